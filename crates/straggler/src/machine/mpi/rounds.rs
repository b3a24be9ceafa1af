//! GVT rounds across ranks, without a barrier.
//!
//! A rank's report says how many batches it has sent to each other rank. The leader passes those
//! counts on with the verdict, and **a rank holds a verdict back until the batches counted for it
//! have arrived**. Counts are by sender: a late batch from one must not stand in for another's.

use crate::{
    key::Key,
    machine::leg::Conclude,
    protocol::gvt::{Tally, Verdict},
};
use serde::{Deserialize, Serialize};
use std::{mem, time::Instant};

/// Ranks, each with a number of batches since the start of the leg.
type Counts = Vec<(u32, u64)>;

/// What a rank does about rounds besides reporting.
pub(crate) enum Role<'c, O> {
    Lead(Conclude<'c, O>),
    /// Sees GVT and the rank's tally before that is sent.
    Follow(&'c mut (dyn FnMut(Key, &mut Tally<O>) + Send)),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Report<O> {
    tally: Tally<O>,
    /// By receiver, where they have changed.
    sent: Counts,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Ruling {
    verdict: Verdict,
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

/// A sum of tallies that is complete after a known number of them.
struct Sum<O> {
    tally: Tally<O>,
    parts: u32,
    needed: u32,
}

impl<O> Sum<O> {
    fn new(needed: u32) -> Self {
        Self { tally: Tally::default(), parts: 0, needed }
    }

    fn add(&mut self, part: Tally<O>) -> Option<Tally<O>> {
        self.tally.add(part);
        self.parts = (self.parts + 1) % self.needed;
        (self.parts == 0).then(|| mem::take(&mut self.tally))
    }
}

pub(super) struct Rounds<'c, O> {
    role: Role<'c, O>,
    start: Instant,
    gvt: Key,
    traffic: Vec<Traffic>,
    of_threads: Sum<O>,
    held: Option<Ruling>,
    /// The leader's: the reports so far, and what they make due at each rank.
    of_ranks: Sum<O>,
    due: Vec<Counts>,
}

impl<'c, O> Rounds<'c, O> {
    pub fn new(role: Role<'c, O>, ranks: u32, threads: u32, gvt: Key) -> Self {
        Self {
            role,
            start: Instant::now(),
            gvt,
            traffic: vec![Traffic::default(); ranks as usize],
            of_threads: Sum::new(threads),
            held: None,
            of_ranks: Sum::new(ranks),
            due: vec![Counts::new(); ranks as usize],
        }
    }

    pub fn note_sent(&mut self, to: u32) {
        self.traffic[to as usize].sent += 1;
    }

    pub fn note_arrival(&mut self, from: u32) {
        self.traffic[from as usize].arrived += 1;
    }

    /// Takes a thread's tally. The last of a round completes the rank's report.
    pub fn add_tally(&mut self, tally: Tally<O>) -> Option<Report<O>> {
        let mut tally = self.of_threads.add(tally)?;
        if let Role::Follow(follow) = &mut self.role {
            follow(self.gvt, &mut tally);
        }
        let news = |(to, traffic): (u32, &mut Traffic)| {
            (mem::replace(&mut traffic.reported, traffic.sent) < traffic.sent)
                .then_some((to, traffic.sent))
        };
        Some(Report { tally, sent: (0..).zip(&mut self.traffic).filter_map(news).collect() })
    }

    /// Takes a rank's report, on the leader. The last of a round yields a ruling for each rank.
    pub fn add_report(&mut self, from: u32, report: Report<O>) -> Vec<Ruling> {
        for (to, batches) in report.sent {
            self.due[to as usize].push((from, batches));
        }
        let (Some(tally), Role::Lead(conclude)) = (self.of_ranks.add(report.tally), &mut self.role)
        else {
            return Vec::new();
        };
        let verdict = conclude(tally, self.start.elapsed());
        self.due.iter_mut().map(|due| Ruling { verdict, due: mem::take(due) }).collect()
    }

    pub fn hold(&mut self, ruling: Ruling) {
        self.held = Some(ruling);
    }

    /// The verdict that is held, once nothing that precedes it is missing.
    pub fn release(&mut self) -> Option<Verdict> {
        let has_arrived =
            |&(from, batches): &(u32, u64)| self.traffic[from as usize].arrived >= batches;
        let Ruling { verdict, .. } =
            self.held.take_if(|ruling| ruling.due.iter().all(has_arrived))?;
        self.gvt = verdict.gvt;
        Some(verdict)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_waits_for_the_batches_of_each_sender() {
        let mut conclude = |_, _| Verdict::opening(Key::at(7.0), Key::MAX);
        let mut leader = Rounds::<()>::new(Role::Lead(&mut conclude), 3, 1, Key::MIN);
        let report = |sent| Report { tally: Tally::default(), sent };
        assert!(leader.add_report(0, report(vec![])).is_empty());
        assert!(leader.add_report(1, report(vec![(0, 1)])).is_empty());
        let own = leader.add_report(2, report(vec![(0, 1), (1, 5)])).remove(0);
        leader.hold(own);

        leader.note_arrival(1);
        leader.note_arrival(1);
        assert!(leader.release().is_none(), "rank 2's batch is still in transit");
        leader.note_arrival(2);
        assert_eq!(leader.release().map(|verdict| verdict.gvt), Some(Key::at(7.0)));
        assert!(leader.release().is_none());
    }
}
