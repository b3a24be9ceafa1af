//! An assignment of vertices to parts, which knows how much room each part has as vertices move.

use super::graph::Graph;

/// A partition under improvement.
pub(super) struct Assignment<'a> {
    pub(super) graph: &'a Graph,
    parts: &'a mut [u32],
    pub(super) limits: &'a [u64],
    /// The total weight of each part's vertices.
    loads: Vec<u64>,
    /// Scratch space for [`Self::best_move`]: a vertex's edge weight to each part, otherwise zero.
    connections: Vec<u64>,
}

/// A part to which a vertex could move, and the amount by which that would lower the cut.
pub(super) struct Move {
    pub(super) to: u32,
    pub(super) gain: i64,
}

impl<'a> Assignment<'a> {
    /// There is a part for each of `limits`.
    pub(super) fn new(graph: &'a Graph, parts: &'a mut [u32], limits: &'a [u64]) -> Self {
        let mut loads = vec![0; limits.len()];
        parts
            .iter()
            .zip(graph.weights())
            .for_each(|(&part, weight)| loads[part as usize] += weight);
        Self { graph, parts, limits, loads, connections: vec![0; limits.len()] }
    }

    pub(super) fn weight(&self, vertex: u32) -> u64 {
        self.graph.weights()[vertex as usize]
    }

    pub(super) fn part(&self, vertex: u32) -> u32 {
        self.parts[vertex as usize]
    }

    pub(super) fn load(&self, part: u32) -> u64 {
        self.loads[part as usize]
    }

    /// The weight that `part` can still take, which is negative if it is overloaded.
    pub(super) fn room(&self, part: u32) -> i64 {
        self.limits[part as usize] as i64 - self.load(part) as i64
    }

    /// The total weight by which the parts exceed their limits.
    pub(super) fn overload(&self) -> u64 {
        self.loads.iter().zip(self.limits).map(|(load, &limit)| load.saturating_sub(limit)).sum()
    }

    pub(super) fn assign(&mut self, vertex: u32, part: u32) {
        let from = std::mem::replace(&mut self.parts[vertex as usize], part);
        self.loads[from as usize] -= self.weight(vertex);
        self.loads[part as usize] += self.weight(vertex);
    }

    /// The move of greatest gain to a part that `vertex` has an edge to, and that has at least
    /// `least_room`. Among equal gains, the most room wins.
    pub(super) fn best_move(&mut self, vertex: u32, least_room: i64) -> Option<Move> {
        let (graph, own) = (self.graph, self.part(vertex));
        if graph.edges(vertex).all(|(neighbour, _)| self.part(neighbour) == own) {
            return None;
        }
        for (neighbour, weight) in graph.edges(vertex) {
            self.connections[self.parts[neighbour as usize] as usize] += weight;
        }
        let internal = std::mem::take(&mut self.connections[own as usize]);
        let mut best = None;
        for (neighbour, _) in graph.edges(vertex) {
            let part = self.part(neighbour);
            let external = std::mem::take(&mut self.connections[part as usize]);
            if external > 0 && self.room(part) >= least_room {
                best = best.max(Some((external, self.room(part), part)));
            }
        }
        best.map(|(external, _, to)| Move { to, gain: external as i64 - internal as i64 })
    }
}
