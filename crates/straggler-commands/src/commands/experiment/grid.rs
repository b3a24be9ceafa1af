//! The points that `--vary` spans, and the command line of each.
//!
//! The grid is read before the command line is parsed in earnest, since a varied option may be one
//! that the model requires.

use super::{
    options::HEADING,
    variation::{Candidate, Variation},
};
use crate::{
    arguments::clashes::original_id,
    process::{error::Error, invocation::Invocation},
};
use clap::{Arg, ArgMatches, Command, parser::ValueSource};
use std::ffi::OsString;

/// The program's name and `experiment`.
pub(super) const LEADING_WORDS: usize = 2;

/// The last variation changes fastest. Without any, there is one point.
#[derive(Default)]
pub(crate) struct Grid {
    pub(super) variations: Vec<Variation>,
    /// The command line as it was given.
    pub(super) invocation: Invocation,
}

impl Grid {
    /// `None` unless the words are an `experiment` with `--vary`.
    pub fn find(grammar: &Command, invocation: &Invocation) -> Result<Option<Self>, Error> {
        let words = &invocation.words;
        let name = words.get(1).filter(|name| *name == "experiment");
        let Some(command) = name.and_then(|name| grammar.find_subcommand(name)) else {
            return Ok(None);
        };
        let vary = command.get_arguments().find(|argument| is_ours(argument, "vary"));
        let texts = vary.and_then(Arg::get_long).map_or(Vec::new(), |long| values(long, words));
        if texts.is_empty() {
            return Ok(None);
        }
        // All that can stop a lenient parse is a call for help.
        let matches = grammar.clone().ignore_errors(true).try_get_matches_from(words).ok();
        let Some((_, matches)) = matches.as_ref().and_then(ArgMatches::subcommand) else {
            return Ok(None);
        };
        let candidates = candidates(command, matches);
        let mut variations: Vec<Variation> = Vec::new();
        for text in texts {
            let variation = Variation::parse(&text, &candidates).map_err(|error| {
                let lacks_model = command.has_subcommands() && matches.subcommand().is_none();
                if lacks_model {
                    Error::usage(format!("{error}. Is the model named?"))
                } else {
                    error
                }
            })?;
            if variations.iter().any(|other| other.place == variation.place) {
                return Err(Error::usage(format!("`{}` is varied twice", variation.name)));
            }
            variations.push(variation);
        }
        refuse_gap(&variations, &candidates)?;
        Ok(Some(Self { variations, invocation: invocation.clone() }))
    }

    pub(super) fn points(&self) -> usize {
        self.variations.iter().map(|it| it.values.len()).fold(1, usize::saturating_mul)
    }

    /// For each variation, the index of its value at a point.
    pub(super) fn indices(&self, mut point: usize) -> Vec<usize> {
        let mut indices = vec![0; self.variations.len()];
        for (index, Variation { values, .. }) in indices.iter_mut().zip(&self.variations).rev() {
            (*index, point) = (point % values.len(), point / values.len());
        }
        indices
    }

    /// Each variation, with the index of its value at a point.
    pub(super) fn at(&self, point: usize) -> impl Iterator<Item = (&Variation, usize)> {
        self.variations.iter().zip(self.indices(point))
    }

    /// A point's options, as in `lps=4, remote=0.5`.
    pub(super) fn name(&self, point: usize) -> String {
        let pairs = self.at(point).map(|(it, index)| format!("{}={}", it.name, it.values[index]));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// The command line with a point's values added.
    pub fn words(&self, point: usize) -> Vec<OsString> {
        let mut varied: Vec<_> = self.at(point).collect();
        varied.sort_by_key(|(variation, _)| variation.place);
        let added = |fits: fn(&Variation) -> bool| -> Vec<OsString> {
            let fitting = varied.iter().filter(|(variation, _)| fits(variation));
            fitting.filter_map(|(variation, index)| Some(variation.word(*index)?.into())).collect()
        };
        let (leading, rest) = self.invocation.words.split_at(LEADING_WORDS);
        let (options, escaped) = rest.split_at(rest.iter().take_while(|it| *it != "--").count());
        let outer = added(|it| !it.is_positional() && !it.is_nested);
        let nested = added(|it| !it.is_positional() && it.is_nested);
        let mut positional = added(Variation::is_positional);
        if escaped.is_empty() && !positional.is_empty() {
            positional.insert(0, "--".into());
        }
        [leading, &outer, options, &nested, escaped, &positional].concat()
    }
}

fn is_ours(argument: &Arg, id: &str) -> bool {
    argument.get_help_heading() == Some(HEADING) && original_id(argument) == id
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
fn candidates<'c>(command: &'c Command, matches: &ArgMatches) -> Vec<Candidate<'c>> {
    let candidate = |argument: &'c Arg, matches: &ArgMatches, is_nested| {
        let source = matches.value_source(argument.get_id().as_str());
        Candidate { argument, is_nested, is_given: source == Some(ValueSource::CommandLine) }
    };
    let may_vary = |it: &&Arg| it.get_help_heading() != Some(HEADING) || is_ours(it, "until");
    let outer = command.get_arguments().filter(may_vary);
    let mut candidates: Vec<_> = outer.map(|it| candidate(it, matches, false)).collect();
    if let Some((name, matches)) = matches.subcommand()
        && let Some(model) = command.find_subcommand(name)
    {
        candidates.extend(model.get_arguments().map(|it| candidate(it, matches, true)));
    }
    candidates
}

/// A positional value goes to the first free place, which must be that of its own argument.
fn refuse_gap(variations: &[Variation], candidates: &[Candidate]) -> Result<(), Error> {
    let is_varied = |place| variations.iter().any(|variation| variation.place == place);
    for variation in variations.iter().filter(|variation| variation.is_positional()) {
        let mut earlier = candidates[..variation.place].iter().enumerate();
        let gap = earlier
            .find(|(place, it)| it.argument.is_positional() && !it.is_given && !is_varied(*place));
        if let Some((_, missing)) = gap {
            let (name, missing) = (&variation.name, missing.name());
            return Err(Error::usage(format!("to vary `{name}`, give the `{missing}` before it")));
        }
    }
    Ok(())
}
