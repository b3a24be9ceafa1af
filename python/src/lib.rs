//! The module `straggler._native` of the Python package. The package describes a model, and hands
//! over its handlers as machine code or as a Python function. This crate makes a
//! [`Model`](straggler::Model) of that, and executes the commands of `straggler-commands` on it.
//!
//! Each module uses only those in the rows below its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `command`, `script`, `array` | What Python calls: a command that it hosts, a whole command line, and the reader of its arrays |
//! | `aside`, `values`, `tables` | The thread of a hosted command; its options and results as Python's values; the arrays of a run |
//! | `model` | The model, in one of a few sizes |
//! | `handlers`, `links` | Runs a handler, and words its failure; the links of the LPs |
//! | `description` | What Python says of a model |
//! | `foreign` | Calls between Rust and machine code. It has all the `unsafe` |
//! | `frame` | What a handler may do |
//! | `layout`, `scratch` | The fields of states, events and records; the memory that a handler may use |
//! | `words`, `moves` | The storage of states and events; the records that move while they have names |

mod array;
mod aside;
mod command;
mod description;
mod foreign;
mod frame;
mod handlers;
mod layout;
mod links;
mod model;
mod moves;
mod scratch;
mod script;
mod tables;
mod values;
mod words;

use pyo3::prelude::*;
use std::path::PathBuf;
use straggler_commands::internal::Files;

#[pyfunction]
fn did_you_mean(word: &str, known: Vec<String>) -> Option<String> {
    straggler::internal::did_you_mean(word, &known)
}

fn running_scripts() -> Vec<PathBuf> {
    let find =
        |py: Python| py.import("straggler._script")?.call_method0("running_scripts")?.extract();
    Python::attach(find).unwrap_or_default()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    Files::find_scripts_with(running_scripts);
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(model::symbols, module)?)?;
    module.add_function(wrap_pyfunction!(array::read_array, module)?)?;
    module.add_function(wrap_pyfunction!(did_you_mean, module)?)?;
    module.add_function(wrap_pyfunction!(tables::wide_column, module)?)?;
    module.add_class::<tables::Arrays>()?;
    module.add_class::<command::Command>()?;
    module.add_class::<command::Ending>()?;
    module.add_function(wrap_pyfunction!(script::built_in_main, module)?)?;
    module.add_function(wrap_pyfunction!(script::script_main, module)?)
}
