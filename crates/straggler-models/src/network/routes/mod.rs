//! The route of each flow, there and back: the fewest hops through switches alone, and through hosts only
//! where there is no such path.
//!
//! Where several next hops are equally near, a hash of the flow and the node picks one (ECMP). Routes
//! are found once a run, and a packet carries its place in its route. So no node needs a table of the others.

mod relays;
mod switches;

use super::{flows::Flows, lots::mix, topology::Topology};
use foldhash::HashMap;
use relays::RelaySearch;
use std::sync::{Arc, Mutex, PoisonError};
use switches::{SwitchSearch, hosts_by_switches};

/// In place of a port: the packet is at its destination.
const ARRIVED: u16 = u16::MAX;
/// The most hops in all routes together, which take up to 2 GB.
const MOST_HOPS: usize = 1_000_000_000;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    /// From the flow's source to its destination.
    Forward,
    Back,
}

/// How a flow chooses among equal next hops.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ecmp {
    pub seed: u64,
    /// Whether an NVSwitch goes before any other next hop, as in SimAI.
    pub prefers_nv_switches: bool,
}

#[derive(Default)]
pub(super) struct Routes {
    /// For each flow, where its two routes begin in `ports`.
    starts: Vec<[u32; 2]>,
    /// The port by which a packet leaves each node of a route, and then `ARRIVED`.
    ports: Vec<u16>,
}

impl Routes {
    /// Each flow's hosts must be connected. `None` if the routes are too long to hold.
    fn find(topology: &Topology, flows: &Flows, ecmp: Ecmp) -> Option<Self> {
        let mut routes = Self { starts: vec![[0; 2]; flows.len()], ports: Vec::new() };
        let (mut finder, mut route, mut hops) = (Finder::new(topology, ecmp), Vec::new(), 0);
        for (switches, targets) in hosts_by_switches(topology) {
            finder.through_switches.restart(&switches);
            for target in targets {
                // Many routes to one target take the same ports, and those share their memory.
                let mut known = HashMap::<Vec<u16>, u32>::default();
                let there = flows.to(target).iter().map(|&it| (it, 0, flows[it].source));
                let back = flows.from(target).iter().map(|&it| (it, 1, flows[it].destination));
                for (flow, direction, origin) in there.chain(back) {
                    let salt = mix(mix(mix(0, ecmp.seed), flow.into()), direction as u64);
                    finder.find_route(origin, target, salt, &mut route);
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

/// The routes of a network's latest run. The runs of an experiment with fixed paths share them.
#[derive(Default)]
pub(super) struct LatestRoutes(Mutex<Option<(Ecmp, Arc<Routes>)>>);

impl LatestRoutes {
    /// As [`Routes::find`].
    pub fn find(&self, topology: &Topology, flows: &Flows, ecmp: Ecmp) -> Option<Arc<Routes>> {
        let latest = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, routes)) = latest().as_ref().filter(|(other, _)| *other == ecmp) {
            return Some(routes.clone());
        }
        let routes = Arc::new(Routes::find(topology, flows, ecmp)?);
        *latest() = Some((ecmp, routes.clone()));
        Some(routes)
    }
}

/// Finds one route after another. Its searches carry on from the last route to the same target.
struct Finder<'a> {
    topology: &'a Topology,
    preferred: &'a [u32],
    through_switches: SwitchSearch<'a>,
    /// Few topologies need it.
    through_hosts: Option<RelaySearch<'a>>,
    /// The equally good next hops at one node.
    choices: Vec<u16>,
}

impl<'a> Finder<'a> {
    fn new(topology: &'a Topology, ecmp: Ecmp) -> Self {
        Self {
            topology,
            preferred: if ecmp.prefers_nv_switches { topology.nv_switches() } else { &[] },
            through_switches: SwitchSearch::new(topology),
            through_hosts: None,
            choices: Vec::new(),
        }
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
        let Self { topology, preferred, through_switches, through_hosts, choices } = self;
        choices.clear();
        through_switches.next_hops(node, target, choices);
        if choices.is_empty() {
            let search = through_hosts.get_or_insert_with(|| RelaySearch::new(topology));
            search.next_hops(node, target, choices);
        }
        let is_preferred =
            |port: &u16| preferred.binary_search(&topology.link(node, *port).peer).is_ok();
        if !preferred.is_empty() && choices.iter().any(is_preferred) {
            choices.retain(is_preferred);
        }
    }
}
