//! Files with one statement a line, and `#` comments.

use super::Text;

/// An error quotes no more characters than this.
const LONGEST_EXCERPT: usize = 60;

/// The lines that are not blank, trimmed and without comments, each with its number.
pub(crate) fn statements(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    let code =
        text.as_str().lines().map(|line| line.split_once('#').map_or(line, |(code, _)| code));
    (1..).zip(code.map(str::trim)).filter(|(_, statement)| !statement.is_empty())
}

/// Quotes a piece of a file for an error: short, and with control characters spelt out.
pub(crate) fn excerpt(found: &str) -> String {
    let mut quoted = String::from("`");
    for character in found.chars().take(LONGEST_EXCERPT) {
        if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    quoted + if found.chars().nth(LONGEST_EXCERPT).is_some() { "...`" } else { "`" }
}
