//! Writes files so that nothing is lost: whole or not at all, and never over an input.

use super::error::Error;
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{self, Path, PathBuf},
};
use straggler::internal::Replacement;

/// Replaces the file at `path` in one step. After an error it is as it was.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    replace(path, contents.as_ref()).map_err(|cause| Error::writing(path, &cause))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut draft = Draft::create(path)?;
    draft.writer().write_all(contents)?;
    draft.publish()
}

/// A file's new contents, which replace the old only when they are published.
pub(crate) enum Draft {
    Beside(Replacement),
    /// A device or a pipe must be written to, not replaced.
    InPlace(File),
}

impl Draft {
    pub fn create(path: &Path) -> io::Result<Self> {
        // It may be redirected to a file that holds other things. A lone dash has always named a file.
        if is_standard_output(path) && path != Path::new("-") {
            return standard_output().map(Self::InPlace);
        }
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return File::create(path).map(Self::InPlace);
        }
        Replacement::begin(path).map(Self::Beside)
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Beside(replacement) => replacement,
            Self::InPlace(file) => file,
        }
    }

    pub fn publish(self) -> io::Result<()> {
        match self {
            Self::Beside(replacement) => replacement.commit(),
            Self::InPlace(_) => Ok(()),
        }
    }
}

/// Finds out before long work whether its `output` can be written, and is none of the `taken`.
pub fn reserve(output: &Path, taken: &[PathBuf]) -> Result<(), Error> {
    refuse_overwrite(output, taken)?;
    // To open a pipe would block, and to close it would end it.
    if output.exists() && !output.is_file() && !output.is_dir() {
        return Ok(());
    }
    if taken.iter().any(|other| path::absolute(other).ok() == path::absolute(output).ok()) {
        return Err(Error::usage(format!("{} is named for two files", output.display())));
    }
    Draft::create(output).map(drop).map_err(|cause| Error::writing(output, &cause))
}

/// Refuses to write `output` if it is one of `inputs`, under any name.
pub fn refuse_overwrite(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Error> {
    match inputs.iter().map(AsRef::as_ref).find(|input| is_same_file(output, input)) {
        Some(input) => Err(Error::usage(format!(
            "cannot write {}: it is the same file as {}, which this command also uses",
            output.display(),
            input.display()
        ))),
        None => Ok(()),
    }
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    // Only regular files can be lost, and to open a pipe here would block.
    one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
}

pub(crate) fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

pub(crate) fn standard_output() -> io::Result<File> {
    same_file::Handle::stdout()?.as_file().try_clone()
}
