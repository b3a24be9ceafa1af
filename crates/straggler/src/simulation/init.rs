//! Makes the LPs and their first events. Each worker's thread makes one block, and an LP's `init`
//! depends on nothing but its id, so the result is that of one loop. Records go out in LP order, up
//! to the first failure.

use super::{settings::Simulation, totals::Totals};
use crate::{
    error::Error,
    execution::{
        record::RecordUse,
        rules::{Failure, Rules},
    },
    machine::{interface::AnyInstance, threads::in_parallel},
    partition::block,
};
use std::{
    io,
    ops::Range,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

/// While one thread makes the LPs, their records leave after this many, so that they do not pile up.
const LPS_AT_ONCE: u32 = 4096;
/// One thread begins. After this long, others join it if the rest would take this long.
const PROBE: Duration = Duration::from_micros(100);
const WORTH_THREADS: Duration = Duration::from_millis(1);

/// Gives `instance` this rank's block of the LPs.
pub(super) fn init(
    settings: &Simulation,
    rules: &Rules,
    instance: &mut dyn AnyInstance,
    totals: &mut Totals,
) -> Result<(), Error> {
    let communicator = settings.communicator();
    let threads = settings.machine().threads_for(settings.workers() as u32) as u32;
    let rank = Blocks {
        rules,
        usage: communicator.broadcast(totals.record_use())?,
        ids: block(rules.lps, communicator.ranks, communicator.rank),
        workers: communicator.rank * threads..(communicator.rank + 1) * threads,
    };
    if !communicator.leads() {
        let (outcome, mut records) = (rank.make(instance, &mut || Ok(())), Vec::new());
        communicator.coded(instance.records().take_encoded(&mut records))?;
        communicator.send_bytes(0, &[&records])?;
        communicator.send(0, &outcome.is_ok())?;
        return communicator.agree(outcome);
    }

    let mut outcome = rank.make(instance, &mut || totals.deliver_records());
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

/// The LPs of one rank, in a block for each of its threads.
struct Blocks<'a> {
    rules: &'a Rules<'a>,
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
        // Room for all is asked for at once, so that too many are refused at once.
        instance.share(self.workers.start).reserve_lps(self.ids.len()).map_err(io::Error::from)?;
        instance.share(self.workers.end - 1);
        let (start, mut next) = (Instant::now(), self.ids.start);
        while next < self.ids.end {
            let (first, done) = (next, next - self.ids.start);
            let made = if self.is_worth_threads(next, start.elapsed()) {
                next = self.ids.end;
                self.make_in_parallel(instance, first)
            } else {
                next = next.saturating_add(done.clamp(1, LPS_AT_ONCE)).min(self.ids.end);
                instance.init(self.rules, self.workers.start, first..next, self.usage)
            };
            deliver_records()?;
            made.map_err(|failure| self.rules.error(failure))?;
        }
        Ok(())
    }

    fn is_worth_threads(&self, next: u32, elapsed: Duration) -> bool {
        let (done, left) = (next - self.ids.start, self.ids.end - next);
        self.workers.len() > 1 && elapsed >= PROBE && elapsed * left >= WORTH_THREADS * done
    }

    /// Makes the LPs from `first` on.
    fn make_in_parallel(&self, instance: &dyn AnyInstance, first: u32) -> Result<(), Failure> {
        let (threads, failures) = (self.workers.len(), Mutex::new(Vec::new()));
        in_parallel(self.workers.clone(), threads, &|worker| {
            let own = block(self.ids.len() as u32, threads as u32, worker - self.workers.start);
            let ids = (self.ids.start + own.start).max(first)..self.ids.start + own.end;
            let failure = instance.init(self.rules, worker, ids, self.usage).err();
            failures.lock().unwrap_or_else(PoisonError::into_inner).extend(failure);
        });
        let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Some(failure) = failures.into_iter().min() else { return Ok(()) };
        instance.records().discard_from(failure.key);
        Err(failure)
    }
}
