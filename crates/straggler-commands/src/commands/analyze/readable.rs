//! The results of an analysis in words, for the terminal and for the page.

use super::{
    bounds::Bounds,
    results::{Overheads, Results},
};
use crate::arguments::units::{show_count, show_duration};
use std::time::Duration;
use straggler_formats::digits::{self, percent};

const SHOWN_LPS: usize = 3;

pub(super) fn readable(results: &Results) -> String {
    let mut text: String =
        facts(results).iter().map(|[name, value]| format!("{name:<14} {value}\n")).collect();
    if !results.forecast.is_empty() {
        text += "\nForecast speedup over the sequential protocol\n";
        let (header, rows) = forecast(results);
        for row in [&header].into_iter().chain(&rows) {
            let cells =
                row.iter().zip(&header).map(|(cell, name)| format!("{cell:>0$}", name.len()));
            text += cells.collect::<Vec<_>>().join("  ").trim_end();
            text += "\n";
        }
    }
    format!("{text}\n{}\n", results.conclusion().replace(". ", ".\n"))
}

/// Each figure's name and value.
pub(super) fn facts(results: &Results) -> Vec<[String; 2]> {
    let (events, lps) = (show_count(results.events), show_count(results.lps as u64));
    let (path, speedup) = (results.critical_path_seconds, figure(results.critical_path_speedup));
    let holders = results.critical_lps.iter().take(SHOWN_LPS).map(|holder| {
        // A name is a user's text, which must not steer the terminal.
        let name = holder.lp.replace(char::is_control, " ");
        format!("LP {name} ({})", percent(holder.critical_path_share))
    });
    let parallelism = results.profile.iter().map(|period| period.parallelism);
    let range = parallelism.clone().reduce(f64::min).zip(parallelism.reduce(f64::max));
    let (remote, fan_out) = (percent(results.remote_share), figure(results.fan_out));
    let overheads = results.overheads.as_ref().map(|overheads| {
        let Overheads { event_seconds, message_seconds, latency_seconds, .. } = *overheads;
        let [event, message, latency] =
            [event_seconds, message_seconds, latency_seconds].map(seconds);
        format!("{event} an event, {message} a message, a latency of {latency}")
    });
    let has_costs = overheads.is_some();
    let path =
        if has_costs { seconds(path) } else { format!("{} events", show_count(path as u64)) };
    let rows = [
        ("events", Some(format!("{events} on {lps} {}", if lps == "1" { "LP" } else { "LPs" }))),
        ("work", has_costs.then(|| seconds(results.work_seconds))),
        ("critical path", Some(format!("{path}, which allows a speedup of {speedup}"))),
        ("held most by", holders.reduce(|all, one| format!("{all}, {one}"))),
        (
            "parallelism",
            range.map(|(low, high)| {
                format!("{} to {} over simulated time", figure(low), figure(high))
            }),
        ),
        (
            "imbalance",
            Some(format!("the busiest LP has {} times the mean work", figure(results.imbalance))),
        ),
        ("messages", Some(format!("{remote} of the events come from another LP"))),
        (
            "fan-out",
            results.lookahead.map(|_| format!("{fan_out} for each event that sends to others")),
        ),
        (
            "lookahead",
            results.lookahead.map(|least| format!("{} observed", digits::approximate(least, 4))),
        ),
        ("overheads", overheads),
    ];
    rows.into_iter().filter_map(|(name, value)| Some([name.into(), value?])).collect()
}

/// The header and the rows of the forecast's table. A bound has a column only if it fits the run.
pub(super) fn forecast(results: &Results) -> (Vec<String>, Vec<Vec<String>>) {
    type Cell = fn(&Bounds) -> Option<String>;
    let mut bounds: Vec<(&str, Cell)> = vec![
        ("upper bound", |it| Some(speedup(it.critical_path))),
        ("self-initiating", |it| {
            let lower = speedup(it.self_initiating_lower?);
            Some(match it.self_initiating_upper {
                Some(upper) => format!("{lower} to {}", speedup(upper)),
                None => format!("at least {lower}"),
            })
        }),
        ("with barriers", |it| it.barrier.map(speedup)),
    ];
    bounds.retain(|(_, cell)| results.bounds.iter().any(|it| cell(it).is_some()));
    let header = ["processors"].into_iter().chain(results.protocols());
    let rows = results.by_processors().map(|(ways, limits)| {
        let forecasts = ways.iter().map(|way| speedup(way.speedup));
        let limit_cells = bounds.iter().map(|(_, cell)| cell(limits).unwrap_or_default());
        [limits.processors.to_string()].into_iter().chain(forecasts).chain(limit_cells).collect()
    });
    (header.chain(bounds.iter().map(|(name, _)| *name)).map(String::from).collect(), rows.collect())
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
