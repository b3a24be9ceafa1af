//! The steps of a worker whose throttle goes by news from the other workers. Its own news leaves in
//! a step of its own, so that no event holds it up.

use super::worker::Optimistic;
use crate::{
    model::definition::Model,
    protocol::{
        message::{Feedback, Message},
        worker::Step,
    },
};
use std::time::Duration;

impl<M: Model> Optimistic<'_, M> {
    /// A step under an elastic throttle: news goes out first, and then an event waits its delay.
    /// Control events and rollbacks do not wait.
    #[inline(never)]
    pub(super) fn step_elastically(&mut self, budget: u32, now: Duration) -> Step {
        let (from, next) = (self.messages.router.worker, self.next_key());
        let may_wait = next < self.limit
            && next < self.messages.pending.antis.first_key()
            && next == self.messages.pending.queue.least()
            && !self.processes.has_passed(self.messages.router.slot(&next), &next);
        let (elastic, outbox) =
            (self.throttle.elastic().expect("the caller has checked"), &mut self.messages.outbox);
        if elastic.publish(next.time(), &mut |to, feedback| {
            outbox.send(to, Message::Feedback { from, feedback })
        }) {
            return Step::Ran(0);
        }
        if may_wait && let Some(end) = elastic.delay(next.time(), budget, now) {
            return Step::DelayedUntil(end);
        }
        elastic.end_wait();
        let done = self.advance(if may_wait { budget } else { 1 });

        if let Some(elastic) = self.throttle.elastic() {
            let times = |(to, message): &(u32, Message<M>)| Some((*to, message.key()?.time()));
            for to in elastic.track(&mut self.messages.outbox.waiting().iter().filter_map(times)) {
                self.messages
                    .outbox
                    .send(to, Message::Feedback { from, feedback: Feedback::Probe });
            }
        }
        Step::after(done)
    }

    /// A step under a limit on the lead over the others.
    #[inline(never)]
    pub(super) fn step_within_lead(&mut self, budget: u32) -> Step {
        let (from, clock) = (self.messages.router.worker, self.next_key().time());
        let limit = self.throttle.step_limit().expect("the caller has checked");
        let feedback = Feedback::FutureTime(clock);
        let tell = &mut |to| self.messages.outbox.send(to, Message::Feedback { from, feedback });
        if limit.publish(clock, tell) { Step::Ran(0) } else { Step::after(self.advance(budget)) }
    }
}
