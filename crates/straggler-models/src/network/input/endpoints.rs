//! Collects flows from a file of any format, and refuses those that the topology cannot carry.

use crate::{
    network::{
        flows::{Flow, LATEST_START, MOST_FLOWS},
        topology::Topology,
    },
    text::fault::Fault,
};
use petgraph::unionfind::UnionFind;

pub(super) struct CheckedFlows<'a> {
    pub topology: &'a Topology,
    /// The sets of nodes that can reach each other.
    islands: UnionFind<u32>,
    pub all: Vec<Flow>,
    are_switches_inferred: bool,
}

impl<'a> CheckedFlows<'a> {
    pub fn new(topology: &'a Topology, are_switches_inferred: bool) -> Self {
        let mut islands = UnionFind::new(topology.nodes().len());
        for node in topology.nodes() {
            topology.links(node).iter().for_each(|link| _ = islands.union(node, link.peer));
        }
        Self { topology, islands, all: Vec::new(), are_switches_inferred }
    }

    /// Adds a flow between two nodes, from the first to the second.
    pub fn add(&mut self, line: u32, ends: [u64; 2], bytes: u64, start: u64) -> Result<(), Fault> {
        let [source, destination] = ends.map(|node| self.host(node).map_err(|cause| (line, cause)));
        let (source, destination) = (source?, destination?);
        let cause = if source == destination {
            format!("the flow goes from host {source} to itself")
        } else if !self.islands.equiv(source, destination) {
            format!("host {destination} is unreachable from host {source}: no path joins them")
        } else if start > LATEST_START {
            "the flow starts after the limit of a million seconds".into()
        } else if self.all.len() as u64 == MOST_FLOWS {
            format!("there are more than {MOST_FLOWS} flows")
        } else {
            self.all.push(Flow { source, destination, bytes, start });
            return Ok(());
        };
        Err((line, cause))
    }

    fn host(&self, node: u64) -> Result<u32, String> {
        let last = self.topology.nodes().end - 1;
        if node > last.into() {
            Err(format!("node {node} is unknown: the topology has nodes 0 to {last}"))
        } else if !self.topology.is_switch(node as u32) {
            Ok(node as u32)
        } else if self.are_switches_inferred {
            let fix = "list the hosts in `hosts`, or the switches in `switches`";
            Err(format!("node {node} has a flow, but also several links, as a switch has; {fix}"))
        } else {
            Err(format!("node {node} is a switch, and flows run between hosts"))
        }
    }
}
