//! The options of `analyze`.

use crate::{
    arguments::{
        scenario::{Given, Scenario},
        units,
        value::Value,
    },
    options,
};
use std::{path::PathBuf, time::Duration};
use straggler::{
    Cluster, Simulation,
    analysis::{Analyzer, Forecaster},
};

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    #[command(next_help_heading = "Analysis")]
    #[expect(missing_docs, reason = "clap would show it in the help")]
    pub struct Options {
        #[command(flatten)]
        pub(crate) scenario: Scenario,
        /// Analyse this trace in place of a model: a CSV file with id, lp, time, cause and cost
        #[arg(long, value_name = "FILE")]
        pub trace: Option<PathBuf>,
        /// What the trace calls its columns, if not by those names: id=event,lp=module
        #[arg(long, value_name = "COLUMN=NAME,...")]
        pub columns: Option<String>,
        /// Move an effect that a coarse clock puts before its cause up to that cause
        #[arg(long)]
        pub move_early_effects: bool,
        /// The numbers of processors to forecast
        #[arg(long, value_name = "P,...", default_value = "2,8,64")]
        #[arg(value_delimiter = ',')]
        pub(crate) processors: Vec<usize> = processors,
        /// The cost of an event that declares none [default: measured; a trace then gets no forecast]
        #[arg(long, value_name = "DURATION")]
        pub event_cost: Option<Duration> = units::duration,
        /// Forecast for a network on which a message takes this long [default: for threads]
        #[arg(long, value_name = "DURATION")]
        pub(crate) latency: Option<Duration> = units::duration,
        /// Also write the results as one self-contained page, with charts
        #[arg(long, value_name = "FILE")]
        pub(crate) html: Option<PathBuf>,
        /// Print one JSON object
        #[arg(long)]
        pub(crate) json: bool,
    }
}

impl Options {
    pub(super) fn forecaster(&self, simulation: &Simulation) -> Forecaster {
        (Forecaster::new(simulation).processors(self.processors.iter().copied()))
            .given(self.latency, Forecaster::latency)
    }
}

impl Given for Analyzer {}
impl Given for Forecaster {}

fn processors(value: &Value) -> Result<usize, String> {
    match units::positive(value)? {
        count @ ..=Cluster::MOST_PROCESSORS => Ok(count),
        _ => Err(format!("a forecast is for at most {} processors", Cluster::MOST_PROCESSORS)),
    }
}
