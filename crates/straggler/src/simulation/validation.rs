//! The range of each setting, and the rules for which go together.

use super::{
    condition::Condition,
    settings::{MOST_THREADS, Simulation},
};
use crate::{
    error::Error,
    machine::cluster::Cluster,
    model::key::DEPTH_LIMIT,
    protocol::{
        memory::LEAST_CAP_PER_WORKER,
        settings::{Cancellation, Phasing, Protocol, SaveEvery, Throttle, TimeWarp},
    },
};

const MOST_PHASES: usize = 1024;
const MOST_SAMPLES: f64 = 1e8;

impl Simulation {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let cluster = || self.cluster.as_ref().and_then(Cluster::problem);
        let protocol = self.fixed_protocol().unwrap_or_default();
        let problem = (self.out_of_range().or_else(cluster).or_else(|| self.conflict()))
            .or_else(|| self.sampling_problem())
            .or_else(|| self.regions.problem(protocol, self.workers()));
        problem.map_or(Ok(()), |problem| Err(Error::Settings(problem)))
    }

    fn out_of_range(&self) -> Option<String> {
        let TimeWarp { phases, save_every, throttle, .. } = self.time_warp;
        Some(if !(0.0..).contains(&self.until) {
            format!("cannot run until {}: time starts at 0", self.until)
        } else if let Some(threads) =
            self.threads.filter(|threads| !(1..=MOST_THREADS).contains(threads))
        {
            format!("a run has 1 to {MOST_THREADS} threads, not {threads}")
        } else if !(1..=DEPTH_LIMIT).contains(&self.max_depth) {
            format!("the maximum depth is 1 to {DEPTH_LIMIT}, not {}", self.max_depth)
        } else if let Phasing::Equal(phases) = phases
            && !(1..=MOST_PHASES).contains(&phases)
        {
            format!("a run has 1 to {MOST_PHASES} phases, not {phases}")
        } else if save_every == Some(SaveEvery::Events(0)) {
            "the interval between saved states is at least 1 event".into()
        } else if throttle == Throttle::StepsAhead(0) {
            "a worker must be allowed at least 1 step ahead".into()
        } else if let Throttle::Window(width) = throttle
            && !(0.0..).contains(&width)
        {
            format!("a window cannot be {width} wide")
        } else {
            return None;
        })
    }

    fn conflict(&self) -> Option<String> {
        let protocol = self.fixed_protocol().unwrap_or_default();
        let TimeWarp { phases, throttle, .. } = self.time_warp;
        let least_memory = LEAST_CAP_PER_WORKER * self.workers() as u64;
        let is_throttled = !matches!(throttle, Throttle::Auto | Throttle::None);
        let option = self.rollback_option();
        Some(
            if !matches!(protocol, Protocol::Auto | Protocol::Optimistic)
                && let Some(option) = option.or(is_throttled.then_some("a throttle"))
            {
                if protocol == Protocol::Spacetime {
                    format!(
                        "{option} belongs to Time Warp, and the spacetime protocol iterates whole regions in its place"
                    )
                } else {
                    format!(
                        "{option} belongs to Time Warp, and the {protocol} protocol has no rollback to apply it to"
                    )
                }
            } else if let Some(option) = option.filter(|_| throttle == Throttle::Wait) {
                format!(
                    "{option} cannot work with the wait throttle, which saves no state and never rolls back"
                )
            } else if matches!(phases, Phasing::Equal(2..)) && self.until.is_infinite() {
                "phases divide the time up to `until`, so the run needs a finite one".into()
            } else if self.cluster.as_ref().is_some_and(|cluster| cluster.counts_buffers)
                && (protocol != Protocol::Optimistic || throttle == Throttle::Wait)
            {
                "buffers are counted only under Time Warp, and not with the wait throttle".into()
            } else if self.mpi.is_some() && self.cluster.is_some() {
                "a virtual cluster runs in one process, and cannot be spread over MPI ranks".into()
            } else if self.checkpoints.interval.is_some()
                && self.checkpoints.path.is_none()
                && self.checkpoints.resume.is_none()
            {
                "an interval between checkpoints needs a checkpoint file".into()
            } else if let Some(cap) = self.memory.filter(|&cap| cap < least_memory) {
                format!(
                    "the memory cap of {cap} bytes is too small: the run needs at least {least_memory} \
                 bytes, {LEAST_CAP_PER_WORKER} a worker"
                )
            } else {
                return None;
            },
        )
    }

    fn sampling_problem(&self) -> Option<String> {
        let until = self.until;
        match (self.sample_period, &self.stop_condition) {
            (Some(period), _) if !(period > 0.0 && period.is_finite()) => {
                Some(format!("cannot sample every {period}: the period must be finite and above 0"))
            }
            (Some(period), _) if until.is_finite() && until / period > MOST_SAMPLES => {
                Some(format!(
                    "a sample every {period} until {until} makes more than the limit of {MOST_SAMPLES}"
                ))
            }
            (Some(_), Some(condition)) => Condition::parse(condition).err(),
            (None, Some(_)) => {
                Some("a stop condition is tested on samples, so it needs a period for them".into())
            }
            (_, None) => None,
        }
    }

    /// An option that is set, and has a meaning only where events are rolled back.
    fn rollback_option(&self) -> Option<&'static str> {
        let TimeWarp { cancellation, lazy_rollback, phases, save_every, .. } = self.time_warp;
        let options = [
            (cancellation == Cancellation::Lazy, "lazy cancellation"),
            (lazy_rollback, "lazy rollback"),
            (phases != Phasing::NONE, "phase decomposition"),
            (matches!(save_every, Some(SaveEvery::Events(2..))), "periodic state saving"),
        ];
        options.into_iter().find_map(|(is_set, name)| is_set.then_some(name))
    }
}
