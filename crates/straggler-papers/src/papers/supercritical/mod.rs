//! Models that lazy cancellation, lazy rollback, phases and space-time regions each run in less
//! time than their critical paths.

mod cassandra;
mod lazycrit;
mod queries;
mod trials;

use crate::{error::Result, lab::Lab, section::Section};

const TITLE: &str = "Jefferson and Reiher: Supercritical Speedup";

const METHOD: &str = "All figures are speedups. The published ones were measured on a BBN GP1000. \
    The engine's have no overheads and nothing random, and the theory's are worked out from each \
    model's costs. The paper measures lazy cancellation and phases. Of lazy rollback and \
    space-time it shows only that they can beat the critical path, so those experiments are ours.";

const REAL_MACHINE: &str = "The paper's figure includes the overheads of its machine, which it \
    does not state. The virtual cluster has none here.";

pub(super) fn reproduce(lab: &Lab) -> Result<Section> {
    let mut section = Section::new("supercritical", TITLE, METHOD);
    lazycrit::add_to(&mut section, lab)?;
    queries::add_to(&mut section, lab)?;
    cassandra::add_to(&mut section, lab)?;
    Ok(section)
}
