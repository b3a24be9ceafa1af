//! What the engine adds to a model's own work, timed on this machine.
//!
//! The start of the run is timed on one thread, and under each protocol on two. What those spend
//! waiting, and on events that are undone, is left out: the virtual cluster predicts that.

use super::{
    probe::{self, Costs, median},
    timed_run::{PROTOCOLS, Reading, Runnable, TimedRun, layout},
};
use crate::{
    analysis::{stopwatch::RESOLUTION, tracker::CauseId},
    error::Error,
    execution::rules::Rules,
    machine::{cluster::Cluster, launch::Machine::Threads},
    model::key::Key,
    partition::Partition,
    protocol::settings::Protocol,
};
use std::time::{Duration, Instant};

/// A trial lasts this long on one thread, and longer with many LPs to bring into the cache.
const TRIAL: Duration = Duration::from_millis(30);
const TRIAL_PER_LP: Duration = Duration::from_nanos(250);
/// Time Warp is dear until its history has stopped growing, so a trial takes this share of a long run's
/// events, if that can be done in this time.
const TRIAL_SHARE: u64 = 8;
const LONGEST_TRIAL: Duration = Duration::from_millis(200);
/// The protocols take turns this often, or until this much time has gone.
const TURNS: usize = 5;
const TIME_LIMIT: Duration = Duration::from_secs(3);

/// What the engine adds to a model's own work on this machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overheads {
    /// For each event, under any protocol: the queue, and a handler that is not timed singly.
    pub event: Duration,
    /// For each event, what each parallel protocol adds to that: saving states, keeping history,
    /// reporting, and sharing the machine with another thread.
    pub protocols: Vec<(Protocol, Duration)>,
    /// For each event that goes to another thread.
    pub message: Duration,
    /// The time that news takes from one thread to another.
    pub latency: Duration,
    /// Whether the machine had no two cores free. All was then timed on one, and is less exact.
    pub is_crowded: bool,
}

impl Overheads {
    /// The whole run has so many `events`.
    pub(super) fn measure(
        model: &dyn Runnable,
        rules: &Rules,
        until: f64,
        partition: &Partition,
        events: u64,
    ) -> Result<Self, Error> {
        let lay_out = |workers, protocol| {
            layout(partition, rules.lps, rules.links.as_ref(), workers, protocol)
        };
        let (alone, protocol) = (lay_out(1, Protocol::Sequential)?, Protocol::Sequential);
        let mut sequential =
            TimedRun { model, rules, layout: &alone, protocol, horizon: Key::at(until) };
        let length = TRIAL.max(TRIAL_PER_LP * rules.lps);
        let first = sequential.run(Threads, &mut |reading| {
            let has_share = reading.statistics.events_committed >= events / TRIAL_SHARE;
            reading.elapsed >= if has_share { length } else { length.max(LONGEST_TRIAL) }
        })?;
        sequential.horizon = sequential.horizon.min(first.gvt);
        let is_overdue = |reading: &Reading| {
            reading.elapsed >= 3 * length.max(first.elapsed) / 2
                && reading.statistics.events_committed > 0
        };

        let Costs { message, latency, is_crowded } = probe::costs()?;
        let workers = if is_crowded { 1 } else { 2 };
        let layouts: Result<Vec<_>, _> = PROTOCOLS.iter().map(|&it| lay_out(workers, it)).collect();
        let (layouts, start) = (layouts?, Instant::now());
        let (mut paces, mut extras) = (Vec::new(), PROTOCOLS.map(|_| Vec::new()));
        while paces.len() < TURNS && start.elapsed() < TIME_LIMIT {
            let pace = sequential.run(Threads, &mut |_| false)?.pace();
            for ((protocol, layout), extras) in PROTOCOLS.into_iter().zip(&layouts).zip(&mut extras)
            {
                let end = TimedRun { layout, protocol, ..sequential }
                    .run(Threads, &mut |it| is_overdue(it))?;
                extras.push(execution_time(&end, workers as u32, message) - pace);
            }
            paces.push(pace);
        }

        let duration = |seconds: f64| Duration::from_secs_f64(seconds.max(0.0));
        let timed = timed_seconds(model, rules, until, first.statistics.events_committed)?;
        Ok(Self {
            event: duration(median(paces) - timed),
            protocols: PROTOCOLS.into_iter().zip(extras.map(median).map(duration)).collect(),
            message: duration(message),
            latency: duration(latency),
            is_crowded,
        })
    }

    /// A cluster with these costs, for events whose costs already include `event`.
    pub(super) fn cluster(
        &self,
        workers: usize,
        extra: Duration,
        network: Option<Duration>,
    ) -> Cluster {
        Cluster::new(workers)
            .like_threads(extra, self.latency)
            .latency(network.unwrap_or(self.latency))
            .message_cost(self.message)
    }
}

/// The seconds that the workers were busy for each execution, besides passing messages.
fn execution_time(end: &Reading, workers: u32, message: f64) -> f64 {
    let counts = end.statistics;
    let busy = (end.elapsed * workers).saturating_sub(end.waited).as_secs_f64();
    let executions = (counts.events_committed + counts.events_rolled_back).max(1);
    (busy - counts.remote_messages as f64 * message) / executions as f64
}

/// For the mean of the first `events`, the seconds that an analysis would time singly.
fn timed_seconds(
    model: &dyn Runnable,
    rules: &Rules,
    until: f64,
    events: u64,
) -> Result<f64, Error> {
    let (mut walk, mut total) = (model.walk(rules, until, true)?, Duration::ZERO);
    for _ in 0..events {
        let took = walk.step(CauseId::NO_CAUSE, &mut |_| {})?.and_then(|execution| execution.took);
        total += took.filter(|&took| took >= RESOLUTION).unwrap_or_default();
    }
    Ok(total.as_secs_f64() / events.max(1) as f64)
}
