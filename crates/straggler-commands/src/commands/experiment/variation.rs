//! One `--vary`: an option of the model, and the values that it takes in turn.

use crate::process::error::Error;
use clap::{Arg, ArgAction};
use serde_json::{Number, Value};
use std::{collections::HashSet, mem};

/// An error lists this many options at most.
const MOST_LISTED: usize = 12;

/// An argument of the command line that may be varied.
pub(super) struct Candidate<'c> {
    pub argument: &'c Arg,
    /// Whether it belongs to a subcommand of `experiment`, as those of a built-in model do.
    pub is_nested: bool,
    pub is_given: bool,
}

impl Candidate<'_> {
    /// Its long name, or else that of its field.
    pub fn name(&self) -> &str {
        self.argument.get_long().unwrap_or(self.argument.get_id().as_str())
    }

    fn is_called(&self, name: &str) -> bool {
        let aliases = self.argument.get_all_aliases().unwrap_or_default();
        let is_alike = |known: &str| known.replace('_', "-") == name.replace('_', "-");
        let short = self.argument.get_short().map(String::from);
        is_alike(self.name()) || aliases.into_iter().chain(short.as_deref()).any(is_alike)
    }
}

pub(super) struct Variation {
    pub name: String,
    pub values: Vec<String>,
    /// The values as JSON: numbers or booleans if they all are, and else text.
    pub json: Vec<Value>,
    /// Its place among the candidates.
    pub place: usize,
    pub is_nested: bool,
    form: Form,
}

/// How a value is written on the command line.
enum Form {
    Option(String),
    /// It is there for `true`, and left out for `false`.
    Flag(String),
    Positional,
}

impl Variation {
    /// Reads `OPTION=V,V,...`.
    pub fn parse(text: &str, candidates: &[Candidate]) -> Result<Self, Error> {
        let refuse = |problem: &str| Error::usage(format!("--vary {text}: {problem}"));
        let (name, list) = (text.split_once('='))
            .ok_or_else(|| refuse("write an option and its values, such as until=100,200"))?;
        let name = name.trim().trim_start_matches('-');
        let place = (candidates.iter().position(|candidate| candidate.is_called(name)))
            .ok_or_else(|| refuse(&unknown(name, candidates)))?;
        let (candidate, values) = (&candidates[place], split(list));
        let (argument, mut seen) = (candidate.argument, HashSet::new());
        let long = argument.get_long().map(|long| format!("--{long}"));
        let form = match long.or(argument.get_short().map(|short| format!("-{short}"))) {
            None => Form::Positional,
            Some(option) if argument.get_action().takes_values() => Form::Option(option),
            Some(flag)
                if matches!(argument.get_action(), ArgAction::SetTrue | ArgAction::SetFalse) =>
            {
                Form::Flag(flag)
            }
            Some(_) => return Err(refuse("that option takes no value")),
        };
        if candidate.is_given {
            return Err(refuse(&format!("`{name}` is also given a value of its own")));
        } else if values.iter().any(String::is_empty) {
            return Err(refuse("a value is empty"));
        } else if let Some(value) = values.iter().find(|value| !seen.insert(*value)) {
            return Err(refuse(&format!("the value {value} is there twice")));
        } else if matches!(form, Form::Flag(_))
            && !values.iter().all(|it| it.parse::<bool>().is_ok())
        {
            return Err(refuse("the values of a flag are false and true"));
        }
        let (name, json) = (candidate.name().into(), json(&values));
        Ok(Self { name, values, json, place, is_nested: candidate.is_nested, form })
    }

    pub fn is_positional(&self) -> bool {
        matches!(self.form, Form::Positional)
    }

    /// The word of the command line that gives it the value with this index.
    pub fn word(&self, index: usize) -> Option<String> {
        let value = &self.values[index];
        match &self.form {
            Form::Option(option) => Some(format!("{option}={value}")),
            Form::Flag(flag) => (value == "true").then(|| flag.clone()),
            Form::Positional => Some(value.clone()),
        }
    }

    /// The values, if they are all numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.json.iter().map(Value::as_f64).collect()
    }
}

/// Splits at commas. `\,` is a comma within a value.
fn split(list: &str) -> Vec<String> {
    let (mut values, mut value) = (Vec::new(), String::new());
    for part in list.split(',') {
        match part.strip_suffix('\\') {
            Some(start) => value += &format!("{start},"),
            None => values.push((mem::take(&mut value) + part).trim().to_owned()),
        }
    }
    // A backslash at the very end has no comma to protect.
    values.extend(value.strip_suffix(',').map(|start| format!("{}\\", start.trim_start())));
    values
}

fn json(values: &[String]) -> Vec<Value> {
    let scalar = |text: &String| {
        // JSON has no `.5`, but a command line has. Labels such as `007` stay text.
        let fraction = || Number::from_f64(text.parse().ok().filter(|_| text.contains('.'))?);
        let number = text.parse::<Number>().ok().or_else(fraction);
        number.map(Value::Number).or_else(|| text.parse().ok().map(Value::Bool))
    };
    // The labels 1.1 and 1.10 would be one number.
    let are_distinct = |scalars: &Vec<Value>| {
        scalars.iter().map(Value::to_string).collect::<HashSet<_>>().len() == scalars.len()
    };
    let scalars = values.iter().map(scalar).collect::<Option<Vec<_>>>().filter(are_distinct);
    scalars.unwrap_or_else(|| values.iter().cloned().map(Value::String).collect())
}

fn unknown(name: &str, candidates: &[Candidate]) -> String {
    if name == "seed" {
        return "each replication has a seed of its own; --seed decides them all".into();
    }
    let known: Vec<_> = candidates.iter().map(Candidate::name).collect();
    // Jaro's measure alone misses two swapped letters in a word as short as `lps`.
    let likeness = |other: &str| match strsim::osa_distance(name, other) {
        1 => 1.0,
        _ => strsim::jaro(&name.to_lowercase(), other),
    };
    let hint = match known.iter().max_by(|one, other| likeness(one).total_cmp(&likeness(other))) {
        Some(nearest) if likeness(nearest) > 0.7 => format!("did you mean `{nearest}`?"),
        _ if known.len() > MOST_LISTED => "--help lists those that it has".into(),
        _ => format!("it has {}", known.join(", ")),
    };
    format!("the model has no option `{name}`; {hint}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_list_is_split_at_commas_that_have_no_backslash() {
        assert_eq!(split(r"1, 0.5\,0\,1,a\b,c\"), ["1", "0.5,0,1", r"a\b", r"c\"]);
    }

    #[test]
    fn values_are_numbers_only_if_that_loses_nothing() {
        for (list, expected) in [
            ("4,.5,-1e3", json!([4, 0.5, -1000.0])),
            ("false,true", json!([false, true])),
            ("1,auto", json!(["1", "auto"])),
            ("007,8", json!(["007", "8"])),
            ("1.1,1.10", json!(["1.1", "1.10"])),
        ] {
            assert_eq!(Value::from(json(&split(list))), expected);
        }
    }
}
