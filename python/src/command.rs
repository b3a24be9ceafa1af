//! A command that Python hosts: one thread executes it, and another may follow and interrupt it.

use crate::{
    description::Description,
    model::{self, Remains},
};
use pyo3::{prelude::*, types::PyByteArray};
use std::{ffi::OsString, mem, sync::Arc};
use straggler_commands::internal::{Host, parse_task};

#[pyclass(frozen, module = "straggler._native")]
pub(crate) struct Command {
    host: Arc<Host>,
    remains: Remains,
}

type Bytes<'py> = Bound<'py, PyByteArray>;

#[pymethods]
impl Command {
    #[new]
    fn new(wants_records: bool) -> Self {
        Self { host: Host::new(wants_records), remains: Remains::default() }
    }

    /// Returns the exit status and the message. Without a description, the words name a ready model.
    fn execute(
        &self,
        py: Python,
        words: Vec<OsString>,
        description: Option<Description>,
    ) -> PyResult<(u8, String)> {
        let execute = || match description {
            Some(description) => model::perform(parse_task(&words)?, description, &self.remains),
            None => straggler_cli::built_in_for_host(&words),
        };
        let outcome = py.detach(|| self.host.during(execute));
        self.remains.raise(py)?;
        Ok(outcome
            .map_or_else(|error| (error.exit_status(), error.to_string()), |()| (0, String::new())))
    }

    fn interrupt(&self) {
        self.host.interrupt();
    }

    fn progress(&self) -> Option<(String, Option<f64>)> {
        self.host.transcript().progress.clone()
    }

    fn take_warnings(&self) -> Vec<String> {
        mem::take(&mut self.host.transcript().warnings)
    }

    /// The results as text, and as JSON.
    fn take_results(&self) -> (String, String) {
        let mut transcript = self.host.transcript();
        (mem::take(&mut transcript.printed), mem::take(&mut transcript.json))
    }

    fn take_samples(&self) -> Vec<(f64, Vec<(String, f64)>)> {
        mem::take(&mut self.host.transcript().samples)
    }

    fn take_records<'py>(&self, py: Python<'py>) -> Bytes<'py> {
        PyByteArray::new(py, &mem::take(&mut self.host.transcript().records))
    }

    fn states<'py>(&self, py: Python<'py>) -> Option<Bytes<'py>> {
        self.remains.states.get().map(|words| PyByteArray::new(py, bytemuck::cast_slice(words)))
    }
}
