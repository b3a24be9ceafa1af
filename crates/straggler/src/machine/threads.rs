//! Workers on the threads of one process. The last thread to report in a round concludes it.

use super::{
    driver::{Endpoint, drive},
    interface::{Conclude, Workers},
    mailbox::{self, Inbox, Mailbox},
    report_tree::ReportTree,
};
use crate::{data::codec::CodecResult, protocol::gvt::GvtReport};
use std::{
    env, io,
    ops::Range,
    panic,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread::{self, Scope, ScopedJoinHandle},
    time::{Duration, Instant},
};

/// Handlers get as much stack on a worker as on a usual main thread.
const STACK_BYTES: usize = 8 << 20;
/// With more workers for each core than this, each core gets one thread, on which they take turns.
/// That costs far less than the operating system's switches between threads.
const MOST_THREADS_PER_CORE: usize = 2;
/// How often a thread that has built its workers looks whether the others have.
const START_POLL: Duration = Duration::from_micros(100);

/// The cores that this process may use. Slurm does not always bind a task to those that it has been given.
pub fn cores() -> usize {
    let granted = env::var("SLURM_CPUS_PER_TASK").ok().and_then(|count| count.parse().ok());
    thread::available_parallelism().into_iter().chain(granted).min().map_or(1, usize::from)
}

/// The most workers that get a thread each.
pub(crate) fn most_threads() -> usize {
    MOST_THREADS_PER_CORE * cores()
}

/// Runs a segment, and returns the sum of the last reports. If the workers are `slow_to_build`, none
/// begins before all are built: it would run far ahead, and carry that history until GVT has caught up.
pub(super) fn run(
    workers: &dyn Workers,
    slow_to_build: bool,
    conclude: Conclude,
) -> io::Result<GvtReport> {
    let count = workers.local().len();
    let cores = if count == 1 { 1 } else { cores() };
    let threads = if count <= MOST_THREADS_PER_CORE * cores { count } else { cores };
    let shared = Shared {
        workers,
        reports: ReportTree::new(count),
        conclude: Mutex::new(conclude),
        start: Instant::now(),
        may_spin: threads <= cores,
        building: slow_to_build.then(|| AtomicUsize::new(threads)),
    };
    spawn_each(workers, 0..threads as u32, &|first| {
        let ids: Vec<_> = (first..count as u32).step_by(threads).collect();
        let mailboxes = ids.iter().map(|&id| workers.mailbox(id)).collect();
        let mut endpoint = ThreadEndpoint { shared: &shared, mailboxes, is_done: false };
        let report = drive(workers, &ids, count == 1, &mut endpoint);
        endpoint.is_done = true;
        report.ok()
    })
}

/// Calls `work` for each of the `ids` in a thread of its own, the first in the calling thread, and
/// adds up the reports.
pub(super) fn spawn_each(
    workers: &dyn Workers,
    mut ids: Range<u32>,
    work: &(dyn Fn(u32) -> Option<GvtReport> + Sync),
) -> io::Result<GvtReport> {
    thread::scope(|scope| {
        let own = ids.next();
        let others = ids.map(|id| spawn(scope, id, move || work(id)));
        let others = others.collect::<io::Result<Vec<_>>>();
        let others = others.inspect_err(|_| workers.mailboxes().for_each(Mailbox::abandon))?;
        let own = own.and_then(work);
        // A worker is abandoned only when another has panicked, and that panic goes on from here.
        Ok(own.into_iter().chain(others.into_iter().filter_map(join)).sum())
    })
}

/// Calls `job` once for each of the `ids`, on up to so many `threads`.
pub(crate) fn in_parallel(ids: Range<u32>, threads: usize, job: &(dyn Fn(u32) + Sync)) {
    let (others, ids) = (1..threads.min(ids.len()) as u32, Mutex::new(ids));
    let next = || ids.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || std::iter::from_fn(next).for_each(job);
    thread::scope(|scope| {
        // If a thread cannot be had, the others do its jobs.
        let others: Vec<_> = others.filter_map(|id| spawn(scope, id, work).ok()).collect();
        work();
        others.into_iter().for_each(join);
    });
}

pub(crate) fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    id: u32,
    work: impl FnOnce() -> T + Send + 's,
) -> io::Result<ScopedJoinHandle<'s, T>> {
    let builder = thread::Builder::new().name(format!("straggler-{id}"));
    builder.stack_size(STACK_BYTES).spawn_scoped(scope, work)
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
}

struct Shared<'w, 'c> {
    workers: &'w dyn Workers,
    reports: ReportTree,
    /// No thread waits for this lock: a round is concluded only once all have reported.
    conclude: Mutex<Conclude<'c>>,
    start: Instant,
    may_spin: bool,
    /// The threads that are still building their workers, if the others wait for them.
    building: Option<AtomicUsize>,
}

struct ThreadEndpoint<'s, 'c> {
    shared: &'s Shared<'s, 'c>,
    mailboxes: Vec<&'s Mailbox<dyn Inbox + 's>>,
    /// An endpoint that is dropped before its workers are done has seen a panic.
    is_done: bool,
}

impl Endpoint for ThreadEndpoint<'_, '_> {
    fn wait_for_start(&mut self) {
        let Some(building) = &self.shared.building else { return };
        building.fetch_sub(1, Relaxed);
        // News means that another thread has begun, or has panicked.
        while building.load(Relaxed) > 0 && !self.mailboxes[0].has_news() {
            self.wait(Some(START_POLL));
        }
    }

    fn send(&mut self, _: u32, _: CodecResult<&[u8]>) {
        unreachable!("all workers are in this process");
    }

    fn report(&mut self, worker: u32, report: GvtReport) {
        let Shared { workers, reports, conclude, start, .. } = self.shared;
        if let Some(sum) = reports.add(worker as usize, report) {
            let update = conclude.lock().expect("a panic ends the rounds")(sum, start.elapsed());
            workers.mailboxes().for_each(|mailbox| mailbox.post_update(update));
        }
    }

    fn wait(&mut self, timeout: Option<Duration>) {
        mailbox::wait_for_any(&self.mailboxes, timeout, self.shared.may_spin);
    }
}

impl Drop for ThreadEndpoint<'_, '_> {
    fn drop(&mut self) {
        if !self.is_done {
            self.shared.workers.mailboxes().for_each(Mailbox::abandon);
        }
    }
}
