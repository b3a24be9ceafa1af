//! What is wrong with a line of a file.

/// A line of the file, counted from 1, and what is wrong with it.
pub(crate) type Fault = (u32, String);

/// Stands in a text for bytes that could not be decoded.
pub(crate) const UNREADABLE: char = char::REPLACEMENT_CHARACTER;

/// An error quotes no more characters than this.
const MOST_QUOTED: usize = 60;

/// Quotes a piece of a file for an error: short, and with control characters spelt out.
pub(crate) fn quoted(found: &str) -> String {
    let mut quoted = String::from("`");
    for character in found.chars().take(MOST_QUOTED) {
        match character {
            '\t' => quoted.push(' '),
            _ if character.is_control() => quoted.extend(character.escape_default()),
            _ => quoted.push(character),
        }
    }
    quoted + if found.chars().nth(MOST_QUOTED).is_some() { "...`" } else { "`" }
}

/// Refuses a name that has lost letters in decoding, since it could pass for another name.
pub(crate) fn readable(name: &str) -> Result<&str, String> {
    if name.is_ascii() || !name.contains(UNREADABLE) {
        Ok(name)
    } else {
        Err(format!("the name {} cannot be read", quoted(name)))
    }
}
