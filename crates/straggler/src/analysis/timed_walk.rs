//! Times a model's events in their order, and notes who caused each.

use super::{stopwatch::Stopwatch, tracker::CauseId};
use crate::{
    error::Error,
    execution::{dispatcher::Dispatcher, meter::Meter, rules::Rules},
    model::{
        definition::{Model, Topology},
        key::Key,
    },
    walk::Walk,
};
use std::{mem::needs_drop, time::Duration};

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
pub(super) trait TimedWalk {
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
    ) -> Result<Box<dyn TimedWalk + 'a>, Error>;
}

impl<M: Model> Walkable for M {
    fn walk<'a>(
        &'a self,
        rules: &'a Rules<'a>,
        until: f64,
        is_timed: bool,
    ) -> Result<Box<dyn TimedWalk + 'a>, Error> {
        let mut dispatcher = Dispatcher::new(self, rules, false, Meter::REAL);
        let mut walk = Walk::new(rules, until)?;
        for _ in 0..rules.lps {
            let mut init = walk.next()?.expect("each LP has a turn");
            init.run(&mut dispatcher).map_err(|failure| rules.error(failure))?;
            init.settle(&mut dispatcher);
        }
        let stopwatch = is_timed.then(Stopwatch::new);
        Ok(Box::new(TypedWalk { rules, dispatcher, walk, stopwatch }))
    }
}

struct TypedWalk<'a, M: Model> {
    rules: &'a Rules<'a>,
    dispatcher: Dispatcher<'a, M>,
    walk: Walk<M>,
    stopwatch: Option<Stopwatch>,
}

impl<M: Model> TimedWalk for TypedWalk<'_, M> {
    fn step(
        &mut self,
        previous: CauseId,
        dropped: &mut dyn FnMut(CauseId),
    ) -> Result<Option<Execution>, Error> {
        let dropped = &mut |mark| dropped(CauseId::from_mark(mark));
        let Some(mut turn) = self.walk.mark_and_next(previous.to_mark(), dropped)? else {
            return Ok(None);
        };
        let (key, dispatcher) = (turn.key, &mut self.dispatcher);
        let is_small = !needs_drop::<M::State>() && size_of::<M::State>() <= 256;
        let mut copy = None;
        let start =
            (self.stopwatch.as_mut()).map(|it| it.start(is_small, &mut || copy = turn.lp.clone()));
        let outcome = turn.run(dispatcher);
        let took =
            self.stopwatch.as_mut().zip(start).map(|(stopwatch, start)| stopwatch.stop(start));
        outcome.map_err(|failure| self.rules.error(failure))?;
        turn.settle(dispatcher);

        let declared = dispatcher.take_work();
        let mut time_again = |stopwatch: &mut Stopwatch| {
            let (mut lp, start) = (copy.clone()?, stopwatch.now());
            let sequence = lp.sequence_at(key.time());
            dispatcher.coast(&mut lp, &key, turn.event.as_ref()?, sequence);
            let took = stopwatch.stop(start);
            dispatcher.take_work();
            Some(took)
        };
        let took = (self.stopwatch.as_mut().zip(took).filter(|_| declared.is_none()))
            .map(|(stopwatch, took)| stopwatch.confirm(took, &mut time_again));
        let (cause, effects) = (CauseId::from_mark(turn.cause), turn.aftermath.sends.len() as u32);
        Ok(Some(Execution { key, cause, effects, declared, took }))
    }
}
