//! The options about checkpoints.

use crate::{
    arguments::{scenario::Given, units},
    files::Files,
    options,
    process::{error::Error, job},
    setup::Facts,
};
use std::{path::PathBuf, time::Duration};
use straggler::Simulation;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct CheckpointOptions {
        /// Save the committed state to FILE now and then, and when the run ends or is interrupted
        #[arg(long, value_name = "FILE")]
        pub checkpoint: Option<PathBuf>,
        /// Save after each stretch of this much wall time [default: 2min]
        #[arg(long, value_name = "DURATION")]
        pub checkpoint_every: Option<Duration> = units::duration,
        /// Let --checkpoint replace a file that exists, and --resume cut an output that is longer
        #[arg(long)]
        overwrite: bool,
        /// Go on from a checkpoint, on any workers, and continue its output files; without
        /// --checkpoint, save to a new file beside it
        #[arg(long, value_name = "FILE")]
        pub resume: Option<PathBuf>,
        /// Let --resume go on although the model's code, constants or input files have changed
        #[arg(long)]
        pub allow_changed_model: bool,
    }
}

impl CheckpointOptions {
    pub fn declare(&self, files: &mut Files) -> Result<(), Error> {
        files.checkpoints(self.checkpoint.as_deref(), self.resume.as_deref(), self.overwrite)
    }

    pub fn apply(&self, simulation: Simulation, facts: &Facts) -> Simulation {
        let is_compared = self.checkpoint.is_some() || self.resume.is_some() || job::ranks() > 1;
        (if is_compared { facts.parameters.declare(simulation, false) } else { simulation })
            .given(self.checkpoint.clone(), Simulation::checkpoint)
            .overwrite(self.overwrite)
            .given(self.checkpoint_every, Simulation::checkpoint_every)
            .given(self.resume.clone(), Simulation::resume)
            .allow_changed_model(self.allow_changed_model)
    }
}
