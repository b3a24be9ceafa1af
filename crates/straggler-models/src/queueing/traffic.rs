//! What the rates alone say about a network, before it is run.

use super::{
    document::clip,
    network::{Network, ROUNDING, Route, Source, Station},
};
use std::{collections::VecDeque, mem};

/// Bounds the steps spent on the traffic equations, which converge slowly if jobs rarely leave.
const MOST_STEPS: usize = 20_000_000;

/// A station with fewer jobs to expect than this counts as empty.
const NO_JOBS: f64 = 1e-12;
/// A network that needs more services than this to drain is not waited for.
const MOST_SERVICES: f64 = 2e7;

/// The reasons why a network has no steady state, or loses jobs unseen.
pub(super) fn warnings(network: &Network) -> Vec<String> {
    if network.sources.is_empty() {
        return leak(network).into_iter().collect();
    }
    let limit = most_load(network);
    let overload = |(station, rate): (&Station, f64)| {
        let (name, load) = (clip(&station.name), rate / station.capacity());
        (load > limit).then(|| {
            format!(
                "station `{name}` is overloaded: it is offered {load:.2} times the work that it \
                 can do, so its queue and its waits grow without bound"
            )
        })
    };
    let overloads = network.stations.iter().zip(arrival_rates(network)).filter_map(overload);
    network.sources.iter().filter_map(source_leak).chain(overloads).collect()
}

/// Whether all jobs leave the network, and in few enough moves to wait for.
pub(super) fn drains(network: &Network) -> bool {
    if !network.sources.is_empty() || leak(network).is_none() {
        return false;
    }
    let mut expected: Vec<f64> = network.stations.iter().map(|it| it.jobs as f64).collect();
    let mut occupied: VecDeque<usize> =
        (0..expected.len()).filter(|&at| expected[at] > 0.0).collect();
    let (mut steps, mut services) = (0, 0.0);
    while steps < MOST_STEPS && services <= MOST_SERVICES {
        let Some(station) = occupied.pop_front() else { return true };
        let jobs = mem::take(&mut expected[station]);
        services += jobs;
        for (next, share) in network.stations[station].route.shares() {
            let was_empty = expected[next] < NO_JOBS;
            expected[next] += jobs * share;
            occupied.extend((was_empty && expected[next] >= NO_JOBS).then_some(next));
            steps += 1;
        }
    }
    false
}

/// About how many times in a unit of time a job moves; in a closed network, at most how many.
pub(super) fn moves(network: &Network) -> f64 {
    if network.sources.is_empty() {
        let stations = network.stations.iter();
        let jobs: usize = stations.clone().map(|station| station.jobs).sum();
        let rate =
            |station: &Station| f64::from(station.servers).min(jobs as f64) / station.service.mean;
        return stations.map(rate).filter(|rate| rate.is_finite()).sum();
    }
    let releases = network.sources.iter().map(|source| 1.0 / source.interarrival.mean);
    releases.chain(arrival_rates(network)).sum()
}

/// The most that a station may be offered, over its capacity. Only where nothing varies can it keep up
/// with exactly 1.
pub(super) fn most_load(network: &Network) -> f64 {
    if is_deterministic(network) { 1.0 + ROUNDING } else { 1.0 - ROUNDING }
}

/// Solves the traffic equations from below. A station passes on no more than its capacity, so
/// those behind a bottleneck are not blamed for it.
pub(super) fn arrival_rates(network: &Network) -> Vec<f64> {
    let mut rates = vec![0.0; network.stations.len()];
    let spread = |rates: &mut [f64], route: &Route, flow: f64| {
        route.shares().map(|(station, share)| rates[station] += flow * share).count()
    };
    for source in &network.sources {
        spread(&mut rates, &source.route, 1.0 / source.interarrival.mean);
    }
    let mut passed_on = vec![0.0; rates.len()];
    let (mut steps, mut has_changed) = (0, true);
    while has_changed && steps < MOST_STEPS {
        has_changed = false;
        for (index, station) in network.stations.iter().enumerate() {
            let flow = rates[index].min(station.capacity());
            let rise = flow - mem::replace(&mut passed_on[index], flow);
            has_changed |= rise > flow * f64::EPSILON;
            steps += 1 + spread(&mut rates, &station.route, rise);
        }
    }
    rates
}

pub(super) fn is_deterministic(network: &Network) -> bool {
    let mut outlets = (0..network.lps()).map(|lp| network.outlet(lp));
    outlets.all(|(times, route)| times.is_constant() && !route.is_random())
}

fn source_leak(source: &Source) -> Option<String> {
    let (name, exit) = (clip(&source.name), source.route.exit() as f32);
    (exit > 0.0).then(|| {
        format!(
            "the route of source `{name}` leaves a probability of {exit} unassigned, so that share \
             of its jobs reaches no station"
        )
    })
}

/// Three routes of 0.333 look closed, and are not.
fn leak(network: &Network) -> Option<String> {
    let station = network.stations.iter().find(|station| station.route.exit() > 0.0)?;
    let (name, exit) = (clip(&station.name), station.route.exit() as f32);
    Some(format!(
        "the network has no source, and jobs leave it from station `{name}` with probability \
         {exit}, so it may run empty, and its figures are then those of this one run"
    ))
}
