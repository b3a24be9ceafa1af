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

use straggler_commands::{
    Error,
    internal::{AnySetup, Fill, Keywords, Occasion},
};

#[derive(Debug, clap::Subcommand)]
#[expect(missing_docs, reason = "clap would show it in the help")]
pub enum BuiltIn {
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
    /// Reads its files, and builds it.
    #[inline]
    pub fn setup(self, occasion: &Occasion) -> Result<AnySetup<'static>, Error> {
        let setup: AnySetup = match self {
            Self::Phold(arguments) => arguments.setup()?.into(),
            Self::Queueing(arguments) => arguments.setup(occasion)?.into(),
            Self::Ising(arguments) => arguments.setup(occasion)?.into(),
            Self::Fanout(arguments) => arguments.setup()?.into(),
            Self::Steps(arguments) => arguments.setup().into(),
            Self::Lazycrit(arguments) => arguments.setup().into(),
            Self::Cassandra(arguments) => arguments.setup().into(),
            Self::Queries(arguments) => arguments.setup().into(),
            Self::Stress(arguments) => arguments.setup()?,
            Self::Logic(arguments) => arguments.setup(occasion)?.into(),
            Self::Network(arguments) => arguments.setup(occasion)?.into(),
        };
        Ok(setup.with_fixed_parameters())
    }
}

impl Fill for BuiltIn {
    fn fill(&mut self, name: &str, keywords: &mut Keywords) {
        match self {
            Self::Phold(arguments) => arguments.fill(name, keywords),
            Self::Queueing(arguments) => arguments.fill(name, keywords),
            Self::Ising(arguments) => arguments.fill(name, keywords),
            Self::Fanout(arguments) => arguments.fill(name, keywords),
            Self::Steps(arguments) => arguments.fill(name, keywords),
            Self::Lazycrit(arguments) => arguments.fill(name, keywords),
            Self::Cassandra(arguments) => arguments.fill(name, keywords),
            Self::Queries(arguments) => arguments.fill(name, keywords),
            Self::Stress(arguments) => arguments.fill(name, keywords),
            Self::Logic(arguments) => arguments.fill(name, keywords),
            Self::Network(arguments) => arguments.fill(name, keywords),
        }
    }
}
