//! What must hold of the stored form of every registered family, and of the family that the manual builds.

use std::collections::HashSet;

use super::fitting::{driver, update};
use super::record::encode;
use super::registry::{decode, examples};
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::calendar::rules::TimeRules;
use crate::models::data::rows::{Regressor, Rows};
use crate::models::data::shocks::Draws;
use crate::models::fitted::Fitted;
use crate::models::forecasting::forecast::{Forecaster, Target};
use crate::models::forecasting::simulate::Simulation;
use crate::models::results::findings::Status;
use crate::stored;
use crate::stored::MODEL;
use crate::stored::v2::{Reader, Writer};
use crate::testing::Random;

const DRAWS: Draws = Draws { paths: 2, seed: 0 };

/// Runs `verb` on each example's family name, its fit to a series with gaps, and the rows of that series without times.
fn with_fits(mut verb: impl FnMut(&str, Fitted, Rows)) {
    let mut random = Random::new(5);
    let (mut y, x): (Vec<f64>, _) = (random.normals(60).iter().map(|y| y + 5.0).collect(), random.normals(60));
    (y[2], y[6], y[59]) = (f64::NAN, f64::NAN, f64::NAN);
    let (ticks, exog): (Vec<i64>, _) = ((0..60).collect(), [Regressor { name: "x", values: &x }]);
    let rows = Rows { y: &y, variables: &[], time: Some(Times { axis: &Axis::Date, ticks: &ticks }), exog: &exog };
    for (name, specs) in examples() {
        assert!(!specs.is_empty(), "{name} has no example");
        for spec in specs {
            let rows = spec.own_rows(rows);
            verb(name, driver::fit(&spec, rows, TimeRules::default()).unwrap(), Rows { time: None, ..rows });
        }
    }
}

fn forecast(fitted: &Fitted, future: Rows) -> crate::error::Result<Vec<f64>> {
    Forecaster { horizon: 3, target: Target::Values(vec![95.0]), draws: DRAWS }.forecast(fitted.origin(), future)
}

fn body(state: &[u8]) -> &[u8] {
    &state[4..state.len() - 4]
}

fn failure(body: stored::Result<Vec<u8>>) -> String {
    decode(&MODEL.seal(body).unwrap()).unwrap_err().to_string()
}

#[test]
fn families_have_different_names() {
    let names: Vec<_> = examples().into_iter().map(|(name, _)| name).collect();
    assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len());
}

#[test]
fn a_stored_model_opens_whole() {
    with_fits(|name, fitted, rows| {
        let state = encode(&fitted).unwrap();
        assert_eq!(Reader::new(body(&state)).unwrap().family, name);
        let opened = decode(&state).unwrap();
        assert_eq!(encode(&opened).unwrap(), state, "{name}");
        assert_eq!(opened.summary(), fitted.summary());
        assert_eq!(forecast(&opened, rows).unwrap(), forecast(&fitted, rows).unwrap(), "{name}");
        let [from_stored, from_fit] = [opened, fitted].map(|model| encode(&update::update(model, rows).unwrap()));
        assert_eq!(from_stored.unwrap(), from_fit.unwrap(), "{name}");
    });
}

#[test]
fn unknown_content_is_from_a_newer_release() {
    assert!(
        failure(Writer::new("comet", 1, &0u8).map(Writer::finish))
            .contains("newer release, as it has the family \"comet\"")
    );
    with_fits(|name, fitted, _| {
        assert!(
            failure(Writer::new(name, 200, &0u8).map(Writer::finish)).contains("newer release, as it has version 200")
        );
        let with_section = [body(&encode(&fitted).unwrap()), &[200, 1, 0]].concat();
        assert!(failure(Ok(with_section)).contains("newer release, as it has a section with the tag 200"));
    });
}

#[test]
fn a_failed_update_is_stored_and_the_next_clears_it() {
    with_fits(|_, fitted, rows| {
        let (status, expected) = (fitted.status(), encode(&update::update(fitted.clone(), rows).unwrap()).unwrap());
        let failed = decode(&encode(&update::after_failure(fitted, rows, "a bad row".into())).unwrap()).unwrap();
        assert_eq!((failed.status(), failed.message().as_deref()), (Status::Failed, Some("a bad row")));
        let updated = update::update(failed, rows).unwrap();
        assert_eq!((updated.status(), encode(&updated).unwrap()), (status, expected));
    });
}

