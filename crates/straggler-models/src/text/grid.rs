//! Finds where a table of numbers begins, and what separates its cells, without knowing any name in
//! its header. A line that could be a damaged row is never passed over as a title.

use super::{
    comments::begins_with_error_cell,
    fault::{Fault, quoted},
    numbers::{begins_like_number, is_number},
    rows::{ALL_DELIMITERS, SPACES, cells},
    table::{Header, Line, MOST_TITLE_LINES, lines},
};
use straggler_formats::units;

/// The delimiter is chosen on this many lines, or on as many as first exceed this many bytes.
const SAMPLE_LINES: usize = 2 * MOST_TITLE_LINES;
const SAMPLE_BYTES: usize = 1 << 16;

/// What programs write for a value that is missing.
const MISSING: [&str; 9] = ["-", "?", "na", "n/a", "nan", "null", "none", "<na>", "missing"];

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || begins_with_error_cell(cell)
}

/// Whether a cell names something, as a word, a date or a time of day does.
pub(super) fn is_label(cell: &str) -> bool {
    let is_truth = ["true", "false"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    let is_word = cell.starts_with(char::is_alphabetic) && cell.parse::<f64>().is_err();
    let is_date = cell.contains(':') || ['-', '/'].iter().any(|&it| cell.matches(it).count() == 2);
    (is_word && !is_truth && !is_missing(cell))
        || (is_date && begins_like_number(cell) && cell.parse::<f64>().is_err())
}

/// The header of a table that has no comments. It has no names if the rows come first.
pub(crate) fn find_header(table: &str) -> Result<Header<'_>, Fault> {
    let sample = sample(table);
    let rows = |delimiter| {
        let rows = sample.iter().map(|line| cells(line.text, delimiter));
        let mut rows: Vec<_> = rows.filter(|row| is_row(row, delimiter)).collect();
        // Spaces also cut a title such as `Results of run 7`, which must not count for them.
        let width = rows.last().map(Vec::len);
        rows.retain(|row| delimiter != SPACES || Some(row.len()) == width);
        rows
    };
    // The last of equals is the greatest, so the likeliest delimiter comes last.
    let candidates = ALL_DELIMITERS.iter().copied().rev();
    let delimiter = candidates.max_by_key(|&it| rows(it).len()).unwrap_or(SPACES);
    let mut header = Header { line: 0, delimiter, names: Vec::new(), body: table };
    let Some(typical) = rows(delimiter).pop() else {
        return Ok(if sample.len() > 1 { Header::at(&sample[0], delimiter) } else { header });
    };
    let mut lines = sample.iter().peekable();
    while let Some(line) = lines.next() {
        let names = cells(line.text, delimiter);
        let next = lines.peek().map(|next| cells(next.text, delimiter)).unwrap_or_default();
        if filled(&names).next().is_none() && is_title(&next, &typical, delimiter) {
            continue;
        }
        // Below a header, words are a damaged row. Without a delimiter, a title can have the width of
        // a header, and only a blank line tells them apart.
        let is_below_header = width(&header.names) == width(&typical)
            && (delimiter != SPACES || header.line + 1 == line.number);
        let is_heading = is_title(&names, &typical, delimiter) && !is_below_header;
        if !(is_heading || is_numbered_above_index(&names, &next)) {
            break;
        }
        header = Header::at(line, delimiter);
        // Excel's note of the delimiter names no column.
        if line.text.starts_with("sep=") {
            header.names.clear();
        }
    }
    refuse_doubtful_commas(&header, &sample).map(|()| header)
}

/// The first lines that are not empty rows.
fn sample(table: &str) -> Vec<Line<'_>> {
    let (mut sample, mut bytes) = (Vec::new(), 0);
    let is_content = |it: char| !(it.is_whitespace() || ",;|".contains(it));
    for line in lines(table).filter(|line| line.text.contains(is_content)).take(SAMPLE_LINES) {
        bytes += line.text.len() + 1;
        sample.push(line);
        if sample.len() > 2 && bytes > SAMPLE_BYTES {
            break;
        }
    }
    sample
}

fn filled(cells: &[String]) -> impl Iterator<Item = &str> {
    cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
}

/// The number of cells, up to the last that is not blank.
pub(super) fn width(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

fn is_quantity(cell: &str, delimiter: u8) -> bool {
    let (number, unit) = units::cut(cell);
    is_number(cell, delimiter) || (units::is_unit(unit) && is_number(number, delimiter))
}

/// Whether the delimiter has cut a line into numbers, and perhaps labels.
fn is_row(cells: &[String], delimiter: u8) -> bool {
    (cells.len() > 1 || delimiter == SPACES)
        && filled(cells).any(|cell| is_quantity(cell, delimiter))
        && filled(cells)
            .all(|cell| is_quantity(cell, delimiter) || is_label(cell) || !begins_like_number(cell))
}

fn is_title(cells: &[String], typical: &[String], delimiter: u8) -> bool {
    let (Some(first), count) = (filled(cells).next(), filled(cells).count()) else { return false };
    if filled(cells).any(is_missing) {
        false
    } else if filled(cells).any(|cell| is_quantity(cell, delimiter)) {
        // Such as `Results of run 7`.
        is_label(first) && count != filled(typical).count() && !filled(typical).any(is_label)
    } else {
        count > 1 || !begins_like_number(first) || first.contains(' ')
    }
}

/// Whether it is the `,0,1` that pandas writes above the index and the columns that have no names.
fn is_numbered_above_index(cells: &[String], next: &[String]) -> bool {
    matches!(cells, [corner, _, ..] if corner.is_empty())
        && (0_u32..).zip(&cells[1..]).all(|(number, name)| name.parse() == Ok(number))
        && next.first().is_some_and(|index| index == "0" || is_label(index))
}

/// One column with decimal commas has no other delimiter, so it looks like two columns of integers.
fn refuse_doubtful_commas(header: &Header, sample: &[Line]) -> Result<(), Fault> {
    let rows = || sample.iter().filter(|line| line.number > header.line);
    let is_one_number = |line: &Line| is_number(line.text.trim(), b';');
    let has_mark = |line: &&Line| line.text.trim().contains([',', ' ', '\u{a0}', '\u{202f}']);
    let Some(first) = rows().find(has_mark).filter(|_| rows().all(is_one_number)) else {
        return Ok(());
    };
    let is_ragged = !rows().all(|line| has_mark(&line));
    let is_doubtful = match header.names.len() {
        // No integer is written with a zero before it.
        0 => is_ragged && header.delimiter == SPACES || rows().any(|it| has_padding(it.text)),
        1 => !is_ragged || !first.text.contains(','),
        _ => false,
    };
    if !is_doubtful {
        return Ok(());
    }
    let fix = "for one, write a decimal point and no separator of thousands; for several, put a \
               name above each column";
    Err((first.number, format!("{} could be one number or several; {fix}", quoted(first.text))))
}

/// Whether a zero and a digit follow the comma, as in `7,05`.
fn has_padding(number: &str) -> bool {
    number.split_once(",0").is_some_and(|(_, rest)| rest.starts_with(char::is_numeric))
}
