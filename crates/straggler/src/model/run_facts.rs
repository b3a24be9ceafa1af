//! What a ready model may learn about a run before the run begins.

use super::ties::Ties;

/// The settings of one run that a model's fixed data may depend on.
#[non_exhaustive]
pub struct RunFacts<'a> {
    /// The run's seed.
    pub seed: u64,
    /// Infinite if the run goes on while there are events.
    pub until: f64,
    /// The run's rule for ties.
    pub ties: Ties,
    /// The model's layout in the checkpoint of the run or the experiment that is being resumed.
    pub resumed_layout: Option<&'a str>,
}
