//! A command that Python hosts, from its keywords to its outcome.

use crate::{
    aside::{self, Caller},
    description::Description,
    handlers::keep,
    model::{self, Remains},
    tables::Arrays,
    values,
};
use pyo3::{
    exceptions::{PyBaseException, PyValueError},
    prelude::*,
    types::{PyDict, PyTuple},
};
use std::sync::Arc;
use straggler_cli::BuiltIn;
use straggler_commands::{
    Error,
    internal::{
        Grid, Host, Occasion, Outcome, Source, Status, Task, Value, from_keywords, in_keywords,
    },
};

#[pyclass(frozen, module = "straggler._native")]
pub(crate) struct Command {
    host: Arc<Host>,
    remains: Remains,
}

/// How a command has ended. The package's `_native.pyi` has the same fields.
#[pyclass(frozen, get_all, module = "straggler._native")]
pub(crate) struct Ending {
    /// The fields, the text and the arrays of its results, if it has got so far.
    results: Option<(Py<PyAny>, String, Py<Arrays>)>,
    /// The kind of its error, if any.
    kind: Option<&'static str>,
    message: String,
    /// The LP, the time and the seed of an event that has failed.
    event: Option<(usize, f64, u64)>,
    /// What Python itself has raised meanwhile.
    raised: Option<Py<PyBaseException>>,
}

/// What Python builds for a point.
enum Subject {
    Own(Box<Description>),
    Ready(String, Vec<(String, Value)>),
}

#[pymethods]
impl Command {
    #[new]
    fn new(wants_records: bool) -> Self {
        Self { host: Host::new(wants_records), remains: Remains::default() }
    }

    /// `build` takes the index of each varied value. It returns a description, or else the name and the
    /// keywords of a ready model. Without `poll` all stays on this thread, for a debugger.
    fn execute(
        &self,
        task: &str,
        options: Bound<PyDict>,
        vary: Vec<(String, Vec<Bound<PyAny>>)>,
        build: Py<PyAny>,
        poll: Option<Bound<PyAny>>,
    ) -> PyResult<Ending> {
        let (py, task) = (options.py(), from_keywords::<Task>(task, &values::keywords(&options)?));
        let (grid, host, remains) = (grid(vary)?, Arc::clone(&self.host), self.remains.clone());
        let work = move |caller: Caller| {
            let (build, mut results) = (Arc::new(build), None);
            let build = |occasion: &Occasion| {
                let (build, indices) = (Arc::clone(&build), occasion.indices.to_vec());
                match caller.ask(move |py| subject(&build.bind(py).call1((indices,))?)) {
                    Ok(Subject::Own(description)) => model::setup(*description, &remains),
                    Ok(Subject::Ready(name, keywords)) => {
                        from_keywords::<BuiltIn>(&name, &keywords)?.setup(occasion)
                    }
                    Err(error) => Err(Error::failed(keep(&remains.raised, error))),
                }
            };
            let show = &mut |outcome: Outcome| {
                results = Some((outcome.fields.tree()?, (outcome.text)(), outcome.tables));
                Ok(())
            };
            let error = host.during(|| task?.perform(Source::Built(&build), &grid, show)).err();
            (results, error)
        };
        let (results, error) = match poll {
            Some(poll) => aside::wait_for(work, &poll, &self.host, &self.remains.raised)?,
            None => py.detach(|| work(Caller(None))),
        };
        let results = results.map(|(tree, text, tables)| {
            let arrays = Arrays::new(py, tables, self.remains.states.get());
            PyResult::Ok((values::to_python(py, &tree)?.unbind(), text, Py::new(py, arrays)?))
        });
        let status = error.as_ref().map(Error::status);
        let message = error.map(|error| error.to_string()).unwrap_or_default();
        let (event, message) = match status {
            // The message of a handler is the user's own.
            Some(Status::Model(lp, time, seed)) => (Some((lp, time, seed)), message),
            _ => (None, in_keywords(&message)),
        };
        let raised = self.remains.raised.get().map(|error| error.clone_ref(py).into_value(py));
        Ok(Ending { results: results.transpose()?, kind: status.map(kind), message, event, raised })
    }

    fn interrupt(&self) {
        self.host.interrupt();
    }

    fn progress(&self) -> Option<(String, Option<f64>)> {
        self.host.transcript().progress.clone()
    }

    fn take_warnings(&self) -> Vec<String> {
        self.host.transcript().warnings.drain(..).map(|warning| in_keywords(&warning)).collect()
    }
}

fn grid(vary: Vec<(String, Vec<Bound<PyAny>>)>) -> PyResult<Grid> {
    let mut grid = Grid::default();
    for (name, values) in vary {
        grid.vary(
            name.clone(),
            values.iter().map(|it| it.str()?.extract()).collect::<PyResult<_>>()?,
        );
        if name == "until" {
            let times: PyResult<Vec<_>> =
                values.iter().map(|it| values::option(&name, it)).collect();
            grid.set_untils(times?.into_iter())
                .map_err(|it| PyValueError::new_err(it.to_string()))?;
        }
    }
    Ok(grid)
}

fn subject(built: &Bound<PyAny>) -> PyResult<Subject> {
    if !built.is_instance_of::<PyTuple>() {
        return Ok(Subject::Own(Box::new(built.extract()?)));
    }
    let (name, options) = built.extract::<(String, Bound<PyDict>)>()?;
    Ok(Subject::Ready(name, values::keywords(&options)?))
}

fn kind(status: Status) -> &'static str {
    match status {
        Status::Failed => "failed",
        Status::Model(..) => "model",
        Status::OutOfMemory => "out of memory",
        Status::Divergence => "divergence",
        Status::Usage => "usage",
        Status::UnknownOption => "unknown option",
        Status::Interrupted => "interrupted",
    }
}
