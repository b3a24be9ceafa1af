//! The relaxation of one region: iterate until nothing is left to run, and again while the inputs
//! have changed.
//!
//! The history is always a sequential run from the start states, on the inputs as they were when
//! it passed them. Inputs behind its last event wait for the next iteration, and hold GVT back.

use super::{
    exports::Exports,
    hand_overs::HandOvers,
    history::{Entry, History},
    speculation_limit::SpeculationLimit,
};
use crate::{
    execution::{
        dispatcher::Dispatcher,
        snapshot::{Lp, Snapshot},
    },
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    partition::Router,
    protocol::{
        bookkeeping::Bookkeeping,
        cancellations::Fate,
        memory::Usage,
        message::{Message, MessageId, Numbered, SentMessage, TimerChange},
        pending::PendingEvents,
        phases::Phases,
        plan::Plan,
        timers::Timers,
    },
};
use std::{mem, ops::Range};

pub(super) struct Region<'a, M: Model> {
    pub router: Router<'a>,
    pub lane: usize,
    pub interval: Range<Key>,
    pub dispatcher: Dispatcher<'a, M>,
    pub lps: Vec<Lp<M::State>>,
    pub pending: PendingEvents<M::Event>,
    pub timers: Timers<M::Event>,
    /// The events and anti-messages that came too late for this iteration.
    late: Vec<Message<M>>,
    /// Their least key, or that of a timer which has run and is cancelled now.
    pub first_late: Key,
    pub history: History<M>,
    pub exports: Exports<'a, M>,
    /// For a grid with several lanes.
    pub hand_overs: Option<HandOvers<'a, M::State>>,
    /// For a shaped region.
    pub phases: Option<Phases<'a, M>>,
    pub limit: SpeculationLimit,
    /// Whether the region, and its current iteration, have run an event.
    has_run: bool,
    is_iterating: bool,
    pub bookkeeping: Bookkeeping<M::Output>,
}

