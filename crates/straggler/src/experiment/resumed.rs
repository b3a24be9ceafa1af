//! A look at the checkpoint of a run or of an experiment, before the model is built.

use super::journal;
use crate::{
    checkpoint::{Identity, Reader},
    error::Error,
    simulation::Simulation,
};
use std::path::Path;

/// What decided the results of a stored run, or of a stored experiment at the first point that has each value.
#[derive(Clone, Debug)]
pub struct Resumed(Identity);

impl Resumed {
    /// The value of one of its parameters.
    #[must_use]
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.0.get(name)
    }
}

impl Simulation {
    /// For the command line, and not part of the stable API: the checkpoint to resume. It is `None` for a
    /// file that cannot be read, which the run then refuses with the cause, and for a pipe, which can be
    /// read only once. Every rank must call this.
    #[doc(hidden)]
    pub fn resumed(&self) -> Result<Option<Resumed>, Error> {
        let communicator = self.communicator();
        let path = self.checkpoints.resume.as_deref();
        let identity =
            path.filter(|path| communicator.leads() && path.is_file()).and_then(identity);
        Ok(communicator.broadcast(identity)?.map(Resumed))
    }

    /// For the command line too: makes the rules of a checkpoint, for ties and the model's own, the defaults.
    #[doc(hidden)]
    pub fn following(mut self, resumed: Option<Resumed>) -> Self {
        if let Some(Resumed(identity)) = resumed {
            self.ties.get_or_insert(identity.ties());
            self.resumed_layout = identity.get(Identity::LAYOUT).map(Into::into);
        }
        self
    }
}

fn identity(path: &Path) -> Option<Identity> {
    let of_experiment = || {
        let points = journal::read_points(path).ok()?.0.into_iter();
        points.map(|point| point.identity).reduce(Identity::or)
    };
    Reader::open(path).ok().map(|run| run.header.identity).or_else(of_experiment)
}
