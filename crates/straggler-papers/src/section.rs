//! All that is found out about one paper.

use crate::comparison::Comparison;
use straggler_formats::plot::Plot;

/// A paper's comparisons and plots.
pub struct Section {
    /// As on the command line.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// The model, its costs and the lengths of the runs.
    pub(crate) method: String,
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) plots: Vec<Plot>,
}

impl Section {
    pub(crate) fn new(name: &'static str, title: &'static str, method: impl Into<String>) -> Self {
        Self { name, title, method: method.into(), comparisons: Vec::new(), plots: Vec::new() }
    }

    pub(crate) fn add(&mut self, comparison: Comparison) {
        self.comparisons.push(comparison);
    }
}
