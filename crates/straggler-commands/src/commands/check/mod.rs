//! `check`: replays each event to find a handler that is not repeatable.

mod other_processes;

use super::any_model::AnyModel;
use crate::{
    arguments::{scenario::Scenario, units::show_count},
    options,
    outcome::{Outcome, Show},
    process::{
        console,
        error::{Error, Status},
        interrupt::Interrupt,
        invocation::Invocation,
        progress::Bar,
    },
    setup::Facts,
};
use serde_json::{Value, json};
use straggler::Check;

const ADVICE: &str = "A handler must depend only on `&self`, its state, its event and its context. \
    Look for a counter behind an `Arc` or in a static, iteration over a `HashMap` or `HashSet`, a \
    clock, or random numbers that are not from `context.rng()`.";
const ADVICE_FOR_ANOTHER_PROCESS: &str = "The same arguments must build the same model. Look for a \
    parameter whose order differs between processes, as that of a `HashMap`, a `HashSet` or Python's \
    `set` does, and for a clock or unseeded random numbers where the model is built.";

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    #[command(next_help_heading = "Check")]
    pub struct Options {
        #[command(flatten)]
        pub(super) scenario: Scenario,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
        /// How to start a program that builds its own model. The ready models need no other process.
        #[arg(skip)]
        pub(crate) invocation: Option<Invocation>,
    }
}

pub(super) fn check(
    options: &Options,
    model: &dyn AnyModel,
    facts: &Facts,
    show: Show,
) -> Result<(), Error> {
    let simulation = options.scenario.simulation(facts);
    if other_processes::is_other_process() {
        return Ok(other_processes::write_transcript(model, &simulation)?);
    }
    let bar = Bar::new("checking", options.scenario.end(facts));
    let interrupt = Interrupt::exit_on_signal()?;
    let progress = &mut |time, events| {
        bar.update(time, events);
        interrupt.flow()
    };
    let check = &mut model.check(&simulation, progress)?;
    let mut advice = facts.check_advice.unwrap_or(ADVICE);
    if let Some(invocation) = options.invocation.as_ref().filter(|_| check.divergence.is_none()) {
        match other_processes::compare(invocation, model, &simulation, progress) {
            Ok(found) => (check.divergence, advice) = (found, ADVICE_FOR_ANOTHER_PROCESS),
            Err(cause) => check.warnings.push(format!("no other process was compared: {cause}")),
        }
    }
    drop(bar);
    interrupt.refuse_to_go_on()?;
    check.warnings.iter().for_each(console::warn);
    show(Outcome::new(&object(check), &|| readable(check), options.json))?;
    match &check.divergence {
        Some(divergence) => Err(Error::new(Status::Divergence, format!("{divergence}\n{advice}"))),
        None => Ok(()),
    }
}

/// A finding is the command's error, so it is not printed here.
fn readable(check: &Check) -> String {
    if check.divergence.is_some() {
        return String::new();
    }
    let events = show_count(check.events);
    let interpreted = check.interpreted_events.map_or(String::new(), |count| {
        format!(", and {} of them alike as plain Python", show_count(count))
    });
    format!("repeatable: every init and all {events} events ran alike twice{interpreted}\n")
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
    let mut object = json!({ "repeatable": divergence.is_none(), "events": check.events, "divergence": divergence });
    if let Some(count) = check.interpreted_events {
        object["interpreted_events"] = count.into();
    }
    object
}
