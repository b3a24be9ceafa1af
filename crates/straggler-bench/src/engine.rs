//! An engine is one way to run one program, written `NAME[:THREADS][@RANKS] [FLAGS]`.

use std::{num::NonZeroU32, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    Straggler,
    /// Another build of Straggler, to measure a change against.
    Baseline,
    Yardstick,
    Ross,
    RootSim,
}

impl Program {
    pub fn is_straggler(self) -> bool {
        matches!(self, Self::Straggler | Self::Baseline)
    }
}

/// Each engine's name, its program, and that program's word for it.
const NAMES: [(&str, Program, &str); 14] = [
    ("default", Program::Straggler, ""),
    ("auto", Program::Straggler, "auto"),
    ("sequential", Program::Straggler, "sequential"),
    ("optimistic", Program::Straggler, "optimistic"),
    ("conservative", Program::Straggler, "conservative"),
    ("stepped", Program::Straggler, "stepped"),
    ("spacetime", Program::Straggler, "spacetime"),
    ("calendar", Program::Yardstick, "calendar"),
    ("heap", Program::Yardstick, "heap"),
    ("ross-sequential", Program::Ross, "1"),
    ("ross-conservative", Program::Ross, "2"),
    ("ross-optimistic", Program::Ross, "3"),
    ("root-sim-serial", Program::RootSim, "serial"),
    // No threads, to ROOT-Sim, means one a core.
    ("root-sim", Program::RootSim, "0"),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Engine {
    /// What the tables call it.
    pub label: String,
    pub name: &'static str,
    pub program: Program,
    /// The program's own word for the protocol or queue; empty for its default.
    pub mode: &'static str,
    pub threads: Option<NonZeroU32>,
    pub ranks: Option<NonZeroU32>,
    pub flags: Vec<String>,
}

impl Engine {
    /// The same engine in the baseline build.
    pub fn baseline(&self) -> Self {
        let label = format!("baseline {}", self.label);
        Self { label, program: Program::Baseline, ..self.clone() }
    }

    /// What is wrong with the counts, for this engine.
    fn objection(&self) -> Option<&'static str> {
        let is_straggler = self.program.is_straggler();
        let needs_ranks = self.program == Program::Ross && self.name != "ross-sequential";
        if self.threads.is_some() && !is_straggler && self.name != "root-sim" {
            Some("has no threads to set")
        } else if self.ranks.is_some() && !is_straggler && !needs_ranks {
            Some("does not run on MPI ranks")
        } else if self.ranks.is_none() && needs_ranks {
            Some("needs a number of ranks, such as @2")
        } else {
            None
        }
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut words = text.split_whitespace();
        let (head, ranks) = split_count(words.next().unwrap_or_default(), '@')?;
        let (name, threads) = split_count(head, ':')?;
        let Some(&(name, program, mode)) = NAMES.iter().find(|known| known.0 == name) else {
            let known = NAMES.map(|known| known.0).join(", ");
            return Err(format!("no engine is called `{name}`; there are {known}"));
        };
        let (label, flags) = (text.trim().to_owned(), words.map(String::from).collect());
        let engine = Self { label, name, program, mode, threads, ranks, flags };
        match engine.objection() {
            Some(objection) => Err(format!("`{name}` {objection}")),
            None => Ok(engine),
        }
    }
}

fn split_count(text: &str, mark: char) -> Result<(&str, Option<NonZeroU32>), String> {
    let Some((head, count)) = text.split_once(mark) else { return Ok((text, None)) };
    let count = count.parse().map_err(|_| format!("`{count}` after `{mark}` is not 1 or more"))?;
    Ok((head, Some(count)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_threads_ranks_and_flags() {
        let engine: Engine = " optimistic:8@2  --throttle none".parse().unwrap();
        assert_eq!((engine.program, engine.mode), (Program::Straggler, "optimistic"));
        assert_eq!((engine.threads, engine.ranks), (NonZeroU32::new(8), NonZeroU32::new(2)));
        assert_eq!(engine.flags, ["--throttle", "none"]);
    }

    #[test]
    fn refuses_what_cannot_be_run() {
        for (text, cause) in [
            ("", "no engine is called"),
            ("optimist:2", "no engine is called `optimist`"),
            ("optimistic:0", "`0` after `:`"),
            ("optimistic@two", "`two` after `@`"),
            ("heap:2", "no threads"),
            ("root-sim@2", "does not run on MPI"),
            ("ross-optimistic", "needs a number of ranks"),
        ] {
            let error = text.parse::<Engine>().unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
