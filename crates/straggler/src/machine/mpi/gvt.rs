//! GVT rounds across ranks, without a barrier.
//!
//! A rank's report says how many batches it has sent to each other rank. The leader passes those
//! counts on with the update, and **a rank holds an update back until the batches counted for it
//! have arrived**. Counts are by sender: a late batch from one must not stand in for another's.

use crate::{
    machine::interface::Conclude,
    model::key::Key,
    protocol::gvt::{GvtReport, GvtUpdate, ReportSum},
};
use serde::{Deserialize, Serialize};
use std::{mem, time::Instant};

/// Ranks, each with a number of batches since the start of the segment.
type Counts = Vec<(u32, u64)>;

/// What a rank does about rounds besides reporting.
pub(crate) enum Role<'c> {
    Lead(Conclude<'c>),
    /// Sees GVT and the rank's report before that is sent.
    Follow(&'c mut (dyn FnMut(Key, &mut GvtReport) + Send)),
}

/// The sum of a rank's reports, with the batches that it has sent.
#[derive(Serialize, Deserialize)]
pub(super) struct RankReport {
    pub report: GvtReport,
    /// By receiver, where they have changed.
    sent: Counts,
}

/// An update for one rank, with the batches that must arrive there first.
#[derive(Serialize, Deserialize)]
pub(super) struct CountedUpdate {
    update: GvtUpdate,
    /// By sender.
    due: Counts,
}

/// The traffic with one other rank, in batches.
#[derive(Clone, Copy, Default)]
struct Traffic {
    sent: u64,
    reported: u64,
    arrived: u64,
}

pub(super) struct Rounds<'c> {
    role: Role<'c>,
    start: Instant,
    gvt: Key,
    traffic: Vec<Traffic>,
    of_threads: ReportSum,
    held: Option<CountedUpdate>,
    /// On the leader only: the ranks' reports so far, and the batches that each rank must await.
    of_ranks: ReportSum,
    due: Vec<Counts>,
}

impl<'c> Rounds<'c> {
    pub fn new(role: Role<'c>, ranks: u32, threads: u32, gvt: Key) -> Self {
        Self {
            role,
            start: Instant::now(),
            gvt,
            traffic: vec![Traffic::default(); ranks as usize],
            of_threads: ReportSum::new(threads as usize),
            held: None,
            of_ranks: ReportSum::new(ranks as usize),
            due: vec![Counts::new(); ranks as usize],
        }
    }

    pub fn note_sent(&mut self, to: u32) {
        self.traffic[to as usize].sent += 1;
    }

    pub fn note_arrival(&mut self, from: u32) {
        self.traffic[from as usize].arrived += 1;
    }

    /// Takes a thread's report. The last of a round completes the rank's report.
    pub fn add_thread_report(&mut self, report: GvtReport) -> Option<RankReport> {
        let mut report = self.of_threads.add(report)?;
        if let Role::Follow(follow) = &mut self.role {
            follow(self.gvt, &mut report);
        }
        let news = |(to, traffic): (u32, &mut Traffic)| {
            (mem::replace(&mut traffic.reported, traffic.sent) < traffic.sent)
                .then_some((to, traffic.sent))
        };
        Some(RankReport { report, sent: (0..).zip(&mut self.traffic).filter_map(news).collect() })
    }

    /// Takes a rank's report, on the leader. The last of a round yields an update for each rank.
    pub fn add_rank_report(&mut self, from: u32, report: RankReport) -> Vec<CountedUpdate> {
        for (to, batches) in report.sent {
            self.due[to as usize].push((from, batches));
        }
        let (Some(report), Role::Lead(conclude)) =
            (self.of_ranks.add(report.report), &mut self.role)
        else {
            return Vec::new();
        };
        let update = conclude(report, self.start.elapsed());
        self.due.iter_mut().map(|due| CountedUpdate { update, due: mem::take(due) }).collect()
    }

    pub fn hold(&mut self, counted: CountedUpdate) {
        self.held = Some(counted);
    }

    /// The update that is held, once nothing that precedes it is missing.
    pub fn release(&mut self) -> Option<GvtUpdate> {
        let has_arrived =
            |&(from, batches): &(u32, u64)| self.traffic[from as usize].arrived >= batches;
        let CountedUpdate { update, .. } =
            self.held.take_if(|counted| counted.due.iter().all(has_arrived))?;
        self.gvt = update.gvt;
        Some(update)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_waits_for_the_batches_of_each_sender() {
        let mut conclude = |_, _| GvtUpdate::initial(Key::at(7.0), Key::MAX);
        let mut leader = Rounds::new(Role::Lead(&mut conclude), 3, 1, Key::MIN);
        let report = |sent| RankReport { report: GvtReport::default(), sent };
        assert!(leader.add_rank_report(0, report(vec![])).is_empty());
        assert!(leader.add_rank_report(1, report(vec![(0, 1)])).is_empty());
        let own = leader.add_rank_report(2, report(vec![(0, 1), (1, 5)])).remove(0);
        leader.hold(own);

        leader.note_arrival(1);
        leader.note_arrival(1);
        assert!(leader.release().is_none(), "rank 2's batch is still in transit");
        leader.note_arrival(2);
        assert_eq!(leader.release().map(|update| update.gvt), Some(Key::at(7.0)));
        assert!(leader.release().is_none());
    }
}
