//! The LPs of all ranks in the order of their ids, on the leader. The others stream theirs, so the
//! leader never holds more than a window of them.

use super::team::Team;
use crate::{model::Data, snapshot::Lp};
use std::{cmp::Reverse, collections::BinaryHeap, io};

/// Each follower must call `send_each` with its LPs.
pub(crate) struct Merge<'m, S, I> {
    team: Team<'m>,
    own: I,
    /// Each rank's next LP, and the ranks that have one by its id.
    fronts: Vec<Option<Lp<S>>>,
    order: BinaryHeap<Reverse<(u32, u32)>>,
    outcome: io::Result<()>,
}

impl<'m, S: Data, I: Iterator<Item = Lp<S>>> Merge<'m, S, I> {
    pub fn new(team: Team<'m>, own: I) -> Self {
        let fronts = (0..team.ranks).map(|_| None).collect();
        let mut merge = Self { team, own, fronts, order: BinaryHeap::new(), outcome: Ok(()) };
        for rank in 0..team.ranks {
            merge.advance(rank);
        }
        merge
    }

    /// Drops the LPs that were not taken, and says whether all have arrived.
    pub fn finish(mut self) -> io::Result<()> {
        self.by_ref().for_each(drop);
        self.outcome
    }

    /// Takes a rank's front, and fetches its next.
    fn advance(&mut self, rank: u32) -> Option<Lp<S>> {
        let next = if rank == 0 { Ok(self.own.next()) } else { self.team.receive(rank) };
        let next = next.unwrap_or_else(|cause| {
            self.outcome = Err(cause);
            None
        });
        self.order.extend(next.as_ref().map(|lp| Reverse((lp.id, rank))));
        std::mem::replace(&mut self.fronts[rank as usize], next)
    }
}

impl<S: Data, I: Iterator<Item = Lp<S>>> Iterator for Merge<'_, S, I> {
    type Item = Lp<S>;

    fn next(&mut self) -> Option<Lp<S>> {
        let Reverse((_, rank)) = self.order.pop()?;
        self.advance(rank)
    }
}
