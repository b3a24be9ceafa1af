//! A file that grows by whole records. It stays as it was until the first flush, so a run that is
//! refused loses nothing.

use super::position::Position;
use crate::process::{
    error::Error,
    files::{is_standard_output, standard_output, write_file},
};
use std::{
    fs::{self, File},
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

const BUFFER_BYTES: usize = 64 * 1024;

pub(super) struct OutputFile {
    pub path: PathBuf,
    file: File,
    /// Whole records that are not yet written.
    buffer: Vec<u8>,
    /// The bytes of the file that belong to the run. The first flush cuts off all others.
    length: u64,
    /// Not a pipe, a device or standard output.
    can_be_cut: bool,
    is_new: bool,
    is_touched: bool,
}

impl OutputFile {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let is_new = !is_standard_output(path) && fs::symlink_metadata(path).is_err();
        let file = if is_standard_output(path) {
            standard_output()
        } else {
            File::options().write(true).create(true).truncate(false).open(path)
        };
        Ok(Self {
            file: file.map_err(|cause| Error::writing(path, &cause))?,
            path: path.into(),
            buffer: Vec::new(),
            length: 0,
            can_be_cut: !is_standard_output(path) && path.is_file(),
            is_new,
            is_touched: false,
        })
    }

    /// Adds all that `write` appends, or after an error none of it.
    pub fn add(&mut self, write: &mut dyn FnMut(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        let whole = self.buffer.len();
        if let Err(cause) = write(&mut self.buffer) {
            self.buffer.truncate(whole);
            return Err(self.named(&cause));
        }
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let written = self.write_buffer();
        self.buffer.clear();
        written.map_err(|cause| {
            // A full disk may have taken part of a record. The first error is the one to report.
            let _ = self.cut();
            self.named(&cause)
        })
    }

    /// Makes what has been added durable, and says where the file stands; a pipe stands nowhere.
    pub fn sync(&mut self) -> io::Result<Option<Position>> {
        self.flush()?;
        let position =
            || self.file.sync_data().and_then(|()| Position::of(&self.path, self.length));
        self.can_be_cut.then(position).transpose().map_err(|cause| self.named(&cause))
    }

    /// Continues a file from `position`. A pipe just goes on. What has been added so far is dropped.
    pub fn go_on(&mut self, position: Option<&Position>) -> io::Result<()> {
        if let Some(position) = position.filter(|_| self.can_be_cut) {
            position.find_in(&self.path, self.is_new)?;
            self.length = position.length;
        }
        self.buffer.clear();
        Ok(())
    }

    /// All that has been added, so that it can be given other columns.
    pub fn contents(&mut self) -> io::Result<Vec<u8>> {
        self.flush()?;
        let cause = "a new column has appeared, and a pipe cannot take another header; use .jsonl";
        let read =
            if self.can_be_cut { fs::read(&self.path) } else { Err(io::Error::other(cause)) };
        read.map_err(|cause| self.named(&cause))
    }

    /// Gives a regular file other contents in one step, and goes on after them.
    pub fn replace(&mut self, contents: &[u8]) -> io::Result<()> {
        write_file(&self.path, contents).map_err(io::Error::other)?;
        self.file = File::options().write(true).open(&self.path).map_err(|it| self.named(&it))?;
        (self.length, self.is_new, self.is_touched) = (contents.len() as u64, false, false);
        Ok(())
    }

    pub fn is_regular(&self) -> bool {
        self.can_be_cut
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        if !self.is_touched {
            self.cut()?;
            self.is_touched = true;
        }
        self.file.write_all(&self.buffer)?;
        self.length += self.buffer.len() as u64;
        Ok(())
    }

    fn cut(&mut self) -> io::Result<()> {
        if self.can_be_cut {
            self.file.set_len(self.length)?;
            self.file.seek(SeekFrom::Start(self.length))?;
        }
        Ok(())
    }

    fn named(&self, cause: &io::Error) -> io::Error {
        io::Error::other(Error::writing(&self.path, cause))
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if self.is_new && !self.is_touched {
            let _ = fs::remove_file(&self.path);
        }
    }
}
