//! Netlists for the `logic` model.

use straggler_commands::{
    Error,
    internal::{parser, units},
};
use straggler_models::logic::Design;

/// The text of so many gates is about 350 MiB, which `logic` still reads.
const MOST_GATES: usize = 10_000_000;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Circuit {
    /// Netlist: a combinational array multiplier
    Multiplier {
        /// The width of each factor
        #[arg(long, value_name = "N", default_value_t = 16, value_parser = width)]
        bits: usize,
    },
    /// Netlist: a sequential ring of cores, each a register and a multiplier
    Ring {
        /// The number of cores
        #[arg(long, value_name = "N", default_value_t = 64, value_parser = parser(units::positive::<usize>))]
        cores: usize,
        /// The width of each register
        #[arg(long, value_name = "N", default_value_t = 8, value_parser = width)]
        bits: usize,
    },
}

impl Circuit {
    pub fn netlist(self) -> Result<String, Error> {
        let (design, cores, bits) = match self {
            Self::Multiplier { bits } => (Design::multiplier(bits), 1, bits),
            Self::Ring { cores, bits } => (Design::ring(cores, bits), cores, bits),
        };
        if [cores, bits, bits].into_iter().fold(6, usize::saturating_mul) > MOST_GATES {
            let most = units::show_count(MOST_GATES as u64);
            return Err(Error::usage(format!(
                "a multiplier has about 6 x bits x bits gates, and the limit is {most} in all"
            )));
        }
        Ok(design.to_string())
    }
}

fn width(text: &str) -> Result<usize, String> {
    let bits = units::whole(&text.into())?;
    if bits >= 2 { Ok(bits) } else { Err("it must be at least 2".into()) }
}
