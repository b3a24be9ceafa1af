//! What a command has found, for a terminal or a host to show.

use crate::{
    output::Table,
    process::{console, error::Error},
};
use serde::Serialize;

/// Takes a command's outcome as soon as there is one. The command may go on to write files, and may end
/// with an error all the same: an interrupted run has results too.
pub type Show<'a> = &'a mut dyn FnMut(Outcome) -> Result<(), Error>;

/// The results of a command, in the forms that it offers.
pub struct Outcome<'a> {
    /// For programs.
    pub fields: &'a dyn Fields,
    /// For people.
    pub text: &'a dyn Fn() -> String,
    /// Empty unless a host has asked for a run.
    pub tables: Tables,
    pub(crate) wants_json: bool,
    /// Whether a file has taken standard output.
    pub(crate) is_displaced: bool,
}

/// What a run has kept in memory.
#[derive(Default)]
pub struct Tables {
    /// The records of a model that packs them itself.
    pub packed_records: Vec<u8>,
    /// The records of any other model.
    pub records: Table,
    /// Every figure is a float.
    pub samples: Table,
}

impl<'a> Outcome<'a> {
    pub(crate) fn new(
        fields: &'a dyn Fields,
        text: &'a dyn Fn() -> String,
        wants_json: bool,
    ) -> Self {
        Self { fields, text, tables: Tables::default(), wants_json, is_displaced: false }
    }
}

/// Shows an outcome as a command line does.
pub fn print(outcome: Outcome) -> Result<(), Error> {
    let text = if outcome.wants_json { outcome.fields.json()? } else { (outcome.text)() };
    if outcome.is_displaced {
        console::note(text.trim_end());
        return Ok(());
    }
    console::print(&text)
}

/// Results of any type.
pub trait Fields {
    /// What `--json` prints.
    fn json(&self) -> Result<String, Error>;

    /// The same as a tree.
    fn tree(&self) -> Result<serde_json::Value, Error>;
}

impl<T: Serialize> Fields for T {
    fn json(&self) -> Result<String, Error> {
        console::json(self)
    }

    fn tree(&self) -> Result<serde_json::Value, Error> {
        serde_json::to_value(self).map_err(Error::failed)
    }
}
