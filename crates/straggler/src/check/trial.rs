//! One `init` or event with all that it is given, in a form that can be run any number of times.

use super::likeness::{is_faithful, round_trip};
use crate::{
    dispatch::{Dispatcher, Rules},
    error::Error,
    inspect::fingerprint,
    key::{Envelope, Key},
    meter::{EventCost, Meter, Tariff},
    model::{Data, Model},
    snapshot::Lp,
};
use std::{collections::BTreeMap, mem, time::Duration};

/// A virtual machine bills declared work where a real one would spin.
const FREE: Tariff = Tariff {
    event: EventCost::Constant(Duration::ZERO),
    execution: Duration::ZERO,
    save: Duration::ZERO,
    rollback: Duration::ZERO,
    save_slowdown: 1.0,
    rollback_slowdown: 1.0,
};

pub(super) struct Trial<M: Model> {
    pub key: Key,
    /// Nothing for an `init`.
    pub given: Option<(Lp<M::State>, M::Event)>,
}

impl<M: Model> Trial<M> {
    /// Whether clones of what it is given can point to the same memory.
    pub const CAN_SHARE: bool = mem::needs_drop::<(M::State, M::Event)>();

    pub fn init(lp: u32) -> Self {
        Self { key: Key::of_init(lp), given: None }
    }

    pub fn event(lp: Lp<M::State>, event: Envelope<M::Event>) -> Self {
        Self { key: event.key, given: Some((lp, event.payload)) }
    }

    pub fn fingerprint(&self) -> u64 {
        fingerprint(&self.given)
    }
}

/// All that a handler did.
pub(super) struct Effects<M: Model> {
    pub lp: Lp<M::State>,
    pub sends: Vec<Envelope<M::Event>>,
    pub records: Vec<M::Output>,
}

impl<M: Model> Clone for Effects<M> {
    fn clone(&self) -> Self {
        Self { lp: self.lp.clone(), sends: self.sends.clone(), records: self.records.clone() }
    }
}

/// Its effects, or why it failed.
pub(super) type Outcome<M> = Result<Effects<M>, String>;

pub(super) struct Bench<'a, M: Model> {
    dispatcher: Dispatcher<'a, M>,
    /// Why a state or an event could not be copied through `serde`, the first time.
    losses: BTreeMap<&'static str, String>,
}

impl<'a, M: Model> Bench<'a, M> {
    pub fn new(rules: &'a Rules<'a, M>) -> Self {
        let dispatcher = Dispatcher::new(rules, true, Meter::billing(FREE, rules.seed));
        Self { dispatcher, losses: BTreeMap::new() }
    }

    /// Runs a trial on a clone of its state.
    pub fn run(&mut self, trial: &Trial<M>) -> Outcome<M> {
        let Some((lp, event)) = &trial.given else { return self.init(trial.key.receiver) };
        let (mut lp, mut sends) = (lp.clone(), Vec::new());
        self.dispatcher.handle(&mut lp, &trial.key, event, |sent| sends.push(sent))?;
        Ok(Effects { lp, sends, records: mem::take(self.dispatcher.outputs()) })
    }

    fn init(&mut self, id: u32) -> Outcome<M> {
        let mut records = Vec::new();
        let made = self.dispatcher.init(id..id + 1, |record| {
            records.push(record.payload);
            Ok(())
        });
        match made {
            Ok(mut made) => Ok(Effects { lp: made.lps.remove(0), sends: made.events, records }),
            Err(Error::Model { cause, .. }) => Err(cause),
            Err(other) => Err(other.to_string()),
        }
    }

    /// The same trial, as another process would have it.
    pub fn copy(&mut self, trial: &Trial<M>) -> Trial<M> {
        let given = trial.given.as_ref().map(|(lp, event)| {
            let state = self.copy_value("a state", &lp.state);
            (Lp { state, ..*lp }, self.copy_value("an event", event))
        });
        Trial { key: trial.key, given }
    }

    fn copy_value<T: Data>(&mut self, what: &'static str, value: &T) -> T {
        let loss = match round_trip(value) {
            Ok(copy) if is_faithful(value, &copy) => return copy,
            Ok(_) => "it comes back changed".into(),
            Err(cause) => cause.to_string(),
        };
        self.losses.entry(what).or_insert(loss);
        value.clone()
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |(what, loss)| {
            format!(
                "{what} does not survive serialization ({loss}): checkpoints and MPI cannot carry \
                 it, and the order of its maps was not checked"
            )
        };
        self.losses.iter().map(warning).collect()
    }
}
