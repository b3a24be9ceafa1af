//! The next hops of the shortest paths that pass through switches alone.

use crate::network::topology::Topology;
use std::collections::BTreeMap;

const UNKNOWN: u32 = u32::MAX;

/// Hosts on the same switches are equally far from any other, so they share one search.
pub(super) fn hosts_by_switches(topology: &Topology) -> BTreeMap<Vec<u32>, Vec<u32>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for host in topology.hosts() {
        let mut switches: Vec<_> = topology.switch_ports(host).map(|(_, switch)| switch).collect();
        switches.sort_unstable();
        switches.dedup();
        groups.entry(switches).or_default().push(host);
    }
    groups
}

/// A breadth-first search from the switches of a target, which goes only as far as routes need.
pub(super) struct SwitchSearch<'a> {
    topology: &'a Topology,
    /// The `switch_ports` of each node.
    neighbours: Vec<Box<[(u16, u32)]>>,
    distances: Vec<u32>,
    /// The switches whose distances are known, the nearest first.
    reached: Vec<u32>,
    /// How many of those have had their neighbours looked at.
    expanded: usize,
}

impl<'a> SwitchSearch<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            neighbours: topology
                .nodes()
                .map(|node| topology.switch_ports(node).collect())
                .collect(),
            distances: vec![UNKNOWN; topology.nodes().len()],
            reached: Vec::new(),
            expanded: 0,
        }
    }

    pub fn restart(&mut self, switches: &[u32]) {
        self.reached.drain(..).for_each(|switch| self.distances[switch as usize] = UNKNOWN);
        switches.iter().for_each(|&switch| self.distances[switch as usize] = 0);
        self.reached.extend(switches);
        self.expanded = 0;
    }

    /// Adds the ports by which a packet for the `target` may leave a node: none if no such path joins them.
    pub fn next_hops(&mut self, node: u32, target: u32, ports: &mut Vec<u16>) {
        // A host has few links, so the last hop is looked for from that end.
        let direct = self.topology.links(target).iter().filter(|link| link.peer == node);
        ports.extend(direct.map(|link| link.peer_port));
        if !ports.is_empty() {
            return;
        }
        let distance = match self.distances[node as usize] {
            UNKNOWN => self.reach(node),
            own => Some(own - 1),
        };
        let Some(distance) = distance else { return };
        let is_nearest = |it: &&(u16, u32)| self.distances[it.1 as usize] == distance;
        let nearest = self.neighbours[node as usize].iter().filter(is_nearest);
        ports.extend(nearest.map(|&(port, _)| port));
    }

    /// Searches up to the nearest of a host's switches, and returns its distance.
    fn reach(&mut self, host: u32) -> Option<u32> {
        loop {
            let switches = self.neighbours[host as usize].iter();
            match switches.map(|&(_, switch)| self.distances[switch as usize]).min() {
                Some(UNKNOWN) if self.expanded < self.reached.len() => self.go_one_hop_further(),
                nearest => return nearest.filter(|&distance| distance != UNKNOWN),
            }
        }
    }

    fn go_one_hop_further(&mut self) {
        let frontier = self.expanded..self.reached.len();
        self.expanded = frontier.end;
        for place in frontier {
            let switch = self.reached[place] as usize;
            for &(_, next) in &self.neighbours[switch] {
                if self.distances[next as usize] == UNKNOWN {
                    self.distances[next as usize] = self.distances[switch] + 1;
                    self.reached.push(next);
                }
            }
        }
    }
}
