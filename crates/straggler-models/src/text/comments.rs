//! Tells comments from data. A spreadsheet's `#N/A` is data that is missing, and never a comment.

use super::numbers::begins_like_number;
use std::borrow::Cow;

/// A comment begins at one of the first so many `#` and `/` of its line, or not at all.
const MOST_MARKS: usize = 64;
const SEPARATORS: [char; 5] = [',', ';', '\t', '|', '"'];

/// Whether `text` begins with a whole cell that holds a spreadsheet's error, in any language:
/// `#N/A`, `#NV`, `#DIV/0!`, `#NAME?`, or the `####` of a narrow column.
pub(crate) fn begins_with_error_cell(text: &str) -> bool {
    let Some(text) = text.strip_prefix('#') else { return false };
    let (code, rest) = text.split_at(text.find(ends_cell).unwrap_or(text.len()));
    let next = rest.trim_start_matches(ends_cell);
    if code.bytes().all(|byte| byte == b'#') {
        return code.len() > 1 && rest.starts_with(SEPARATORS) && begins_like_number(next);
    }
    let is_code = code.starts_with(|it: char| it.is_uppercase() || matches!(it, '¡' | '¿'))
        && !code.contains(char::is_lowercase)
        && (code.ends_with(['!', '?']) || code.chars().nth(1) == Some('/') || code == "NV");
    is_code && (rest.starts_with(SEPARATORS) || !next.starts_with(char::is_alphabetic))
}

fn ends_cell(character: char) -> bool {
    character == ' ' || SEPARATORS.contains(&character)
}

/// A line of a statement, up to its first `#`. A line with an error cell stays whole, to be refused.
pub(crate) fn before_comment(line: &str) -> &str {
    match line.find('#') {
        Some(at) if !begins_with_error_cell(&line[at..]) => &line[..at],
        _ => line,
    }
}

/// A table with the same lines, but no comments. In a table a comment follows white space, outside
/// quotes, and begins with `#` or `//`. A whole line may also begin with `%`.
pub(crate) fn without_comments(table: &str) -> Cow<'_, str> {
    let last_mark = ['#', '%', '/'].into_iter().filter_map(|mark| table.rfind(mark)).max();
    let Some(last_mark) = last_mark else { return table.into() };
    // Comments are mostly at the top, and the rest is then copied in one piece.
    let end = table[last_mark..].find('\n').map_or(table.len(), |length| last_mark + length + 1);
    let mut rows = String::with_capacity(table.len() + 1);
    rows.extend(table[..end].lines().flat_map(|line| [row_before_comment(line), "\n"]));
    (rows + &table[end..]).into()
}

/// Like [`without_comments`], but keeps a comment that stands right above the numbers and passes
/// `is_header`, which also gets the first row. NumPy writes its header as a comment.
pub(crate) fn with_commented_header(
    table: &str,
    is_header: impl Fn(&str, &str) -> bool,
) -> Cow<'_, str> {
    let mut rows = without_comments(table);
    let first = rows.lines().enumerate().find(|(_, row)| !row.trim().is_empty());
    if let Some((index @ 1.., row)) = first
        && let Some(header) = table.lines().nth(index - 1).map(|it| it.trim_start_matches('#'))
        && begins_like_number(row.trim_start())
        && is_header(header, row)
    {
        let start = rows.split_inclusive('\n').take(index - 1).map(str::len).sum();
        rows.to_mut().insert_str(start, header);
    }
    rows
}

fn row_before_comment(line: &str) -> &str {
    // A spreadsheet quotes a comment that has a separator in it.
    let is_quoted_comment = line.starts_with("\"#")
        && !begins_with_error_cell(&line[1..])
        && !line[1..].trim_end_matches(SEPARATORS).contains('"');
    if is_quoted_comment || line.starts_with('%') {
        return "";
    }
    let starts_comment = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        (rest.starts_with('#') && !begins_with_error_cell(rest) || rest.starts_with("//"))
            && before.chars().next_back().is_none_or(char::is_whitespace)
            && before.matches('"').count() % 2 == 0
    };
    let marks = (0..line.len()).filter(|&at| matches!(line.as_bytes()[at], b'#' | b'/'));
    &line[..marks.take(MOST_MARKS).find(starts_comment).unwrap_or(line.len())]
}
