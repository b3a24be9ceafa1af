//! What the package says of a model. Its `_description.py` has the same fields.

use pyo3::{prelude::*, pybacked::PyBackedBytes};
use std::path::PathBuf;
use straggler_commands::internal::Fingerprints;

#[derive(FromPyObject)]
pub(crate) struct Description {
    pub lps: usize,
    /// The layouts of a state, an event and a record, as JSON.
    pub layouts: [String; 3],
    /// A state before `init`.
    pub blank_state: PyBackedBytes,
    /// One number for all LPs, or one for each.
    pub lookaheads: PyBackedBytes,
    pub links: Option<LinkTable>,
    /// The name and the value of each parameter, and its default if it has one.
    pub parameters: Vec<(String, String, Option<String>)>,
    /// Of the code and its constants: without the summary, and with it.
    pub fingerprints: [Fingerprints; 2],
    /// The files that the model was read from.
    pub inputs: Vec<PathBuf>,
    /// The default end of a run.
    pub until: Option<f64>,
    pub code: Code,
    /// Beside compiled code: like `interpret` below, for `check` to compare with.
    pub reference: Option<Py<PyAny>>,
    /// Takes the bytes of the states and the time, and returns JSON.
    pub summarize: Option<Py<PyAny>>,
}

/// The links of all LPs, one LP after another.
#[derive(FromPyObject)]
pub(crate) struct LinkTable {
    /// Where the targets of each LP begin, and where the last end.
    pub starts: PyBackedBytes,
    /// An LP that may send anywhere has the one target -1.
    pub targets: PyBackedBytes,
    /// Empty, or beside the targets. Each LP's targets then ascend.
    pub lookaheads: PyBackedBytes,
}

#[derive(FromPyObject)]
pub(crate) enum Code {
    Compiled {
        /// The addresses of `init` and `handle`.
        entries: [usize; 2],
        parameters: usize,
        uses_scratch: bool,
        /// Takes the pickle of an exception and its lines. It returns the message, unless the handler
        /// has left that in the scratch space, and the place. It also keeps the code and the
        /// parameters alive.
        explain: Py<PyAny>,
    },
    Interpreted {
        /// Takes the address of a frame, the bytes of a state, and those of an event or `None` for
        /// `init`. It returns the new state, or else like `explain`.
        interpret: Py<PyAny>,
    },
}

/// The numbers in the bytes of an array.
pub(crate) fn numbers<T: bytemuck::Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}
