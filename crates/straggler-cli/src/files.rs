//! Writes files so that nothing is lost: whole or not at all, and never over an input.

use crate::error::Error;
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{self, Path, PathBuf},
};
use tempfile::NamedTempFile;

/// Replaces the file at `path` in one step. After an error it is as it was.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    replace(path, contents.as_ref()).map_err(|cause| Error::writing(path, &cause))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut draft = Draft::create(path)?;
    draft.file().write_all(contents)?;
    draft.publish()
}

/// A file's new contents, which replace the old only when they are published.
pub(crate) enum Draft {
    Beside(NamedTempFile, PathBuf),
    /// A device or a pipe must be written to, not replaced.
    InPlace(File),
}

impl Draft {
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return File::create(path).map(Self::InPlace);
        }
        // Following links replaces the file that they lead to, and keeps the links.
        let path = fs::canonicalize(path).or_else(|_| path::absolute(path))?;
        // Unlike a plain temporary file, this one gets the permissions of any new file.
        let draft = tempfile::Builder::new()
            .make_in(path.parent().unwrap_or(&path), |path| File::create_new(path))?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self::Beside(draft, path))
    }

    pub fn file(&mut self) -> &mut File {
        match self {
            Self::Beside(draft, _) => draft.as_file_mut(),
            Self::InPlace(file) => file,
        }
    }

    pub fn publish(self) -> io::Result<()> {
        if let Self::Beside(draft, path) = self {
            draft.as_file().sync_all()?;
            draft.persist(path)?;
        }
        Ok(())
    }
}

/// Finds out before long work whether its `output` can be written, and is none of the `taken`.
pub(crate) fn reserve(output: &Path, taken: &[PathBuf]) -> Result<(), Error> {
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
pub(crate) fn refuse_overwrite(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Error> {
    match inputs.iter().map(AsRef::as_ref).find(|input| is_same_file(output, input)) {
        Some(input) => Err(Error::usage(format!(
            "cannot write {}: it is the same file as {}, which this command also uses",
            output.display(),
            input.display()
        ))),
        None => Ok(()),
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    // Only regular files can be lost, and to open a pipe here would block.
    one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
}
