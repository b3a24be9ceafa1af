//! Runs a model's `init` or `handle`, compiled or interpreted, and puts its exception into words.

use crate::{
    description::{Code, numbers},
    foreign::MachineCode,
    frame::{Frame, WordModel},
    scratch,
};
use foldhash::HashMap;
use pyo3::{prelude::*, pybacked::PyBackedBytes};
use std::{
    ptr,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

/// The first exception that Python has raised outside a handler's own code, such as in `summary`. It
/// ends the command, and is raised again in its place.
pub(crate) type Raised = Arc<OnceLock<PyErr>>;

/// The message of an exception, unless that is in the scratch space, and its place.
type Explanation = (Option<String>, String);

pub(crate) enum Handlers {
    Compiled { init: MachineCode, handle: MachineCode, explainer: Explainer },
    Interpreted { interpret: Py<PyAny>, raised: Raised },
}

impl Handlers {
    pub fn new(code: Code, raised: &Raised) -> Self {
        match code {
            Code::Compiled { entries, parameters, uses_scratch, explain } => {
                let [init, handle] =
                    entries.map(|it| MachineCode::new(it, parameters, uses_scratch));
                Self::Compiled {
                    init,
                    handle,
                    explainer: Explainer { explain, known: Mutex::default() },
                }
            }
            Code::Interpreted { interpret } => {
                Self::Interpreted { interpret, raised: Arc::clone(raised) }
            }
        }
    }

    /// Runs `handle`, or without an event `init`. The error is the cause of a model error.
    #[inline(always)]
    pub fn run<M: WordModel>(
        &self,
        state: &mut [u64],
        event: Option<&mut [u64]>,
        frame: &mut Frame<M>,
    ) -> Result<(), String> {
        match self {
            Self::Compiled { init, handle, explainer } => {
                let code = if event.is_some() { handle } else { init };
                let outcome = code.call(state, event.unwrap_or_default(), frame);
                outcome.map_err(|pickle| explainer.cause(pickle))
            }
            Self::Interpreted { interpret, raised } => {
                let state = &mut state[..frame.layouts.state.words];
                run_interpreted(
                    interpret,
                    state,
                    event.as_deref(),
                    ptr::from_mut(frame).expose_provenance(),
                )
                .unwrap_or_else(|error| Err(keep(raised, error)))
            }
        }
    }
}

/// Keeps an exception to be raised again, and returns its text.
pub(crate) fn keep(raised: &Raised, error: PyErr) -> String {
    let text = error.to_string();
    raised.get_or_init(|| error);
    text
}

/// Asks Python about each distinct exception once, so that speculative ones do not wait for the GIL.
pub(crate) struct Explainer {
    explain: Py<PyAny>,
    /// By the address of the pickle, and the lines.
    known: Mutex<HashMap<(usize, Vec<u64>), Explanation>>,
}

impl Explainer {
    #[cold]
    fn cause(&self, pickle: &[u8]) -> String {
        let key = (pickle.as_ptr().addr(), scratch::take_trace());
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let explanation = known.entry(key).or_insert_with_key(|(_, lines)| {
            let ask = |py: Python| self.explain.call1(py, (pickle, lines))?.extract(py);
            Python::attach(ask)
                .unwrap_or_else(|error: PyErr| (Some(error.to_string()), String::new()))
        });
        cause(explanation.clone())
    }
}

fn cause((message, place): Explanation) -> String {
    message.unwrap_or_else(scratch::take_explanation) + &place
}

#[derive(FromPyObject)]
enum Interpretation {
    State(PyBackedBytes),
    Exception(Explanation),
}

#[inline(never)]
fn run_interpreted(
    interpret: &Py<PyAny>,
    state: &mut [u64],
    event: Option<&[u64]>,
    frame_address: usize,
) -> PyResult<Result<(), String>> {
    let bytes = bytemuck::cast_slice::<u64, u8>;
    let arguments = (frame_address, bytes(state), event.map(bytes));
    Ok(match Python::attach(|py| interpret.call1(py, arguments)?.extract(py))? {
        Interpretation::State(new) => {
            state.copy_from_slice(&numbers(&new));
            Ok(())
        }
        Interpretation::Exception(explanation) => Err(cause(explanation)),
    })
}
