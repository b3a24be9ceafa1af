//! The built-in models. Each has a file that turns its arguments into a [`Setup`](straggler_commands::Setup).

mod cassandra;
mod fanout;
mod ising;
mod lazycrit;
mod logic;
mod network;
mod phold;
mod queries;
mod queueing;
mod steps;
mod stress;

use straggler_commands::{Error, internal::Task};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum BuiltIn {
    /// The standard benchmark: a fixed population of events hops among the LPs
    Phold(phold::Arguments),
    /// An open or closed network of queues, from a TOML file
    Queueing(queueing::Arguments),
    /// Spins on a torus, each flipping at its own random times
    Ising(ising::Arguments),
    /// The self-initiating model: each step's result goes to K other LPs
    Fanout(fanout::Arguments),
    /// LPs that step on by themselves: independent tasks, and the two-processor models
    Steps(steps::Arguments),
    /// Three LPs that lazy cancellation runs faster than their critical path
    Lazycrit(lazycrit::Arguments),
    /// LPs whose states never change, so that phases can run at once
    Cassandra(cassandra::Arguments),
    /// A store with read-only queries, whose stragglers lazy rollback makes harmless
    Queries(queries::Arguments),
    /// Variations on PHOLD that each lean on one part of the engine
    Stress(stress::Arguments),
    /// A circuit of gates and flip-flops, from a .bench netlist
    Logic(logic::Arguments),
    /// Flows over UDP or TCP, packet by packet, through hosts and switches
    Network(network::Arguments),
}

impl BuiltIn {
    #[inline]
    pub fn perform(self, task: Task) -> Result<(), Error> {
        match self {
            Self::Logic(arguments) => task.perform(arguments.setup()?),
            Self::Network(arguments) => {
                let setup = arguments.setup(&task)?;
                task.perform(setup)
            }
            Self::Phold(arguments) => task.perform(arguments.setup()?),
            Self::Queueing(arguments) => arguments.setup(&task).and_then(|it| task.perform(it)),
            Self::Ising(arguments) => arguments.setup(&task).and_then(|it| task.perform(it)),
            Self::Fanout(arguments) => task.perform(arguments.setup()?),
            Self::Steps(arguments) => task.perform(arguments.setup()),
            Self::Lazycrit(arguments) => task.perform(arguments.setup()),
            Self::Cassandra(arguments) => task.perform(arguments.setup()),
            Self::Queries(arguments) => task.perform(arguments.setup()),
            Self::Stress(arguments) => arguments.perform(task),
        }
    }
}
