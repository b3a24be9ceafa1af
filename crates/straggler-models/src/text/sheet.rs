//! The rows of a CSV file or of a table in memory, so that one reader checks both.

use super::{
    InputError, Text,
    cell::{Cell, Content},
    fault::{Fault, quoted},
    rows::Row,
    table::Header,
};
use std::sync::Arc;
use straggler_formats::input::{Column, Input, Table};

/// An input that is ready to be parsed. It is not part of the stable API.
#[doc(hidden)]
pub enum Source {
    Text(Text),
    Table(Arc<Table>),
}

impl Source {
    pub fn read(input: &Input, most_mebibytes: u64) -> Result<Self, InputError> {
        match input {
            Input::File(path) => Text::read(path, most_mebibytes).map(Self::Text),
            Input::Table(table) => Ok(Self::Table(table.clone())),
        }
    }

    pub(crate) fn locate(&self, fault: Fault) -> InputError {
        match self {
            Self::Text(text) => text.locate(fault),
            Self::Table(table) => locate(table, fault),
        }
    }
}

/// The headings of a table are its line 0. Its rows are counted from 0, as in the program that has it.
pub(crate) fn locate(table: &Table, (line, cause): Fault) -> InputError {
    let row = line.checked_sub(1).map(|row| format!(", row {row}")).unwrap_or_default();
    InputError::new(format!("{}{row}", table.name), None, cause)
}

pub(crate) struct Sheet<'a> {
    pub header: Header<'a>,
    /// Without a table, the rows are the text below the header.
    table: Option<&'a Table>,
}

impl<'a> Sheet<'a> {
    pub fn below(header: Header<'a>) -> Self {
        Self { header, table: None }
    }

    /// Columns without headings have the `usual` ones, of which the last few are `optional`.
    pub fn of_table(table: &'a Table, usual: &[&str], optional: usize) -> Result<Self, Fault> {
        let (mut names, width) = (table.headings.clone(), table.columns.len());
        if names.is_empty() {
            if !(usual.len() - optional..=usual.len()).contains(&width) {
                let needed = quoted(&usual[..usual.len() - optional].join(", "));
                return Err((0, format!("a row has {width} numbers, and needs {needed}")));
            }
            names = usual[..width].iter().map(|&name| name.into()).collect();
        }
        let rows = |place: usize| table.columns[place].rows();
        if let Some(place) = (1..width).find(|&place| rows(place) != rows(0)) {
            let [one, other] = [0, place].map(|place| quoted(&names[place]));
            return Err((0, format!("the columns {one} and {other} differ in length")));
        }
        let header = Header { line: 0, delimiter: b',', names, body: "" };
        Ok(Self { header, table: Some(table) })
    }

    /// Shows each row to `visit`, with its line.
    pub fn visit_rows(
        &self,
        mut visit: impl FnMut(u32, Cells) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(Table { columns, .. }) = self.table else {
            return self.header.visit_rows(|row| visit(row.line, Cells::Text(row)));
        };
        (0..columns.first().map_or(0, Column::rows)).try_for_each(|row| {
            visit(row as u32 + 1, Cells::Typed { columns, headings: &self.header.names, row })
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    Text(Row<'a>),
    Typed { columns: &'a [Column], headings: &'a [String], row: usize },
}

impl<'a> Cells<'a> {
    #[inline]
    pub fn cell(self, place: usize) -> Cell<'a> {
        let (columns, headings, row) = match self {
            Self::Text(row) => return row.cell(place).into(),
            Self::Typed { columns, headings, row } => (columns, headings, row),
        };
        let content = match &columns[place] {
            Column::Flags(cells) => Content::Number(cells[row].into(), ""),
            Column::Numbers(cells) => Content::Number(cells[row], ""),
            Column::Nanoseconds(cells) => Content::Number(cells[row], "ns"),
            Column::Texts(cells) => Content::Text(cells[row].trim()),
        };
        Cell { content, heading: Some(&headings[place]) }
    }
}
