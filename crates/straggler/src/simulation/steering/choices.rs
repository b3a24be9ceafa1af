//! What the selector may choose from, and what a run begins with.

use crate::{
    execution::{rules::Rules, shares::Shares},
    machine::threads,
    partition::Partition,
    protocol::settings::Protocol,
    simulation::settings::Simulation,
};
use serde::{Deserialize, Serialize};

/// With this many LPs or pending events a switch is dear and parallelism likely, so the run starts
/// parallel.
const MANY: usize = 50_000;
/// With this many events for each worker within one lookahead, waiting for promises costs little.
const AMPLE_EVENTS: f64 = 256.0;
/// The times of this many pending events show how dense they are.
const SAMPLE: usize = 1024;
/// If this many of those times all differ, events are taken not to share instants.
const TELLING_TIMES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Choice {
    #[serde(with = "by_name")]
    pub protocol: Protocol,
    pub workers: usize,
}

/// The choice to begin with, and then the others in the order of their first trials.
pub(crate) fn choices(settings: &Simulation, rules: &Rules, shares: &Shares) -> Vec<Choice> {
    // Under MPI all ranks stay in use, since one may not have the memory for the whole model.
    let is_one_process = settings.communicator().ranks == 1;
    // A partition of the user's own may fit only the number of workers that was asked for.
    let (most, other_counts) = match settings.partition {
        Partition::Custom(_) => (settings.workers(), Vec::new()),
        _ if !is_one_process => (settings.workers(), Vec::new()),
        _ => worker_counts(settings.workers(), threads::cores()),
    };
    let (least_lookahead, most_lookahead) = rules.lookahead_range();
    let times = some_times(shares);
    let may_tie =
        times.len() < TELLING_TIMES || times.array_windows().any(|[one, next]| one == next);
    let blocking: &[Protocol] = match settings.memory {
        // They can fail a cap that the others meet.
        Some(_) => &[],
        None if most_lookahead.max(least_lookahead) > 0.0 => {
            &[Protocol::Conservative, Protocol::Stepped]
        }
        // Without lookahead, only the events of one instant can run at once.
        None if may_tie => &[Protocol::Stepped],
        None => &[],
    };
    let mut choices = vec![(Protocol::Optimistic, most)];
    choices.extend(blocking.iter().map(|&protocol| (protocol, most)));
    let is_ample = blocking.contains(&Protocol::Conservative)
        && least_lookahead * density(&times, shares.event_count()) >= AMPLE_EVENTS * most as f64;
    // The conservative protocol is cheaper to try than Time Warp, and if links are declared, those
    // without lookahead can be kept inside a worker.
    let is_promising = blocking.contains(&Protocol::Conservative) && rules.links.is_some();
    let has_many_events = shares.event_count() >= MANY;
    if is_ample || (is_promising && !has_many_events) {
        choices.swap(0, 1);
    }
    if is_one_process {
        let starts_parallel = is_ample || has_many_events || rules.lps as usize >= MANY;
        choices.insert(starts_parallel.into(), (Protocol::Sequential, 1));
    }
    choices.extend(other_counts.into_iter().map(|workers| (Protocol::Optimistic, workers)));
    choices.into_iter().map(|(protocol, workers)| Choice { protocol, workers }).collect()
}

/// The number of workers that every parallel protocol is tried with, and the other numbers for Time
/// Warp. More workers than cores seldom pay, so they come last.
fn worker_counts(allowed: usize, cores: usize) -> (usize, Vec<usize>) {
    let most = allowed.min(cores.max(2));
    let fewer = (1..).map(|halvings| most >> halvings).take_while(|&workers| workers > 1);
    (most, fewer.chain((allowed > most).then_some(allowed)).collect())
}

/// The times of some of the pending events, as bits and ascending.
fn some_times(shares: &Shares) -> Vec<u64> {
    let sampled = shares.events(shares.event_count() / SAMPLE + 1);
    let mut times: Vec<_> = sampled.map(|(share, index)| share.event_key(index).time).collect();
    times.sort_unstable();
    times
}

/// The events for each unit of simulated time, over the earliest quarter of the `count` pending.
fn density(times: &[u64], count: usize) -> f64 {
    let time = |place: usize| f64::from_bits(times[place]);
    if count < SAMPLE { 0.0 } else { count as f64 / 4.0 / (time(times.len() / 4) - time(0)) }
}

/// Lets a protocol travel between ranks, without making its form part of the public API.
mod by_name {
    use super::Protocol;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(
        protocol: &Protocol,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&protocol.to_string())
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Protocol, D::Error> {
        use Protocol::{Conservative, Optimistic, Sequential, Spacetime, Stepped};
        let name = String::deserialize(deserializer)?;
        let mut known = [Sequential, Optimistic, Conservative, Stepped, Spacetime].into_iter();
        known
            .find(|protocol| protocol.to_string() == name)
            .ok_or_else(|| D::Error::custom("no such protocol"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_workers_than_cores_are_tried_last() {
        assert_eq!(worker_counts(8, 16), (8, vec![4, 2]));
        assert_eq!(worker_counts(32, 8), (8, vec![4, 2, 32]));
        assert_eq!(worker_counts(2, 1), (2, vec![]));
    }
}
