//! One thread a worker, in one process. The last thread to report in a round concludes it.

use super::{
    driver::{Abandoned, Network, drive},
    leg::{Conclude, Outcome},
    mailbox::Mailbox,
};
use crate::{
    meter::Meter,
    model::Model,
    protocol::{
        gvt::{Tally, Verdict},
        plan::Plan,
        worker::Worker,
    },
    snapshot::Snapshot,
};
use std::{
    io, mem, panic,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

/// Handlers get as much stack on a worker as on a usual main thread.
const STACK_BYTES: usize = 8 << 20;

pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs a leg. The calling thread drives the first worker.
pub(crate) fn run<'a, M: Model, W: Worker<'a, M>>(
    plan: &'a Plan<'a, M>,
    shares: Vec<Snapshot<M>>,
    conclude: Conclude<M::Output>,
) -> io::Result<Outcome<M>> {
    let workers = plan.layout.workers();
    let shared = Shared {
        mailboxes: (0..workers).map(|_| Mailbox::new()).collect(),
        round: Mutex::new(Round { tally: Tally::default(), reports: 0, conclude }),
        start: Instant::now(),
        may_spin: workers == 1 || workers as usize <= cores(),
    };
    let work = |id: u32, share| {
        let mut seat = Seat { shared: &shared, id, is_done: false };
        let outcome = drive(W::new(plan, id, share, Meter::REAL), workers, &mut seat);
        seat.is_done = true;
        outcome.ok()
    };
    spread(shares, work, || shared.abandon())
}

/// Works on each share in a thread of its own, the first in the calling thread. If a thread cannot
/// be started, `abandon` must stop the others.
pub(super) fn spread<M: Model>(
    shares: Vec<Snapshot<M>>,
    work: impl Fn(u32, Snapshot<M>) -> Option<Outcome<M>> + Copy + Send,
    abandon: impl FnOnce(),
) -> io::Result<Outcome<M>> {
    thread::scope(|scope| {
        let mut shares = (0..).zip(shares);
        let own = shares.next();
        let spawn = |(id, share)| {
            let builder = thread::Builder::new().name(format!("straggler-{id}"));
            builder.stack_size(STACK_BYTES).spawn_scoped(scope, move || work(id, share))
        };
        let others: Vec<_> =
            shares.map(spawn).collect::<io::Result<_>>().inspect_err(|_| abandon())?;
        let own = own.and_then(|(id, share)| work(id, share));
        // A worker is abandoned only when another has panicked, and that panic goes on from here.
        let others = others
            .into_iter()
            .filter_map(|other| other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        Ok(Outcome::join(own.into_iter().chain(others)))
    })
}

struct Round<'c, O> {
    tally: Tally<O>,
    reports: usize,
    conclude: Conclude<'c, O>,
}

struct Shared<'c, T, O> {
    mailboxes: Vec<Mailbox<T>>,
    round: Mutex<Round<'c, O>>,
    start: Instant,
    may_spin: bool,
}

impl<T, O> Shared<'_, T, O> {
    fn abandon(&self) {
        self.mailboxes.iter().for_each(Mailbox::abandon);
    }
}

/// One thread's place among the others.
struct Seat<'s, 'c, T, O> {
    shared: &'s Shared<'c, T, O>,
    id: u32,
    /// A seat that is left before its worker is done has seen a panic.
    is_done: bool,
}

impl<T, O> Seat<'_, '_, T, O> {
    fn mailbox(&self) -> &Mailbox<T> {
        &self.shared.mailboxes[self.id as usize]
    }
}

impl<T, O> Network<T, O> for Seat<'_, '_, T, O> {
    fn send(&mut self, to: u32, batch: &mut Vec<T>) {
        self.shared.mailboxes[to as usize].post_messages(batch);
    }

    fn receive(&mut self, inbox: &mut Vec<T>) -> Result<Option<Verdict>, Abandoned> {
        self.mailbox().collect(inbox)
    }

    fn report(&mut self, tally: Tally<O>) {
        let Shared { mailboxes, round, start, .. } = self.shared;
        // The lock is poisoned only by a thread that is about to abandon the others.
        let Ok(mut round) = round.lock() else { return };
        round.tally.add(tally);
        round.reports += 1;
        if round.reports == mailboxes.len() {
            round.reports = 0;
            let tally = mem::take(&mut round.tally);
            let verdict = (round.conclude)(tally, start.elapsed());
            drop(round);
            mailboxes.iter().for_each(|mailbox| mailbox.post_verdict(verdict));
        }
    }

    fn wait(&mut self, timeout: Option<Duration>) {
        self.mailbox().wait(timeout, self.shared.may_spin);
    }
}

impl<T, O> Drop for Seat<'_, '_, T, O> {
    fn drop(&mut self) {
        if !self.is_done {
            self.shared.abandon();
        }
    }
}
