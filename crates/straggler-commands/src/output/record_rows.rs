//! The format of `--output`: a line for each record, and in CSV a header before the first.

use super::{
    encoder::LineEncoder,
    file_set::Syntax,
    format::Format,
    header::{Header, Name, filled_columns},
    layout::{Spreading, WHOLE},
};
use serde::Serialize;
use std::{io, mem, sync::Arc};
use straggler::{Record, internal::Encoder};
use straggler_formats::csv::write_texts;

pub(super) struct RecordRows {
    encoder: LineEncoder,
    /// Whether the record's type alone gives the lines, so that the workers of any rank can write them.
    pub follows_type: bool,
    owes_header: bool,
}

impl RecordRows {
    pub fn new(syntax: Syntax, header: Header) -> Self {
        let is_csv = syntax == Syntax::Csv;
        let follows_type = !is_csv || (header.is_settled && !header.columns.is_empty());
        Self { encoder: LineEncoder { syntax, header }, follows_type, owes_header: is_csv }
    }

    pub fn encoder<T: Serialize>(&self) -> Option<Encoder<T>> {
        self.follows_type.then(|| Arc::new(self.encoder.clone()) as _)
    }

    /// Adds lines that the workers have written, after the header if that is still owed.
    pub fn add_lines(&mut self, lines: &[u8], bytes: &mut Vec<u8>) {
        if mem::take(&mut self.owes_header) {
            if self.encoder.header.columns.is_empty() {
                self.use_columns(Vec::new());
            }
            write_texts(&self.encoder.header.columns, bytes);
        }
        bytes.extend_from_slice(lines);
    }

    /// No columns stand for records that stay whole, in a checkpoint too.
    fn use_columns(&mut self, columns: Vec<Name>) {
        let header = &mut self.encoder.header;
        if !header.layout.is_wide {
            header.layout.spreading =
                if columns.is_empty() { Spreading::Whole } else { Spreading::Fields };
        }
        header.columns = if columns.is_empty() { vec![WHOLE.into()] } else { columns };
    }

    /// `None` until the header is written.
    fn columns(&self) -> Option<&[Name]> {
        let Header { layout, columns, .. } = &self.encoder.header;
        let is_whole = !layout.is_wide && matches!(layout.spreading, Spreading::Whole);
        (!self.owes_header).then_some(if is_whole { &[] } else { columns })
    }

    // These two stand outside `Format<T>`, so that they are compiled only once.

    fn saved_columns(&self) -> Option<Vec<u8>> {
        match self.encoder.syntax {
            Syntax::Csv => serde_json::to_vec(&self.columns()).ok(),
            Syntax::JsonLines => Some(Vec::new()),
        }
    }

    /// The file may have the columns of an earlier type.
    fn restore_columns(&mut self, saved: &[u8]) -> io::Result<()> {
        if self.encoder.syntax == Syntax::Csv
            && let Some(columns) = serde_json::from_slice::<Option<Vec<Name>>>(saved)?
        {
            self.owes_header = false;
            self.follows_type &= self.columns() == Some(&columns);
            self.use_columns(columns);
        }
        Ok(())
    }
}

impl<T: Serialize> Format<T> for RecordRows {
    fn record(&mut self, record: &Record<T>, bytes: &mut Vec<u8>) -> io::Result<()> {
        let header = &mut self.encoder.header;
        if self.owes_header && !header.is_settled {
            header.add(filled_columns(&header.layout, record).into_iter().flatten());
        }
        self.add_lines(&[], bytes);
        Ok(self.encoder.write(record, bytes)?)
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        self.saved_columns()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.restore_columns(bookmark)
    }

    fn end(&mut self, _: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.add_lines(&[], bytes);
        Ok(())
    }
}
