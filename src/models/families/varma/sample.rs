//! The rows that a VAR is regressed on.

use super::spec::VarmaSpec;
use crate::error::Result;
use crate::math::distributions::LN_2PI;
use crate::math::gram::Sweep;
use crate::math::linalg::{Matrix, dot};
use crate::models::data::rows::Data;
use crate::series::observed::Observed;
use crate::series::vector::autoregression::{cross_products, lagged};
use crate::series::vector::{Standardised, Variables, observed_rows};

/// The differenced variables and then the regressors, on a common scale.
pub struct Sample {
    pub columns: Vec<Vec<f64>>,
    pub means: Vec<f64>,
    pub units: Vec<f64>,
    /// The number of variables.
    pub width: usize,
}

impl Sample {
    pub fn new(spec: &VarmaSpec, data: &Data) -> Result<Self> {
        let (w, width) = (spec.preparation.differenced(data.named())?, data.width());
        let Standardised { mut columns, mut means, mut units } =
            Variables { values: &w, ..data.named() }.standardise(true)?;
        for x in &data.exog {
            let observed = Observed::of(&x.values)?;
            columns.push(observed.standardise_all(&x.values[observed_rows(&w, width)]));
            means.push(observed.mean);
            units.push(observed.unit());
        }
        // Only a free constant can make up for centring.
        let own = |(name, _): &(String, f64)| name.starts_with("intercept.");
        if !spec.constant || spec.fixed.0.iter().any(own) {
            for ((column, mean), unit) in columns.iter_mut().zip(&mut means).zip(&units) {
                let offset = std::mem::take(mean) / unit;
                column.iter_mut().for_each(|z| *z += offset);
            }
        }
        Ok(Self { columns, means, units, width })
    }

    /// Takes out of itself and of `names` the regressors that the lags and the earlier ones explain.
    pub fn drop_collinear(&mut self, spec: &VarmaSpec, names: &mut Vec<&str>) {
        let (products, lags) = (self.products(spec.order[0]), spec.order[0] * self.width);
        // With too few rows everything is collinear, and the fit fails for that.
        if products[0][0] < products.rows() as f64 {
            return;
        }
        let mut sweep = Sweep::new(products);
        (usize::from(!spec.constant)..=lags).for_each(|column| _ = sweep.sweep(column));
        let collinear: Vec<_> =
            (0..names.len()).filter(|&x| !sweep.sweep(1 + lags + x) && !spec.fixed.mentions(names[x])).collect();
        for x in collinear.into_iter().rev() {
            self.columns.remove(self.width + x);
            self.means.remove(self.width + x);
            self.units.remove(self.width + x);
            names.remove(x);
        }
    }

    /// The cross-products of a constant, the lags, the regressors and the responses.
    pub fn products(&self, order: usize) -> Matrix {
        let (w, x) = self.columns.split_at(self.width);
        cross_products(&lagged(w, 1..=order).chain(lagged(x, 0..1)).chain(lagged(w, 0..1)).collect::<Vec<_>>())
    }

    /// The log-likelihood of this many rows whose residuals have these products, for errors of this covariance.
    pub fn loglik(&self, count: f64, products: &Matrix, noise: Matrix) -> f64 {
        let (size, inverse) = (noise.clone().log_determinant(), noise.inverse());
        let scale: f64 = self.units[..self.width].iter().map(|unit| LN_2PI + 2.0 * unit.ln()).sum();
        size.zip(inverse).map_or(f64::NAN, |(size, inverse)| {
            -0.5 * (count * (scale + size) + dot(inverse.values(), products.values()))
        })
    }
}
