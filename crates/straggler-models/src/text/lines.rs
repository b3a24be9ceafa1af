//! Files with one statement a line, and `#` comments.

use super::{Text, comments::before_comment};
use straggler_formats::units;

/// The lines that are not blank, trimmed and without comments, each with its number.
pub(crate) fn statements(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    let code = text.as_str().lines().map(|line| before_comment(line).trim());
    (1..).zip(code).filter(|(_, statement)| !statement.is_empty())
}

/// What white space separates. A unit joins the word before it, as in `100 Gbps` and `size (kB)`.
pub(crate) fn fields(line: &str) -> impl Iterator<Item = &str> {
    let offset = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    let mut words = line.split_whitespace().peekable();
    std::iter::from_fn(move || {
        let word = words.next()?;
        let is_its_unit = |next: &&str| match next.as_bytes()[0] {
            b'0'..=b'9' => false,
            b'(' | b'[' => word.ends_with(char::is_alphabetic),
            _ => word.ends_with(|it: char| it.is_ascii_digit()) && units::is_unit(next),
        };
        let last = words.next_if(is_its_unit).unwrap_or(word);
        Some(&line[offset(word)..offset(last) + last.len()])
    })
}
