//! Runs a segment on one rank, one thread a worker. Worker `w` is on rank `w / threads`. The threads
//! of a rank share mailboxes, and reach the others through its progress engine.

use super::{
    backoff::Backoff,
    communicator::Communicator,
    gvt::{Role, Rounds},
    progress_engine::ProgressEngine,
};
use crate::{
    data::codec::CodecResult,
    machine::{
        driver::{Endpoint, drive},
        interface::Workers,
        mailbox::{self, Inbox, Mailbox},
        threads,
    },
    protocol::{gvt::GvtReport, plan::Plan},
};
use std::{
    io, mem,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

/// Runs this rank's workers, and returns the sum of their last reports.
pub(crate) fn run(
    communicator: Communicator,
    plan: &Plan,
    workers: &dyn Workers,
    role: Role,
) -> io::Result<GvtReport> {
    let (rank, threads) = (communicator.rank, workers.local().len() as u32);
    let rounds = Rounds::new(role, rank, communicator.ranks, threads, plan.start);
    let mut connections = communicator.lock();
    let engine = Mutex::new(ProgressEngine::new(&mut connections, workers, rounds));
    let report = threads::spawn_each(workers, workers.local(), &|id| {
        let mailbox = workers.mailbox(id);
        let mut endpoint =
            RankEndpoint { engine: &engine, mailbox, rank, threads, id, has_posted: false };
        drive(workers, &[id], false, &mut endpoint).ok()
    });

    let mut engine = engine.into_inner().unwrap_or_else(PoisonError::into_inner);
    let report = report.and_then(|report| {
        // Messages that were sent after the last reports must not turn up in the next segment.
        engine.announce_end()?;
        let backoff = Backoff::new();
        while engine.work().map(|()| !engine.have_all_ended())? {
            backoff.pause(thread::sleep);
        }
        Ok(report)
    });
    report.map_err(|cause| connections.fail(cause))
}

/// One thread's connection to the job.
struct RankEndpoint<'s, 'w, 'c> {
    engine: &'s Mutex<ProgressEngine<'w, 'c>>,
    mailbox: &'s Mailbox<dyn Inbox + 's>,
    rank: u32,
    threads: u32,
    id: u32,
    /// Packets wait for the end of the step, so that all those for one rank share a frame.
    has_posted: bool,
}

impl<'s, 'w, 'c> RankEndpoint<'s, 'w, 'c> {
    fn lock(&self) -> MutexGuard<'s, ProgressEngine<'w, 'c>> {
        self.engine.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does the progress engine's work, unless this thread has nothing to send and another is at it.
    /// False once the job has failed, which the mailboxes then tell every thread.
    fn make_progress(&mut self) -> bool {
        let engine = if mem::take(&mut self.has_posted) {
            Some(self.lock())
        } else {
            self.engine.try_lock().ok()
        };
        engine.is_none_or(|mut engine| engine.work().map_err(|cause| engine.fail(cause)).is_ok())
    }
}

impl Endpoint for RankEndpoint<'_, '_, '_> {
    fn poll(&mut self) {
        if self.has_posted || self.id.is_multiple_of(self.threads) {
            self.make_progress();
        }
    }

    fn send(&mut self, to: u32, batch: CodecResult<&[u8]>) {
        let (rank, mut engine) = (to / self.threads, self.lock());
        engine.post_batch(rank, to, batch).unwrap_or_else(|cause| engine.fail(cause));
        self.has_posted = true;
        if engine.is_congested(rank) {
            drop(engine);
            // Back-pressure. Two ranks that wait for each other both go on reading.
            let backoff = Backoff::new();
            while self.lock().is_congested(rank) && self.make_progress() {
                backoff.pause(thread::sleep);
            }
        }
    }

    fn report(&mut self, _: u32, report: GvtReport) {
        let mut engine = self.lock();
        engine.report(report).unwrap_or_else(|cause| engine.fail(cause));
        self.has_posted = true;
    }

    fn wait(&mut self, timeout: Option<Duration>) {
        let (backoff, timeout) = (Backoff::new(), timeout.unwrap_or(Duration::MAX));
        while self.make_progress()
            && !self.mailbox.has_news()
            && let Some(left) = timeout.checked_sub(backoff.waited())
        {
            backoff.pause(|nap| mailbox::sleep(&[self.mailbox], nap.min(left)));
        }
    }
}

impl Drop for RankEndpoint<'_, '_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.lock().fail(io::Error::other(format!("rank {} has panicked", self.rank)));
        }
    }
}
