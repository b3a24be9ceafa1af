//! `queueing`: a network of queues from a TOML file.

use straggler_commands::{
    Error, Setup,
    internal::{Occasion, Time, units},
    options,
};
use straggler_formats::input::Input;
use straggler_models::{
    queueing::{Queueing, released_text},
    text::Source,
};

/// The value of a parameter that the data decide.
const AUTO: &str = "auto";
/// The parameter that says how the default of `--until` is found. Checkpoints that lack it were written
/// when that was always the usual length, and the default warm-up 0.
const LENGTH_RULE: &str = "default length";
const FIXED: &str = "fixed";

options! {
    #[derive(Debug, clap::Args)]
    #[command(
        after_help = "Unless --until is given, the run goes on until every figure has its interval, for at \
                        most 40 million moves of jobs, or until all jobs have left a network that has no source. The file looks like this:

  [source.web]
  interarrival = { dist = \"exponential\", mean = 0.25 }
  route = { cpu = 1 }

  [station.cpu]
  servers = 2
  service = { dist = \"constant\", value = 0.1 }
  route = { cpu = 0.2 }"
    )]
    pub struct Arguments {
        /// The network
        #[arg(value_name = "FILE.toml")]
        file: Input = units::input,
        /// The time that the results leave out [default: each station's data decide]
        #[arg(long, value_name = "T")]
        warmup: Option<f64> = units::non_negative,
    }
}

impl Arguments {
    pub fn setup(self, occasion: &Occasion) -> Result<Setup<Queueing>, Error> {
        let Self { file, warmup } = self;
        // The command refuses a time with a unit.
        let until = occasion.until.and_then(Time::plain);
        if let Some((warmup, until)) = warmup.zip(until)
            && warmup > 0.0
            && until <= warmup
        {
            let cause = format!("--warmup {warmup} leaves nothing to measure by --until {until}");
            return Err(Error::usage(cause));
        }
        let is_fixed = occasion.resumed_parameter(LENGTH_RULE, FIXED) == Some(FIXED);
        let warmup = warmup.or(is_fixed.then_some(0.0));
        let source = Source::read(&file, Queueing::MOST_MEBIBYTES).map_err(Error::usage)?;
        let model = Queueing::of_source(&source).map_err(Error::usage)?;
        let model = warmup.into_iter().fold(model, Queueing::warmup);
        // To find out whether it drains can take a tenth of a second.
        let (shortest, longest) = if until.is_none() && model.drains() {
            (f64::INFINITY, f64::INFINITY)
        } else if is_fixed {
            let end = warmup.unwrap_or(0.0) + model.usual_length();
            (end, end)
        } else {
            model.ends().into_inner()
        };
        let warnings = model.warnings();
        let setup = Setup::new(model)
            .until(shortest)
            .lengthen_up_to(longest)
            .parameter("model", "queueing")
            .parameter("warmup", warmup.map_or(AUTO.into(), |time| time.to_string()))
            .added_parameter(LENGTH_RULE, if is_fixed { FIXED } else { AUTO }, FIXED);
        let setup = match source {
            Source::Text(text) => setup.input(file.path(), text.as_str()),
            Source::Table(table) if is_fixed => setup.input(file.path(), released_text(&table)),
            Source::Table(table) => setup.input(file.path(), table),
        };
        Ok(warnings.iter().fold(setup, Setup::warning))
    }
}
