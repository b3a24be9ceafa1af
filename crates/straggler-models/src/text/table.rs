//! CSV as people save it: with any usual delimiter, perhaps a title above the header, and empty rows.

use super::{
    fault::{Fault, UNREADABLE},
    rows::{self, DELIMITERS, Row, SPACES, cells},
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
        DELIMITERS.into_iter().chain([SPACES]).any(|delimiter| {
            let names = cells(comment, delimiter);
            names.len() == cells(row, delimiter).len() && are_known(&names)
        })
    }
}
