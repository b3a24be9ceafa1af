//! A command from start to exit, alone or as one rank of an MPI job.
//!
//! A job is joined before the arguments are parsed, so that whatever goes wrong on any rank is
//! reported once, by rank 0. Every rank reaches `agree`: in `run` or `experiment`, or with its error.

use super::{console, error::Error, hints, interrupt::Interrupt};
use clap::{ArgMatches, Command};
use std::{
    env,
    ffi::OsString,
    process::ExitCode,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};
use straggler::Mpi;

/// MPI belongs to the process, as its arguments do.
static JOB: Mutex<Option<Mpi>> = Mutex::new(None);
static HAS_AGREED: AtomicBool = AtomicBool::new(false);

/// It is boxed so that `main` is compiled once, and not in each program.
pub type Execute<'a> = Box<dyn FnOnce(&ArgMatches) -> Result<(), Error> + 'a>;

/// Does the `work` of a command, and reports how that ended.
pub(crate) fn main(work: impl FnOnce() -> Result<(), Error>) -> ExitCode {
    // A run that is to save must not die of a signal while it reads its input, or joins its job.
    if (has_option("--checkpoint") || has_option("--mpi"))
        && let Err(error) = Interrupt::catch()
    {
        return console::exit(Err(error));
    }
    if !has_option("--mpi") {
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

fn has_option(name: &str) -> bool {
    let mut words = env::args_os().take_while(|word| word != "--");
    words.any(|word| word.to_string_lossy().split('=').next() == Some(name))
}

/// `None` once it has printed the help that was asked for.
pub(crate) fn parse(mut grammar: Command, words: &[OsString]) -> Result<Option<ArgMatches>, Error> {
    match grammar.try_get_matches_from_mut(words).map_err(|error| hints::add(error, &grammar)) {
        Ok(matches) => Ok(Some(matches)),
        Err(error) if mpi().is_none() => error.exit(),
        Err(help) if !help.use_stderr() => console::print(&help.to_string()).map(|()| None),
        Err(error) => Err(refusal(&error)),
    }
}

pub(crate) fn refusal(error: &clap::Error) -> Error {
    Error::usage(error.to_string().trim_start_matches("error: ").trim_end())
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

/// Ends the preparations, the first time it is called: if any rank has failed, all do.
pub(crate) fn agree<T>(outcome: Result<T, Error>) -> Result<T, Error> {
    match mpi() {
        Some(mpi) if !HAS_AGREED.swap(true, Relaxed) => Ok(mpi.agree(outcome)?),
        _ => outcome,
    }
}
