//! What decides a model's results, by name. Checkpoints and MPI ranks are held to it, and pages show it.

use clap::{ArgMatches, Command, parser::ValueSource};
use std::{
    ffi::OsStr,
    fs::File,
    hash::{Hash, Hasher},
    io::{self, BufRead, BufReader},
    path::{Path, PathBuf},
};
use straggler::Simulation;

/// Stands for the path of an input in a checkpoint, so that the file may move.
const ANY_PATH: &str = "an input file";

#[derive(Default)]
pub(crate) struct Parameters {
    values: Vec<Parameter>,
    /// Each file, with the hash of what was read from it.
    inputs: Vec<(PathBuf, u64)>,
}

struct Parameter {
    name: String,
    value: String,
    /// Whether a checkpoint that lacks it is taken to have this value.
    is_optional: bool,
}

impl Parameters {
    /// A second value under one name is joined to the first.
    pub fn add(&mut self, name: &str, value: String, is_optional: bool) {
        match self.values.iter_mut().find(|other| other.name == name) {
            Some(earlier) => {
                earlier.value += &format!(", {value}");
                earlier.is_optional &= is_optional;
            }
            None => self.values.push(Parameter { name: name.into(), value, is_optional }),
        }
    }

    /// Makes a parameter of each argument that the `model` has of its own.
    pub fn add_arguments(&mut self, model: &Command, given: &ArgMatches) {
        for argument in model.get_arguments() {
            let name = argument.get_id().as_str();
            if let Some(values) = given.get_raw(name) {
                let value = joined(values);
                let is_default = given.value_source(name) == Some(ValueSource::DefaultValue)
                    || value == joined(argument.get_default_values().iter().map(AsRef::as_ref));
                self.add(name, value, is_default);
            }
        }
    }

    pub fn add_input(&mut self, path: PathBuf, contents: impl Hash) {
        let mut hasher = fnv::FnvHasher::default();
        contents.hash(&mut hasher);
        self.inputs.push((path, hasher.finish()));
    }

    pub fn input_paths(&self) -> Vec<PathBuf> {
        self.inputs.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Each name with its value, and then the input files.
    pub fn rows(&self) -> impl Iterator<Item = [String; 2]> {
        let values = self.values.iter().map(|it| [it.name.clone(), it.value.clone()]);
        values
            .chain(self.inputs.iter().map(|(path, _)| ["input".into(), path.display().to_string()]))
    }

    /// Declares them all. That reads the input files once more.
    pub fn declare(&self, simulation: Simulation) -> Simulation {
        self.spellings().into_iter().fold(simulation, |simulation, (name, all, is_optional)| {
            simulation.parameter_spellings(name, all, is_optional)
        })
    }

    /// Each name, the spellings of its value, and whether a checkpoint may lack it.
    pub fn spellings(&self) -> Vec<(String, Vec<String>, bool)> {
        let values = self.values.iter().map(|Parameter { name, value, is_optional }| {
            let is_input = self.inputs.iter().any(|(path, _)| path == Path::new(value));
            let spellings = [value.clone()].into_iter().chain(is_input.then(|| ANY_PATH.into()));
            (name.clone(), spellings.collect(), *is_optional)
        });
        // The hash of a file's bytes is the same with every compiler, and `Hash` need not be. But that
        // of the contents is all that a pipe has, and survives a change of line ends.
        let inputs = (1..).zip(&self.inputs).map(|(number, (path, contents))| {
            let hashes = hash_of_bytes(path).into_iter().chain([*contents]);
            let spellings = hashes.map(|hash| format!("{hash:016x}")).collect();
            (format!("hash of input file {number}"), spellings, false)
        });
        values.chain(inputs).collect()
    }
}

fn joined<'a>(values: impl Iterator<Item = &'a OsStr>) -> String {
    values.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(",")
}

/// FNV-1a of a regular file.
fn hash_of_bytes(path: &Path) -> io::Result<u64> {
    if !path.is_file() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let (mut file, mut hasher) = (BufReader::new(File::open(path)?), fnv::FnvHasher::default());
    loop {
        let bytes = file.fill_buf()?;
        let length = bytes.len();
        if length == 0 {
            return Ok(hasher.finish());
        }
        hasher.write(bytes);
        file.consume(length);
    }
}
