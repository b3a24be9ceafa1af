//! A network's results on the page of a run.

use serde_json::Value;
use straggler_commands::internal::units::show_count;
use straggler_formats::{
    digits::{percent, readable},
    page::Page,
    plot::{Axis, Plot, Series},
};
use straggler_models::network::internal::{Completions, Observations, Results, SIZE_CLASSES};

/// The points of one curve.
const STEPS: u32 = 400;
const LISTED_LINKS: usize = 10;
/// The columns of a table by flow size, for a whole run and for a run that is cut short.
const EXACT_COLUMNS: [&str; 7] = ["size", "flows", "mean", "p50", "p95", "p99", "max"];
const BOUND_COLUMNS: [&str; 5] = ["size", "flows", "unfinished", "mean_at_least", "p99_at_least"];

pub(super) fn add_results(page: &mut Page, results: &Results, summary: &Value) {
    let totals = summary.as_object().into_iter().flatten().filter(|(_, value)| value.is_number());
    let totals: Vec<_> = totals.map(|(name, value)| [name.clone(), show(value)]).collect();
    page.heading("Results").pairs("Result", &totals);

    page.heading("Completion times");
    let unfinished: u64 = results.classes.iter().map(|class| class.unfinished).sum();
    if results.classes.iter().all(|class| class.completed() == 0) {
        page.paragraph("No flow has delivered all its bytes.");
    }
    if unfinished > 0 {
        page.paragraph(&format!(
            "Flows still under way at the end: {}. Each counts with the least time that it can take, \
             so the times and slowdowns below are lower bounds.",
            show_count(unfinished)
        ));
    }
    if results.classes.iter().any(|class| class.at_least.times.tally.count() > 0) {
        let (bound, columns) = match unfinished {
            0 => ("", &EXACT_COLUMNS[..]),
            _ => (" (lower bounds)", &BOUND_COLUMNS[..]),
        };
        let title = |figure: &str| format!("{figure}, by flow size{bound}");
        page.plot(&curves(results, title("Completion time"), "microseconds", |class| &class.times));
        add_spreads(page, &summary["completion_us"], columns);
        page.paragraph(
            "A flow's slowdown is its time over what it would take alone, at the rate of its path.",
        )
        .plot(&curves(results, title("Slowdown"), "slowdown", |class| &class.slowdowns));
        add_spreads(page, &summary["slowdown"], columns);
    }
    add_links(page, results);
    add_queues(page, results);
}

/// For each size class, the share of its flows whose `figure` is at most each value.
fn curves(
    results: &Results,
    title: String,
    unit: &str,
    figure: fn(&Completions) -> &Observations,
) -> Plot {
    let shares = Axis::linear("% of flows at or below").including(0.0);
    let mut plot = Plot::new(title, Axis::logarithmic(unit), shares);
    for (class, flows) in results.classes.iter().enumerate() {
        let quantiles = &figure(&flows.at_least).quantiles;
        let point = |step| {
            let share = f64::from(step) / f64::from(STEPS);
            Some((quantiles.quantile(share)?, 100.0 * share))
        };
        if quantiles.count() > 0 {
            plot = plot
                .with(Series::line(class_name(class), (0..=STEPS).filter_map(point)).colour(class));
        }
    }
    plot
}

fn class_name(class: usize) -> String {
    let size = |bytes: u64| match bytes {
        1_000_000.. => format!("{} MB", bytes / 1_000_000),
        _ => format!("{} kB", bytes / 1000),
    };
    match SIZE_CLASSES[class] {
        (name, u64::MAX) => format!("{name}: over {}", size(SIZE_CLASSES[class - 1].1)),
        (name, most) => format!("{name}: to {}", size(most)),
    }
}

fn add_spreads(page: &mut Page, by_size: &Value, columns: &[&str]) {
    let row = |(class, spread): (&String, &Value)| {
        [class.clone()]
            .into_iter()
            .chain(columns[1..].iter().map(|&name| show(&spread[name])))
            .collect()
    };
    let classes =
        by_size.as_object().into_iter().flatten().filter(|(_, it)| !it["mean_at_least"].is_null());
    page.table(columns, &classes.map(row).collect::<Vec<_>>());
}

fn add_links(page: &mut Page, results: &Results) {
    let links = results.busiest_links(usize::MAX);
    let stride = links.len().div_ceil(STEPS as usize).max(1);
    let ranked =
        (1..).zip(&links).filter(|&(rank, _)| (rank - 1) % stride == 0 || rank == links.len());
    let points = ranked.map(|(rank, link)| (rank as f64, 100.0 * link.utilization));
    let ranks = Axis::linear("links, the busiest first").whole();
    let busy = Axis::linear("% of the time spent sending").including(0.0).including(100.0);
    let rows = links.iter().take(LISTED_LINKS).map(|link| {
        let counts = [link.packets, link.drops, link.marks].map(show_count);
        [arrow(link.link), percent(link.utilization)].into_iter().chain(counts).collect()
    });
    page.heading("Links")
        .plot(&Plot::new("Link use", ranks, busy).with(Series::line("each direction", points)))
        .table(&["Link", "Busy", "Packets", "Drops", "Marks"], &rows.collect::<Vec<_>>());
}

fn add_queues(page: &mut Page, results: &Results) {
    page.heading("Queues");
    if results.longest_queues().next().is_none() {
        page.paragraph("No packet found another waiting.");
        return;
    }
    let time = Axis::linear("microseconds after the first flow starts").including(0.0);
    let mut plot =
        Plot::new("The longest queues", time, Axis::linear("packets").whole().including(0.0));
    for (link, steps) in results.longest_queues() {
        let corners = steps.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)]);
        let points = corners.map(|(time, packets)| (time as f64 / 1e3, packets.into()));
        plot = plot.with(Series::line(format!("node {} ({})", link[0], arrow(link)), points));
    }
    page.paragraph(
        "For the nodes with the longest queues: the most packets that an arrival found waiting at any \
         port, in each stretch of time. The link in brackets had the longest.",
    )
    .plot(&plot);
}

fn arrow([from, to]: [u32; 2]) -> String {
    format!("{from}→{to}")
}

fn show(number: &Value) -> String {
    number
        .as_u64()
        .map(show_count)
        .or(number.as_f64().map(|it| readable(it, 4)))
        .unwrap_or_default()
}
