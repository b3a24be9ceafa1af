//! How many events a region may run beyond GVT.
//!
//! An iteration can lose no more than its limit, and the limit shrinks while iterations lose more
//! than they keep. So tightly coupled regions cost a bounded multiple of their events, where
//! iterating each to its end would cost the square.

use std::mem;

const LEAST: usize = 4;
const MOST: usize = 1 << 14;
const FIRST: usize = 64;
/// More than a history has room for.
const UNLIMITED: usize = 1 << 24;

pub(super) struct SpeculationLimit {
    /// While the start states are a guess.
    while_guessing: usize,
    /// Once GVT has entered the region.
    once_confirmed: usize,
    is_guessing: bool,
    most: usize,
    /// Events since the last adjustment.
    kept: usize,
    undone: usize,
    /// The most that one iteration has lost.
    longest_loss: usize,
}

impl SpeculationLimit {
    pub fn new(is_guessing: bool) -> Self {
        Self {
            while_guessing: MOST,
            once_confirmed: FIRST,
            is_guessing,
            most: MOST,
            kept: 0,
            undone: 0,
            longest_loss: FIRST,
        }
    }

    /// For a region whose shape and size are the model's. It has no limit until it loses work.
    pub fn shaped() -> Self {
        Self { once_confirmed: UNLIMITED, most: UNLIMITED, ..Self::new(false) }
    }

    #[inline]
    pub fn events(&self) -> usize {
        if self.is_guessing { self.while_guessing } else { self.once_confirmed }
    }

    pub fn note_undone(&mut self, events: usize) {
        self.undone += events;
        self.longest_loss = self.longest_loss.max(events);
        // A shaped region may never have reached its limit, and its longest loss then stands in for it.
        let reach = if self.most == UNLIMITED { self.longest_loss } else { MOST };
        let reach = reach.min(self.once_confirmed);
        if !self.is_guessing && self.undone > self.kept + 2 * reach {
            self.once_confirmed = (reach * 3 / 4).max(LEAST);
            (self.kept, self.undone) = (0, 0);
        }
    }

    pub fn note_committed(&mut self, events: usize) {
        self.kept += events;
        if self.kept > self.undone + 2 * self.once_confirmed {
            self.once_confirmed = (self.once_confirmed * 3 / 2).min(self.most);
            (self.kept, self.undone) = (0, 0);
        }
    }

    /// A new region starts from a guess.
    pub fn guess(&mut self) {
        (self.is_guessing, self.kept, self.undone) = (true, 0, 0);
    }

    /// The start states are final, and so many events stand that were run before that was known.
    pub fn confirm(&mut self, standing: usize) {
        if mem::take(&mut self.is_guessing) {
            let has_missed = 2 * mem::take(&mut self.undone) > standing;
            let limit = if has_missed { self.while_guessing / 2 } else { self.while_guessing * 4 };
            self.while_guessing = limit.clamp(LEAST, MOST);
        }
    }
}
