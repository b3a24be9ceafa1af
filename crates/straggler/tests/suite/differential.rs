//! Every protocol crossed with stops, errors, samples, memory caps and checkpoints, on random models.
//!
//! A case is a model and a *scenario*: the settings that decide its results. Other executions, whole or in
//! pieces, must leave all that the sequential run leaves. `STRAGGLER_DIFFERENTIAL_SCALE` multiplies the
//! number of cases.

use crate::{
    alarms::Alarms,
    bursts::Bursts,
    chaos::{Dice, UNTIL, dice, pick},
    checkpoints::any_protocol,
    oracle::{assert_equivalent, cluster, seeds, threads},
    shop::Shop,
    spacetime::any_layout,
    tape::{Tape, results},
    traffic::Traffic,
};
use std::{env, fmt::Debug, ops::Range, path::Path, time::Duration};
use straggler::{
    Cluster, Error, Model, Protocol, Record, Report, Sample, Simulation, Statistics, StopReason,
    Ties, rand::RngExt,
};

/// The executions that each case compares with its sequential run. The first is in pieces.
const EXECUTIONS: u32 = 4;
/// Less than this would not give each of 64 workers the least memory that it needs.
const LEAST_CAP: u64 = 64 * 4096;

fn cases(usual: u64) -> Range<u64> {
    let scale = env::var("STRAGGLER_DIFFERENTIAL_SCALE");
    seeds(0..usual * scale.map_or(1, |scale| scale.parse().expect("a number")))
}

/// All that must not depend on how a run is executed.
#[derive(Debug, PartialEq)]
struct Outcome<S, O> {
    ending: Result<Ending<S>, String>,
    records: Vec<Record<O>>,
}

#[derive(Debug, PartialEq)]
struct Ending<S> {
    results: (u64, Option<u64>, f64, StopReason),
    states: Vec<S>,
    samples: Vec<Sample>,
}

/// What the cases of a test have come across.
#[derive(Debug, Default)]
struct Seen {
    statistics: Statistics,
    errors: u32,
    stops: u32,
    samples: usize,
    /// Runs that went on from a checkpoint and committed more.
    resumed: u32,
}

impl Seen {
    /// Runs the pieces one after another, as far as they succeed.
    fn outcome<M: Model>(
        &mut self,
        model: &M,
        pieces: &[Simulation],
    ) -> Outcome<M::State, M::Output> {
        let (mut tape, mut samples) = (Tape::default(), Vec::new());
        let mut run = |(place, piece): (usize, &Simulation)| -> Result<Report<M::State>, Error> {
            let report = piece.run_with(model, &mut tape)?;
            self.statistics += report.statistics;
            self.resumed += u32::from(place > 0 && report.stints[0].events > 0);
            samples.extend(report.samples.clone());
            Ok(report)
        };
        let reports: Result<Vec<_>, _> = pieces.iter().enumerate().map(&mut run).collect();
        let ending = reports.map_err(|error| error.to_string()).map(|mut reports| {
            let last = reports.pop().expect("there is a piece");
            Ending { results: results(&last), states: last.states, samples }
        });
        Outcome { ending, records: tape.records }
    }

    fn test<M>(&mut self, model: &M, until: f64, most_count: f64, seed: u64, dice: &mut Dice)
    where
        M: Model<State: Debug, Output: Debug> + Debug,
    {
        let scenario = any_scenario(until, most_count, dice);
        let sequential = scenario.clone().protocol(Protocol::Sequential);
        let expected = self.outcome(model, std::slice::from_ref(&sequential));
        let peak = sequential.memory(1 << 30).run(model).ok().map(|report| report.peak_memory);
        match &expected.ending {
            Ok(Ending { results: (.., reason), samples, .. }) => {
                self.stops += u32::from(*reason == StopReason::Stopped);
                self.samples += samples.len();
            }
            Err(_) => self.errors += 1,
        }
        let folder = tempfile::tempdir().unwrap();
        for execution in 0..EXECUTIONS {
            let pieces = match execution {
                0 => any_pieces(&scenario, until, peak, &folder.path().join("saved"), dice),
                _ => vec![any_execution(&scenario, peak, dice)],
            };
            let found = self.outcome(model, &pieces);
            let label = format!("replay with STRAGGLER_SEED={seed}\n{model:?}\n{pieces:?}");
            assert_eq!(found.ending, expected.ending, "{label}");
            assert!(found.records == expected.records, "the records differ: {label}");
        }
    }

    #[track_caller]
    fn assert_all_happened(&self) {
        let Statistics { rollbacks, iterations, null_messages, events_replayed, .. } =
            self.statistics;
        assert!(
            [rollbacks, iterations, null_messages, events_replayed].iter().all(|&count| count > 0)
        );
        assert!(self.stops > 0 && self.samples > 0 && self.resumed > 0, "{self:?}");
    }
}

