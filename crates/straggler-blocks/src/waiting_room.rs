//! A resource's queue, and the patience of the jobs in it.
//!
//! Most jobs are served before they would give up, so a timer for each would nearly always be cancelled.
//! The room has just one, which is **due no later than any job's deadline**. If its job has gone by
//! then, it is only set again.

use crate::{
    line::Line,
    request::{Due, Ticket},
};
use serde::{Deserialize, Serialize};
use std::mem;
use straggler::{Context, Model, Timer};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Waiting<J> {
    pub job: J,
    /// The service that it still needs.
    pub service: f64,
    pub since: f64,
    /// When it gives up; infinite for never.
    pub deadline: f64,
    pub resumes: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WaitingRoom<J> {
    pub line: Line<Waiting<J>>,
    /// How many jobs have a deadline. The timer is set while there are any.
    impatient: usize,
    timer: Timer,
}

impl<J> WaitingRoom<J> {
    pub fn new() -> Self {
        Self { line: Line::new(), impatient: 0, timer: Timer::default() }
    }

    #[inline(always)]
    pub fn add<M: Model>(
        &mut self,
        ticket: Ticket,
        waiting: Waiting<J>,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) {
        if waiting.deadline.is_finite() {
            self.impatient += 1;
            if self.impatient == 1 || waiting.deadline < self.timer.time() {
                context.cancel(self.timer);
                self.timer = context.set_timer_at(waiting.deadline, event(Due::patience(ticket)));
            }
        }
        self.line.insert(ticket, waiting);
    }

    #[inline]
    pub fn pop_first<M: Model>(
        &mut self,
        context: &mut Context<M>,
    ) -> Option<(Ticket, Waiting<J>)> {
        self.line.pop_first().inspect(|(_, waiting)| self.note_gone(waiting, context))
    }

    pub fn remove<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
    ) -> Option<Waiting<J>> {
        self.line.remove(ticket).inspect(|waiting| self.note_gone(waiting, context))
    }

    #[inline]
    fn note_gone<M: Model>(&mut self, waiting: &Waiting<J>, context: &mut Context<M>) {
        self.impatient -= usize::from(waiting.deadline.is_finite());
        if self.impatient == 0 {
            context.cancel(mem::take(&mut self.timer));
        }
    }

    /// Whether its timer is due at this time.
    pub fn is_due(&self, now: f64) -> bool {
        self.impatient > 0 && self.timer.time() == now
    }

    /// Takes the timer that was set for a job, and sets it again for later in this instant.
    pub fn put_off<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) {
        self.timer = context.set_timer(0.0, event(Due::patience(ticket)));
    }

    /// Takes the timer that was set for a job. Returns that job if it gives up, since it has not been
    /// served in the meantime.
    pub fn time_out<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Option<Waiting<J>> {
        let gives_up = self.line.get(ticket).is_some_and(|waiting| !waiting.resumes);
        let gone = if gives_up { self.remove(ticket, context) } else { None };
        let first =
            self.line.iter().min_by(|(_, one), (_, other)| one.deadline.total_cmp(&other.deadline));
        if let Some((ticket, waiting)) = first.filter(|_| self.impatient > 0) {
            self.timer = context.set_timer_at(waiting.deadline, event(Due::patience(*ticket)));
        }
        gone
    }
}
