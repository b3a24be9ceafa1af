//! Finds a *matching*: pairs of vertices to merge, with no vertex in two pairs.
//!
//! An edge within a pair vanishes from the coarser graph and cannot be cut there, so the matching
//! prefers heavy edges.

use super::graph::Graph;

/// Vertices that are not neighbours are paired only if more than this fraction is left unmatched.
const MOST_UNMATCHED: f64 = 0.3;

/// Each vertex's mate, which is the vertex itself if it has none.
///
/// Vertices choose their mates in `order`. No pair weighs more than `heaviest_pair`, or spans two
/// of `parts`.
pub(super) fn find(
    graph: &Graph,
    order: &[u32],
    heaviest_pair: u64,
    parts: Option<&[u32]>,
) -> Vec<u32> {
    let mut matching = Matching { graph, mates: graph.vertices().collect(), heaviest_pair, parts };
    matching.pair_neighbours(order);
    let unmatched = graph.vertices().filter(|&vertex| matching.is_unmatched(vertex)).count();
    if unmatched as f64 > MOST_UNMATCHED * graph.len() as f64 {
        matching.pair_two_hops_apart(order);
    }
    matching.mates
}

struct Matching<'a> {
    graph: &'a Graph,
    mates: Vec<u32>,
    heaviest_pair: u64,
    parts: Option<&'a [u32]>,
}

impl Matching<'_> {
    /// Pairs each vertex with the unmatched neighbour that is most strongly tied to it.
    fn pair_neighbours(&mut self, order: &[u32]) {
        let graph = self.graph;
        let weighted_degree = |vertex| graph.edges(vertex).map(|(_, weight)| weight).sum::<u64>();
        let degrees: Vec<f32> =
            graph.vertices().map(|vertex| weighted_degree(vertex) as f32).collect();
        for &vertex in order {
            if !self.is_unmatched(vertex) {
                continue;
            }
            let (mut mate, mut best_rating) = (vertex, 0.0);
            for (neighbour, weight) in graph.edges(vertex) {
                // Dividing by the degree favours small neighbours, so that vertices grow evenly.
                let rating = weight as f32 * weight as f32 / degrees[neighbour as usize];
                if rating > best_rating && self.can_pair(vertex, neighbour) {
                    (mate, best_rating) = (neighbour, rating);
                }
            }
            self.pair(vertex, mate);
        }
    }

    /// Pairs unmatched vertices whose heaviest edges lead to the same hub, and those without edges.
    /// Otherwise a star would shrink by only one vertex at each level.
    fn pair_two_hops_apart(&mut self, order: &[u32]) {
        let no_hub = self.graph.len();
        let mut waiting = vec![None; no_hub + 1];
        for &vertex in order {
            if !self.is_unmatched(vertex) {
                continue;
            }
            let heaviest = self.graph.edges(vertex).max_by_key(|&(_, weight)| weight);
            let hub = heaviest.map_or(no_hub, |(neighbour, _)| neighbour as usize);
            match waiting[hub].take() {
                Some(other) if self.can_pair(vertex, other) => self.pair(vertex, other),
                _ => waiting[hub] = Some(vertex),
            }
        }
    }

    fn is_unmatched(&self, vertex: u32) -> bool {
        self.mates[vertex as usize] == vertex
    }

    fn can_pair(&self, vertex: u32, other: u32) -> bool {
        let weights = self.graph.weights();
        self.is_unmatched(other)
            && weights[vertex as usize] + weights[other as usize] <= self.heaviest_pair
            && self.parts.is_none_or(|parts| parts[vertex as usize] == parts[other as usize])
    }

    fn pair(&mut self, vertex: u32, other: u32) {
        self.mates[vertex as usize] = other;
        self.mates[other as usize] = vertex;
    }
}
