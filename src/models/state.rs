//! The `state` field: a fitted model as [stored](crate::stored) bytes.

use std::collections::HashSet;

use super::Status;
use super::fitted::Fitted;
use crate::error::Result;
use crate::stored::{self, Stored};

impl Stored for Fitted {
    const TAG: &[u8; 3] = b"TSA";
    const VERSION: u8 = 1;
    const NAME: &str = "model";

    fn is_valid(&self) -> bool {
        let model = self.model.get();
        self.status != Status::Failed
            && model.spec().validate().is_ok()
            && model.is_valid()
            && model.variables().iter().collect::<HashSet<_>>().len() == model.variables().len()
            && self.clock.as_ref().is_none_or(|clock| clock.axis.calendar().is_ok())
            && self.trailing_gap.is_valid(model)
            && self.uncertainty.is_valid(model.parameter_count())
            && self.calibration.as_ref().is_none_or(|calibration| calibration.is_valid())
            && self.residuals.as_ref().is_none_or(|residuals| residuals.is_valid())
    }
}

/// The model as bytes.
pub fn encode(fitted: &Fitted) -> Result<Vec<u8>> {
    stored::encode(fitted)
}

/// The model that `bytes` hold.
pub fn decode(bytes: &[u8]) -> Result<Fitted> {
    stored::decode(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calendar::axis::Axis;
    use crate::calendar::clock::Times;
    use crate::models::families::{arima, combination, garch, nnar, smoothing, state_space, transfer, varma};
    use crate::models::forecast::{Forecaster, Target};
    use crate::models::rows::{Regressor, Rows};
    use crate::models::shocks::Draws;
    use crate::models::simulate::Simulation;
    use crate::models::transform::BoxCox;
    use crate::models::{Family, Spec, driver};
    use crate::testing::Random;

    #[test]
    fn a_forged_state_never_panics() {
        let mut random = Random::new(5);
        let (mut y, x): (Vec<f64>, _) = (random.normals(60).iter().map(|y| y + 5.0).collect(), random.normals(60));
        (y[2], y[6], y[59]) = (f64::NAN, f64::NAN, f64::NAN);
        let (ticks, exog): (Vec<i64>, _) = ((0..60).collect(), [Regressor { name: "x", values: &x }]);
        let draws = Draws { paths: 2, seed: 0 };
        let forecaster = Forecaster { horizon: 3, target: Target::Values(vec![95.0]), draws };
        let box_cox = Some(BoxCox { lambda: Some(0.5), bias_adjust: true });
        let plain = |family| Spec { family, box_cox: None, bootstrap: false, calibrate: None };
        let members = [Family::Smoothing(smoothing::example(4)), Family::Nnar(nnar::example())].map(plain);
        let cases = [
            (Spec { box_cox, ..plain(Family::Arima(arima::example([1, 0, 1], [0, 1, 1], 4))) }, 1),
            (Spec { bootstrap: true, ..plain(Family::Garch(garch::example(2, 1, true))) }, 0),
            (plain(Family::Varma(varma::example())), 1),
            (plain(Family::Transfer(transfer::example())), 1),
            (plain(Family::StateSpace(state_space::example())), 1),
            (Spec { calibrate: Some(1), ..plain(Family::Combination(combination::example(members.into()))) }, 0),
        ];
        for (spec, regressors) in cases {
            let rows = Rows {
                y: &y,
                variables: &[],
                time: Some(Times { axis: &Axis::Date, ticks: &ticks }),
                exog: &exog[..regressors],
            };
            let untimed = Rows { time: None, ..rows };
            let good = encode(&driver::fit(&spec, rows, None).unwrap()).unwrap();
            assert!((0..good.len()).all(|length| decode(&good[..length]).is_err()));
            let mut accepted = 0;
            for position in 0..good.len() - 4 {
                for byte in [0, 1, 2, 0x7f, 0x80, 0xff, (random.uniform() * 256.0) as u8] {
                    let mut forged = good[..good.len() - 4].to_vec();
                    forged[position] = byte;
                    forged.extend(crc32fast::hash(&forged).to_le_bytes());
                    if let Ok(fitted) = decode(&forged) {
                        assert!(forecaster.forecast(&fitted, untimed).iter().all(|values| values.len() == 12));
                        let _ = Simulation { horizon: 3, draws }.run(&fitted, untimed);
                        let _ =
                            (fitted.uncertainty.covariance(), fitted.model.arima().map(|model| model.arma().roots()));
                        assert!(!fitted.summary().is_empty());
                        let _ = driver::update(fitted, untimed);
                        accepted += 1;
                    }
                }
            }
            assert!(accepted > 100);
        }
    }
}
