//! The orders of a seasonal ARIMA process, and the four lag polynomials that they give.

use std::ops::Range;

use crate::error::{Result, call_error};
use crate::limits;
use crate::series::difference::Differencing;

/// One of the four lag polynomials.
#[derive(Clone, Debug)]
pub struct Factor {
    /// What its parameters' names start with.
    pub prefix: &'static str,
    /// Where they stand among the parameters.
    pub range: Range<usize>,
    /// The lag of the first.
    pub lag: usize,
    /// True for `1 + theta B` on the errors, and false for `1 - phi B` on the series.
    pub moving_average: bool,
}

impl Factor {
    /// What turns a parameter into a coefficient of `1 - a B`.
    pub fn sign(&self) -> f64 {
        if self.moving_average { -1.0 } else { 1.0 }
    }

    /// Its highest power of B.
    pub fn degree(&self) -> usize {
        self.range.len() * self.lag
    }
}

/// The shape of a process.
#[derive(Clone, Copy, Debug)]
pub struct ArimaOrders {
    /// p, d and q.
    pub order: [usize; 3],
    /// P, D and Q.
    pub seasonal_order: [usize; 3],
    /// s.
    pub period: usize,
}

impl ArimaOrders {
    /// The `ar`, `ma`, `sar` and `sma` polynomials.
    pub fn factors(&self) -> [Factor; 4] {
        let ([p, _, q], [seasonal_p, _, seasonal_q], mut end) = (self.order, self.seasonal_order, 0);
        let factors = [
            ("ar", p, 1, false),
            ("ma", q, 1, true),
            ("sar", seasonal_p, self.period, false),
            ("sma", seasonal_q, self.period, true),
        ];
        factors.map(|(prefix, count, lag, moving_average)| {
            end += count;
            Factor { prefix, range: end - count..end, lag, moving_average }
        })
    }

    /// The differencing.
    pub fn differencing(&self) -> Differencing {
        Differencing { order: self.order[1], seasonal_order: self.seasonal_order[1], period: self.period }
    }

    /// The highest power of B on the autoregressive side and on the moving-average side.
    pub fn degrees(&self) -> [usize; 2] {
        let [ar, ma, sar, sma] = self.factors().map(|factor| factor.degree());
        [ar + sar, ma + sma]
    }

    /// The number of future values that the filter predicts at once, given how many lags differencing adds.
    pub fn state_size(&self, differenced_lags: usize) -> usize {
        let [ar, ma] = self.degrees();
        (ar + differenced_lags).max(ma).max(1)
    }

    /// Checks them against the limits of a call.
    pub fn validate(&self) -> Result<()> {
        for (names, orders) in [(["p", "d", "q"], self.order), (["P", "D", "Q"], self.seasonal_order)] {
            for ((name, order), limit) in
                names.iter().zip(orders).zip([limits::ORDER, limits::DIFFERENCES, limits::ORDER])
            {
                if order > limit {
                    return Err(call_error!("the order {name} must be from 0 to {limit}, got {order}"));
                }
            }
        }
        limits::check("period", self.period, if self.seasonal_order == [0; 3] { 1 } else { 2 }, limits::PERIOD)?;
        let lags = self.state_size(self.differencing().lost());
        if lags > limits::STATE {
            return Err(call_error!(
                "the orders and period reach back {lags} lags, above the limit of {}",
                limits::STATE
            ));
        }
        Ok(())
    }
}
