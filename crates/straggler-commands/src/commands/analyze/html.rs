//! The results of an analysis as a page. Its size does not depend on the length of the run.

use super::{
    readable::{facts, forecast},
    results::{Results, lp_name},
};
use crate::arguments::units::show_count;
use straggler::analysis::{Analysis, Event, Stretch};
use straggler_formats::{
    digits::percent,
    page::Page,
    plot::{Axis, Diagram, Plot, Series},
};

pub(super) fn page(subject: &[[String; 2]], results: &Results) -> Page {
    let mut page = Page::new(&format!("Straggler analysis of {}", subject[0][1]));
    page.paragraph(&results.conclusion());
    if let Some(warning) = results.warning() {
        page.paragraph(&format!("Warning: {warning}."));
    }
    page.pairs("Parameter", subject).pairs("Figure", &facts(results));

    if let Some(forecast) = results.forecast.filter(|it| !it.predictions.is_empty()) {
        add_forecast(&mut page, results, forecast.sampled_events);
    }
    add_structure(&mut page, results.analysis, results.lp_names);
    let holder = |(lp, path, work)| vec![lp, percent(path), percent(work)];
    let holders: Vec<_> = results.critical_lps().map(holder).collect();
    page.paragraph(
        "These LPs hold most of the whole path. Splitting them, or speeding them up, shortens it.",
    )
    .table(&["LP", "Share of the critical path", "Share of the work"], &holders);
    page
}

fn add_forecast(page: &mut Page, results: &Results, sampled_events: u64) {
    let lines = forecast(results);
    page.heading("Forecast").plot(&speedups(results)).table(&lines[0], &lines[1..]);
    page.paragraph(&format!(
        "These are forecasts, not measurements: {} of the events were replayed on simulated \
         processors, with the engine's overheads as timed on the machine that made this page. The \
         upper bound is the lesser of the processors and what the critical path allows.",
        show_count(sampled_events)
    ));
}

/// Adds the parallelism profile and the space-time diagram.
pub(crate) fn add_structure(page: &mut Page, analysis: &Analysis, lp_names: Option<&[String]>) {
    let periods = &analysis.profile;
    let steps =
        periods.iter().flat_map(|it| [it.start, it.end].map(|time| (time, it.parallelism())));
    let ends =
        periods.first().map(|it| it.start).into_iter().chain(periods.last().map(|it| it.end));
    let (time, busy) = (Axis::linear("simulated time"), Axis::linear("busy processors"));
    let profile = Plot::new("Parallelism over simulated time", time, busy.including(0.0))
        .with(Series::line("in each period", steps))
        .with(Series::dashed(
            "over all",
            ends.map(|time| (time, analysis.critical_path_speedup())),
        ));
    page.heading("Parallelism")
        .paragraph("How many processors the events could keep busy, were there no overhead.")
        .plot(&profile)
        .heading("Critical path")
        .paragraph(
            "The longest chain of events that each wait for the one before, be it their cause or \
             their LP's previous event. The diagram shows its end: a dot is an event, and a line a \
             message.",
        )
        .diagram(&diagram(&analysis.stretch, lp_names));
}

fn speedups(results: &Results) -> Plot {
    let (processors, speedup) = (Axis::logarithmic("processors"), Axis::logarithmic("speedup"));
    let mut plot = Plot::new("Speedup against processors", processors, speedup);
    for protocol in results.protocols() {
        let ways = results.predictions().iter().filter(|way| way.protocol == protocol);
        let points = ways.map(|way| (way.processors as f64, way.speedup));
        plot =
            plot.with(Series::line(protocol.to_string(), [(1.0, 1.0)].into_iter().chain(points)));
    }
    let limits = results.by_processors().map(|(_, it)| (it.processors as f64, it.critical_path));
    plot.with(Series::dashed("upper bound", [(1.0, 1.0)].into_iter().chain(limits)).colour(7))
}

fn diagram(
    Stretch { events, critical_path, .. }: &Stretch,
    lp_names: Option<&[String]>,
) -> Diagram {
    let mut lps: Vec<_> = events.iter().map(|event| event.lp).collect();
    lps.sort_unstable();
    lps.dedup();
    let is_instant = events.iter().all(|event| event.time == events[0].time);
    let place = |event: &Event| {
        let along = if is_instant { (event.id - events[0].id) as f64 } else { event.time };
        (along, lps.partition_point(|&lp| lp < event.lp))
    };
    let find = |id: u64| events.iter().find(|event| event.id == id);
    let message = |event: &Event| {
        let cause = find(event.cause?).filter(|cause| cause.lp != event.lp)?;
        Some([place(cause), place(event)])
    };
    Diagram {
        along: if is_instant { "order of the events, all at one time" } else { "simulated time" },
        lanes: lps.iter().map(|&lp| format!("LP {}", lp_name(lp_names, lp))).collect(),
        events: events.iter().map(place).collect(),
        messages: events.iter().filter_map(message).collect(),
        path: critical_path.iter().filter_map(|&id| find(id)).map(place).collect(),
    }
}
