//! Turns the signals that would end the process into a request to stop at the next GVT.

use super::error::{Error, Status};
use signal_hook::{consts::signal::*, flag};
use std::{
    ffi::c_int,
    io,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

/// Launchers such as `timeout` send one signal twice, so only a later one shows impatience.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on a signal only asks. If the run is stuck in a handler or on a pipe, a second
    /// Ctrl-C ends the process.
    pub fn catch() -> Result<Self, Error> {
        Self::register().map_err(|cause| Error::failed(format!("cannot catch signals: {cause}")))
    }

    /// Like [`catch`](Self::catch), but it remembers the signals since its first call.
    pub fn since_start() -> Result<Self, Error> {
        static FIRST: OnceLock<Interrupt> = OnceLock::new();
        let interrupt = FIRST.get().cloned().map_or_else(Self::catch, Ok)?;
        Ok(FIRST.get_or_init(|| interrupt).clone())
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }

    fn register() -> io::Result<Self> {
        let (is_requested, is_overdue) = <(Arc<AtomicBool>, Arc<AtomicBool>)>::default();
        for signal in [SIGINT, SIGTERM].into_iter().chain(other_stopping_signals()) {
            flag::register(signal, Arc::clone(&is_requested))?;
        }
        let status = Status::Interrupted as i32;
        flag::register_conditional_shutdown(SIGINT, status, Arc::clone(&is_overdue))?;
        let request = Arc::clone(&is_requested);
        thread::Builder::new().spawn(move || watch(&request, &is_overdue))?;
        Ok(Self(is_requested))
    }
}

/// What a closed terminal and job schedulers send. A signal that the program handles itself, or was told
/// to ignore as `nohup` does, is left alone. Only Linux says which those are.
#[cfg(target_os = "linux")]
fn other_stopping_signals() -> impl Iterator<Item = c_int> {
    static TAKEN: OnceLock<u128> = OnceLock::new();
    let taken = TAKEN.get_or_init(|| {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = |label| {
            let digits = status.lines().find_map(|line| line.strip_prefix(label))?;
            u128::from_str_radix(digits.trim(), 16).ok()
        };
        mask("SigIgn:").unwrap_or(0) | mask("SigCgt:").unwrap_or(0)
    });
    let signals = [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM];
    signals.into_iter().filter(move |signal| taken >> (signal - 1) & 1 == 0)
}

#[cfg(not(target_os = "linux"))]
fn other_stopping_signals() -> impl Iterator<Item = c_int> {
    std::iter::empty()
}

fn watch(is_requested: &AtomicBool, is_overdue: &AtomicBool) {
    while !is_requested.load(Relaxed) {
        thread::sleep(POLL);
    }
    thread::sleep(GRACE);
    is_overdue.store(true, Relaxed);
}
