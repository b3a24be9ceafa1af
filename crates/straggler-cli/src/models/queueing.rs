//! `queueing`: a network of queues from a TOML file.

use std::path::PathBuf;
use straggler_commands::{
    Error, Setup,
    internal::{Time, units},
};
use straggler_models::{queueing::Queueing, text::Text};

/// About how many times jobs move in a run of the default length.
const DEFAULT_MOVES: f64 = 1e6;

#[derive(Debug, clap::Args)]
#[command(after_help = "Unless given, --until allows for about a million services after the \
                        warm-up, or for all jobs to leave a network that has no source. The file looks like this:

  [source.web]
  interarrival = { dist = \"exponential\", mean = 0.25 }
  route = { cpu = 1 }

  [station.cpu]
  servers = 2
  service = { dist = \"constant\", value = 0.1 }
  route = { cpu = 0.2 }")]
pub(crate) struct Arguments {
    /// The network
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// The time that the results leave out
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = units::non_negative)]
    warmup: f64,
    #[arg(from_global)]
    until: Option<Time>,
}

impl Arguments {
    pub fn setup(self) -> Result<Setup<Queueing>, Error> {
        let Self { file, warmup, until } = self;
        // The command refuses a time with a unit.
        let until = until.and_then(Time::plain);
        if let Some(until) = until.filter(|&until| warmup > 0.0 && until <= warmup) {
            let cause = format!("--warmup {warmup} leaves nothing to measure by --until {until}");
            return Err(Error::usage(cause));
        }
        let text = Text::read(&file, Queueing::MOST_MEBIBYTES).map_err(Error::usage)?;
        let model = Queueing::parse(&text).map_err(Error::usage)?.warmup(warmup);
        // To find out can take a tenth of a second.
        let runs_until_empty = until.is_none() && model.drains();
        let length = if runs_until_empty { f64::INFINITY } else { default_length(model.traffic()) };
        let warnings = model.warnings();
        let setup = Setup::new(model)
            .until(warmup + length)
            .parameter("model", "queueing")
            .input(file, text.as_str())
            .parameter("warmup", warmup);
        Ok(warnings.iter().fold(setup, Setup::warning))
    }
}

/// A power of ten, since the file may count time in any unit.
fn default_length(traffic: f64) -> f64 {
    if traffic > 0.0 { 10_f64.powf((DEFAULT_MOVES / traffic).log10().round()) } else { 1.0 }
}
