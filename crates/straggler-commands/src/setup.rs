//! A model, with what the commands need to know about it besides.

use crate::{
    epilogue::Epilogue,
    output::{ExtraOutput, Format, RecordFacts, WideColumns},
    parameters::Parameters,
};
use std::{any::type_name, fmt::Display, hash::Hash, path::PathBuf, time::Duration};
use straggler::{
    Data, Model, Partition, Simulation,
    internal::{Comparison, Encoder},
};

/// What the engine keeps for an LP and for an event, besides the model's own types.
const LP_BYTES: usize = 16;
const EVENT_BYTES: usize = 32;

/// A model, with what the commands need to know about it besides. All of that is optional.
#[must_use]
pub struct Setup<M: Model> {
    pub(crate) model: M,
    pub(crate) facts: Facts,
    pub(crate) extra_outputs: Vec<ExtraOutput<M::Output>>,
    pub(crate) is_output: Option<fn(&M::Output) -> bool>,
    pub(crate) epilogue: Option<Epilogue<M>>,
    pub(crate) pack: Option<Encoder<M::Output>>,
}

/// The part of a setup that does not depend on the model's types.
#[derive(Default)]
pub(crate) struct Facts {
    pub until: Option<f64>,
    /// How far a run may be lengthened, unless `--until` is given.
    pub longest: Option<f64>,
    /// How long one unit of simulated time is, if the model says.
    pub time_unit: Option<Duration>,
    pub partition: Partition,
    pub warnings: Vec<String>,
    pub type_name: &'static str,
    pub parameters: Parameters,
    /// The settings that `run` starts from. They hold the migrations.
    pub simulation: Simulation,
    /// Lower bounds on the memory of the LPs and of their first events.
    pub lp_bytes: u64,
    pub event_bytes: u64,
    pub records: RecordFacts,
    /// What `check` advises, if the model is not written in Rust.
    pub check_advice: Option<&'static str>,
    /// Whether it runs on one thread unless told otherwise, so that its handlers print in order.
    pub is_interpreted: bool,
}

/// What the types of a model in another language do not tell. `T` is its record.
pub struct Foreign<T> {
    /// The size of a state.
    pub state_bytes: usize,
    /// The fields of a record, if it has any.
    pub record_fields: Vec<&'static str>,
    /// Adds a record to the bytes that a host gets.
    pub pack: Encoder<T>,
    /// Where to look for what `check` has found.
    pub check_advice: &'static str,
    /// Whether its handlers are not compiled.
    pub is_interpreted: bool,
}

impl Facts {
    /// The model's name, parameters and input files, for a page.
    pub fn rows(&self) -> Vec<[String; 2]> {
        let mut rows: Vec<_> = self.parameters.rows().collect();
        let name = match rows.iter().position(|[name, _]| name == "model") {
            Some(index) => rows.remove(index),
            None => ["model".into(), self.type_name.into()],
        };
        rows.insert(0, name);
        rows
    }

    /// The memory that a run needs, for so many copies of each LP. Dealing LPs and events out to
    /// the workers holds them twice for a moment.
    pub fn bytes(&self, copies: u64) -> u64 {
        self.lp_bytes.saturating_mul(copies).saturating_add(self.event_bytes).saturating_mul(2)
    }
}

impl<M: Model> Setup<M> {
    /// A model that runs until no event is left, unless `--until` is given.
    pub fn new(model: M) -> Self {
        let lp_bytes = model.lps().saturating_mul(LP_BYTES + size_of::<M::State>()) as u64;
        let facts = Facts { type_name: type_name::<M>(), lp_bytes, ..Facts::default() };
        Self {
            model,
            facts,
            extra_outputs: Vec::new(),
            is_output: None,
            epilogue: None,
            pack: None,
        }
    }

    /// The default of `--until`. A model that never ends needs one.
    pub fn until(mut self, time: f64) -> Self {
        self.facts.until = Some(time);
        self
    }

    /// Says how long one unit of simulated time is, so that options take times such as `--until 10ms`.
    ///
    /// # Panics
    /// If the unit is zero.
    pub fn time_unit(mut self, unit: Duration) -> Self {
        assert!(!unit.is_zero(), "a unit of time must be above zero");
        self.facts.time_unit = Some(unit);
        self
    }

