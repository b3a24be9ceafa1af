//! The results of an analysis in words, for the terminal and for the page.

use super::results::Results;
use crate::arguments::units::{show_count, show_duration};
use std::time::Duration;
use straggler::analysis::{Forecast, Period};
use straggler_formats::{
    columns::without_empty_columns,
    digits::{self, percent},
};

const SHOWN_LPS: usize = 3;

pub(super) fn readable(results: &Results) -> String {
    let mut text: String =
        facts(results).iter().map(|[name, value]| format!("{name:<14} {value}\n")).collect();
    if !results.predictions().is_empty() {
        text += "\nForecast speedup over the sequential protocol\n";
        let lines = forecast(results);
        for row in &lines {
            let cells =
                row.iter().zip(&lines[0]).map(|(cell, name)| format!("{cell:>0$}", name.len()));
            text += cells.collect::<Vec<_>>().join("  ").trim_end();
            text += "\n";
        }
    }
    format!("{text}\n{}\n", results.conclusion().replace(". ", ".\n"))
}

/// Each figure's name and value.
pub(super) fn facts(results: &Results) -> Vec<[String; 2]> {
    let Results { analysis, forecast, network, .. } = *results;
    let (events, lps) = (show_count(analysis.events), show_count(analysis.active_lps() as u64));
    let (path, speedup) =
        (analysis.critical_path_seconds, figure(analysis.critical_path_speedup()));
    let holders = results.critical_lps().take(SHOWN_LPS).map(|(name, share, _)| {
        // A name is a user's text, which must not steer the terminal.
        format!("LP {} ({})", name.replace(char::is_control, " "), percent(share))
    });
    let parallelism = analysis.profile.iter().map(Period::parallelism);
    let range = parallelism.clone().reduce(f64::min).zip(parallelism.reduce(f64::max));
    let (remote, fan_out) = (percent(analysis.remote_share()), figure(analysis.fan_out));
    let overheads = forecast.map(|Forecast { overheads, .. }| {
        let latency = show_duration(network.unwrap_or(overheads.latency));
        let [event, message] = [overheads.event, overheads.message].map(show_duration);
        format!("{event} an event, {message} a message, a latency of {latency}")
    });
    let (has_costs, imbalance) = (forecast.is_some(), figure(analysis.imbalance()));
    let path =
        if has_costs { seconds(path) } else { format!("{} events", show_count(path as u64)) };
    let rows = [
        ("events", Some(format!("{events} on {lps} {}", if lps == "1" { "LP" } else { "LPs" }))),
        ("work", has_costs.then(|| seconds(analysis.work_seconds))),
        ("critical path", Some(format!("{path}, which allows a speedup of {speedup}"))),
        ("held most by", holders.reduce(|all, one| format!("{all}, {one}"))),
        (
            "parallelism",
            range.map(|(low, high)| {
                format!("{} to {} over simulated time", figure(low), figure(high))
            }),
        ),
        ("imbalance", Some(format!("the busiest LP has {imbalance} times the mean work"))),
        ("messages", Some(format!("{remote} of the events come from another LP"))),
        (
            "fan-out",
            analysis.lookahead.map(|_| format!("{fan_out} for each event that sends to others")),
        ),
        (
            "lookahead",
            analysis.lookahead.map(|least| format!("{} observed", digits::approximate(least, 4))),
        ),
        ("overheads", overheads),
    ];
    rows.into_iter().filter_map(|(name, value)| Some([name.into(), value?])).collect()
}

/// The forecast's table, with its header. A bound has a column only if it fits the run.
pub(super) fn forecast(results: &Results) -> Vec<Vec<String>> {
    let bounds = ["upper bound", "self-initiating", "with barriers"].map(String::from);
    let protocols = results.protocols().map(|protocol| protocol.to_string());
    let header = ["processors".into()].into_iter().chain(protocols).chain(bounds);
    let mut lines = vec![header.collect()];
    for (ways, bounds) in results.by_processors() {
        let self_initiating = match (bounds.self_initiating_lower, bounds.self_initiating_upper) {
            (Some(lower), Some(upper)) => format!("{} to {}", speedup(lower), speedup(upper)),
            (Some(lower), None) => format!("at least {}", speedup(lower)),
            (None, _) => String::new(),
        };
        let mut line = vec![bounds.processors.to_string()];
        line.extend(ways.iter().map(|way| speedup(way.speedup)));
        let barrier = bounds.barrier.map(speedup).unwrap_or_default();
        line.extend([speedup(bounds.critical_path), self_initiating, barrier]);
        lines.push(line);
    }
    without_empty_columns(&lines)
}

fn speedup(speedup: f64) -> String {
    format!("{speedup:.*}", if speedup < 10.0 { 2 } else { 1 })
}

fn figure(number: f64) -> String {
    digits::approximate(number, 3)
}

fn seconds(seconds: f64) -> String {
    show_duration(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
