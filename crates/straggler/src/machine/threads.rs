//! One thread a worker, in one process. The last thread to report in a round concludes it.

use super::{
    driver::{Endpoint, drive},
    interface::{Conclude, Workers},
    mailbox::Mailbox,
};
use crate::{
    data::codec::CodecResult,
    execution::meter::Meter,
    protocol::gvt::{GvtReport, ReportSum},
};
use std::{
    io, panic,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

/// Handlers get as much stack on a worker as on a usual main thread.
const STACK_BYTES: usize = 8 << 20;

pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs a segment, and returns the sum of the last reports.
pub(super) fn run(workers: &dyn Workers, conclude: Conclude) -> io::Result<GvtReport> {
    let count = workers.local().len();
    let shared = Shared {
        workers,
        round: Mutex::new(Round { sum: ReportSum::new(count), conclude }),
        start: Instant::now(),
        may_spin: count == 1 || count <= cores(),
    };
    spawn_each(workers, &|id| {
        let mut endpoint = ThreadEndpoint { shared: &shared, id, is_done: false };
        let report = drive(&mut *workers.start(id, Meter::REAL), id, count as u32, &mut endpoint);
        endpoint.is_done = true;
        report.ok()
    })
}

/// Calls `work` for each worker in a thread of its own, the first in the calling thread, and adds
/// up the reports.
pub(super) fn spawn_each(
    workers: &dyn Workers,
    work: &(dyn Fn(u32) -> Option<GvtReport> + Sync),
) -> io::Result<GvtReport> {
    thread::scope(|scope| {
        let mut ids = workers.local();
        let own = ids.next();
        let spawn = |id| {
            let builder = thread::Builder::new().name(format!("straggler-{id}"));
            builder.stack_size(STACK_BYTES).spawn_scoped(scope, move || work(id))
        };
        let others = ids.map(spawn).collect::<io::Result<Vec<_>>>();
        let others = others.inspect_err(|_| workers.mailboxes().for_each(Mailbox::abandon))?;
        let own = own.and_then(work);
        // A worker is abandoned only when another has panicked, and that panic goes on from here.
        let others = others
            .into_iter()
            .filter_map(|other| other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        Ok(own.into_iter().chain(others).sum())
    })
}

struct Round<'c> {
    sum: ReportSum,
    conclude: Conclude<'c>,
}

struct Shared<'w, 'c> {
    workers: &'w dyn Workers,
    round: Mutex<Round<'c>>,
    start: Instant,
    may_spin: bool,
}

struct ThreadEndpoint<'s, 'c> {
    shared: &'s Shared<'s, 'c>,
    id: u32,
    /// An endpoint that is dropped before its worker is done has seen a panic.
    is_done: bool,
}

impl Endpoint for ThreadEndpoint<'_, '_> {
    fn send(&mut self, _: u32, _: CodecResult<&[u8]>) {
        unreachable!("all workers are in this process");
    }

    fn report(&mut self, report: GvtReport) {
        let Shared { workers, round, start, .. } = self.shared;
        // The lock is poisoned only by a thread that is about to abandon the others.
        let Ok(mut round) = round.lock() else { return };
        if let Some(sum) = round.sum.add(report) {
            let update = (round.conclude)(sum, start.elapsed());
            drop(round);
            workers.mailboxes().for_each(|mailbox| mailbox.post_update(update));
        }
    }

    fn wait(&mut self, timeout: Option<Duration>) {
        self.shared.workers.mailbox(self.id).wait(timeout, self.shared.may_spin);
    }
}

impl Drop for ThreadEndpoint<'_, '_> {
    fn drop(&mut self) {
        if !self.is_done {
            self.shared.workers.mailboxes().for_each(Mailbox::abandon);
        }
    }
}
