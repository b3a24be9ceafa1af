//! A file that grows by whole records.
//!
//! It stays as it was until the first flush, so a run that is refused loses nothing. A resumed run may find that
//! an earlier run has gone beyond the checkpoint. It then leaves the file alone for as long as it would only
//! write the same bytes again, so a resume that ends sooner cuts nothing.

use super::{
    open_unclaimed,
    position::{Position, read},
};
use std::{
    fs::{self, File},
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};
use straggler::internal::files::{Claim, cannot_write};

const BUFFER_BYTES: usize = 64 << 10;
/// The records that replace older ones wait longer, since the engine refuses some runs only at their first sample.
const FIRST_BUFFER_BYTES: usize = 4 << 20;

pub(crate) struct Stream {
    pub path: PathBuf,
    file: File,
    /// A pipe, a device or standard output has none, and cannot be cut.
    claim: Option<Claim>,
    keeps_longer: bool,
    /// Whole records that are not yet written.
    buffer: Vec<u8>,
    /// The buffer is flushed when it has this many bytes.
    buffer_limit: usize,
    /// The bytes of the file that belong to this run.
    length: u64,
    /// The length that an earlier run has left, until this run changes the file.
    earlier_length: u64,
    is_new: bool,
    is_touched: bool,
    is_ending: bool,
}

impl Stream {
    pub(super) fn open(path: &Path, claim: Option<Claim>, keeps_longer: bool) -> io::Result<Self> {
        Ok(Self {
            is_new: claim.is_some() && !path.exists(),
            file: claim.as_ref().map_or_else(|| open_unclaimed(path), Claim::open)?,
            path: path.into(),
            claim,
            keeps_longer,
            buffer: Vec::new(),
            buffer_limit: usize::MAX,
            length: 0,
            earlier_length: 0,
            is_touched: false,
            is_ending: false,
        })
    }

    pub fn is_regular(&self) -> bool {
        self.claim.is_some()
    }

    /// Whether an earlier run has written more of the file than this one.
    pub fn is_ahead(&self) -> bool {
        self.length < self.earlier_length
    }

    /// Lets the next flush cut off what an earlier run has left beyond this one.
    pub fn disown_rest(&mut self) {
        self.earlier_length = 0;
    }

    /// Adds all that `write` appends, or after an error none of it. The first addition is the file's head,
    /// which waits however long it is.
    pub fn add(&mut self, write: &mut dyn FnMut(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        let whole = self.buffer.len();
        if let Err(cause) = write(&mut self.buffer) {
            self.buffer.truncate(whole);
            return Err(self.named(&cause));
        }
        if self.buffer_limit == usize::MAX {
            let has_contents = self.is_regular() && self.file.metadata()?.len() > 0;
            let room = if has_contents { FIRST_BUFFER_BYTES } else { BUFFER_BYTES };
            self.buffer_limit = self.buffer.len() + room;
        }
        if self.buffer.len() >= self.buffer_limit && !self.is_ending {
            self.flush()
        } else {
            Ok(())
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let written = self.write_buffer();
        self.buffer.clear();
        self.buffer_limit = BUFFER_BYTES;
        written.map_err(|cause| self.named(&cause))
    }

    /// What is added from now on closes the file, and so is no repetition of a longer run's bytes.
    pub fn begin_tail(&mut self) -> io::Result<()> {
        self.flush()?;
        self.is_ending = self.is_ahead();
        Ok(())
    }

    /// Makes what has been added durable, and says where the file stands; a pipe stands nowhere.
    pub fn sync(&mut self) -> io::Result<Option<Position>> {
        self.flush()?;
        let Some(claim) = &self.claim else { return Ok(None) };
        if std::mem::take(&mut self.is_new) {
            claim.sync_name();
        }
        let position = self.file.sync_data().and_then(|()| Position::of(&self.file, self.length));
        position.map(Some).map_err(|cause| self.named(&cause))
    }

    /// Continues a file from `position`. A pipe just goes on. What has been added so far is dropped.
    pub fn go_on(&mut self, position: Option<&Position>) -> io::Result<()> {
        self.buffer.clear();
        let Some(position) = position.filter(|_| self.is_regular()) else { return Ok(()) };
        let (expected, found) = (position.length, self.file.metadata()?.len());
        let flaw = if found < expected && self.is_new {
            "is missing".into()
        } else if found < expected {
            format!("has only {found} bytes")
        } else if Position::of(&self.file, expected)? != *position {
            "holds something else".into()
        } else {
            self.length = expected;
            self.earlier_length = if self.keeps_longer { found } else { 0 };
            return Ok(());
        };
        let path = self.path.display();
        Err(io::Error::other(format!(
            "its run had written {expected} bytes of output, but {path} {flaw}"
        )))
    }

    /// Replaces all that has been added with what `change` makes of it, in one step.
    pub fn rewrite(&mut self, change: impl FnOnce(&[u8]) -> io::Result<Vec<u8>>) -> io::Result<()> {
        self.flush()?;
        let replace = || {
            let cause =
                "a new column has appeared, and a pipe cannot take another header; use .jsonl";
            let claim = self.claim.as_ref().ok_or_else(|| io::Error::other(cause))?;
            let (contents, mut draft) =
                (change(&read(&self.file, 0, self.length)?)?, claim.draft()?);
            draft.write_all(&contents)?;
            io::Result::Ok((draft.commit()?, contents.len() as u64))
        };
        (self.file, self.length) = replace().map_err(|cause| self.named(&cause))?;
        (self.earlier_length, self.is_touched) = (0, true);
        Ok(())
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        let end = self.length + self.buffer.len() as u64;
        let is_written = end < self.earlier_length
            && (self.is_ending || read(&self.file, self.length, end)? == self.buffer);
        if !is_written {
            if !self.is_touched {
                self.cut()?;
                (self.earlier_length, self.is_touched) = (0, true);
            }
            // A full disk may have taken part of a record. The first error is the one to report.
            self.file.write_all(&self.buffer).inspect_err(|_| drop(self.cut()))?;
        }
        self.length = end;
        Ok(())
    }

    fn cut(&mut self) -> io::Result<()> {
        if self.is_regular() {
            self.file.set_len(self.length)?;
            self.file.seek(SeekFrom::Start(self.length))?;
        }
        Ok(())
    }

    fn named(&self, cause: &io::Error) -> io::Error {
        io::Error::other(cannot_write(self.path.display(), cause))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let Some(claim) = &self.claim else { return };
        if self.is_new && !self.is_touched {
            let _ = fs::remove_file(claim.target());
        }
        // A process that was forked meanwhile would hold the lock on.
        let _ = self.file.unlock();
    }
}
