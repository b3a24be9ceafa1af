//! A multilevel graph partitioner: it splits a graph into parts of about equal weight, and keeps
//! the *cut*, the weight of the edges between parts, small.
//!
//! The scheme is that of Hendrickson and Leland, and of Karypis and Kumar:
//!
//! 1. Shrink the graph level by level, by merging pairs of vertices ([`matching`], [`coarsening`]).
//! 2. Split the smallest graph by recursive [`bisection`].
//! 3. Carry the parts back through the levels. At each, restore their [`balance`] and lower the
//!    cut by [`refinement`].
//!
//! Balance comes first: a very heavy edge is the last to be cut, but nothing forbids cutting it.
//! The same input always gives the same parts.

mod assignment;
mod balance;
mod bisection;
mod coarsening;
mod fiduccia_mattheyses;
mod gain_queue;
mod graph;
mod limits;
mod matching;
mod random;
mod refinement;
#[cfg(test)]
mod tests;

pub(crate) use graph::Graph;

use assignment::Assignment;
use coarsening::Hierarchy;
use limits::{equal_limits, with_capped_weights};
use refinement::improve;

/// Coarsening stops at this many vertices for each part, so that bisection can still balance them.
const COARSEST_PER_PART: usize = 30;

/// Coarsening also stops at this many vertices, since a smaller graph hides the narrow places.
const COARSEST_VERTICES: usize = 20_000;

/// The attempts at each bisection. More than the first number seldom find a better cut.
const THOROUGH_ATTEMPTS: usize = 8;
const QUICK_ATTEMPTS: usize = 2;

/// Each vertex's part, from 0 to `count - 1`. `count` must be at least 1.
///
/// No part weighs more than 2% above the mean (or the mean rounded up, if that is more), unless
/// single vertices are too heavy for that. A vertex that outweighs a part gets one nearly to
/// itself.
pub(crate) fn partition(graph: &Graph, count: u32) -> Vec<u32> {
    partition_with(graph, count, THOROUGH_ATTEMPTS)
}

/// Like [`partition`], for a run that is waiting: it is several times as fast on a small graph.
pub(crate) fn partition_quickly(graph: &Graph, count: u32) -> Vec<u32> {
    partition_with(graph, count, QUICK_ATTEMPTS)
}

fn partition_with(graph: &Graph, count: u32, most_attempts: usize) -> Vec<u32> {
    assert!(count > 0, "a partition needs at least one part");
    if count == 1 || graph.len() == 0 {
        return vec![0; graph.len()];
    }
    // With neighbours close together in memory, every later step finds them in the cache.
    let (ordered, numbers) = graph.in_breadth_first_order();
    let ordered = with_capped_weights(&ordered, count);

    let limits = equal_limits(&ordered, count);
    let coarsest_size = COARSEST_VERTICES.max(COARSEST_PER_PART * count as usize);
    let hierarchy = Hierarchy::new(&ordered, coarsest_size, None, by_number);
    let parts = bisection::split(hierarchy.coarsest(), count, most_attempts);
    let mut parts = hierarchy.uncoarsen(parts, &limits);
    refine(&ordered, &mut parts, count);
    numbers.into_iter().map(|number| parts[number as usize]).collect()
}

/// Improves `parts`, which holds a part below `count` for each vertex.
///
/// Parts that are heavier than [`partition`] allows first hand their excess to parts with room.
/// Then vertices on the boundaries move wherever that lowers the cut and keeps the balance.
pub(crate) fn refine(graph: &Graph, parts: &mut [u32], count: u32) {
    assert!(count > 0, "a partition needs at least one part");
    assert_eq!(parts.len(), graph.len(), "each vertex needs a part");
    let graph = with_capped_weights(graph, count);
    let limits = equal_limits(&graph, count);
    let mean_overload = Assignment::new(&graph, parts, &limits).overload() / u64::from(count);
    if let Some(vertices) = graph.total_weight().checked_div(mean_overload) {
        // Moving much weight vertex by vertex leaves ragged parts. So the bulk moves on a coarse
        // graph, with just enough vertices that each weighs about the mean overload.
        let coarsest_size = (vertices as usize).max(COARSEST_PER_PART * count as usize);
        let mut coarse_parts = parts.to_vec();
        let hierarchy = Hierarchy::new(&graph, coarsest_size, Some(&mut coarse_parts), by_number);
        parts.copy_from_slice(&hierarchy.uncoarsen(coarse_parts, &limits));
    }
    improve(&mut Assignment::new(&graph, parts, &limits));
}

/// Matching vertices by number reads the graph from front to back, which is fast.
fn by_number(graph: &Graph) -> Vec<u32> {
    graph.vertices().collect()
}
