//! The paths that may yet become the critical one, as a tree of steps.
//!
//! A step's parent comes before it. Pruning drops the steps that lead to no live tip, and sums each
//! unbranched run of steps by LP, so the tree grows with its tips and not with the run.

use std::mem;

/// The parent of a path's first step.
pub(super) const NO_STEP: u32 = u32::MAX;

/// The steps that pruning may keep, besides a few for each tip, before it forgets light LPs.
const SPARE_STEPS: usize = 1 << 20;
const STEPS_PER_TIP: usize = 4;
/// The least number of new steps between prunings.
const LEAST_GROWTH: usize = 1 << 16;

/// How a step is used: by no tip, by one later step alone, or as a tip or a fork.
const DEAD: u8 = 0;
const PASSED: u8 = 1;
const KEPT: u8 = 2;

#[derive(Clone, Copy)]
struct Step {
    parent: u32,
    lp: u32,
    cost: f64,
}

#[derive(Default)]
pub(super) struct Lineage {
    steps: Vec<Step>,
    prune_at: usize,
    /// By LP; all zero between uses.
    sums: Vec<f64>,
}

impl Lineage {
    pub fn new(lps: usize) -> Self {
        Self { steps: Vec::new(), prune_at: LEAST_GROWTH, sums: vec![0.0; lps] }
    }

    /// Adds a step to a path, and returns the new tip.
    #[inline]
    pub fn extend(&mut self, parent: u32, lp: u32, cost: f64) -> u32 {
        self.steps.push(Step { parent, lp, cost });
        self.steps.len() as u32 - 1
    }

    #[inline]
    pub fn is_overgrown(&self) -> bool {
        self.steps.len() >= self.prune_at
    }

    /// The LPs and costs along a path, from its tip.
    pub fn path(&self, tip: u32) -> impl Iterator<Item = (usize, f64)> {
        let step = |index: u32| self.steps.get(index as usize);
        std::iter::successors(step(tip), move |later| step(later.parent))
            .map(|step| (step.lp as usize, step.cost))
    }

    /// Keeps only what leads to `tips`, and renumbers them.
    pub fn prune(&mut self, tips: &mut [&mut u32]) {
        let runs = self.merge_runs(tips, usize::MAX);
        let allowed = SPARE_STEPS + STEPS_PER_TIP * tips.len();
        if self.steps.len() > allowed {
            self.merge_runs(tips, allowed / runs);
        }
        self.prune_at = 2 * (self.steps.len() + tips.len()) + LEAST_GROWTH;
    }

    /// Rewrites each unbranched run as one step for each of its `most` heaviest LPs, and returns
    /// the number of runs.
    fn merge_runs(&mut self, tips: &mut [&mut u32], most: usize) -> usize {
        let uses = self.uses(tips);
        let old = mem::take(&mut self.steps);
        let mut renumbered = vec![NO_STEP; old.len()];
        let (mut runs, mut lps) = (0, Vec::new());
        for end in (0..old.len()).filter(|&index| uses[index] == KEPT) {
            let mut index = end;
            while index == end || uses.get(index) == Some(&PASSED) {
                let Step { parent, lp, cost } = old[index];
                if self.sums[lp as usize] == 0.0 && cost > 0.0 {
                    lps.push(lp);
                }
                self.sums[lp as usize] += cost;
                index = parent as usize;
            }
            if lps.len() > most {
                lps.sort_by(|&a, &b| self.sums[b as usize].total_cmp(&self.sums[a as usize]));
            }
            let mut tip = renumbered.get(index).copied().unwrap_or(NO_STEP);
            for (rank, lp) in lps.drain(..).enumerate() {
                let cost = mem::take(&mut self.sums[lp as usize]);
                if rank < most {
                    tip = self.extend(tip, lp, cost);
                }
            }
            renumbered[end] = tip;
            runs += 1;
        }
        for tip in tips {
            **tip = renumbered.get(**tip as usize).copied().unwrap_or(NO_STEP);
        }
        runs
    }

    fn uses(&self, tips: &[&mut u32]) -> Vec<u8> {
        let mut uses = vec![DEAD; self.steps.len()];
        for tip in tips.iter().filter(|tip| ***tip != NO_STEP) {
            uses[**tip as usize] = KEPT;
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            if uses[index] != DEAD
                && let Some(parent) = uses.get_mut(step.parent as usize)
            {
                *parent = KEPT.min(*parent + 1);
            }
        }
        uses
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_that_never_meet_stay_bounded_and_remember_their_heavy_lp() {
        let (lps, mut tips) = (4000, [NO_STEP; 400]);
        let mut lineage = Lineage::new(lps);
        for round in 1..lps as u32 {
            for tip in &mut tips {
                let heavy = lineage.extend(*tip, 0, 1.0);
                *tip = lineage.extend(heavy, round, 1.0);
            }
            if lineage.is_overgrown() || round + 1 == lps as u32 {
                lineage.prune(&mut tips.each_mut());
                assert!(lineage.steps.len() <= SPARE_STEPS + STEPS_PER_TIP * tips.len());
            }
        }
        assert!(lineage.path(tips[7]).count() < lps, "nothing was forgotten");
        assert!(lineage.path(tips[7]).any(|step| step == (0, 3999.0)));
    }
}
