//! Which file a path stands for.

use std::{
    fs, io,
    path::{self, Path, PathBuf},
};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether the path leads to a pipe, a device or an open file without a name. Those cannot be replaced.
#[must_use]
pub fn is_special(path: &Path) -> bool {
    path.exists() && !path.canonicalize().is_ok_and(|real| real.is_file() || real.is_dir())
}

/// Whether two paths lead to the same regular file, which need not exist yet.
#[must_use]
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    if one.exists() {
        // To open a pipe would block.
        one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
    } else {
        resolve(one).is_ok_and(|one| resolve(other).is_ok_and(|other| one == other))
    }
}

/// The absolute path without links. A link is followed even if its file does not exist yet.
pub(super) fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let is_folder = path.is_dir() || path.to_string_lossy().ends_with(path::is_separator);
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_folder) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(folder.canonicalize()?.join(name)),
        }
    }
    Err(io::Error::other("its links form a loop"))
}

/// Makes a file's name durable. Some file systems cannot, and a power cut may then undo the name.
pub(super) fn sync_folder_of(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(fs::File::open) {
        let _ = folder.sync_all();
    }
}
