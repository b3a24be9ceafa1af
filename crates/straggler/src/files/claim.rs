//! The sole right to write a file, against other processes and other threads.
//!
//! The lock is on an empty file `.NAME.lock` beside it, since the file itself may not exist yet and is another
//! after each replacement. The system frees the lock when its process dies, and the next claim takes the empty
//! file over. Where nothing can be locked, every claim succeeds.

use super::{
    draft::Draft,
    paths::{is_special, resolve, sync_folder_of},
};
use same_file::Handle;
use std::{
    ffi::OsString,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

/// A lock is taken again if its last holder has just removed the empty file.
const MOST_ATTEMPTS: usize = 10;

/// It lasts until it is dropped.
pub struct Claim {
    target: PathBuf,
    lock: Option<(PathBuf, Handle)>,
}

#[expect(clippy::missing_errors_doc, reason = "they are the file system's")]
impl Claim {
    /// Claims the file that a path leads to. It fails with `ResourceBusy` while another has a claim.
    pub fn new(path: &Path) -> io::Result<Self> {
        if is_special(path) {
            return Err(io::Error::other("it is not a regular file"));
        }
        let (target, mut name) = (resolve(path)?, OsString::from("."));
        name.extend(target.file_name());
        let path = target.with_file_name(name).with_added_extension("lock");
        for _ in 0..MOST_ATTEMPTS {
            let opened = File::options().append(true).create(true).open(&path);
            // Another user's file can be locked too.
            let Ok(file) = opened.or_else(|_| File::open(&path)) else { break };
            lock(&file)?;
            let held = Handle::from_file(file)?;
            if Handle::from_path(&path).is_ok_and(|named| named == held) {
                return Ok(Self { target, lock: Some((path, held)) });
            }
        }
        Ok(Self { target, lock: None })
    }

    /// The file's absolute path, without links.
    #[must_use]
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Finds out before long work, and not hours into it, whether a draft could be committed.
    pub fn prove_replaceable(&self) -> io::Result<()> {
        Draft::rehearse(&self.target)
    }

    /// Begins the file's next contents.
    pub fn draft(&self) -> io::Result<Draft> {
        self.sweep();
        Draft::begin(&self.target)
    }

    /// Removes the drafts of killed runs.
    pub fn sweep(&self) {
        Draft::sweep(&self.target);
    }

    /// Opens the file to change it in place, and creates it if need be. It is locked too, since it may have
    /// hard links, or lie in a folder that takes no new file.
    pub fn open(&self) -> io::Result<File> {
        let mut options = File::options();
        let file =
            options.read(true).write(true).create(true).truncate(false).open(&self.target)?;
        lock(&file).map(|()| file)
    }

    /// Makes the name of a new file durable.
    pub fn sync_name(&self) {
        sync_folder_of(&self.target);
    }
}

fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(ErrorKind::ResourceBusy, "it is in use: another run has locked it"))
        }
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((path, _)) = &self.lock {
            let _ = fs::remove_file(path);
        }
    }
}
