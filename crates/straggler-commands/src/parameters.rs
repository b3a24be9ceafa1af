//! What decides a model's results, by name. Checkpoints and MPI ranks are held to it, and pages show it.

use crate::inputs::{Inputs, without_folders};
use clap::{ArgMatches, Command, builder::ValueParser, parser::ValueSource};
use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};
use straggler::{
    Simulation,
    internal::{Comparison, are_equal_numbers},
};

/// Names, each with the spellings of its value. A checkpoint must have one of the spellings.
pub type Fingerprints = Vec<(String, Vec<String>)>;

#[derive(Default)]
pub(crate) struct Parameters {
    values: Vec<Parameter>,
    pub inputs: Inputs,
    /// Of the code and the constants of a model in another language: for a run, and for an experiment.
    pub fingerprints: [Fingerprints; 2],
}

struct Parameter {
    name: String,
    value: String,
    comparison: Comparison,
}

impl Parameters {
    /// A second value under one name is joined to the first.
    pub fn add(&mut self, name: &str, value: String, comparison: Comparison) {
        match self.values.iter_mut().find(|other| other.name == name) {
            Some(earlier) => {
                earlier.value += &format!(", {value}");
                earlier.comparison.is_optional &= comparison.is_optional;
                earlier.comparison.is_numeric |= comparison.is_numeric;
            }
            None => self.values.push(Parameter { name: name.into(), value, comparison }),
        }
    }

    /// Makes a parameter of each argument that the `model` has of its own.
    pub fn add_arguments(&mut self, model: &Command, given: &ArgMatches) {
        let texts = [ValueParser::string(), ValueParser::os_string(), ValueParser::path_buf()];
        for argument in model.get_arguments() {
            let name = argument.get_id().as_str();
            let Some(value) = given.get_raw(name).map(joined) else { continue };
            let default = joined(argument.get_default_values().iter().map(AsRef::as_ref));
            let kind = argument.get_value_parser().type_id();
            let is_numeric = texts.iter().all(|text| text.type_id() != kind);
            let is_optional = given.value_source(name) == Some(ValueSource::DefaultValue)
                || value == default
                || is_numeric && are_equal_numbers(&value, &default);
            self.add(name, value, Comparison { is_optional, is_fixed: true, is_numeric });
        }
    }

    /// Says that the parameters so far are all options, which `--allow-changed-model` does not free.
    pub fn fix(&mut self) {
        self.values.iter_mut().for_each(|parameter| parameter.comparison.is_fixed = true);
    }

    pub fn input_paths(&self) -> Vec<PathBuf> {
        self.inputs.paths().map(Into::into).collect()
    }

    /// Each name with its value, and then the input files.
    pub fn rows(&self) -> impl Iterator<Item = [String; 2]> {
        let values = self.values.iter().map(|it| [it.name.clone(), without_folders(&it.value)]);
        let input = |path: &Path| ["input".into(), without_folders(&path.to_string_lossy())];
        values.chain(self.inputs.paths().map(input))
    }

    /// Declares them all. That reads the input files once more.
    pub fn declare(&self, simulation: Simulation, is_experiment: bool) -> Simulation {
        let values = self.values.iter().map(|Parameter { name, value, comparison }| {
            let mut spellings = vec![value.clone(), self.inputs.with_any_paths(value)];
            spellings.dedup();
            (name.clone(), spellings, *comparison)
        });
        // The checkpoints of earlier releases have no fingerprints.
        let fingerprints = (self.fingerprints[usize::from(is_experiment)].iter().cloned())
            .map(|(name, spellings)| (name, spellings, Comparison::optional(true)));
        let all = values.chain(fingerprints).chain(self.inputs.hashes());
        all.fold(simulation, |simulation, (name, spellings, comparison)| {
            simulation.parameter_spellings(name, spellings, comparison)
        })
    }
}

fn joined<'a>(values: impl Iterator<Item = &'a OsStr>) -> String {
    values.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(",")
}
