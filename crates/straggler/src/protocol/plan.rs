//! What the workers of one segment share. A segment is the part of a run between two snapshots.

use super::settings::{Protocol, Regions, TimeWarp};
use crate::{
    execution::{record::RecordUse, rules::Rules},
    model::key::Key,
    partition::{Layout, WorkerGraph},
};
use std::sync::OnceLock;

pub(crate) struct Plan<'a> {
    pub rules: &'a Rules<'a>,
    pub layout: &'a Layout,
    /// Never `Auto`.
    pub protocol: Protocol,
    pub time_warp: TimeWarp,
    pub regions: Regions,
    /// The cut that the segment starts from.
    pub start: Key,
    /// The cut that it ends at, unless it is stopped sooner.
    pub horizon: Key,
    /// The time of the first sample, or infinity. It lies before the horizon only if the workers can
    /// lend out their LPs.
    pub next_sample: f64,
    pub memory_cap: Option<u64>,
    pub digests: bool,
    pub records: RecordUse,
    /// Whether to report which LPs cause the rollbacks.
    pub finds_culprits: bool,
    pub graph: OnceLock<WorkerGraph>,
}

impl Plan<'_> {
    /// Whether a worker may run events beyond a stop that it cannot undo.
    pub fn may_overrun(&self) -> bool {
        self.layout.workers() > 1
            && matches!(self.protocol, Protocol::Conservative | Protocol::Stepped)
    }

    /// The links between workers, worked out when first needed.
    pub fn graph(&self) -> &WorkerGraph {
        self.graph.get_or_init(|| WorkerGraph::new(self.layout, self.rules))
    }
}
