//! Runs a model's events in order, without spinning for their work, and notes who caused each.

use super::{stopwatch::Stopwatch, tracker::Ticket};
use crate::{
    dispatch::{Dispatcher, Failure, Rules},
    error::Error,
    key::{Envelope, Key},
    meter::Meter,
    model::Model,
    queue::Queue,
    snapshot::Lp,
};
use std::time::Duration;

/// An event that has run.
pub(super) struct Execution {
    pub key: Key,
    pub cause: Ticket,
    pub effects: u32,
    pub declared: Option<Duration>,
    /// If it was timed.
    pub took: Option<Duration>,
}

pub(super) struct Walk<'a, M: Model> {
    rules: &'a Rules<'a, M>,
    dispatcher: Dispatcher<'a, M>,
    lps: Vec<Lp<M::State>>,
    pending: Queue<(M::Event, Ticket)>,
    /// The last event's sends, which wait for its ticket.
    sent: Vec<Envelope<M::Event>>,
    horizon: Key,
    stopwatch: Option<Stopwatch<M::State>>,
}

impl<'a, M: Model> Walk<'a, M> {
    pub fn new(rules: &'a Rules<'a, M>, until: f64, is_timed: bool) -> Result<Self, Error> {
        let mut dispatcher = Dispatcher::new(rules, false, Meter::REAL);
        let snapshot = dispatcher.init(0..rules.lps, |_| Ok(()))?;
        Ok(Self {
            rules,
            dispatcher,
            lps: snapshot.lps,
            pending: Queue::new(snapshot.events, |event| (event, Ticket::NO_CAUSE)),
            sent: Vec::new(),
            horizon: Key::at(until),
            stopwatch: is_timed.then(Stopwatch::new),
        })
    }

    /// Runs the next event, if there is one. `ticket` stands for the one before.
    pub fn step(&mut self, ticket: Ticket) -> Result<Option<Execution>, Error> {
        for sent in self.sent.drain(..) {
            self.pending.push(sent.map(|event| (event, ticket)));
        }
        let Some(Envelope { key, payload: (event, cause) }) =
            self.pending.pop_before(&self.horizon)
        else {
            return Ok(None);
        };
        let lp = &mut self.lps[key.receiver as usize];
        let start = self.stopwatch.as_mut().map(|stopwatch| stopwatch.start(&lp.state));
        (self.dispatcher.handle(lp, &key, &event, |sent| self.sent.push(sent)))
            .map_err(|cause| self.rules.error(Failure { key, cause }))?;
        let declared = self.dispatcher.take_work();
        let took = (self.stopwatch.as_mut().zip(start).filter(|_| declared.is_none()))
            .map(|(stopwatch, start)| stopwatch.stop(start, &mut self.dispatcher, &key, &event));
        Ok(Some(Execution { key, cause, effects: self.sent.len() as u32, declared, took }))
    }
}
