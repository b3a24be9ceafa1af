//! GVT rounds across ranks, without a barrier.
//!
//! Reports are added up in a tree of ranks, each with the number of batches that went to every rank
//! in its round. The leader passes those totals on with the update, and **a rank holds an update back
//! until the batches of that round have arrived**. A batch carries its round, so that one from a later
//! round cannot stand in for one that is still in transit.

use crate::{
    machine::interface::Conclude,
    model::key::Key,
    protocol::gvt::{GvtReport, GvtUpdate, ReportSum},
};
use serde::{Deserialize, Serialize};
use std::{mem, time::Instant};

/// How many ranks report to one.
const FAN_IN: u32 = 4;
/// Rounds are numbered modulo this. A sender is at most two ahead of the update that a rank awaits.
const ROUNDS: u8 = 4;

/// What a rank does about rounds besides reporting.
pub(crate) enum Role<'c> {
    Lead(Conclude<'c>),
    /// Sees GVT and the rank's report before that is sent.
    Follow(&'c mut (dyn FnMut(Key, &mut GvtReport) + Send)),
}

/// The sum of the reports of a rank and of those below it, with the batches that they have sent.
#[derive(Serialize, Deserialize)]
pub(super) struct RankReport {
    pub report: GvtReport,
    /// Each receiver that has any, with their number.
    sent: Vec<(u32, u64)>,
}

/// An update for one rank, with the number of batches that must arrive there first.
#[derive(Serialize, Deserialize)]
pub(super) struct CountedUpdate {
    update: GvtUpdate,
    due: u64,
}

/// What must be sent once a rank has all its reports.
pub(super) enum Completed {
    Report {
        parent: u32,
        sum: Box<RankReport>,
    },
    /// By rank.
    Updates(Vec<CountedUpdate>),
}

pub(super) struct Rounds<'c> {
    role: Role<'c>,
    rank: u32,
    start: Instant,
    gvt: Key,
    of_threads: ReportSum,
    /// The round of this rank's next report, and by receiver the batches that it has sent in it.
    sending_round: u8,
    sent: Vec<u64>,
    /// The reports of this rank and its children so far, and by receiver their batches.
    of_ranks: ReportSum,
    reported: Vec<u64>,
    /// The round of the next update, and by round the batches that have arrived.
    awaited_round: u8,
    arrived: [u64; ROUNDS as usize],
    held: Option<CountedUpdate>,
}

impl<'c> Rounds<'c> {
    pub fn new(role: Role<'c>, rank: u32, ranks: u32, threads: u32, gvt: Key) -> Self {
        let children = ranks.saturating_sub(rank * FAN_IN + 1).min(FAN_IN);
        Self {
            role,
            rank,
            start: Instant::now(),
            gvt,
            of_threads: ReportSum::new(threads as usize),
            sending_round: 0,
            sent: vec![0; ranks as usize],
            of_ranks: ReportSum::new(1 + children as usize),
            reported: vec![0; ranks as usize],
            awaited_round: 0,
            arrived: Default::default(),
            held: None,
        }
    }

    /// Counts a batch, and returns the round that it must carry.
    pub fn note_sent(&mut self, to: u32) -> u8 {
        self.sent[to as usize] += 1;
        self.sending_round
    }

    pub fn note_arrival(&mut self, round: u8) {
        self.arrived[usize::from(round)] += 1;
    }

    /// Takes a thread's report. The last of a round completes the rank's own report.
    pub fn add_thread_report(&mut self, report: GvtReport) -> Option<RankReport> {
        let mut report = self.of_threads.add(report)?;
        if let Role::Follow(follow) = &mut self.role {
            follow(self.gvt, &mut report);
        }
        self.sending_round = (self.sending_round + 1) % ROUNDS;
        Some(RankReport { report, sent: take_counts(&mut self.sent) })
    }

    /// Takes the rank's own report, or a child's.
    pub fn add_rank_report(&mut self, report: RankReport) -> Option<Completed> {
        report.sent.iter().for_each(|&(to, batches)| self.reported[to as usize] += batches);
        let report = self.of_ranks.add(report.report)?;
        let Role::Lead(conclude) = &mut self.role else {
            let sum = Box::new(RankReport { report, sent: take_counts(&mut self.reported) });
            return Some(Completed::Report { parent: (self.rank - 1) / FAN_IN, sum });
        };
        let update = conclude(report, self.start.elapsed());
        let counted = |due: &mut u64| CountedUpdate { update, due: mem::take(due) };
        Some(Completed::Updates(self.reported.iter_mut().map(counted).collect()))
    }

    pub fn hold(&mut self, counted: CountedUpdate) {
        self.held = Some(counted);
    }

    /// The update that is held, once nothing that precedes it is missing.
    pub fn release(&mut self) -> Option<GvtUpdate> {
        let arrived = &mut self.arrived[usize::from(self.awaited_round)];
        let CountedUpdate { update, .. } = self.held.take_if(|counted| counted.due == *arrived)?;
        (*arrived, self.gvt) = (0, update.gvt);
        self.awaited_round = (self.awaited_round + 1) % ROUNDS;
        Some(update)
    }
}

/// Lists the counts that are not zero, and clears them.
fn take_counts(counts: &mut [u64]) -> Vec<(u32, u64)> {
    (0..).zip(counts.iter_mut().map(mem::take)).filter(|&(_, count)| count > 0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_waits_for_the_batches_of_its_own_round() {
        let mut follow = |_, _: &mut GvtReport| {};
        let mut rounds = Rounds::new(Role::Follow(&mut follow), 1, 3, 1, Key::MIN);
        rounds.hold(CountedUpdate { update: GvtUpdate::between(Key::at(7.0), Key::MAX), due: 2 });
        rounds.note_arrival(0);
        rounds.note_arrival(1);
        assert!(rounds.release().is_none(), "a batch is still in transit");
        rounds.note_arrival(0);
        assert_eq!(rounds.release().map(|update| update.gvt), Some(Key::at(7.0)));
        assert!(rounds.release().is_none());
    }

    #[test]
    fn no_rank_handles_more_than_a_few_counts_for_each_rank() {
        const RANKS: u32 = 100;
        let mut conclude = |_, _| GvtUpdate::between(Key::MIN, Key::MAX);
        let mut follow = [|_, _: &mut GvtReport| {}; RANKS as usize - 1];
        let followers = follow.iter_mut().map(|follow| Role::Follow(follow));
        let roles = [Role::Lead(&mut conclude)].into_iter().chain(followers).zip(0..);
        let mut ranks: Vec<_> =
            roles.map(|(role, rank)| Rounds::new(role, rank, RANKS, 1, Key::MIN)).collect();
        let mut on_the_way = Vec::new();
        for (rank, rounds) in (0..).zip(&mut ranks) {
            (0..RANKS).for_each(|to| assert_eq!(rounds.note_sent(to), 0));
            on_the_way.push((rank, rounds.add_thread_report(GvtReport::default()).unwrap()));
        }
        let (mut handled, mut dues) = ([0; RANKS as usize], Vec::new());
        while let Some((to, report)) = on_the_way.pop() {
            handled[to as usize] += report.sent.len() as u32;
            match ranks[to as usize].add_rank_report(report) {
                Some(Completed::Report { parent, sum }) => on_the_way.push((parent, *sum)),
                Some(Completed::Updates(updates)) => dues.extend(updates.iter().map(|it| it.due)),
                None => {}
            }
        }
        assert_eq!(dues, [u64::from(RANKS); RANKS as usize]);
        assert_eq!(handled.into_iter().max(), Some((FAN_IN + 1) * RANKS));
    }
}
