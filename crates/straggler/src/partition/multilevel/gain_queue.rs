//! A queue of vertices by *gain*: the amount by which moving a vertex would lower the cut.

use std::collections::BinaryHeap;

/// The greatest gain comes first, and among equals the latest entry. A run of moves then stays in
/// one place, where each move prepares the next.
///
/// A vertex whose gain changes is pushed again, so the caller must skip stale entries.
#[derive(Default)]
pub(super) struct GainQueue {
    heap: BinaryHeap<Entry>,
    pushes: u32,
}

/// Entries are ordered by their fields, from the first to the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) gain: i64,
    sequence: u32,
    pub(super) vertex: u32,
}

impl GainQueue {
    pub(super) fn push(&mut self, vertex: u32, gain: i64) {
        self.pushes = self.pushes.wrapping_add(1);
        self.heap.push(Entry { gain, sequence: self.pushes, vertex });
    }

    pub(super) fn peek(&self) -> Option<Entry> {
        self.heap.peek().copied()
    }

    pub(super) fn pop(&mut self) -> Option<Entry> {
        self.heap.pop()
    }

    pub(super) fn clear(&mut self) {
        self.heap.clear();
    }
}
