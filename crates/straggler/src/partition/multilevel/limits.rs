//! Says what "balanced" means: how much weight each part may hold.

use super::graph::Graph;
use std::borrow::Cow;

/// The fraction by which a part may outweigh its share. This slack lets the cut seek narrow places.
pub(super) const TOLERANCE: f64 = 0.02;

/// The most that may be held by `shares` out of `count` equal shares of `total`.
pub(super) fn limit(total: u64, shares: u32, count: u32, tolerance: f64) -> u64 {
    let exact = total as f64 * f64::from(shares) / f64::from(count);
    exact.ceil().max(exact * (1.0 + tolerance)) as u64
}

/// The limit of each of `count` equal parts.
pub(super) fn equal_limits(graph: &Graph, count: u32) -> Vec<u64> {
    vec![limit(graph.total_weight(), 1, count, TOLERANCE); count as usize]
}

/// `limits`, raised if need be to leave each part room for one more vertex of mean weight.
///
/// Coarse vertices could meet tight limits only at a great cost in cut. Finer ones do so cheaply.
pub(super) fn relaxed(limits: &[u64], graph: &Graph) -> Vec<u64> {
    let total = graph.total_weight();
    let slack = limits.iter().sum::<u64>().saturating_sub(total) / limits.len() as u64;
    let extra = (total / graph.len() as u64).saturating_sub(slack);
    limits.iter().map(|limit| limit + extra).collect()
}

/// `graph`, with any vertex that outweighs a part lowered to the weight of one part.
///
/// Such a vertex then fills exactly one part, and the other parts share the rest evenly.
pub(super) fn with_capped_weights(graph: &Graph, count: u32) -> Cow<'_, Graph> {
    let (mut rest, mut parts_left) = (graph.total_weight(), u64::from(count));
    let share = rest.div_ceil(parts_left);
    if graph.weights().iter().all(|&weight| weight <= share) {
        return Cow::Borrowed(graph);
    }
    let mut ascending = graph.weights().to_vec();
    ascending.sort_unstable();
    while let Some(heaviest) = ascending.pop_if(|weight| *weight > rest / parts_left) {
        rest -= heaviest;
        parts_left -= 1;
    }
    let mut capped = graph.clone();
    capped.cap_weights(rest.div_ceil(parts_left).max(1));
    Cow::Owned(capped)
}
