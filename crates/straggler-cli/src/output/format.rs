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

    /// Writes what comes after the last record of a run that was not cut short by an error.
    fn end(&mut self, time: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        let _ = (time, bytes);
        Ok(())
    }
}
