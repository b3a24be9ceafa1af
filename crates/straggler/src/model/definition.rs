//! What a model provides.

use super::{context::Context, run_facts::RunFacts};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::type_name;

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
/// causes, and an LP's sends with equal delays keep their order. The senders of a tie take turns in
/// an order that the seed draws; see [`Ties`](crate::Ties).
///
/// # Example
///
/// A pipeline, in which each stage passes a job on to the next. It has three of the optional methods.
///
/// ```
/// use serde::{Deserialize, Serialize};
/// use straggler::{Context, Model, Simulation};
///
/// struct Pipeline {
///     stages: usize,
/// }
///
/// #[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
/// struct Stage {
///     jobs_done: u32,
/// }
///
/// #[derive(Clone, PartialEq, Serialize, Deserialize)]
/// struct Job;
///
/// impl Model for Pipeline {
///     type State = Stage;
///     type Event = Job;
///     type Output = ();
///
///     fn lps(&self) -> usize {
///         self.stages
///     }
///
///     fn init(&self, context: &mut Context<Self>) -> Stage {
///         if context.id() == 0 {
///             (0..10).for_each(|job| context.send(0, job.into(), Job));
///         }
///         Stage::default()
///     }
///
///     fn handle(&self, stage: &mut Stage, job: &Job, context: &mut Context<Self>) {
///         stage.jobs_done += 1;
///         if context.id() + 1 < self.stages {
///             context.send(context.id() + 1, 2.5, job.clone());
///         }
///     }
///
///     fn links(&self, stage: usize) -> Option<Vec<usize>> {
///         Some(if stage + 1 < self.stages { vec![stage + 1] } else { Vec::new() })
///     }
///
///     fn lookahead(&self, _stage: usize) -> f64 {
///         2.5
///     }
///
///     fn summary(&self, stages: impl Iterator<Item = Stage>, _end: f64) -> impl Serialize {
///         stages.map(|stage| stage.jobs_done).collect::<Vec<_>>()
///     }
/// }
///
/// let report = Simulation::new().run(&Pipeline { stages: 3 })?;
/// assert_eq!((report.states[2].jobs_done, report.end), (10, 14.0));
/// # Ok::<(), straggler::Error>(())
/// ```
pub trait Model: Sync + Sized {
    /// What one LP remembers.
    type State: Data;
    /// What LPs send each other.
    type Event: Data;
    /// The records that the model emits; `()` if none.
    type Output: Data;

    /// The number of LPs.
    fn lps(&self) -> usize;

    /// Makes the state of the LP `context.id()` at time 0, and sends its first events. Like a
    /// handler, it must act only through its argument: several may run at once, in any order.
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

    /// The least delay of a send along one of the [`links`](Self::links), where that is more than
    /// the sender's [`lookahead`](Self::lookahead). A shorter one is a model error.
    ///
    /// The engine keeps the ends of a link with little lookahead on one worker, so that the others
    /// set the pace. It asks once for each link, and never about an LP that declares none.
    fn link_lookahead(&self, from: usize, to: usize) -> f64 {
        let _ = to;
        self.lookahead(from)
    }

