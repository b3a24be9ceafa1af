//! Writes waveforms as a value change dump (IEEE 1364). The changes of one instant are sorted by
//! net, so the bytes depend on the circuit and its vectors alone.

use super::{clock::Clock, model::Logic, records::Output};
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use std::io::{self, Write};

/// Identifier codes are numbers written in the printable characters after `$`, which starts
/// keywords, and `#`, which starts times.
const FIRST_DIGIT: u8 = b'%';
const BASE: usize = (b'~' - FIRST_DIGIT + 1) as usize;

/// Writes the records of a [traced](Logic::traced) run as VCD, with a nanosecond a gate delay.
///
/// The scope `top` holds the clock, and the scope `top.circuit` every net. The methods make many
/// small writes, so give them a buffered writer.
pub struct Vcd {
    names: Vec<String>,
    clock: Clock,
    end: f64,
    /// What was last written for each net, and after them for the clock.
    values: Vec<bool>,
    /// The latest changes. They wait, since the run may end before they are `due`.
    pending: Vec<(u32, bool)>,
    due: u64,
    /// The first instant that is not yet written.
    time: u64,
}

impl Vcd {
    /// Waveforms for one run of this model.
    pub fn new(logic: &Logic) -> Self {
        let (names, mut values) = (logic.netlist.names.clone(), logic.netlist.initial_values());
        values.push(false);
        Self {
            names,
            clock: logic.clock,
            end: logic.end(),
            values,
            pending: Vec::new(),
            due: 0,
            time: 0,
        }
    }

    /// Writes the declarations and the values at time 0.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn begin(&self, writer: &mut impl Write) -> io::Result<()> {
        writeln!(writer, "$version Straggler $end\n$timescale 1ns $end\n$scope module top $end")?;
        declare(writer, self.names.len(), "clock")?;
        writeln!(writer, "$scope module circuit $end")?;
        for (net, name) in self.names.iter().enumerate() {
            declare(writer, net, name)?;
        }
        writeln!(writer, "$upscope $end\n$upscope $end\n$enddefinitions $end\n#0\n$dumpvars")?;
        for (net, &value) in self.values.iter().enumerate() {
            write_value(writer, net, value)?;
        }
        writeln!(writer, "$end")
    }

    /// Takes the run's next record.
    ///
    /// # Errors
    /// Those of the writer, and if the records do not start with the run's first.
    pub fn add(&mut self, record: &Output, writer: &mut impl Write) -> io::Result<()> {
        let Output::Changes(changes) = record else { return Ok(()) };
        if self.due == 0 && changes.time != self.clock.edge(0) {
            return Err(io::Error::other("waveforms need a run from time 0, or its bookmark"));
        }
        if changes.time > self.due {
            self.advance(self.due + 1, writer)?;
            self.due = changes.time;
        }
        self.pending.extend(&changes.values);
        Ok(())
    }

    /// All that it remembers of the records so far, for a checkpoint.
    pub fn bookmark(&self) -> impl Serialize {
        (&self.values, &self.pending, self.due, self.time)
    }

    /// Takes a [`bookmark`](Self::bookmark) back, to continue what had been written by then.
    ///
    /// # Errors
    /// If that is not a bookmark of this circuit.
    pub fn resume<'de, D: Deserializer<'de>>(&mut self, bookmark: D) -> Result<(), D::Error> {
        let (values, pending, due, time) = <(Vec<_>, Vec<_>, _, _)>::deserialize(bookmark)?;
        let is_known = |&(net, _): &(u32, bool)| (net as usize) < values.len();
        if values.len() != self.values.len() || !pending.iter().all(is_known) {
            return Err(D::Error::custom("the waveforms are of another circuit"));
        }
        (self.values, self.pending, self.due, self.time) = (values, pending, due, time);
        Ok(())
    }

    /// Writes all that happened before `end`, the time at which the run ended.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn finish(&mut self, end: f64, writer: &mut impl Write) -> io::Result<()> {
        // The last rising edge only ends the run.
        let end = end.ceil().min(self.end - 1.0) as u64;
        self.advance(end, writer)?;
        writeln!(writer, "#{end}")
    }

    /// Writes the instants before `limit`: the clock's edges, and the one that is due.
    fn advance(&mut self, limit: u64, writer: &mut impl Write) -> io::Result<()> {
        let half_period = self.clock.half_period;
        while self.time < limit {
            let mut changes = vec![(self.names.len() as u32, self.time / half_period % 2 == 1)];
            if self.time == self.due {
                changes.append(&mut self.pending);
            }
            changes.retain(|&(net, value)| self.values[net as usize] != value);
            changes.sort_unstable();
            if !changes.is_empty() {
                writeln!(writer, "#{}", self.time)?;
            }
            for (net, value) in changes {
                self.values[net as usize] = value;
                write_value(writer, net as usize, value)?;
            }
            let edge = (self.time + 1).next_multiple_of(half_period);
            self.time = edge.min(limit).min(if self.time < self.due { self.due } else { limit });
        }
        Ok(())
    }
}

/// A name that Verilog would not take as it is becomes an escaped identifier, so that `$end` or
/// `a[3]` stays a name. It cannot hold white space. The format has only ASCII, so another character is
/// spelt as its code in brackets, which no net's name can hold.
fn declare(writer: &mut impl Write, net: usize, name: &str) -> io::Result<()> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    write!(writer, "$var wire 1 ")?;
    write_code(writer, net)?;
    write!(writer, " {}", if is_plain { "" } else { "\\" })?;
    for character in name.chars() {
        match u8::try_from(character) {
            Ok(byte) if byte.is_ascii() => writer.write_all(&[byte])?,
            _ => write!(writer, "(U+{:04X})", u32::from(character))?,
        }
    }
    writeln!(writer, " $end")
}

fn write_value(writer: &mut impl Write, net: usize, value: bool) -> io::Result<()> {
    writer.write_all(&[b'0' + u8::from(value)])?;
    write_code(writer, net)?;
    writer.write_all(b"\n")
}

fn write_code(writer: &mut impl Write, mut net: usize) -> io::Result<()> {
    loop {
        writer.write_all(&[FIRST_DIGIT + (net % BASE) as u8])?;
        net /= BASE;
        if net == 0 {
            return Ok(());
        }
    }
}
