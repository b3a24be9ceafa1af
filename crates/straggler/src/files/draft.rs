//! Replaces a file in one step. Whenever the process dies or the disk fills, the path holds either
//! the old contents or the new.

use super::paths::sync_folder_of;
use std::{
    fs::{self, File, Metadata},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    process,
};

const EXTENSION: &str = "partial";

/// New contents, in `TARGET.PID.partial` until they are committed. Dropping it removes that file.
pub struct Draft {
    file: File,
    partial: PathBuf,
    target: PathBuf,
    is_finished: bool,
}

impl Draft {
    /// Creates the partial file, with the owner, group and mode of the file that it is to replace.
    pub(super) fn begin(target: &Path) -> io::Result<Self> {
        let partial = beside(target, EXTENSION);
        // A killed process with this id may have left it.
        let _ = fs::remove_file(&partial);
        let file = File::create_new(&partial)?;
        if let Some(old) = target.metadata().ok().filter(Metadata::is_file) {
            copy_access(&old, &file);
        }
        Ok(Self { file, partial, target: target.into(), is_finished: false })
    }

    /// Tries the steps of a replacement, as far as that leaves the target as it is.
    pub(super) fn rehearse(target: &Path) -> io::Result<()> {
        let mut draft = Self::begin(target)?;
        draft.write_all(b"\n")?;
        fs::remove_file(&draft.partial)?;
        // This call never removes a file, but Linux first checks whether the name may be removed.
        let fails_with = |outcome: io::Result<()>, kind| outcome.is_err_and(|it| it.kind() == kind);
        if target.is_file() && fails_with(fs::remove_dir(target), ErrorKind::PermissionDenied) {
            return Err(io::Error::other("it may not be replaced, as in a sticky folder"));
        }
        if fails_with(fs::hard_link(target, &draft.partial), ErrorKind::CrossesDevices) {
            return Err(io::Error::other("it is mounted alone, so it cannot be replaced"));
        }
        Ok(())
    }

    /// Removes the partial files that killed runs have left for a target.
    pub(super) fn sweep(target: &Path) {
        let entries = target.parent().into_iter().flat_map(fs::read_dir).flatten().flatten();
        for path in entries.map(|entry| entry.path()) {
            let stem = path.with_extension("");
            if path.extension().is_some_and(|extension| extension == EXTENSION)
                && stem.extension().is_some_and(|id| id.to_string_lossy().parse::<u32>().is_ok())
                && stem.with_extension("") == target
            {
                // A file that stays costs only space.
                let _ = fs::remove_file(path);
            }
        }
    }

    /// The partial file.
    #[must_use]
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Makes the new contents durable, and puts them in place. It returns the file, to go on writing.
    ///
    /// # Errors
    /// If only the last step fails, the error says where the finished file is kept.
    pub fn commit(mut self) -> io::Result<File> {
        self.file.sync_all()?;
        self.is_finished = true;
        let renamed = fs::rename(&self.partial, &self.target).map_err(|cause| {
            // Under this name no later run takes it for a partial file.
            let kept = beside(&self.target, "kept");
            let kept = if fs::rename(&self.partial, &kept).is_ok() { &kept } else { &self.partial };
            io::Error::other(format!("{cause}; the finished file is kept as {}", kept.display()))
        });
        sync_folder_of(&self.target);
        renamed.and_then(|()| self.file.try_clone())
    }
}

fn beside(target: &Path, extension: &str) -> PathBuf {
    target.with_added_extension(format!("{}.{extension}", process::id()))
}

/// Only root may give a file away, and some file systems have no owners or modes.
fn copy_access(old: &Metadata, file: &File) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(old.gid()));
        let _ = fchown(file, Some(old.uid()), None);
    }
    let _ = file.set_permissions(old.permissions());
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_finished {
            let _ = fs::remove_file(&self.partial);
        }
    }
}
