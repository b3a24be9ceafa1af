//! Builds a graph row by row, and sums the edges that a row gets to the same neighbour.

use super::graph::{Edge, Graph};

/// A graph under construction. The caller adds each edge to the rows of both its ends.
pub(super) struct Builder {
    weights: Vec<u64>,
    starts: Vec<usize>,
    edges: Vec<Edge>,
    row_start: usize,
    /// For each vertex, the index just past the latest edge to it. That edge is in the current row
    /// if the index is above `row_start`, so nothing needs clearing between rows.
    latest_ends: Vec<u32>,
}

impl Builder {
    /// A builder for this many vertices, with space reserved for this many row entries.
    pub(super) fn new(vertices: usize, entries: usize) -> Self {
        Self {
            weights: Vec::with_capacity(vertices),
            starts: vec![0],
            edges: Vec::with_capacity(entries),
            row_start: 0,
            latest_ends: vec![0; vertices],
        }
    }

    /// Adds an edge to the current row.
    #[inline]
    pub(super) fn add_edge(&mut self, to: u32, weight: u64) {
        let end = self.latest_ends[to as usize] as usize;
        if end > self.row_start {
            self.edges[end - 1].weight += weight;
        } else {
            self.edges.push(Edge { to, weight });
            self.latest_ends[to as usize] = self.edges.len() as u32;
        }
    }

    /// Ends the current row, whose vertex has this weight.
    pub(super) fn end_vertex(&mut self, weight: u64) {
        self.row_start = self.edges.len();
        self.starts.push(self.row_start);
        self.weights.push(weight);
    }

    pub(super) fn finish(mut self) -> Graph {
        self.edges.shrink_to_fit();
        Graph::from_rows(self.weights, self.starts, self.edges)
    }
}
