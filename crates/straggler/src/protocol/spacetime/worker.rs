//! A region as a state machine: it follows the GVT updates, and commits what has converged.

use super::{history::Entry, region::Region};
use crate::{
    execution::{dispatcher::Dispatcher, meter::Meter, snapshot::Snapshot},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::{
        gvt::{GvtReport, GvtUpdate},
        memory::MemoryAction,
        message::Message,
        outbox::Outbox,
        plan::Plan,
        worker::{StateMachine, Step, Worker},
    },
};
use std::{cmp, mem, time::Duration};

pub(crate) struct Spacetime<'a, M: Model> {
    region: Region<'a, M>,
    /// The time of the last committed event.
    clock: f64,
}

impl<'a, M: Model> Spacetime<'a, M> {
    pub fn new(
        dispatcher: Dispatcher<'a, M>,
        plan: &'a Plan<'a>,
        id: u32,
        share: Snapshot<M>,
    ) -> Self {
        Self { region: Region::new(dispatcher, plan, id, share), clock: 0.0 }
    }

    /// The bound below which things may be done now.
    #[inline]
    fn limit(&self) -> Key {
        let bookkeeping = &self.region.bookkeeping;
        if bookkeeping.is_out_of_memory(|| self.region.usage()) {
            return bookkeeping.update.limit().min(bookkeeping.update.gvt.successor());
        }
        self.region.dispatcher.backlog.lower(bookkeeping.update.limit())
    }

    fn commit(&mut self, gvt: &Key) {
        let Region { history, bookkeeping, limit, hand_overs, interval, .. } = &mut self.region;
        let standing = history.len();
        if *gvt > interval.start {
            limit.confirm(standing);
        }
        while let Some(Entry { event, before, cost, .. }) = history.commit_first(gvt) {
            self.clock = event.key.time();
            bookkeeping.add_work(cost);
            bookkeeping.note_event(&event.key, &event.payload.event);
            if let Some(hand_overs) = hand_overs {
                hand_overs.note_committed(before);
            }
        }
        bookkeeping.commit_records(&mut history.records);
        let committed = standing - history.len();
        bookkeeping.statistics.events_committed += committed as u64;
        limit.note_committed(committed);
    }

    fn drop_final_timers(&mut self) {
        let Region { timers, pending, exports, bookkeeping, .. } = &mut self.region;
        timers.commit(&bookkeeping.update.gvt);
        let events = pending.queue.len() + exports.later.queue.len();
        if timers.is_sweep_due(events, bookkeeping.is_short_of_memory()) {
            self.region.sweep_timers();
        }
    }

    /// A region returns no messages: it can only give up the end of its iteration.
    fn free_memory(&mut self, action: MemoryAction) {
        let region = &mut self.region;
        let after_gvt = region.bookkeeping.update.gvt.successor();
        let cutoff = match action {
            MemoryAction::GiveUpHalf if region.bookkeeping.exceeds_memory_share() => {
                region.history.key(region.history.len() / 2).unwrap_or(Key::MAX).max(after_gvt)
            }
            MemoryAction::GiveUpAll => after_gvt,
            MemoryAction::Sweep => {
                region.sweep_timers();
                region.pending.sweep();
                return region.exports.later.sweep();
            }
            MemoryAction::NotNeeded | MemoryAction::GiveUpHalf => return,
        };
        region.bookkeeping.statistics.cancelbacks += u64::from(region.retreat(&cutoff));
    }
}

impl<M: Model> StateMachine for Spacetime<'_, M> {
    fn report_interval(&self) -> u32 {
        2
    }

    fn step(&mut self, budget: u32, _: Duration) -> Step {
        let mut done = 0;
        while done < budget && self.region.advance(&self.limit()) {
            done += 1;
        }
        Step::after(done)
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.region.dispatcher.meter
    }

    fn report(&mut self) -> GvtReport {
        let region = &mut self.region;
        let mut memory = region.usage();
        // Their receivers may count them too, and they can be all the events that there are.
        memory.total -= region.exports.released_bytes as u64;
        let mut report = region.bookkeeping.report(memory);
        report.statistics += region.exports.statistics;
        (report.local_minimum, report.first_event) = region.close_round();
        report.failure = region.history.failure.clone();
        report.stop = region.history.stop;
        report.latest_time = region.history.frontier().map_or(self.clock, |key| key.time());
        report
    }

    fn accept(&mut self, update: &GvtUpdate) {
        let previous = mem::replace(&mut self.region.bookkeeping.update, *update);
        self.commit(&update.gvt);
        self.region.dispatcher.backlog.retain(update.gvt..);
        if update.command.is_last() {
            return;
        }
        if update.horizon < previous.horizon {
            self.region.retreat(&update.horizon);
        }
        self.free_memory(update.memory_action);
        self.drop_final_timers();
        // A round may miss the events that are moving to a new region; the one before did not.
        let used = cmp::max_by_key(update.memory_used, previous.memory_used, |used| used.total);
        self.region.bookkeeping.renew_budget(used);
        self.region.phases.iter_mut().for_each(|phases| phases.learn(update.gvt));
        self.region.exports.intervals.slide(update);
        self.region.follow_intervals();
    }
}

impl<M: Model> Worker<M> for Spacetime<'_, M> {
    fn receive(&mut self, inbox: &mut Vec<Message<M>>) {
        for message in inbox.drain(..) {
            self.region.receive(message);
        }
    }

    fn outbox(&mut self) -> &mut Outbox<M> {
        &mut self.region.exports.outbox
    }

    fn records(&mut self) -> &mut Vec<Envelope<M::Output>> {
        &mut self.region.bookkeeping.records
    }

    fn take_snapshot(&mut self) -> Snapshot<M> {
        let Region { lane, lps, phases, pending, timers, exports, bookkeeping, .. } =
            &mut self.region;
        let (mut snapshot, update) = (Snapshot::<M>::default(), bookkeeping.update);
        if exports.intervals.lane_at(&update.horizon) == *lane {
            snapshot.lps = mem::take(lps);
        }
        phases.iter().for_each(|phases| phases.keep_current(&mut snapshot.lps, &update.horizon));
        pending.move_to(&mut snapshot.events);
        exports.later.move_to(&mut snapshot.events);
        timers.drop_from(&mut snapshot.events);
        snapshot
    }
}
