//! A setup behind a trait object, so that one request can build many, and the commands are compiled once.

use super::{any_model::AnyModel, run};
use crate::{
    arguments::time::Time,
    inputs::NamedFile,
    outcome::Show,
    parameters::Fingerprints,
    process::error::Error,
    setup::{Facts, Setup},
};
use std::path::{Path, PathBuf};
use straggler::{Model, internal::Resumed};

/// Where a command gets its model.
pub enum Source<'a, 'm> {
    /// This one serves every point, as it has no options to vary.
    Fixed(AnySetup<'m>),
    /// An experiment calls this for each point, on any thread, and perhaps again.
    Built(&'a (dyn Fn(&Occasion) -> Result<AnySetup<'m>, Error> + Sync)),
}

/// What a model is built for.
pub struct Occasion<'a> {
    /// For each option that an experiment varies, the index of its value.
    pub indices: &'a [usize],
    /// The end that was asked for.
    pub until: Option<Time>,
    /// Whether the model is to be replicated.
    pub is_experiment: bool,
    pub(super) is_run: bool,
    pub(super) resumed: Option<&'a Resumed>,
}

impl Occasion<'_> {
    /// Refuses a file of the model's own that the user has asked for, unless the command writes it.
    pub fn admit_output(&self, path: &Path) -> Result<(), Error> {
        let refusal = || Error::usage(format!("only `run` writes {}", path.display()));
        self.is_run.then_some(()).ok_or_else(refusal)
    }

    /// A model's parameter as the checkpoint of `--resume` has it, so that the model can go on under the
    /// rules that it began with. `None` without a checkpoint, and `former` if the checkpoint lacks the
    /// parameter.
    pub fn resumed_parameter<'a>(&'a self, name: &str, former: &'a str) -> Option<&'a str> {
        self.resumed.map(|resumed| resumed.parameter(name).unwrap_or(former))
    }
}

/// The [`Setup`] of any model.
pub struct AnySetup<'m>(pub(super) Box<dyn Erased + 'm>);

impl<'m, M: Model + 'm> From<Setup<M>> for AnySetup<'m> {
    fn from(setup: Setup<M>) -> Self {
        Self(Box::new(setup))
    }
}

impl AnySetup<'_> {
    /// Says that its parameters are all options, which `--allow-changed-model` does not free.
    #[must_use]
    pub fn with_fixed_parameters(mut self) -> Self {
        self.0.facts_mut().parameters.fix();
        self
    }

    /// Adds what checkpoints know of its code: those of a run, and those of an experiment.
    #[must_use]
    pub fn with_fingerprints(mut self, fingerprints: [Fingerprints; 2]) -> Self {
        self.0.facts_mut().parameters.fingerprints = fingerprints;
        self
    }

    pub(crate) fn extra_outputs(&self) -> Vec<PathBuf> {
        self.0.extra_outputs()
    }

    pub(crate) fn with_named_files(mut self, files: Vec<NamedFile>, occasion: &Occasion) -> Self {
        let outputs = self.0.extra_outputs();
        self.0.facts_mut().parameters.inputs.add_named(files, &outputs, occasion.resumed);
        self
    }
}

pub(super) trait Erased {
    fn model(&self) -> &dyn AnyModel;

    fn facts(&self) -> &Facts;

    fn facts_mut(&mut self) -> &mut Facts;

    /// The files of the model's own, which only `run` writes.
    fn extra_outputs(&self) -> Vec<PathBuf>;

    fn run(self: Box<Self>, options: &run::Options, show: Show) -> Result<(), Error>;
}

impl<M: Model> Erased for Setup<M> {
    fn model(&self) -> &dyn AnyModel {
        &self.model
    }

    fn facts(&self) -> &Facts {
        &self.facts
    }

    fn facts_mut(&mut self) -> &mut Facts {
        &mut self.facts
    }

    fn extra_outputs(&self) -> Vec<PathBuf> {
        self.extra_outputs.iter().map(|(path, _)| path.clone()).collect()
    }

    fn run(self: Box<Self>, options: &run::Options, show: Show) -> Result<(), Error> {
        run::run(options, *self, show)
    }
}