impl<'a, M: Model> Region<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &'a Plan<'a>,
        id: u32,
        share: Snapshot<M>,
    ) -> Self {
        let Snapshot { mut lps, events } = share;
        let router @ Router { lane, .. } = plan.layout.router(id, lps.len());
        let mut exports = Exports::new(plan, router, events);
        let mut pending = PendingEvents::new(Vec::new(), plan.memory_cap.is_some());
        exports.release(&mut pending, &mut |_| false);
        let phases = Phases::new(dispatcher.model(), router, &mut lps, &mut exports.outbox);
        let limit = match phases {
            Some(_) => SpeculationLimit::shaped(),
            None => SpeculationLimit::new(lane > 0),
        };
        let mut region = Self {
            router,
            lane,
            interval: exports.intervals.interval_of(lane),
            dispatcher,
            hand_overs: HandOvers::new(router, lane, &lps),
            phases,
            lps,
            pending,
            timers: Timers::new(),
            late: Vec::new(),
            first_late: Key::MAX,
            history: History::new(),
            exports,
            limit,
            has_run: false,
            is_iterating: false,
            bookkeeping: Bookkeeping::new(plan, plan.memory_cap),
        };
        region.hand_over_guesses();
        region
    }

    pub fn receive(&mut self, message: Message<M>) {
        if let Message::Timer(change) = message {
            return self.change_timer(*change);
        }
        if let Message::HandOver(hand_over) = message {
            return match (&mut self.hand_overs, &mut self.phases) {
                (Some(hand_overs), _) => hand_overs.receive(*hand_over),
                (_, Some(phases)) => phases.receive(*hand_over),
                _ => unreachable!("a single lane without phases hands nothing over"),
            };
        }
        self.bookkeeping.statistics.annihilations += u64::from(matches!(message, Message::Anti(_)));
        match (message.key(), self.history.frontier()) {
            (Some(key), Some(frontier)) if key <= frontier => {
                self.first_late = self.first_late.min(key);
                self.late.push(message);
            }
            _ => self.apply(message),
        }
    }

    /// Adds an input to the pending events, or cancels one of them.
    #[inline(never)]
    fn apply(&mut self, input: Message<M>) {
        match input {
            Message::Event(event) => self.pending.queue.insert(event),
            Message::Anti(id) => self.cancel_event(id),
            _ => unreachable!("all workers have the same protocol"),
        }
    }

    /// Does the next thing before `limit`. False if there is none.
    #[inline]
    pub fn advance(&mut self, limit: &Key) -> bool {
        let end = self.phases.as_ref().map_or(self.interval.end, Phases::first_boundary);
        // A start state that is known to be wrong would spoil all the rest of the iteration.
        if !self.has_new_states()
            && self.history.has_room(self.limit.events())
            && let Some(event) = self.pending.pop_live_before(limit.min(&end))
        {
            // No cancellation is final while an input is late. This event may be a twin that a late
            // anti-message cancels, and to drop it would use up the cancellation of the true timer.
            let is_up_to_date = event.key < self.first_late;
            let settled = if is_up_to_date { self.bookkeeping.update.gvt } else { Key::MIN };
            if let Some(event) = self.timers.let_through(event, &settled) {
                self.execute(event);
            }
            return true;
        }
        (self.phases.is_some() && end < *limit && self.cross_phase_boundary(end))
            || self.end_iteration(limit)
    }

    #[inline(never)]
    fn end_iteration(&mut self, limit: &Key) -> bool {
        if self.first_change() < *limit {
            self.restart(Key::MAX);
            return true;
        }
        let next = self.pending.least_live();
        self.exports.cancel_before(limit.min(&next))
            || (next >= self.interval.end && self.interval.end < *limit && self.hand_over())
    }

    #[inline]
    fn has_new_states(&self) -> bool {
        self.hand_overs.as_ref().is_some_and(|hand_overs| hand_overs.has_news(&self.interval.start))
    }

    /// The least key at which the history may disagree with the inputs.
    fn first_change(&self) -> Key {
        if self.has_new_states() { self.interval.start } else { self.first_late }
    }

    #[inline]
    fn execute(&mut self, event: Envelope<Numbered<M::Event>>) {
        let (key, slot) = (event.key, self.router.slot(&event.key));
        self.exports.cancel_before(&key);
        self.bookkeeping.statistics.regions += u64::from(!mem::replace(&mut self.has_run, true));
        self.bookkeeping.statistics.iterations +=
            u64::from(!mem::replace(&mut self.is_iterating, true));
        self.bookkeeping.statistics.states_saved += 1;
        self.dispatcher.meter.save();
        let lp = &mut self.lps[slot];
        let before = lp.clone();
        let outcome = self.dispatcher.try_run(lp, &key, &event.payload.event);
        let sends = self.dispatcher.sends().waiting().len();
        for sent in self.dispatcher.sends().drain() {
            let stays = sent.key < self.interval.end && self.router.is_local(&sent.key);
            self.history.push_sent(if stays {
                let sent = self.exports.number(sent);
                let id = MessageId::of(&sent);
                self.pending.queue.insert(sent);
                SentMessage { id, copy: None }
            } else {
                self.exports.export(&key, sent)
            });
        }
        let timers = mem::take(self.dispatcher.cancelled());
        timers.iter().for_each(|&timer| self.announce(TimerChange::cancelled(timer, key)));
        self.history.push(Entry { event, before, cost: self.dispatcher.cost, timers }, sends);
        self.dispatcher.move_records(key, &mut self.history.records);
        if let Err(failure) = outcome {
            self.history.failure = Some(failure);
        } else if self.dispatcher.take_stop() {
            self.history.stop = self.history.stop.min(key.stop_after());
        }
        self.touch(slot);
    }

    /// Notes that a slot's state may have changed.
    #[inline]
    pub fn touch(&mut self, slot: usize) {
        if let Some(hand_overs) = &mut self.hand_overs {
            hand_overs.touch(slot);
        } else if let Some(phases) = &mut self.phases {
            phases.touch(slot);
        }
    }

    /// Takes in the changed inputs, and goes back to the first event that they can affect, or to
    /// `latest` if that comes before.
    #[inline(never)]
    pub fn restart(&mut self, latest: Key) {
        let (start, late) = (self.interval.start, self.first_late);
        let hand_overs = self.hand_overs.as_mut();
        let misled = hand_overs.and_then(|hand_overs| {
            hand_overs.first_affected(&start, &|index| self.history.key(index))
        });
        let cut = misled.unwrap_or(latest).min(late);
        let undone = self.rewind(&cut);
        self.limit.note_undone(undone);
        if undone > 0 {
            let culprit =
                if cut == late { self.bookkeeping.salt.sender(&cut) } else { cut.receiver };
            self.bookkeeping.blame(culprit, undone as u64);
        }
        if let Some(hand_overs) = &mut self.hand_overs {
            hand_overs.install(&start, &mut self.lps);
        }
    }

    /// Undoes the events from `cut` on, which must include all that a late input affects, and returns how
    /// many. Their exports stay in force. The late inputs are applied, with the timers that were restored.
    #[inline(never)]
    fn rewind(&mut self, cut: &Key) -> usize {
        let standing = self.history.len();
        while let Some((Entry { event, before, timers, .. }, sends)) = self.history.undo_from(cut) {
            self.bookkeeping.statistics.timers_restored += timers.len() as u64;
            timers.iter().for_each(|&timer| self.announce(TimerChange::restored(timer, event.key)));
            for _ in 0..sends {
                match self.history.pop_sent() {
                    SentMessage { id, copy: None } => self.cancel_event(id),
                    export => self.exports.keep_unconfirmed(event.key, export),
                }
            }
            let slot = self.router.slot(&event.key);
            self.lps[slot] = before;
            self.pending.queue.insert(event);
            self.touch(slot);
        }
        self.dispatcher.backlog.retain(..*cut);
        self.first_late = Key::MAX;
        for input in mem::take(&mut self.late) {
            self.apply(input);
        }
        let undone = standing - self.history.len();
        if undone > 0 {
            self.is_iterating = false;
            self.bookkeeping.statistics.rollbacks += 1;
            self.bookkeeping.statistics.events_rolled_back += undone as u64;
            self.dispatcher.meter.rollback();
        }
        undone
    }

    /// Undoes the events from `cut` on, and cancels all that is unconfirmed. True if any stood.
    pub fn retreat(&mut self, cut: &Key) -> bool {
        self.restart(Key::MAX);
        let undone = self.rewind(cut);
        self.exports.cancel_before(&Key::MAX);
        undone > 0
    }

    /// Tells the next interval the end states that it has wrong. False if none was in doubt.
    fn hand_over(&mut self) -> bool {
        let (has_ended, gvt) = (self.history.failure.is_none(), self.bookkeeping.update.gvt);
        let Some(hand_overs) = (self.hand_overs.as_mut()).filter(|hand_overs| {
            has_ended && hand_overs.is_hand_over_due(&self.interval.end, &gvt)
        }) else {
            return false;
        };
        let (outbox, statistics) = (&mut self.exports.outbox, &mut self.bookkeeping.statistics);
        hand_overs.hand_over(&self.lps, self.interval.end, outbox, statistics);
        true
    }

    fn hand_over_guesses(&mut self) {
        let (model, end) = (self.dispatcher.model(), self.interval.end);
        if let Some(hand_overs) = &mut self.hand_overs
            && end < self.bookkeeping.update.horizon
        {
            hand_overs.hand_over_guesses(model, &self.lps, end, &mut self.exports.outbox);
        }
    }

    /// Moves on to the lane's next interval, if this one has converged.
    pub fn follow_intervals(&mut self) {
        let interval = self.exports.intervals.interval_of(self.lane);
        if interval != self.interval {
            if let Some(hand_overs) = &mut self.hand_overs {
                hand_overs.begin_interval(&interval.start, &mut self.lps);
                self.limit.guess();
            }
            (self.interval, self.has_run, self.is_iterating) = (interval, false, false);
            self.hand_over_guesses();
        }
        let (cancellations, gvt) = (&mut self.timers.cancellations, &self.bookkeeping.update.gvt);
        self.exports.release(&mut self.pending, &mut |event| {
            cancellations.may_reach(event.time) && cancellations.fate(event, gvt) == Fate::Drop
        });
    }

    /// For a report: the least key at which this region, or what it has sent, may still change,
    /// and that of its first uncommitted event.
    pub fn close_round(&mut self) -> (Key, Key) {
        let events = self.first_late.min(self.pending.least_live()).min(self.exports.close_round());
        let owes = self.hand_overs.as_ref().is_some_and(HandOvers::owes_hand_over);
        let states = self.first_change().min(if owes { self.interval.end } else { Key::MAX });
        let states = states.min(self.phases.as_ref().map_or(Key::MAX, Phases::first_open_boundary));
        let executed = self.history.key(0).unwrap_or(Key::MAX);
        (events.min(states).min(self.exports.outbox.close_round()), events.min(executed))
    }

    #[inline(never)]
    pub fn usage(&self) -> Usage {
        let pending = self.pending.queue.bytes() + self.exports.later.queue.bytes();
        let rest = size_of_val(self.late.as_slice())
            + self.history.bytes()
            + self.exports.bytes()
            + self.timers.cancellations.bytes();
        Usage { total: (pending + rest) as u64, pending: pending as u64, needed: pending as u64 }
    }
}
