//! A model behind a trait object, so that the commands are compiled once and not for each model.

use serde::Serialize;
use serde_json::Value;
use std::{
    io::{Read, Write},
    ops::ControlFlow,
};
use straggler::{
    Check, Divergence, Error, Model, Simulation, Step,
    analysis::{Analysis, Analyzer, Event, Forecast, Forecaster},
    internal::Replicable,
};

/// A [`Step`] of any model.
pub(crate) struct AnyStep<'a> {
    pub time: f64,
    pub lp: usize,
    pub event: Option<&'a dyn AnyValue>,
    pub sender: usize,
    pub send_time: f64,
    pub state: &'a dyn AnyValue,
}

/// A state or an event.
pub(crate) trait AnyValue {
    /// JSON text. What JSON cannot hold, such as a map with tuples for keys, becomes a string in Rust's
    /// notation.
    fn json(&self) -> String;
}

/// A value, and what its model may show in its place.
struct Shown<'a, T>(&'a T, &'a dyn Fn(&T) -> Option<Value>);

impl<T: Serialize> AnyValue for Shown<'_, T> {
    fn json(&self) -> String {
        let Self(value, readable) = *self;
        readable(value).map_or_else(|| json(value), |readable| readable.to_string())
    }
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_else(|_| quoted(ron::to_string(value)))
}

fn quoted(text: ron::Result<String>) -> String {
    Value::String(text.unwrap_or_else(|cause| format!("(cannot be shown: {cause})"))).to_string()
}

/// What the commands do with a model, besides running it.
pub(crate) trait AnyModel: Replicable {
    fn lp_count(&self) -> usize;

    /// The least lookahead of an LP that is finite and above zero.
    fn least_lookahead(&self) -> Option<f64>;

    fn check(
        &self,
        simulation: &Simulation,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<Check, Error>;

    fn write_transcript(&self, simulation: &Simulation, to: &mut dyn Write) -> Result<(), Error>;

    fn compare_with_transcript(
        &self,
        simulation: &Simulation,
        transcript: &mut dyn Read,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<Option<Divergence>, Error>;

    fn analyze(
        &self,
        analyzer: &Analyzer,
        visit: &mut dyn FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Analysis, Error>;

    fn forecast(&self, forecaster: &Forecaster, analysis: &Analysis) -> Result<Forecast, Error>;

    fn step_through(
        &self,
        simulation: &Simulation,
        visit: &mut dyn FnMut(AnyStep) -> ControlFlow<()>,
    ) -> Result<(), Error>;
}

impl<M: Model> AnyModel for M {
    fn lp_count(&self) -> usize {
        self.lps()
    }

    fn least_lookahead(&self) -> Option<f64> {
        let lookaheads = (0..self.lps()).map(|lp| self.lookahead(lp));
        lookaheads.filter(|lookahead| lookahead.is_finite() && *lookahead > 0.0).reduce(f64::min)
    }

    fn check(
        &self,
        simulation: &Simulation,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<Check, Error> {
        simulation.check_with_progress(self, progress)
    }

    fn write_transcript(&self, simulation: &Simulation, to: &mut dyn Write) -> Result<(), Error> {
        simulation.write_transcript(self, to)
    }

    fn compare_with_transcript(
        &self,
        simulation: &Simulation,
        transcript: &mut dyn Read,
        progress: &mut dyn FnMut(f64, u64) -> ControlFlow<()>,
    ) -> Result<Option<Divergence>, Error> {
        simulation.compare_with_transcript(self, transcript, progress)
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

    fn step_through(
        &self,
        simulation: &Simulation,
        visit: &mut dyn FnMut(AnyStep) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let readable_state = &|state: &M::State| self.readable_state(state);
        let readable_event = &|event: &M::Event| self.readable_event(event);
        simulation.step_through(self, &mut |step| {
            let Step { time, lp, event, sender, send_time, state, .. } = step;
            let event = event.map(|event| Shown(event, readable_event));
            let event = event.as_ref().map(|event| event as &dyn AnyValue);
            let state = &Shown(state, readable_state);
            visit(AnyStep { time, lp, event, sender, send_time, state })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::json;
    use std::collections::BTreeMap;

    #[test]
    fn what_json_cannot_hold_is_shown_as_text() {
        assert_eq!(json(&BTreeMap::from([(1, 2)])), r#"{"1":2}"#);
        assert_eq!(json(&BTreeMap::from([((1, 2), 3)])), r#""{(1,2):3}""#);
    }
}
