//! The relaxation of one region: iterate until nothing is left to run, and again while the inputs
//! have changed.
//!
//! The journal is always a sequential run from the start states, on the inputs as they were when
//! it passed them. Changes behind its frontier wait for the next iteration, and hold GVT back.

use super::{
    journal::{Entry, Journal, Sent},
    lead::Lead,
    message::{Change, Issue, Label, Message},
    pool::Pool,
    post::Post,
    relay::Relay,
};
use crate::{
    dispatch::{Dispatcher, Failure},
    key::{Envelope, Key},
    meter::Meter,
    model::Model,
    partition::Router,
    protocol::{memory::Usage, plan::Plan},
    snapshot::{Lp, Snapshot},
    statistics::Statistics,
};
use std::{mem, ops::Range};

pub(super) struct Region<'a, M: Model> {
    router: Router<'a>,
    pub lane: usize,
    pub interval: Range<Key>,
    pub dispatcher: Dispatcher<'a, M>,
    pub lps: Vec<Lp<M::State>>,
    pub pending: Pool<M::Event>,
    /// The changes that came too late for this iteration.
    late: Vec<Change<M::Event>>,
    first_late: Key,
    pub journal: Journal<M>,
    pub post: Post<'a, M>,
    pub relay: Option<Relay<'a, M::State>>,
    pub lead: Lead,
    /// Whether the region, and its current iteration, have run an event.
    has_run: bool,
    is_iterating: bool,
    pub statistics: Statistics,
    /// `None` unless they are wanted.
    pub culprits: Option<Vec<(u32, u64)>>,
    /// Room for the sends of one event.
    sent: Vec<Sent<M::Event>>,
}

impl<'a, M: Model> Region<'a, M> {
    pub fn new(plan: &'a Plan<'a, M>, id: u32, share: Snapshot<M>, meter: Meter) -> Self {
        let router = plan.layout.router(id, share.lps.len());
        let lane = router.phases().next().unwrap_or(0);
        let mut post = Post::new(plan, router, share.events);
        let mut pending = Pool::new(Vec::new(), plan.memory_cap.is_some());
        post.release(&mut pending);
        Self {
            router,
            lane,
            interval: post.window.interval_of(lane),
            dispatcher: Dispatcher::new(plan.rules, plan.keeps_outputs, meter),
            relay: Relay::new(router, lane, &share.lps),
            lps: share.lps,
            pending,
            late: Vec::new(),
            first_late: Key::MAX,
            journal: Journal::new(),
            post,
            lead: Lead::new(lane > 0),
            has_run: false,
            is_iterating: false,
            statistics: Statistics::default(),
            culprits: plan.blames.then(Vec::new),
            sent: Vec::new(),
        }
    }

    #[inline]
    pub fn receive(&mut self, message: Message<M::Event, M::State>) {
        match (message, &mut self.relay) {
            (Message::Change(change), _) => {
                self.statistics.annihilations += u64::from(matches!(change, Change::Withdraw(_)));
                if self.journal.frontier().is_some_and(|frontier| change.key() <= frontier) {
                    self.first_late = self.first_late.min(change.key());
                    self.late.push(change);
                } else {
                    self.pending.apply(change);
                }
            }
            (Message::HandOver(hand_over), Some(relay)) => relay.receive(*hand_over),
            (Message::HandOver(_), None) => unreachable!("a single lane hands nothing over"),
        }
    }

    /// Does the next thing before `limit`. False if there is none.
    #[inline]
    pub fn advance(&mut self, limit: &Key) -> bool {
        // A start state that is known to be wrong would spoil all the rest of the iteration.
        if !self.has_new_states()
            && self.journal.has_room(self.lead.events())
            && let Some(issue) = self.pending.pop_before(limit.min(&self.interval.end))
        {
            self.execute(issue);
            return true;
        }
        self.end_iteration(limit)
    }

    #[inline(never)]
    fn end_iteration(&mut self, limit: &Key) -> bool {
        if self.first_change() < *limit {
            self.restart();
            return true;
        }
        let next = self.pending.least();
        self.post.withdraw_before(limit.min(&next))
            || (next >= self.interval.end && self.interval.end < *limit && self.hand_over())
    }

    #[inline]
    fn has_new_states(&self) -> bool {
        self.relay.as_ref().is_some_and(|relay| relay.has_news(&self.interval.start))
    }

    /// The least key at which the journal may disagree with the inputs.
    fn first_change(&self) -> Key {
        if self.has_new_states() { self.interval.start } else { self.first_late }
    }

