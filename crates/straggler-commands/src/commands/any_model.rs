//! A model behind a trait object, so that the commands are compiled once and not for each model.

use std::ops::ControlFlow;
use straggler::{
    Check, Error, Model, Simulation,
    analysis::{Analysis, Analyzer, Event, Forecast, Forecaster},
};

/// What the commands do with a model, besides running it.
pub(crate) trait AnyModel {
    /// The least lookahead of an LP that is finite and above zero.
    fn least_lookahead(&self) -> Option<f64>;

    fn check(
        &self,
        simulation: &Simulation,
        progress: &mut dyn FnMut(f64, u64),
    ) -> Result<Check, Error>;

    fn analyze(
        &self,
        analyzer: &Analyzer,
        visit: &mut dyn FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Analysis, Error>;

    fn forecast(&self, forecaster: &Forecaster, analysis: &Analysis) -> Result<Forecast, Error>;
}

impl<M: Model> AnyModel for M {
    fn least_lookahead(&self) -> Option<f64> {
        let lookaheads = (0..self.lps()).map(|lp| self.lookahead(lp));
        lookaheads.filter(|lookahead| lookahead.is_finite() && *lookahead > 0.0).reduce(f64::min)
    }

    fn check(
        &self,
        simulation: &Simulation,
        progress: &mut dyn FnMut(f64, u64),
    ) -> Result<Check, Error> {
        simulation.check_with_progress(self, progress)
    }

    fn analyze(
        &self,
        analyzer: &Analyzer,
        visit: &mut dyn FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Analysis, Error> {
        analyzer.run_with(self, visit)
    }

    fn forecast(&self, forecaster: &Forecaster, analysis: &Analysis) -> Result<Forecast, Error> {
        forecaster.run(self, analysis)
    }
}
