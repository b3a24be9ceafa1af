//! The built-in models. Each has a file that turns its arguments into a [`Setup`](crate::Setup).

mod phold;
mod stress;

use crate::{error::Error, task::Task};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum BuiltIn {
    /// The standard benchmark: a fixed population of events hops among the LPs
    Phold(phold::Arguments),
    /// Variations on PHOLD that each lean on one part of the engine
    Stress(stress::Arguments),
}

impl BuiltIn {
    #[inline]
    pub fn perform(self, task: Task) -> Result<(), Error> {
        match self {
            Self::Phold(arguments) => task.perform(arguments.setup()?),
            Self::Stress(arguments) => arguments.perform(task),
        }
    }
}
