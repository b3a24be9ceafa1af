//! The paper's model on a cluster, and the search for the best scale s.

use crate::{
    error::Result,
    lab::{Lab, Measured, each, time_warp},
    subject::{Run, Subject},
};
use std::{fmt, ops::Range, time::Duration};
use straggler::{Cluster, EventCost, Scale, Throttle};
use straggler_models::phold::{Phold, Topology};

pub(super) const EVENT_COST: Duration = Duration::from_micros(200);
pub(super) const JOBS: u32 = 5;
const MEAN_DELAY: f64 = 10.0;

/// The end of the paper's range of s, in microseconds.
pub(super) const LARGEST_SCALE: u64 = 200;

pub(super) const SEEDS: Range<u64> = 0..10;
/// Others than `SEEDS`, so that the luck that makes an s look best does not carry over.
const SWEEP_SEEDS: Range<u64> = 10..12;

/// The costs that the paper does not state, in microseconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Costs {
    pub latency: u64,
    pub message: u64,
    pub rollback: u64,
}

impl Costs {
    pub const ASSUMED: Self = Self { latency: 10, message: 50, rollback: 400 };
}

impl fmt::Display for Costs {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { latency, message, rollback } = self;
        write!(formatter, "latency {latency}µs, message {message}µs, rollback {rollback}µs")
    }
}

#[derive(Clone, Copy)]
pub(super) struct Algorithm {
    pub name: &'static str,
    throttle: fn(Scale) -> Throttle,
}

pub(super) const ETA: Algorithm = Algorithm { name: "ETA", throttle: Throttle::Eta };
pub(super) const RETA: Algorithm = Algorithm { name: "RETA", throttle: Throttle::Reta };
pub(super) const GMFT: Algorithm = Algorithm { name: "GMFT", throttle: Throttle::Gmft };

/// One algorithm on one ring, with one LP a processor.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub lps: usize,
    pub costs: Costs,
    pub algorithm: Algorithm,
}

/// What one algorithm does on one ring at its best s.
pub(super) struct Trial {
    pub ring: Ring,
    /// The events a second at each s, in microseconds.
    pub sweep: Vec<(u64, f64)>,
    pub scale: u64,
    pub runs: Vec<Run>,
}

impl Ring {
    /// Runs that commit about so many `events` each.
    pub fn run(self, lab: &Lab, scale: Scale, events: u32, seeds: Range<u64>) -> Result<Vec<Run>> {
        let mut model = Phold::default();
        (model.lps, model.population, model.topology) = (self.lps, JOBS, Topology::Ring);
        (model.remote, model.lookahead, model.mean) = (1.0, 0.0, MEAN_DELAY);
        let cluster = Cluster::new(self.lps)
            .event_cost(EventCost::Constant(EVENT_COST))
            .latency(Duration::from_micros(self.costs.latency))
            .message_cost(Duration::from_micros(self.costs.message))
            .rollback_cost(Duration::from_micros(self.costs.rollback));
        let until = f64::from(events) * MEAN_DELAY / (f64::from(JOBS) * self.lps as f64);
        let simulation = time_warp(cluster).throttle((self.algorithm.throttle)(scale));
        lab.repeat(&Subject::Phold(model), &simulation.until(until), seeds)
    }

    /// Tries the paper's range of s in steps of `step` microseconds, in runs of `sweep_events`, and then
    /// runs the best for so many `events`. A tie goes to the least s.
    pub fn tune(self, lab: &Lab, step: usize, sweep_events: u32, events: u32) -> Result<Trial> {
        let sweep = each(&(0..=LARGEST_SCALE).step_by(step).collect::<Vec<_>>(), |scale| {
            let runs = self.run(lab, fixed(scale), sweep_events, SWEEP_SEEDS)?;
            Ok((scale, Measured::over(&runs, event_rate)?.value))
        })?;
        let best = sweep.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
        let scale = best.map_or(0, |&(scale, _)| scale);
        Ok(Trial { ring: self, sweep, scale, runs: self.run(lab, fixed(scale), events, SEEDS)? })
    }
}

pub(super) fn fixed(microseconds: u64) -> Scale {
    Scale::Fixed(Duration::from_micros(microseconds))
}

pub(super) fn event_rate(run: &Run) -> f64 {
    run.statistics.events_committed as f64 / run.seconds()
}

/// In percent.
pub(super) fn gain(reta: &[Run], eta: &[Run]) -> Result<Measured> {
    Ok(Measured::ratio(reta, eta, event_rate)?.rescaled(1.0, 100.0))
}
