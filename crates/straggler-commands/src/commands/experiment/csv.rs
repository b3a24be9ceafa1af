//! The runs as a tidy table: a row for each, with its point, its seed and its figures.

use super::results::Results;
use crate::output::add_figure;
use std::collections::{HashMap, HashSet};
use straggler_formats::csv::{Row, write_texts};

pub(super) fn csv(results: &Results) -> Vec<u8> {
    let (figures, mut bytes) = (results.figures(), Vec::new());
    write_texts(header(results, &figures), &mut bytes);
    for (index, point) in results.points.iter().enumerate() {
        for run in &point.runs {
            let mut row = Row::new(&mut bytes);
            for (variation, value) in results.grid.at(index) {
                match variation.json[value].as_str() {
                    Some(text) => row.text(text),
                    None => row.literal(&variation.values[value]),
                }
            }
            row.number(run.seed);
            let cells: HashMap<_, _> = run.summary.cells().into_iter().collect();
            for path in &figures {
                add_figure(&mut row, cells.get(*path).copied());
            }
            row.end();
        }
    }
    bytes
}

/// A figure that has the name of an earlier column gets `summary.` before it.
fn header(results: &Results, figures: &[&str]) -> Vec<String> {
    let options = results.grid.variations.iter().map(|variation| variation.name.as_str());
    let mut taken = HashSet::new();
    let distinct = |name: &str| {
        let mut name = name.to_owned();
        while !taken.insert(name.clone()) {
            name.insert_str(0, "summary.");
        }
        name
    };
    options.chain(["seed"]).chain(figures.iter().copied()).map(distinct).collect()
}
