//! A file that is written whole or not at all.

use super::{open_unclaimed, position::Position};
use crate::process::error::Error;
use std::{
    fs::File,
    io::{self, Write},
    path::PathBuf,
};
use straggler::internal::files::{Claim, cannot_write};

/// An output that [`Files`](super::Files) has claimed.
pub struct WholeFile {
    pub(crate) path: PathBuf,
    pub(super) claim: Option<Claim>,
    pub(super) keeps_longer: bool,
}

impl WholeFile {
    /// Replaces the file in one step. After an error it is as it was.
    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        self.write_with(|mut file| file.write_all(contents.as_ref())).map(drop)
    }

    /// The same, with the contents that `fill` writes. True if the file is left as it is, since an earlier
    /// run has written more of it.
    pub(crate) fn write_with(
        &self,
        fill: impl FnOnce(&File) -> io::Result<()>,
    ) -> Result<bool, Error> {
        let write = || {
            let Some(claim) = &self.claim else {
                return fill(&open_unclaimed(&self.path)?).map(|()| false);
            };
            let draft = claim.draft()?;
            fill(draft.file())?;
            if self.keeps_longer && self.goes_beyond(draft.file()).unwrap_or(false) {
                return Ok(true);
            }
            draft.commit().map(|_| false)
        };
        write().map_err(|cause| Error::failed(cannot_write(self.path.display(), &cause)))
    }

    /// Whether the file has these contents already, and more.
    fn goes_beyond(&self, contents: &File) -> io::Result<bool> {
        let (file, length) = (File::open(&self.path)?, contents.metadata()?.len());
        Ok(file.metadata()?.len() > length
            && Position::of(&file, length)? == Position::of(contents, length)?)
    }
}
