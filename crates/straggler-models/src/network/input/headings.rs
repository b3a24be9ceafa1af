//! What the heading of a column says that it holds, and in which unit.

use crate::text::table::words;
use straggler_formats::units::{size_unit, time_unit};

/// Words that a heading may have besides those that tell its meaning.
const FILLERS: [&str; 5] = ["flow", "message", "msg", "in", "of"];
const SIZE_WORDS: [&str; 3] = ["size", "sizes", "flowsize"];
/// Units of size that do not say how many bytes they are.
const VAGUE_UNITS: [&str; 8] =
    ["packets", "packet", "pkts", "pkt", "segments", "mss", "bits", "cells"];

/// How the heading of the starts may begin, the likeliest first.
pub(super) const START_WORDS: [&str; 7] =
    ["start", "begin", "arrival", "timestamp", "time", "ts", "t"];
/// Times that are results, or say when a flow should end.
const OTHER_TIMES: [&str; 10] = [
    "finish",
    "end",
    "stop",
    "fct",
    "completion",
    "duration",
    "deadline",
    "ideal",
    "rtt",
    "latency",
];

/// The unit of a column of sizes.
#[derive(Clone, Copy)]
pub(super) enum SizeUnit {
    Unstated,
    Bytes(f64),
    /// Packets, say, or `Mb`.
    Vague,
}

impl SizeUnit {
    /// The unit that a word names.
    pub fn named(word: &str) -> Option<Self> {
        match size_unit(word) {
            Ok(bytes) => Some(Self::Bytes(bytes)),
            Err(_) if size_unit(&word.to_lowercase()).is_ok() => Some(Self::Vague),
            Err(_) => is_among(word, &VAGUE_UNITS).then_some(Self::Vague),
        }
    }

    /// The unit of a heading such as `size`, `bytes` or `Flow size (kB)`, if it is one of sizes.
    pub fn of_heading(heading: &str) -> Option<Self> {
        match telling_words(heading)[..] {
            [size] if is_among(size, &SIZE_WORDS) => Some(Self::Unstated),
            // A lone `k`, `m` or `t` is more likely the name of something else.
            [unit] if unit.len() > 1 => Self::named(unit).filter(|it| !matches!(it, Self::Vague)),
            [size, unit] if is_among(size, &SIZE_WORDS) => Self::named(unit),
            _ => None,
        }
    }
}

/// What follows `word` in a heading such as `start_ns` or `Start time (us)`, if it begins with that.
pub(super) fn unit_after(word: &str, heading: &str) -> Option<String> {
    let name = telling_words(heading).join("_").to_lowercase();
    let rest = name.strip_prefix(word)?;
    let unit = rest.trim_start_matches('_').trim_start_matches("time").trim_start_matches('_');
    // `to` and `tag` begin with `t`, and `timeout` with `time`.
    let is_whole_word = word == "start" || unit.is_empty() || time_unit(unit).is_some();
    (is_whole_word || rest.starts_with('_') && word.len() > 2).then(|| unit.into())
}

/// Whether a heading that is not known for the starts may be meant for them.
pub(super) fn may_be_start(heading: &str) -> bool {
    let words: Vec<_> = words(heading).map(str::to_lowercase).collect();
    let is_like_start = |word: &String| {
        time_unit(word).is_some()
            || ["time", "start", "arriv"].iter().any(|part| word.contains(part))
            || is_among(word, &["at", "t0", "st", "when", "offset", "release", "launch"])
            || strsim::osa_distance(word, "start") == 1 && word != "stat"
    };
    words.iter().any(is_like_start) && !words.iter().any(|word| is_among(word, &OTHER_TIMES))
}

/// Whether a heading that is not known for the losses may be meant for them.
pub(super) fn may_be_loss(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    ["loss", "err", "drop"].iter().any(|part| heading.contains(part))
        || is_among(&heading, &["ber", "per", "plr"])
        || strsim::osa_distance(&heading, "loss") == 1
}

/// Whether a heading is one of these `names`, in which `_` joins the words.
pub(super) fn is_called(heading: &str, names: &[&str]) -> bool {
    is_among(&telling_words(heading).join("_"), names)
}

fn telling_words(heading: &str) -> Vec<&str> {
    words(heading).filter(|word| !is_among(word, &FILLERS)).collect()
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| word.eq_ignore_ascii_case(known))
}
