//! The files that a model is read from. A checkpoint knows them by their contents, so they may move.

use clap::{ArgMatches, Command};
use std::{
    fs::{self, File},
    hash::{BuildHasher, Hash, Hasher},
    io::{self, BufRead, BufReader},
    path::{Path, PathBuf},
    time::SystemTime,
};
use straggler::internal::{Comparison, Resumed, files::is_same_file};

/// Stands for the path of an input in a checkpoint.
const ANY_PATH: &str = "an input file";
/// A checkpoint has this entry if it knows the files that arguments name. Earlier releases did not.
const KNOWS_NAMED_FILES: &str = "files of the arguments";

#[derive(Default)]
pub(crate) struct Inputs {
    /// The path of each, which is empty for a table in memory, and the hash of what was read from it.
    declared: Vec<(PathBuf, u64)>,
    /// Unless the model is built in.
    named: Option<Vec<NamedFile>>,
}

/// A file that one of a model's own arguments names, and that the model may have read.
pub(crate) struct NamedFile {
    /// Its name in a checkpoint.
    entry: String,
    path: PathBuf,
    stamp: (u64, SystemTime),
}

impl NamedFile {
    /// Those that exist before the model is built.
    pub fn find(model: &Command, given: &ArgMatches) -> Vec<Self> {
        let mut files = Vec::new();
        for argument in model.get_arguments().filter(|it| it.get_action().takes_values()) {
            let name = argument.get_id().as_str();
            for (place, value) in given.get_raw(name).into_iter().flatten().enumerate() {
                let number = if place > 0 { format!(" {}", place + 1) } else { String::new() };
                let (entry, path) = (format!("file{number} of {name}"), PathBuf::from(value));
                files.extend(stamp(&path).map(|stamp| Self { entry, path, stamp }));
            }
        }
        files
    }
}

/// The length of a regular file, and when it was written. An output may have been redirected to one.
fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let is_stream = ["/dev/stdout", "/dev/stderr"].iter().any(|name| path == Path::new(name));
    let file = fs::metadata(path).ok().filter(|file| file.is_file() && !is_stream)?;
    Some((file.len(), file.modified().ok()?))
}

impl Inputs {
    pub fn declare(&mut self, path: PathBuf, contents: impl Hash) {
        self.declared.push((path, fnv::FnvBuildHasher::default().hash_one(contents)));
    }

    /// Adds the `files` that are not the program's outputs: neither one of the `outputs`, nor written while
    /// the model was built, nor made since the `resumed` run began.
    pub fn add_named(
        &mut self,
        mut files: Vec<NamedFile>,
        outputs: &[PathBuf],
        resumed: Option<&Resumed>,
    ) {
        let resumed = resumed.filter(|resumed| resumed.parameter(KNOWS_NAMED_FILES).is_some());
        let others: Vec<_> = self.paths().chain(outputs.iter().map(PathBuf::as_path)).collect();
        files.retain(|file| {
            !others.iter().any(|other| is_same_file(other, &file.path))
                && stamp(&file.path) == Some(file.stamp)
                && resumed.is_none_or(|resumed| resumed.parameter(&file.entry).is_some())
        });
        self.named = Some(files);
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let declared = self.declared.iter().map(|(path, _)| path.as_path());
        let named = self.named.iter().flatten().map(|file| file.path.as_path());
        declared.filter(|path| !path.as_os_str().is_empty()).chain(named)
    }

    /// A parameter's value, wherever its files are. A number stays, though a file may be called `1`.
    pub fn with_any_paths(&self, value: &str) -> String {
        replace_items(value, &|item| {
            let is_input = self.paths().any(|path| path == Path::new(item));
            (is_input && item.parse::<f64>().is_err()).then(|| ANY_PATH.into())
        })
    }

    /// Each name in a checkpoint, with the spellings of its value.
    pub fn hashes(&self) -> Vec<(String, Vec<String>, Comparison)> {
        let mut entries = Vec::new();
        let mut add = |name, hashes: [Option<u64>; 2], is_optional| {
            let spellings = hashes.iter().flatten().map(|hash| format!("{hash:016x}")).collect();
            entries.push((name, spellings, Comparison::optional(is_optional)));
        };
        // The hash of a file's bytes is the same with every compiler, and `Hash` need not be. But the hash
        // of the contents is all that a pipe has, and survives a change of line ends.
        for (number, (path, contents)) in (1..).zip(&self.declared) {
            let (bytes, nothing) = (hash_of_bytes(path).ok(), fnv::FnvHasher::default().finish());
            let contents = Some(*contents).filter(|&hash| hash != nothing || bytes.is_none());
            add(format!("hash of input file {number}"), [bytes, contents], false);
        }
        if let Some(files) = &self.named {
            add(KNOWS_NAMED_FILES.into(), [Some(1), None], true);
            for NamedFile { entry, path, .. } in files {
                add(entry.clone(), [Some(hash_of_bytes(path).unwrap_or(0)), None], true);
            }
        }
        entries
    }
}

/// A value for a page, which may be passed on: of an absolute path, only the file's name.
pub(crate) fn without_folders(value: &str) -> String {
    replace_items(value, &|item| {
        let path = Path::new(item);
        let is_here = |folder: &Path| folder.parent().is_some() && folder.exists();
        let is_path = path.is_absolute() && (path.exists() || path.parent().is_some_and(is_here));
        Some(path.file_name().filter(|_| is_path)?.to_string_lossy().into())
    })
}

/// Replaces a value, or else the items of its list. Python puts its texts in quotes.
fn replace_items(value: &str, replacement: &dyn Fn(&str) -> Option<String>) -> String {
    let replace = |item: &str| replacement(item.trim_matches([' ', '\'', '"']));
    let items = value.split(',').map(|item| replace(item).unwrap_or(item.into()));
    replace(value).unwrap_or_else(|| items.collect::<Vec<_>>().join(","))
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
