//! Shrinks a graph level by level (*coarsening*), and carries a partition back (*uncoarsening*).
//!
//! Merging vertices sums their weights and their edges. A partition of a coarse graph therefore has
//! the same cut and the same balance on every finer one.

use super::assignment::Assignment;
use super::graph::{Builder, Graph};
use super::refinement::improve;
use super::{limits::relaxed, matching};

/// A merged vertex may weigh this many times the mean that is planned for the coarsest graph.
const HEAVIEST_PAIR: u64 = 2;

/// Coarsening gives up when a level would keep more than this fraction of the vertices.
const MOST_KEPT: f64 = 0.9;

/// A graph and ever coarser versions of it.
pub(super) struct Hierarchy<'a> {
    finest: &'a Graph,
    levels: Vec<Level>,
}

struct Level {
    graph: Graph,
    /// For each vertex of the next finer graph, the vertex of this one that holds it.
    merged_into: Vec<u32>,
}

impl Level {
    fn coarse_parts(&self, fine_parts: &[u32]) -> Vec<u32> {
        let mut parts = vec![0; self.graph.len()];
        for (&merged, &part) in self.merged_into.iter().zip(fine_parts) {
            parts[merged as usize] = part;
        }
        parts
    }
}

impl<'a> Hierarchy<'a> {
    /// Coarsens `finest` until it has at most `vertices`, or stops shrinking. At each level,
    /// `order` gives the order in which the vertices choose their mates.
    ///
    /// Given `parts`, vertices merge only within a part, and `parts` is replaced by the parts of
    /// the coarsest graph.
    pub(super) fn new(
        finest: &'a Graph,
        vertices: usize,
        mut parts: Option<&mut Vec<u32>>,
        mut order: impl FnMut(&Graph) -> Vec<u32>,
    ) -> Self {
        let heaviest_pair = HEAVIEST_PAIR * finest.total_weight().div_ceil(vertices as u64);
        let mut hierarchy = Self { finest, levels: Vec::new() };
        while hierarchy.coarsest().len() > vertices {
            let graph = hierarchy.coarsest();
            let within = parts.as_deref().map(Vec::as_slice);
            let level =
                contract(graph, &matching::find(graph, &order(graph), heaviest_pair, within));
            if level.graph.len() as f64 > MOST_KEPT * graph.len() as f64 {
                break;
            }
            if let Some(parts) = &mut parts {
                **parts = level.coarse_parts(parts);
            }
            hierarchy.levels.push(level);
        }
        hierarchy
    }

    pub(super) fn coarsest(&self) -> &Graph {
        self.levels.last().map_or(self.finest, |level| &level.graph)
    }

    /// Turns `parts` of the coarsest graph into parts of the finest. They are improved at each
    /// level except the finest, which is left to the caller.
    pub(super) fn uncoarsen(self, mut parts: Vec<u32>, limits: &[u64]) -> Vec<u32> {
        for Level { graph, merged_into } in self.levels.into_iter().rev() {
            let limits = relaxed(limits, &graph);
            improve(&mut Assignment::new(&graph, &mut parts, &limits));
            parts = merged_into.into_iter().map(|vertex| parts[vertex as usize]).collect();
        }
        parts
    }
}

/// Merges each vertex with its mate. The vertices keep their order, and so their locality.
fn contract(graph: &Graph, mates: &[u32]) -> Level {
    let mut pairs = Vec::new();
    let mut merged_into = vec![0; graph.len()];
    for (vertex, &mate) in (0..).zip(mates).filter(|&(vertex, &mate)| vertex <= mate) {
        merged_into[vertex as usize] = pairs.len() as u32;
        merged_into[mate as usize] = pairs.len() as u32;
        pairs.push([vertex, mate]);
    }
    let mut builder = Builder::new(pairs.len(), graph.size() - graph.len());
    for (merged, pair) in (0..).zip(&pairs) {
        let members = if pair[0] == pair[1] { &pair[..1] } else { pair };
        for &member in members {
            for (neighbour, weight) in graph.edges(member) {
                if merged_into[neighbour as usize] != merged {
                    builder.add_edge(merged_into[neighbour as usize], weight);
                }
            }
        }
        builder.end_vertex(members.iter().map(|&member| graph.weights()[member as usize]).sum());
    }
    Level { graph: builder.finish(), merged_into }
}
