//! Runs the points of a grid in child processes. Each worker keeps its child while it stays at one point.

use super::{
    grid::Grid,
    process::{IsCancelled, Process, Silence},
    profile::Profile,
};
use crate::process::{error::Error, interrupt::Interrupt, progress::Bar};
use std::{
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};
use straggler::internal::{Outcome, Replicator};

pub(super) struct Children<'g> {
    grid: &'g Grid,
    profiles: Vec<Profile>,
    by_worker: Vec<Mutex<Option<Process>>>,
}

impl<'g> Children<'g> {
    /// Builds the model of every point once, so that a bad value is refused before any run.
    pub fn start(grid: &'g Grid, workers: usize) -> Result<Self, Error> {
        let (interrupt, bar) = (Interrupt::catch()?, Bar::counting("building", "models"));
        let profiles: Vec<_> = (0..grid.points()).map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let build_next = || {
            let point = next.fetch_add(1, Relaxed);
            let Some(place) = profiles.get(point) else { return false };
            bar.count(point, profiles.len());
            if place.get_or_init(|| profile(grid, point, &interrupt)).is_err() {
                next.store(profiles.len(), Relaxed);
            }
            true
        };
        // The first goes alone, since it shows whether the inputs can be read more than once.
        build_next();
        thread::scope(|scope| {
            let build_all = || while build_next() {};
            for _ in 1..workers.min(profiles.len()) {
                // If a thread cannot be had, the others do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, build_all);
            }
            build_all();
        });
        let profiles = profiles.into_iter().filter_map(OnceLock::into_inner);
        let by_worker = (0..workers).map(|_| Mutex::default()).collect();
        Ok(Self { grid, profiles: profiles.collect::<Result<_, _>>()?, by_worker })
    }

    pub fn profiles(&self) -> &[Profile] {
        &self.profiles
    }

    /// Starts a child for a point, and makes sure that its model is the one that was built at first.
    fn rebuild(&self, point: usize, is_cancelled: IsCancelled) -> Result<Process, Silence> {
        let (process, greeting) = Process::start(self.grid, point, is_cancelled)?;
        let now = greeting.map_err(|refusal| Silence::Failed(refusal.message))?.description;
        match self.profiles[point].description.difference("at first", &now, "now") {
            Some(change) => Err(Silence::Failed(format!("the model has changed: {change}"))),
            None => Ok(process),
        }
    }
}

fn profile(grid: &Grid, point: usize, interrupt: &Interrupt) -> Result<Profile, Error> {
    let name = grid.name(point);
    let is_cancelled = &|| interrupt.is_requested();
    let started = match is_cancelled() {
        true => Err(Silence::Cancelled),
        false => Process::start(grid, point, is_cancelled),
    };
    let mut profile = match started {
        Ok((_, greeting)) => greeting.map_err(|refusal| refusal.at(&name))?,
        Err(Silence::Cancelled) => return Err(Error::interrupted("interrupted before any run")),
        Err(Silence::Failed(cause)) => {
            return Err(Error::failed(format!("cannot build the model at {name}: {cause}")));
        }
    };
    if let Some(pipe) = profile.inputs().find(|it| it.exists() && !it.is_file() && !it.is_dir()) {
        let pipe = pipe.display();
        return Err(Error::usage(format!("{pipe} must be a file: --vary reads it for each point")));
    }
    profile.description.name = name;
    Ok(profile)
}

impl Replicator for Children<'_> {
    fn replicate(
        &self,
        worker: usize,
        point: usize,
        seed: u64,
        is_cancelled: IsCancelled,
    ) -> Outcome {
        let mut kept = self.by_worker[worker].lock().unwrap_or_else(PoisonError::into_inner);
        let reused = kept.take().filter(|process| process.point == point);
        let process = reused.map_or_else(|| self.rebuild(point, is_cancelled), Ok);
        let outcome = process.and_then(|mut process| {
            process.replicate(seed, is_cancelled).inspect(|_| *kept = Some(process))
        });
        outcome.unwrap_or_else(|silence| match silence {
            Silence::Cancelled => Outcome::Cancelled,
            Silence::Failed(cause) => Outcome::Failed(cause),
        })
    }
}
