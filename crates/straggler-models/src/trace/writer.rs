//! Writes a trace. Its numbers read back exactly.

use std::io::{self, BufWriter, Write};
use straggler::analysis::Event;

/// Writes the events that an [`Analyzer`](straggler::analysis::Analyzer) shows it as a trace.
#[derive(Debug)]
pub struct Writer<W: Write>(BufWriter<W>);

impl<W: Write> Writer<W> {
    /// Starts a trace with its header.
    ///
    /// # Errors
    /// Those of `destination`, here and in the other methods.
    pub fn new(destination: W) -> io::Result<Self> {
        let mut buffer = BufWriter::with_capacity(1 << 16, destination);
        writeln!(buffer, "id,lp,time,cause,cost").map(|()| Self(buffer))
    }

    /// Writes the row of an event.
    pub fn write(&mut self, &Event { id, lp, time, cause, cost, .. }: &Event) -> io::Result<()> {
        match cause {
            Some(cause) => writeln!(self.0, "{id},{lp},{time},{cause},{cost}"),
            None => writeln!(self.0, "{id},{lp},{time},,{cost}"),
        }
    }

    /// Writes what is still buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}
