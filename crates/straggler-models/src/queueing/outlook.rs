//! How long each station takes to forget its past, foreseen from the network's description.
//!
//! The data alone cannot tell that a run is too short: the run that has not yet met a long queue, or a
//! rare long service, is the one that looks steadiest. So theory sets the least length, as in Whitt's
//! "Planning queueing simulations" (1989), and the data can only ask for more.

use super::{
    class::{Class, Inflow, Scales},
    network::Network,
    traffic,
};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

/// Where a station is heading.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outlook {
    /// In the long run no job comes.
    Empty,
    /// Its queue grows without bound.
    Overloaded,
    Steady(Scales),
}

/// The outlook of each station.
pub(super) fn outlooks(network: &Network) -> Vec<Outlook> {
    let rates = traffic::arrival_rates(network);
    let mut inflows = vec![Inflow::default(); rates.len()];
    for source in &network.sources {
        let flow = Inflow { rate: 1.0 / source.interarrival.mean, ..Inflow::default() };
        let flow = flow.shaped_by(&source.interarrival, &source.route);
        for (to, share) in source.route.shares() {
            inflows[to] = inflows[to].merge(Inflow { rate: flow.rate * share, ..flow });
        }
    }
    let most_load = traffic::most_load(network);
    let mut outlooks = vec![Outlook::Empty; rates.len()];
    for members in classes(network) {
        let class = Class::new(network, &members, &inflows, &rates);
        let exits = class.loads.iter().flat_map(|load| {
            let leaving =
                load.station.route.shares().filter(|(to, _)| members.binary_search(to).is_err());
            leaving.map(move |(to, share)| (to, load, share))
        });
        for (to, load, share) in exits {
            let flow = class.flow.shaped_by(&load.station.service, &load.station.route);
            let rate = load.rate.min(load.station.capacity()) * share;
            let backlog = flow.backlog * (share * class.visits(load)).min(1.0);
            inflows[to] = inflows[to].merge(Inflow { rate, backlog, ..flow });
        }
        for (&member, load) in members.iter().zip(&class.loads).filter(|(_, load)| load.rate > 0.0)
        {
            let is_overloaded = rates[member] / load.station.capacity() > most_load;
            outlooks[member] = if is_overloaded {
                Outlook::Overloaded
            } else {
                Outlook::Steady(class.scales(load))
            };
        }
    }
    outlooks
}

/// Each class's stations, ascending. A class comes after all that feed it.
fn classes(network: &Network) -> impl Iterator<Item = Vec<usize>> {
    let mut graph = DiGraph::<(), (), usize>::default();
    let nodes: Vec<_> = network.stations.iter().map(|_| graph.add_node(())).collect();
    for (station, &from) in network.stations.iter().zip(&nodes) {
        graph.extend_with_edges(station.route.shares().map(|(to, _)| (from, nodes[to])));
    }
    kosaraju_scc(&graph).into_iter().rev().map(|class| {
        let mut members: Vec<_> = class.iter().map(|node| node.index()).collect();
        members.sort_unstable();
        members
    })
}
