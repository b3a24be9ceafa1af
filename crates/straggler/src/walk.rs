//! Takes a model through its `init`s and then its events, in their order and on this thread.
//!
//! Stepping, analyses and checks differ only in how they run a turn. The walk keeps the LPs, the
//! pending events and the cancelled timers for them, and knows where the run ends.

use crate::{
    error::Error,
    execution::{
        dispatcher::Dispatcher,
        rules::{Failure, Rules},
        snapshot::Lp,
    },
    memory::Gauge,
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::{message::Numbered, pending::numbered_queue},
    queue::{Queue, cancelled::CancelledTimers},
    simulation::Simulation,
};
use std::{io, mem};

/// After this many events the walk looks at the memory.
const EVENTS_PER_LOOK: u64 = 1 << 14;

impl Simulation {
    /// Gives `task` the model and the rules of a run with these settings, in which declared work
    /// takes no time.
    pub(crate) fn with_fitted<M: Model, T>(
        &self,
        model: &M,
        task: impl FnOnce(&M, Rules) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.validate()?;
        let fitted = self.fit(model)?;
        let model = fitted.as_ref().unwrap_or(model);
        task(model, Rules { spins: false, ..self.rules(model)? })
    }
}

pub(crate) struct Walk<M: Model> {
    lp_count: usize,
    lps: Vec<Option<Lp<M::State>>>,
    first_events: Vec<Envelope<M::Event>>,
    /// It is made once all `init`s have run. An event's number is the mark of its cause, since Time
    /// Warp's queue is compiled anyway.
    pending: Option<Queue<Numbered<M::Event>>>,
    cancelled: CancelledTimers,
    horizon: Key,
    aftermath: Aftermath<M::Event>,
    events: u64,
    gauge: Gauge,
}

/// An `init` or an event, which must be run before the walk goes on.
pub(crate) struct Turn<'w, M: Model> {
    pub key: Key,
    /// `None` for an `init`.
    pub event: Option<M::Event>,
    /// The mark of the event's cause, which is 0 for an `init`.
    pub cause: u32,
    /// It is empty before its `init`, and must hold the LP after each turn.
    pub lp: &'w mut Option<Lp<M::State>>,
    pub aftermath: &'w mut Aftermath<M::Event>,
}

/// What a turn leaves for the walk to file. The lists are empty when the turn begins.
pub(crate) struct Aftermath<E> {
    pub sends: Vec<Envelope<E>>,
    pub cancelled: Vec<Key>,
    pub stops: bool,
}

impl<M: Model> Walk<M> {
    pub fn new(rules: &Rules, until: f64) -> Result<Self, Error> {
        let (lp_count, mut lps) = (rules.lps as usize, Vec::new());
        lps.try_reserve_exact(lp_count).map_err(io::Error::from)?;
        let aftermath = Aftermath { sends: Vec::new(), cancelled: Vec::new(), stops: false };
        let (cancelled, horizon) = (CancelledTimers::default(), Key::at(until));
        Ok(Self {
            lp_count,
            lps,
            first_events: Vec::new(),
            pending: None,
            cancelled,
            horizon,
            aftermath,
            events: 0,
            gauge: Gauge::default(),
        })
    }

    pub fn next(&mut self) -> Result<Option<Turn<'_, M>>, Error> {
        self.mark_and_next(0, &mut |_| {})
    }

    /// Gives the last event a `mark`, which the events that it has sent will show as their cause.
    /// `dropped` hears the cause of each cancelled timer.
    pub fn mark_and_next(
        &mut self,
        mark: u32,
        dropped: &mut dyn FnMut(u32),
    ) -> Result<Option<Turn<'_, M>>, Error> {
        let aftermath = &mut self.aftermath;
        if self.lps.len() < self.lp_count {
            self.first_events.append(&mut aftermath.sends);
            let key = Key::of_init(self.lps.len() as u32);
            let lp = self.lps.push_mut(None);
            return Ok(Some(Turn { key, event: None, cause: 0, lp, aftermath }));
        }
        if aftermath.stops {
            return Ok(None);
        }
        let pending = self.pending.get_or_insert_with(|| {
            self.first_events.append(&mut aftermath.sends);
            numbered_queue(mem::take(&mut self.first_events), false)
        });
        while let Some(sent) = aftermath.sends.pop() {
            pending.push(sent.map(|event| Numbered { event, serial: mark }));
        }
        if !aftermath.cancelled.is_empty() {
            self.cancelled.add(&mut aftermath.cancelled);
        }
        self.events += 1;
        // Rebuilding the queue takes its size again. The early looks show how fast the process grows.
        if (self.events.is_power_of_two() || self.events.is_multiple_of(EVENTS_PER_LOOK))
            && self.gauge.is_short(|growth| growth)
        {
            let (count, growth) = (pending.len(), self.gauge.growth() >> 20);
            let cause =
                format!("the states and the {count} pending events have grown by {growth} MiB");
            return Err(Error::OutOfMemory { cause });
        }
        let dropped = &mut |timer: &Numbered<_>| dropped(timer.serial);
        let next = self.cancelled.pop_live_before(pending, &self.horizon, dropped);
        Ok(next.map(|Envelope { key, payload: Numbered { event, serial } }| {
            let lp = &mut self.lps[key.receiver as usize];
            Turn { key, event: Some(event), cause: serial, lp, aftermath }
        }))
    }
}

impl<M: Model> Turn<'_, M> {
    /// Runs the turn on the LP itself. Its effects stay in the dispatcher until [`settle`](Self::settle).
    #[inline]
    pub fn run(&mut self, dispatcher: &mut Dispatcher<M>) -> Result<(), Failure> {
        match self.lp.as_mut().zip(self.event.as_ref()) {
            Some((lp, event)) => dispatcher.try_run(lp, &self.key, event),
            None => dispatcher.init(self.key.receiver).map(|lp| *self.lp = Some(lp)),
        }
    }

    #[inline]
    pub fn settle(&mut self, dispatcher: &mut Dispatcher<M>) {
        dispatcher.sends().swap_with(&mut self.aftermath.sends);
        mem::swap(dispatcher.cancelled(), &mut self.aftermath.cancelled);
        self.aftermath.stops |= dispatcher.take_stop();
    }
}
