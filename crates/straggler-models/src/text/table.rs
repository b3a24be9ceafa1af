//! CSV as people save it: with any usual delimiter, perhaps a title above the header, and empty rows.

use super::{
    fault::{Fault, UNREADABLE},
    rows::{self, ALL_DELIMITERS, Row, cells},
};

/// How many lines that are not blank may come before the header.
pub(crate) const MOST_TITLE_LINES: usize = 50;

pub(crate) struct Header<'a> {
    pub line: u32,
    pub delimiter: u8,
    pub names: Vec<String>,
    /// All that comes after it.
    pub body: &'a str,
}

/// A line of a table, with the text that follows it.
pub(super) struct Line<'a> {
    pub number: u32,
    pub text: &'a str,
    rest: &'a str,
}

pub(super) fn lines(mut rest: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(rest.split_inclusive('\n')).map(move |(number, text)| {
        rest = &rest[text.len()..];
        Line { number, text: text.trim_end_matches('\n'), rest }
    })
}

impl<'a> Header<'a> {
    pub(super) fn at(line: &Line<'a>, delimiter: u8) -> Self {
        Self { line: line.number, delimiter, names: cells(line.text, delimiter), body: line.rest }
    }

    /// The first line whose names, split at one of the `delimiters`, have the highest `score`. If none
    /// scores, the header has no names.
    pub fn find(text: &'a str, delimiters: &[u8], score: impl Fn(&[String]) -> usize) -> Self {
        let mut best = (0, Self { line: 1, delimiter: b',', names: Vec::new(), body: text });
        let filled = lines(text).filter(|line| line.text.contains(char::is_alphanumeric));
        for line in filled.take(MOST_TITLE_LINES + 1) {
            for header in delimiters.iter().map(|&delimiter| Self::at(&line, delimiter)) {
                let score = score(&header.names);
                if score > best.0 {
                    best = (score, header);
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

    /// Like [`place`](Self::place), for a column that must be there. Beside the `known` name, a heading
    /// that only passes the test means something else.
    pub fn require(&self, known: &str, test: impl Fn(&str) -> bool) -> Result<usize, Fault> {
        let missing = || (self.line, format!("the column `{known}` is missing"));
        let exact = self.place(known, |heading| heading == known)?;
        exact.map_or_else(|| self.place(known, test)?.ok_or_else(missing), Ok)
    }

    /// Shows each row that is not empty to `visit`, and refuses a row that is wider than the header.
    pub fn visit_rows(&self, mut visit: impl FnMut(Row) -> Result<(), Fault>) -> Result<(), Fault> {
        let width = self.names.len();
        self.visit_body(|row| {
            if row.cells.iter().skip(width).all(|cell| cell.is_empty()) {
                return visit(row);
            }
            Err((
                row.line,
                format!("the row has {} cells, and the header {width}", row.cells.len()),
            ))
        })
    }

    /// Shows each row that is not empty to `visit`, however wide it is.
    pub fn visit_body(&self, visit: impl FnMut(Row) -> Result<(), Fault>) -> Result<(), Fault> {
        rows::visit_all(self.body, self.line + 1, self.delimiter, visit)
    }
}

/// The words of a heading such as `Start time (us)` or `start_us`.
pub(crate) fn words(heading: &str) -> impl Iterator<Item = &str> {
    // A letter that was lost in decoding must not turn `µs` into `s`.
    let is_letter = |it: char| it.is_alphanumeric() || it == UNREADABLE;
    heading.split(move |it| !is_letter(it)).filter(|word| !word.is_empty())
}

/// The test of whether a comment heads a row: some delimiter cuts it into a name for each of the row's
/// cells, and the names pass `are_known`.
pub(crate) fn heads(are_known: impl Fn(&[String]) -> bool) -> impl Fn(&str, &str) -> bool {
    move |comment, row| {
        ALL_DELIMITERS.iter().any(|&delimiter| {
            let names = cells(comment, delimiter);
            names.len() == cells(row, delimiter).len() && are_known(&names)
        })
    }
}
