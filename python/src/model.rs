//! A Python model as the engine sees it.

use crate::{
    description::{Code, Description, numbers},
    foreign,
    frame::Frame,
    handlers::{Handlers, Raised, keep},
    layout::{Layout, Layouts, Output, Packer},
    links::Links,
    words::{WithStorage, Words, choose_storage, padded},
};
use pyo3::prelude::*;
use serde::{Serialize, Serializer, ser::Error as _};
use serde_json::Value;
use std::{
    collections::BTreeMap,
    marker::PhantomData,
    path::PathBuf,
    sync::{Arc, OnceLock},
};
use straggler::{Context, Model};
use straggler_commands::{
    Error, Setup,
    internal::{AnySetup, Findings, Foreign},
};

const CHECK_ADVICE: &str = "A handler must depend only on its parameters, its state, its event and \
    its context. Look for a global variable that it changes, a clock, or an array from `np.empty`. \
    Where compiled and interpreted runs differ, the interpreted one is Python's own.";

/// What a command leaves for Python, besides its transcript.
#[derive(Clone, Default)]
pub(crate) struct Remains {
    pub raised: Raised,
    /// The final states of a run.
    pub states: Arc<OnceLock<Vec<u64>>>,
}

impl Remains {
    pub fn raise(&self, py: Python) -> PyResult<()> {
        self.raised.get().map_or(Ok(()), |error| Err(error.clone_ref(py)))
    }
}

pub(crate) fn setup(
    mut description: Description,
    remains: &Remains,
) -> Result<AnySetup<'static>, Error> {
    struct Sizing(Parts, Facts);

    impl WithStorage for Sizing {
        type Outcome = AnySetup<'static>;

        fn with<S: Words, E: Words>(self) -> Self::Outcome {
            sized_setup::<S, E>(self.0, self.1).into()
        }
    }

    let fingerprints = std::mem::take(&mut description.fingerprints);
    let (parts, facts) = Parts::new(description, remains).map_err(Error::failed)?;
    let Layouts { state, event, .. } = parts.layouts;
    Ok(choose_storage(state.words, event.words, Sizing(parts, facts))
        .with_fingerprints(fingerprints))
}

/// The addresses of the functions that handlers call, if a state and an event have so many words.
#[pyfunction]
pub(crate) fn symbols(state_words: usize, event_words: usize) -> BTreeMap<&'static str, usize> {
    struct Symbols;

    impl WithStorage for Symbols {
        type Outcome = BTreeMap<&'static str, usize>;

        fn with<S: Words, E: Words>(self) -> Self::Outcome {
            foreign::symbols::<PythonModel<S, E>>()
        }
    }

    choose_storage(state_words, event_words, Symbols)
}

/// What the commands need to know besides the model.
struct Facts {
    parameters: Vec<(String, String, Option<String>)>,
    inputs: Vec<PathBuf>,
    until: Option<f64>,
}

fn sized_setup<S: Words, E: Words>(parts: Parts, facts: Facts) -> Setup<PythonModel<S, E>> {
    let foreign = Foreign {
        state_bytes: 8 * parts.layouts.state.words,
        record_fields: parts.layouts.output.field_names(),
        pack: Arc::new(Packer),
        check_advice: CHECK_ADVICE,
        is_interpreted: matches!(parts.handlers, Handlers::Interpreted { .. }),
    };
    let setup = Setup::new(PythonModel(parts, PhantomData)).foreign(foreign).epilogue(keep_states);
    let setup = facts.until.into_iter().fold(setup, Setup::until);
    let setup = facts.inputs.into_iter().fold(setup, |setup, path| setup.input(path, ()));
    facts.parameters.into_iter().fold(setup, |setup, (name, value, default)| match default {
        Some(default) => setup.added_parameter(&name, value, default),
        None => setup.parameter(&name, value),
    })
}

fn keep_states<S: Words, E: Words>(
    PythonModel(parts, _): &PythonModel<S, E>,
    states: &mut dyn Iterator<Item = S>,
    end: f64,
    _: &mut dyn FnMut(usize, Output),
) -> Findings {
    let words = parts.words_of(states);
    let summary = serde_json::to_value(parts.summary(&words, end));
    parts.remains.states.get_or_init(|| words);
    Findings { summary, section: None }
}

/// All of a model that does not depend on its size.
struct Parts {
    lps: usize,
    layouts: Layouts,
    /// The descriptions of a state and an event.
    checkpoint_layout: String,
    blank_state: Vec<u64>,
    /// Empty if all LPs have the shared one.
    lookaheads: Vec<f64>,
    shared_lookahead: f64,
    links: Option<Links>,
    handlers: Handlers,
    /// Interprets the handlers, if they are compiled.
    reference: Option<Py<PyAny>>,
    summarize: Option<Py<PyAny>>,
    remains: Remains,
}

