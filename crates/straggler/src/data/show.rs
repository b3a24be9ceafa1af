//! Shows a model's value in a message.

use serde::Serialize;

const LONGEST_TEXT: usize = 200;

/// A value as JSON text, cut short if it is long.
#[inline(never)]
pub(crate) fn show(value: &impl Serialize) -> String {
    shorten(serde_json::to_string(value).ok())
}

fn shorten(json: Option<String>) -> String {
    let text = json.unwrap_or_else(|| "(not JSON)".into());
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
