//! `run`: simulates a model, streams its records and reports the results.

mod cluster;
mod options;
mod results;
mod time_warp;

pub(crate) use options::Options;

use crate::{console, error::Error, setup::Setup};
use results::Results;
use straggler::Model;

pub(crate) fn run<M: Model>(options: &Options, setup: Setup<M>) -> Result<(), Error> {
    let Setup { model, facts, .. } = setup;
    let lookaheads = &mut (0..model.lps()).map(|lp| model.lookahead(lp));
    let mut report = options.simulation(&facts, lookaheads)?.run(&model)?;
    let summary = serde_json::to_value(model.summary(report.states.drain(..), report.end));
    console::print(&console::json(&Results::new(&report, summary.map_err(Error::failed)?))?)
}
