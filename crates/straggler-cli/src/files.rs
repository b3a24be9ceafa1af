//! Writes files so that nothing is lost: whole or not at all, and never over an input.

use crate::error::Error;
use std::{
    fs,
    io::{self, Write},
    path::{self, Path},
};

/// Replaces the file at `path` in one step. After an error it is as it was.
pub(crate) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    replace(path, contents.as_ref()).map_err(|cause| Error::writing(path, &cause))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return fs::write(path, contents);
    }
    // Following links replaces the file that they lead to, and keeps the links.
    let path = fs::canonicalize(path).or_else(|_| path::absolute(path))?;
    // Unlike a plain temporary file, this one gets the permissions of any new file.
    let mut draft = tempfile::Builder::new()
        .make_in(path.parent().unwrap_or(&path), |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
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
