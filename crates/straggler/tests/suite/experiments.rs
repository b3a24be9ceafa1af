//! Replications: their seeds and intervals, where they stop, and which failure is reported.

use crate::lottery::{Fate, Gate, Lottery, draw, seeds};
use serde_json::json;
use statrs::{
    distribution::{ContinuousCDF, StudentsT},
    statistics::Statistics,
};
use straggler::{
    Protocol, Simulation,
    experiment::{Error, Experiment},
};

fn on_threads(threads: usize) -> Experiment {
    Experiment::new(&Simulation::new().threads(threads))
}

/// The mean and the half width of its interval, by another implementation.
fn reference(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let quantile = StudentsT::new(0.0, 1.0, count - 1.0).unwrap().inverse_cdf(0.975);
    (values.mean(), quantile * values.std_dev() / count.sqrt())
}

#[test]
fn every_point_has_the_same_seeds_and_students_interval() {
    let scenario = Simulation::new().seed(7).threads(3).protocol(Protocol::Optimistic).phases(2);
    let grid = [0.0, 5.0].map(|offset| (format!("offset={offset}"), Lottery::new(offset)));
    let points = Experiment::new(&scenario).replications(6).sweep(grid).unwrap();
    assert_eq!(points[1].name, "offset=5");
    for (point, offset) in points.iter().zip([0.0, 5.0]) {
        assert!(seeds(point).into_iter().eq(6_000_001..6_000_007));
        let prizes: Vec<_> = seeds(point).into_iter().map(|seed| offset + draw(seed)).collect();
        let found: Vec<_> = point.runs.iter().flat_map(|it| it.summary.figure("prize")).collect();
        assert_eq!(found, prizes);
        let ((mean, half_width), prize) = (reference(&prizes), point.figure("prize").unwrap());
        let (low, high) = prize.interval.unwrap();
        for error in [prize.mean - mean, low - (mean - half_width), high - (mean + half_width)] {
            assert!(error.abs() < 1e-7, "{prize:?}");
        }
        assert!(point.is_complete && !point.is_precise);
    }
}

#[test]
fn a_slow_replication_holds_up_no_other_and_changes_nothing() {
    let last = Gate::default();
    let first_ends_last = Lottery::new(0.0).with_fate(|seed| match seed {
        1 => last.wait(Fate::Ends),
        10 => last.open(Fate::Ends),
        _ => Fate::Ends,
    });
    let in_order = on_threads(1).run(&Lottery::new(0.0)).unwrap();
    assert_eq!(on_threads(2).run(&first_ends_last).unwrap(), in_order);
}

#[test]
fn a_figure_is_estimated_from_the_runs_that_have_it() {
    let mut model = Lottery::new(0.0);
    model.summary = |prize| match prize > 0.5 {
        true => json!({ "high": prize, "sometimes": 1, "never": null }),
        false => json!({ "sometimes": f64::NAN, "never": null }),
    };
    let point = on_threads(2).replications(20).run(&model).unwrap();
    let high: Vec<_> = (1..=20).map(draw).filter(|&prize| prize > 0.5).collect();
    assert!((2..19).contains(&high.len()));
    let counts: Vec<_> = point.figures.iter().map(|(_, estimate)| estimate.count).collect();
    assert_eq!(counts, [high.len(); 2]);
    assert!((point.figure("high").unwrap().mean - reference(&high).0).abs() < 1e-12);
    let refusal = |path| point.figure(path).unwrap_err().to_string();
    assert_eq!(refusal("never"), "no replication has a value for `never`");
    assert!(refusal("sometime").ends_with("did you mean `sometimes`?"));

    let single = on_threads(2).replications(1).run(&Lottery::new(0.0)).unwrap();
    let prize = single.figure("prize").unwrap();
    assert_eq!((prize.mean, prize.interval), (draw(1), None));
}

/// The fewest runs from seed 1, and at least 5, whose interval is within `relative` of their mean.
fn enough(offset: f64, relative: f64) -> usize {
    let prizes: Vec<_> = (1..150).map(|seed| offset + draw(seed)).collect();
    let is_enough = |&count: &usize| {
        let (mean, half_width) = reference(&prizes[..count]);
        half_width <= relative * mean.abs()
    };
    (5..150).find(is_enough).unwrap()
}

