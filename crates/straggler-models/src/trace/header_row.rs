//! Finds a trace's header, and with it the delimiter and the columns.

use super::fault::{Fault, quoted};
use csv::{Reader, ReaderBuilder};
use std::str::FromStr;

const NAMES: [&str; 5] = ["id", "lp", "time", "cause", "cost"];
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// How many lines that are not blank may come before the header.
const MOST_TITLE_LINES: usize = 50;

/// What a file calls the columns of a trace. It is parsed from text such as `id=event,lp=module`, and
/// a column that is not listed has its usual name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns([String; NAMES.len()]);

impl Default for Columns {
    fn default() -> Self {
        Self(NAMES.map(String::from))
    }
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut columns = Self::default();
        for pair in list.to_lowercase().split(',') {
            let (usual, name) = pair.split_once('=').unwrap_or((pair, ""));
            match NAMES.iter().position(|&known| known == usual.trim()) {
                Some(place) if !name.trim().is_empty() => columns.0[place] = name.trim().into(),
                _ => {
                    let (pair, known) = (quoted(pair), NAMES.join(", "));
                    return Err(format!(
                        "{pair} is not COLUMN=NAME, where COLUMN is one of {known}"
                    ));
                }
            }
        }
        Ok(columns)
    }
}

pub(super) struct Header<'a> {
    pub line: u32,
    pub delimiter: u8,
    /// The number of its cells.
    pub width: usize,
    /// The places of `id`, `lp`, `time` and `cause`.
    pub required: [usize; 4],
    pub cost: Option<usize>,
    /// All that comes after it.
    pub body: &'a str,
}

impl<'a> Header<'a> {
    /// The header is the first line that, split at some delimiter, names the most columns.
    pub fn find(text: &'a str, Columns(names): &Columns) -> Result<Self, Fault> {
        let mut best = (0, 1, b',', Vec::new(), text);
        let mut rest = text;
        let lines = (1..).zip(text.split_inclusive('\n')).map(|(number, line)| {
            rest = &rest[line.len()..];
            (number, line, rest)
        });
        let filled = lines.filter(|(_, line, _)| line.contains(char::is_alphanumeric));
        for (number, line, body) in filled.take(MOST_TITLE_LINES + 1) {
            for delimiter in DELIMITERS {
                let cells = cells(line, delimiter);
                let named = names.iter().filter(|name| cells.contains(name)).count();
                if named > best.0 {
                    best = (named, number, delimiter, cells, body);
                }
            }
        }
        let (_, line, delimiter, cells, body) = best;
        let place = |name: &str| {
            let mut places = (0..cells.len()).filter(|&place| cells[place] == name);
            match (places.next(), places.next()) {
                (_, Some(_)) => Err((line, format!("the header has the column `{name}` twice"))),
                (place, None) => Ok(place),
            }
        };
        let missing = |name: &str| {
            let advice = "a trace needs a header with id, lp, time and cause, and --columns maps other \
                          names to those";
            (line, format!("the column {} is missing; {advice}", quoted(name)))
        };
        let ([others @ .., cost_name], mut required) = (names, [0; 4]);
        for (name, required) in others.iter().zip(&mut required) {
            *required = place(name)?.ok_or_else(|| missing(name))?;
        }
        let cost = place(cost_name)?;
        if cost.is_none() && cost_name != "cost" {
            return Err(missing(cost_name));
        }
        Ok(Self { line, delimiter, width: cells.len(), required, cost, body })
    }
}

pub(super) fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the spaces around it, nor the quotes that a space before them has hidden.
pub(super) fn bare(cell: &str) -> &str {
    let trimmed = cell.trim();
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    if cell.starts_with(' ') { unquoted().unwrap_or(trimmed) } else { trimmed }
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let record = reader(line, delimiter).records().find_map(Result::ok).unwrap_or_default();
    record.iter().map(|cell| bare(cell).to_lowercase()).collect()
}