    #[inline]
    fn execute(&mut self, issue: Envelope<Issue<M::Event>>) {
        let (key, slot) = (issue.key, self.router.slot_in(issue.key.receiver, 0));
        self.post.withdraw_before(&key);
        self.statistics.regions += u64::from(!mem::replace(&mut self.has_run, true));
        self.statistics.iterations += u64::from(!mem::replace(&mut self.is_iterating, true));
        self.statistics.states_saved += 1;
        self.dispatcher.meter.save();
        let lp = &mut self.lps[slot];
        let before = lp.clone();
        let outcome = self.dispatcher.handle(lp, &key, &issue.payload.event, |event| {
            let stays = event.key < self.interval.end
                && self.router.layout.worker(event.key.receiver, self.lane) == self.router.worker;
            self.sent.push(if stays {
                let issue = self.post.issue(event);
                let label = Label::of(&issue);
                self.pending.add(issue);
                Sent { label, export: None }
            } else {
                let export = Some(event.payload.clone());
                Sent { label: self.post.export(&key, event), export }
            });
        });
        let entry = Entry { issue, before, cost: self.dispatcher.cost };
        self.journal.push(entry, &mut self.sent, self.dispatcher.outputs());
        if let Err(cause) = outcome {
            self.journal.failure = Some(Failure { key, cause });
        }
        if let Some(relay) = &mut self.relay {
            relay.touch(slot);
        }
    }

    /// Takes in the changed inputs, and goes back to the first event that they can affect.
    fn restart(&mut self) {
        let (start, late) = (self.interval.start, mem::replace(&mut self.first_late, Key::MAX));
        let relay = self.relay.as_mut();
        let misled = relay.and_then(|relay| relay.first_affected(&start, self.journal.keys()));
        let cut = misled.map_or(late, |misled| misled.min(late));
        let undone = self.rewind(&cut);
        self.lead.note_undone(undone);
        if let Some(culprits) = self.culprits.as_mut().filter(|_| undone > 0) {
            culprits.push((if cut == late { cut.sender } else { cut.receiver }, undone as u64));
        }
        self.late.drain(..).for_each(|change| self.pending.apply(change));
        if let Some(relay) = &mut self.relay {
            relay.install(&start, &mut self.lps);
        }
    }

    /// Undoes the events from `cut` on, and returns how many. Their exports stay in force.
    fn rewind(&mut self, cut: &Key) -> usize {
        let standing = self.journal.len();
        while let Some((Entry { issue, before, .. }, sends)) = self.journal.undo_from(cut) {
            for Sent { label, export } in sends.rev() {
                match export {
                    Some(event) => self.post.doubt(issue.key, label, event),
                    None => self.pending.withdraw(label),
                }
            }
            let slot = self.router.slot_in(before.id, 0);
            self.lps[slot] = before;
            self.pending.add(issue);
            if let Some(relay) = &mut self.relay {
                relay.touch(slot);
            }
        }
        let undone = standing - self.journal.len();
        if undone > 0 {
            self.is_iterating = false;
            self.statistics.rollbacks += 1;
            self.statistics.events_rolled_back += undone as u64;
            self.dispatcher.meter.rollback();
        }
        undone
    }

    /// Undoes the events from `cut` on, and withdraws all that is unconfirmed. True if any stood.
    pub fn retreat(&mut self, cut: &Key) -> bool {
        self.restart();
        let undone = self.rewind(cut);
        self.post.withdraw_before(&Key::MAX);
        undone > 0
    }

    /// Tells the next interval the end states that it has wrong. False if none was in doubt.
    fn hand_over(&mut self) -> bool {
        let has_ended = self.journal.failure.is_none();
        let Some(relay) = self.relay.as_mut().filter(|relay| has_ended && relay.owes_hand_over())
        else {
            return false;
        };
        for (to, hand_over) in relay.hand_over(&self.lps, self.interval.end, &mut self.statistics) {
            self.post.hand_over(to, hand_over);
        }
        true
    }

    /// Moves on to the lane's next interval, if the window has left this one behind.
    pub fn follow_window(&mut self) {
        let interval = self.post.window.interval_of(self.lane);
        if interval != self.interval {
            if let Some(relay) = &mut self.relay {
                relay.guess(&interval.start, &mut self.lps);
                self.lead.guess();
            }
            (self.interval, self.has_run, self.is_iterating) = (interval, false, false);
        }
        self.post.release(&mut self.pending);
    }

    /// For a report: the least key at which this region, or what it has sent, may still change,
    /// and that of its first uncommitted event.
    pub fn close_round(&mut self) -> (Key, Key) {
        let events = self.first_late.min(self.pending.least()).min(self.post.close_round());
        let owes = self.relay.as_ref().is_some_and(Relay::owes_hand_over);
        let states = self.first_change().min(if owes { self.interval.end } else { Key::MAX });
        let executed = self.journal.keys().next().unwrap_or(Key::MAX);
        (events.min(states).min(self.post.outbox.close_round()), events.min(executed))
    }

    pub fn usage(&self) -> Usage {
        let pending = self.pending.bytes() + self.post.later.bytes();
        let rest = size_of_val(self.late.as_slice()) + self.journal.bytes() + self.post.bytes();
        Usage { total: (pending + rest) as u64, pending: pending as u64 }
    }
}