#[test]
fn a_forged_state_never_panics() {
    let mut random = Random::new(5);
    with_fits(|name, fitted, rows| {
        let good = encode(&fitted).unwrap();
        assert!((0..good.len()).all(|length| decode(&good[..length]).is_err()));
        let mut accepted = 0;
        for position in 0..body(&good).len() {
            for byte in [0, 1, 2, 0x7f, 0x80, 0xff, (random.uniform() * 256.0) as u8] {
                let mut forged = body(&good).to_vec();
                forged[position] = byte;
                let Ok(fitted) = decode(&MODEL.seal(Ok(forged)).unwrap()) else { continue };
                assert!(forecast(&fitted, rows).iter().all(|values| values.len() == 12));
                let _ = Simulation { horizon: 3, draws: DRAWS }.run(fitted.origin(), rows);
                let _ = (fitted.uncertainty.covariance(), fitted.keywords());
                let _ = fitted.model.capabilities().arima_errors.map(|model| model.arma().roots());
                assert!(!fitted.summary().is_empty());
                let _ = update::update(fitted, rows);
                accepted += 1;
            }
        }
        assert!(accepted > 100, "{name}");
    });
}

#[test]
fn models_inside_models_stop_at_one_depth() {
    let examples = examples();
    let wrapper = &examples.iter().find(|(name, _)| *name == "combination").unwrap().1[0];
    let y: Vec<f64> = Random::new(1).normals(40).iter().map(|y| y + 9.0).collect();
    let fitted = driver::fit(wrapper, Rows { y: &y, ..Rows::default() }, TimeRules::default()).unwrap();
    let mut inner = body(&encode(&fitted).unwrap()).to_vec();
    for depth in 2..=6 {
        // A combination by the mean, of one member with no failure and a weight of one.
        let record = (0u8, vec![((serde_bytes::Bytes::new(&inner), None::<String>), 1.0)]);
        let reader = Reader::new(&inner).unwrap();
        let sections = &inner[reader.record.as_ptr_range().end as usize - inner.as_ptr() as usize..];
        inner = [&Writer::new("combination", 1, &record).unwrap().finish(), sections].concat();
        assert_eq!(decode(&MODEL.seal(Ok(inner.clone())).unwrap()).is_ok(), depth <= 5, "{depth}");
    }
}

mod manual {
    use serde::Deserialize;

    use super::*;
    use crate::error::Result;
    use crate::models::data::rows::Data;
    use crate::models::data::rules::DataRules;
    use crate::models::fitting::fixed::{Fixed, require_observations};
    use crate::models::fitting::spec::Spec;
    use crate::models::record;
    use crate::models::record::{Decoder, Family};
    use crate::models::results::findings::Findings;
    use crate::models::results::keywords::Keywords;
    use crate::models::results::text::number;
    use crate::models::results::uncertainty::Uncertainty;
    use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
    use crate::models::traits::{Estimate, Estimator, Model};
    use crate::testing::assert_close;

    include!("../../docs/examples/median.rs");

    #[test]
    fn the_manual_shows_this_family() {
        assert!(include_str!("../../docs/architecture.md").contains(include_str!("../../docs/examples/median.rs")));
    }

    #[test]
    fn its_traits_alone_give_it_times_gaps_intervals_and_storage() {
        let time = Some(Times { axis: &Axis::Date, ticks: &[0, 1, 3, 4] });
        let rows = Rows { y: &[1.0, 2.0, 4.0, 9.0], time, ..Rows::default() };
        let fitted = driver::fit(&Spec::new(MedianSpec {}), rows, TimeRules::default()).unwrap();
        let decoder = Decoder::new(|reader, decoder| {
            Ok(Box::new(record::open::<Median>(reader.version, reader.record, decoder)?))
        });
        let opened = decoder.read(body(&encode(&fitted).unwrap())).unwrap();
        assert_eq!(opened.message().unwrap(), "1 absent period treated as missing");
        let sigma = 10.5f64.sqrt();
        let expected = [3.0, sigma, 3.0 - 1.959964 * sigma, 3.0 + 1.959964 * sigma].map(|value| [value; 3]);
        assert_close(&forecast(&opened, Rows::default()).unwrap(), expected.as_flattened(), 1e-6);
    }
}
