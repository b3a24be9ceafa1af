//! Points from what people type, by habit or from another simulator, to what they meant.

use clap::{
    Command,
    error::{ContextKind, ContextValue, Error},
};
use std::{ffi::OsString, path::Path};
use straggler::internal::did_you_mean;

/// Each option, with its other names.
const OPTIONS: [(&str, &[&str]); 7] = [
    ("sync", &["--protocol", "--synch", "--algorithm", "--mode", "--engine"]),
    ("until", &["--end", "--end-time", "--time", "--duration", "--stop-time"]),
    ("threads", &["--workers", "--cores", "--jobs", "--processors", "-j"]),
    ("output", &["--out", "-o", "--csv"]),
    ("replications", &["--runs", "--reps", "--trials", "--repeat", "--seeds", "-n"]),
    ("vary", &["--sweep", "--grid", "--param", "--factor"]),
    ("resume", &["--restore", "--restart"]),
];

/// Each value of `--sync`, with its other names in lower case and without punctuation.
const PROTOCOLS: [(&str, &[&str]); 4] = [
    ("optimistic", &["timewarp", "tw"]),
    ("conservative", &["cmb", "nullmessage", "nullmessages", "chandymisra", "chandymisrabryant"]),
    ("stepped", &["yawns", "barrier", "synchronous", "window", "lockstep"]),
    ("sequential", &["serial", "none"]),
];

/// Replaces clap's guess, which goes by spelling, if there is a better one.
pub(crate) fn add(mut error: Error, grammar: &Command, words: &[OsString]) -> Error {
    use ContextKind::*;
    if let Some(hint) = hint(&error, grammar, words) {
        // The usage line repeats the guess.
        for guess in [SuggestedArg, SuggestedValue, SuggestedSubcommand, Usage] {
            error.remove(guess);
        }
        error.insert(Suggested, ContextValue::StyledStrs(vec![hint.into()]));
    }
    error
}

/// What may have been meant by an option that is not among the `known`.
pub(crate) fn for_option(name: &str, known: &[String]) -> String {
    let by_habit =
        meaning(&OPTIONS, &format!("--{name}")).filter(|it| known.contains(&(*it).into()));
    let guess = by_habit.map(|meant| format!("did you mean `{meant}`?"));
    guess
        .or_else(|| did_you_mean(name, known))
        .unwrap_or_else(|| format!("it has {}", known.join(", ")))
}

fn hint(error: &Error, grammar: &Command, words: &[OsString]) -> Option<String> {
    let found = |kind| error.get(kind).map(ToString::to_string);
    let task = words.get(1).and_then(|word| grammar.find_subcommand(word));
    if let Some(word) = found(ContextKind::InvalidSubcommand) {
        let words = words_for(&word, task, grammar.find_subcommand("run")?)?;
        return Some(format!("try '{} {words}'", grammar.get_name()));
    }
    let argument = found(ContextKind::InvalidArg)?;
    if let Some(value) = found(ContextKind::InvalidValue) {
        let value = value.to_lowercase().replace(['-', '_', ' '], "");
        let protocol = meaning(&PROTOCOLS, &value).filter(|_| argument.starts_with("--sync "))?;
        return Some(format!("that protocol is '--sync {protocol}'"));
    }
    let option = meaning(&OPTIONS, &argument)?;
    let exists = task?.get_arguments().any(|known| known.get_long() == Some(option));
    exists.then(|| format!("that option is '--{option}'"))
}

fn meaning(names: &[(&'static str, &[&str])], word: &str) -> Option<&'static str> {
    names.iter().find(|(_, others)| others.contains(&word)).map(|&(name, _)| name)
}

/// The command line for a model's name or file that stands where a command or a model should.
fn words_for(word: &str, task: Option<&Command>, run: &Command) -> Option<String> {
    let task = task.map_or("run", Command::get_name);
    if run.find_subcommand(word).is_some() {
        let takes_model = ["run", "experiment", "check", "analyze"].contains(&task);
        return takes_model.then(|| format!("{task} {word}"));
    }
    let model = match Path::new(word).extension()?.to_ascii_lowercase().to_str()? {
        "toml" => "queueing",
        "bench" => "logic",
        "csv" if run.has_subcommands() => return Some(format!("analyze --trace {word}")),
        _ => return None,
    };
    run.find_subcommand(model).map(|_| format!("{task} {model} {word}"))
}
