//! An event as the analysis sees it.

/// A committed event, with its cost and its critical time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Its place in the run's order, from 0.
    pub id: u64,
    /// The LP that handled it.
    pub lp: usize,
    /// Its simulated time.
    pub time: f64,
    /// The event that sent it; `None` if it was there from the start.
    pub cause: Option<u64>,
    /// The seconds that it takes to run.
    pub cost: f64,
    /// The soonest that it can end, in seconds, with a processor for each LP and no overhead.
    pub critical_time: f64,
}
