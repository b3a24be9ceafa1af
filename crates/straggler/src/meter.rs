//! What a worker's actions cost. A machine hands each worker a meter: on a real machine declared
//! work is spent spinning, and on a virtual one everything goes on a bill.

use crate::rng::EventRng;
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

/// The prices on a virtual processor of speed 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tariff {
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
pub(crate) struct Bill {
    /// Running handlers, whether or not that turns out useful.
    pub events: Duration,
    /// Saving states, rolling back and sending.
    pub overhead: Duration,
}

struct Account {
    tariff: Tariff,
    rng: EventRng,
    bill: Bill,
    just_saved: bool,
    just_rolled_back: bool,
}

pub(crate) struct Meter(Option<Box<Account>>);

impl Meter {
    pub const REAL: Self = Self(None);

    pub fn billing(tariff: Tariff, seed: u64) -> Self {
        Self(Some(Box::new(Account {
            tariff,
            rng: EventRng::new(seed),
            bill: Bill::default(),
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
        let Some(account) = &mut self.0 else {
            let start = Instant::now();
            while start.elapsed() < declared.unwrap_or_default() {
                hint::spin_loop();
            }
            return Duration::ZERO;
        };
        let cost = declared.unwrap_or_else(|| account.tariff.event.draw(&mut account.rng));
        account.bill.events = account.bill.events.saturating_add(cost);
        let mut slowdown = 1.0;
        account.bill.overhead = account.bill.overhead.saturating_add(account.tariff.execution);
        if mem::take(&mut account.just_saved) {
            slowdown *= account.tariff.save_slowdown;
        }
        if !cost.is_zero() && mem::take(&mut account.just_rolled_back) {
            slowdown *= account.tariff.rollback_slowdown;
        }
        if slowdown > 1.0 {
            let extra = scaled(cost, slowdown - 1.0);
            account.bill.overhead = account.bill.overhead.saturating_add(extra);
        }
        cost
    }

    #[inline]
    pub fn save(&mut self) {
        if let Some(account) = &mut self.0 {
            account.bill.overhead = account.bill.overhead.saturating_add(account.tariff.save);
            account.just_saved = true;
        }
    }

    pub fn rollback(&mut self) {
        if let Some(account) = &mut self.0 {
            account.bill.overhead = (account.bill.overhead).saturating_add(account.tariff.rollback);
            account.just_rolled_back = true;
        }
    }

    pub fn take_bill(&mut self) -> Bill {
        (self.0.as_mut()).map_or_else(Bill::default, |account| mem::take(&mut account.bill))
    }

    /// Starts timing something within one step.
    pub fn stopwatch(&self) -> Stopwatch {
        match &self.0 {
            None => Stopwatch::Real(Instant::now()),
            Some(_) => Stopwatch::Virtual(self.billed()),
        }
    }

    pub fn since(&self, stopwatch: Stopwatch) -> Duration {
        match stopwatch {
            Stopwatch::Real(start) => start.elapsed(),
            Stopwatch::Virtual(start) => self.billed().saturating_sub(start),
        }
    }

    fn billed(&self) -> Duration {
        let bill = self.0.as_ref().map(|account| account.bill);
        bill.map_or(Duration::ZERO, |bill| bill.events.saturating_add(bill.overhead))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Stopwatch {
    Real(Instant),
    Virtual(Duration),
}
