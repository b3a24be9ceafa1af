//! Runs the committed events once more, in order, on a thread that follows the run and writes a file of them.
//!
//! So the engine pays nothing for a trace or a log, the file is the same however the run is executed, and a
//! closed pipe or a full disk is found while the run can still be stopped.

use crate::{
    files::{WholeFile, warn_of_longer},
    process::{error::Error, interrupt::Interrupt},
};
use std::{
    fs::File,
    io,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    thread::{self, Scope, ScopedJoinHandle},
    time::Duration,
};

const POLL: Duration = Duration::from_millis(5);

/// How far a rerun may go.
#[derive(Default)]
pub(super) struct Pace {
    /// The bits of the time before which the run has committed everything.
    time: AtomicU64,
    /// The number of events that it has committed in all, once it has ended.
    events: OnceLock<u64>,
    /// Whether the file has failed, or is not wanted any more.
    is_abandoned: AtomicBool,
}

impl Pace {
    /// Lets the rerun go on to `time`. False if its file has failed.
    pub fn advance(&self, time: f64) -> bool {
        self.time.store(time.to_bits(), SeqCst);
        !self.is_abandoned.load(SeqCst)
    }

    /// Whether the run commits the `count`th event, which is at `time`. It calls `idle` while it waits to learn that.
    pub fn admits(
        &self,
        time: f64,
        count: u64,
        mut idle: impl FnMut() -> io::Result<()>,
    ) -> io::Result<bool> {
        while !self.is_abandoned.load(SeqCst) {
            if let Some(&events) = self.events.get() {
                return Ok(count <= events);
            } else if time < f64::from_bits(self.time.load(SeqCst)) {
                return Ok(true);
            }
            idle()?;
            thread::sleep(POLL);
        }
        Err(io::ErrorKind::Interrupted.into())
    }
}

/// Unless it is finished, its file stays as it was.
pub(super) struct Rerun<'scope> {
    pub pace: Arc<Pace>,
    file: &'scope WholeFile,
    thread: Option<ScopedJoinHandle<'scope, Result<bool, Error>>>,
}

impl<'scope> Rerun<'scope> {
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        file: &'scope WholeFile,
        write: impl FnOnce(&File, &Pace) -> io::Result<()> + Send + 'scope,
    ) -> Self {
        let pace = Arc::<Pace>::default();
        let shared = Arc::clone(&pace);
        let follow = move || {
            let admits = |time| shared.admits(time, 0, || Ok(()));
            // A run that is refused opens no file, and only a run that has ended replaces one.
            admits(0.0).map_err(Error::failed)?;
            let written = file.write_with(|contents| {
                write(contents, &shared)?;
                admits(f64::INFINITY).map(drop)
            });
            written.inspect_err(|_| shared.is_abandoned.store(true, SeqCst))
        };
        Self { pace, file, thread: Some(scope.spawn(follow)) }
    }

    /// Waits until the file has the first so many `events`, or until the user asks again to stop.
    pub fn finish(mut self, events: u64, interrupt: &Interrupt) -> Result<(), Error> {
        self.pace.events.get_or_init(|| events);
        let thread = self.thread.take().expect("only this takes it");
        while !thread.is_finished() {
            if interrupt.is_requested() {
                let path = self.file.path.display();
                return Err(Error::interrupted(format!("interrupted before {path} was written")));
            }
            thread::sleep(POLL);
        }
        if thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))? {
            warn_of_longer(&self.file.path);
        }
        Ok(())
    }
}

impl Drop for Rerun<'_> {
    fn drop(&mut self) {
        self.pace.is_abandoned.store(true, SeqCst);
    }
}
