//! The next hops of paths on which hosts relay: as few hosts as can be, and then as few hops.

use crate::network::topology::Topology;
use std::collections::VecDeque;

const UNKNOWN: u64 = u64::MAX;
/// What a switch and a host add to the cost of a path. A host outweighs any number of switches.
const COSTS: [u64; 2] = [1, 1 << 32];

/// Dijkstra's search from a target, which goes only as far as routes need.
pub(super) struct RelaySearch<'a> {
    topology: &'a Topology,
    /// For each node, the cost of its best path, with the node's own.
    costs: Vec<u64>,
    /// The nodes whose costs are known. The target comes first.
    reached: Vec<u32>,
    /// The switches and the hosts whose neighbours are yet to be looked at. Each kind is reached in the order
    /// of its costs, so no heap is needed.
    frontiers: [VecDeque<u32>; 2],
}

impl<'a> RelaySearch<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        let costs = vec![UNKNOWN; topology.nodes().len()];
        Self { topology, costs, reached: Vec::new(), frontiers: Default::default() }
    }

    /// Adds the ports by which a packet for the `target` may leave a node. The two must be connected.
    pub fn next_hops(&mut self, node: u32, target: u32, ports: &mut Vec<u16>) {
        if self.reached.first() != Some(&target) {
            self.reached.drain(..).for_each(|node| self.costs[node as usize] = UNKNOWN);
            self.frontiers.iter_mut().for_each(VecDeque::clear);
            self.reach(target, 0);
        }
        while self.costs[node as usize] == UNKNOWN {
            self.expand_cheapest();
        }
        let rest = self.costs[node as usize] - COSTS[self.kind(node)];
        let links = (0..=u16::MAX).zip(self.topology.links(node));
        let best = links.filter(|(_, link)| self.costs[link.peer as usize] == rest);
        ports.extend(best.map(|(port, _)| port));
    }

    fn expand_cheapest(&mut self) {
        let cost = |frontier: &&mut VecDeque<u32>| {
            frontier.front().map_or(UNKNOWN, |&node| self.costs[node as usize])
        };
        let cheapest = self.frontiers.iter_mut().min_by_key(cost).and_then(VecDeque::pop_front);
        let node = cheapest.expect("the hosts of each flow are connected");
        for link in self.topology.links(node) {
            if self.costs[link.peer as usize] == UNKNOWN {
                self.reach(link.peer, self.costs[node as usize]);
            }
        }
    }

    /// `rest` is the cost of the path from the node's next hop on.
    fn reach(&mut self, node: u32, rest: u64) {
        let kind = self.kind(node);
        self.costs[node as usize] = rest + COSTS[kind];
        self.reached.push(node);
        self.frontiers[kind].push_back(node);
    }

    fn kind(&self, node: u32) -> usize {
        usize::from(!self.topology.is_switch(node))
    }
}
