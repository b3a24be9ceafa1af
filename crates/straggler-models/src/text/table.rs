//! CSV as people save it: with any usual delimiter, perhaps a title above the header, and empty rows.

use super::fault::Fault;
use csv::{Position, Reader, ReaderBuilder, StringRecord};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// How many lines that are not blank may come before the header.
const MOST_TITLE_LINES: usize = 50;

pub(crate) struct Header<'a> {
    pub line: u32,
    pub delimiter: u8,
    /// In lower case.
    pub names: Vec<String>,
    /// All that comes after it.
    body: &'a str,
}

impl<'a> Header<'a> {
    /// The first line whose names, split at some delimiter, have the highest `score`. If none scores,
    /// the header has no names.
    pub fn find(text: &'a str, score: impl Fn(&[String]) -> usize) -> Self {
        let mut best = (0, Self { line: 1, delimiter: b',', names: Vec::new(), body: text });
        let mut rest = text;
        let lines = (1..).zip(text.split_inclusive('\n')).map(|(number, line)| {
            rest = &rest[line.len()..];
            (number, line, rest)
        });
        let filled = lines.filter(|(_, line, _)| line.contains(char::is_alphanumeric));
        for (number, line, body) in filled.take(MOST_TITLE_LINES + 1) {
            for delimiter in DELIMITERS {
                let names = names(line, delimiter);
                let score = score(&names);
                if score > best.0 {
                    best = (score, Self { line: number, delimiter, names, body });
                }
            }
        }
        best.1
    }

    /// The place of the column that is `known` by that name, if there is one whose name passes `test`.
    pub fn place(&self, known: &str, test: impl Fn(&str) -> bool) -> Result<Option<usize>, Fault> {
        let mut places = (0..self.names.len()).filter(|&place| test(&self.names[place]));
        match (places.next(), places.next()) {
            (_, Some(_)) => Err((self.line, format!("the header has the column `{known}` twice"))),
            (place, None) => Ok(place),
        }
    }

    /// Shows each row that is not empty to `visit`.
    pub fn visit_rows(&self, mut visit: impl FnMut(Row) -> Result<(), Fault>) -> Result<(), Fault> {
        let (mut reader, mut record) = (reader(self.body, self.delimiter), StringRecord::new());
        let (mut line, mut last) = (self.line, "");
        while reader.read_record(&mut record).map_err(|error| (line, error.to_string()))? {
            // A record's position is before the empty lines that precede it.
            let (byte, after) = record.position().map_or((0, 1), place);
            last = self.body[byte..].trim_start_matches('\n');
            line = self.line + after + (self.body.len() - byte - last.len()) as u32;
            let (row, width) = (Row { line, record: &record }, self.names.len());
            if (width..record.len()).any(|place| !row.cell(place).is_empty()) {
                let cells = record.len();
                return Err((line, format!("the row has {cells} cells, and the header {width}")));
            } else if !record.iter().all(|cell| cell.trim().is_empty()) {
                visit(row)?;
            }
        }
        if last.trim_end().contains('\n') && last.matches('"').count() % 2 == 1 {
            return Err((line, "a quote opens here and never closes".into()));
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub line: u32,
    record: &'a StringRecord,
}

impl<'a> Row<'a> {
    /// Empty if the row is too short to have it.
    pub fn cell(self, place: usize) -> &'a str {
        bare(self.record.get(place).unwrap_or_default())
    }
}

fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn place(position: &Position) -> (usize, u32) {
    (position.byte() as usize, position.line() as u32)
}

/// A cell without the spaces around it, nor the quotes that a space before them has hidden.
fn bare(cell: &str) -> &str {
    let trimmed = cell.trim();
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    if cell.starts_with(' ') { unquoted().unwrap_or(trimmed) } else { trimmed }
}

fn names(line: &str, delimiter: u8) -> Vec<String> {
    // To set up a reader takes as long as to read a hundred lines.
    if !line.contains([char::from(delimiter), '"']) {
        return vec![line.trim().to_lowercase()];
    }
    let record = reader(line, delimiter).records().find_map(Result::ok).unwrap_or_default();
    record.iter().map(|cell| bare(cell).to_lowercase()).collect()
}
