//! Writes a trace. Its numbers read back exactly.

use crate::csv::{self, Row};
use std::io::{self, BufWriter, Write};
use straggler::analysis::Event;

/// Writes the events that an [`Analyzer`](straggler::analysis::Analyzer) shows it as a trace.
#[derive(Debug)]
pub struct Writer<W: Write> {
    destination: BufWriter<W>,
    /// Room for one line.
    line: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Starts a trace with its header.
    ///
    /// # Errors
    /// Those of `destination`, here and in the other methods.
    pub fn new(destination: W) -> io::Result<Self> {
        let (mut destination, mut line) =
            (BufWriter::with_capacity(1 << 16, destination), Vec::new());
        csv::write_texts(["id", "lp", "time", "cause", "cost"], &mut line);
        destination.write_all(&line).map(|()| Self { destination, line })
    }

    /// Writes the row of an event.
    pub fn write(&mut self, &Event { id, lp, time, cause, cost, .. }: &Event) -> io::Result<()> {
        self.line.clear();
        let mut row = Row::new(&mut self.line);
        row.number(id);
        row.number(lp);
        row.number(time);
        match cause {
            Some(cause) => row.number(cause),
            None => row.literal(""),
        }
        row.number(cost);
        row.end();
        self.destination.write_all(&self.line)
    }

    /// Writes what is still buffered.
    pub fn flush(&mut self) -> io::Result<()> {
        self.destination.flush()
    }
}
