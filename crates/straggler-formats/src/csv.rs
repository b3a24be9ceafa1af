//! The one writer of CSV.
//!
//! The `csv` crate cannot keep text from turning into a formula: that takes a guard before a
//! leading `=`, and quotes around `;` and tabs, at which some spreadsheets split cells.

use std::{borrow::Cow, fmt::Display, io::Write};

/// One line, which is added cell by cell to the end of a buffer.
#[must_use = "a row needs its `end`"]
pub struct Row<'b> {
    bytes: &'b mut Vec<u8>,
    start: usize,
}

impl<'b> Row<'b> {
    /// Begins a line.
    #[inline]
    pub fn new(bytes: &'b mut Vec<u8>) -> Self {
        Self { start: bytes.len(), bytes }
    }

    /// Adds a cell that a spreadsheet will show as this text.
    pub fn text(&mut self, text: &str) {
        self.literal(&text_cell(text));
    }

    /// Adds a cell that needs no quotes: a number that is written out already, or nothing.
    pub fn literal(&mut self, cell: &str) {
        self.cell(|bytes| bytes.extend(cell.as_bytes()));
    }

    /// Adds a number.
    pub fn number(&mut self, number: impl Display) {
        write!(self.bytes, "{number},").expect("a `Vec` takes any bytes");
    }

    /// Adds the cell that `write` appends.
    #[inline(always)]
    pub fn cell(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        write(self.bytes);
        self.bytes.push(b',');
    }

    /// Ends a line of at least one cell.
    #[inline]
    pub fn end(self) {
        self.bytes.pop();
        // A lone empty cell would be a blank line, which readers skip.
        if self.bytes.len() == self.start {
            self.bytes.extend(b"\"\"");
        }
        self.bytes.push(b'\n');
    }
}

/// The cell that a spreadsheet will show as this text.
pub fn text_cell(text: &str) -> Cow<'_, str> {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t')) {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    } else if guard.is_empty() {
        text.into()
    } else {
        format!("{guard}{text}").into()
    }
}

/// Adds a line of texts, such as a header.
pub fn write_texts(texts: impl IntoIterator<Item = impl AsRef<str>>, bytes: &mut Vec<u8>) {
    let mut row = Row::new(bytes);
    texts.into_iter().for_each(|text| row.text(text.as_ref()));
    row.end();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_can_start_a_formula_and_no_line_is_blank() {
        let mut bytes = Vec::new();
        write_texts(["=1", "a;=b", "\"", "plain"], &mut bytes);
        write_texts([""], &mut bytes);
        assert_eq!(bytes, b"'=1,\"a;=b\",\"\"\"\",plain\n\"\"\n");
    }
}
