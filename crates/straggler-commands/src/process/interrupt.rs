//! Turns Ctrl-C and SIGTERM into a request to stop at the next GVT.

use super::error::{Error, Status};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

/// Launchers such as `timeout` send one signal twice, so only a later one shows impatience.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);

pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on a signal only asks. If the run is stuck in a handler or on a pipe, a second
    /// Ctrl-C ends the process.
    pub fn catch() -> Result<Self, Error> {
        let (is_requested, is_overdue) = <(Arc<AtomicBool>, Arc<AtomicBool>)>::default();
        let request = Arc::clone(&is_requested);
        let status = Status::Interrupted as i32;
        flag::register_conditional_shutdown(SIGINT, status, Arc::clone(&is_overdue))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&is_requested)))
            .and_then(|_| flag::register(SIGTERM, Arc::clone(&is_requested)))
            .and_then(|_| thread::Builder::new().spawn(move || watch(&request, &is_overdue)))
            .map_err(|cause| Error::failed(format!("cannot catch signals: {cause}")))?;
        Ok(Self(is_requested))
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }
}

fn watch(is_requested: &AtomicBool, is_overdue: &AtomicBool) {
    while !is_requested.load(Relaxed) {
        thread::sleep(POLL);
    }
    thread::sleep(GRACE);
    is_overdue.store(true, Relaxed);
}
