//! The optimistic worker as a state machine.
//!
//! It deals with things in key order. Most are events; the rest are *control events*: an
//! anti-message, an undone event that a lazy variant has kept, or a phase boundary. A control event
//! goes before an event with the same key.

use super::{
    phases::Phases,
    throttle::{ActiveThrottle, Activity},
    worker::Optimistic,
};
use crate::{
    execution::{dispatcher::Dispatcher, meter::Meter, snapshot::Snapshot},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::{
        gvt::{GvtReport, GvtUpdate},
        memory::MemoryAction,
        message::{Feedback, Message},
        outbox::Outbox,
        worker::{StateMachine, Step, Worker},
    },
    queue::PREFETCH_DISTANCE,
};
use prefetch_index::prefetch_index;
use std::{mem, time::Duration};

impl<M: Model> Optimistic<'_, M> {
    /// Does up to `budget` things before `self.limit`, and returns how many.
    #[inline(never)]
    fn advance(&mut self, budget: u32) -> u32 {
        self.set_fence();
        let mut done = 0;
        while done < budget {
            if self.is_event_ready() {
                self.take_event();
            } else if !self.do_control() {
                break;
            }
            done += 1;
        }
        self.route_sends();
        done
    }

    /// Whether the next thing to do is an event. If not, no send is left waiting.
    #[inline(always)]
    fn is_event_ready(&mut self) -> bool {
        let time = self.fence.time.min(self.dispatcher.sends().least_time());
        self.messages.pending.queue.is_ready_before(time) || {
            self.route_sends();
            self.messages.pending.queue.ready_before(&self.fence)
        }
    }

    /// Runs the next event or, if it is a straggler, rolls back for it.
    #[inline(always)]
    fn take_event(&mut self) {
        if let Some(key) = self.messages.pending.queue.upcoming(PREFETCH_DISTANCE) {
            prefetch_index(&self.slots, self.messages.router.slot(key));
        }
        let key = self.messages.pending.queue.upcoming(1).expect("an event is ready");
        let slot = self.messages.router.slot(key);
        if self.has_passed(slot, key) {
            return self.make_way_for_straggler();
        }
        let event = self.messages.pending.queue.pop();
        self.execute(slot, event, Dispatcher::run_inline::<Self>);
        if self.has_variants {
            self.inform_variants(slot);
        }
    }

    /// The straggler stays at the front, and runs once the anti-messages are on their way.
    #[inline(never)]
    fn make_way_for_straggler(&mut self) {
        let straggler = self.messages.pending.queue.least();
        self.route_sends();
        self.roll_back_for(&straggler);
        self.set_fence();
    }

    #[inline(never)]
    fn first_control(&self) -> Key {
        let boundary = self.phases.as_ref().map_or(Key::MAX, Phases::first_boundary);
        self.messages.pending.antis.first_key().min(self.undone.first()).min(boundary)
    }

    fn set_fence(&mut self) {
        self.fence = self.limit.min(self.first_control());
    }

    /// Deals with the first control event, unless it lies beyond the limit. No pending event may
    /// come before it.
    #[inline(never)]
    fn do_control(&mut self) -> bool {
        let key = self.first_control();
        if key >= self.limit {
            return false;
        }
        if key == self.messages.pending.antis.first_key() {
            if !self.messages.pending.annihilate_first() {
                // Its twin has run. The rollback makes it pending, and the next call destroys it.
                self.bookkeeping.statistics.secondary_rollbacks += 1;
                self.roll_back_for(&key);
            }
        } else if key == self.undone.first() {
            self.settle_undone(key);
        } else {
            self.cross_phase_boundary();
        }
        self.set_fence();
        true
    }

    /// The key of the next thing to do.
    fn next_key(&mut self) -> Key {
        self.messages.pending.queue.least().min(self.first_control())
    }

    /// A step under an elastic throttle: news goes out first, and then an event waits its delay.
    /// Control events and rollbacks do not wait.
    #[inline(never)]
    fn step_elastically(&mut self, budget: u32, now: Duration) -> Step {
        let (from, next) = (self.messages.router.worker, self.next_key());
        let may_wait = next < self.limit
            && next < self.messages.pending.antis.first_key()
            && next == self.messages.pending.queue.least()
            && !self.has_passed(self.messages.router.slot(&next), &next);
        let ActiveThrottle::Elastic(elastic) = &mut self.throttle else {
            unreachable!("the caller has checked");
        };
        let outbox = &mut self.messages.outbox;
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

        if let ActiveThrottle::Elastic(elastic) = &mut self.throttle {
            let times = |(to, message): &(u32, Message<M>)| Some((*to, message.key()?.time()));
            for to in elastic.track(&mut self.messages.outbox.waiting().iter().filter_map(times)) {
                let feedback = Feedback::Probe;
                self.messages.outbox.send(to, Message::Feedback { from, feedback });
            }
        }
        if done == 0 { Step::Blocked } else { Step::Ran(done) }
    }

    /// The key of the last event that the current step has run.
    fn last_run(&self) -> Option<Key> {
        let newest = self.history.head() - 1;
        self.history.get(newest).filter(|_| newest >= self.step_began).map(|record| record.key)
    }
}

