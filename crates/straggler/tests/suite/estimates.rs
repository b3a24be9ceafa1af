//! What an experiment says about figures that Student's interval does not suit, and how caveats lengthen
//! a run.

use crate::lottery::{Lottery, draw, seeds};
use serde_json::{Value, json};
use std::collections::HashSet;
use straggler::{Caveat, Context, Model, Protocol, Simulation, StopReason, experiment::Experiment};

fn lottery(summary: fn(f64) -> Value) -> Lottery<'static> {
    let mut model = Lottery::new(0.0);
    model.summary = summary;
    model
}

fn from_seed(seed: u64) -> Experiment {
    Experiment::new(&Simulation::new().seed(seed).threads(1))
}

#[test]
fn no_two_seeds_share_a_run_and_each_run_names_the_seed_that_repeats_it() {
    let mut seen = HashSet::new();
    for seed in [0, 1, 2, 3, 1_000_001, u64::MAX - 1, u64::MAX] {
        let point = from_seed(seed).run(&Lottery::new(0.0)).unwrap();
        assert_eq!(seed == 1, seeds(&point).into_iter().eq(1..=10));
        for run in point.runs {
            assert!(seen.insert(run.seed) && run.seed < 1 << 53);
            assert_eq!(run.summary.figure("prize"), Some(draw(run.seed)));
        }
    }
}

#[test]
fn the_interval_of_a_rare_event_holds_its_probability() {
    let model = lottery(|prize| json!({ "rare": u8::from(prize < 0.05) }));
    let holds = |&seed: &u64| {
        let (low, high) =
            from_seed(seed).run(&model).unwrap().figure("rare").unwrap().interval.unwrap();
        assert!(0.0 <= low && high < 0.9);
        (low..=high).contains(&0.05)
    };
    assert!((1..=200).filter(holds).count() >= 190);
}

#[test]
fn a_constant_reaches_no_precision() {
    let model = lottery(|_| json!({ "zero": 0, "one": 1, "seven": 7 }));
    for figure in ["zero", "one", "seven"] {
        let point = from_seed(1).precision(figure, 0.2, 100).run(&model).unwrap();
        assert_eq!((point.runs.len(), point.is_precise), (100, false));
    }
}

#[test]
fn several_precisions_are_all_reached() {
    let model = lottery(|prize| json!({ "near": prize + 1.0, "far": prize + 3.0 }));
    let runs = |figures: &[&str]| {
        let ask = |experiment: Experiment, figure: &&str| experiment.precision(*figure, 0.04, 500);
        let point = figures.iter().fold(from_seed(1), ask).run(&model).unwrap();
        assert!(point.is_precise);
        point.runs.len()
    };
    assert!(runs(&["near"]) > runs(&["far"]));
    assert_eq!([runs(&["near", "far"]), runs(&["far", "near"])], [runs(&["near"]); 2]);
}

#[test]
fn an_infinite_value_makes_the_mean_infinite_also_after_a_resume() {
    let model = lottery(|prize| if prize < 0.5 { json!("Infinity") } else { json!(prize) });
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    for scenario in [Simulation::new().checkpoint(&path), Simulation::new().resume(&path)] {
        let point = Experiment::new(&scenario).precision("summary", 0.5, 100).run(&model).unwrap();
        let estimate = point.figure("summary").unwrap();
        assert_eq!((estimate.mean, estimate.interval, estimate.count), (f64::INFINITY, None, 10));
        assert!(!point.is_precise);
    }
}

#[test]
fn a_caveat_withholds_the_intervals_under_it_unless_it_allows_so_many_runs() {
    let model = lottery(|prize| {
        let caveat = Caveat::new("slow", "the run is too short").replications(5..=20);
        json!({ "slow": { "wait": prize }, "slower": prize, "caveats": [caveat] })
    });
    for (replications, is_given) in [(4, false), (5, true), (20, true), (21, false)] {
        let point = from_seed(1).replications(replications).run(&model).unwrap();
        let given: Vec<_> = point.figures.iter().map(|(_, it)| it.interval.is_some()).collect();
        assert_eq!((given, point.caveats.is_empty()), (vec![is_given, true], is_given));
    }
    let point = from_seed(1).precision("slow.wait", 0.01, 500).run(&model).unwrap();
    assert_eq!((point.runs.len(), point.is_precise), (21, false));
}

#[test]
fn there_is_no_mean_of_just_the_runs_that_could_measure_a_figure() {
    let model = lottery(|prize| match prize {
        ..0.9 => json!({ "time": prize }),
        _ => json!({ "time": null, "caveats": [Caveat::new("time", "it has not ended")] }),
    });
    let point = from_seed(1).replications(40).precision("time", 0.5, 100).run(&model).unwrap();
    let time = point.figure("time").unwrap();
    assert!((21..40).contains(&time.count) && time.mean.is_nan() && time.interval.is_none());
    assert_eq!((point.caveats.len(), point.is_precise), (1, false));
}

/// Two LPs that pass a ball, and want a run until some time.
struct Rally(f64);

impl Model for Rally {
    type State = u32;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        2
    }

    fn init(&self, context: &mut Context<Self>) -> u32 {
        context.send_self(0.5, ());
        0
    }

    fn handle(&self, hits: &mut u32, _: &(), context: &mut Context<Self>) {
        *hits += 1;
        context.send(1 - context.id(), 1.0, ());
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, hits: impl Iterator<Item = u32>, end: f64) -> impl serde::Serialize {
        let caveat = (end < self.0).then(|| Caveat::new("hits", "too few").until(self.0));
        json!({ "hits": hits.sum::<u32>(), "caveats": Vec::from_iter(caveat) })
    }
}

#[test]
fn a_run_doubles_while_that_can_lift_a_caveat_however_it_is_executed() {
    let simulation = || Simulation::new().until(10.0).lengthen_up_to(100.0).threads(2);
    let protocols = [
        Protocol::Auto,
        Protocol::Sequential,
        Protocol::Optimistic,
        Protocol::Conservative,
        Protocol::Stepped,
        Protocol::Spacetime,
    ];
    for (wanted, end) in [(5.0, 10.0), (33.0, 40.0), (90.0, 100.0), (200.0, 10.0)] {
        for protocol in protocols {
            let report =
                simulation().protocol(protocol).sample_every(5.0).run(&Rally(wanted)).unwrap();
            assert_eq!((report.end, report.stop_reason), (end, StopReason::Until), "{protocol}");
            assert_eq!((report.states[0], report.samples.len()), (end as u32, end as usize / 5));
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    for cut in [3.0, 10.0, 27.0, 40.0] {
        Simulation::new().until(cut).checkpoint(&path).overwrite(true).run(&Rally(33.0)).unwrap();
        let report = simulation().resume(&path).run(&Rally(33.0)).unwrap();
        assert_eq!((report.end, report.states), (40.0, vec![40, 40]));
    }
}
