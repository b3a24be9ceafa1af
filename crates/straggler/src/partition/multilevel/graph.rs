//! An undirected graph in compressed rows, with a weight on each vertex and each edge.
//!
//! An edge is in the rows of both its ends, once in each. Weights come in as 32 bits and are held
//! as 64, so no sum or difference of them overflows, up to [`Graph::MOST_EDGES`] edges.

use std::ops::Range;

/// An entry in a vertex's row. Packing it into 12 bytes saves a quarter of the graph's memory.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Edge {
    to: u32,
    weight: u64,
}

/// A weighted, undirected graph, whose vertices are numbered from 0.
#[derive(Clone)]
pub(crate) struct Graph {
    weights: Vec<u64>,
    /// The row of vertex `v` is `edges[starts[v]..starts[v + 1]]`.
    starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl Graph {
    /// The most edges that [`Self::new`] takes. Gains then fit in 64 bits, and row indices in 32.
    pub(crate) const MOST_EDGES: usize = 1 << 30;

    /// A graph with a vertex for each of `weights`, and `edges` given as `(from, to, weight)`.
    ///
    /// Edges between the same two vertices are summed, whatever their direction. Self-loops and
    /// edges of no weight are dropped. If no vertex has any weight, each counts as 1.
    pub(crate) fn new(
        weights: impl IntoIterator<Item = u32>,
        edges: impl IntoIterator<Item = (u32, u32, u32)>,
    ) -> Self {
        let mut weights: Vec<u64> = weights.into_iter().map(u64::from).collect();
        if weights.iter().all(|&weight| weight == 0) {
            weights.fill(1);
        }
        let edges: Vec<_> =
            edges.into_iter().filter(|&(from, to, weight)| from != to && weight > 0).collect();
        assert!(edges.len() <= Self::MOST_EDGES, "the graph has too many edges");

        // A counting sort. Each cursor starts at the end of its row, and finishes at the start.
        let mut cursors = vec![0u32; weights.len() + 1];
        for &(from, to, _) in &edges {
            assert!((from.max(to) as usize) < weights.len(), "an edge ends outside the graph");
            cursors[from as usize] += 1;
            cursors[to as usize] += 1;
        }
        (1..cursors.len()).for_each(|vertex| cursors[vertex] += cursors[vertex - 1]);
        let mut sorted = vec![(0, 0); 2 * edges.len()];
        for (from, to, weight) in edges {
            for (vertex, neighbour) in [(from, to), (to, from)] {
                cursors[vertex as usize] -= 1;
                sorted[cursors[vertex as usize] as usize] = (neighbour, weight);
            }
        }

        let mut builder = Builder::new(weights.len(), sorted.len());
        for (weight, row) in weights.into_iter().zip(cursors.windows(2)) {
            for &(neighbour, weight) in &sorted[row[0] as usize..row[1] as usize] {
                builder.add_edge(neighbour, weight.into());
            }
            builder.end_vertex(weight);
        }
        builder.finish()
    }

    /// The total weight of the edges whose ends lie in different parts.
    pub(crate) fn cut(&self, parts: &[u32]) -> u64 {
        let cut_at = |vertex: u32| {
            let is_cut = move |&(to, _): &(u32, u64)| parts[to as usize] > parts[vertex as usize];
            self.edges(vertex).filter(is_cut).map(|(_, weight)| weight)
        };
        self.vertices().flat_map(cut_at).sum()
    }

    /// The number of vertices.
    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    /// The number of vertices and row entries, which is the cost of reading the whole graph.
    pub(super) fn size(&self) -> usize {
        self.len() + self.edges.len()
    }

    pub(super) fn vertices(&self) -> Range<u32> {
        0..self.len() as u32
    }

    pub(super) fn weights(&self) -> &[u64] {
        &self.weights
    }

    pub(super) fn total_weight(&self) -> u64 {
        self.weights.iter().sum()
    }

    pub(super) fn cap_weights(&mut self, cap: u64) {
        self.weights.iter_mut().for_each(|weight| *weight = cap.min(*weight));
    }

    /// Each neighbour of `vertex`, with the weight of the edge to it.
    pub(super) fn edges(&self, vertex: u32) -> impl ExactSizeIterator<Item = (u32, u64)> {
        self.row(vertex).iter().map(|edge| (edge.to, edge.weight))
    }

    fn row(&self, vertex: u32) -> &[Edge] {
        &self.edges[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// The graph of `members` and the edges among them. Its vertex `i` is `members[i]`.
    pub(super) fn subgraph(&self, members: &[u32]) -> Self {
        let mut numbers = vec![None; self.len()];
        (0..).zip(members).for_each(|(number, &vertex)| numbers[vertex as usize] = Some(number));
        let mut builder = Builder::new(members.len(), self.edges.len());
        for &vertex in members {
            for (neighbour, weight) in self.edges(vertex) {
                if let Some(number) = numbers[neighbour as usize] {
                    builder.add_edge(number, weight);
                }
            }
            builder.end_vertex(self.weights[vertex as usize]);
        }
        builder.finish()
    }

    /// This graph renumbered in breadth-first order, and each vertex's new number.
    pub(super) fn in_breadth_first_order(&self) -> (Self, Vec<u32>) {
        const UNSEEN: u32 = u32::MAX;
        let mut numbers = vec![UNSEEN; self.len()];
        let mut order = Vec::with_capacity(self.len());
        let mut roots = self.vertices();
        let (mut starts, mut edges) = (vec![0], Vec::with_capacity(self.edges.len()));
        while starts.len() <= self.len() {
            let (rows_done, edges_done) = (starts.len() - 1, edges.len());
            if rows_done == order.len() {
                let root = roots.find(|&root| numbers[root as usize] == UNSEEN);
                order.push(root.expect("a vertex is still unseen"));
                numbers[order[rows_done] as usize] = rows_done as u32;
            }
            // Copying a whole layer's rows before reading them lets their cache misses overlap.
            for &vertex in &order[rows_done..] {
                edges.extend_from_slice(self.row(vertex));
                starts.push(edges.len());
            }
            for edge in &mut edges[edges_done..] {
                if numbers[edge.to as usize] == UNSEEN {
                    numbers[edge.to as usize] = order.len() as u32;
                    order.push(edge.to);
                }
                edge.to = numbers[edge.to as usize];
            }
        }
        let weights = order.iter().map(|&vertex| self.weights[vertex as usize]).collect();
        (Self { weights, starts, edges }, numbers)
    }
}

/// Builds a graph row by row, and sums the edges that a row gets to the same neighbour. The caller
/// adds each edge to the rows of both its ends.
pub(super) struct Builder {
    graph: Graph,
    row_start: usize,
    /// For each vertex, the index just past the latest edge to it. That edge is in the current row
    /// if the index is above `row_start`, so nothing needs clearing between rows.
    latest_ends: Vec<u32>,
}

impl Builder {
    /// A builder for this many vertices, with space reserved for this many row entries.
    pub(super) fn new(vertices: usize, entries: usize) -> Self {
        let (weights, edges) = (Vec::with_capacity(vertices), Vec::with_capacity(entries));
        let graph = Graph { weights, starts: vec![0], edges };
        Self { graph, row_start: 0, latest_ends: vec![0; vertices] }
    }

    /// Adds an edge to the current row.
    #[inline]
    pub(super) fn add_edge(&mut self, to: u32, weight: u64) {
        let end = self.latest_ends[to as usize] as usize;
        if end > self.row_start {
            self.graph.edges[end - 1].weight += weight;
        } else {
            self.graph.edges.push(Edge { to, weight });
            self.latest_ends[to as usize] = self.graph.edges.len() as u32;
        }
    }

    /// Ends the current row, whose vertex has this weight.
    pub(super) fn end_vertex(&mut self, weight: u64) {
        self.row_start = self.graph.edges.len();
        self.graph.starts.push(self.row_start);
        self.graph.weights.push(weight);
    }

    pub(super) fn finish(mut self) -> Graph {
        self.graph.edges.shrink_to_fit();
        self.graph
    }
}