    /// The times, in order, at which a new phase of `lp` begins. With
    /// [`Simulation::own_phases`](crate::Simulation::own_phases), the phases of an LP run at once on
    /// different workers.
    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        let _ = lp;
        Vec::new()
    }

    /// The regions of space-time that `lp` passes through, in order: from each time on, it lies in
    /// the region with that number. It is for
    /// [`Simulation::own_regions`](crate::Simulation::own_regions).
    fn regions(&self, lp: usize) -> Vec<(f64, usize)> {
        let _ = lp;
        Vec::new()
    }

    /// The state that `lp` will probably have after all its events before `time`. A phase or a region
    /// that begins there starts from it, and without one from an earlier state of the LP.
    ///
    /// A guess holds only if it equals the true state in every field. A wrong one costs time, and
    /// never changes the results. Equal phases and the grid of regions ask about any LP at any time
    /// after 0. Unlike a handler, this must not panic.
    fn guess_state(&self, lp: usize, time: f64) -> Option<Self::State> {
        let _ = (lp, time);
        None
    }

    /// The model's results, from its final states in LP order and the time at which the run ended.
    /// The command line prints them as `summary`.
    fn summary(&self, states: impl Iterator<Item = Self::State>, end: f64) -> impl Serialize {
        let _ = (states, end);
    }

    /// The summary for a [sample](crate::Simulation::sample_every) at `time`, from the states in LP
    /// order. Unless this is overridden, it is the [`summary`](Self::summary) of copies of them, which
    /// is slow if they are large.
    fn sample_summary(&self, states: &[&Self::State], time: f64) -> impl Serialize {
        self.summary(states.iter().map(|&state| state.clone()), time)
    }

    /// What decides the meaning of the states besides their types, such as which parts of a circuit
    /// each LP holds. A checkpoint or an MPI rank with another layout is refused. A checkpoint from
    /// before the model had one is accepted.
    fn checkpoint_layout(&self) -> Option<String> {
        None
    }

    /// For the ready models, and not part of the stable API: a model that takes this one's place in a run,
    /// if its fixed data depend on the run, as routes do on the seed. Summaries may come from either.
    ///
    /// # Errors
    /// Why the model cannot be run with these settings.
    #[doc(hidden)]
    fn for_run(&self, _run: &RunFacts) -> Result<Option<Self>, String> {
        Ok(None)
    }

    /// For the ready models too: the migrations from the types of the model's earlier releases.
    #[doc(hidden)]
    fn add_migrations(&self, _migrations: &mut impl Migrations) {}

    /// For the Python package, and not part of the stable API: this model with its handlers as plain
    /// Python, if they are compiled.
    #[doc(hidden)]
    fn interpreted(&self) -> Option<Self> {
        None
    }

    /// For the Python package, and not part of the stable API: a state as messages and logs show it,
    /// if its type does not know its own fields.
    #[doc(hidden)]
    fn readable_state(&self, _state: &Self::State) -> Option<Value> {
        None
    }

    /// The same for an event.
    #[doc(hidden)]
    fn readable_event(&self, _event: &Self::Event) -> Option<Value> {
        None
    }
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

/// The part of a model that does not involve its types, for the code that is compiled only once.
pub(crate) trait Topology: Sync {
    fn type_name(&self) -> &'static str;
    fn layout(&self) -> Option<String>;
    fn lp_count(&self) -> usize;
    fn links_of(&self, lp: usize) -> Option<Vec<usize>>;
    fn lookahead_of(&self, lp: usize) -> f64;
    fn link_lookahead_of(&self, from: usize, to: usize) -> f64;
    fn phase_boundaries_of(&self, lp: usize) -> Vec<f64>;
    fn regions_of(&self, lp: usize) -> Vec<(f64, usize)>;

    // These two look at every LP. Here, the compiler sees through a method that ignores its LP.

    fn has_links(&self) -> bool {
        (0..self.lp_count()).any(|lp| self.links_of(lp).is_some())
    }

    /// The lookahead of all LPs, if there are some and they have the same.
    fn shared_lookahead(&self) -> Option<f64> {
        let first = (self.lp_count() > 0).then(|| self.lookahead_of(0))?;
        (1..self.lp_count()).all(|lp| self.lookahead_of(lp) == first).then_some(first)
    }
}

impl<M: Model> Topology for M {
    fn type_name(&self) -> &'static str {
        type_name::<M>()
    }

    fn layout(&self) -> Option<String> {
        self.checkpoint_layout()
    }

    fn lp_count(&self) -> usize {
        self.lps()
    }

    fn links_of(&self, lp: usize) -> Option<Vec<usize>> {
        self.links(lp)
    }

    fn lookahead_of(&self, lp: usize) -> f64 {
        self.lookahead(lp)
    }

    fn link_lookahead_of(&self, from: usize, to: usize) -> f64 {
        self.link_lookahead(from, to)
    }

    fn phase_boundaries_of(&self, lp: usize) -> Vec<f64> {
        self.phase_boundaries(lp)
    }

    fn regions_of(&self, lp: usize) -> Vec<(f64, usize)> {
        self.regions(lp)
    }
}