impl<M: Model> StateMachine for Optimistic<'_, M> {
    fn report_interval(&self) -> u32 {
        2
    }

    fn step(&mut self, budget: u32, now: Duration) -> Step {
        let gvt = self.bookkeeping.update.gvt;
        let throttled = if self.is_short_of_memory() {
            gvt.successor()
        } else {
            self.throttle.limit(gvt, self.history.len(), self.history.middle())
        };
        self.limit = throttled.min(self.bookkeeping.update.limit());
        self.step_began = self.history.head();
        let step = match self.throttle {
            ActiveThrottle::Elastic(_) => self.step_elastically(budget, now),
            _ => match self.advance(budget) {
                0 => Step::Blocked,
                done => Step::Ran(done),
            },
        };
        self.busy += self.busy_since.map_or(Duration::ZERO, |since| now - since);
        self.busy_since = matches!(step, Step::Ran(_)).then_some(now);
        if let Some(key) = self.last_run() {
            self.latest_time = self.latest_time.max(key.time());
        } else if step == Step::Blocked {
            let next = self.next_key();
            self.throttle.note_blocked(gvt, next);
        }
        step
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.dispatcher.meter
    }

    fn report(&mut self) -> GvtReport {
        let mut report = self.bookkeeping.report(self.usage());
        report.local_minimum = self.next_key().min(self.messages.outbox.close_round());
        report.failure = self.effects.first_failure();
        report.latest_time = self.latest_time;
        let counts = &mut report.statistics;
        counts.states_saved = self.sparse.as_ref().map_or(self.executions, |sparse| sparse.saves);
        counts.remote_messages = self.messages.remote_messages;
        counts.anti_messages = self.messages.anti_messages;
        counts.annihilations = self.messages.pending.antis.annihilations;
        report
    }

    fn accept(&mut self, update: &GvtUpdate) {
        let previous = mem::replace(&mut self.bookkeeping.update, *update);
        if update.horizon < previous.horizon {
            self.undo_from(&update.horizon);
        }
        self.free_memory(update.memory_action);
        self.collect_fossils(
            update.command.is_last() || update.memory_action != MemoryAction::NotNeeded,
        );
        if update.command.is_last() || self.messages.pending.is_sweep_due() {
            self.messages.pending.sweep();
        }
        self.bookkeeping.renew_budget(update.memory_used);
        let activity = Activity {
            executions: self.executions,
            busy: self.busy,
            cancellations: self.messages.anti_messages,
            latest_time: self.latest_time,
        };
        self.throttle.learn(update, activity);
    }
}

impl<M: Model> Worker<M> for Optimistic<'_, M> {
    fn receive(&mut self, inbox: &mut Vec<Message<M>>) {
        for message in inbox.drain(..) {
            match (message, &mut self.phases, &mut self.throttle) {
                (Message::Event(event), ..) => self.messages.pending.queue.push(event),
                (Message::Anti(anti), ..) => self.messages.pending.antis.push(anti),
                (Message::HandOver(hand_over), Some(phases), _) => phases.receive(*hand_over),
                (Message::Feedback { from, feedback }, _, ActiveThrottle::Elastic(elastic)) => {
                    elastic.hear(from, feedback);
                }
                _ => unreachable!("all workers have the same options"),
            }
        }
    }

    fn outbox(&mut self) -> &mut Outbox<M> {
        &mut self.messages.outbox
    }

    fn records(&mut self) -> &mut Vec<Envelope<M::Output>> {
        &mut self.bookkeeping.records
    }

    fn take_snapshot(&mut self) -> Snapshot<M> {
        let router = self.messages.router;
        let current = router.slots_of(router.layout.phase_before(&self.bookkeeping.update.horizon));
        current.clone().for_each(|slot| self.catch_up(slot));
        let mut slots = mem::take(&mut self.slots);
        slots.truncate(current.end);
        slots.drain(..current.start);
        let lps = slots.into_iter().map(|slot| slot.lp).collect();
        let mut snapshot = Snapshot { lps, events: Vec::new() };
        self.messages.pending.move_to(&mut snapshot.events);
        snapshot
    }

    fn preempt(&mut self, message: &Message<M>) -> bool {
        let (Some(running), Some(key)) = (self.last_run(), message.key()) else {
            return false;
        };
        // Between phases, a hand-over holds one state.
        let receiver = match message {
            Message::HandOver(hand_over) => hand_over.states[0].0,
            _ => key.receiver,
        };
        let router = self.messages.router;
        let slot = router.slot(&running);
        if key > running || router.slot_in(receiver, router.layout.phase_at(key.time())) != slot {
            return false;
        }
        self.abort(slot, &running);
        self.step_began = self.history.head();
        true
    }
}
