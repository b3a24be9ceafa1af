//! Adds up the reports of a GVT round in a tree, so that no lock is shared by more than a few threads.
//!
//! A report is added to its node. The last one of a node takes the node's sum a level up.

use crate::protocol::gvt::{GvtReport, ReportSum};
use std::sync::{Mutex, PoisonError};

const FAN_IN: usize = 8;

/// Processors fetch cache lines in pairs.
#[repr(align(128))]
struct Node(Mutex<ReportSum>);

pub(super) struct ReportTree {
    /// From the leaves to the root.
    levels: Vec<Vec<Node>>,
}

impl ReportTree {
    pub fn new(workers: usize) -> Self {
        let (mut levels, mut below) = (Vec::new(), workers);
        while below > 1 {
            let node = |first| Node(Mutex::new(ReportSum::new(FAN_IN.min(below - first))));
            levels.push((0..below).step_by(FAN_IN).map(node).collect());
            below = below.div_ceil(FAN_IN);
        }
        Self { levels }
    }

    /// The last report of a round yields the sum of all.
    pub fn add(&self, worker: usize, mut report: GvtReport) -> Option<GvtReport> {
        let mut index = worker;
        for level in &self.levels {
            index /= FAN_IN;
            report = level[index].0.lock().unwrap_or_else(PoisonError::into_inner).add(report)?;
        }
        Some(report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::rng::mix;

    #[test]
    fn only_the_last_report_yields_the_sum_in_any_order() {
        for workers in [1, 2, 8, 9, 64, 65, 600] {
            let tree = ReportTree::new(workers);
            for round in 0..3 {
                let mut order: Vec<_> = (0..workers).collect();
                order.sort_by_key(|&worker| mix(round, worker as u64));
                let report = |worker| GvtReport { digest: worker as u64 + 1, ..Default::default() };
                let mut sums: Vec<_> = order.iter().map(|&id| tree.add(id, report(id))).collect();
                let total = sums.pop().flatten().map(|sum| sum.digest as usize);
                assert_eq!(total, Some(workers * (workers + 1) / 2));
                assert!(sums.iter().all(Option::is_none));
            }
        }
    }
}
