//! The results of an experiment on a terminal.

use super::{results::Results, table};
use straggler_formats::columns::aligned;

const MOST_FIGURES: usize = 40;
const MOST_POINTS: usize = 100;
/// A grid shows fewer figures, to stay within this many rows.
const MOST_ROWS: usize = 200;

pub(super) fn readable(results: &Results) -> String {
    let mut figures = results.shown_figures();
    if results.options.figure.is_empty() {
        figures.truncate((MOST_ROWS / results.points.len().min(MOST_POINTS)).min(MOST_FIGURES));
    }
    let mut text = format!("{}\n", plain(&results.design()));
    if !results.grid.variations.is_empty() {
        for path in &figures {
            let rows = table::of_points(results, path, MOST_POINTS);
            text += &format!("\n{}\n{}", plain(path), columns(rows));
        }
    } else if !figures.is_empty() {
        text += &format!("\n{}", columns(table::of_figures(results, &figures)));
    }
    if let Some(omissions) = table::omissions(results, figures.len(), MOST_POINTS) {
        text += &format!("\n{omissions}\n");
    }
    text
}

fn columns(mut rows: Vec<Vec<String>>) -> String {
    rows.iter_mut().flatten().for_each(|cell| *cell = plain(cell));
    aligned(&rows)
}

/// A name from a model must not be able to move the cursor.
fn plain(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
