//! The choices among protocols and their variants. None of them changes a run's results.

use std::{fmt, time::Duration};

/// How workers keep their events in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Measures as it runs, and switches protocol and worker count to the fastest.
    ///
    /// It is [`Optimistic`](Self::Optimistic) on a virtual cluster, and when an option of Time Warp
    /// is set. Under MPI it keeps all workers in use.
    #[default]
    Auto,
    /// One worker, one event after another.
    Sequential,
    /// Time Warp: workers run ahead, and roll back when a straggler arrives.
    Optimistic,
    /// Workers run what null messages show to be safe. It needs lookahead to be fast.
    Conservative,
    /// Workers run one step of the least lookahead, or one instant, then meet at a barrier.
    Stepped,
    /// Chandy and Sherman's method: regions of LPs and time are simulated until they agree.
    Spacetime,
}

impl fmt::Display for Protocol {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Auto => "auto",
            Self::Sequential => "sequential",
            Self::Optimistic => "optimistic",
            Self::Conservative => "conservative",
            Self::Stepped => "stepped",
            Self::Spacetime => "spacetime",
        })
    }
}

/// When Time Warp cancels the messages of an event that it has rolled back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cancellation {
    /// At once.
    #[default]
    Aggressive,
    /// Only if re-execution does not produce them again.
    Lazy,
}

/// How often Time Warp saves an LP's state. It rebuilds the states between by coasting forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SaveEvery {
    /// At an interval for each LP, from its own rollbacks and the measured costs of saves and events.
    Auto,
    /// Before every so many events of the LP; at least 1.
    Events(u32),
}

/// How Time Warp limits its optimism. No throttle holds back the event at GVT for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Throttle {
    /// A window that narrows when rollbacks get dear, and a limit on the speculative events.
    /// With phases, which must run far ahead, it is [`None`](Self::None).
    #[default]
    Auto,
    /// No limit.
    None,
    /// Runs only the events within this much simulated time of GVT.
    Window(f64),
    /// Delays each event by its distance from the least future time of all workers.
    Gmft(Scale),
    /// The elastic time algorithm: likewise, from the workers with a path of links to this one.
    Eta(Scale),
    /// Restricted elastic time: likewise, from the workers with a link to this one.
    Reta(Scale),
    /// Stops one step ahead, where no straggler can reach, and so saves no state. That is what
    /// [`Protocol::Stepped`] does, which the report then names.
    Wait,
    /// Stops this many steps ahead of the slowest other worker; at least 1. A step is the least
    /// lookahead between workers. With one step it is [`Wait`](Self::Wait).
    StepsAhead(u32),
}

/// The delay for each unit of error potential, which is measured in simulated time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Tuned while running, from the rate at which events are committed.
    #[default]
    Auto,
    /// This long.
    Fixed(Duration),
}

/// How Time Warp cuts each LP's time into phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phasing {
    Equal(usize),
    /// At the boundaries that the model declares.
    Own,
}

impl Phasing {
    pub const NONE: Self = Self::Equal(1);
}

impl Default for Phasing {
    fn default() -> Self {
        Self::NONE
    }
}

/// The options of Time Warp.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TimeWarp {
    pub cancellation: Cancellation,
    pub lazy_rollback: bool,
    pub phases: Phasing,
    /// `None` saves small plain states always, and tunes the interval for the others.
    pub save_every: Option<SaveEvery>,
    pub throttle: Throttle,
}

/// How the space-time method lays out its regions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Regions {
    pub parts: Option<usize>,
    pub interval: Option<f64>,
    /// Whether they are the model's own, and no grid.
    pub are_shaped: bool,
}

impl Regions {
    /// How many intervals run at once: two, unless there are too few LPs to occupy the workers.
    pub fn lanes(&self, workers: usize, lps: usize) -> usize {
        let default = || (workers / lps.max(1)).max(2).min(workers);
        if self.are_shaped { 1 } else { self.parts.map_or_else(default, |parts| workers / parts) }
    }

    pub fn problem(&self, protocol: Protocol, workers: usize) -> Option<String> {
        Some(if *self != Self::default() && protocol != Protocol::Spacetime {
            format!(
                "regions belong to the spacetime protocol, and the {protocol} protocol has none"
            )
        } else if self.are_shaped && (self.parts.is_some() || self.interval.is_some()) {
            "the model's own regions replace the grid, so they take no parts and no interval".into()
        } else if let Some(parts) = self.parts.filter(|&parts| !workers.is_multiple_of(parts)) {
            format!(
                "each interval takes one worker a part, so the number of parts must divide the \
                 number of workers, and {parts} does not divide {workers}"
            )
        } else if let Some(width) =
            self.interval.filter(|width| !width.is_finite() || *width <= 0.0)
        {
            format!("a region's interval is a finite time above 0, not {width}")
        } else {
            return None;
        })
    }
}
