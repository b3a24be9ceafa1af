//! What a ready model may learn about a run, and add to it, before the run begins.

use super::{definition::Data, ties::Ties};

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

/// Takes the migrations that a model brings along, so that programs which use it need not name them.
pub trait Migrations {
    /// As [`Simulation::migrate_state`](crate::Simulation::migrate_state).
    fn add_for_states<Old: Data, New: Data>(
        &mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    );

    /// As [`Simulation::migrate_event`](crate::Simulation::migrate_event).
    fn add_for_events<Old: Data, New: Data>(
        &mut self,
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    );
}
