//! A rank other than 0. Its calling thread carries messages between its workers and the leader, so
//! that only one thread calls MPI.

use super::{
    journal::Entry,
    message::{ToFollower, ToLeader},
    schedule::{Progress, Task},
    workers::{Running, TaskSource, Watcher, Workers},
};
use crate::machine::mpi::{Backoff, Communicator};
use std::{
    io,
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, Receiver, Sender},
    },
    time::Duration,
};

/// Runs what the leader hands out, until every rank is done.
pub(super) fn follow(workers: &Workers, watcher: Watcher) -> io::Result<()> {
    let communicator = workers.experiment.scenario.communicator();
    let (requests, inbox) = mpsc::channel();
    let is_cancelled = (0..workers.count).map(|_| AtomicBool::new(false)).collect();
    let follower = Follower { requests, is_cancelled };
    workers.run(&follower, |running| follower.relay(communicator, inbox, running, watcher))?;
    communicator.send(0, &ToLeader::Done)?;
    while !matches!(communicator.receive(0)?, ToFollower::End) {}
    Ok(())
}

/// A worker's request for a task.
struct Request {
    worker: usize,
    last: Option<Entry>,
    reply: Sender<Task>,
}

struct Follower {
    requests: Sender<Request>,
    /// For each worker's present task.
    is_cancelled: Vec<AtomicBool>,
}

impl Follower {
    /// However this ends, it drops the channels on which workers wait, and so ends them.
    fn relay(
        &self,
        communicator: Communicator,
        inbox: Receiver<Request>,
        running: &Running,
        mut watcher: Watcher,
    ) -> io::Result<()> {
        let mut replies = vec![None; self.is_cancelled.len()];
        let mut backoff = Backoff::new();
        while !running.ends_within(Duration::ZERO) {
            if watcher.asks_to_stop(Progress::default) {
                communicator.send(0, &ToLeader::Interrupt)?;
            }
            let mut first = None;
            backoff.pause(|time| first = inbox.recv_timeout(time).ok());
            for Request { worker, last, reply } in first.into_iter().chain(inbox.try_iter()) {
                communicator.send(0, &ToLeader::Ready { worker, last })?;
                (replies[worker], backoff) = (Some(reply), Backoff::new());
            }
            for (_, message) in communicator.receive_arrived()? {
                match message {
                    ToFollower::Assign { worker, task } => {
                        self.is_cancelled[worker].store(false, Relaxed);
                        if let Some((reply, task)) = replies[worker].take().zip(task) {
                            reply.send(task).expect("a worker waits for its reply");
                        }
                    }
                    ToFollower::Cancel { worker } => self.is_cancelled[worker].store(true, Relaxed),
                    ToFollower::End => unreachable!("the leader waits until this rank is done"),
                }
            }
        }
        Ok(())
    }
}

impl TaskSource for Follower {
    fn exchange(&self, worker: usize, last: Option<Entry>) -> Option<Task> {
        let (reply, answer) = mpsc::channel();
        self.requests.send(Request { worker, last, reply }).ok()?;
        answer.recv().ok()
    }

    fn is_cancelled(&self, worker: usize, _task: Task) -> bool {
        self.is_cancelled[worker].load(Relaxed)
    }

    fn close(&self) {
        self.is_cancelled.iter().for_each(|is_cancelled| is_cancelled.store(true, Relaxed));
    }
}
