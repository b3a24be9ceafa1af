//! Runs one of two models that were written from the manual alone, and prints a line of JSON.

mod cells;
mod shards;

use serde_json::json;
use std::{env, error::Error};
use straggler::{Model, Protocol, Simulation};

const USAGE: &str =
    "usage: ordinary-models cells|shards sequential|optimistic|auto THREADS [UNTIL]";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [model, protocol, threads, rest @ ..] = arguments.as_slice() else {
        return Err(USAGE.into());
    };
    let protocol = match protocol.as_str() {
        "sequential" => Protocol::Sequential,
        "optimistic" => Protocol::Optimistic,
        "auto" => Protocol::Auto,
        _ => return Err(USAGE.into()),
    };
    let simulation = Simulation::new().protocol(protocol).threads(threads.parse()?);
    let until = rest.first().map(|until| until.parse()).transpose()?;
    match model.as_str() {
        "cells" => {
            let until = until.unwrap_or(cells::UNTIL);
            run(&cells::Cells { crowd_gathers: until / 2.0 }, simulation.until(until))
        }
        "shards" => run(&shards::Shards, simulation.until(until.unwrap_or(shards::UNTIL))),
        _ => Err(USAGE.into()),
    }
}

fn run(model: &impl Model, simulation: Simulation) -> Result<(), Box<dyn Error>> {
    let report = simulation.run(model)?;
    let line = json!({
        "protocol": report.protocol.to_string(),
        "events_committed": report.statistics.events_committed,
        "events_rolled_back": report.statistics.events_rolled_back,
        "result": model.summary(report.states.into_iter(), report.end),
    });
    println!("{line}");
    Ok(())
}
