//! The results of a run as a page. Its size does not depend on the length of the run.

use super::{outline, results::Results, time_use, timeline::Timeline};
use crate::{
    arguments::units::{show_count, show_duration},
    commands::analyze,
};
use straggler::{Report, analysis::Analysis};
use straggler_formats::{digits::percent, page::Page};

const MOST_CULPRITS: usize = 20;
const MOST_FIGURES: usize = 200;

/// `model` has its name first, and then its parameters.
pub(super) fn page(
    model: &[[String; 2]],
    results: &Results,
    timeline: &Timeline,
    analysis: &Analysis,
) -> Page {
    let report @ Report { protocol, workers, statistics, culprits, .. } = &results.report;
    let facts = [
        ("protocol", protocol.to_string()),
        ("workers", workers.to_string()),
        ("seed", report.seed.to_string()),
        ("ended at time", report.end.to_string()),
        ("events committed", show_count(statistics.events_committed)),
        ("events rolled back", show_count(statistics.events_rolled_back)),
        ("anti-messages", show_count(statistics.anti_messages)),
        ("wall time", show_duration(report.elapsed)),
    ];
    let mut page = Page::new(&format!("Straggler run of {}", model[0][1]));
    page.pairs("Parameter", model)
        .pairs("Figure", &facts.map(|(name, value)| [name.into(), value]));
    add_summary(&mut page, results);
    for caveat in results.caveats() {
        page.paragraph(&format!("Warning: {caveat}."));
    }
    timeline.courses.add_to(&mut page);

    page.heading("Progress");
    for plot in timeline.plots(report) {
        page.plot(&plot);
    }

    add_worker_times(&mut page, results);

    page.heading("Rollbacks");
    let blamed: u64 = culprits.iter().map(|&(_, undone)| undone).sum();
    let row = |&(lp, undone): &(usize, u64)| {
        vec![lp.to_string(), show_count(undone), percent(undone as f64 / blamed as f64)]
    };
    if blamed == 0 {
        page.paragraph("No LP's message caused a rollback.");
    } else {
        let rows: Vec<_> = culprits.iter().take(MOST_CULPRITS).map(row).collect();
        page.paragraph("The LPs whose stragglers and anti-messages undid the most events.")
            .table(&["LP", "Events undone", "Share"], &rows);
    }

    if analysis.events < statistics.events_committed {
        page.paragraph(&format!(
            "What follows is about the first {} events. The analyze command covers all of them.",
            show_count(analysis.events)
        ));
    }
    analyze::add_structure(&mut page, analysis, None);
    page
}

fn add_summary(page: &mut Page, results: &Results) {
    if let Some(section) = &results.section {
        return section(page, &results.summary);
    }
    let figures = outline::figures(&results.summary);
    if !figures.is_empty() {
        page.heading("Results").pairs("Result", &figures[..figures.len().min(MOST_FIGURES)]);
    }
    if figures.len() > MOST_FIGURES {
        page.paragraph(&format!(
            "There are {} more; --json has all.",
            figures.len() - MOST_FIGURES
        ));
    }
}

fn add_worker_times(page: &mut Page, results: &Results) {
    page.heading("Where the time went");
    if let Some(advice) = results.advice() {
        page.paragraph(&advice);
    }
    let row = |(worker, time): (usize, _)| {
        let parts = time_use::parts(time).map(|(_, part)| show_duration(part));
        [worker.to_string()].into_iter().chain(parts).collect()
    };
    let rows: Vec<_> = results.report.worker_times.iter().enumerate().map(row).collect();
    page.table(&["Worker", "Events", "Saving", "Undone", "Messaging", "Waiting"], &rows);
}
