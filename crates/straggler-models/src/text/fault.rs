//! What is wrong with a line of a file.

/// A line of the file, counted from 1, and what is wrong with it.
pub(crate) type Fault = (u32, String);

/// A user's text for a message: short, and with no control character.
pub(crate) fn quoted(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(60)];
    let more = if start.len() < text.len() { "..." } else { "" };
    format!("`{}{more}`", start.replace(char::is_control, " "))
}
