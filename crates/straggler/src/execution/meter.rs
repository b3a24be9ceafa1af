//! What a worker's actions cost. A machine hands each worker a meter: on a real machine declared
//! work is spent spinning, and on a virtual one every cost is added up.

use crate::model::rng::EventRng;
use rand::RngExt;
use std::{
    hint, mem,
    time::{Duration, Instant},
};

/// What an event that declares no [`work`](crate::Context::work) costs on a virtual cluster.
/// A random cost is drawn afresh at each execution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum EventCost {
    /// Always this long.
    Constant(Duration),
    /// Exponential, with this mean.
    Exponential(Duration),
    /// Uniform between zero and twice this mean.
    Uniform(Duration),
}

impl EventCost {
    fn draw(self, rng: &mut EventRng) -> Duration {
        match self {
            Self::Constant(cost) => cost,
            Self::Exponential(mean) => scaled(mean, -(1.0 - rng.random::<f64>()).ln()),
            Self::Uniform(mean) => scaled(mean, 2.0 * rng.random::<f64>()),
        }
    }
}

/// `duration` times a non-negative factor, saturating.
pub(crate) fn scaled(duration: Duration, factor: f64) -> Duration {
    if factor == 1.0 || duration.is_zero() {
        return duration;
    }
    Duration::try_from_secs_f64(duration.as_secs_f64() * factor).unwrap_or(Duration::MAX)
}

/// The costs on a virtual processor of speed 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    pub event: EventCost,
    /// The overhead of running an event, whatever it costs.
    pub execution: Duration,
    pub save: Duration,
    pub rollback: Duration,
    /// The factor on the cost of an event before which the state is saved.
    pub save_slowdown: f64,
    /// The factor on the cost of the first event after a rollback that costs anything.
    pub rollback_slowdown: f64,
}

/// The time that a step took.
#[derive(Clone, Copy, Default)]
pub(crate) struct TimeSpent {
    /// Running handlers, whether or not that turns out useful.
    pub events: Duration,
    /// Saving states, rolling back and sending.
    pub overhead: Duration,
}

struct SimulatedCosts {
    costs: Costs,
    rng: EventRng,
    spent: TimeSpent,
    /// The parts of all overhead so far that went into saving and into rollbacks.
    saving: Duration,
    rolling_back: Duration,
    just_saved: bool,
    just_rolled_back: bool,
}

pub(crate) struct Meter(Option<Box<SimulatedCosts>>);

impl Meter {
    pub const REAL: Self = Self(None);

    pub fn simulated(costs: Costs, seed: u64) -> Self {
        Self(Some(Box::new(SimulatedCosts {
            costs,
            rng: EventRng::new(seed),
            spent: TimeSpent::default(),
            saving: Duration::ZERO,
            rolling_back: Duration::ZERO,
            just_saved: false,
            just_rolled_back: false,
        })))
    }

    #[inline]
    pub fn is_virtual(&self) -> bool {
        self.0.is_some()
    }

    /// Pays for one execution, and returns its cost as useful work: zero on a real machine.
    pub fn event(&mut self, declared: Option<Duration>) -> Duration {
        let Some(simulated) = &mut self.0 else {
            let start = Instant::now();
            while start.elapsed() < declared.unwrap_or_default() {
                hint::spin_loop();
            }
            return Duration::ZERO;
        };
        let cost = declared.unwrap_or_else(|| simulated.costs.event.draw(&mut simulated.rng));
        simulated.spent.events = simulated.spent.events.saturating_add(cost);
        let mut slowdown = 1.0;
        simulated.spent.overhead =
            simulated.spent.overhead.saturating_add(simulated.costs.execution);
        if mem::take(&mut simulated.just_saved) {
            slowdown *= simulated.costs.save_slowdown;
            simulated.saving =
                simulated.saving.saturating_add(scaled(cost, (slowdown - 1.0).max(0.0)));
        }
        if !cost.is_zero() && mem::take(&mut simulated.just_rolled_back) {
            let extra =
                scaled(cost, (slowdown * (simulated.costs.rollback_slowdown - 1.0)).max(0.0));
            simulated.rolling_back = simulated.rolling_back.saturating_add(extra);
            slowdown *= simulated.costs.rollback_slowdown;
        }
        if slowdown > 1.0 {
            let extra = scaled(cost, slowdown - 1.0);
            simulated.spent.overhead = simulated.spent.overhead.saturating_add(extra);
        }
        cost
    }

    #[inline]
    pub fn save(&mut self) {
        if let Some(simulated) = &mut self.0 {
            simulated.spent.overhead =
                simulated.spent.overhead.saturating_add(simulated.costs.save);
            simulated.saving = simulated.saving.saturating_add(simulated.costs.save);
            simulated.just_saved = true;
        }
    }

    pub fn rollback(&mut self) {
        if let Some(simulated) = &mut self.0 {
            simulated.spent.overhead =
                (simulated.spent.overhead).saturating_add(simulated.costs.rollback);
            simulated.rolling_back =
                simulated.rolling_back.saturating_add(simulated.costs.rollback);
            simulated.just_rolled_back = true;
        }
    }

    /// What saving and rollbacks have cost so far on a virtual machine.
    pub fn saving_and_rolling_back(&self) -> [Duration; 2] {
        self.0.as_ref().map_or_else(Default::default, |costs| [costs.saving, costs.rolling_back])
    }

    pub fn take_time_spent(&mut self) -> TimeSpent {
        (self.0.as_mut())
            .map_or_else(TimeSpent::default, |simulated| mem::take(&mut simulated.spent))
    }

    /// Starts timing something within one step.
    pub fn stopwatch(&self) -> Stopwatch {
        match &self.0 {
            None => Stopwatch::Real(Instant::now()),
            Some(_) => Stopwatch::Virtual(self.total_spent()),
        }
    }

    pub fn since(&self, stopwatch: Stopwatch) -> Duration {
        match stopwatch {
            Stopwatch::Real(start) => start.elapsed(),
            Stopwatch::Virtual(start) => self.total_spent().saturating_sub(start),
        }
    }

    fn total_spent(&self) -> Duration {
        let spent = self.0.as_ref().map(|simulated| simulated.spent);
        spent.map_or(Duration::ZERO, |spent| spent.events.saturating_add(spent.overhead))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Stopwatch {
    Real(Instant),
    Virtual(Duration),
}
