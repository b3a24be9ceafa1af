//! Lets a command run inside another program, its *host*, such as a Python interpreter.
//!
//! A hosted command leaves the terminal and the signals alone. Its warnings and its progress go to the
//! host, which may interrupt it.

use std::{
    cell::RefCell,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Host>>> = const { RefCell::new(None) };
}

/// What a command and its host share.
#[derive(Default)]
pub struct Host {
    pub(crate) wants_records: bool,
    pub(crate) is_interrupted: Arc<AtomicBool>,
    transcript: Mutex<Transcript>,
}

/// What a hosted command has given its host so far.
#[derive(Default)]
pub struct Transcript {
    /// Without the word "warning".
    pub warnings: Vec<String>,
    /// What a progress bar would say, and the share of the work that is done, if that is known.
    pub progress: Option<(String, Option<f64>)>,
}

impl Host {
    /// For a command whose records, if it has any, are wanted or not.
    pub fn new(wants_records: bool) -> Arc<Self> {
        Arc::new(Self { wants_records, ..Self::default() })
    }

    /// Hosts the commands that `work` executes on this thread.
    pub fn during<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(Some(Arc::clone(self)));
        let outcome = work();
        CURRENT.set(outer);
        outcome
    }

    /// Does to the command what Ctrl-C would.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }

    /// The command waits while this is held.
    pub fn transcript(&self) -> MutexGuard<'_, Transcript> {
        self.transcript.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The host of this thread's command, if it has one.
    pub(crate) fn current() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }
}
