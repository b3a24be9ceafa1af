//! `--vary` on a command line: the grid that it spans, and the arguments of each point's model.
//!
//! It is read before the command line is parsed in earnest, since a varied option may be one that the
//! model requires.

use super::{clashes, grid::Grid, hints};
use crate::process::error::Error;
use clap::{Arg, ArgAction, ArgMatches, Command, parser::ValueSource};
use std::{collections::HashSet, ffi::OsString, mem};

/// The heading of the options of `experiment` in the help. It tells them from the model's.
pub(crate) const HEADING: &str = "Experiment";
/// The program's name and `experiment`.
const LEADING_WORDS: usize = 2;

/// For each variation of a grid, its argument and that argument's values.
#[derive(Default)]
pub(crate) struct Varied(Vec<(Candidate, Vec<String>)>);

/// An argument that may be varied.
#[derive(Clone)]
struct Candidate {
    argument: Arg,
    /// Its place among all candidates.
    place: usize,
    /// Whether it belongs to a subcommand of `experiment`, as those of a built-in model do.
    is_nested: bool,
    is_given: bool,
}

impl Varied {
    /// There is nothing unless the words are an `experiment` with `--vary`.
    pub fn find(grammar: &Command, words: &[OsString]) -> Result<Self, Error> {
        let name = words.get(1).filter(|name| *name == "experiment");
        let Some(command) = name.and_then(|name| grammar.find_subcommand(name)) else {
            return Ok(Self::default());
        };
        let vary = command.get_arguments().find(|argument| is_ours(argument, "vary"));
        let texts = vary.and_then(Arg::get_long).map_or(Vec::new(), |long| values(long, words));
        // All that can stop a lenient parse is a call for help.
        let matches = grammar.clone().ignore_errors(true).try_get_matches_from(words).ok();
        let Some((_, matches)) = matches.as_ref().and_then(ArgMatches::subcommand) else {
            return Ok(Self::default());
        };
        let (candidates, mut varied) = (candidates(command, matches), Self::default());
        let lacks_model = command.has_subcommands() && matches.subcommand().is_none();
        let doubt = if lacks_model { ". Is the model named?" } else { "" };
        for text in texts {
            (varied.add(&text, &candidates))
                .map_err(|problem| Error::usage(format!("--vary {text}: {problem}{doubt}")))?;
        }
        varied.refuse_gap(&candidates).map(|()| varied)
    }

    /// Reads `OPTION=V,V,...`.
    fn add(&mut self, text: &str, candidates: &[Candidate]) -> Result<(), String> {
        let (name, list) =
            text.split_once('=').ok_or("write an option and its values, such as until=100,200")?;
        let name = name.trim().trim_start_matches('-');
        let candidate = candidates.iter().find(|candidate| candidate.is_called(name));
        let candidate = candidate.ok_or_else(|| unknown(name, candidates))?;
        let (values, mut seen) = (split(list), HashSet::new());
        let action = candidate.argument.get_action();
        let is_flag = matches!(action, ArgAction::SetTrue | ArgAction::SetFalse);
        Err(if !is_flag && !action.takes_values() {
            "that option takes no value".into()
        } else if candidate.is_given {
            format!("`{name}` is also given a value of its own")
        } else if self.has(candidate) {
            format!("`{}` is varied twice", candidate.name())
        } else if values.iter().any(String::is_empty) {
            "a value is empty".into()
        } else if let Some(value) = values.iter().find(|value| !seen.insert(*value)) {
            format!("the value {value} is there twice")
        } else if is_flag && !values.iter().all(|value| value.parse::<bool>().is_ok()) {
            "the values of a flag are false and true".into()
        } else {
            self.0.push((candidate.clone(), values));
            return Ok(());
        })
    }

    fn has(&self, candidate: &Candidate) -> bool {
        self.0.iter().any(|(varied, _)| varied.place == candidate.place)
    }

    /// A positional value goes to the first free place, which must be that of its own argument.
    fn refuse_gap(&self, candidates: &[Candidate]) -> Result<(), Error> {
        let positional = || candidates.iter().filter(|it| it.argument.is_positional());
        let Some(gap) = positional().find(|it| !it.is_given && !self.has(it)) else {
            return Ok(());
        };
        let Some(later) = positional().find(|it| it.place > gap.place && self.has(it)) else {
            return Ok(());
        };
        Err(Error::usage(format!(
            "to vary `{}`, give the `{}` before it",
            later.name(),
            gap.name()
        )))
    }

    pub fn grid(&self) -> Result<Grid, Error> {
        let mut grid = Grid::default();
        for (candidate, values) in &self.0 {
            grid.vary(candidate.name().into(), values.clone());
            if is_ours(&candidate.argument, "until") {
                grid.set_untils(values.iter().map(|value| Some(value.as_str().into())))?;
            }
        }
        Ok(grid)
    }

