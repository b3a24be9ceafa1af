//! What makes two runs the same run, as named values, so that a refusal can say what differs.

use crate::model::ties::Ties;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt::Display};

const MODEL: &str = "model";
const TIES: &str = "order of ties";
/// The values that say what the stored states mean, and which runs they belong to. Nothing lets these change.
const FIXED: [&str; 8] =
    [MODEL, TIES, Identity::LAYOUT, "number of LPs", "seed", "until", "last end", "stop condition"];

/// How a value is compared with the value in a checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct Comparison {
    /// An older checkpoint may lack it.
    pub is_optional: bool,
    /// It is an option, which does not follow from the model's code or files, so it may never change.
    pub is_fixed: bool,
    /// It holds numbers as they were typed, so `0.60` equals `0.6`.
    pub is_numeric: bool,
}

impl Comparison {
    /// How a parameter that is no option is compared.
    #[must_use]
    pub fn optional(is_optional: bool) -> Self {
        Self { is_optional, ..Self::default() }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Identity {
    /// A value may have several spellings, such as two hashes of one file. One in common is enough.
    values: BTreeMap<String, Vec<String>>,
    #[serde(skip)]
    comparisons: BTreeMap<String, Comparison>,
}

impl Identity {
    /// The name of the model's `checkpoint_layout`.
    pub const LAYOUT: &str = "model layout";

    /// Version 1 had one spelling for each value. Its command line listed the path of the model's type
    /// among any names that the model had.
    pub fn of_version_1(values: BTreeMap<String, String>) -> Self {
        let mut identity = Self::default();
        for (name, value) in values {
            let mut spellings = vec![value.clone()];
            if name == MODEL && value.contains("::") {
                spellings.push(without_type_path(&value));
            }
            identity.set_spellings(name, spellings, Comparison::default());
        }
        identity
    }

    pub fn set(&mut self, name: impl Into<String>, value: impl Display) {
        self.set_spellings(name.into(), vec![value.to_string()], Comparison::default());
    }

    pub fn set_spellings(&mut self, name: String, spellings: Vec<String>, comparison: Comparison) {
        self.comparisons.insert(name.clone(), comparison);
        self.values.insert(name, spellings);
    }

    /// Its own values, and those of the `other` that it lacks.
    pub fn or(self, mut other: Self) -> Self {
        other.values.extend(self.values);
        other
    }

    /// The first spelling of a value.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name)?.first().map(String::as_str)
    }

    pub fn set_ties(&mut self, ties: Ties) {
        self.set(TIES, ties);
    }

    pub fn ties(&self) -> Ties {
        self.get(TIES).and_then(|name| name.parse().ok()).unwrap_or(Ties::BySender)
    }

    /// Completes a stored identity. Ties went by sender in the releases that did not name their rule.
    pub fn name_ties(&mut self) {
        self.set_ties(self.ties());
    }

    /// Names the model after its type, unless it has a name.
    pub fn name_after(&mut self, type_name: &str) {
        self.values.entry(MODEL.into()).or_insert_with(|| vec![short_name(type_name).into()]);
    }

    /// The first value that differs, as a phrase in which this identity is `here`. Only this one may
    /// lack the optional values of the `other`.
    pub fn difference(&self, here: &str, other: &Self, there: &str) -> Option<String> {
        let name = self.differing(other).next()?;
        let [ours, theirs] = [self, other].map(|one| one.get(name).unwrap_or("not set"));
        Some(format!("`{name}` is {ours} {here}, but {theirs} {there}"))
    }

    /// Why the `current` run cannot go on from a checkpoint with this identity.
    pub fn objection(&self, current: &Self, there: &str, allows_changes: bool) -> Option<String> {
        let mut accepted = self.clone();
        for name in self.differing(current) {
            if !FIXED.contains(&name) && !current.comparison(name).is_fixed {
                accepted.values.remove(name);
                accepted
                    .values
                    .extend(current.values.get(name).map(|it| (name.into(), it.clone())));
            }
        }
        accepted.difference("in it", current, there).or_else(|| {
            let change = self.difference("in it", current, there).filter(|_| !allows_changes)?;
            Some(format!("the model has changed, which needs --allow-changed-model: {change}"))
        })
    }

    fn differing<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        // Another model has other parameters too, but they are not the cause.
        let names = self.values.keys().chain(other.values.keys()).map(String::as_str);
        [MODEL].into_iter().chain(names).filter(|&name| {
            let Comparison { is_optional, is_numeric, .. } = other.comparison(name);
            let is_same = |one: &String, other: &String| {
                one == other || is_numeric && are_equal_numbers(one, other)
            };
            match (self.values.get(name), other.values.get(name)) {
                (Some(ours), Some(theirs)) => {
                    !ours.iter().any(|one| theirs.iter().any(|other| is_same(one, other)))
                }
                (None, Some(_)) => !is_optional,
                (ours, None) => ours.is_some(),
            }
        })
    }

    fn comparison(&self, name: &str) -> Comparison {
        self.comparisons.get(name).copied().unwrap_or_default()
    }
}

/// Whether two lists, such as `load=0.60, lps=4`, differ only in how they write their numbers.
#[must_use]
pub fn are_equal_numbers(one: &str, other: &str) -> bool {
    // A float would lose the last digits of an integer.
    let usual = |item: &str| {
        let whole = item.parse::<i128>().map(|number| number.to_string());
        whole.or_else(|_| item.parse().map(|number: f64| number.to_string())).unwrap_or(item.into())
    };
    one.split([',', '=']).map(usual).eq(other.split([',', '=']).map(usual))
}

/// The other items of a list that holds a type's path, or else that type's short name.
fn without_type_path(list: &str) -> String {
    let generics = list.find('<').zip(list.rfind('>')).filter(|(open, close)| open < close);
    let list =
        generics.map_or(list.into(), |(open, close)| [&list[..open], &list[close + 1..]].concat());
    let others: Vec<_> = list.split(", ").filter(|item| !item.contains("::")).collect();
    if others.is_empty() { short_name(&list).into() } else { others.join(", ") }
}

/// A type's name without its path and its generic arguments, which change with the compiler, and
/// when code moves.
fn short_name(type_name: &str) -> &str {
    let path = type_name.split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_of_version_1_is_known_after_its_crate_is_renamed() {
        for (stored, name, is_same) in [
            ("old::towns::Epidemic<old::A, old::B>", "Epidemic", true),
            ("flu, old::Epidemic<old::A, old::B>", "flu", true),
            ("old::Epidemic<old::A, old::B>, sir", "sir", true),
            ("flu, old::Epidemic", "Epidemic", false),
            ("old::Traffic", "Epidemic", false),
        ] {
            let (stored, mut ours) = (
                Identity::of_version_1([(MODEL.into(), stored.into())].into()),
                Identity::default(),
            );
            ours.name_after(&format!("new::{name}<new::A>"));
            assert_eq!(stored.difference("", &ours, "").is_none(), is_same, "{stored:?}");
        }
    }
}
