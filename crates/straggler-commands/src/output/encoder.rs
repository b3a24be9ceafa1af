//! Writes a record as a line of CSV or of JSON, narrow or wide, on any thread.

use super::{
    cell::{Cell, write_json},
    file_set::Syntax,
    header::Header,
};
use serde::{Serialize, ser::Error as _};
use std::{mem, ptr};
use straggler::{
    Record,
    internal::{Encode, Scalar, Visited},
};
use straggler_formats::csv::Row;

/// Gives each cell of one record to a function. The code that takes this is compiled only once.
type Spread<'s> = &'s dyn Fn(&mut dyn FnMut(&str, Cell)) -> serde_json::Result<bool>;

#[derive(Clone)]
pub(super) struct LineEncoder {
    pub syntax: Syntax,
    pub header: Header,
}

impl LineEncoder {
    pub fn write<T: Serialize>(&self, record: &Record<T>, bytes: &mut Vec<u8>) -> Visited {
        let layout = &self.header.layout;
        let spread: Spread = &|add| layout.spread(record, add);
        match self.syntax {
            Syntax::Csv if !layout.has_variants() && self.write_in_order(record, bytes) => Ok(()),
            Syntax::Csv => self.write_in_any_order(spread, bytes),
            Syntax::JsonLines if layout.is_wide => write_object(spread, bytes),
            Syntax::JsonLines => write_json(&record.value, bytes).map(|()| bytes.push(b'\n')),
        }
    }

    /// Adds the line if the record fills every column, and in their order, as a struct does.
    #[inline]
    fn write_in_order<T: Serialize>(&self, record: &Record<T>, bytes: &mut Vec<u8>) -> bool {
        let (mut columns, mut fits) = (self.header.columns.iter(), true);
        let (start, mut row) = (bytes.len(), Row::new(bytes));
        let spread = self.header.layout.spread(
            record,
            #[inline(always)]
            |name, cell| {
                fits &= columns.next().is_some_and(|it| ptr::eq(&**it, name) || it == name);
                row.cell(
                    #[inline(always)]
                    |bytes| cell.write_csv(bytes),
                );
            },
        );
        row.end();
        fits &= spread.is_ok() && columns.next().is_none();
        if !fits {
            bytes.truncate(start);
        }
        fits
    }

    fn write_in_any_order(&self, spread: Spread, bytes: &mut Vec<u8>) -> Visited {
        let columns = &self.header.columns;
        let (mut cells, mut places) = (Vec::with_capacity(256), vec![0..0; columns.len()]);
        let mut homeless = None;
        spread(&mut |name, cell| match columns.iter().position(|column| column == name) {
            Some(column) => {
                let start = cells.len();
                cell.write_csv(&mut cells);
                places[column] = start..cells.len();
            }
            None if matches!(cell, Cell::Skipped) => {}
            None => homeless = Some(name.to_owned()),
        })?;
        if let Some(name) = homeless {
            return Err(serde_json::Error::custom(format_args!(
                "the header has no column for a record's `{name}` (.jsonl takes records of any shape)"
            )));
        }
        let mut row = Row::new(bytes);
        for place in places {
            row.cell(|bytes| bytes.extend_from_slice(&cells[place]));
        }
        row.end();
        Ok(())
    }
}

/// A wide row has at least its time.
fn write_object(spread: Spread, bytes: &mut Vec<u8>) -> Visited {
    let mut separator = b'{';
    spread(&mut |name, cell| {
        if !matches!(cell, Cell::Skipped) {
            bytes.push(mem::replace(&mut separator, b','));
            Cell::Scalar(Scalar::Text(name)).write_json(bytes);
            bytes.push(b':');
            cell.write_json(bytes);
        }
    })?;
    bytes.extend_from_slice(b"}\n");
    Ok(())
}

impl<T: Serialize> Encode<T> for LineEncoder {
    fn encode(&self, record: &Record<T>, bytes: &mut Vec<u8>) -> bool {
        self.write(record, bytes).is_ok()
    }
}
