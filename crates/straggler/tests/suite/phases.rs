//! A model's own phases, regions and guesses, in the cases that random models seldom reach.

use crate::{
    chaos::{Chaos, UNTIL, dice, pick},
    oracle::{assert_equivalent, cluster, threads},
};
use std::{
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    time::Duration,
};
use straggler::{Cluster, Context, Error, Model, Simulation};

const JOBS: u32 = 400;
const COST: Duration = Duration::from_micros(20);

/// One LP that counts its jobs, one at each whole time.
struct Counter {
    boundaries: Vec<f64>,
    guess: fn(f64) -> Option<u32>,
}

impl Model for Counter {
    type State = u32;
    type Event = ();
    type Output = u32;

    fn lps(&self) -> usize {
        1
    }

    fn init(&self, context: &mut Context<Self>) -> u32 {
        (0..JOBS).for_each(|job| context.send(0, job.into(), ()));
        0
    }

    fn handle(&self, jobs: &mut u32, (): &(), context: &mut Context<Self>) {
        context.work(COST);
        context.emit(*jobs);
        *jobs += 1;
    }

    fn phase_boundaries(&self, _: usize) -> Vec<f64> {
        self.boundaries.clone()
    }

    fn regions(&self, _: usize) -> Vec<(f64, usize)> {
        [0.0].iter().chain(&self.boundaries).copied().zip(0..).collect()
    }

    fn guess_state(&self, _: usize, time: f64) -> Option<u32> {
        (self.guess)(time)
    }
}

/// The speedups on four processors with own phases, equal phases, own regions and a grid.
fn speedups(guess: fn(f64) -> Option<u32>) -> [f64; 4] {
    let model = Counter { boundaries: vec![100.0, 200.0, 300.0], guess };
    let oracle = Simulation::new().until(JOBS.into());
    let four = || oracle.clone().cluster(Cluster::new(4).preempt(true));
    [four().own_phases(), four().phases(4), four().own_regions(), four().region_interval(100.0)]
        .map(|simulation| {
            let report = assert_equivalent(&model, &oracle, &simulation, "counter").unwrap();
            report.virtual_time.unwrap().speedup()
        })
}

#[test]
fn phases_and_regions_of_every_kind_gain_from_a_right_guess_and_only_from_that() {
    let right = speedups(|time| Some(time.ceil() as u32));
    assert!(right.iter().all(|&speedup| speedup > 3.9), "{right:?}");
    for others in [speedups(|_| None), speedups(|time| Some(time.ceil() as u32 + 1))] {
        assert!(others.iter().all(|speedup| (0.95..=1.0).contains(speedup)), "{others:?}");
    }
}

#[test]
fn one_wrong_guess_costs_only_its_own_phase() {
    let speedups = speedups(|time| Some(if time == 100.0 { 0 } else { time as u32 }));
    assert!(speedups.iter().all(|speedup| (1.9..=2.0).contains(speedup)), "{speedups:?}");
}

#[test]
fn a_guess_that_differs_from_call_to_call_leaves_the_results_alone() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    let speedups = speedups(|time| Some(time as u32 + CALLS.fetch_add(1, Relaxed) % 2));
    assert!(CALLS.load(Relaxed) >= 12, "{speedups:?}");
}

#[test]
fn own_phases_need_no_horizon_and_the_run_ends_at_its_last_event() {
    for seed in 0..100 {
        let dice = &mut dice(seed);
        let model = Chaos { losses: 0.2, ..Chaos::random(dice) };
        let simulation = pick(dice, [cluster, cluster, threads])(Simulation::new(), dice);
        assert_equivalent(&model, &Simulation::new(), &simulation.own_phases(), &format!("{seed}"));
    }
}

#[test]
fn a_run_resumes_within_a_phase_and_at_a_boundary() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..40 {
        let (dice, path) = (&mut dice(seed), folder.path().join(seed.to_string()));
        let model = Chaos { panics: None, ..Chaos::random(dice) };
        let pause = pick(dice, [7.5, model.phase_boundaries(0)[0].min(UNTIL)]);
        let mut part = |until| {
            let shaped = pick(dice, [Simulation::own_phases, Simulation::own_regions]);
            shaped(cluster(Simulation::new().until(until).digest(true), dice))
        };
        part(pause).checkpoint(&path).run(&model).unwrap();
        let resumed = part(UNTIL).resume(&path).run(&model).unwrap();
        let whole = Simulation::new().until(UNTIL).threads(1).digest(true).run(&model).unwrap();
        assert_eq!((resumed.digest, resumed.states), (whole.digest, whole.states), "seed {seed}");
    }
}

#[test]
fn the_time_of_the_last_event_outlasts_an_empty_phase_and_a_checkpoint() {
    let model = Counter { boundaries: vec![500.0], guess: |_| None };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let first = || Simulation::new().until(2000.0).threads(2).checkpoint(&path).overwrite(true);
    for first in [first().own_phases(), first().phases(2), first().own_regions()] {
        first.run(&model).unwrap();
        assert_eq!(Simulation::new().resume(&path).run(&model).unwrap().end, f64::from(JOBS - 1));
    }
}

/// LPs that each have one event, and then a boundary of their own with a wrong guess.
struct Misguided;

impl Model for Misguided {
    type State = bool;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        2000
    }

    fn init(&self, context: &mut Context<Self>) -> bool {
        context.send(context.id(), 0.0, ());
        false
    }

    fn handle(&self, has_run: &mut bool, (): &(), _: &mut Context<Self>) {
        *has_run = true;
    }

    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        vec![lp as f64 + 1.0]
    }

    fn guess_state(&self, _: usize, _: f64) -> Option<bool> {
        Some(false)
    }
}

#[test]
fn many_wrong_guesses_do_not_cost_a_round_each() {
    let cluster = Cluster::new(2).latency(Duration::from_millis(1));
    let report = Simulation::new().cluster(cluster).own_phases().run(&Misguided).unwrap();
    assert_eq!((report.states, report.statistics.hand_overs), (vec![true; 2000], 2000));
    assert!(report.statistics.gvt_rounds < 100, "{:?}", report.statistics);
}

#[test]
fn boundaries_that_make_no_sense_are_refused_with_the_lp() {
    for (boundaries, reason) in [
        (vec![], "the model declares no phase boundaries"),
        (vec![5.0, 3.0], "of LP 0 are out of order: 3 follows 5"),
        (vec![f64::NAN], "of LP 0 include NaN, which is not a time"),
        (vec![-1.0], "of LP 0 include -1, which is not a time"),
    ] {
        let model = Counter { boundaries, guess: |_| None };
        let Err(Error::Settings(objection)) = Simulation::new().own_phases().run(&model) else {
            panic!("not refused: {reason}");
        };
        assert!(objection.contains(reason), "{objection}");
    }
}
