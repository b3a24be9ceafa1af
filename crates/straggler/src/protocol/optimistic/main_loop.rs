//! The optimistic worker as a state machine.
//!
//! It deals with things in key order. Most are events; the rest are *chores*: an anti-message, a
//! shelved execution, or a phase boundary. A chore goes before an event with the same key.

use super::{
    message::{Feedback, Message},
    phases::Phases,
    throttle::{Activity, Limiter},
    worker::Optimistic,
};
use crate::{
    key::Key,
    meter::Meter,
    model::Model,
    protocol::{
        gvt::{Tally, Verdict},
        memory::Relief,
        plan::Plan,
        worker::{Message as _, Outbox, Step, Worker},
    },
    queue::PREFETCH_DISTANCE,
    snapshot::Snapshot,
    statistics::Statistics,
};
use prefetch_index::prefetch_index;
use std::{mem, time::Duration};

impl<M: Model> Optimistic<'_, M> {
    /// Does up to `budget` things before `self.limit`, and returns how many.
    fn advance(&mut self, budget: u32) -> u32 {
        self.set_fence();
        let mut done = 0;
        while done < budget {
            if self.is_event_ready() {
                self.take_event();
            } else if !self.do_chore() {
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
        self.post.pending.is_ready_before(time) || {
            self.route_sends();
            self.post.pending.ready_before(&self.fence)
        }
    }

    /// Runs the next event or, if it is a straggler, rolls back for it.
    #[inline(always)]
    fn take_event(&mut self) {
        if let Some(key) = self.post.pending.upcoming(PREFETCH_DISTANCE) {
            prefetch_index(&self.slots, self.post.router.slot(key));
        }
        let key = self.post.pending.upcoming(1).expect("an event is ready");
        let slot = self.post.router.slot(key);
        if self.has_passed(slot, key) {
            return self.make_way_for_straggler();
        }
        let event = self.post.pending.pop();
        self.execute::<Self>(slot, event);
        if self.has_variants {
            self.inform_variants(slot);
        }
    }

    /// The straggler stays at the front, and runs once the anti-messages are on their way.
    #[inline(never)]
    fn make_way_for_straggler(&mut self) {
        let straggler = self.post.pending.least();
        self.route_sends();
        self.roll_back_for(&straggler);
        self.set_fence();
    }

    fn first_chore(&self) -> Key {
        let boundary = self.phases.as_ref().map_or(Key::MAX, Phases::first_chore);
        self.post.first_anti().min(self.shelf.first()).min(boundary)
    }

    fn set_fence(&mut self) {
        self.fence = self.limit.min(self.first_chore());
    }

    /// Does the first chore, unless it lies beyond the limit. No pending event may come before it.
    #[inline(never)]
    fn do_chore(&mut self) -> bool {
        let key = self.first_chore();
        if key >= self.limit {
            return false;
        }
        if key == self.post.first_anti() {
            if !self.post.annihilate_first() {
                // Its twin has run. The rollback makes it pending, and the next chore destroys it.
                self.statistics.secondary_rollbacks += 1;
                self.roll_back_for(&key);
            }
        } else if key == self.shelf.first() {
            self.settle_shelved(key);
        } else {
            self.cross_phase_boundary();
        }
        self.set_fence();
        true
    }

    /// The key of the next thing to do.
    fn next_key(&mut self) -> Key {
        self.post.pending.least().min(self.first_chore())
    }

    /// A step under an elastic throttle: news goes out first, and then an event waits its delay.
    /// Chores and rollbacks do not wait.
    fn step_elastically(&mut self, budget: u32, now: Duration) -> Step {
        let (from, next) = (self.post.router.worker, self.next_key());
        let may_wait = next < self.limit
            && next < self.post.first_anti()
            && next == self.post.pending.least()
            && !self.has_passed(self.post.router.slot(&next), &next);
        let Limiter::Elastic(elastic) = &mut self.limiter else {
            unreachable!("the caller has checked");
        };
        let outbox = &mut self.post.outbox;
        if elastic.publish(next.time(), |to, feedback| {
            outbox.send(to, Message::Feedback { from, feedback })
        }) {
            return Step::Ran(0);
        }
        if may_wait && let Some(end) = elastic.delay(next.time(), budget, now) {
            return Step::DelayedUntil(end);
        }
        elastic.end_wait();
        let done = self.advance(if may_wait { budget } else { 1 });

        if let Limiter::Elastic(elastic) = &mut self.limiter {
            let times = |(to, message): &(u32, Message<M>)| Some((*to, message.key()?.time()));
            for to in elastic.track(self.post.outbox.waiting().iter().filter_map(times)) {
                let feedback = Feedback::Probe;
                self.post.outbox.send(to, Message::Feedback { from, feedback });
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

impl<'a, M: Model> Worker<'a, M> for Optimistic<'a, M> {
    type Message = Message<M>;

    const PATIENCE: u32 = 2;

    fn new(plan: &'a Plan<'a, M>, id: u32, share: Snapshot<M>, meter: Meter) -> Self {
        Self::assemble(plan, id, share, meter)
    }

    #[inline]
    fn receive(&mut self, message: Message<M>) {
        match (message, &mut self.phases, &mut self.limiter) {
            (Message::Event(event), ..) => self.post.pending.push(event),
            (Message::Anti(anti), ..) => self.post.receive_anti(anti),
            (Message::HandOver(hand_over), Some(phases), _) => phases.receive(*hand_over),
            (Message::Feedback { from, feedback }, _, Limiter::Elastic(elastic)) => {
                elastic.hear(from, feedback)
            }
            _ => unreachable!("all workers have the same options"),
        }
    }

    fn step(&mut self, budget: u32, now: Duration) -> Step {
        let gvt = self.verdict.gvt;
        let throttled = if self.is_short_of_memory() {
            gvt.successor()
        } else {
            self.limiter.limit(gvt, &self.history)
        };
        self.limit = throttled.min(self.verdict.limit());
        self.step_began = self.history.head();
        let step = match self.limiter {
            Limiter::Elastic(_) => self.step_elastically(budget, now),
            _ => match self.advance(budget) {
                0 => Step::Blocked,
                done => Step::Ran(done),
            },
        };
        self.busy += self.busy_since.map_or(Duration::ZERO, |since| now - since);
        self.busy_since = matches!(step, Step::Ran(_)).then_some(now);
        if let Some(key) = self.last_run() {
            self.reach = self.reach.max(key.time());
        } else if step == Step::Blocked {
            let next = self.next_key();
            self.limiter.note_blocked(gvt, next);
        }
        step
    }

    fn outbox(&mut self) -> &mut Outbox<Message<M>> {
        &mut self.post.outbox
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.dispatcher.meter
    }

    fn tally(&mut self) -> Tally<M::Output> {
        let memory = self.usage();
        if let Some(allowance) = &mut self.allowance {
            allowance.note_report(memory);
        }
        Tally {
            floor: self.next_key().min(self.post.outbox.close_round()),
            failure: self.effects.first_failure(),
            reach: self.reach,
            memory,
            statistics: Statistics {
                states_saved: self.sparse.as_ref().map_or(self.executions, |sparse| sparse.saves),
                remote_messages: self.post.remote_messages,
                anti_messages: self.post.anti_messages,
                annihilations: self.post.annihilations,
                ..self.statistics
            },
            digest: self.digest,
            work: self.effects.work,
            records: mem::take(&mut self.effects.records),
            culprits: mem::take(&mut self.culprits),
            ..Tally::default()
        }
    }

    fn accept(&mut self, verdict: &Verdict) {
        let previous = mem::replace(&mut self.verdict, *verdict);
        if verdict.horizon < previous.horizon {
            self.undo_from(&verdict.horizon);
        }
        self.relieve_memory(verdict.relief);
        self.collect_fossils(verdict.order.is_last() || verdict.relief != Relief::NotNeeded);
        if verdict.order.is_last() || self.post.is_littered() {
            self.post.annihilate_all();
        }
        if let Some(allowance) = &mut self.allowance {
            allowance.renew(verdict.memory_used, verdict.relief);
        }
        let activity = Activity {
            executions: self.executions,
            busy: self.busy,
            cancellations: self.post.anti_messages,
            reach: self.reach,
        };
        self.limiter.learn(verdict, activity);
    }

    fn into_snapshot(mut self) -> Snapshot<M> {
        (0..self.slots.len()).for_each(|slot| self.catch_up(slot));
        let router = self.post.router;
        let phase = router.layout.phase_before(&self.verdict.horizon);
        let slots = self.slots.into_iter().enumerate();
        let current = slots.filter(|(index, _)| router.phase_of(*index) == phase);
        let events = self.post.pending.drain().into_iter();
        Snapshot {
            lps: current.map(|(_, slot)| slot.lp).collect(),
            events: events.map(|event| event.map(|numbered| numbered.event)).collect(),
        }
    }

    fn preempt(&mut self, message: &Message<M>) -> bool {
        let (Some(running), Some(key)) = (self.last_run(), message.key()) else {
            return false;
        };
        let receiver = match message {
            Message::HandOver(hand_over) => hand_over.lp,
            _ => key.receiver,
        };
        let router = self.post.router;
        let slot = router.slot(&running);
        if key > running || router.slot_in(receiver, router.layout.phase_at(key.time())) != slot {
            return false;
        }
        self.abort(slot, &running);
        self.step_began = self.history.head();
        true
    }
}
