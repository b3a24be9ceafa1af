//! TOML values that know their name and line, so that every complaint can give both.

use super::setting::Setting;
use crate::text::{InputError, Text};
use std::collections::BTreeMap;
use straggler::internal::did_you_mean;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// The most names that an error lists.
const MOST_LISTED: usize = 12;
/// The most characters of a name or a value that an error repeats.
const MOST_QUOTED: usize = 60;

#[derive(Clone)]
pub(super) struct Value<'a> {
    text: &'a Text,
    /// The dotted keys that lead to it.
    path: String,
    value: &'a Spanned<DeValue<'a>>,
}

pub(super) struct Table<'a> {
    whole: Value<'a>,
    entries: BTreeMap<&'a str, Value<'a>>,
}

/// The table of the whole file.
pub(super) fn parse(text: &Text) -> Result<Spanned<DeValue<'_>>, InputError> {
    let root = DeTable::parse(text.as_str()).map_err(|error| {
        let cause = format!("not valid TOML: {}", error.message());
        let Some(span) = error.span() else { return text.error(None, cause) };
        text.error_at(span.start, cause + lookalike(text.as_str(), span.start))
    })?;
    Ok(Spanned::new(0..0, DeValue::Table(root.into_inner())))
}

impl<'a> Value<'a> {
    pub fn root(text: &'a Text, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { text, path: String::new(), value }
    }

    /// The error for a `name` of some `kind` that is none of the `known` ones.
    pub fn unknown(&self, kind: &str, name: &str, known: &[&str]) -> InputError {
        let name = clip(name);
        let clipped: Vec<_> = known.iter().map(|other| clip(other)).collect();
        let advice = match did_you_mean(&name, &clipped) {
            Some(question) => format!("; {question}"),
            None if known.len() <= MOST_LISTED => format!("; expected `{}`", known.join("`, `")),
            None => String::new(),
        };
        self.error_here(format!("unknown {kind} `{name}`{advice}"))
    }

    /// `example` shows how to write the table.
    pub fn table(&self, example: &str) -> Result<Table<'a>, InputError> {
        let table = self.value.get_ref().as_table();
        let table = table.ok_or_else(|| self.must_be(&format!("a table like {example}")))?;
        let dot = if self.path.is_empty() { "" } else { "." };
        let entries = table.iter().map(|(key, value)| {
            let key: &str = key.get_ref();
            (key, Self { text: self.text, path: format!("{}{dot}{}", self.path, clip(key)), value })
        });
        Ok(Table { whole: self.clone(), entries: entries.collect() })
    }

    /// The index of this string among `names`, ignoring case and hyphens.
    pub fn choice(&self, kind: &str, names: &[&str]) -> Result<usize, InputError> {
        let name = self.value.get_ref().as_str().ok_or_else(|| self.must_be("a string"))?;
        let folded = fold(name);
        let index = names.iter().position(|known| *known == folded);
        index.ok_or_else(|| self.unknown(kind, name, names))
    }

    /// A list of at least one number.
    pub fn numbers(&self) -> Result<Vec<f64>, InputError> {
        let list = self.value.get_ref().as_array().filter(|list| !list.is_empty());
        let list = list.ok_or_else(|| self.must_be("a list of numbers like [1, 2.5]"))?;
        list.iter().map(|value| Self { value, ..self.clone() }.number()).collect()
    }

    fn error_here(&self, cause: String) -> InputError {
        self.text.error_at(self.value.span().start, cause)
    }
}

impl Setting for Value<'_> {
    fn float(&self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().parse().ok(),
            DeValue::Integer(integer) => {
                u64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => None,
        }
    }

    fn found(&self) -> String {
        let source = self.text.as_str().get(self.value.span()).unwrap_or_default();
        clip(source.lines().next().unwrap_or_default())
    }

    fn error(&self, complaint: &str) -> InputError {
        self.error_here(format!("`{}` {complaint}", self.path))
    }
}

impl<'a> Table<'a> {
    /// Refuses any other key.
    pub fn allow(&self, keys: &[&str]) -> Result<(), InputError> {
        let stranger = self.entries().find(|(key, _)| !keys.contains(key));
        stranger.map_or(Ok(()), |(key, value)| Err(value.unknown("key", key, keys)))
    }

    pub fn get(&self, key: &str) -> Option<&Value<'a>> {
        self.entries.get(key)
    }

    pub fn require(&self, key: &str) -> Result<&Value<'a>, InputError> {
        self.get(key).ok_or_else(|| self.whole.error(&format!("has no `{key}`")))
    }

    /// In order of key, so that the order in the file makes no difference.
    pub fn entries(&self) -> impl Iterator<Item = (&'a str, &Value<'a>)> {
        self.entries.iter().map(|(&key, value)| (key, value))
    }
}

/// Names what a word processor or a web page may have left on the line that holds `offset`.
fn lookalike(content: &str, offset: usize) -> &'static str {
    let start = content[..content.floor_char_boundary(offset)].rfind('\n').map_or(0, |end| end + 1);
    let line = content[start..].lines().next().unwrap_or_default();
    if line.contains('\u{a0}') {
        "; the line has a no-break space in place of a plain one"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; the line has curly quotes in place of straight ones"
    } else {
        ""
    }
}

fn fold(name: &str) -> String {
    name.to_lowercase().replace(['-', '_', ' '], "")
}

/// A user's text, short and safe to print.
pub(super) fn clip(text: &str) -> String {
    let printable = |character: char| if character.is_control() { '\u{fffd}' } else { character };
    let mut characters = text.chars().map(printable);
    let head: String = characters.by_ref().take(MOST_QUOTED).collect();
    if characters.next().is_some() { head + "…" } else { head }
}
