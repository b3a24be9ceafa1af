//! How each program is told to run a workload, so that it means the same to all, and how its
//! answer is read.

use crate::{
    engine::{Engine, Program},
    workload::{Model, Phold, Workload},
};
use serde_json::Value;

/// ROOT-Sim takes about 10 KiB an LP and ROSS about 1 KiB: past this they exhaust a machine.
const MOST_PEER_LPS: u32 = 1 << 20;

/// What a run says that it computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub events: u64,
    /// The model's results; null from all but Straggler.
    pub summary: Value,
}

/// The arguments of the engine's program, or `None` if it cannot run the workload.
pub fn arguments(engine: &Engine, workload: &Workload, until: f64) -> Option<Vec<String>> {
    let line = match (engine.program, workload.model) {
        (Program::Straggler | Program::Baseline, _) => straggler(engine, workload, until),
        (_, Model::Stress) => return None,
        (Program::Yardstick, Model::Phold(phold)) => positional(engine, phold, until),
        (_, Model::Phold(phold)) if phold.lps > MOST_PEER_LPS => return None,
        (Program::RootSim, Model::Phold(phold)) => positional(engine, phold, until),
        (Program::Ross, Model::Phold(phold)) => ross(engine, phold, until)?,
    };
    Some(line.split(' ').map(String::from).chain(engine.flags.iter().cloned()).collect())
}

fn straggler(engine: &Engine, workload: &Workload, until: f64) -> String {
    let model = match workload.model {
        Model::Stress => format!("stress --pattern {}", workload.name),
        Model::Phold(Phold { lps, population, remote, lookahead, mean, work }) => format!(
            "phold --lps {lps} --population {population} --remote {remote} \
             --lookahead {lookahead} --mean {mean} --work {work}"
        ),
    };
    let options = [
        Some(format!("run {model} --until {until} --json")),
        (!engine.mode.is_empty()).then(|| format!("--sync {}", engine.mode)),
        engine.threads.map(|threads| format!("--threads {threads}")),
        engine.ranks.map(|_| "--mpi".to_owned()),
    ];
    options.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn positional(engine: &Engine, phold: Phold, until: f64) -> String {
    let Phold { lps, population, remote, lookahead, mean, work } = phold;
    let mode = engine.threads.map_or(engine.mode.to_owned(), |threads| threads.to_string());
    format!("{mode} {lps} {population} {remote} {lookahead} {mean} {until} {work}")
}

fn ross(engine: &Engine, phold: Phold, until: f64) -> Option<String> {
    let Phold { lps, population, remote, lookahead, mean, work } = phold;
    let ranks = engine.ranks.map_or(1, u32::from);
    let is_stuck = engine.name == "ross-conservative" && lookahead == 0.0;
    if work > 0 || !lps.is_multiple_of(ranks) || is_stuck {
        return None;
    }
    // ROSS counts LPs by the rank, and its mean is that of the whole delay.
    let (lps, mean) = (lps / ranks, lookahead + mean);
    // Its events come from a fixed pool, which by default has little room for speculation.
    let spare = if engine.name == "ross-optimistic" { 100_000 } else { 0 };
    Some(format!(
        "--synch={} --nlp={lps} --start-events={population} --remote={remote} \
         --lookahead={lookahead} --mean={mean} --end={until} --extramem={spare}",
        engine.mode
    ))
}

/// Reads a program's standard output.
pub fn answer(program: Program, output: &str) -> Option<Answer> {
    if program == Program::Ross {
        let count =
            |line: &str| line.trim().strip_prefix("Net Events Processed")?.trim().parse().ok();
        return Some(Answer { events: output.lines().find_map(count)?, summary: Value::Null });
    }
    let report: Value = serde_json::from_str(output).ok()?;
    let answer =
        Answer { events: report["events_committed"].as_u64()?, summary: report["summary"].clone() };
    // Without a summary, Straggler's protocols would agree on nothing.
    (!program.is_straggler() || !answer.summary.is_null()).then_some(answer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::select;

    fn line(engine: &str, workload: &str) -> Option<String> {
        let workload = select(&[workload]).unwrap()[0];
        Some(arguments(&engine.parse().unwrap(), &workload, 50.0)?.join(" "))
    }

    #[test]
    fn a_workload_means_the_same_to_every_program() {
        assert_eq!(
            line("optimistic:1@2 --throttle none", "dense").unwrap(),
            "run phold --lps 1024 --population 16 --remote 0.9 --lookahead 0.1 --mean 0.9 --work 0 \
             --until 50 --json --sync optimistic --threads 1 --mpi --throttle none"
        );
        assert_eq!(
            line("ross-optimistic@2", "dense").unwrap(),
            "--synch=3 --nlp=512 --start-events=16 --remote=0.9 --lookahead=0.1 --mean=1 --end=50 \
             --extramem=100000"
        );
        assert_eq!(line("heap", "dense").unwrap(), "heap 1024 16 0.9 0.1 0.9 50 0");
        assert_eq!(line("root-sim:2", "coarse").unwrap(), "2 1024 1 0.25 0 1 50 2000");
        assert_eq!(line("default", "hot").unwrap(), "run stress --pattern hot --until 50 --json");
    }

    #[test]
    fn a_program_is_not_given_what_it_cannot_run() {
        for (engine, workload) in [
            ("calendar", "ties"),
            ("root-sim", "huge"),
            ("ross-sequential", "coarse"),
            ("ross-conservative@2", "zero"),
            ("ross-optimistic@3", "classic"),
        ] {
            assert_eq!(line(engine, workload), None, "{engine} on {workload}");
        }
    }

    #[test]
    fn only_committed_events_count() {
        let ross = "\tTotal Events Processed      1700\n\tNet Events Processed        1628\n";
        assert_eq!(answer(Program::Ross, ross).unwrap().events, 1628);
        let ours = r#"{"events_rolled_back": 9, "events_committed": 7, "summary": {"sum": 3}}"#;
        let Answer { events, summary } = answer(Program::Straggler, ours).unwrap();
        assert_eq!((events, summary["sum"].as_u64()), (7, Some(3)));
    }

    #[test]
    fn an_incomplete_answer_is_none() {
        let count = r#"{"events_committed": 7}"#;
        assert_eq!(answer(Program::Yardstick, count).unwrap().events, 7);
        assert_eq!(answer(Program::Straggler, count), None);
        assert_eq!(answer(Program::Ross, count), None);
        assert_eq!(answer(Program::RootSim, "usage: ..."), None);
    }
}
