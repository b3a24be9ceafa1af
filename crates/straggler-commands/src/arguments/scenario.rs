//! The options that decide a run's results. Every command that runs a model has them.

use super::{
    time::{Time, TimeOption},
    units,
};
use crate::{options, setup::Facts};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use straggler::{Simulation, Ties};

options! {
    #[derive(Clone, Copy, Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct Scenario {
        /// Run the events before this simulated time [default: the model's own, else all]
        #[arg(long, value_name = "T")]
        pub until: Option<Time> = Time::read,
        /// The seed of all random numbers [default: 1]
        #[arg(long, value_name = "S")]
        pub seed: Option<u64> = units::whole::<u64>,
        /// The order of simultaneous events from different senders [default: fair, or the checkpoint's]
        #[arg(long, value_name = "RULE", value_parser = rule_for_ties())]
        pub ties: Option<Ties>,
        /// Take a longer chain of zero-delay events for an endless loop [default: 10000000]
        #[arg(long, value_name = "N")]
        pub max_depth: Option<u32> = units::positive::<u32>,
    }
}

impl Scenario {
    pub fn times(&mut self) -> Vec<TimeOption<'_>> {
        vec![("--until", &mut self.until)]
    }

    /// The time at which the run ends; infinite if it goes on while there are events.
    pub fn end(&self, facts: &Facts) -> f64 {
        self.until.map(Time::get).or(facts.until).unwrap_or(f64::INFINITY)
    }

    pub fn simulation(&self, facts: &Facts) -> Simulation {
        (facts.simulation.clone())
            .until(self.end(facts))
            .given(facts.longest.filter(|_| self.until.is_none()), Simulation::lengthen_up_to)
            .partition(facts.partition.clone())
            .given(self.seed, Simulation::seed)
            .given(self.ties, Simulation::ties)
            .given(self.max_depth, Simulation::max_depth)
    }
}

fn rule_for_ties() -> impl TypedValueParser<Value = Ties> {
    PossibleValuesParser::new(["fair", "by-sender"]).try_map(|name| name.parse::<Ties>())
}

/// Lets a builder keep its own default for an option that was not given.
pub(crate) trait Given: Sized {
    fn given<T>(self, option: Option<T>, set: fn(Self, T) -> Self) -> Self {
        match option {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl Given for Simulation {}
impl Given for straggler::Cluster {}
