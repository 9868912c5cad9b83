//! The functions of several series, by name: which kernel each runs, and which fields it shows.

use serde::Deserialize;

use crate::bindings::answer::Answer;
use crate::error::Result;
use crate::models::data::rows::Rows;
use crate::series::vector::autoregression::partial_autoregressions;
use crate::series::vector::correlation::{cross_correlation_matrices, validate_lag};
use crate::series::vector::portmanteau::VectorPortmanteau;
use crate::series::vector::preparation::Preparation;
use crate::series::vector::whittle::{Order, Whittle, partial_lag_correlations};
use crate::table::Cells;

const PREDICTOR_FIELDS: [&str; 8] = [
    "order",
    "partial_r2",
    "variance_ratio",
    "fpe",
    "covariance",
    "backward_covariance",
    "coefficients",
    "backward_coefficients",
];

#[derive(Clone, Debug, Deserialize)]
pub enum VectorAnalysis {
    CrossCorrelations(Option<usize>),
    PartialLagCorrelations(Option<usize>),
    PartialAutoregressions(Option<usize>),
    Predictors(Whittle),
    Hosking(VectorPortmanteau),
    LiMcLeod(VectorPortmanteau),
    Differences(Preparation),
}

fn predictors(options: &Whittle, rows: Rows) -> Answer {
    let k = rows.width();
    let columns = options.orders(rows.named()).map(|orders| {
        let mut columns = PREDICTOR_FIELDS.map(|_| Vec::new());
        for Order { measures, covariances, coefficients } in orders {
            // The first column only counts the rows here, and is numbered below.
            let parts = [vec![0.0]]
                .into_iter()
                .chain(measures.map(|measure| vec![measure]))
                .chain(covariances)
                .chain(coefficients);
            columns.iter_mut().zip(parts).for_each(|(column, part)| column.extend(part));
        }
        columns
    });
    Answer::shaped(PREDICTOR_FIELDS, columns, |i, values| match i {
        0 => (1..=values.len()).collect(),
        1..4 => Cells::Floats(values),
        4..6 => Cells::Arrays(vec![k, k], values),
        _ => Cells::Arrays(vec![options.max_lag, k, k], values),
    })
}

impl VectorAnalysis {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::CrossCorrelations(lag) => validate_lag(lag.filter(|&lag| lag > 0)),
            Self::PartialLagCorrelations(lag) | Self::PartialAutoregressions(lag) => validate_lag(*lag),
            Self::Predictors(options) => options.validate(),
            Self::Hosking(options) | Self::LiMcLeod(options) => options.validate(),
            Self::Differences(options) => options.validate(["order", "seasonal_order"]),
        }
    }

    pub fn run(&self, rows: Rows) -> Answer {
        let y = rows.named();
        match self {
            Self::CrossCorrelations(lag) => Answer::list(cross_correlation_matrices(y, *lag)),
            Self::PartialLagCorrelations(lag) => Answer::list(partial_lag_correlations(y, *lag)),
            Self::PartialAutoregressions(lag) => Answer::list(partial_autoregressions(y, *lag)),
            Self::Predictors(options) => predictors(options, rows),
            Self::Hosking(options) => Answer::one(options.tests(y).map(|[test, _]| test)),
            Self::LiMcLeod(options) => Answer::one(options.tests(y).map(|[_, test]| test)),
            Self::Differences(options) => {
                Answer::by_variable([""], rows.variables, options.apply(y).map(|values| [values]))
            }
        }
    }
}
