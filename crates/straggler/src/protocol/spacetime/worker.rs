//! A region as a state machine: it obeys the verdicts, and commits what has converged.

use super::{journal::Entry, message::Message, region::Region};
use crate::{
    inspect::fingerprint_keyed,
    key::{Envelope, Key},
    meter::Meter,
    model::Model,
    protocol::{
        gvt::{Tally, Verdict},
        memory::{Allowance, Relief},
        plan::Plan,
        worker::{Outbox, Step, Worker},
    },
    snapshot::Snapshot,
};
use std::{mem, time::Duration};

pub(crate) struct Spacetime<'a, M: Model> {
    region: Region<'a, M>,
    verdict: Verdict,
    allowance: Option<Allowance>,
    /// Of the committed events: the time of the last, their hash, cost and unreported records.
    clock: f64,
    digest: Option<u64>,
    work: Duration,
    records: Vec<Envelope<M::Output>>,
}

impl<M: Model> Spacetime<'_, M> {
    /// The bound below which things may be done now.
    #[inline]
    fn limit(&self) -> Key {
        let is_spent = |allowance: &Allowance| allowance.is_spent(self.region.usage());
        if self.allowance.as_ref().is_some_and(is_spent) {
            return self.verdict.limit().min(self.verdict.gvt.successor());
        }
        self.verdict.limit()
    }

    fn commit(&mut self) {
        let (region, gvt) = (&mut self.region, self.verdict.gvt);
        let standing = region.journal.len();
        if gvt > region.interval.start {
            region.lead.confirm(standing);
        }
        self.records.extend(region.journal.commit(&gvt, |Entry { issue, before, cost }| {
            self.clock = issue.key.time();
            self.work = self.work.saturating_add(cost);
            if let Some(digest) = &mut self.digest {
                *digest = digest.wrapping_add(fingerprint_keyed(&issue.map(|issue| issue.event)));
            }
            if let Some(relay) = &mut region.relay {
                relay.note_committed(before);
            }
        }));
        let committed = standing - region.journal.len();
        region.statistics.events_committed += committed as u64;
        region.lead.note_committed(committed);
    }

    fn relieve_memory(&mut self, previous: &Verdict) {
        let region = &mut self.region;
        match self.verdict.relief {
            Relief::NotNeeded => {}
            Relief::Cancelback(cutoff) => {
                let withdrawn = region.post.statistics.anti_messages;
                let has_undone = region.retreat(&cutoff);
                region.statistics.cancelbacks += u64::from(has_undone);
                region.statistics.messages_returned +=
                    region.post.statistics.anti_messages - withdrawn;
            }
            Relief::Sweep => {
                region.pending.sweep();
                region.post.later.sweep();
            }
        }
        if let Some(allowance) = &mut self.allowance {
            // A round may miss the events that are moving to a new region; the one before did not.
            let used = self.verdict.memory_used.max(previous.memory_used);
            allowance.renew(used, self.verdict.relief);
        }
    }
}

impl<'a, M: Model> Worker<'a, M> for Spacetime<'a, M> {
    type Message = Message<M::Event, M::State>;

    const PATIENCE: u32 = 2;

    fn new(plan: &'a Plan<'a, M>, id: u32, share: Snapshot<M>, meter: Meter) -> Self {
        Self {
            region: Region::new(plan, id, share, meter),
            verdict: Verdict::opening(plan.start, plan.horizon),
            allowance: plan.memory_cap.map(|cap| Allowance::new(cap, plan.layout.workers())),
            clock: 0.0,
            digest: plan.digests.then_some(0),
            work: Duration::ZERO,
            records: Vec::new(),
        }
    }

    #[inline]
    fn receive(&mut self, message: Self::Message) {
        self.region.receive(message);
    }

    fn step(&mut self, budget: u32, _: Duration) -> Step {
        let mut done = 0;
        while done < budget && self.region.advance(&self.limit()) {
            done += 1;
        }
        if done == 0 { Step::Blocked } else { Step::Ran(done) }
    }

    fn outbox(&mut self) -> &mut Outbox<Self::Message> {
        &mut self.region.post.outbox
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.region.dispatcher.meter
    }

    fn tally(&mut self) -> Tally<M::Output> {
        let region = &mut self.region;
        let (mut memory, mut statistics) = (region.usage(), region.statistics);
        // Their receivers may count them too, and they can be all the events that there are.
        memory.total -= region.post.released_bytes as u64;
        statistics += region.post.statistics;
        if let Some(allowance) = &mut self.allowance {
            allowance.note_report(memory);
        }
        let (floor, first_event) = region.close_round();
        Tally {
            floor,
            first_event,
            failure: region.journal.failure.clone(),
            reach: region.journal.frontier().map_or(self.clock, |key| key.time()),
            memory,
            statistics,
            digest: self.digest.unwrap_or(0),
            work: self.work,
            records: mem::take(&mut self.records),
            culprits: region.culprits.as_mut().map(mem::take).unwrap_or_default(),
            ..Tally::default()
        }
    }

    fn accept(&mut self, verdict: &Verdict) {
        let previous = mem::replace(&mut self.verdict, *verdict);
        self.commit();
        if verdict.order.is_last() {
            return;
        }
        if verdict.horizon < previous.horizon {
            self.region.retreat(&verdict.horizon);
        }
        self.relieve_memory(&previous);
        self.region.post.window.slide(verdict);
        self.region.follow_window();
    }

    fn into_snapshot(self) -> Snapshot<M> {
        let Region { lane, mut lps, pending, post, .. } = self.region;
        if post.window.lane_at(&self.verdict.horizon) != lane {
            lps.clear();
        }
        // Clocks are not handed over, but a run without a horizon ends at the latest of them.
        if let Some(lp) = lps.first_mut().filter(|lp| lp.clock < self.verdict.reach) {
            (lp.clock, lp.sends) = (self.verdict.reach, 0);
        }
        Snapshot { lps, events: pending.into_events().chain(post.later.into_events()).collect() }
    }
}