    /// Lets a run without `--until` go on beyond the default; see [`Simulation::lengthen_up_to`].
    pub fn lengthen_up_to(mut self, longest: f64) -> Self {
        self.facts.longest = Some(longest);
        self
    }

    /// The default of `--partition`.
    pub fn partition(mut self, partition: Partition) -> Self {
        self.facts.partition = partition;
        self
    }

    /// Prints a warning before the command starts.
    pub fn warning(mut self, warning: impl Display) -> Self {
        self.facts.warnings.push(warning.to_string());
        self
    }

    /// Names a value that decides the results, so that a checkpoint of another is refused.
    pub fn parameter(mut self, name: &str, value: impl Display) -> Self {
        self.facts.parameters.add(name, value.to_string(), Comparison::default());
        self
    }

    /// Names a [`parameter`](Self::parameter) that earlier releases of the model did not have. Their
    /// checkpoints are taken to have the `former` value.
    pub fn added_parameter(
        mut self,
        name: &str,
        value: impl Display,
        former: impl Display,
    ) -> Self {
        let value = value.to_string();
        let is_former = value == former.to_string();
        self.facts.parameters.add(name, value, Comparison::optional(is_former));
        self
    }

    /// Names a file that the model was read from. No output may overwrite it. A checkpoint is
    /// refused unless the file has the same bytes, or the same `contents`, raw or parsed. So name each
    /// file that it includes, too.
    pub fn input(mut self, path: impl Into<PathBuf>, contents: impl Hash) -> Self {
        self.facts.parameters.inputs.declare(path.into(), contents);
        self
    }

    /// Lets `--resume` take states of an earlier type; see [`Simulation::migrate_state`].
    pub fn migrate_state<Old: Data>(
        mut self,
        migrate: impl Fn(usize, Old) -> M::State + Send + Sync + 'static,
    ) -> Self {
        self.facts.simulation = self.facts.simulation.migrate_state(migrate);
        self
    }

    /// Lets `--resume` take events of an earlier type; see [`Simulation::migrate_event`].
    pub fn migrate_event<Old: Data>(
        mut self,
        migrate: impl Fn(usize, Old) -> M::Event + Send + Sync + 'static,
    ) -> Self {
        self.facts.simulation = self.facts.simulation.migrate_event(migrate);
        self
    }

    /// The number of events that `init` sends in all, so that too many are refused at once.
    pub fn initial_events(mut self, events: u64) -> Self {
        let each = EVENT_BYTES + size_of::<M::Event>();
        self.facts.event_bytes = events.saturating_mul(each as u64);
        self
    }

    /// Makes `run` also write all committed records to `path`, in a format of the model's own.
    pub fn extra_output(
        mut self,
        path: impl Into<PathBuf>,
        format: impl Format<M::Output> + 'static,
    ) -> Self {
        self.extra_outputs.push((path.into(), Box::new(format)));
        self
    }

    /// Keeps the records that fail this test out of `--output`, for the extra outputs alone.
    pub fn output_only(mut self, is_output: fn(&M::Output) -> bool) -> Self {
        self.is_output = Some(is_output);
        self
    }

    /// For the `straggler` binary, and not part of the stable API.
    #[doc(hidden)]
    pub fn epilogue(mut self, epilogue: Epilogue<M>) -> Self {
        self.epilogue = Some(epilogue);
        self
    }

    /// For the `straggler` binary, and not part of the stable API.
    #[doc(hidden)]
    pub fn wide_columns(mut self, columns: WideColumns) -> Self {
        self.facts.records.wide_columns = Some(columns);
        self
    }

    /// For the Python package, and not part of the stable API: what the types of a model in another
    /// language do not tell.
    #[doc(hidden)]
    pub fn foreign(mut self, foreign: Foreign<M::Output>) -> Self {
        let state_bytes = foreign.state_bytes.saturating_mul(self.model.lps()) as u64;
        self.facts.lp_bytes = self.facts.lp_bytes.max(state_bytes);
        self.facts.records.fields = foreign.record_fields;
        self.facts.check_advice = Some(foreign.check_advice);
        self.facts.is_interpreted = foreign.is_interpreted;
        self.pack = Some(foreign.pack);
        self
    }
}

impl<M: Model> From<M> for Setup<M> {
    fn from(model: M) -> Self {
        Self::new(model)
    }
}
