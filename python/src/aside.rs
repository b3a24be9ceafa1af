//! Works on another thread, while the caller's stays free for Python.
//!
//! Only the main thread gets Ctrl-C, and only while it runs Python. So the caller waits here, looks for
//! signals, and does for the worker what should stay on its own thread, such as compiling a model.

use crate::handlers::{Raised, keep};
use pyo3::{exceptions::PyRuntimeError, prelude::*};
use std::{
    sync::mpsc::{self, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};
use straggler_commands::internal::{GRACE, Host};

const POLL: Duration = Duration::from_millis(50);
/// As much as the engine gives its own workers.
const STACK_BYTES: usize = 8 << 20;

type Errand = Box<dyn FnOnce(Python) + Send>;

/// The thread that waits for the work; `None` if the work is done on that very thread.
pub(crate) struct Caller(pub Option<Sender<Errand>>);

impl Caller {
    /// Has the caller do an errand, and waits for that.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let Some(errands) = &self.0 else { return Python::attach(errand) };
        let (reply, answer) = mpsc::channel();
        // If the caller has left, the errand is dropped, and the wait below ends.
        let _ = errands.send(Box::new(move |py| _ = reply.send(errand(py))));
        answer.recv().unwrap_or_else(|_| Err(PyRuntimeError::new_err("the call has returned")))
    }
}

/// Calls `poll` now and then until the `work` is done. An exception, from there or from a signal,
/// interrupts the host's command and is kept in `raised`. A later one ends the wait, which leaves behind
/// a handler that never returns.
pub(crate) fn wait_for<T: Send + 'static>(
    work: impl FnOnce(Caller) -> T + Send + 'static,
    poll: &Bound<PyAny>,
    host: &Host,
    raised: &Raised,
) -> PyResult<T> {
    let (py, (sender, mut errands)) = (poll.py(), mpsc::channel::<Errand>());
    let builder = thread::Builder::new().name("straggler".into()).stack_size(STACK_BYTES);
    let worker = builder.spawn(move || work(Caller(Some(sender))))?;
    let mut interrupted_at = None::<Instant>;
    loop {
        let errands = &mut errands;
        match py.detach(move || errands.recv_timeout(POLL)) {
            Ok(errand) => errand(py),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if let Err(error) = py.check_signals().and_then(|()| poll.call0()) {
            if interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE {
                return Err(error);
            }
            host.interrupt();
            keep(raised, error);
        }
    }
    Ok(py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}