/// `most_count` is about what the figure `count` of the model's summary comes to; 0 if there is none.
fn any_scenario(until: f64, most_count: f64, dice: &mut Dice) -> Simulation {
    let ties = pick(dice, [Ties::Fair, Ties::Fair, Ties::BySender]);
    let mut scenario = Simulation::new().until(until).seed(dice.random()).ties(ties).digest(true);
    if dice.random_bool(0.4) {
        scenario = scenario.sample_every(pick(dice, [until / 4.0, until / 13.0, 1.0]));
        if most_count > 0.0 && dice.random_bool(0.4) {
            scenario = scenario.stop_when(format!("count>={}", most_count / 2.0));
        }
    }
    if dice.random_bool(0.05) { scenario.max_depth(pick(dice, [3, 8])) } else { scenario }
}

/// `peak` is the memory of the sequential run, unless that has failed.
fn any_execution(scenario: &Simulation, peak: Option<u64>, dice: &mut Dice) -> Simulation {
    let machine = pick(dice, [cluster, cluster, threads]);
    let execution = match dice.random_range(0..10) {
        0 => any_lanes(scenario.clone(), dice),
        1 => any_layout(scenario.clone(), dice, true),
        _ => any_protocol(machine(scenario.clone(), dice), dice),
    };
    let cap = peak.filter(|_| dice.random_bool(0.35)).map(|peak| pick(dice, [2, 3, 10]) * peak);
    execution.memory(cap.unwrap_or(1 << 30).max(LEAST_CAP))
}

/// Space-time, with all workers on intervals of their own. Most of them start from a wrong state.
fn any_lanes(scenario: Simulation, dice: &mut Dice) -> Simulation {
    let jitter = Duration::from_micros(pick(dice, [0, 0, 20]));
    let cluster = Cluster::new(pick(dice, [3, 8, 16])).jitter(jitter).seed(dice.random());
    scenario.cluster(cluster).region_parts(1).region_interval(pick(dice, [1.0, 2.0, 7.5]))
}

/// Three runs that hand a checkpoint on. A cut at a whole time falls among ties.
fn any_pieces(
    scenario: &Simulation,
    until: f64,
    peak: Option<u64>,
    path: &Path,
    dice: &mut Dice,
) -> Vec<Simulation> {
    let mut cuts = [(); 2].map(|()| {
        let cut = dice.random_range(0.0..until);
        pick(dice, [cut, cut.floor()])
    });
    cuts.sort_by(f64::total_cmp);
    let piece = |(place, end)| {
        let piece = any_execution(scenario, peak, dice).until(end).checkpoint(path);
        if place > 0 { piece.resume(path) } else { piece.overwrite(true) }
    };
    cuts.into_iter().chain([until]).enumerate().map(piece).collect()
}

/// Traffic for a run of about so many events, and the time that they take.
fn any_traffic(dice: &mut Dice) -> (Traffic, f64, f64) {
    let events = pick(dice, [100.0, 1000.0, 3000.0]);
    let traffic = Traffic::random(dice, events);
    let until = (events / (traffic.lps as f64 * f64::from(traffic.population))).round().max(2.0);
    (traffic, events, until + pick(dice, [0.0, 0.0, 0.3]))
}

#[test]
fn timers_that_guard_a_state_give_the_sequential_results() {
    let mut seen = Seen::default();
    for seed in cases(100) {
        let dice = &mut dice(seed);
        let (traffic, events, until) = any_traffic(dice);
        seen.test(&Shop::random(traffic, dice), until, events / 5.0, seed, dice);
    }
    seen.assert_all_happened();
    assert!(seen.errors > 0 && seen.statistics.timers_restored > 0, "{seen:?}");
}

#[test]
fn bursts_give_the_sequential_results() {
    let mut seen = Seen::default();
    for seed in cases(60) {
        let dice = &mut dice(seed);
        let ((traffic, _, until), burst) = (any_traffic(dice), pick(dice, [3, 40]));
        seen.test(&Bursts { traffic, burst }, until, until, seed, dice);
    }
    seen.assert_all_happened();
    assert!(seen.errors > 0, "{seen:?}");
}

#[test]
fn timers_that_travel_give_the_sequential_results() {
    let mut seen = Seen::default();
    for seed in cases(60) {
        let dice = &mut dice(seed);
        seen.test(&Alarms::random(dice), UNTIL, 0.0, seed, dice);
    }
    seen.assert_all_happened();
}

/// With whole times and few LPs, a lane that starts from a wrong state often sets a timer with the very key
/// of the true timer.
#[test]
fn regions_tell_timers_from_their_twins() {
    let mut total = Statistics::default();
    for seed in cases(40) {
        let dice = &mut dice(seed);
        let traffic = Traffic {
            lps: pick(dice, [1, 2]),
            population: pick(dice, [2, 4]),
            grid: Some(1.0),
            instant: 0.1,
            stops: 0.0,
            fails: 0.0,
            dies: 0.0,
            ..Traffic::random(dice, 1.0)
        };
        let model = Shop { traffic, patience: pick(dice, [3.0, 10.0]), preempts: 0.3 };
        let scenario = Simulation::new().until(300.0).seed(seed);
        let execution = any_lanes(scenario.clone(), dice);
        let label = format!("replay with STRAGGLER_SEED={seed}\n{model:?}");
        total += assert_equivalent(&model, &scenario, &execution, &label).unwrap().statistics;
    }
    assert!(total.timers_restored > 0 && total.messages_missed > 0, "{total:?}");
}
