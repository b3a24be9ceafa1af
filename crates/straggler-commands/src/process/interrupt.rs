//! Turns the signals that would end the process into a request to stop at the next GVT.

use super::{
    error::{Error, Status},
    host::Host,
};
use signal_hook::{consts::signal::*, flag};
use std::{
    ffi::c_int,
    io,
    ops::ControlFlow,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

/// Launchers such as `timeout` send one signal twice, so only a later one shows impatience.
pub const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);

pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From the first call on, a signal only asks. If the run is stuck in a handler or on a pipe, a
    /// second Ctrl-C ends the process.
    pub fn catch() -> Result<Self, Error> {
        static IS_REQUESTED: OnceLock<io::Result<Arc<AtomicBool>>> = OnceLock::new();
        if let Some(host) = Host::current() {
            return Ok(Self(Arc::clone(&host.is_interrupted)));
        }
        match IS_REQUESTED.get_or_init(register) {
            Ok(is_requested) => Ok(Self(Arc::clone(is_requested))),
            Err(cause) => Err(uncaught(cause)),
        }
    }

    /// For work that writes nothing until its end: Ctrl-C just exits, and only a host asks.
    pub fn exit_on_signal() -> Result<Self, Error> {
        if Host::current().is_some() {
            return Self::catch();
        }
        let always = Arc::new(true.into());
        flag::register_conditional_shutdown(SIGINT, Status::Interrupted.code().into(), always)
            .map_err(|cause| uncaught(&cause))?;
        Ok(Self(Arc::default()))
    }

    pub fn flow(&self) -> ControlFlow<()> {
        if self.is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn refuse_to_go_on(&self) -> Result<(), Error> {
        if self.is_requested() { Err(Error::interrupted("interrupted")) } else { Ok(()) }
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Forgets a request that has been met.
    pub fn renewed(self) -> Self {
        self.0.store(false, Relaxed);
        self
    }
}

/// A write beyond `ulimit -f` then fails with its cause, where SIGXFSZ would end the process without a word.
pub(super) fn survive_file_size_limit() -> Result<(), Error> {
    #[cfg(unix)]
    flag::register(SIGXFSZ, Arc::default()).map_err(|cause| uncaught(&cause))?;
    Ok(())
}

fn uncaught(cause: &io::Error) -> Error {
    Error::failed(format!("cannot catch signals: {cause}"))
}

fn register() -> io::Result<Arc<AtomicBool>> {
    let (is_requested, is_overdue) = <(Arc<AtomicBool>, Arc<AtomicBool>)>::default();
    let signals = [vec![SIGTERM], other_stopping_signals()].concat();
    for &signal in signals.iter().chain(&[SIGINT]) {
        flag::register(signal, Arc::clone(&is_requested))?;
    }
    #[cfg(all(feature = "mpi", target_os = "linux"))]
    keep_from_mpi(&signals, Arc::clone(&is_requested))?;
    let status = Status::Interrupted.code().into();
    flag::register_conditional_shutdown(SIGINT, status, Arc::clone(&is_overdue))?;
    let request = Arc::clone(&is_requested);
    thread::Builder::new().spawn(move || watch(&request, &is_overdue))?;
    Ok(is_requested)
}

/// What a closed terminal and job schedulers send. A signal that the program handles itself, or was told
/// to ignore as `nohup` does, is left alone. Only Linux says which those are.
#[cfg(target_os = "linux")]
fn other_stopping_signals() -> Vec<c_int> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let is_in = |label, signal: c_int| {
        let mask = status.lines().find_map(|line| line.strip_prefix(label));
        let mask = mask.and_then(|digits| u128::from_str_radix(digits.trim(), 16).ok());
        mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
    };
    // UCX, which MPI libraries load, takes SIGHUP as a switch for its log.
    let is_handled =
        |signal| is_in("SigCgt:", signal) && !(cfg!(feature = "mpi") && signal == SIGHUP);
    let mut signals = vec![SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM];
    signals.retain(|&signal| !is_in("SigIgn:", signal) && !is_handled(signal));
    signals
}

#[cfg(not(target_os = "linux"))]
fn other_stopping_signals() -> Vec<c_int> {
    Vec::new()
}

/// MPI libraries put their own handlers in place of ours. So the signals are blocked in this thread and
/// in all that it starts, and one thread waits for them.
#[cfg(all(feature = "mpi", target_os = "linux"))]
fn keep_from_mpi(signals: &[c_int], is_requested: Arc<AtomicBool>) -> io::Result<()> {
    use nix::sys::signal::{SigSet, Signal};
    let signals = signals.iter().map(|&signal| Signal::try_from(signal));
    let signals: SigSet = signals.collect::<Result<_, _>>()?;
    signals.thread_block()?;
    thread::Builder::new().spawn(move || {
        while signals.wait().is_ok() {
            is_requested.store(true, Relaxed);
        }
    })?;
    Ok(())
}

fn watch(is_requested: &AtomicBool, is_overdue: &AtomicBool) {
    let mut since = Instant::now();
    loop {
        thread::sleep(POLL);
        if !is_requested.load(Relaxed) {
            since = Instant::now();
        }
        is_overdue.store(since.elapsed() > GRACE, Relaxed);
    }
}
