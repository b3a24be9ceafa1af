//! `generate`: writes input files for the `logic` and `network` models.

mod circuits;
mod fabrics;
mod traffic;

use std::path::PathBuf;
use straggler_commands::{
    Error,
    internal::{Files, console},
};

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    kind: Kind,
    /// The file to write; flows are CSV if it ends in .csv [default: standard output]
    #[arg(long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

#[derive(Debug, clap::Subcommand)]
enum Kind {
    #[command(flatten)]
    Circuit(circuits::Circuit),
    #[command(flatten)]
    Fabric(fabrics::Fabric),
    #[command(flatten)]
    Traffic(traffic::Traffic),
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let inputs =
            if let Kind::Traffic(traffic) = &self.kind { traffic.inputs() } else { vec![] };
        let output = Files::reading(inputs).whole(self.output.as_deref())?;
        let text = match self.kind {
            Kind::Circuit(circuit) => circuit.netlist()?,
            Kind::Fabric(fabric) => fabric.topology()?,
            Kind::Traffic(traffic) => traffic.flows(self.output.as_deref())?,
        };
        match output {
            Some(file) => file.write(text),
            None => console::print(&text),
        }
    }
}
