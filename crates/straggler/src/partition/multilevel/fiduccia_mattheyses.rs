//! The Fiduccia-Mattheyses search, which lowers the cut between two parts.
//!
//! It keeps moving the vertex of greatest gain to the other side, each vertex at most once. It
//! accepts moves that make things worse, since better ones may follow, and at the end it undoes all
//! the moves after the best state that it saw.

use super::assignment::Assignment;
use super::gain_queue::{Entry, GainQueue};
use std::ops::RangeInclusive;

/// A search gives up after as many fruitless moves as it has seeds, kept within this range.
/// Straightening a boundary takes runs of moves about as long as the boundary.
const PATIENCE: RangeInclusive<usize> = 10..=1000;

/// A move may overload a part by this many vertices of mean weight, so full parts can still swap.
const OVERSHOOT: u64 = 3;

/// A vertex joins at most this many searches in a round. A hub borders every part, and computing
/// its gain for each pair would take quadratic time.
const MOST_SEARCHES: u8 = 3;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unseen,
    Queued,
    /// The vertex has moved, or may not move, in this search.
    Locked,
}

/// How good a state is. Less is better, and earlier fields count first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    overload: i64,
    cut_change: i64,
    imbalance: i64,
}

/// The memory of a search, which is reused from one pair of parts to the next.
#[derive(Default)]
pub(super) struct Search {
    pair: [u32; 2],
    /// The vertices that could leave each of the two parts.
    queues: [GainQueue; 2],
    statuses: Vec<Status>,
    /// The current gain of each queued vertex.
    gains: Vec<i64>,
    /// How many searches each vertex has joined in this round.
    searches: Vec<u8>,
    /// The vertices whose status must be reset after this search.
    seen: Vec<u32>,
    moved: Vec<u32>,
    overshoot: i64,
    /// The work that all searches so far have spent on computing gains.
    pub(super) edges_read: usize,
}

impl Search {
    pub(super) fn new(assignment: &Assignment) -> Self {
        let vertices = assignment.graph.len();
        let mean_weight = assignment.limits.iter().sum::<u64>() / vertices.max(1) as u64;
        Self {
            statuses: vec![Status::Unseen; vertices],
            gains: vec![0; vertices],
            searches: vec![0; vertices],
            overshoot: (OVERSHOOT * mean_weight.max(1)) as i64,
            ..Self::default()
        }
    }

    pub(super) fn start_round(&mut self) {
        self.searches.fill(0);
    }

    /// Searches outwards from `seeds`. If that improves the pair, returns the vertices that moved.
    pub(super) fn run(
        &mut self,
        assignment: &mut Assignment,
        pair: [u32; 2],
        seeds: impl ExactSizeIterator<Item = u32>,
    ) -> Option<&[u32]> {
        self.pair = pair;
        self.moved.clear();
        let patience = seeds.len().clamp(*PATIENCE.start(), *PATIENCE.end());
        seeds.for_each(|seed| self.enqueue(assignment, seed));

        let mut cut_change = 0;
        let (mut best, mut best_moves) = (self.score(assignment, cut_change), 0);
        while self.moved.len() < best_moves + patience
            && let Some(Entry { vertex, gain, .. }) = self.next_move(assignment)
        {
            self.make_move(assignment, vertex);
            cut_change -= gain;
            let score = self.score(assignment, cut_change);
            if score < best {
                (best, best_moves) = (score, self.moved.len());
            }
        }

        while self.moved.len() > best_moves
            && let Some(vertex) = self.moved.pop()
        {
            assignment.assign(vertex, pair[1 - self.side(assignment, vertex)]);
        }
        self.seen.drain(..).for_each(|vertex| self.statuses[vertex as usize] = Status::Unseen);
        self.queues.iter_mut().for_each(GainQueue::clear);
        (best_moves > 0).then_some(&self.moved)
    }

    fn score(&self, assignment: &Assignment, cut_change: i64) -> Score {
        let [first, second] = self.pair.map(|part| assignment.room(part));
        Score { overload: -first.min(second).min(0), cut_change, imbalance: (first - second).abs() }
    }

    fn side(&self, assignment: &Assignment, vertex: u32) -> usize {
        usize::from(assignment.part(vertex) == self.pair[1])
    }

    /// Computes the gain of an unseen vertex and queues it, if it may join this search.
    fn enqueue(&mut self, assignment: &Assignment, vertex: u32) {
        let (index, own) = (vertex as usize, assignment.part(vertex));
        if !self.pair.contains(&own) || self.searches[index] == MOST_SEARCHES {
            return;
        }
        let side = self.side(assignment, vertex);
        let other = self.pair[1 - side];
        let gain_from = |(neighbour, weight)| {
            let part = assignment.part(neighbour);
            (i64::from(part == other) - i64::from(part == own)) * weight as i64
        };
        self.gains[index] = assignment.graph.edges(vertex).map(gain_from).sum();
        self.statuses[index] = Status::Queued;
        self.searches[index] += 1;
        self.edges_read += assignment.graph.edges(vertex).len();
        self.seen.push(vertex);
        self.queues[side].push(vertex, self.gains[index]);
    }

    /// The best move out of the overloaded part, or out of either if neither is overloaded.
    fn next_move(&mut self, assignment: &Assignment) -> Option<Entry> {
        let rooms = self.pair.map(|part| assignment.room(part));
        let fuller = usize::from(rooms[1] < rooms[0]);
        let mut gain_of = |side| self.best_on(assignment, side).map(|entry| entry.gain);
        let from_fuller = rooms[fuller] < 0 || gain_of(fuller) >= gain_of(1 - fuller);
        self.best_on(assignment, if from_fuller { fuller } else { 1 - fuller })
    }

    /// The best move out of one side. Drops stale entries, and locks vertices that cannot move.
    fn best_on(&mut self, assignment: &Assignment, side: usize) -> Option<Entry> {
        let room = assignment.room(self.pair[1 - side]) + self.overshoot;
        loop {
            let entry = self.queues[side].peek()?;
            let (index, weight) = (entry.vertex as usize, assignment.weight(entry.vertex));
            if self.statuses[index] == Status::Queued && self.gains[index] == entry.gain {
                let empties_part = weight > 0 && weight == assignment.load(self.pair[side]);
                if weight as i64 <= room && !empties_part {
                    return Some(entry);
                }
                self.statuses[index] = Status::Locked;
            }
            self.queues[side].pop();
        }
    }

    /// Moves `vertex` to the other side, and updates the gains of its neighbours.
    fn make_move(&mut self, assignment: &mut Assignment, vertex: u32) {
        let from = self.side(assignment, vertex);
        assignment.assign(vertex, self.pair[1 - from]);
        self.statuses[vertex as usize] = Status::Locked;
        self.moved.push(vertex);
        for (neighbour, weight) in assignment.graph.edges(vertex) {
            match self.statuses[neighbour as usize] {
                Status::Unseen => self.enqueue(assignment, neighbour),
                Status::Queued => {
                    // The edge has become cut for those left behind, and uncut for the others.
                    let side = self.side(assignment, neighbour);
                    let gain = &mut self.gains[neighbour as usize];
                    *gain += if side == from { 2 } else { -2 } * weight as i64;
                    self.queues[side].push(neighbour, *gain);
                }
                Status::Locked => {}
            }
        }
    }
}
