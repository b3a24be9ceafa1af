//! The results of an experiment as a page. Its size is bounded, however many runs there are.

use super::{
    plots::{self, Layout},
    points::Profile,
    results::Results,
    table,
};
use crate::inputs::without_folders;
use straggler_formats::page::Page;

const MOST_PLOTS: usize = 30;
const MOST_ROWS: usize = 200;

pub(super) fn page(results: &Results, profiles: &[Profile]) -> Page {
    let results = &Results { grid: &results.grid.renamed(without_folders), ..*results };
    let [_, model] = &profiles[0].rows[0];
    let mut page = Page::new(&format!("Straggler experiment on {model}"));
    page.paragraph(&format!("{}.", results.design()));
    for warning in results.warnings() {
        page.paragraph(&format!("Warning: {warning}."));
    }
    page.pairs("Parameter", &parameters(results, profiles)).paragraph(
        "The intervals are 95% confidence intervals for the mean, by Student's t, or binomial for a \
         figure that is always 0 or 1. The precision is half an interval's width over the size of the mean.",
    );
    if results.grid.variations.is_empty() {
        add_one_point(&mut page, results);
    } else {
        add_grid(&mut page, results);
    }
    page
}

/// What all points have in common, and then the values of what varies.
fn parameters(results: &Results, profiles: &[Profile]) -> Vec<[String; 2]> {
    let is_common = |row: &&[String; 2]| profiles.iter().all(|profile| profile.rows.contains(row));
    let variations = &results.grid.variations;
    let is_varied = |name: &str| variations.iter().any(|variation| variation.name == name);
    let until = profiles.iter().all(|profile| profile.until == profiles[0].until);
    let until = (until && profiles[0].until.is_finite())
        .then(|| ["until".into(), profiles[0].until.to_string()]);
    let common = profiles[0].rows.iter().filter(is_common).cloned().chain(until);
    let varied = variations.iter().map(|variation| {
        let shown = &variation.values[..variation.values.len().min(MOST_ROWS)];
        let more = if shown.len() < variation.values.len() { ", ..." } else { "" };
        [variation.name.clone(), shown.join(", ") + more]
    });
    common.filter(|[name, _]| !is_varied(name)).chain(varied).collect()
}

fn add_one_point(page: &mut Page, results: &Results) {
    let mut figures = results.shown_figures();
    figures.truncate(MOST_ROWS);
    if figures.is_empty() {
        return;
    }
    add_table(page.heading("Estimates"), &table::of_figures(results, &figures));
    if let Some(omissions) = table::omissions(results, MOST_ROWS, 1) {
        page.paragraph(&omissions);
    }
    page.heading("How the means settle");
    if figures.len() > MOST_PLOTS {
        page.paragraph(&format!("These are the first {MOST_PLOTS} figures; choose with --figure."));
    }
    for path in figures.iter().take(MOST_PLOTS) {
        page.plot(&plots::convergence(&results.points[0], path));
    }
}

fn add_grid(page: &mut Page, results: &Results) {
    let layout = Layout::new(results);
    for note in table::omissions(results, MOST_PLOTS, MOST_ROWS).iter().chain(&layout.omission()) {
        page.paragraph(note);
    }
    let figures = results.shown_figures();
    if figures.len() > 1 {
        page.contents();
    }
    for path in figures.iter().take(MOST_PLOTS) {
        page.heading(path).unlisted_plot(&layout.plot(results, path));
        add_table(page, &table::of_points(results, path, MOST_ROWS));
    }
}

fn add_table(page: &mut Page, rows: &[Vec<String>]) {
    page.table(&rows[0], &rows[1..]);
}
