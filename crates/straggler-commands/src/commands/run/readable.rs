//! The results of a run for a person: only the counters that are not zero, in words.

use super::{
    outline::outline,
    results::{Results, percentile_99},
    time_use,
};
use crate::arguments::units::{show_count, show_duration, show_size};
use std::{iter, path::Path, time::Duration};
use straggler::{
    Buffers, Occupancy, Protocol, Report, SimulatedWallTime, Statistics, Stint, StopReason,
    WorkerTime,
};

const MOST_WORKER_ROWS: usize = 8;

/// `asked` is the value of `--sync`, and `outputs` are the files with what they have been given.
pub(super) fn readable(
    results: &Results,
    asked: Protocol,
    outputs: &[(&Path, u64, &str)],
) -> String {
    let (report, events) = (&results.report, results.own_events());
    let mut rows = vec![("protocol", protocol(report, asked, events)), ("stopped", stop(report))];
    rows.push(("committed", committed(report, events)));
    rows.extend(mechanisms(&report.statistics, events));
    rows.extend(report.virtual_time.iter().flat_map(virtual_time));
    rows.extend(buffers(&report.buffers));
    if report.virtual_time.is_none() && report.workers > 1 {
        rows.extend(worker_times(&report.worker_times));
    }
    if report.peak_memory > 0 {
        let size = show_size(report.peak_memory);
        rows.push(("peak memory", format!("{size} of pending events and history")));
    }
    rows.extend(outputs.iter().map(|&(path, count, item)| {
        ("output", format!("{} in {}", counted(count, item), path.display()))
    }));
    rows.extend(report.digest.map(|digest| ("digest", format!("{digest:016x}"))));

    let mut table: String =
        rows.iter().map(|(name, text)| format!("{name:<14} {text}\n")).collect();
    table.extend(results.advice().map(|advice| format!("\n{advice}\n")));
    match outline(&results.summary) {
        summary if summary.is_empty() => table,
        summary => format!("{table}\n{summary}"),
    }
}

fn protocol(report: &Report<()>, asked: Protocol, events: u64) -> String {
    let worker = if report.virtual_time.is_some() { "virtual processor" } else { "worker" };
    let name = |sync, workers| match sync {
        Protocol::Sequential => sync.to_string(),
        _ => format!("{sync} on {}", counted(workers as u64, worker)),
    };
    let chosen = name(report.protocol, report.workers);
    let share = |stint: &Stint| percent(stint.events as f64, events as f64);
    match (asked, &report.stints[..]) {
        (Protocol::Auto, [most, others @ ..]) if !others.is_empty() => {
            let tried: Vec<_> = others.iter().map(|one| name(one.protocol, one.workers)).collect();
            let (share, tried) = (share(most), tried.join(", "));
            format!(
                "{chosen}, chosen by auto for {share} of the events\n{:14} (also tried: {tried})",
                ""
            )
        }
        (Protocol::Auto, _) => format!("{chosen}, chosen by auto"),
        _ => chosen,
    }
}

fn stop(report: &Report<()>) -> String {
    let why = match report.stop_reason {
        StopReason::Exhausted => ", with no event left",
        StopReason::Interrupted => ", interrupted",
        StopReason::Stopped => ", by the model or a sample",
        _ => "",
    };
    format!("at time {}{why} (seed {})", report.end, report.seed)
}

fn committed(report: &Report<()>, events: u64) -> String {
    let rate = match events as f64 / report.elapsed.as_secs_f64() {
        rate @ 1e6.. => format!("{:.1} million", rate / 1e6),
        rate => show_count(rate.round() as u64),
    };
    let earlier = match report.statistics.events_committed - events {
        0 => String::new(),
        earlier => format!(", after {} before the checkpoint", show_count(earlier)),
    };
    format!(
        "{} in {} ({rate} a second){earlier}",
        counted(events, "event"),
        show_duration(report.elapsed)
    )
}

fn mechanisms(counts: &Statistics, committed: u64) -> impl Iterator<Item = (&'static str, String)> {
    let pair = |name, (one, first): (u64, &str), (other, second): (u64, &str)| {
        (one + other > 0)
            .then(|| (name, format!("{}, {}", counted(one, first), counted(other, second))))
    };
    let hits = |name, thing, saved: u64, missed: u64| {
        let of = counted(saved + missed, thing);
        (saved + missed > 0).then(|| (name, format!("{} of {of} saved", show_count(saved))))
    };
    let single = |name, count: u64, thing| (count > 0).then(|| (name, counted(count, thing)));
    let undone = (counts.events_rolled_back > 0).then(|| {
        let events = counts.events_rolled_back;
        let share = percent(events as f64, (events + committed) as f64);
        let cancelled = counted(counts.anti_messages, "anti-message");
        ("rolled back", format!("{} ({share} of those run), {cancelled}", counted(events, "event")))
    });
    [
        undone,
        single("promises", counts.null_messages, "null message"),
        single("moved", counts.lps_moved, "LP"),
        single("coasted", counts.events_coasted, "event"),
        single("replayed", counts.events_replayed, "event"),
        pair(
            "memory cap",
            (counts.cancelbacks, "cancelback"),
            (counts.messages_returned, "returned message"),
        ),
        hits("lazy cancel", "message", counts.messages_saved, counts.messages_missed),
        hits("lazy rollback", "event", counts.events_saved, counts.events_missed),
        hits("guesses", "hand-over", counts.hand_overs_saved, counts.hand_overs),
        pair("space-time", (counts.regions, "region"), (counts.iterations, "iteration")),
    ]
    .into_iter()
    .flatten()
}

/// A row for each worker if there are few, and else one for all.
fn worker_times(times: &[WorkerTime]) -> Vec<(&'static str, String)> {
    let shares = |time: &WorkerTime| {
        let share = |(name, part): (_, Duration)| {
            format!("{} {name}", percent(part.as_secs_f64(), time.total().as_secs_f64()))
        };
        time_use::parts(time).map(share).join(", ")
    };
    if times.len() > MOST_WORKER_ROWS {
        return vec![("all workers", shares(&times.iter().copied().sum()))];
    }
    let names = iter::once("each worker").chain(iter::repeat(""));
    names.zip(times.iter().map(shares)).collect()
}

fn virtual_time(time: &SimulatedWallTime) -> [(&'static str, String); 2] {
    let spent = [time.useful, time.undone, time.overhead, time.waiting].map(|it| it.as_secs_f64());
    let [useful, undone, overhead, waiting] = spent.map(|part| percent(part, spent.iter().sum()));
    [
        (
            "virtual time",
            format!("{}, a speedup of {:.2}", show_duration(time.elapsed), time.speedup()),
        ),
        (
            "processors",
            format!("{useful} useful, {undone} undone, {overhead} overhead, {waiting} waiting"),
        ),
    ]
}

/// A row for each of the first processors.
fn buffers(all: &[Buffers]) -> impl Iterator<Item = (&'static str, String)> {
    let words = |used: &Occupancy, things| {
        format!("{:.3} {things} on average (99%: {})", used.mean(), percentile_99(used))
    };
    let rows =
        all.iter().take(MOST_WORKER_ROWS).map(move |Buffers { states, messages, .. }| {
            format!("{}, {}", words(states, "states"), words(messages, "messages"))
        });
    let rest = (all.len() > MOST_WORKER_ROWS).then(|| "--json has the other processors".into());
    iter::once("buffers").chain(iter::repeat("")).zip(rows.chain(rest))
}

fn counted(count: u64, thing: &str) -> String {
    format!("{} {thing}{}", show_count(count), if count == 1 { "" } else { "s" })
}

fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
}