    /// The `given` command line, with the values that have these indices added.
    pub fn words(&self, given: &[OsString], indices: impl Iterator<Item = usize>) -> Vec<OsString> {
        let mut chosen: Vec<_> =
            self.0.iter().zip(indices).map(|((it, values), index)| (it, &values[index])).collect();
        chosen.sort_by_key(|(candidate, _)| candidate.place);
        let added = |fits: fn(&Candidate) -> bool| -> Vec<OsString> {
            let fitting = chosen.iter().filter(|(candidate, _)| fits(candidate));
            fitting.filter_map(|(candidate, value)| Some(candidate.word(value)?.into())).collect()
        };
        let (leading, rest) = given.split_at(LEADING_WORDS.min(given.len()));
        let (options, escaped) = rest.split_at(rest.iter().take_while(|it| *it != "--").count());
        let outer = added(|it| !it.argument.is_positional() && !it.is_nested);
        let nested = added(|it| !it.argument.is_positional() && it.is_nested);
        let mut positional = added(|it| it.argument.is_positional());
        if escaped.is_empty() && !positional.is_empty() {
            positional.insert(0, "--".into());
        }
        [leading, &outer, options, &nested, escaped, &positional].concat()
    }
}

impl Candidate {
    /// Its long name, or else that of its field.
    fn name(&self) -> &str {
        self.argument.get_long().unwrap_or(self.argument.get_id().as_str())
    }

    fn is_called(&self, name: &str) -> bool {
        let aliases = self.argument.get_all_aliases().unwrap_or_default();
        let is_alike = |known: &str| known.replace('_', "-") == name.replace('_', "-");
        let short = self.argument.get_short().map(String::from);
        is_alike(self.name()) || aliases.into_iter().chain(short.as_deref()).any(is_alike)
    }

    /// The word that gives it a value. A flag is there for `true`, and left out for `false`.
    fn word(&self, value: &str) -> Option<String> {
        let long = self.argument.get_long().map(|long| format!("--{long}"));
        match long.or(self.argument.get_short().map(|short| format!("-{short}"))) {
            None => Some(value.into()),
            Some(option) if self.argument.get_action().takes_values() => {
                Some(format!("{option}={value}"))
            }
            Some(flag) => (value == "true").then_some(flag),
        }
    }
}

fn is_ours(argument: &Arg, id: &str) -> bool {
    argument.get_help_heading() == Some(HEADING)
        && clashes::keyword(argument).unwrap_or(argument.get_id().as_str()) == id
}

/// The values of a long option. Clap would keep only those on one side of the model's name.
fn values(long: &str, words: &[OsString]) -> Vec<String> {
    let (alone, joined) = (format!("--{long}"), format!("--{long}="));
    let mut words = words.iter().map(|word| word.to_string_lossy()).take_while(|word| word != "--");
    let mut values = Vec::new();
    while let Some(word) = words.next() {
        if word == alone {
            values.extend(words.next().map(String::from));
        } else {
            values.extend(word.strip_prefix(&joined).map(String::from));
        }
    }
    values
}

/// The model's arguments, and `--until`.
fn candidates(command: &Command, matches: &ArgMatches) -> Vec<Candidate> {
    let may_vary = |it: &&Arg| it.get_help_heading() != Some(HEADING) || is_ours(it, "until");
    let mut all: Vec<_> =
        command.get_arguments().filter(may_vary).map(|it| (it, matches, false)).collect();
    if let Some((name, matches)) = matches.subcommand()
        && let Some(model) = command.find_subcommand(name)
    {
        all.extend(model.get_arguments().map(|it| (it, matches, true)));
    }
    let candidate = |(place, (argument, matches, is_nested)): (_, (&Arg, &ArgMatches, _))| {
        let is_given =
            matches.value_source(argument.get_id().as_str()) == Some(ValueSource::CommandLine);
        Candidate { argument: argument.clone(), place, is_nested, is_given }
    };
    all.into_iter().enumerate().map(candidate).collect()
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

fn unknown(name: &str, candidates: &[Candidate]) -> String {
    if name == "seed" {
        return "each replication has a seed of its own; --seed decides them all".into();
    }
    let known: Vec<_> = candidates.iter().map(|candidate| candidate.name().into()).collect();
    format!("the model has no option `{name}`; {}", hints::for_option(name, &known))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_is_split_at_commas_that_have_no_backslash() {
        assert_eq!(super::split(r"1, 0.5\,0\,1,a\b,c\"), ["1", "0.5,0,1", r"a\b", r"c\"]);
    }
}