impl Parts {
    fn new(description: Description, remains: &Remains) -> serde_json::Result<(Self, Facts)> {
        let Description { lps, layouts: [state, event, output], parameters, inputs, until, .. } =
            description;
        let (shared_lookahead, lookaheads) = match numbers(&description.lookaheads) {
            shared if shared.len() == 1 => (shared[0], Vec::new()),
            each => (0.0, each),
        };
        let parts = Self {
            lps,
            layouts: Layouts {
                state: Layout::parse(&state)?,
                event: Layout::parse(&event)?,
                output: Layout::parse(&output)?,
            },
            checkpoint_layout: format!("{state} {event}"),
            blank_state: numbers(&description.blank_state),
            lookaheads,
            shared_lookahead,
            links: description.links.as_ref().map(Links::new),
            handlers: Handlers::new(description.code, &remains.raised),
            reference: description.reference,
            summarize: description.summarize,
            remains: remains.clone(),
        };
        Ok((parts, Facts { parameters, inputs, until }))
    }

    /// The same model with plain Python for its handlers, and no summary.
    fn interpreted(&self) -> Option<Self> {
        let interpret = self.reference.as_ref().map(|it| Python::attach(|py| it.clone_ref(py)))?;
        Some(Self {
            checkpoint_layout: self.checkpoint_layout.clone(),
            blank_state: self.blank_state.clone(),
            lookaheads: self.lookaheads.clone(),
            links: self.links.clone(),
            handlers: Handlers::new(Code::Interpreted { interpret }, &self.remains.raised),
            reference: None,
            summarize: None,
            remains: self.remains.clone(),
            ..*self
        })
    }

    /// The states one after another, as the report's array has them.
    fn words_of(&self, states: impl Iterator<Item = impl Words>) -> Vec<u64> {
        let each = self.layouts.state.words;
        let mut words = Vec::with_capacity(self.lps * each);
        states.for_each(|state| words.extend(padded(state.words(), each)));
        words
    }

    fn summary(&self, states: &[u64], time: f64) -> PythonSummary {
        let Some(summarize) = &self.summarize else { return PythonSummary(Ok(Value::Null)) };
        let arguments = (bytemuck::cast_slice::<u64, u8>(states), time);
        let json = Python::attach(|py| summarize.call1(py, arguments)?.extract::<String>(py));
        let json = json.map_err(|error| keep(&self.remains.raised, error));
        PythonSummary(
            json.and_then(|json| serde_json::from_str(&json).map_err(|it| it.to_string())),
        )
    }
}

/// What `summary` has returned, or the text of its exception.
struct PythonSummary(Result<Value, String>);

impl Serialize for PythonSummary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().map_err(S::Error::custom)?.serialize(serializer)
    }
}

struct PythonModel<S, E>(Parts, PhantomData<fn(S, E)>);

impl<S: Words, E: Words> PythonModel<S, E> {
    #[inline(always)]
    fn run(&self, state: &mut S, event: Option<&mut E>, context: &mut Context<Self>) {
        let Parts { layouts, handlers, .. } = &self.0;
        let state = state.words_mut(layouts.state.words);
        let event = event.map(|event| event.words_mut(layouts.event.words));
        if let Err(cause) = handlers.run(state, event, &mut Frame::new(context, layouts)) {
            context.fail(cause);
        }
    }
}

impl<S: Words, E: Words> Model for PythonModel<S, E> {
    type State = S;
    type Event = E;
    type Output = Output;

    fn lps(&self) -> usize {
        self.0.lps
    }

    fn init(&self, context: &mut Context<Self>) -> S {
        let mut state = S::of(&self.0.blank_state);
        self.run(&mut state, None, context);
        state
    }

    /// The handler gets a copy of the event, which it may change and send on.
    #[inline(always)]
    fn handle(&self, state: &mut S, event: &E, context: &mut Context<Self>) {
        self.run(state, Some(&mut event.clone()), context);
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        self.0.links.as_ref()?.targets(lp)
    }

    #[inline]
    fn lookahead(&self, lp: usize) -> f64 {
        self.0.lookaheads.get(lp).copied().unwrap_or(self.0.shared_lookahead)
    }

    fn link_lookahead(&self, from: usize, to: usize) -> f64 {
        let own = self.0.links.as_ref().and_then(|links| links.lookahead(from, to));
        own.unwrap_or_else(|| self.lookahead(from))
    }

    fn summary(&self, states: impl Iterator<Item = S>, end: f64) -> impl Serialize {
        self.0.summary(&self.0.words_of(states), end)
    }

    fn checkpoint_layout(&self) -> Option<String> {
        Some(self.0.checkpoint_layout.clone())
    }

    fn interpreted(&self) -> Option<Self> {
        Some(Self(self.0.interpreted()?, PhantomData))
    }

    fn readable_state(&self, state: &S) -> Option<Value> {
        self.0.layouts.state.readable(state.words())
    }

    fn readable_event(&self, event: &E) -> Option<Value> {
        self.0.layouts.event.readable(event.words())
    }
}
