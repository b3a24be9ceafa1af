//! Options from a host's keywords, such as Python's `run(until=10, memory="64MiB")`.
//!
//! An option is declared once, in [`options!`](crate::options), and a command line and a keyword are
//! checked by the same reader. Numbers and flags go straight from the host to that reader. Clap only
//! supplies the defaults, and reads the values that are text anyway.

use super::{
    hints,
    value::{Reader, Value},
};
use crate::process::error::{Error, Status};
use clap::{Arg, ArgAction, Command, Subcommand, error::ContextKind};
use std::{ffi::OsString, mem, path::PathBuf};

/// Declares a struct of clap's arguments that keywords can fill too. A field that takes numbers names its
/// [`Reader`] after `=`.
#[doc(hidden)]
#[macro_export]
macro_rules! options {
    ($(#[$($attribute:tt)*])* $visibility:vis struct $name:ident {
        $($(#[$($meta:tt)*])* $access:vis $field:ident: $type:ty $(= $reader:expr)?,)*
    }) => {
        $(#[$($attribute)*])*
        $visibility struct $name {$(
            $(#[$($meta)*])*
            $(#[arg(value_parser = $crate::internal::parser($reader))])?
            $access $field: $type,
        )*}

        impl $crate::internal::Fill for $name {
            fn fill(&mut self, _: &str, keywords: &mut $crate::internal::Keywords) {
                $($crate::options!(self.$field, keywords $(, $reader)?);)*
            }
        }
    };
    ($options:ident.$field:ident, $keywords:ident) => {
        $crate::internal::Fill::fill(&mut $options.$field, stringify!($field), $keywords)
    };
    ($options:ident.$field:ident, $keywords:ident, $reader:expr) => {
        $keywords.read(stringify!($field), &mut $options.$field, $reader)
    };
}

/// The options of the command or the model with this `name`.
pub fn from_keywords<T: Subcommand + Fill>(
    name: &str,
    given: &[(String, Value)],
) -> Result<T, Error> {
    let program = Command::new("").no_binary_name(true).disable_help_flag(true);
    let mut grammar = T::augment_subcommands(program);
    let known: Vec<_> = grammar.get_subcommands().map(|it| it.get_name().to_owned()).collect();
    let command = (grammar.find_subcommand_mut(name))
        .ok_or_else(|| Error::usage(format!("`{name}` is none of {}", known.join(", "))))?;
    let mut keywords = Keywords::default();
    for (keyword, value) in given {
        let option = command.get_arguments().find(|option| keyword_of(option) == *keyword);
        let option = option.ok_or_else(|| unknown(keyword, command))?;
        if value.items().len() != 1 && !matches!(option.get_action(), ArgAction::Append) {
            return Err(invalid(keyword, value, "it takes one value"));
        }
        let id = option.get_id().to_string();
        match texts(value) {
            Some(texts) => {
                *command =
                    mem::take(command).mut_arg(id, |it| it.required(false).default_values(texts));
            }
            None => {
                // Clap needs something in the field, until the value replaces it.
                if option.is_required_set() {
                    *command =
                        mem::take(command).mut_arg(&id, |it| it.required(false).default_value(""));
                }
                keywords.typed.push((id, keyword.clone(), value.clone()));
            }
        }
    }
    let matches = grammar.try_get_matches_from_mut([name]);
    let matches = matches.map_err(|error| refusal(error, &grammar, name))?;
    let mut options = T::from_arg_matches(&matches).map_err(Error::usage)?;
    options.fill(name, &mut keywords);
    let unread =
        keywords.typed.first().map(|(_, name, value)| invalid(name, value, "it must be text"));
    keywords.refusal.or(unread).map_or(Ok(options), Err)
}

/// The keywords that are not text, on their way into the options.
#[derive(Default)]
pub struct Keywords {
    /// The field, the keyword and the value of each one that has not been read yet.
    typed: Vec<(String, String, Value)>,
    /// That of the first bad value.
    refusal: Option<Error>,
}

impl Keywords {
    /// Fills the `field` with this `id`, if a keyword is for it.
    pub fn read<T>(&mut self, id: &str, field: &mut impl Holds<T>, read: Reader<T>) {
        let Some(place) = self.typed.iter().position(|(field, ..)| field == id) else { return };
        let (_, keyword, value) = self.typed.remove(place);
        let read = |item| read(item).map_err(|cause| invalid(&keyword, item, &cause));
        match value.items().iter().map(read).collect() {
            Ok(values) => field.hold(values),
            Err(error) => _ = self.refusal.get_or_insert(error),
        }
    }
}

/// A field without a reader: a flag, a group of options, or text, which clap has read already.
pub trait Fill {
    /// Takes the keywords that are for the field with this `id`.
    fn fill(&mut self, _id: &str, _keywords: &mut Keywords) {}
}

impl Fill for bool {
    fn fill(&mut self, id: &str, keywords: &mut Keywords) {
        keywords.read(id, self, |value| match value {
            Value::Flag(flag) => Ok(*flag),
            _ => Err("it is true or false".into()),
        });
    }
}

impl<T> Fill for Option<T> {}
impl<T> Fill for Vec<T> {}
impl Fill for PathBuf {}
impl Fill for String {}
impl Fill for straggler::Protocol {}

/// A field that holds what its reader makes.
pub trait Holds<T> {
    /// There is exactly one value, unless the option takes several.
    fn hold(&mut self, values: Vec<T>);
}

impl<T> Holds<T> for T {
    fn hold(&mut self, mut values: Vec<T>) {
        *self = values.remove(0);
    }
}

impl<T> Holds<T> for Option<T> {
    fn hold(&mut self, mut values: Vec<T>) {
        *self = values.pop();
    }
}

impl<T> Holds<T> for Vec<T> {
    fn hold(&mut self, values: Vec<T>) {
        *self = values;
    }
}

pub(super) fn keyword_of(option: &Arg) -> String {
    option.get_long().unwrap_or(option.get_id().as_str()).replace('-', "_")
}

fn texts(value: &Value) -> Option<Vec<OsString>> {
    let text = |item: &Value| if let Value::Text(text) = item { Some(text.clone()) } else { None };
    value.items().iter().map(text).collect()
}

pub(crate) fn invalid(keyword: &str, value: &Value, cause: &str) -> Error {
    Error::usage(format!("invalid value '{value}' for '{keyword}': {cause}"))
}

fn unknown(keyword: &str, command: &Command) -> Error {
    let known: Vec<_> = command.get_arguments().map(keyword_of).collect();
    let hint = hints::for_option(&keyword.replace('_', "-"), &known);
    let message = format!("{} has no option `{keyword}`; {hint}", command.get_name());
    Error::new(Status::UnknownOption, message)
}

/// Clap's error, with keywords in place of its `--option <VALUE>`.
fn refusal(error: clap::Error, grammar: &Command, name: &str) -> Error {
    let mut error = hints::add(error, grammar, &["".into(), name.into()]);
    error.remove(ContextKind::Usage);
    let options = grammar.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
    let message = Error::from(error).to_string();
    Error::usage(
        options.fold(message, |it, option| it.replace(&option.to_string(), &keyword_of(option))),
    )
}

/// A message of a command, with keywords in place of its options: `max_depth` for `--max-depth`.
pub fn in_keywords(message: &str) -> String {
    let word = |word: &str| match word.split_once("--") {
        Some((quote @ ("" | "'" | "`"), option)) => format!("{quote}{}", option.replace('-', "_")),
        _ => word.to_owned(),
    };
    message.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
