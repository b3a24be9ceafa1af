//! Merges sorted runs, of which it sees only the keys.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, binary_heap::PeekMut},
};

/// Each run that is not used up, with the key of its first item.
pub(crate) struct Merge<K>(BinaryHeap<Reverse<(K, usize)>>);

impl<K: Ord + Copy> Merge<K> {
    /// `first_key` gives that of each of the `runs`, unless it is empty.
    pub fn new(runs: usize, first_key: &dyn Fn(usize) -> Option<K>) -> Self {
        let mut heap = BinaryHeap::new();
        for run in 0..runs {
            if let Some(key) = first_key(run) {
                heap.push(Reverse((key, run)));
            }
        }
        Self(heap)
    }

    /// The least key, and its run. Of equal keys, that of the earlier run comes first.
    #[inline]
    pub fn first(&self) -> Option<(K, usize)> {
        self.0.peek().map(|first| first.0)
    }

    /// Moves on from the first item, given the key of the next one in its run.
    #[inline]
    pub fn advance(&mut self, next: Option<K>) {
        match (self.0.peek_mut(), next) {
            (Some(mut first), Some(key)) => first.0.0 = key,
            (Some(first), None) => drop(PeekMut::pop(first)),
            (None, _) => {}
        }
    }
}
