//! An array of numbers as text, with a row on each line. A header, the rows' labels and columns that
//! are blank throughout are left out. No other cell is, so no number can slip into another column.

mod items;
mod layout;

pub use items::Items;

use super::{
    InputError, Text, comments::without_comments, fault::Fault, grid::find_header, numbers::Numbers,
};
use layout::Layout;
use std::path::Path;

const MOST_MEBIBYTES: u64 = 1024;

/// A table of numbers, for the Python package.
#[derive(Debug, PartialEq)]
pub struct Array {
    /// The number of items in a row.
    pub columns: usize,
    /// Row after row.
    pub items: Items,
}

impl Array {
    /// Reads a file of up to 1 GiB.
    ///
    /// # Errors
    /// A cell that is blank or no number, rows of different lengths, and what could be read in two ways.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, MOST_MEBIBYTES)?)
    }

    fn parse(text: &Text) -> Result<Self, InputError> {
        if text.as_str().starts_with("%%MatrixMarket") {
            return Err(text.error(1, "this is Matrix Market's format; scipy.io.mmread reads it"));
        }
        Self::from_table(&without_comments(text.as_str())).map_err(|fault| text.locate(fault))
    }

    fn from_table(table: &str) -> Result<Self, Fault> {
        let header = find_header(table)?;
        let (mut numbers, mut items) =
            (Numbers::new(header.delimiter), Items::Integers(Vec::new()));
        let mut layout = None;
        header.visit_body(|row| {
            let layout = match &mut layout {
                Some(layout) => layout,
                None => layout.insert(Layout::of(row, &header)?),
            };
            layout.add(row, &mut items, &mut numbers)
        })?;
        let layout = layout.filter(|layout| layout.width() > 0);
        let layout = layout.ok_or((header.line.max(1), "there are no numbers".into()))?;
        numbers.finish()?;
        layout.refuse_numbered_header(&header)?;
        Ok(Self { columns: layout.width(), items })
    }
}

#[cfg(test)]
mod tests;
