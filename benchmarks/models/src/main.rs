//! Runs one of two models that were written from the manual alone, and prints a line of JSON.

mod cells;
mod shards;

use serde_json::json;
use std::{env, error::Error};
use straggler::{
    Model, Protocol, Simulation,
    analysis::{Analyzer, Forecaster},
};

const USAGE: &str =
    "usage: ordinary-models cells|shards sequential|optimistic|auto|forecast THREADS [UNTIL]";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [model, mode, threads, rest @ ..] = arguments.as_slice() else {
        return Err(USAGE.into());
    };
    let threads = threads.parse()?;
    let until = rest.first().map(|until| until.parse()).transpose()?;
    match model.as_str() {
        "cells" => {
            let until = until.unwrap_or(cells::UNTIL);
            run(&cells::Cells { crowd_gathers: until / 2.0 }, mode, threads, until)
        }
        "shards" => run(&shards::Shards, mode, threads, until.unwrap_or(shards::UNTIL)),
        _ => Err(USAGE.into()),
    }
}

fn run(model: &impl Model, mode: &str, threads: usize, until: f64) -> Result<(), Box<dyn Error>> {
    let simulation = Simulation::new().threads(threads).until(until);
    let protocol = match mode {
        "sequential" => Protocol::Sequential,
        "optimistic" => Protocol::Optimistic,
        "auto" => Protocol::Auto,
        "forecast" => return forecast(model, &simulation, threads),
        _ => return Err(USAGE.into()),
    };
    let report = simulation.protocol(protocol).run(model)?;
    let line = json!({
        "protocol": report.protocol.to_string(),
        "events_committed": report.statistics.events_committed,
        "events_rolled_back": report.statistics.events_rolled_back,
        "result": model.summary(report.states.into_iter(), report.end),
    });
    println!("{line}");
    Ok(())
}

/// The default takes the best protocol, or stays sequential.
fn forecast(
    model: &impl Model,
    simulation: &Simulation,
    threads: usize,
) -> Result<(), Box<dyn Error>> {
    let analysis = Analyzer::new(simulation).run(model)?;
    let forecast = Forecaster::new(simulation).processors([threads]).run(model, &analysis)?;
    let speedup = forecast.predictions.iter().map(|way| way.speedup).fold(1.0, f64::max);
    println!("{}", json!({ "speedup": speedup }));
    Ok(())
}
