//! Whole command lines: that of the `straggler` command, and that of a script with its own model.

use crate::{
    handlers::keep,
    model::{self, Remains},
};
use clap::{Arg, ArgAction, ArgMatches, parser::ValueSource};
use pyo3::prelude::*;
use std::{ffi::OsString, path::PathBuf};
use straggler_commands::{
    Error,
    internal::{Invocation, main_with_arguments},
};

/// Returns the exit status.
#[pyfunction]
pub(crate) fn built_in_main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| straggler_cli::built_in_as(&Invocation { words, launcher: Vec::new() }))
}

/// An option of a script's model. The package's `_script.py` has the same fields.
#[derive(FromPyObject)]
pub(crate) struct ModelOption {
    name: String,
    /// What the help calls its value; `None` for a flag.
    value_name: Option<String>,
    help: String,
    is_required: bool,
    /// Its default, if that may name a file.
    default_text: Option<PathBuf>,
}

impl ModelOption {
    fn argument(&self) -> Arg {
        let argument = Arg::new(&self.name)
            .long(self.name.replace('_', "-"))
            .help(&self.help)
            .required(self.is_required)
            .default_values(self.default_text.iter().map(|text| text.as_os_str().to_owned()))
            .hide_default_value(self.value_name.is_some());
        match &self.value_name {
            Some(name) => argument.value_name(name).allow_negative_numbers(true),
            None => argument.action(ArgAction::SetTrue),
        }
    }
}

/// Returns the exit status. The `launcher` starts the program again.
///
/// `build` gets the text of each option, or `None` for one that has none.
/// It returns a description, or else why the options make no model.
#[pyfunction]
pub(crate) fn script_main(
    py: Python,
    words: Vec<OsString>,
    launcher: Vec<OsString>,
    about: String,
    options: Vec<ModelOption>,
    build: Py<PyAny>,
) -> PyResult<u8> {
    let remains = Remains::default();
    let arguments: Vec<_> = options.iter().map(ModelOption::argument).collect();
    let build = |given: &ArgMatches| {
        let text = |option: &ModelOption| {
            let is_given = given.value_source(&option.name)? == ValueSource::CommandLine
                || option.value_name.is_none();
            Some(given.get_raw(&option.name)?.next().filter(|_| is_given)?.to_owned())
        };
        let texts: Vec<_> = options.iter().map(text).collect();
        match Python::attach(|py| build.call1(py, (texts,))?.extract::<(_, String)>(py)) {
            Ok((Some(description), _)) => model::setup(description, &remains),
            Ok((None, reason)) => Err(Error::usage(reason)),
            Err(error) => Err(Error::failed(keep(&remains.raised, error))),
        }
    };
    let augment = |command: clap::Command| command.about(&about).args(&arguments);
    let status =
        py.detach(|| main_with_arguments(&Invocation { words, launcher }, &augment, &build));
    remains.raise(py).map(|()| status)
}
