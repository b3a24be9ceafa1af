//! A command from start to exit, alone or as one rank of an MPI job.
//!
//! A job is joined before the arguments are parsed, so that whatever goes wrong on any rank is
//! reported once, by rank 0. Every rank reaches `agree`: in `run` or `experiment`, or with its error.

use super::{
    console,
    error::Error,
    interrupt::{Interrupt, survive_file_size_limit},
    invocation::Invocation,
};
use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};
use straggler::Mpi;

/// MPI belongs to the process, as its arguments do.
static JOB: Mutex<Option<Mpi>> = Mutex::new(None);
static HAS_AGREED: AtomicBool = AtomicBool::new(false);

/// Does the `work` of a command, and reports how that ended.
pub(crate) fn main(invocation: &Invocation, work: impl FnOnce() -> Result<(), Error>) -> u8 {
    // A run that is to save must not die of a signal while it reads its input, or joins its job.
    let catches = ["--checkpoint", "--resume", "--mpi"].iter().any(|it| invocation.has_option(it));
    if let Err(error) = survive_file_size_limit().and(catches.then(Interrupt::catch).transpose()) {
        return console::exit(Err(error));
    }
    if !invocation.has_option("--mpi") {
        return console::exit(work());
    }
    match Mpi::join() {
        Ok(mpi) => *job() = Some(mpi),
        Err(error) => return console::exit(Err(error.into())),
    }
    if !leads() {
        console::mute();
    }
    let status = console::exit(agree(work()));
    // Leaving waits for rank 0, so the launcher cannot end the job before the message is out.
    job().take();
    status
}

fn job() -> MutexGuard<'static, Option<Mpi>> {
    JOB.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn mpi() -> Option<Mpi> {
    job().clone()
}

/// Whether this process is the one that writes files.
pub(crate) fn leads() -> bool {
    mpi().is_none_or(|mpi| mpi.rank() == 0)
}

pub(crate) fn ranks() -> u64 {
    mpi().map_or(1, |mpi| mpi.ranks() as u64)
}

/// Waits until all ranks have come this far in their preparations. A rank that has failed before is at
/// [`agree`] instead, and then all fail.
pub(crate) fn meet() -> Result<(), Error> {
    let Some(mpi) = mpi() else { return Ok(()) };
    Ok(mpi.agree(Ok::<_, Error>(())).inspect_err(|_| HAS_AGREED.store(true, Relaxed))?)
}

/// Ends the preparations, the first time it is called: if any rank has failed, all do.
pub(crate) fn agree<T>(outcome: Result<T, Error>) -> Result<T, Error> {
    match mpi() {
        Some(mpi) if !HAS_AGREED.swap(true, Relaxed) => Ok(mpi.agree(outcome)?),
        _ => outcome,
    }
}
