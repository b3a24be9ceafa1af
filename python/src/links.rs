//! The links that a Python model has declared, with their lookaheads.

use crate::description::{LinkTable, numbers};

/// A [`LinkTable`] as numbers.
#[derive(Clone)]
pub(crate) struct Links {
    starts: Vec<usize>,
    targets: Vec<isize>,
    lookaheads: Vec<f64>,
}

impl Links {
    pub fn new(LinkTable { starts, targets, lookaheads }: &LinkTable) -> Self {
        Self { starts: numbers(starts), targets: numbers(targets), lookaheads: numbers(lookaheads) }
    }

    fn list(&self, lp: usize) -> &[isize] {
        &self.targets[self.starts[lp]..self.starts[lp + 1]]
    }

    pub fn targets(&self, lp: usize) -> Option<Vec<usize>> {
        self.list(lp).iter().map(|&target| target.try_into().ok()).collect()
    }

    pub fn lookahead(&self, from: usize, to: usize) -> Option<f64> {
        let own = self.lookaheads.get(self.starts[from]..)?;
        own.get(self.list(from).binary_search(&to.cast_signed()).ok()?).copied()
    }
}
