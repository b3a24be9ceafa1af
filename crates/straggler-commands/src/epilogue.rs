//! What a built-in model makes of its final states, where a summary is not enough.

use serde_json::Value;
use straggler::Model;
use straggler_formats::page::Page;

/// Takes the place of the model's `summary` at the end of `run`. It gets the final states and the end
/// time. It may add records to the output, each with its LP; a resumed run drops those again.
pub type Epilogue<M> = fn(
    &M,
    &mut dyn Iterator<Item = <M as Model>::State>,
    f64,
    &mut dyn FnMut(usize, <M as Model>::Output),
) -> Findings;

/// Writes the results on the page of a run, given the summary.
pub type PageSection = Box<dyn Fn(&mut Page, &Value) + Send>;

/// What an [`Epilogue`] has found.
pub struct Findings {
    /// The model's summary.
    pub summary: serde_json::Result<Value>,
    /// In place of the table of the summary's figures.
    pub section: Option<PageSection>,
}
