//! The route of each flow, there and back: the fewest hops, through switches alone.
//!
//! Where several next hops are equally near, a hash of the flow and the node picks one (ECMP). Routes
//! are found once, and a packet carries its place in its route. So no node needs a table of the others.

use super::{flows::Flows, topology::Topology};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// In place of a port: the packet is at its destination.
const ARRIVED: u16 = u16::MAX;
/// The most hops in all routes together, which take up to 2 GB.
const MOST_HOPS: usize = 1_000_000_000;
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    /// From the flow's source to its destination.
    Forward,
    Back,
}

pub(super) struct Routes {
    /// For each flow, where its two routes begin in `ports`.
    starts: Vec<[u32; 2]>,
    /// The port by which a packet leaves each node of a route, and then `ARRIVED`.
    ports: Vec<u16>,
    pub seed: u64,
}

impl Routes {
    /// Each flow's hosts must be connected. `None` if the routes are too long to hold.
    pub fn find(topology: &Topology, flows: &Flows, seed: u64) -> Option<Self> {
        let mut routes = Self { starts: vec![[0; 2]; flows.len()], ports: Vec::new(), seed };
        let (mut search, mut route, mut hops) = (Search::new(topology), Vec::new(), 0);
        for (switches, targets) in hosts_by_switches(topology) {
            search.restart(&switches);
            for target in targets {
                // Many routes to one target take the same ports, and those share their memory.
                let mut known = HashMap::<Vec<u16>, u32>::default();
                let there = flows.to(target).iter().map(|&it| (it, 0, flows[it].source));
                let back = flows.from(target).iter().map(|&it| (it, 1, flows[it].destination));
                for (flow, direction, origin) in there.chain(back) {
                    let salt = mix(mix(mix(0, seed), flow.into()), direction as u64);
                    search.find_route(origin, target, salt, &mut route);
                    hops += route.len();
                    if hops > MOST_HOPS {
                        return None;
                    }
                    let start = known.entry(route.clone()).or_insert_with(|| {
                        routes.ports.extend(&route);
                        (routes.ports.len() - route.len()) as u32
                    });
                    routes.starts[flow as usize][direction] = *start;
                }
            }
        }
        routes.ports.shrink_to_fit();
        Some(routes)
    }

    /// The place of a packet that has yet to leave its host.
    #[inline]
    pub fn start(&self, flow: u32, direction: Direction) -> u32 {
        self.starts[flow as usize][direction as usize]
    }

    /// The port by which a packet at this place leaves, unless it has arrived.
    #[inline]
    pub fn port(&self, place: u32) -> Option<u16> {
        Some(self.ports[place as usize]).filter(|&port| port != ARRIVED)
    }
}

/// Hosts on the same switches are equally far from any other, so they share one search.
fn hosts_by_switches(topology: &Topology) -> BTreeMap<Vec<u32>, Vec<u32>> {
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
struct Search<'a> {
    topology: &'a Topology,
    /// The `switch_ports` of each node.
    neighbours: Vec<Box<[(u16, u32)]>>,
    distances: Vec<u32>,
    /// The switches whose distances are known, the nearest first.
    reached: Vec<u32>,
    /// How many of those have had their neighbours looked at.
    expanded: usize,
    /// The equally good next hops at one node.
    choices: Vec<u16>,
}

impl<'a> Search<'a> {
    fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            neighbours: topology
                .nodes()
                .map(|node| topology.switch_ports(node).collect())
                .collect(),
            distances: vec![UNKNOWN; topology.nodes().len()],
            reached: Vec::new(),
            expanded: 0,
            choices: Vec::new(),
        }
    }

    fn restart(&mut self, switches: &[u32]) {
        self.reached.drain(..).for_each(|switch| self.distances[switch as usize] = UNKNOWN);
        switches.iter().for_each(|&switch| self.distances[switch as usize] = 0);
        self.reached.extend(switches);
        self.expanded = 0;
    }

    fn find_route(&mut self, mut node: u32, target: u32, salt: u64, ports: &mut Vec<u16>) {
        ports.clear();
        while node != target {
            self.find_choices(node, target);
            let port = self.choices[mix(salt, node.into()) as u32 as usize % self.choices.len()];
            ports.push(port);
            node = self.topology.link(node, port).peer;
        }
        ports.push(ARRIVED);
    }

    fn find_choices(&mut self, node: u32, target: u32) {
        self.choices.clear();
        // A host has few links, so the last hop is looked for from that end.
        let direct = self.topology.links(target).iter().filter(|link| link.peer == node);
        self.choices.extend(direct.map(|link| link.peer_port));
        if self.choices.is_empty() {
            let distance = match self.distances[node as usize] {
                UNKNOWN => self.reach(node),
                own => own - 1,
            };
            let is_nearest = |it: &&(u16, u32)| self.distances[it.1 as usize] == distance;
            let nearest = self.neighbours[node as usize].iter().filter(is_nearest);
            self.choices.extend(nearest.map(|&(port, _)| port));
        }
    }

    /// Searches up to the nearest of a host's switches, and returns its distance.
    fn reach(&mut self, host: u32) -> u32 {
        loop {
            let switches = self.neighbours[host as usize].iter();
            match switches.map(|&(_, switch)| self.distances[switch as usize]).min() {
                Some(UNKNOWN) | None => self.go_one_hop_further(),
                Some(distance) => return distance,
            }
        }
    }

    fn go_one_hop_further(&mut self) {
        let frontier = self.expanded..self.reached.len();
        assert!(!frontier.is_empty(), "the hosts of each flow are connected");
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

/// SplitMix64's finaliser, of a hash and one more word.
fn mix(hash: u64, word: u64) -> u64 {
    let x = (hash ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
