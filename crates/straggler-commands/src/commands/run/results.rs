//! What `run` reports. Its serialized form is the output of `--json`.

use super::time_use::{self, parts};
use crate::{commands::caveats, epilogue::PageSection};
use serde::{Serialize, Serializer};
use serde_json::Value;
use std::{fmt::Display, path::PathBuf, time::Duration};
use straggler::{
    Occupancy, Protocol, Report, SimulatedWallTime, Statistics, StopReason, Summary, Ties,
    WorkerTime,
};

#[derive(Serialize)]
pub(super) struct Results {
    #[serde(serialize_with = "text")]
    pub sync: Protocol,
    pub workers: usize,
    pub seed: u64,
    #[serde(serialize_with = "text")]
    pub ties: Ties,
    #[serde(serialize_with = "reason")]
    pub stop_reason: StopReason,
    pub end_time: f64,
    #[serde(flatten)]
    pub statistics: Statistics,
    #[serde(rename = "wall_seconds", serialize_with = "seconds")]
    pub wall: Duration,
    pub peak_memory_bytes: u64,
    pub stints: Vec<Stint>,
    #[serde(rename = "worker_seconds", serialize_with = "worker_seconds")]
    pub worker_times: Vec<WorkerTime>,
    #[serde(rename = "virtual", serialize_with = "shares")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub virtual_time: Option<SimulatedWallTime>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buffers: Vec<Buffers>,
    pub digest: Option<String>,
    pub summary: Value,
    #[serde(skip)]
    pub summary_failure: Option<String>,
    /// These two are for the page alone.
    #[serde(skip)]
    pub section: Option<PageSection>,
    #[serde(skip)]
    pub culprits: Vec<(usize, u64)>,
    /// The file that the run has saved to.
    #[serde(serialize_with = "path", skip_serializing_if = "Option::is_none")]
    pub checkpoint: Option<PathBuf>,
}

#[derive(Serialize)]
pub(super) struct Stint {
    #[serde(serialize_with = "text")]
    pub sync: Protocol,
    pub workers: usize,
    pub events_committed: u64,
}

/// The risk of overflow for which the size of a buffer is given.
const RISK: f64 = 0.01;

#[derive(Serialize)]
pub(super) struct Buffers {
    pub states: BufferUse,
    pub messages: BufferUse,
}

#[derive(Serialize)]
pub(super) struct BufferUse {
    pub mean: f64,
    /// The fewest that are enough for 99% of the time.
    pub percentile_99: u64,
}

impl BufferUse {
    fn of(occupancy: &Occupancy) -> Self {
        let sizes_too_small = (0..).take_while(|&size| occupancy.overflow(size) > RISK);
        Self { mean: occupancy.mean(), percentile_99: sizes_too_small.count() as u64 }
    }
}

impl Results {
    /// The events that this run has committed, without those of the checkpoint that it resumed.
    pub fn own_events(&self) -> u64 {
        self.stints.iter().map(|stint| stint.events_committed).sum()
    }

    /// The caveats of the summary, in words.
    pub fn caveats(&self) -> Vec<String> {
        caveats::lines(&Summary::caveats_in(&self.summary).unwrap_or_default(), None)
    }

    /// Why several real workers did not pay, and what to try, if so.
    pub fn advice(&self) -> Option<String> {
        let parallel =
            self.stints.iter().find(|stint| stint.workers > 1 && self.virtual_time.is_none())?;
        time_use::advice(&self.worker_times, self.sync, parallel.sync)
    }

    /// All but the summary, which the observer takes.
    pub fn new<S>(report: &Report<S>) -> Self {
        let stint = |stint: &straggler::Stint| Stint {
            sync: stint.protocol,
            workers: stint.workers,
            events_committed: stint.events,
        };
        let buffers = |buffers: &straggler::Buffers| Buffers {
            states: BufferUse::of(&buffers.states),
            messages: BufferUse::of(&buffers.messages),
        };
        Self {
            sync: report.protocol,
            workers: report.workers,
            seed: report.seed,
            ties: report.ties,
            stop_reason: report.stop_reason,
            end_time: report.end,
            statistics: report.statistics,
            wall: report.elapsed,
            peak_memory_bytes: report.peak_memory,
            stints: report.stints.iter().map(stint).collect(),
            worker_times: report.worker_times.clone(),
            virtual_time: report.virtual_time,
            buffers: report.buffers.iter().map(buffers).collect(),
            digest: report.digest.map(|digest| format!("{digest:016x}")),
            summary: Value::Null,
            summary_failure: None,
            section: None,
            checkpoint: report.checkpoint.clone(),
            culprits: report.culprits.clone(),
        }
    }
}

fn text<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn reason<S: Serializer>(reason: &StopReason, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&format!("{reason:?}").to_lowercase())
}

/// Serde would refuse a path that is not UTF-8.
#[expect(clippy::ref_option, reason = "serde passes the field")]
fn path<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

fn seconds<S: Serializer>(duration: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(duration.as_secs_f64())
}

fn worker_seconds<S: Serializer>(times: &[WorkerTime], serializer: S) -> Result<S::Ok, S::Error> {
    let seconds = |(name, time): (&str, Duration)| (name.to_owned(), time.as_secs_f64().into());
    serializer.collect_seq(
        times.iter().map(|time| Value::Object(parts(time).map(seconds).into_iter().collect())),
    )
}

fn shares<S: Serializer>(
    time: &Option<SimulatedWallTime>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let time = time.unwrap_or_default();
    serializer.collect_map([
        ("seconds", time.elapsed.as_secs_f64()),
        ("speedup", time.speedup()),
        ("work_seconds", time.work.as_secs_f64()),
        ("useful_seconds", time.useful.as_secs_f64()),
        ("undone_seconds", time.undone.as_secs_f64()),
        ("overhead_seconds", time.overhead.as_secs_f64()),
        ("waiting_seconds", time.waiting.as_secs_f64()),
    ])
}
