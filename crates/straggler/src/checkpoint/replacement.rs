//! Replaces a file in one step. Whenever the process dies or the disk fills, the path holds either
//! the old contents or the new.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{self, Path, PathBuf},
    process,
};

const SUFFIX: &str = ".partial";

/// New contents, in `TARGET.PID.partial` until they are committed. Dropping it removes that file.
pub struct Replacement {
    file: File,
    partial: PathBuf,
    target: PathBuf,
}

impl Replacement {
    /// Creates the partial file, with the permissions of the file that it is to replace.
    pub fn begin(path: &Path) -> io::Result<Self> {
        // A link is followed, so that the file stays on the disk that the link points to.
        let target = fs::canonicalize(path).or_else(|_| path::absolute(path))?;
        let names_folder = path.to_string_lossy().ends_with(path::is_separator);
        if names_folder || fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut partial = target.clone().into_os_string();
        partial.push(format!(".{}{SUFFIX}", process::id()));
        // A killed process with this id may have left one.
        let _ = fs::remove_file(&partial);
        let file = File::create_new(&partial)?;
        if let Ok(old) = fs::metadata(&target) {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(Self { file, partial: partial.into(), target })
    }

    /// Removes the partial files that killed runs have left for the same target.
    pub(super) fn sweep(&self) {
        let (Some(folder), Some(name)) = (self.target.parent(), self.target.file_name()) else {
            return;
        };
        let prefix = format!("{}.", name.display());
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let name = entry.file_name();
            let process =
                name.to_str().and_then(|name| name.strip_prefix(&prefix)?.strip_suffix(SUFFIX));
            if process.is_some_and(|process| process.parse::<u32>().is_ok()) {
                // One that stays costs only space.
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// Makes the new contents durable, and puts them in place.
    pub fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.partial, &self.target)?;
        // Nor can all of them sync a folder. A power cut may then bring the old contents back.
        if let Some(Ok(folder)) = self.target.parent().map(File::open) {
            let _ = folder.sync_all();
        }
        Ok(())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.partial);
    }
}
