//! Holds a model's compiled handlers to the same handlers as plain Python, one event at a time.

use super::{
    compare,
    invocation::{Effects, Invocation, Outcome, Runner},
};
use crate::{
    data::show::show,
    execution::rules::Rules,
    model::{definition::Model, key::Key},
};
use serde_json::{Value, json};

/// Python is slow, so it runs only this many of the first `init`s and events, and a sample of the rest.
const FIRST_INVOCATIONS: u64 = 10_000;
/// The size of that sample, each time that the count doubles.
const SAMPLES_FOR_EACH_DOUBLING: u64 = 128;

/// NumPy adds in another order than compiled code does, and its functions round otherwise.
const RELATIVE_ROUNDING: f64 = 1e-9;
/// What rounding leaves of a sum that should be zero.
const ABSOLUTE_ROUNDING: f64 = 1e-13;

pub(super) struct Reference<'a, M: Model> {
    model: &'a M,
    runner: Runner<'a, M>,
    /// The events that both have run.
    pub events: u64,
}

impl<'a, M: Model> Reference<'a, M> {
    pub fn new(interpreted: &'a M, rules: &'a Rules<'a>) -> Self {
        Self { model: interpreted, runner: Runner::new(interpreted, rules), events: 0 }
    }

    /// What plain Python does otherwise. `index` counts the inits, or the events.
    pub fn difference(
        &mut self,
        invocation: &Invocation<M>,
        index: u64,
        compiled: &Outcome<M>,
    ) -> Option<String> {
        if !is_sampled(index) && compiled.is_ok() {
            return None;
        }
        self.events += u64::from(invocation.given.is_some());
        let interpreted = self.runner.run(invocation);
        match (compiled, &interpreted) {
            (Err(_), Err(_)) => None,
            (Err(failure), Ok(_)) => {
                Some(format!("it fails only when compiled: {}", failure.cause))
            }
            (Ok(_), Err(failure)) => {
                Some(format!("it fails only when interpreted: {}", failure.cause))
            }
            (Ok(one), Ok(other)) => {
                // Most events agree in every bit, which is quicker to find.
                compare::outcomes(self.model, compiled, &interpreted)?;
                locate("", &self.readable(one), &self.readable(other))
            }
        }
    }

    fn readable(&self, effects: &Effects<M>) -> Value {
        let sends = effects.sends.iter().map(|sent| {
            json!({
                "receiver": sent.key.receiver,
                "time": sent.key.time(),
                "priority": sent.key.rank.priority(),
                "event": self.model.readable_event(&sent.payload),
            })
        });
        json!({
            "state": self.model.readable_state(&effects.lp.state),
            "sends": sends.collect::<Value>(),
            "cancelled timers": effects.cancelled.iter().map(Key::time).collect::<Value>(),
            "records": effects.records,
            "stop": effects.stops,
        })
    }
}

fn is_sampled(index: u64) -> bool {
    // An odd step does not keep to one of two LPs that take turns.
    let step = || ((1 << index.ilog2()) / SAMPLES_FOR_EACH_DOUBLING) | 1;
    index < FIRST_INVOCATIONS || index.is_multiple_of(step())
}

fn locate(path: &str, compiled: &Value, interpreted: &Value) -> Option<String> {
    match (compiled, interpreted) {
        (Value::Array(one), Value::Array(other)) if one.len() == other.len() => {
            (0..one.len()).find_map(|at| locate(&format!("{path}[{at}]"), &one[at], &other[at]))
        }
        (Value::Object(fields), Value::Object(_)) => fields.iter().find_map(|(name, field)| {
            locate(format!("{path}.{name}").trim_start_matches('.'), field, &interpreted[name])
        }),
        _ if compiled == interpreted || are_close(compiled, interpreted) => None,
        _ => Some(format!(
            "{path} is {} when compiled, and {} when interpreted",
            show(compiled),
            show(interpreted)
        )),
    }
}

fn are_close(one: &Value, other: &Value) -> bool {
    let float = |value: &Value| value.as_f64().filter(|_| value.is_f64());
    float(one).zip(float(other)).is_some_and(|(one, other)| {
        (one - other).abs() <= ABSOLUTE_ROUNDING + RELATIVE_ROUNDING * one.abs().max(other.abs())
    })
}
