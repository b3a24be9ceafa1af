//! The options of `run` that choose among the variants of Time Warp.

use crate::{
    arguments::{keywords::Fill, scenario::Given, time::Time, units, value::Value},
    commands::any_model::AnyModel,
    options,
    process::console,
};
use straggler::{Cancellation, SaveEvery, Scale, Simulation, Throttle};

/// The default window, in least lookaheads; and in simulated time for a model that has none.
const WINDOW_LOOKAHEADS: f64 = 10.0;
const WINDOW_TIME: f64 = 1.0;

options! {
    #[derive(Debug, clap::Args)]
    #[group(skip)]
    pub(crate) struct TimeWarpOptions {
        /// When to cancel the messages of an event that was rolled back
        #[arg(long, value_name = "WHEN", default_value = "aggressive")]
        cancellation: CancellationName,
        /// Keep an event that was rolled back if it would meet the same state
        #[arg(long)]
        lazy_rollback: bool,
        /// Split the time into phases that run at once on different workers: N equal ones, or the
        /// model's own
        #[arg(long, value_name = "N|own", default_value = "1")]
        phases: Phases = phases,
        /// Save an LP's state before every Nth event [default: 1 for small states, else auto]
        #[arg(long, value_name = "N|auto")]
        save_every: Option<SaveEvery> = save_every,
        /// How to limit optimism: by a window of simulated time, by elastic delays (gmft, eta, reta),
        /// or by stopping some steps ahead (wait) [default: auto]
        #[arg(long)]
        throttle: Option<ThrottleName>,
        /// The simulated time that --throttle window may run ahead [default: 10 lookaheads, else 1]
        #[arg(long, value_name = "T")]
        pub window: Option<Time> = Time::read,
        /// The delay per unit of error potential for gmft, eta and reta [default: auto]
        #[arg(long, value_name = "DURATION|auto")]
        scale: Option<Scale> = scale,
        /// How many lookaheads ahead of the slowest worker --throttle wait stops [default: 1]
        #[arg(long, value_name = "K")]
        steps_ahead: Option<u32> = units::positive::<u32>,
    }
}

#[derive(Clone, Copy, Debug)]
enum Phases {
    Equal(u16),
    Own,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum CancellationName {
    Aggressive,
    Lazy,
}

impl Fill for CancellationName {}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ThrottleName {
    Auto,
    None,
    Window,
    Gmft,
    Eta,
    Reta,
    Wait,
}

impl TimeWarpOptions {
    pub fn apply(&self, simulation: Simulation, model: &dyn AnyModel) -> Simulation {
        let cancellation = match self.cancellation {
            CancellationName::Aggressive => Cancellation::Aggressive,
            CancellationName::Lazy => Cancellation::Lazy,
        };
        let simulation = match self.phases {
            Phases::Equal(count) => simulation.phases(count.into()),
            Phases::Own => simulation.own_phases(),
        };
        simulation
            .cancellation(cancellation)
            .lazy_rollback(self.lazy_rollback)
            .given(self.save_every, Simulation::save_every)
            .throttle(self.throttle(model))
    }

    /// How many copies of each state the run needs, at least. A phase keeps its own and the next's first.
    pub fn copies(&self) -> u64 {
        if let Phases::Equal(count) = self.phases { 2 * u64::from(count) - 1 } else { 1 }
    }

    fn throttle(&self, model: &dyn AnyModel) -> Throttle {
        let Self { mut window, mut scale, mut steps_ahead, .. } = *self;
        let implied = match (window, steps_ahead) {
            (Some(_), _) => ThrottleName::Window,
            (None, Some(_)) => ThrottleName::Wait,
            (None, None) => ThrottleName::Auto,
        };
        let throttle = match self.throttle.unwrap_or(implied) {
            ThrottleName::Auto => Throttle::Auto,
            ThrottleName::None => Throttle::None,
            ThrottleName::Window => {
                Throttle::Window(window.take().map_or_else(|| default_window(model), Time::get))
            }
            ThrottleName::Gmft => Throttle::Gmft(scale.take().unwrap_or_default()),
            ThrottleName::Eta => Throttle::Eta(scale.take().unwrap_or_default()),
            ThrottleName::Reta => Throttle::Reta(scale.take().unwrap_or_default()),
            ThrottleName::Wait => Throttle::StepsAhead(steps_ahead.take().unwrap_or(1)),
        };
        if window.is_some() {
            console::warn("--window has no effect without --throttle window");
        }
        if scale.is_some() {
            console::warn("--scale has no effect without --throttle gmft, eta or reta");
        }
        if steps_ahead.is_some() {
            console::warn("--steps-ahead has no effect without --throttle wait");
        }
        throttle
    }
}

fn default_window(model: &dyn AnyModel) -> f64 {
    model.least_lookahead().map_or(WINDOW_TIME, |least| least * WINDOW_LOOKAHEADS)
}

fn phases(value: &Value) -> Result<Phases, String> {
    if value.text() == Some("own") {
        Ok(Phases::Own)
    } else {
        units::positive(value).map(Phases::Equal)
    }
}

fn save_every(value: &Value) -> Result<SaveEvery, String> {
    if is_auto(value) { Ok(SaveEvery::Auto) } else { units::positive(value).map(SaveEvery::Events) }
}

fn scale(value: &Value) -> Result<Scale, String> {
    if is_auto(value) { Ok(Scale::Auto) } else { units::duration(value).map(Scale::Fixed) }
}

fn is_auto(value: &Value) -> bool {
    value.text() == Some("auto")
}
