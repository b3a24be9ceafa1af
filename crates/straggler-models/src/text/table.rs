//! CSV as people save it: with any usual delimiter, perhaps a title above the header, and empty rows.

use super::{
    fault::{Fault, UNREADABLE},
    lines::fields,
};
use csv::{Position, Reader, ReaderBuilder, StringRecord};

/// What may separate cells. If several could, the earlier is the likelier.
pub(crate) const DELIMITERS: [u8; 4] = [b';', b'\t', b'|', b','];
/// As a delimiter, any run of white space.
pub(crate) const SPACES: u8 = b' ';

/// How many lines that are not blank may come before the header.
pub(crate) const MOST_TITLE_LINES: usize = 50;

pub(crate) struct Header<'a> {
    pub line: u32,
    pub delimiter: u8,
    pub names: Vec<String>,
    /// All that comes after it.
    pub body: &'a str,
}

impl<'a> Header<'a> {
    /// The first line whose names, split at some delimiter, have the highest `score`. If none scores,
    /// the header has no names.
    pub fn find(text: &'a str, score: impl Fn(&[String]) -> usize) -> Self {
        Self::find_among(text, &DELIMITERS, score)
    }

    /// Like [`find`](Self::find), with these delimiters.
    pub fn find_among(
        text: &'a str,
        delimiters: &[u8],
        score: impl Fn(&[String]) -> usize,
    ) -> Self {
        let mut best = (0, Self { line: 1, delimiter: b',', names: Vec::new(), body: text });
        let mut rest = text;
        let lines = (1..).zip(text.split_inclusive('\n')).map(|(number, line)| {
            rest = &rest[line.len()..];
            (number, line, rest)
        });
        let filled = lines.filter(|(_, line, _)| line.contains(char::is_alphanumeric));
        for (number, line, body) in filled.take(MOST_TITLE_LINES + 1) {
            for &delimiter in delimiters {
                let names = cells(line, delimiter);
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

    /// Shows each row that is not empty to `visit`, and refuses a row that is wider than the header.
    pub fn visit_rows(&self, mut visit: impl FnMut(Row) -> Result<(), Fault>) -> Result<(), Fault> {
        let width = self.names.len();
        self.visit_body(|row| {
            if (width..row.len()).all(|place| row.cell(place).is_empty()) {
                return visit(row);
            }
            Err((row.line, format!("the row has {} cells, and the header {width}", row.len())))
        })
    }

    /// Shows each row that is not empty to `visit`, however wide it is.
    pub fn visit_body(&self, mut visit: impl FnMut(Row) -> Result<(), Fault>) -> Result<(), Fault> {
        let mut record = StringRecord::new();
        if self.delimiter == SPACES {
            for (line, text) in (self.line + 1..).zip(self.body.lines()) {
                record.clear();
                record.extend(fields(text).map(unquoted));
                if !record.is_empty() {
                    visit(Row { line, record: &record })?;
                }
            }
            return Ok(());
        }
        let mut reader = reader(self.body, self.delimiter);
        let (mut line, mut last) = (self.line, "");
        while reader.read_record(&mut record).map_err(|error| (line, error.to_string()))? {
            // A record's position is before the empty lines that precede it.
            let (byte, after) = record.position().map_or((0, 1), place);
            last = self.body[byte..].trim_start_matches('\n');
            line = self.line + after + (self.body.len() - byte - last.len()) as u32;
            if !record.iter().all(|cell| bare(cell).is_empty()) {
                visit(Row { line, record: &record })?;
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
    pub fn len(self) -> usize {
        self.record.len()
    }

    /// Empty if the row is too short to have it.
    #[inline]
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
#[inline]
fn bare(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => cell,
        [b' ', ..] => unquoted(cell.trim()),
        _ => cell.trim(),
    }
}

#[inline]
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// The cells of one line.
pub(crate) fn cells(line: &str, delimiter: u8) -> Vec<String> {
    if delimiter == SPACES {
        return fields(line).map(|field| unquoted(field).into()).collect();
    }
    // To set up a reader takes as long as to read a hundred lines.
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect();
    }
    let record = reader(line, delimiter).records().find_map(Result::ok).unwrap_or_default();
    record.iter().map(|cell| bare(cell).into()).collect()
}

/// The words of a heading such as `Start time (us)` or `start_us`.
pub(crate) fn words(heading: &str) -> impl Iterator<Item = &str> {
    // A letter that was lost in decoding must not turn `µs` into `s`.
    let is_letter = |it: char| it.is_alphanumeric() || it == UNREADABLE;
    heading.split(move |it| !is_letter(it)).filter(|word| !word.is_empty())
}
