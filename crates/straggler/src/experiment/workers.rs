//! The threads that run replications. Each fetches its next task itself, so none waits for another
//! thread of its process, and none idles while there is a task left.

use super::{
    journal::Entry,
    replicator::{Replicator, Replicators},
    schedule::{Progress, Task},
    settings::Experiment,
};
use crate::machine::threads::spawn;
use std::{
    io,
    ops::ControlFlow,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

/// How often the caller hears of the progress, and may interrupt.
pub(super) const PROGRESS_PERIOD: Duration = Duration::from_millis(20);

/// Where the workers of a process get their tasks.
pub(super) trait TaskSource: Sync {
    /// Takes the outcome of a worker's last task, and gives it the next.
    fn exchange(&self, worker: usize, last: Option<Entry>) -> Option<Task>;

    fn is_cancelled(&self, worker: usize, task: Task) -> bool;

    /// Cancels all tasks, and hands out no more.
    fn close(&self);
}

pub(super) struct Workers<'a, 'm> {
    pub experiment: &'a Experiment,
    pub replicators: Replicators<'a, 'm>,
    pub count: usize,
}

impl Workers<'_, '_> {
    /// Runs the workers while this thread does `supervise`.
    pub fn run(
        &self,
        source: &dyn TaskSource,
        supervise: impl FnOnce(&Running) -> io::Result<()>,
    ) -> io::Result<()> {
        thread::scope(|scope| {
            // The scope waits for the workers, so an error or a panic here must stop them.
            let _closer = Closer(source);
            let (alive, running) = mpsc::channel();
            for worker in 0..self.count {
                let alive = alive.clone();
                spawn(scope, worker as u32, move || {
                    let _alive = alive;
                    self.work(worker, source);
                })
                .map_err(|cause| self.experiment.scenario.communicator().abort(cause))?;
            }
            drop(alive);
            supervise(&Running(running))
        })
    }

    fn work(&self, worker: usize, source: &dyn TaskSource) {
        let (mut last, mut held) = (None, None::<(usize, Replicator)>);
        while let Some(task) = source.exchange(worker, last) {
            held.take_if(|(point, _)| *point != task.point);
            let (_, replicate) =
                held.get_or_insert_with(|| (task.point, (self.replicators)(task.point)));
            let seed = self.experiment.seed(task.replication);
            last = Some((task, replicate(seed, &|| source.is_cancelled(worker, task))));
        }
    }
}

struct Closer<'a>(&'a dyn TaskSource);

impl Drop for Closer<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// A channel on which nothing is sent. It closes when the last worker ends.
pub(super) struct Running(Receiver<()>);

impl Running {
    pub fn ends_within(&self, time: Duration) -> bool {
        self.0.recv_timeout(time) == Err(RecvTimeoutError::Disconnected)
    }
}

/// The caller's function for the progress.
pub(super) struct Watcher<'a> {
    progress: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    next_call: Option<Instant>,
}

impl<'a> Watcher<'a> {
    pub fn new(progress: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>) -> Self {
        Self { progress, next_call: Some(Instant::now()) }
    }

    /// Calls the function if that is due. After it has asked to stop, it is not called again.
    pub fn asks_to_stop(&mut self, progress: impl FnOnce() -> Progress) -> bool {
        let now = Instant::now();
        if self.next_call.is_none_or(|next_call| now < next_call) {
            return false;
        }
        let goes_on = (self.progress)(&progress()).is_continue();
        self.next_call = goes_on.then(|| now + PROGRESS_PERIOD);
        !goes_on
    }
}
