//! How records become bytes.

use std::io;
use straggler::Record;

/// Turns records into the bytes of a file, for [`Setup::extra_output`](crate::Setup::extra_output).
///
/// Each method appends to `bytes`, and the file gets all of one call's bytes or none. An error
/// ends the run.
pub trait Format<T>: Send {
    /// Writes what comes before the first record.
    fn begin(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let _ = bytes;
        Ok(())
    }

    /// Writes the next committed record.
    fn record(&mut self, record: &Record<T>, bytes: &mut Vec<u8>) -> io::Result<()>;

    /// All that the format remembers of the records so far, for a checkpoint; empty if it remembers
    /// nothing. Unless this is implemented, a resumed run cannot continue the file, and says so.
    fn bookmark(&self) -> Option<Vec<u8>> {
        None
    }

    /// Takes a [`bookmark`](Self::bookmark) back, after `begin`, whose bytes are then dropped.
    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        let _ = bookmark;
        Ok(())
    }

    /// Writes what comes after the last record of a run that was not cut short by an error.
    fn end(&mut self, time: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        let _ = (time, bytes);
        Ok(())
    }
}
