//! All that is found out about one paper.

use super::comparison::Comparison;
use crate::plot::Plot;

pub(super) struct Section {
    /// As on the command line.
    pub name: &'static str,
    pub title: &'static str,
    /// The model, its costs and the lengths of the runs.
    pub method: String,
    pub comparisons: Vec<Comparison>,
    pub plots: Vec<Plot>,
}

impl Section {
    pub fn new(name: &'static str, title: &'static str, method: impl Into<String>) -> Self {
        Self { name, title, method: method.into(), comparisons: Vec::new(), plots: Vec::new() }
    }

    pub fn add(&mut self, comparison: Comparison) {
        self.comparisons.push(comparison);
    }
}
