//! One `init` or event with all that it is given, in a form that can be run any number of times.

use super::likeness::{is_faithful, round_trip};
use crate::{
    data::inspect::fingerprint,
    execution::{
        dispatcher::Dispatcher,
        meter::{Costs, EventCost, Meter},
        rules::{Failure, Rules},
        snapshot::Lp,
    },
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
        rng::mix,
    },
};
use std::{mem, time::Duration};

/// A virtual machine counts declared work where a real one would spin.
const FREE: Costs = Costs {
    event: EventCost::Constant(Duration::ZERO),
    execution: Duration::ZERO,
    save: Duration::ZERO,
    rollback: Duration::ZERO,
    save_slowdown: 1.0,
    rollback_slowdown: 1.0,
};

pub(super) struct Invocation<M: Model> {
    pub key: Key,
    /// Nothing for an `init`.
    pub given: Option<(Lp<M::State>, M::Event)>,
}

impl<M: Model> Invocation<M> {
    /// Whether clones of what it is given can point to the same memory.
    pub const CAN_SHARE: bool = mem::needs_drop::<(M::State, M::Event)>();

    pub fn init(lp: u32) -> Self {
        Self { key: Key::of_init(lp), given: None }
    }

    pub fn event(lp: Lp<M::State>, event: Envelope<M::Event>) -> Self {
        Self { key: event.key, given: Some((lp, event.payload)) }
    }

    /// A hash of the state and the event.
    pub fn fingerprint(&self) -> u64 {
        self.given.as_ref().map_or(0, |(lp, event)| mix(fingerprint(&lp.state), fingerprint(event)))
    }
}

/// All that a handler did.
pub(super) struct Effects<M: Model> {
    pub lp: Lp<M::State>,
    pub sends: Vec<Envelope<M::Event>>,
    pub records: Vec<M::Output>,
    pub cancelled: Vec<Key>,
    pub stops: bool,
}

impl<M: Model> Clone for Effects<M> {
    fn clone(&self) -> Self {
        Self {
            lp: self.lp.clone(),
            sends: self.sends.clone(),
            records: self.records.clone(),
            cancelled: self.cancelled.clone(),
            stops: self.stops,
        }
    }
}

/// Its effects, or why it failed.
pub(super) type Outcome<M> = Result<Effects<M>, Failure>;

pub(super) struct Runner<'a, M: Model> {
    dispatcher: Dispatcher<'a, M>,
    pub losses: Losses,
}

impl<'a, M: Model> Runner<'a, M> {
    pub fn new(model: &'a M, rules: &'a Rules<'a>) -> Self {
        let dispatcher = Dispatcher::new(model, rules, true, Meter::simulated(FREE, rules.seed));
        Self { dispatcher, losses: Losses::default() }
    }

    /// Runs an invocation on a clone of its state.
    #[inline(never)]
    pub fn run(&mut self, invocation: &Invocation<M>) -> Outcome<M> {
        let lp = match &invocation.given {
            Some((lp, event)) => {
                let mut lp = lp.clone();
                self.dispatcher.try_run(&mut lp, &invocation.key, event).map(|()| lp)
            }
            None => self.dispatcher.init(invocation.key.receiver),
        };
        let mut sends = Vec::new();
        self.dispatcher.sends().move_to(&mut sends);
        let (records, stops) = (mem::take(self.dispatcher.outputs()), self.dispatcher.take_stop());
        Ok(Effects {
            lp: lp?,
            sends,
            records,
            cancelled: mem::take(self.dispatcher.cancelled()),
            stops,
        })
    }

    /// The same invocation, as another process would have it.
    pub fn copy(&mut self, invocation: &Invocation<M>) -> Invocation<M> {
        let given = invocation.given.as_ref().map(|(lp, event)| {
            let state = self.copy_value("a state", &lp.state);
            (Lp { state, ..*lp }, self.copy_value("an event", event))
        });
        Invocation { key: invocation.key, given }
    }

    fn copy_value<T: Data>(&mut self, what: &'static str, value: &T) -> T {
        let loss = match round_trip(value) {
            Ok(copy) if is_faithful(value, &copy) => return copy,
            Ok(_) => "it comes back changed".into(),
            Err(cause) => cause.to_string(),
        };
        self.losses.note(what, loss);
        value.clone()
    }
}

/// Why a state or an event could not be copied through `serde`, the first time.
#[derive(Default)]
pub(super) struct Losses(Vec<(&'static str, String)>);

impl Losses {
    fn note(&mut self, what: &'static str, loss: String) {
        if let Err(place) = self.0.binary_search_by_key(&what, |&(other, _)| other) {
            self.0.insert(place, (what, loss));
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |(what, loss): &(&str, String)| {
            format!(
                "{what} does not survive serialization ({loss}): checkpoints and MPI cannot carry \
                 it, and the order of its maps was not checked"
            )
        };
        self.0.iter().map(warning).collect()
    }
}
