//! `check`: replays each event to find a handler that is not repeatable.

use super::any_model::AnyModel;
use crate::{
    arguments::{scenario::Scenario, units::show_count},
    process::{console, error::Error, interrupt::Interrupt, progress::Bar},
    setup::Facts,
};
use serde_json::{Value, json};
use straggler::Check;

const ADVICE: &str = "A handler must depend only on `&self`, its state, its event and its context. \
    Look for a counter behind an `Arc` or in a static, iteration over a `HashMap` or `HashSet`, a \
    clock, or random numbers that are not from `context.rng()`.";

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Check")]
pub struct Options {
    #[command(flatten)]
    pub(super) scenario: Scenario,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn check(options: &Options, model: &dyn AnyModel, facts: &Facts) -> Result<(), Error> {
    let bar = Bar::new("checking", options.scenario.end(facts));
    let simulation = options.scenario.simulation(facts);
    let interrupt = Interrupt::exit_on_signal()?;
    let check = &model.check(&simulation, &mut |time, events| {
        bar.update(time, events);
        interrupt.flow()
    })?;
    drop(bar);
    interrupt.refuse_to_go_on()?;
    check.warnings.iter().for_each(console::warn);
    console::print(&console::results(&object(check), options.json, || readable(check))?)?;
    match &check.divergence {
        Some(divergence) => {
            Err(Error::failed(format!("{divergence}\n{}", facts.check_advice.unwrap_or(ADVICE))))
        }
        None => Ok(()),
    }
}

/// A finding is the command's error, so it is not printed here.
fn readable(check: &Check) -> String {
    if check.divergence.is_some() {
        return String::new();
    }
    format!("repeatable: every init and all {} events ran alike twice\n", show_count(check.events))
}

fn object(check: &Check) -> Value {
    let divergence = check.divergence.as_ref().map(|found| {
        json!({
            "lp": found.lp,
            "time": found.time,
            "event": found.event,
            "difference": found.difference,
        })
    });
    json!({ "repeatable": divergence.is_none(), "events": check.events, "divergence": divergence })
}