#[test]
fn each_point_stops_at_the_first_count_that_is_precise_enough_or_at_the_cap() {
    let expected = [(enough(1.0, 0.05), true), (90, false), (5, true), (enough(-3.0, 0.05), true)];
    assert!(expected[0].0 > expected[3].0 && expected[3].0 > 5);
    for threads in [1, 2, 7] {
        let grid = [1.0, -0.5, 100.0, -3.0].map(|offset| (offset, Lottery::new(offset)));
        let experiment = on_threads(threads).replications(5).precision("prize", 0.05, 90);
        let points = experiment.sweep(grid).unwrap();
        let found: Vec<_> = points.iter().map(|it| (it.runs.len(), it.is_precise)).collect();
        assert_eq!(found, expected);
    }
}

#[test]
fn a_run_beyond_the_stopping_point_may_fail_or_never_end() {
    let last = enough(1.0, 0.05) as u64;
    for fate in [Fate::Fails, Fate::NeverEnds] {
        let beyond = Gate::default();
        let model = Lottery::new(1.0).with_fate(|seed| match seed {
            _ if seed == last => beyond.wait(Fate::Ends),
            _ if seed > last => beyond.open(fate),
            _ => Fate::Ends,
        });
        let experiment = on_threads(2).replications(5).precision("prize", 0.05, 150);
        assert_eq!(experiment.run(&model).unwrap().runs.len() as u64, last);
    }
}

#[test]
fn the_failure_is_the_first_by_point_and_seed_though_others_come_sooner() {
    let later_point = Gate::default();
    let second = Lottery::new(0.0).with_fate(|seed| match seed {
        3 => later_point.wait(Fate::Fails),
        5 => Fate::Fails,
        _ => Fate::Ends,
    });
    let third = Lottery::new(0.0).with_fate(|seed| match seed {
        1 => Fate::NeverEnds,
        _ => later_point.open(Fate::Fails),
    });
    let grid = [("a=1", Lottery::new(0.0)), ("a=2", second), ("a=3", third)];
    let error = on_threads(3).sweep(grid).unwrap_err();
    assert!(matches!(&error, Error::Replication { point, seed: 3, .. } if point == "a=2"));
    let message = error.to_string();
    assert!(message.starts_with("the replication with seed 3 at a=2 failed: LP 0"), "{message}");
    assert!(message.contains("no luck"));
    let Error::Replication { event, finished, .. } = error else { panic!("{error}") };
    assert_eq!(event.map(|(lp, _)| lp), Some(0));
    assert!(finished[0].is_complete && !finished[1].is_complete);
    assert_eq!([finished[1].runs[0].seed, finished[1].runs[1].seed], [1, 2]);
}

#[test]
fn a_run_that_meets_its_stop_condition_is_finished() {
    let endless = Lottery::new(0.0).with_fate(|_| Fate::NeverEnds);
    let scenario = Simulation::new().sample_every(5.0).stop_when("prize>=0");
    let expected = on_threads(1).run(&Lottery::new(0.0)).unwrap();
    assert_eq!(Experiment::new(&scenario).run(&endless).unwrap(), expected);
}

#[test]
fn a_panic_in_the_summary_is_a_failed_replication() {
    let mut model = Lottery::new(0.0);
    model.summary = |_| panic!("no summary today");
    let message = on_threads(2).run(&model).unwrap_err().to_string();
    assert!(
        message.contains("seed 1 failed") && message.ends_with("no summary today"),
        "{message}"
    );
}

#[test]
fn an_unknown_figure_is_refused_after_a_few_runs() {
    let model = Lottery::new(0.0);
    let error = on_threads(1).replications(500).precision("prise", 0.1, 500).run(&model);
    assert!(error.unwrap_err().to_string().ends_with("did you mean `prize`?"));
    assert_eq!(model.runs.into_inner(), 5);
}

#[test]
fn bad_settings_are_refused_before_any_run() {
    let model = Lottery::new(0.0);
    for (experiment, cause) in [
        (on_threads(1).replications(0), "at least 1 replication"),
        (on_threads(0), "1 to 1024 threads"),
        (on_threads(1).replications(1_000_001), "a million runs"),
        (on_threads(1).precision("prize", 0.1, usize::MAX), "a million runs"),
        (on_threads(1).precision("prize", f64::NAN, 10), "must be above 0"),
        (on_threads(1).precision("prize", 0.1, 9), "fewer than the 10"),
        (Experiment::new(&Simulation::new().until(-1.0)), "time starts at 0"),
    ] {
        let message = experiment.run(&model).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(model.runs.into_inner(), 0);
    let unbuilt = (0..100_001).map(|_| -> (u8, Lottery) { panic!("a model was built") });
    assert!(on_threads(1).sweep(unbuilt).unwrap_err().to_string().contains("at 100001 points"));
}
