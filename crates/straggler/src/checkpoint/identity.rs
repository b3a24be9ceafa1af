//! What makes two runs the same run, as named values, so that a refusal can say what differs.

use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt::Display};

const MODEL: &str = "model";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Identity(BTreeMap<String, String>);

impl Identity {
    pub fn set(&mut self, name: impl Into<String>, value: impl Display) {
        self.0.insert(name.into(), value.to_string());
    }

    /// Names the model after its type, unless it has a name. Paths and generic arguments are left
    /// out: they change with the compiler, and when code moves.
    pub fn name_after(&mut self, type_name: &str) {
        let path = type_name.split('<').next().unwrap_or_default();
        let name = path.rsplit("::").next().unwrap_or_default();
        self.0.entry(MODEL.into()).or_insert_with(|| name.into());
    }

    /// The first value that differs, as a phrase in which this identity is `here`.
    pub fn difference(&self, here: &str, other: &Self, there: &str) -> Option<String> {
        // Another model has other parameters too, but they are not the cause.
        let mut names =
            [MODEL].into_iter().chain(self.0.keys().chain(other.0.keys()).map(|name| &**name));
        let name = names.find(|&name| self.0.get(name) != other.0.get(name))?;
        let [ours, theirs] =
            [self, other].map(|one| one.0.get(name).map_or("not set", |value| value));
        Some(format!("`{name}` is {ours} {here}, but {theirs} {there}"))
    }
}
