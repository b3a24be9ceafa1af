//! What `run` reports. Its serialized form is the output of `--json`.

use super::time_use::{self, parts};
use crate::{commands::caveats, epilogue::PageSection};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use straggler::{Buffers, Occupancy, Report, Stint, Summary, WorkerTime};

/// The risk of overflow for which the size of a buffer is given.
const RISK: f64 = 0.01;

pub(super) struct Results {
    pub report: Report<()>,
    pub summary: Value,
    pub summary_failure: Option<String>,
    /// For the page alone.
    pub section: Option<PageSection>,
}

impl Results {
    /// The events that this run has committed, without those of the checkpoint that it resumed.
    pub fn own_events(&self) -> u64 {
        self.report.stints.iter().map(|stint| stint.events).sum()
    }

    /// The caveats of the summary, in words.
    pub fn caveats(&self) -> Vec<String> {
        caveats::lines(&Summary::caveats_in(&self.summary).unwrap_or_default(), None)
    }

    /// Why several real workers did not pay, and what to try, if so.
    pub fn advice(&self) -> Option<String> {
        let Report { stints, virtual_time, worker_times, protocol, .. } = &self.report;
        let parallel = stints.iter().find(|stint| stint.workers > 1 && virtual_time.is_none())?;
        time_use::advice(worker_times, *protocol, parallel.protocol)
    }
}

/// The fewest buffers that are enough for 99% of the time.
pub(super) fn percentile_99(occupancy: &Occupancy) -> usize {
    (0..).take_while(|&size| occupancy.overflow(size) > RISK).count()
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = fields(&self.report);
        let fields = fields.as_object().into_iter().flatten().map(|(name, it)| (name.as_str(), it));
        let checkpoint = self.report.checkpoint.as_ref().map(|path| json!(path.to_string_lossy()));
        let checkpoint = checkpoint.as_ref().map(|path| ("checkpoint", path));
        serializer.collect_map(fields.chain([("summary", &self.summary)]).chain(checkpoint))
    }
}

/// What comes before the summary, which may be too large to copy.
fn fields(report: &Report<()>) -> Value {
    let stint = |Stint { protocol, workers, events, .. }: &Stint| json!({ "sync": protocol.to_string(), "workers": workers, "events_committed": events });
    let seconds = |time: &WorkerTime| {
        Value::from_iter(parts(time).map(|(name, part)| (name, part.as_secs_f64())))
    };
    let used = |it: &Occupancy| json!({ "mean": it.mean(), "percentile_99": percentile_99(it) });
    let buffers =
        |it: &Buffers| json!({ "states": used(&it.states), "messages": used(&it.messages) });

    let mut fields = json!({
        "sync": report.protocol.to_string(),
        "workers": report.workers,
        "seed": report.seed,
        "ties": report.ties.to_string(),
        "stop_reason": format!("{:?}", report.stop_reason).to_lowercase(),
        "end_time": report.end,
    });
    for (name, count) in json!(report.statistics).as_object().into_iter().flatten() {
        fields[name] = count.clone();
    }
    fields["wall_seconds"] = report.elapsed.as_secs_f64().into();
    fields["peak_memory_bytes"] = report.peak_memory.into();
    fields["stints"] = report.stints.iter().map(stint).collect();
    fields["worker_seconds"] = report.worker_times.iter().map(seconds).collect();
    if let Some(time) = report.virtual_time {
        fields["virtual"] = json!({
            "seconds": time.elapsed.as_secs_f64(),
            "speedup": time.speedup(),
            "work_seconds": time.work.as_secs_f64(),
            "useful_seconds": time.useful.as_secs_f64(),
            "undone_seconds": time.undone.as_secs_f64(),
            "overhead_seconds": time.overhead.as_secs_f64(),
            "waiting_seconds": time.waiting.as_secs_f64(),
        });
    }
    if !report.buffers.is_empty() {
        fields["buffers"] = report.buffers.iter().map(buffers).collect();
    }
    fields["digest"] = report.digest.map(|digest| format!("{digest:016x}")).into();
    fields
}
