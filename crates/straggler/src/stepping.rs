//! Runs a model one event at a time, and shows each with its LP's state.

use crate::{
    error::Error,
    execution::{dispatcher::Dispatcher, meter::Meter},
    model::definition::Model,
    simulation::Simulation,
    walk::Walk,
};
use std::ops::ControlFlow;

/// An `init` or an event that has just run; see [`Simulation::step_through`].
#[non_exhaustive]
pub struct Step<'a, M: Model> {
    /// The simulated time.
    pub time: f64,
    /// The LP that has handled it.
    pub lp: usize,
    /// `None` for the LP's `init`.
    pub event: Option<&'a M::Event>,
    /// The LP that sent the event; for an `init`, the LP itself.
    pub sender: usize,
    /// When that was.
    pub send_time: f64,
    /// The LP's state afterwards.
    pub state: &'a M::State,
}

impl Simulation {
    /// Runs a model on this thread, and shows `visit` every `init` and then every event, until it
    /// says `Break`. They are the events that any other run commits, in their order, and each runs
    /// once, so this is also the place for a debugger or a `println!`.
    ///
    /// Only `until`, `seed`, `ties` and `max_depth` count, and declared work takes no time.
    ///
    /// # Errors
    /// If the settings are invalid, or an event fails.
    pub fn step_through<M: Model>(
        &self,
        model: &M,
        visit: &mut dyn FnMut(Step<M>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.with_fitted(model, |model, rules| {
            let mut dispatcher = Dispatcher::new(model, &rules, false, Meter::REAL);
            let mut walk = Walk::new(&rules, self.until)?;
            while let Some(mut turn) = walk.next()? {
                turn.run(&mut dispatcher).map_err(|failure| rules.error(failure))?;
                turn.settle(&mut dispatcher);
                let (key, event) = (&turn.key, turn.event.as_ref());
                let (lp, send_time) = (key.receiver as usize, f64::from_bits(key.send_time));
                let sender = if event.is_some() { rules.salt.sender(key) as usize } else { lp };
                let state = &turn.lp.as_ref().expect("the turn has run").state;
                if visit(Step { time: key.time(), lp, event, sender, send_time, state }).is_break()
                {
                    break;
                }
            }
            Ok(())
        })
    }
}
