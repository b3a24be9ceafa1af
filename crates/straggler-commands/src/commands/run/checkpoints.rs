//! The options about checkpoints.

use crate::{
    arguments::{scenario::Given, units},
    options,
    process::job,
    setup::Facts,
};
use std::{path::PathBuf, time::Duration};
use straggler::Simulation;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct CheckpointOptions {
        /// Save the committed state to FILE when the run ends or is interrupted
        #[arg(long, value_name = "FILE")]
        pub checkpoint: Option<PathBuf>,
        /// Also save it after each stretch of this much wall time, such as 10min
        #[arg(long, value_name = "DURATION")]
        pub checkpoint_every: Option<Duration> = units::duration,
        /// Go on from a checkpoint, on any workers, and continue its output files
        #[arg(long, value_name = "FILE")]
        pub resume: Option<PathBuf>,
        /// Let --resume go on although the model's code, constants or input files have changed
        #[arg(long)]
        allow_changed_model: bool,
    }
}

impl CheckpointOptions {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.checkpoint.iter().chain(&self.resume)
    }

    pub fn apply(&self, simulation: Simulation, facts: &Facts) -> Simulation {
        let is_compared = self.files().next().is_some() || job::ranks() > 1;
        (if is_compared { facts.parameters.declare(simulation, false) } else { simulation })
            .given(self.checkpoint.clone(), Simulation::checkpoint)
            .given(self.checkpoint_every, Simulation::checkpoint_every)
            .given(self.resume.clone(), Simulation::resume)
            .allow_changed_model(self.allow_changed_model)
    }
}
