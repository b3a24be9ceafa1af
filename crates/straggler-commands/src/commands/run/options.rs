//! The options of `run`, and the settings that they stand for.

use super::{
    checkpoints::CheckpointOptions, cluster::ClusterOptions, log::LogOptions,
    sampling::SampleOptions, time_warp::TimeWarpOptions, views::ViewOptions,
};
use crate::{
    arguments::{
        scenario::{Given, Scenario},
        time::{Time, TimeOption},
        units,
    },
    commands::any_model::AnyModel,
    options,
    output::Wishes,
    process::{console, error::Error, job, memory_limit},
    setup::Facts,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;
use straggler::{Partition, Protocol, Simulation};

const PROTOCOLS: [&str; 6] =
    ["auto", "sequential", "optimistic", "conservative", "stepped", "spacetime"];

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    #[command(next_help_heading = "Run")]
    pub struct Options {
        #[command(flatten)]
        pub(crate) scenario: Scenario,
        /// Write the committed records to FILE.jsonl or FILE.csv
        #[arg(long, value_name = "FILE")]
        pub(crate) output: Option<PathBuf>,
        /// Begin each record with its time and LP, and give an enum's variant and fields their own columns
        #[arg(long)]
        wide: bool,
        #[command(flatten)]
        pub(crate) views: ViewOptions,
        /// Print a hash of all committed events and records, to compare runs
        #[arg(long)]
        pub(crate) digest: bool,
        /// Print one JSON object
        #[arg(long)]
        pub(crate) json: bool,
        /// How workers keep their events in order: auto measures and chooses, optimistic is Time Warp
        #[arg(long, value_name = "PROTOCOL", default_value = "auto", help_heading = "Execution")]
        #[arg(value_parser = PossibleValuesParser::new(PROTOCOLS).map(protocol))]
        pub(crate) sync: Protocol,
        /// The number of workers; auto may use fewer [default: the cores; with --mpi, 1 a rank]
        #[arg(long, value_name = "N", help_heading = "Execution")]
        pub(crate) threads: Option<usize> = units::positive::<usize>,
        /// How logical processes (LPs) are assigned to workers: auto moves them by their measured load
        /// and traffic [default: the model's own, else auto]
        #[arg(long, help_heading = "Execution")]
        #[arg(value_parser = PossibleValuesParser::new(["auto", "block", "cyclic", "graph"]).map(partition))]
        pub(crate) partition: Option<Partition>,
        /// Cap the memory of pending events plus history, such as 64MiB
        #[arg(long, value_name = "SIZE", help_heading = "Execution")]
        pub(crate) memory: Option<u64> = units::size,
        /// Join the ranks that mpirun or srun has started; --threads is then per rank
        #[arg(long, help_heading = "Execution")]
        pub(crate) mpi: bool,
        #[command(flatten, next_help_heading = "Samples")]
        sampling: SampleOptions,
        #[command(flatten, next_help_heading = "Log")]
        pub(crate) log: LogOptions,
        #[command(flatten, next_help_heading = "Checkpoints")]
        pub(crate) checkpoints: CheckpointOptions,
        #[command(flatten, next_help_heading = "Time Warp")]
        pub(crate) time_warp: TimeWarpOptions,
        /// The parts that the LPs are cut into; workers / N intervals run at once [default: half the workers]
        #[arg(long, value_name = "N", help_heading = "Space-time regions")]
        pub(crate) region_parts: Option<usize> = units::positive::<usize>,
        /// The simulated time that a region spans [default: follows the density of events]
        #[arg(long, value_name = "T", help_heading = "Space-time regions")]
        pub(crate) region_interval: Option<Time> = Time::read,
        /// Use the regions that the model declares, in place of a grid
        #[arg(long, help_heading = "Space-time regions")]
        pub(crate) own_regions: bool,
        #[command(flatten, next_help_heading = "Virtual cluster")]
        pub(crate) cluster: ClusterOptions,
    }
}

impl Options {
    pub(crate) fn times(&mut self) -> Vec<TimeOption<'_>> {
        let mut times = self.scenario.times();
        times.extend([
            ("--sample-every", &mut self.sampling.sample_every),
            ("--log-from", &mut self.log.log_from),
            ("--log-until", &mut self.log.log_until),
            ("--window", &mut self.time_warp.window),
            ("--region-interval", &mut self.region_interval),
        ]);
        times
    }

    pub(crate) fn wishes<'a>(&'a self, facts: &'a Facts) -> Wishes<'a> {
        let (output, samples) = (self.output.as_deref(), self.sampling.samples.as_deref());
        Wishes { output, is_wide: self.wide, records: &facts.records, samples }
    }

    pub(crate) fn simulation(
        &self,
        facts: &Facts,
        model: &dyn AnyModel,
    ) -> Result<Simulation, Error> {
        memory_limit::require(facts.bytes(self.time_warp.copies()))?;
        self.log.check(model.lp_count())?;
        if self.wide && self.output.is_none() {
            return Err(Error::usage("--wide needs --output"));
        }
        let cluster = self.cluster.cluster()?;
        if cluster.is_some() && self.threads.is_some() {
            console::warn("--threads has no effect: --virtual sets the number of workers");
        }
        let is_in_order = facts.is_interpreted && self.sync == Protocol::Auto;
        let simulation = (self.checkpoints.apply(self.scenario.simulation(facts), facts))
            .given(job::mpi().filter(|_| self.mpi).as_ref(), Simulation::mpi)
            .protocol(if is_in_order { Protocol::Sequential } else { self.sync })
            .digest(self.digest)
            .find_culprits(self.views.html.is_some())
            .given(self.threads, Simulation::threads)
            .given(self.partition.clone(), Simulation::partition)
            .given(self.memory, Simulation::memory)
            .given(self.region_parts, Simulation::region_parts)
            .given(self.region_interval.map(Time::get), Simulation::region_interval)
            .given(cluster, Simulation::cluster);
        let simulation = if self.own_regions { simulation.own_regions() } else { simulation };
        self.sampling.apply(
            self.time_warp.apply(simulation, model),
            self.scenario.end(facts),
            self.views.html.is_some(),
        )
    }
}

fn protocol(name: String) -> Protocol {
    match name.as_str() {
        "sequential" => Protocol::Sequential,
        "optimistic" => Protocol::Optimistic,
        "conservative" => Protocol::Conservative,
        "stepped" => Protocol::Stepped,
        "spacetime" => Protocol::Spacetime,
        _ => Protocol::Auto,
    }
}

fn partition(name: String) -> Partition {
    match name.as_str() {
        "block" => Partition::Block,
        "cyclic" => Partition::Cyclic,
        "graph" => Partition::Graph,
        _ => Partition::Auto,
    }
}
