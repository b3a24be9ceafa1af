//! Time Warp on two processors: the chain with queued messages, and the chain with costs.

mod buffers;
mod cost_figures;
mod pair;
mod queueing;
mod rollback;
mod steps_ahead;

use crate::{error::Result, lab::Lab, section::Section};

const TITLE: &str = "Felderman and Kleinrock: Two Processor Time Warp Analysis";

const METHOD: &str = "Two processors take steps of exponential cost, the first with a share a of \
    their joint speed (1/2 unless given). A step sends the other a message with probability q, \
    which rolls it back at once if it is level or ahead. In the first model a message is work, \
    done at f times the speed of a step, and progress is the share of the joint speed that lasts. \
    In the second the step after a rollback runs at f times the speed, and saving state makes \
    every step C times as long. The theory's values are the exact solutions of the chains.";

pub(super) fn reproduce(lab: &Lab) -> Result<Section> {
    let mut section = Section::new("two-processor", TITLE, METHOD);
    queueing::add_to(&mut section, lab)?;
    buffers::add_to(&mut section, lab)?;
    rollback::add_to(&mut section, lab)?;
    cost_figures::add_to(&mut section, lab)?;
    steps_ahead::add_to(&mut section, lab)?;
    Ok(section)
}
