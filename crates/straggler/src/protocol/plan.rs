//! What the workers of one leg share. A leg takes a run from one snapshot to the next.

use super::settings::{Protocol, Regions, TimeWarp};
use crate::{
    dispatch::Rules,
    key::Key,
    model::Model,
    partition::{Layout, WorkerGraph},
};
use std::sync::OnceLock;

pub(crate) struct Plan<'a, M> {
    pub rules: &'a Rules<'a, M>,
    pub layout: &'a Layout,
    /// Never `Auto`.
    pub protocol: Protocol,
    pub time_warp: TimeWarp,
    pub regions: Regions,
    /// The cut that the leg starts from.
    pub start: Key,
    /// The cut that it ends at, unless it is stopped sooner.
    pub horizon: Key,
    pub memory_cap: Option<u64>,
    pub digests: bool,
    pub keeps_outputs: bool,
    /// Whether to report which LPs cause the rollbacks.
    pub blames: bool,
    pub graph: OnceLock<WorkerGraph>,
}

impl<M: Model> Plan<'_, M> {
    /// The links between workers, worked out when first needed.
    pub fn graph(&self) -> &WorkerGraph {
        let Rules { model, lps, links, .. } = self.rules;
        let lookahead = |lp| model.lookahead(lp);
        (self.graph).get_or_init(|| WorkerGraph::new(self.layout, *lps, links.as_ref(), lookahead))
    }
}
