//! Makes the LPs and their first events, in a block for each worker. An LP's `init` depends on nothing
//! but its id, so threads can make the blocks side by side with the result of one loop. Records go out
//! in LP order, up to the first failure.

use super::{settings::Simulation, totals::Totals};
use crate::{
    error::Error,
    execution::{
        record::RecordUse,
        rules::{Failure, Rules},
    },
    machine::{interface::AnyInstance, threads::in_parallel},
    model::key::Key,
    partition::block,
};
use std::{
    io,
    ops::Range,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

/// After this many LPs, a lone thread delivers their records, and any other looks for a failure.
const LPS_AT_ONCE: u32 = 4096;
/// One thread begins. After this long, others join it if the rest would take this long.
const PROBE: Duration = Duration::from_micros(100);
const WORTH_THREADS: Duration = Duration::from_millis(1);
/// The records of threads wait until all are done, so one goes on alone if there would be more.
const MOST_WAITING_RECORDS: usize = 1_000_000;

/// Gives `instance` this rank's block of the LPs.
pub(super) fn init(
    settings: &Simulation,
    rules: &Rules,
    instance: &mut dyn AnyInstance,
    totals: &mut Totals,
) -> Result<(), Error> {
    let communicator = settings.communicator();
    let workers = settings.workers() as u32;
    let threads = settings.machine().threads_for(workers);
    let count = if threads == 1 { 1 } else { workers / communicator.ranks };
    let blocks = Blocks {
        rules,
        threads,
        usage: communicator.broadcast(totals.record_use(rules.salt))?,
        ids: block(rules.lps, communicator.ranks, communicator.rank),
        workers: communicator.rank * count..(communicator.rank + 1) * count,
    };
    if !communicator.leads() {
        let (outcome, mut records) = (blocks.make(instance, &mut || Ok(())), Vec::new());
        communicator.coded(instance.records().take_encoded(&mut records))?;
        communicator.send_bytes(0, &[&records])?;
        communicator.send(0, &outcome.is_ok())?;
        return communicator.agree(outcome);
    }

    let mut outcome = blocks.make(instance, &mut || totals.deliver_records());
    let mut others_succeeded = true;
    for rank in communicator.followers() {
        let records = communicator.receive_bytes(rank)?;
        if others_succeeded && outcome.is_ok() {
            communicator.coded(instance.records().add_encoded(&records))?;
            outcome = totals.deliver_records().map_err(Error::Io);
        }
        others_succeeded &= communicator.receive::<bool>(rank)?;
    }
    communicator.agree(outcome)
}

/// The LPs of one rank, in blocks.
struct Blocks<'a> {
    rules: &'a Rules<'a>,
    threads: usize,
    usage: RecordUse,
    ids: Range<u32>,
    /// The workers whose shares take the blocks.
    workers: Range<u32>,
}

impl Blocks<'_> {
    fn make(
        &self,
        instance: &mut dyn AnyInstance,
        deliver_records: &mut dyn FnMut() -> io::Result<()>,
    ) -> Result<(), Error> {
        self.make_room(instance)?;
        let (start, mut next, mut records) = (Instant::now(), self.ids.start, 0);
        let mut may_use_threads = self.threads > 1;
        while next < self.ids.end {
            let (first, done) = (next, next - self.ids.start);
            let made = if may_use_threads && self.is_worth_threads(done, start.elapsed(), records) {
                let Some(made) = self.make_in_parallel(instance, first) else {
                    may_use_threads = false;
                    self.go_back_to(instance, first)?;
                    continue;
                };
                next = self.ids.end;
                made
            } else {
                next = next.saturating_add(done.clamp(1, LPS_AT_ONCE)).min(self.ids.end);
                let made = instance.init(self.rules, self.workers.start, first..next, self.usage);
                made.map(|emitted| records += emitted)
            };
            deliver_records()?;
            made.map_err(|failure| self.rules.error(failure))?;
        }
        Ok(())
    }

    /// Room for all is asked for at once, so that too many are refused at once.
    fn make_room(&self, instance: &mut dyn AnyInstance) -> io::Result<()> {
        instance.share(self.workers.start).reserve_lps(self.ids.len())?;
        instance.share(self.workers.end - 1);
        Ok(())
    }

    /// Leaves only the LPs before `first`. They are made anew, without their records.
    fn go_back_to(&self, instance: &mut dyn AnyInstance, first: u32) -> Result<(), Error> {
        instance.clear();
        instance.records().discard_from(Key::of_init(first));
        self.make_room(instance)?;
        let ids = self.ids.start..first;
        let made = instance.init(self.rules, self.workers.start, ids, RecordUse::default());
        made.map(drop).map_err(|failure| self.rules.error(failure))
    }

    /// Goes by the time and the records of the LPs that are `done`.
    fn is_worth_threads(&self, done: u32, elapsed: Duration, records: usize) -> bool {
        let left = self.ids.len() as u32 - done;
        elapsed >= PROBE
            && elapsed * left >= WORTH_THREADS * done
            && records as f64 * f64::from(left) <= MOST_WAITING_RECORDS as f64 * f64::from(done)
    }

    /// Makes the LPs from `first` on. `None` if it has given up, for too many records.
    fn make_in_parallel(
        &self,
        instance: &dyn AnyInstance,
        first: u32,
    ) -> Option<Result<(), Failure>> {
        let waiting = AtomicUsize::new(0);
        let is_flooded = || waiting.load(Relaxed) > MOST_WAITING_RECORDS;
        let first_failure = Mutex::new(None::<Failure>);
        let failure = || first_failure.lock().unwrap_or_else(PoisonError::into_inner);
        in_parallel(self.workers.clone(), self.threads, &|worker| {
            let (lps, blocks) = (self.ids.len() as u32, self.workers.len() as u32);
            let own = block(lps, blocks, worker - self.workers.start);
            let (start, end) = (self.ids.start + own.start, self.ids.start + own.end);
            for next in (start.max(first)..end).step_by(LPS_AT_ONCE as usize) {
                if is_flooded()
                    || failure().as_ref().is_some_and(|failure| failure.key.receiver < next)
                {
                    return;
                }
                let ids = next..next.saturating_add(LPS_AT_ONCE).min(end);
                match instance.init(self.rules, worker, ids, self.usage) {
                    Ok(emitted) => _ = waiting.fetch_add(emitted, Relaxed),
                    Err(own) => {
                        let mut least = failure();
                        *least = least.take().into_iter().chain([own]).min();
                    }
                }
            }
        });
        if is_flooded() {
            return None;
        }
        let Some(failure) = failure().take() else { return Some(Ok(())) };
        instance.records().discard_from(failure.key);
        Some(Err(failure))
    }
}
