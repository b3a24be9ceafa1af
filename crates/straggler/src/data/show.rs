//! Shows a model's value in a message.

use crate::model::definition::Model;
use serde::Serialize;

const LONGEST_TEXT: usize = 200;

/// A value as JSON text, cut short if it is long.
#[inline(never)]
pub(crate) fn show(value: &impl Serialize) -> String {
    shorten(serde_json::to_string(value).ok())
}

pub(crate) fn show_event<M: Model>(model: &M, event: &M::Event) -> String {
    model.readable_event(event).map_or_else(|| show(event), |readable| show(&readable))
}

fn shorten(json: Option<String>) -> String {
    let text = json.unwrap_or_else(|| "(not JSON)".into());
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
