//! Runs a model's events in order, without spinning for their work, and notes who caused each.

use super::{stopwatch::Stopwatch, tracker::CauseId};
use crate::{
    error::Error,
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        rules::Rules,
        snapshot::{Lp, Snapshot},
    },
    model::{
        definition::{Model, Topology},
        key::{Envelope, Key},
    },
    protocol::{message::Numbered, pending::numbered_queue},
    queue::{Queue, cancelled::CancelledTimers},
};
use std::{io, mem::needs_drop, time::Duration};

/// An event that has run.
pub(super) struct Execution {
    pub key: Key,
    pub cause: CauseId,
    pub effects: u32,
    pub declared: Option<Duration>,
    /// If it was timed.
    pub took: Option<Duration>,
}

/// A walk through any model's events.
pub(super) trait Walk {
    /// Runs the next event, if there is one. `previous` stands for the event before it, and
    /// `dropped` hears the cause of each cancelled timer.
    fn step(
        &mut self,
        previous: CauseId,
        dropped: &mut dyn FnMut(CauseId),
    ) -> Result<Option<Execution>, Error>;
}

/// A model that can be walked through.
pub(super) trait Walkable: Topology {
    fn walk<'a>(
        &'a self,
        rules: &'a Rules<'a>,
        until: f64,
        is_timed: bool,
    ) -> Result<Box<dyn Walk + 'a>, Error>;
}

impl<M: Model> Walkable for M {
    fn walk<'a>(
        &'a self,
        rules: &'a Rules<'a>,
        until: f64,
        is_timed: bool,
    ) -> Result<Box<dyn Walk + 'a>, Error> {
        let mut dispatcher = Dispatcher::new(self, rules, false, Meter::REAL);
        let mut snapshot = Snapshot::<M>::default();
        snapshot.lps.try_reserve_exact(rules.lps as usize).map_err(io::Error::from)?;
        dispatcher
            .init_all(0..rules.lps, &mut snapshot, &mut Vec::new())
            .map_err(|it| rules.error(it))?;
        let horizon = if dispatcher.take_stop() { Key::MIN } else { Key::at(until) };
        Ok(Box::new(TypedWalk {
            rules,
            dispatcher,
            lps: snapshot.lps,
            pending: numbered_queue(snapshot.events, false),
            sent: Vec::new(),
            cancelled: CancelledTimers::default(),
            horizon,
            stopwatch: is_timed.then(Stopwatch::new),
        }))
    }
}

struct TypedWalk<'a, M: Model> {
    rules: &'a Rules<'a>,
    dispatcher: Dispatcher<'a, M>,
    lps: Vec<Lp<M::State>>,
    /// An event's number stands for its cause. It is Time Warp's queue, so it is compiled anyway.
    pending: Queue<Numbered<M::Event>>,
    /// The last event's sends, which wait until it has a [`CauseId`].
    sent: Vec<Envelope<M::Event>>,
    cancelled: CancelledTimers,
    horizon: Key,
    stopwatch: Option<Stopwatch>,
}

impl<M: Model> Walk for TypedWalk<'_, M> {
    fn step(
        &mut self,
        previous: CauseId,
        dropped: &mut dyn FnMut(CauseId),
    ) -> Result<Option<Execution>, Error> {
        for sent in self.sent.drain(..) {
            self.pending.insert(sent.map(|event| Numbered { event, serial: previous.to_serial() }));
        }
        let dropped = &mut |timer: &Numbered<_>| dropped(CauseId::from_serial(timer.serial));
        let next = self.cancelled.pop_live_before(&mut self.pending, &self.horizon, dropped);
        let Some(Envelope { key, payload }) = next else {
            return Ok(None);
        };
        let (lp, dispatcher) = (&mut self.lps[key.receiver as usize], &mut self.dispatcher);
        let is_small = !needs_drop::<M::State>() && size_of::<M::State>() <= 256;
        let mut copy = None;
        let start =
            (self.stopwatch.as_mut()).map(|it| it.start(is_small, &mut || copy = Some(lp.clone())));
        let outcome = dispatcher.try_run(lp, &key, &payload.event);
        let took =
            self.stopwatch.as_mut().zip(start).map(|(stopwatch, start)| stopwatch.stop(start));
        outcome.map_err(|failure| self.rules.error(failure))?;

        if dispatcher.take_stop() {
            self.horizon = Key::MIN;
        }
        self.cancelled.add(dispatcher.cancelled());
        dispatcher.sends().move_to(&mut self.sent);
        let declared = dispatcher.take_work();
        let mut time_again = |stopwatch: &mut Stopwatch| {
            let (mut lp, start) = (copy.clone()?, stopwatch.now());
            let sequence = lp.sequence_at(key.time());
            dispatcher.coast(&mut lp, &key, &payload.event, sequence);
            let took = stopwatch.stop(start);
            dispatcher.take_work();
            Some(took)
        };
        let took = (self.stopwatch.as_mut().zip(took).filter(|_| declared.is_none()))
            .map(|(stopwatch, took)| stopwatch.confirm(took, &mut time_again));
        let (cause, effects) = (CauseId::from_serial(payload.serial), self.sent.len() as u32);
        Ok(Some(Execution { key, cause, effects, declared, took }))
    }
}
