//! Cuts the lines of a table into cells. Most lines have only numbers, and are cut in one pass with
//! no copy. Quotes are left to the `csv` crate.

use super::{fault::Fault, lines::fields};
use csv::{Position, Reader, ReaderBuilder, StringRecord};

/// As a delimiter, any run of white space.
pub(crate) const SPACES: u8 = b' ';
/// What may separate cells. If several could, the earlier is the likelier.
pub(crate) const ALL_DELIMITERS: &[u8] = &[b';', b'\t', b'|', b',', SPACES];
/// All but the spaces.
pub(crate) const DELIMITERS: &[u8] = ALL_DELIMITERS.split_last().unwrap().1;

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub line: u32,
    /// Without the spaces and quotes around them.
    pub cells: &'a [&'a str],
}

impl<'a> Row<'a> {
    /// Empty if the row is too short to have it.
    #[inline]
    pub fn cell(self, place: usize) -> &'a str {
        self.cells.get(place).copied().unwrap_or_default()
    }
}

/// Shows each row that is not empty to `visit`. The text begins at the line `first`.
pub(super) fn visit_all(
    mut text: &str,
    first: u32,
    delimiter: u8,
    mut visit: impl FnMut(Row) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut line, mut cells) = (first, Vec::new());
    while !text.is_empty() {
        cells.clear();
        let length = match delimiter {
            SPACES => cut_at_spaces(text, &mut cells),
            _ => match cut_at(delimiter, text, &mut cells) {
                Some(length) => length,
                None => return visit_quoted(text, line, delimiter, visit),
            },
        };
        // Between spaces, an empty cell is a `""` that stands for a missing value.
        if cells.iter().any(|cell| delimiter == SPACES || !cell.is_empty()) {
            visit(Row { line, cells: &cells })?;
        }
        (text, line) = (text.get(length + 1..).unwrap_or_default(), line + 1);
    }
    Ok(())
}

/// The cells of one line.
pub(crate) fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells = Vec::new();
    if delimiter == SPACES {
        cut_at_spaces(line, &mut cells);
    } else if cut_at(delimiter, line, &mut cells).is_none() {
        let record = reader(line, delimiter).records().find_map(Result::ok).unwrap_or_default();
        return record.iter().map(|cell| bare(cell).into()).collect();
    }
    cells.into_iter().map(String::from).collect()
}

/// Adds the cells of the first line and returns its length, unless it has a quote.
#[inline]
fn cut_at<'a>(delimiter: u8, text: &'a str, cells: &mut Vec<&'a str>) -> Option<usize> {
    let (mut start, mut end) = (0, text.len());
    for (place, byte) in text.bytes().enumerate() {
        if byte == delimiter {
            cells.push(bare(&text[start..place]));
            start = place + 1;
        } else if byte == b'\n' {
            end = place;
            break;
        } else if byte == b'"' {
            return None;
        }
    }
    cells.push(bare(&text[start..end]));
    Some(end)
}

/// Adds the cells of the first line, and returns its length.
#[inline]
fn cut_at_spaces<'a>(text: &'a str, cells: &mut Vec<&'a str>) -> usize {
    let (bytes, mut start) = (text.as_bytes(), 0);
    loop {
        let is_numeric = |byte: &&u8| matches!(byte, b'+'..=b'9' | b'e' | b'E' | b'{' | b'}');
        let end = start + bytes[start..].iter().take_while(is_numeric).count();
        if end > start {
            cells.push(&text[start..end]);
        }
        match bytes.get(end) {
            None | Some(b'\n') => return end,
            Some(b' ' | b'\t') => start = end + 1,
            // The line may have quotes, units or other kinds of space.
            Some(_) => break,
        }
    }
    let line = text.split('\n').next().unwrap_or_default();
    cells.clear();
    cells.extend(fields(line).map(unquoted));
    line.len()
}

fn visit_quoted(
    text: &str,
    first: u32,
    delimiter: u8,
    mut visit: impl FnMut(Row) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut reader, mut record) = (reader(text, delimiter), StringRecord::new());
    let (mut line, mut last) = (first, "");
    while reader.read_record(&mut record).map_err(|error| (line, error.to_string()))? {
        // A record's position is before the empty lines that precede it.
        let place = |position: &Position| (position.byte() as usize, position.line() as u32);
        let (byte, own_line) = record.position().map_or((0, 1), place);
        last = text[byte..].trim_start_matches('\n');
        line = first + own_line - 1 + (text.len() - byte - last.len()) as u32;
        let cells: Vec<_> = record.iter().map(bare).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            visit(Row { line, cells: &cells })?;
        }
    }
    if last.trim_end().contains('\n') && last.matches('"').count() % 2 == 1 {
        return Err((line, "a quote opens here and never closes".into()));
    }
    Ok(())
}

fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the spaces around it, nor the quotes that a space before them has hidden.
#[inline]
fn bare(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => cell,
        [b' ', ..] => unquoted(cell.trim()),
        _ => cell.trim(),
    }
}

fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}
