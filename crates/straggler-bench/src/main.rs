//! The benchmark: times the `straggler` binary beside other simulators, as whole processes.
//! It links to none of them. `docs/performance.md` gives the method.

mod agreement;
mod benchmark;
mod calibration;
mod dialect;
mod engine;
mod options;
mod process;
mod series;
mod tables;
mod workload;

use crate::{
    agreement::Agreement,
    benchmark::Bench,
    options::Options,
    process::Neighbour,
    tables::{Column, Tables},
};
use clap::Parser;
use std::{error::Error, process::ExitCode};

fn main() -> ExitCode {
    let options = Options::parse();
    if options.spin {
        process::spin();
        return ExitCode::SUCCESS;
    }
    benchmark(&options).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn benchmark(options: &Options) -> Result<ExitCode, Box<dyn Error>> {
    let workloads = workload::select(&options.workloads)?;
    let engines = options.engines();
    let mut bench = Bench::new(options, &engines)?;

    let neighbour = options.busy.then(Neighbour::start).transpose()?;
    let columns = workloads
        .iter()
        .map(|workload| Column { workload: workload.name, outcomes: bench.measure(workload) });
    let tables = Tables { engines: &engines, columns: columns.collect() };
    drop(neighbour);

    let beside = if options.busy { ", beside a process that keeps one core busy" } else { "" };
    println!("Whole processes, interleaved{beside}; the median of {}.\n", options.repetitions);
    print!("{tables}");
    for (engine, count) in &bench.repeated {
        println!("- Runs of `{engine}` that hung and were repeated: {count}");
    }
    let Agreement { comparisons, disagreements, .. } = bench.agreement;
    for disagreement in &disagreements {
        println!("- **Results differ** on {disagreement}");
    }
    if disagreements.is_empty() && comparisons > 0 {
        println!(
            "- Runs compared with another engine's to the same time: {comparisons}, all equal"
        );
    }
    let has_failed = tables.failures().any(|(engine, ..)| engine.program.is_straggler());
    Ok(ExitCode::from(u8::from(has_failed || !disagreements.is_empty())))
}
