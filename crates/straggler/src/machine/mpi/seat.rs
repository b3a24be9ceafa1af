//! Runs a leg on one rank, one thread a worker. Worker `w` is thread `w % threads` of rank
//! `w / threads`. The threads of a rank share mailboxes, and reach the others through its office.

use super::{
    backoff::Backoff,
    codec::encode,
    office::{Letter, Office},
    rounds::{Role, Rounds},
    team::Team,
};
use crate::{
    machine::{
        driver::{Abandoned, Network, drive},
        leg::Outcome,
        mailbox::Mailbox,
        threads,
    },
    meter::Meter,
    model::{Data, Model},
    protocol::{
        gvt::{Tally, Verdict},
        plan::Plan,
        worker::{Message, Worker},
    },
    snapshot::Snapshot,
};
use std::{
    io, mem,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

/// Runs this rank's workers, given their shares, and returns what they leave.
pub(crate) fn run<'a, M: Model, W: Worker<'a, M>>(
    team: Team,
    plan: &'a Plan<'a, M>,
    shares: Vec<Snapshot<M>>,
    role: Role<M::Output>,
) -> io::Result<Outcome<M>> {
    let threads = shares.len() as u32;
    let mailboxes: Vec<_> = (0..threads).map(|_| Mailbox::new()).collect();
    let rounds = Rounds::new(role, team.ranks, threads, plan.start);
    let mut wire = team.lock();
    let office = Mutex::new(Office::new(&mut wire, &mailboxes, rounds));
    let rank = team.rank;
    let seat = |thread| Seat {
        office: &office,
        mailboxes: &mailboxes,
        rank,
        thread,
        has_posted: false,
        buffer: Vec::new(),
    };
    let work = |thread, share| {
        let mut seat = seat(thread);
        let worker = W::new(plan, rank * threads + thread, share, Meter::REAL);
        drive(worker, plan.layout.workers(), &mut seat).ok()
    };
    let outcome = threads::spread(shares, work, || mailboxes.iter().for_each(Mailbox::abandon));

    let mut office = office.into_inner().unwrap_or_else(PoisonError::into_inner);
    let outcome = outcome.and_then(|outcome| {
        // Messages that were sent after the last reports must not turn up in the next leg.
        office.announce_end()?;
        let backoff = Backoff::new();
        while office.work().map(|()| !office.have_all_ended())? {
            backoff.pause(thread::sleep);
        }
        Ok(outcome)
    });
    outcome.map_err(|cause| wire.fail(cause))
}

/// One thread's place in the job.
struct Seat<'s, 'w, 'c, T: Message, O: Data> {
    office: &'s Mutex<Office<'w, 'c, T, O>>,
    mailboxes: &'s [Mailbox<T>],
    rank: u32,
    thread: u32,
    /// Letters wait for the end of the step, so that all those for one rank share a frame.
    has_posted: bool,
    buffer: Vec<u8>,
}

impl<'s, 'w, 'c, T: Message, O: Data> Seat<'s, 'w, 'c, T, O> {
    fn mailbox(&self) -> &'s Mailbox<T> {
        &self.mailboxes[self.thread as usize]
    }

    fn enter(&self) -> MutexGuard<'s, Office<'w, 'c, T, O>> {
        self.office.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does the office's work, unless this thread has nothing to send and another is at it.
    /// False once the job has failed, which the mailboxes then tell every thread.
    fn serve(&mut self) -> bool {
        let office = if mem::take(&mut self.has_posted) {
            Some(self.enter())
        } else {
            self.office.try_lock().ok()
        };
        office.is_none_or(|mut office| office.work().map_err(|cause| office.fail(cause)).is_ok())
    }

    fn send_away(&mut self, rank: u32, letter: &Letter<T, O>) -> io::Result<()> {
        encode(letter, &mut self.buffer)?;
        let mut office = self.enter();
        office.post_batch(rank, &self.buffer);
        self.has_posted = true;
        if office.is_congested(rank) {
            drop(office);
            // Back-pressure. Two ranks that wait for each other both go on reading.
            let backoff = Backoff::new();
            while self.enter().is_congested(rank) && self.serve() {
                backoff.pause(thread::sleep);
            }
        }
        Ok(())
    }
}

impl<T: Message, O: Data> Network<T, O> for Seat<'_, '_, '_, T, O> {
    fn send(&mut self, to: u32, batch: &mut Vec<T>) {
        let threads = self.mailboxes.len() as u32;
        let (rank, thread) = (to / threads, to % threads);
        if rank == self.rank {
            return self.mailboxes[thread as usize].post_messages(batch);
        }
        let letter = Letter::Batch { thread, messages: mem::take(batch) };
        if let Err(cause) = self.send_away(rank, &letter) {
            self.enter().fail(cause);
        }
        if let Letter::Batch { mut messages, .. } = letter {
            messages.clear();
            *batch = messages;
        }
    }

    fn receive(&mut self, inbox: &mut Vec<T>) -> Result<Option<Verdict>, Abandoned> {
        if self.has_posted || self.thread == 0 {
            self.serve();
        }
        self.mailbox().collect(inbox)
    }

    fn report(&mut self, tally: Tally<O>) {
        let mut office = self.enter();
        office.report(tally).unwrap_or_else(|cause| office.fail(cause));
        self.has_posted = true;
    }

    fn wait(&mut self, timeout: Option<Duration>) {
        let (backoff, timeout) = (Backoff::new(), timeout.unwrap_or(Duration::MAX));
        while self.serve()
            && !self.mailbox().has_news()
            && let Some(left) = timeout.checked_sub(backoff.waited())
        {
            backoff.pause(|nap| self.mailbox().sleep(nap.min(left)));
        }
    }
}

impl<T: Message, O: Data> Drop for Seat<'_, '_, '_, T, O> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.enter().fail(io::Error::other(format!("rank {} has panicked", self.rank)));
        }
    }
}
