//! The model's links and lookahead, lifted from LPs to workers.

use super::layout::Layout;
use crate::execution::rules::Rules;
use std::{collections::BTreeMap, iter};

pub(crate) struct WorkerGraph {
    senders: Vec<Sender>,
}

/// The least lookahead from one worker to each other; infinite where it cannot send.
struct Sender {
    to_all: f64,
    to_some: BTreeMap<u32, f64>,
}

impl WorkerGraph {
    pub fn new(layout: &Layout, rules: &Rules) -> Self {
        let mut senders: Vec<Sender> = (0..layout.workers())
            .map(|_| Sender { to_all: f64::INFINITY, to_some: BTreeMap::new() })
            .collect();
        // If all LPs are alike, one of each worker's stands for the rest.
        let is_uniform = rules.sole_lookahead().is_some();
        let next = |&lp: &u32| {
            Some(if is_uniform { layout.end_of_range(lp) } else { lp + 1 })
                .filter(|&lp| lp < rules.lps)
        };
        let (links, mut holders) = (rules.links.as_ref(), Vec::new());
        for lp in iter::successors((rules.lps > 0).then_some(0), next) {
            let lookahead = rules.model.lookahead_of(lp as usize);
            // With phases, even an LP's messages to itself can go to another worker.
            let targets = || links.filter(|_| layout.is_fixed())?.lookaheads(lp, lookahead);
            layout.holders(lp, &mut holders);
            for &from in &holders {
                let sender = &mut senders[from as usize];
                let Some(targets) = targets() else {
                    sender.to_all = sender.to_all.min(lookahead);
                    continue;
                };
                let targets = targets.map(|(to, lookahead)| (layout.worker(to, 0), lookahead));
                for (to, lookahead) in targets.filter(|&(to, _)| to != from) {
                    let least = sender.to_some.entry(to).or_insert(lookahead);
                    *least = least.min(lookahead);
                }
            }
        }
        Self { senders }
    }

    pub fn workers(&self) -> u32 {
        self.senders.len() as u32
    }

    /// The lookahead from one worker to another, if it can send there.
    pub fn lookahead(&self, from: u32, to: u32) -> Option<f64> {
        let sender = &self.senders[from as usize];
        let linked = sender.to_some.get(&to).copied().unwrap_or(f64::INFINITY);
        Some(linked.min(sender.to_all)).filter(|least| from != to && least.is_finite())
    }

    /// The least lookahead between any two workers; infinite if none can send to another.
    pub fn least_lookahead(&self) -> f64 {
        let each = (self.senders.iter().filter(|_| self.workers() > 1))
            .flat_map(|sender| sender.to_some.values().chain([&sender.to_all]));
        each.copied().fold(f64::INFINITY, f64::min)
    }

    /// How many workers `from` can send to.
    pub fn fan_out(&self, from: u32) -> usize {
        match &self.senders[from as usize] {
            sender if sender.to_all.is_finite() => self.senders.len() - 1,
            sender => sender.to_some.len(),
        }
    }

    pub fn successors(&self, from: u32) -> impl Iterator<Item = (u32, f64)> {
        (0..self.workers()).filter_map(move |to| Some((to, self.lookahead(from, to)?)))
    }

    pub fn predecessors(&self, to: u32) -> impl Iterator<Item = (u32, f64)> {
        (0..self.workers()).filter_map(move |from| Some((from, self.lookahead(from, to)?)))
    }

    /// The other workers that a path leads to from `from`, ascending.
    pub fn descendants(&self, from: u32) -> Vec<u32> {
        let mut reached = vec![false; self.senders.len()];
        let mut frontier = vec![from];
        while let Some(worker) = frontier.pop() {
            let sender = &self.senders[worker as usize];
            if sender.to_all.is_finite() {
                reached.fill(true);
                break;
            }
            let fresh = |&to: &u32| !std::mem::replace(&mut reached[to as usize], true);
            frontier.extend(sender.to_some.keys().copied().filter(fresh));
        }
        (0..self.workers()).filter(|&to| to != from && reached[to as usize]).collect()
    }
}
