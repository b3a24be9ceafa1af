//! Times two real threads on made-up traffic, to price what passes between them.

use super::{leg::Leg, replay};
use crate::{
    analysis::recording::{Entry, NO_CAUSE, Recording},
    error::Error,
    key::Key,
    partition::{Layout, Partition},
    protocol::settings::Protocol,
    rng::mix,
};
use std::time::Duration;

const LPS: u32 = 1024;
const EVENTS: u32 = 1 << 17;
/// The events that are pending at any time; all of them are safe to run.
const POPULATION: u32 = 1 << 12;
const TRIALS: usize = 5;
/// On a crowded machine two threads may hardly ever run at once.
const PATIENCE: Duration = Duration::from_millis(25);

/// Events that each go on to a random LP, or else stay on their own.
pub(super) fn traffic(wanders: bool) -> Recording {
    let entry = |id: u32| Entry {
        time: id.into(),
        cost: 0.0,
        lp: mix(0, if wanders { id } else { id % POPULATION }.into()) as u32 % LPS,
        cause: id.checked_sub(POPULATION).unwrap_or(NO_CAUSE),
    };
    Recording::of(LPS as usize, (0..EVENTS).map(entry).collect()).declaring(|_| POPULATION.into())
}

fn pair() -> Result<Layout, Error> {
    Layout::new(&Partition::Block, LPS, None, 2, Vec::new())
}

/// The seconds that two threads together spend on a message from one to the other.
pub(super) fn message_cost() -> Result<f64, Error> {
    let (layout, recordings) = (&pair()?, [traffic(false), traffic(true)]);
    let mut best = [f64::INFINITY; 2];
    for _ in 0..TRIALS {
        for (recording, best) in recordings.iter().zip(&mut best) {
            let rules = &replay::rules(recording)?;
            let leg = Leg { rules, layout, protocol: Protocol::Optimistic, horizon: Key::MAX };
            *best = best.min(leg.time(&mut |reading| reading.elapsed > PATIENCE)?.pace());
        }
    }
    // Both threads work, and half of the wandering events cross between them.
    Ok((best[1] - best[0]) * 2.0 / 0.5)
}

/// Half the time of a barrier with next to nothing between it and the next.
pub(super) fn latency() -> Result<Duration, Error> {
    let recording = traffic(false).declaring(|_| 0.0);
    let (rules, layout) = (&replay::rules(&recording)?, &pair()?);
    let leg = Leg { rules, layout, protocol: Protocol::Stepped, horizon: Key::at(20_000.0) };
    let mut ends = vec![Duration::ZERO];
    leg.time(&mut |reading| {
        ends.push(reading.elapsed);
        reading.elapsed > PATIENCE
    })?;
    let mut rounds: Vec<_> = ends.array_windows().map(|&[start, end]| end - start).collect();
    rounds.sort_unstable();
    Ok(rounds[rounds.len() / 2] / 2)
}
