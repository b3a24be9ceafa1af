//! Times two real threads on made-up traffic, to price what passes between them.

use super::{
    replay,
    timed_run::{TimedRun, layout},
};
use crate::{
    analysis::recording::{Entry, NO_CAUSE, Recording},
    error::Error,
    machine::{cluster::Cluster, launch::Machine, threads::cores},
    model::{key::Key, rng::mix},
    partition::Partition,
    protocol::settings::Protocol,
};
use std::time::{Duration, Instant};

const LPS: u32 = 1024;
const EVENTS: u32 = 1 << 17;
/// The events that are pending at any time; all of them are safe to run.
const POPULATION: u32 = 1 << 12;
const TRIALS: usize = 5;
const TIME_LIMIT: Duration = Duration::from_millis(25);

/// Two threads that are this much slower than one, or this slow to answer, are taking turns.
const CROWDED_SLOWDOWN: f64 = 1.5;
const CROWDED_LATENCY: f64 = 10e-6;

/// In seconds.
pub(super) struct Costs {
    /// What two threads together spend on a message from one to the other.
    pub message: f64,
    /// Half the time of a barrier with next to nothing between it and the next.
    pub latency: f64,
    /// Two threads could not run at once, so the costs are those of the work alone, on one.
    pub is_crowded: bool,
}

/// Events that each go on to a random LP, or else stay on their own.
pub(super) fn traffic(wanders: bool) -> Recording {
    let entry = |id: u32| Entry {
        time: id.into(),
        cost: 0.0,
        lp: mix(0, if wanders { id } else { id % POPULATION }.into()) as u32 % LPS,
        cause: id.checked_sub(POPULATION).unwrap_or(NO_CAUSE),
    };
    Recording::of(LPS as usize, (0..EVENTS).map(entry).collect())
        .declaring(|_| POPULATION.into(), None)
}

pub(super) fn costs() -> Result<Costs, Error> {
    let (staying, wandering) = (traffic(false), traffic(true));
    let mut paces = [const { Vec::new() }; 3];
    for _ in 0..TRIALS {
        let ways = [(&staying, 1), (&staying, 2), (&wandering, 2)];
        for ((recording, workers), paces) in ways.into_iter().zip(&mut paces) {
            paces.push(pace(recording, workers)?);
        }
    }
    let [alone, apart, together] = paces.map(median);
    let lockstep = staying.declaring(|_| 0.0, None);
    let latency = barrier_time(&lockstep, Machine::Threads)? / 2.0;
    if cores() > 1 && apart < CROWDED_SLOWDOWN * alone && latency < CROWDED_LATENCY {
        // Both threads work, and half of the wandering events cross between them.
        let message = (together - apart).max(0.0) * 2.0 / 0.5;
        return Ok(Costs { message, latency, is_crowded: false });
    }
    let latency = barrier_time(&lockstep, Machine::Virtual(&Cluster::new(2)))? / 2.0;
    Ok(Costs { message: alone, latency, is_crowded: true })
}

fn pace(recording: &Recording, workers: usize) -> Result<f64, Error> {
    let (rules, protocol) = (&replay::rules(recording)?, Protocol::Optimistic);
    let layout = &layout(&Partition::Block, LPS, None, workers, protocol)?;
    let timed = TimedRun { model: recording, rules, layout, protocol, horizon: Key::MAX };
    Ok(timed.run(Machine::Threads, &mut |reading| reading.elapsed > TIME_LIMIT)?.pace())
}

/// The real time of a usual step of two workers, be they threads or on a cluster.
fn barrier_time(recording: &Recording, machine: Machine) -> Result<f64, Error> {
    let (rules, protocol) = (&replay::rules(recording)?, Protocol::Stepped);
    let layout = &layout(&Partition::Block, LPS, None, 2, protocol)?;
    let timed = TimedRun { model: recording, rules, layout, protocol, horizon: Key::at(20_000.0) };
    let (start, mut ends) = (Instant::now(), vec![Duration::ZERO]);
    timed.run(machine, &mut |_| {
        let elapsed = start.elapsed();
        ends.push(elapsed);
        elapsed > TIME_LIMIT && ends.len() > TRIALS
    })?;
    Ok(median(ends.array_windows().map(|&[start, end]| (end - start).as_secs_f64()).collect()))
}

pub(super) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2]
}
