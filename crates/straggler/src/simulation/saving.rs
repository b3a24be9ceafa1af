//! Where and when a run saves.
//!
//! A resumed run that names no checkpoint gets a *spare* one, so that an interrupt or a kill loses as little
//! as in any other run. If it reaches its end before a save is due, the spare is never written.

use super::{observer::AnyObserver, settings::Simulation};
use crate::{checkpoint::Destination, error::Error};
use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

/// Unless an interval is set, saves lie this far apart, or so many times as far as the last one took.
const DEFAULT_INTERVAL: Duration = Duration::from_secs(120);
const SPACING: u32 = 20;

pub(super) struct Saving {
    /// Only the leader has it.
    pub destination: Option<Destination>,
    pub is_spare: bool,
    /// When the next save is due. The time spent writing does not count.
    due: Option<Instant>,
    pub saved_to: Option<PathBuf>,
}

impl Saving {
    /// Claims the checkpoint's file, and puts the name of a spare into `settings`. Every rank must call this.
    pub fn new(settings: &mut Simulation, observer: &mut dyn AnyObserver) -> Result<Self, Error> {
        let (communicator, is_spare) =
            (settings.communicator(), settings.checkpoints.path.is_none());
        let claimed = if communicator.leads() { claim(settings, observer) } else { Ok(None) };
        let destination = communicator.agree(claimed)?;
        // Serde would refuse a `PathBuf` that is not UTF-8.
        let path = destination.as_ref().map(|it| it.path.clone().into_os_string());
        settings.checkpoints.path = communicator.broadcast(path)?.map(PathBuf::from);
        Ok(Self { destination, is_spare, due: next_due(settings, Duration::ZERO), saved_to: None })
    }

    /// Notes a save to `path` that began at `start`.
    pub fn note_save(&mut self, path: PathBuf, settings: &Simulation, start: Instant) {
        (self.saved_to, self.due) = (Some(path), next_due(settings, start.elapsed()));
    }

    pub fn is_due(&self) -> bool {
        self.due.is_some_and(|due| Instant::now() >= due)
    }
}

fn claim(
    settings: &Simulation,
    observer: &mut dyn AnyObserver,
) -> Result<Option<Destination>, Error> {
    let wanted = &settings.checkpoints;
    let resumed = wanted.resume.as_deref();
    if let Some(path) = &wanted.path {
        return Destination::named(path, resumed, wanted.overwrites).map(Some);
    }
    // A checkpoint in a folder that is read-only can still be resumed.
    let spare = resumed.filter(|path| path.exists()).map(Destination::spare).transpose();
    Ok(spare.unwrap_or_else(|cause| {
        observer.warning(&format!("this run will not be saved without --checkpoint: {cause}"));
        None
    }))
}

fn next_due(settings: &Simulation, last_took: Duration) -> Option<Instant> {
    // The figures of a virtual cluster must not depend on the wall clock.
    let default = settings.cluster.is_none().then(|| DEFAULT_INTERVAL.max(last_took * SPACING));
    settings.checkpoints.path.as_ref()?;
    Instant::now().checked_add(settings.checkpoints.interval.or(default)?)
}
