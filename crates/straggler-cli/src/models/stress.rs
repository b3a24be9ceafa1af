//! `stress`: variations on PHOLD, each of which leans on one part of the engine.

use clap::ValueEnum;
use straggler::Model;
use straggler_commands::{
    Error, Setup,
    internal::{AnySetup, Fill, memory_limit, units},
    options,
};
use straggler_models::stress::{LargeState, Pattern, Payload, Stress};

options! {
    #[derive(Debug, clap::Args)]
    #[command(
        after_help = "The model never ends: --until is 1000 unless given, for bimodal and race 1e6."
    )]
    pub struct Arguments {
        /// How the model departs from the classic PHOLD
        #[arg(long, value_enum, default_value = "ties")]
        pattern: Choice,
        /// The number of logical processes [default: 8192; for large-state 256, for race 2]
        #[arg(long, value_name = "N")]
        lps: Option<usize> = units::positive::<usize>,
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Choice {
    /// All events are at integer times
    Ties,
    /// A delay is 0.001 or 1000
    Bimodal,
    /// Each LP has a timer in the far future
    Timers,
    /// One LP gets a quarter of all events
    Hot,
    /// An event carries 256 bytes
    Payload,
    /// The first half of the LPs costs four times as much as the second
    Overloaded,
    /// An LP holds 64 KiB, of which an event changes 8 bytes
    LargeState,
    /// Each source in the first half of the LPs races ahead of a slow consumer in the second
    Race,
}

impl Fill for Choice {}

impl Arguments {
    pub fn setup(self) -> Result<AnySetup<'static>, Error> {
        let (lps, until) = match self.pattern {
            Choice::LargeState => (256, 1000.0),
            Choice::Bimodal => (8192, 1e6),
            Choice::Race => (2, 1e6),
            _ => (8192, 1000.0),
        };
        let lps = self.lps.unwrap_or(lps);
        let pattern = match self.pattern {
            Choice::Payload => return Ok(self.setup_of(Payload::new(lps), until)),
            Choice::LargeState => {
                memory_limit::require(lps.saturating_mul(LargeState::BYTES) as u64)?;
                return Ok(self.setup_of(LargeState::new(lps), until));
            }
            Choice::Ties => Pattern::Ties,
            Choice::Bimodal => Pattern::Bimodal,
            Choice::Timers => Pattern::Timers,
            Choice::Hot => Pattern::Hot,
            Choice::Overloaded => Pattern::Overloaded,
            Choice::Race => Pattern::Race,
        };
        Ok(self.setup_of(Stress::new(pattern, lps), until))
    }

    fn setup_of<'m>(&self, model: impl Model + 'm, until: f64) -> AnySetup<'m> {
        let lps = model.lps();
        let events_each = if matches!(self.pattern, Choice::Timers) { 2 } else { 1 };
        Setup::new(model)
            .until(until)
            .initial_events((lps as u64).saturating_mul(events_each))
            .parameter("model", "stress")
            .parameter("pattern", self.pattern.to_possible_value().unwrap_or_default().get_name())
            .parameter("lps", lps)
            .into()
    }
}
