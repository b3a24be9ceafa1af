//! `--samples`: a row for each sample, with its time and then its figures under their dotted paths.
//!
//! A CSV file has a column for every figure that has had a value. When a sample brings a new one, the earlier rows are
//! written again with room for it.

use super::{
    columns::{header_of, under_header},
    format::Format,
    layout::sample_cells,
};
use crate::files::{Position, Stream};
use serde_json::{Map, Value};
use std::{
    collections::HashSet,
    fs,
    io::{self, Cursor, Write},
    path::Path,
};
use straggler::{Record, Sample, Summary};
use straggler_formats::csv::{Row, text_cell};

pub(super) struct SampleRows {
    is_csv: bool,
    /// Those of a CSV file, from its first sample on.
    columns: Option<Vec<String>>,
}

impl SampleRows {
    pub fn new(is_csv: bool) -> Self {
        Self { is_csv, columns: None }
    }

    pub fn add(&mut self, sample: &Sample, file: &mut Stream) -> io::Result<()> {
        let cells: Map<_, _> = sample_cells(sample).collect();
        if !self.is_csv {
            return file.add(&mut |bytes| {
                serde_json::to_writer(&mut *bytes, &cells)?;
                bytes.push(b'\n');
                Ok(())
            });
        }
        self.make_room(&cells, file)?;
        file.add(&mut |bytes| {
            let mut row = Row::new(bytes);
            self.columns
                .iter()
                .flatten()
                .for_each(|column| add_figure(&mut row, cells.get(column)));
            row.end();
            Ok(())
        })
    }

    fn make_room(&mut self, cells: &Map<String, Value>, file: &mut Stream) -> io::Result<()> {
        let Some(old) = &self.columns else {
            // A pipe gets no second chance, so it has columns for the nulls too.
            let wanted = cells.iter().filter(|(_, cell)| !cell.is_null() || !file.is_regular());
            let columns = self.columns.insert(wanted.map(|(path, _)| path.clone()).collect());
            return file.add(&mut |bytes| bytes.write_all(&header_of(columns)));
        };
        let has_value = |cell: &&Value| !cell.is_null();
        let placed = old.iter().filter_map(|column| cells.get(column)).filter(has_value).count();
        if placed == cells.values().filter(has_value).count() {
            return Ok(());
        }
        // The columns take the order of this sample, and those that it lacks follow.
        let had: HashSet<_> = old.iter().collect();
        let present = cells.iter().filter(|(path, cell)| had.contains(path) || !cell.is_null());
        let absent = old.iter().filter(|column| !cells.contains_key(*column));
        let columns: Vec<_> = present.map(|(path, _)| path).chain(absent).cloned().collect();
        let header = header_of(self.columns.insert(columns));
        file.rewrite(|table| under_header(table, &header))
    }
}

/// Adds a cell of a summary to a CSV row. An infinite number is spelt as pandas and R read it.
pub(crate) fn add_figure(row: &mut Row, cell: Option<&Value>) {
    match (cell, cell.and_then(Summary::number)) {
        (Some(Value::Number(number)), _) => row.number(number),
        (_, Some(infinite)) => row.number(infinite),
        (_, None) => row.literal(""),
    }
}

/// A run may have added columns after its checkpoint. If the file is otherwise the one that the checkpoint vouches
/// for, this moves the `position` and the format's `bookmark` to the same row under the file's columns.
pub(super) fn adopt_columns(
    path: &Path,
    position: &mut Position,
    bookmark: &mut Vec<u8>,
) -> io::Result<()> {
    let (table, stored) = (fs::read(path)?, columns_at(bookmark)?);
    let columns = columns_of(&table)?;
    if columns.first().is_none_or(|first| first != "time") || stored.as_ref() == Some(&columns) {
        return Ok(());
    }
    // A checkpoint from before the first sample has no columns and no rows.
    let mut wide = header_of(&columns);
    if let Some(stored) = stored {
        let narrow = under_header(&table, &header_of(&stored))?;
        if !Position::of(Cursor::new(&narrow), position.length).is_ok_and(|it| it == *position) {
            return Ok(());
        }
        wide = under_header(&narrow[..position.length as usize], &wide)?;
    }
    if table.starts_with(&wide) {
        *position = Position::of(Cursor::new(&wide), wide.len() as u64)?;
        *bookmark = serde_json::to_vec(&columns)?;
    }
    Ok(())
}

/// The names in a table's header, without the guard that keeps a name from being a formula.
fn columns_of(table: &[u8]) -> io::Result<Vec<String>> {
    let unguarded = |cell: &str| {
        let name = cell.strip_prefix('\'').filter(|name| text_cell(name) == text_cell(cell));
        name.unwrap_or(cell).to_owned()
    };
    let header = csv::Reader::from_reader(table).byte_headers()?.clone();
    Ok(csv::StringRecord::from_byte_record_lossy(header).iter().map(unguarded).collect())
}

fn columns_at(bookmark: &[u8]) -> io::Result<Option<Vec<String>>> {
    Ok(serde_json::from_slice(bookmark)?)
}

/// As one of a run's files it takes no records, but has its place in a checkpoint.
impl<T> Format<T> for SampleRows {
    fn record(&mut self, _: &Record<T>, _: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        serde_json::to_vec(&self.columns).ok()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.columns = columns_at(bookmark)?;
        Ok(())
    }
}
