//! The command line, and the binaries and engines that it stands for.

use crate::{
    engine::{Engine, Program},
    workload,
};
use clap::Parser;
use std::{env, num::NonZeroUsize, path::PathBuf};

/// Runs workloads as whole processes, the engines taking turns, and prints Markdown tables.
///
/// Exits with 1 if a run of Straggler fails, or two of them disagree.
#[derive(Debug, Parser)]
pub struct Options {
    #[arg(short, long, value_delimiter = ',', default_value = "phold", help = workload::catalogue())]
    pub workloads: Vec<String>,

    /// Engines, each `NAME[:THREADS][@RANKS] [FLAGS]`, such as `optimistic:8 --throttle none`.
    ///
    /// Straggler's are default, auto, sequential, optimistic, conservative, stepped and spacetime.
    /// The others are calendar, heap, ross-sequential, ross-conservative, ross-optimistic,
    /// root-sim-serial and root-sim. Another program that has a path but no engine in this list
    /// runs its usual ones.
    #[arg(short, long, value_delimiter = ',', default_value = "sequential,optimistic:2,default")]
    engines: Vec<Engine>,

    /// Runs of each engine on each workload.
    #[arg(short, long, default_value = "5")]
    pub repetitions: NonZeroUsize,

    /// Seconds that a run should take after its set-up; each engine gets its own end time.
    #[arg(short, long, default_value = "2", value_parser = positive)]
    pub seconds: f64,

    /// One end time for all runs, in place of --seconds.
    #[arg(long, value_name = "TIME", conflicts_with = "seconds", value_parser = positive)]
    pub until: Option<f64>,

    /// Seconds after which a run is taken for hung [default: 30, plus 10 times --seconds].
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub timeout: Option<f64>,

    /// Add a run ten times as long for each of Straggler's engines, to show growth in memory.
    #[arg(long)]
    pub long: bool,

    /// Keep one core busy with another process.
    #[arg(long)]
    pub busy: bool,

    /// The Straggler binary [default: the one beside this program].
    #[arg(long, value_name = "PATH", help_heading = "Programs")]
    straggler: Option<PathBuf>,

    /// Another build of Straggler, which runs the same engines.
    #[arg(long, value_name = "PATH", help_heading = "Programs")]
    baseline: Option<PathBuf>,

    /// PHOLD as a bare loop, on a calendar queue and on a heap.
    #[arg(long, value_name = "PATH", help_heading = "Programs")]
    yardstick: Option<PathBuf>,

    /// ROSS's PHOLD.
    #[arg(long, value_name = "PATH", help_heading = "Programs")]
    ross: Option<PathBuf>,

    /// ROOT-Sim's PHOLD, with its parameters made settable.
    #[arg(long, value_name = "PATH", help_heading = "Programs")]
    root_sim: Option<PathBuf>,

    /// What starts MPI ranks, with any options; `-n RANKS` is added.
    #[arg(long, value_name = "COMMAND", default_value = "mpirun", help_heading = "Programs")]
    pub mpirun: String,

    /// Be the busy neighbour.
    #[arg(long, hide = true)]
    pub spin: bool,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&number| number > 0.0 && number <= 1e12);
    number.ok_or("expected a number above 0 and up to 1e12")
}

impl Options {
    /// The engines that were named, then those that the paths imply.
    pub fn engines(&self) -> Vec<Engine> {
        let mut engines = self.engines.clone();
        if self.baseline.is_some() {
            let ours = self.engines.iter().filter(|engine| engine.program.is_straggler());
            engines.extend(ours.map(Engine::baseline));
        }
        for (program, path, usual) in [
            (Program::Yardstick, &self.yardstick, &["calendar", "heap"][..]),
            (
                Program::Ross,
                &self.ross,
                &["ross-sequential", "ross-conservative@2", "ross-optimistic@2"],
            ),
            (Program::RootSim, &self.root_sim, &["root-sim-serial", "root-sim:2"]),
        ] {
            if path.is_some() && self.engines.iter().all(|engine| engine.program != program) {
                engines.extend(usual.iter().map(|name| name.parse().expect("a known engine")));
            }
        }
        engines
    }

    /// The program's binary, as a path that holds from any folder.
    pub fn binary(&self, program: Program) -> Result<PathBuf, String> {
        let (flag, path) = match program {
            Program::Straggler => ("--straggler", &self.straggler.clone().or_else(sibling)),
            Program::Baseline => ("--baseline", &self.baseline),
            Program::Yardstick => ("--yardstick", &self.yardstick),
            Program::Ross => ("--ross", &self.ross),
            Program::RootSim => ("--root-sim", &self.root_sim),
        };
        let path = path.as_ref().ok_or_else(|| format!("an engine needs {flag} PATH"))?;
        path.canonicalize().map_err(|error| {
            format!("{}: {error}; build it, or give its path with {flag}", path.display())
        })
    }
}

fn sibling() -> Option<PathBuf> {
    Some(env::current_exe().ok()?.with_file_name(format!("straggler{}", env::consts::EXE_SUFFIX)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(line: &str) -> Result<Options, clap::Error> {
        Options::try_parse_from(["bench"].into_iter().chain(line.split(' ')))
    }

    #[test]
    fn a_path_brings_its_usual_engines_unless_one_is_named() {
        let options = options("-e auto,heap --yardstick y --ross r --baseline b").unwrap();
        let labels: Vec<_> = options.engines().into_iter().map(|engine| engine.label).collect();
        let expected = [
            "auto",
            "heap",
            "baseline auto",
            "ross-sequential",
            "ross-conservative@2",
            "ross-optimistic@2",
        ];
        assert_eq!(labels, expected);
    }

    #[test]
    fn a_missing_binary_names_its_flag() {
        let options = options("--ross no/such/file").unwrap();
        assert!(options.binary(Program::Ross).unwrap_err().starts_with("no/such/file: "));
        assert_eq!(
            options.binary(Program::RootSim).unwrap_err(),
            "an engine needs --root-sim PATH"
        );
    }

    #[test]
    fn refuses_runs_of_no_length() {
        for line in ["-s 0", "-s nan", "--timeout inf", "-r 0", "--until 5 -s 1"] {
            assert!(options(line).is_err(), "{line}");
        }
    }
}
