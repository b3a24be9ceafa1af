//! `analyze --trace`: reads another simulator's run, and analyses it.

use std::path::Path;
use straggler_commands::{
    Error,
    internal::{analyze, console, progress::Bar},
};
use straggler_models::trace::{Columns, EarlyEffects, Trace};

pub(super) fn analyze(options: &analyze::Options, path: &Path) -> Result<(), Error> {
    analyze::prepare_for_trace(options, path)?;
    let default_cost = options.event_cost.map_or(1.0, |cost| cost.as_secs_f64());
    let columns = options.columns.as_deref().map_or(Ok(Columns::default()), str::parse);
    let columns = columns.map_err(|cause| Error::usage(format!("--columns: {cause}")))?;
    let early = if options.move_early_effects { EarlyEffects::Move } else { EarlyEffects::Refuse };
    let read = || Trace::read(path, default_cost, &columns, early);
    let trace = Bar::during("reading the trace", read).map_err(Error::usage)?;
    trace.warnings.iter().for_each(console::warn);
    if trace.has_costs && options.event_cost.is_some() {
        console::warn("--event-cost has no effect: the trace has its own costs");
    }
    let has_costs = trace.has_costs || options.event_cost.is_some();
    analyze::recording(options, path, &trace.recording, &trace.lp_names, has_costs)
}
