//! All that is found out about one paper.

use crate::comparison::Comparison;
use serde::Serialize;
use straggler_formats::plot::Plot;

/// A paper's comparisons, tables and plots.
#[derive(Default)]
pub struct Section {
    /// As on the command line.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// The model, its costs and the lengths of the runs.
    pub(crate) method: String,
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) tables: Vec<Table>,
    pub(crate) figures: Vec<Figure>,
}

/// Findings that have no verdict.
#[derive(Serialize)]
pub(crate) struct Table {
    pub title: &'static str,
    pub note: String,
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

pub(crate) struct Figure {
    /// Its title begins with the paper's figure that it stands for, or says that there is none.
    pub plot: Plot,
    /// What the paper's text gives of the figure, and what we chose.
    pub note: String,
}

impl Section {
    pub(crate) fn new(name: &'static str, title: &'static str, method: impl Into<String>) -> Self {
        Self { name, title, method: method.into(), ..Self::default() }
    }

    pub(crate) fn add(&mut self, comparison: Comparison) {
        self.comparisons.push(comparison);
    }

    pub(crate) fn draw(&mut self, plot: Plot, note: impl Into<String>) {
        self.figures.push(Figure { plot, note: note.into() });
    }
}
