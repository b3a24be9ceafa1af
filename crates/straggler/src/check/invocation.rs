//! One `init` or event with all that it is given, in a form that can be run any number of times.

use super::likeness::{add_reordered, round_trip};
use crate::{
    data::{
        codec,
        inspect::{fingerprint, ordered_fingerprint},
    },
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        rules::{Failure, Rules},
        snapshot::Lp,
    },
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
        rng::mix,
    },
};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeSet, mem};

pub(super) struct Invocation<M: Model> {
    pub key: Key,
    /// Nothing for an `init`.
    pub given: Option<(Lp<M::State>, M::Event)>,
}

impl<M: Model> Invocation<M> {
    /// Whether clones of what it is given can point to the same memory.
    pub const CAN_SHARE: bool = mem::needs_drop::<(M::State, M::Event)>();

    /// A hash of the state and the event.
    pub fn fingerprint(&self) -> u64 {
        self.given.as_ref().map_or(0, |(lp, event)| mix(fingerprint(&lp.state), fingerprint(event)))
    }

    /// Whether a copy holds the items of some map or set in another order.
    pub fn is_reordered_in(&self, copy: &Self) -> bool {
        let order = |(lp, event): &(Lp<M::State>, M::Event)| {
            mix(ordered_fingerprint(&lp.state), ordered_fingerprint(event))
        };
        Self::CAN_SHARE && self.given.as_ref().map(order) != copy.given.as_ref().map(order)
    }

    /// The names of those maps and sets, as far as JSON can show them.
    pub fn reordered_in(&self, copy: &Self) -> Vec<String> {
        let mut names = Vec::new();
        if let Some(((lp, event), (copied_lp, copied_event))) =
            self.given.as_ref().zip(copy.given.as_ref())
        {
            add_reordered("state", &lp.state, &copied_lp.state, &mut names);
            add_reordered("event", event, copied_event, &mut names);
        }
        names
    }
}

/// All that a handler did.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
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
    /// Whether a state or an event could not be copied through `serde`.
    losses: BTreeSet<&'static str>,
}

impl<'a, M: Model> Runner<'a, M> {
    pub fn new(model: &'a M, rules: &'a Rules<'a>) -> Self {
        let dispatcher = Dispatcher::new(model, rules, true, Meter::REAL);
        Self { dispatcher, losses: BTreeSet::new() }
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
        round_trip(value).unwrap_or_else(|_| {
            self.losses.insert(what);
            value.clone()
        })
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |what: &&str| {
            format!(
                "{what} does not survive serialization, so checkpoints and MPI will refuse it, and the \
                 order of its maps was not checked; {}",
                codec::ADVICE
            )
        };
        self.losses.iter().map(warning).collect()
    }
}
