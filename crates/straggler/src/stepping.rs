//! Runs a model one event at a time, and shows each with its LP's state.

use crate::{
    error::Error,
    execution::{dispatcher::Dispatcher, meter::Meter, rules::Rules},
    model::{
        definition::Model,
        key::{Envelope, Key},
        ties::Salt,
    },
    queue::{Queue, cancelled::CancelledTimers},
    simulation::Simulation,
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

impl<'a, M: Model> Step<'a, M> {
    fn new(key: &Key, salt: Salt, event: Option<&'a M::Event>, state: &'a M::State) -> Self {
        let (lp, send_time) = (key.receiver as usize, f64::from_bits(key.send_time));
        let sender = if event.is_some() { salt.sender(key) as usize } else { lp };
        Self { time: key.time(), lp, event, sender, send_time, state }
    }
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
        self.validate()?;
        let fitted = self.fit(model)?;
        let model = fitted.as_ref().unwrap_or(model);
        let rules = Rules { spins: false, ..self.rules(model)? };
        let mut dispatcher = Dispatcher::new(model, &rules, false, Meter::REAL);
        let (mut lps, mut first_events) = (Vec::new(), Vec::new());
        for id in 0..rules.lps {
            let lp = lps.push_mut(dispatcher.init(id).map_err(|failure| rules.error(failure))?);
            dispatcher.sends().move_to(&mut first_events);
            if visit(Step::new(&Key::of_init(id), rules.salt, None, &lp.state)).is_break() {
                return Ok(());
            }
        }
        let (mut pending, horizon) = (Queue::new(first_events, false), Key::at(self.until));
        let mut cancelled = CancelledTimers::default();
        while !dispatcher.take_stop()
            && let Some(Envelope { key, payload }) =
                cancelled.pop_live_before(&mut pending, &horizon, &mut |_| {})
        {
            let lp = &mut lps[key.receiver as usize];
            dispatcher.try_run(lp, &key, &payload).map_err(|failure| rules.error(failure))?;
            dispatcher.sends().drain().for_each(|sent| pending.insert(sent));
            cancelled.add(dispatcher.cancelled());
            if visit(Step::new(&key, rules.salt, Some(&payload), &lp.state)).is_break() {
                break;
            }
        }
        Ok(())
    }
}
