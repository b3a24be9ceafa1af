//! Rank 0, or the only process. It holds the schedule and the checkpoint, and runs replications too.

use super::{
    error::Error,
    journal::{Entry, Journal},
    message::{ToFollower, ToLeader},
    replicator::Outcome,
    schedule::{Ending, Schedule, Task},
    workers::{PROGRESS_PERIOD, Running, TaskSource, Watcher, Workers},
};
use crate::{
    data::inspect::heap_bytes,
    machine::mpi::{Backoff, Communicator},
    memory,
};
use std::{
    collections::BTreeMap,
    io,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError},
    thread,
    time::{Duration, Instant},
};

/// The most finished work that a power cut can lose.
const SYNC_PERIOD: Duration = Duration::from_secs(5);

/// Works through a schedule.
pub(super) fn lead(
    workers: &Workers,
    schedule: Schedule,
    journal: Option<Journal>,
    watcher: Watcher,
) -> Ending {
    let leader = Leader { schedule: Mutex::new(schedule), journal, error: OnceLock::new() };
    let followers = Followers::new(workers.experiment.scenario.communicator());
    let supervised = workers.run(&leader, |running| leader.supervise(running, followers, watcher));
    leader.sync();
    let Ending { points, failure } =
        leader.schedule.into_inner().unwrap_or_else(PoisonError::into_inner).end();
    let cause = supervised.err().map(Into::into).or(leader.error.into_inner());
    Ending { points, failure: cause.map(Error::Other).or(failure) }
}

struct Leader<'e> {
    schedule: Mutex<Schedule<'e>>,
    journal: Option<Journal>,
    /// The first error of the journal or the memory. It ends the experiment.
    error: OnceLock<crate::Error>,
}

impl<'e> Leader<'e> {
    fn schedule(&self) -> MutexGuard<'_, Schedule<'e>> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn supervise(
        &self,
        running: &Running,
        mut followers: Followers,
        mut watcher: Watcher,
    ) -> io::Result<()> {
        let (mut backoff, mut last_sync) = (Backoff::new(), Instant::now());
        loop {
            if watcher.asks_to_stop(|| self.schedule().progress()) {
                self.close();
            }
            if last_sync.elapsed() > SYNC_PERIOD {
                self.sync();
                last_sync = Instant::now();
            }
            if followers.busy == 0 {
                if running.ends_within(PROGRESS_PERIOD) {
                    return followers.end();
                }
            } else if followers.serve(self)? {
                backoff = Backoff::new();
            } else {
                backoff.pause(thread::sleep);
            }
        }
    }

    fn sync(&self) {
        if let Some(Err(cause)) = self.journal.as_ref().map(Journal::sync) {
            self.error.get_or_init(|| cause.into());
            self.close();
        }
    }
}

impl TaskSource for Leader<'_> {
    fn exchange(&self, _worker: usize, last: Option<Entry>) -> Option<Task> {
        let mut schedule = self.schedule();
        if let Some((task, outcome)) = last {
            // After a write that failed halfway, another would leave damage in the middle of the file.
            if let Some(journal) = self.journal.as_ref().filter(|_| self.error.get().is_none())
                && matches!(outcome, Outcome::Finished(_))
                && let Err(cause) = journal.add(task, &outcome)
            {
                self.error.get_or_init(|| cause.into());
                schedule.interrupt();
            }
            let finished = schedule.progress().finished as u64 + 1;
            if !has_room_for_results(&outcome, finished) {
                let cause = format!(
                    "the experiment stopped, since it keeps the summaries of {finished} runs"
                );
                self.error.get_or_init(|| crate::Error::OutOfMemory { cause });
                schedule.interrupt();
            }
            schedule.add(task, outcome);
        }
        schedule.next_task()
    }

    fn is_cancelled(&self, _worker: usize, task: Task) -> bool {
        !self.schedule().wants(task)
    }

    fn close(&self) {
        self.schedule().interrupt();
    }
}

/// Whether results could still be made of so many outcomes like this one. It seldom asks the system.
fn has_room_for_results(outcome: &Outcome, finished: u64) -> bool {
    /// A report in JSON takes about five times the weight of the summaries.
    const COPIES: u64 = 7;
    let each = COPIES * heap_bytes(outcome) as u64;
    finished * each % memory::NOTICEABLE >= each || memory::fits(finished * each)
}

/// The other ranks, as the leader sees them.
struct Followers<'m> {
    communicator: Communicator<'m>,
    /// How many have not yet said that they are done.
    busy: usize,
    /// By rank and worker, the tasks that are running there and have not been cancelled.
    tasks: BTreeMap<(u32, usize), Task>,
}

impl<'m> Followers<'m> {
    fn new(communicator: Communicator<'m>) -> Self {
        Self { communicator, busy: communicator.followers().len(), tasks: BTreeMap::new() }
    }

    /// Answers what has come, and says whether anything had.
    fn serve(&mut self, leader: &Leader) -> io::Result<bool> {
        let messages = self.communicator.receive_arrived()?;
        let has_news = !messages.is_empty();
        for (rank, message) in messages {
            match message {
                ToLeader::Ready { worker, last } => {
                    let task = leader.exchange(worker, last);
                    match task {
                        Some(task) => self.tasks.insert((rank, worker), task),
                        None => self.tasks.remove(&(rank, worker)),
                    };
                    self.communicator.send(rank, &ToFollower::Assign { worker, task })?;
                }
                ToLeader::Interrupt => leader.close(),
                ToLeader::Done => self.busy -= 1,
            }
        }
        let schedule = leader.schedule();
        let unwanted: Vec<_> =
            self.tasks.extract_if(.., |_, task| !schedule.wants(*task)).collect();
        drop(schedule);
        for ((rank, worker), _) in unwanted {
            self.communicator.send(rank, &ToFollower::Cancel { worker })?;
        }
        Ok(has_news)
    }

    fn end(self) -> io::Result<()> {
        let mut ranks = self.communicator.followers();
        ranks.try_for_each(|rank| self.communicator.send(rank, &ToFollower::End))
    }
}
