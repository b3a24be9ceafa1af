//! The contract between a model and the engine: what a model provides, and what it may do.

use crate::{rng::EventRng, sends::Sends};
use serde::{Serialize, de::DeserializeOwned};
use std::{fmt::Display, time::Duration};

/// What states, events and records must be. `#[derive(Clone, PartialEq, Serialize, Deserialize)]`
/// is enough.
pub trait Data: Clone + PartialEq + Serialize + DeserializeOwned + Send {}

impl<T: Clone + PartialEq + Serialize + DeserializeOwned + Send> Data for T {}

/// A system of logical processes (LPs), numbered from 0, that send each other events.
///
/// `&self` holds the read-only parameters. All that changes belongs in [`State`](Self::State):
/// the engine may run an event more than once, and on a state that never comes to be. A handler
/// may panic on such a state, but it must end, and must act only through its arguments.
///
/// # Order of events
///
/// Events run in the order of *(time, depth, priority, send time, sender, sequence)*. Depth is the
/// cause's depth plus one if the event has its cause's time, else 0; `init` counts as a cause of
/// depth 0 at time 0. Sequence counts the sender's sends at that send time. So effects follow
/// causes, and an LP's sends with equal delays keep their order.
pub trait Model: Sync + Sized {
    /// What one LP remembers.
    type State: Data;
    /// What LPs send each other.
    type Event: Data;
    /// The records that the model emits; `()` if none.
    type Output: Data;

    /// The number of LPs.
    fn lps(&self) -> usize;

    /// Makes the state of the LP `context.id()` at time 0, and sends its first events.
    fn init(&self, context: &mut Context<Self>) -> Self::State;

    /// Handles one event.
    fn handle(&self, state: &mut Self::State, event: &Self::Event, context: &mut Context<Self>);

    /// The other LPs that `lp` may send to, or `None` for all. Any other send is a model error.
    ///
    /// Links let the engine keep neighbours on one worker, and wait only for those that matter.
    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        let _ = lp;
        None
    }

    /// The least delay of a send from `lp` to another LP. A shorter one is a model error.
    ///
    /// The conservative and stepped protocols get their parallelism from it. It is called for
    /// each send, so keep it cheap.
    fn lookahead(&self, lp: usize) -> f64 {
        let _ = lp;
        0.0
    }

    /// The model's results, from its final states in LP order and the time at which the run ended.
    /// The command line prints them as `summary`.
    fn summary(&self, states: impl Iterator<Item = Self::State>, end: f64) -> impl Serialize {
        let _ = (states, end);
    }
}

/// A handler's view of the simulation, and its only way to act on it.
pub struct Context<M: Model> {
    pub(crate) rng: EventRng,
    pub(crate) sends: Sends<M::Event>,
    pub(crate) outputs: Vec<M::Output>,
    keeps_outputs: bool,
    pub(crate) work: Option<Duration>,
    pub(crate) failure: Option<String>,
    /// Set along with any of the last three, so that a plain event is told by one test.
    pub(crate) needs_attention: bool,
}

impl<M: Model> Context<M> {
    pub(crate) fn new(sends: Sends<M::Event>, keeps_outputs: bool) -> Self {
        Self {
            rng: EventRng::new(0),
            sends,
            outputs: Vec::new(),
            keeps_outputs,
            work: None,
            failure: None,
            needs_attention: false,
        }
    }

    /// The simulated time: finite and not negative.
    #[inline]
    pub fn now(&self) -> f64 {
        self.sends.cause.time
    }

    /// The LP that is handling the event.
    #[inline]
    pub fn id(&self) -> usize {
        self.sends.cause.lp as usize
    }

    /// This event's own random numbers.
    #[inline]
    pub fn rng(&mut self) -> &mut EventRng {
        &mut self.rng
    }

    /// Schedules `event` for `receiver` at `now() + delay`, with priority 0.
    ///
    /// A negative, NaN or infinite delay, or an unknown receiver, is a model error.
    #[inline(always)]
    pub fn send(&mut self, receiver: usize, delay: f64, event: M::Event) {
        self.send_with_priority(receiver, delay, 0, event);
    }

    /// Like [`send`](Self::send). Among events of equal time and depth, lower priorities run first.
    #[inline(always)]
    pub fn send_with_priority(
        &mut self,
        receiver: usize,
        delay: f64,
        priority: i8,
        event: M::Event,
    ) {
        if !self.sends.push(receiver, delay, priority, event) {
            self.refuse(receiver, delay);
        }
    }

    #[cold]
    fn refuse(&mut self, receiver: usize, delay: f64) {
        self.fail(self.sends.objection(receiver, delay));
    }

    /// Adds a record to the run's output. It leaves once this event is committed, in event order.
    #[inline]
    pub fn emit(&mut self, record: M::Output) {
        if self.keeps_outputs {
            self.outputs.push(record);
            self.needs_attention = true;
        }
    }

    /// Declares that this event takes `duration` to compute; several calls add up. A real machine
    /// spins for that long, and a virtual cluster charges it in place of its event cost.
    #[inline]
    pub fn work(&mut self, duration: Duration) {
        self.work = Some(self.work.unwrap_or_default().saturating_add(duration));
        self.needs_attention = true;
    }

    /// Ends the run with [`Error::Model`](crate::Error::Model), if this event is committed.
    pub fn fail(&mut self, cause: impl Display) {
        self.failure.get_or_insert_with(|| cause.to_string());
        self.needs_attention = true;
    }
}
