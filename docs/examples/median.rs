/// The options. This family has none.
#[derive(Clone, Debug, Deserialize)]
pub struct MedianSpec {}

/// The fitted model: `y[t] = median + e[t]`.
#[derive(Clone, Debug)]
pub struct Median {
    median: f64,
    sigma2: f64,
}

impl Estimator for MedianSpec {
    fn label(&self) -> String {
        "Median".into()
    }

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules::default()
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let mut y: Vec<f64> = data.y.iter().copied().filter(|y| !y.is_nan()).collect();
        require_observations(y.len(), 0, &[None, None])?;
        y.sort_unstable_by(f64::total_cmp);
        let median = y[y.len() / 2].midpoint(y[(y.len() - 1) / 2]);
        let sigma2 = y.iter().map(|y| (y - median).powi(2)).sum::<f64>() / y.len() as f64;
        let mut model = Median { median, sigma2 };
        let likelihood = model.advance(data, predictions)?;
        Ok(Estimate::new(model, Uncertainty::unknown(2), likelihood, Findings::default()).boxed())
    }
}

impl Model for Median {
    fn label(&self) -> String {
        "Median".into()
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules::default()
    }

    fn keywords(&self) -> Keywords {
        Keywords::of("Median")
    }

    fn parameters(&self) -> Vec<Parameter> {
        Fixed::default().parameters(vec!["median".into(), "sigma2".into()], &[self.median, self.sigma2])
    }

    fn equation(&self, y: &str) -> Vec<String> {
        vec![format!("{y}[t] = {} + e[t]", number(self.median))]
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        predictions.map(|predictions| self.refilter(data, predictions)).transpose()?;
        let squares = || data.y.iter().filter(|y| !y.is_nan()).map(|y| (y - self.median).powi(2));
        Ok(LogLikelihood::normal(squares().count() as u64, self.sigma2, 0.0, squares().sum()))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        data.y.iter().for_each(|_| predictions.push(self.median, self.sigma2));
        Ok(())
    }

    fn forecast(&self, horizon: usize, _: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        let variance = vec![self.sigma2; horizon];
        Ok(ForecastMoments { mean: vec![self.median; horizon], shock_variance: variance.clone(), variance })
    }

    fn simulate(&self, _: usize, _: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        paths.iter_mut().for_each(|shock| *shock = self.median + self.sigma2.sqrt() * *shock);
        Ok(())
    }
}

impl Family for Median {
    const NAME: &str = "median";
    /// The median and sigma2.
    type Record = (f64, f64);

    fn to_record(&self) -> stored::Result<Self::Record> {
        Ok((self.median, self.sigma2))
    }

    fn from_record((median, sigma2): Self::Record, _: Decoder) -> stored::Result<Self> {
        stored::require(sigma2 >= 0.0).map(|()| Self { median, sigma2 })
    }
}
