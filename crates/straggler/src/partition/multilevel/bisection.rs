//! Makes a first partition by *recursive bisection*: it cuts the graph in two, then each side in
//! two, and so on. Each bisection is itself multilevel, and the best of several attempts.

use super::assignment::Assignment;
use super::coarsening::Hierarchy;
use super::graph::Graph;
use super::limits::{TOLERANCE, limit, relaxed};
use super::random::Random;
use super::refinement::improve;
use std::ops::Range;

/// A bisection coarsens its graph to this many vertices.
const COARSEST_VERTICES: usize = 50;

/// An attempt grows a side from this many different vertices of its coarsest graph.
const GROWTH_SEEDS: usize = 3;

/// Bisections get as many attempts as keep the summed size of the graphs they cut below this.
const WORK_BUDGET: usize = 2_000_000;

/// Each vertex's part, for a `count` of 2 or more. The parts may be a little out of balance.
pub(super) fn split(graph: &Graph, count: u32, most_attempts: usize) -> Vec<u32> {
    let depth = count.next_power_of_two().ilog2();
    let mut bisector = Bisector {
        attempts: (WORK_BUDGET / (graph.size() * depth as usize)).clamp(1, most_attempts),
        // Imbalance adds up from one bisection to the next.
        tolerance: TOLERANCE / f64::from(depth),
        random: Random::default(),
    };
    bisector.split(graph, 0..count)
}

struct Bisector {
    attempts: usize,
    tolerance: f64,
    random: Random,
}

impl Bisector {
    /// Each vertex's part, out of `range`.
    fn split(&mut self, graph: &Graph, range: Range<u32>) -> Vec<u32> {
        let count = range.len() as u32;
        if count == 1 {
            return vec![range.start; graph.len()];
        }
        if graph.len() <= 1 {
            return range.take(graph.len()).collect();
        }
        let middle = range.start + count / 2;
        let halves = [range.start..middle, middle..range.end];
        let total = graph.total_weight();
        let limits =
            halves.clone().map(|half| limit(total, half.len() as u32, count, self.tolerance));
        let sides = best_of(self.attempts, graph, &limits, || self.bisect(graph, &limits));

        let mut parts = vec![0; graph.len()];
        for (side, half) in (0..).zip(halves) {
            let members: Vec<u32> =
                graph.vertices().filter(|&vertex| sides[vertex as usize] == side).collect();
            for (&member, part) in members.iter().zip(self.split(&graph.subgraph(&members), half)) {
                parts[member as usize] = part;
            }
        }
        parts
    }

    /// One attempt at a bisection, which [`best_of`] has yet to improve on `graph` itself.
    fn bisect(&mut self, graph: &Graph, limits: &[u64]) -> Vec<u32> {
        let shuffle = |graph: &Graph| self.random.permutation(graph.len() as u32);
        let hierarchy = Hierarchy::new(graph, COARSEST_VERTICES, None, shuffle);
        let coarsest = hierarchy.coarsest();
        let sides = best_of(GROWTH_SEEDS, coarsest, &relaxed(limits, coarsest), || {
            // Side 0 starts with one vertex, and balancing grows it from there.
            let seed = self.random.below(coarsest.len() as u32);
            coarsest.vertices().map(|vertex| u32::from(vertex != seed)).collect()
        });
        hierarchy.uncoarsen(sides, limits)
    }
}

/// Improves the sides from each attempt, and keeps those with the least overload, then cut.
fn best_of(
    attempts: usize,
    graph: &Graph,
    limits: &[u64],
    mut attempt: impl FnMut() -> Vec<u32>,
) -> Vec<u32> {
    let results = (0..attempts).map(|_| {
        let mut sides = attempt();
        let mut assignment = Assignment::new(graph, &mut sides, limits);
        improve(&mut assignment);
        ((assignment.overload(), graph.cut(&sides)), sides)
    });
    results.min_by_key(|&(score, _)| score).expect("there is at least one attempt").1
}
