//! An experiment that is interrupted or killed goes on from its checkpoint, and from no other.

use crate::lottery::{Fate, Gate, Lottery, seeds};
use serde_json::json;
use std::{fs, ops::ControlFlow, path::Path};
use straggler::{
    Simulation,
    experiment::{Error, Experiment, Point},
};

fn model() -> Lottery<'static> {
    let mut model = Lottery::new(0.0);
    model.summary = |prize| json!({ "prize": prize, "rest": [u64::MAX, -1, 2.0, "é", true, null] });
    model
}

/// Four replications, and how many of them had to be run.
fn four_runs(scenario: Simulation) -> Result<(Point, usize), Error> {
    let model = model();
    let point = Experiment::new(&scenario.threads(1)).replications(4).run(&model)?;
    Ok((point, model.runs.into_inner()))
}

#[test]
fn an_interrupt_ends_long_runs_and_keeps_the_finished_ones() {
    let folder = tempfile::tempdir().unwrap();
    let (path, last) = (folder.path().join("saved"), Gate::default());
    let stuck = Lottery::new(0.0).with_fate(|seed| match seed {
        2 => Fate::NeverEnds,
        6 => last.open(Fate::NeverEnds),
        _ => Fate::Ends,
    });
    let experiment = Experiment::new(&Simulation::new().threads(2).checkpoint(&path));
    let points = experiment.sweep_with([("", stuck)], |progress| {
        assert_eq!(progress.planned, 10);
        let is_stuck = last.is_open() && progress.finished == 4;
        if is_stuck { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let point = points.unwrap().remove(0);
    assert_eq!((seeds(&point), point.is_complete), (vec![1, 3, 4, 5], false));

    let whole = Experiment::new(&Simulation::new()).run(&Lottery::new(0.0)).unwrap();
    for runs_left in [6, 0] {
        let model = Lottery::new(0.0);
        assert_eq!(Experiment::new(&Simulation::new().resume(&path)).run(&model).unwrap(), whole);
        assert_eq!(model.runs.into_inner(), runs_left);
    }
}

#[test]
fn a_checkpoint_serves_more_replications_or_fewer_or_a_precision() {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = (folder.path().join("first"), folder.path().join("second"));
    let (four, _) = four_runs(Simulation::new().checkpoint(&first)).unwrap();
    let before = fs::read(&first).unwrap();
    let precise = |scenario: Simulation| {
        let experiment = Experiment::new(&scenario).precision("prize", 0.1, 1000);
        experiment.run(&model()).unwrap()
    };
    let resumed = precise(Simulation::new().resume(&first).checkpoint(&second));
    assert!(resumed.runs.len() > 50 && resumed == precise(Simulation::new()));
    assert_eq!(fs::read(&first).unwrap(), before);
    assert_eq!(four_runs(Simulation::new().resume(&second)).unwrap(), (four, 0));
    assert_eq!(precise(Simulation::new().resume(&second)), resumed);
}

fn refusal(scenario: Simulation, path: &Path) -> String {
    let before = fs::read(path).unwrap();
    let error = four_runs(scenario).unwrap_err();
    assert_eq!(fs::read(path).unwrap(), before);
    error.to_string()
}

#[test]
fn a_file_with_a_bad_end_loses_only_its_last_runs_and_any_other_damage_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let (whole, _) = four_runs(Simulation::new().checkpoint(&path)).unwrap();
    let bytes = fs::read(&path).unwrap();
    let mut repeated = Vec::new();
    // Each resume syncs its file, so only some of the lengths are tried.
    for length in (0..bytes.len()).rev().step_by(7) {
        fs::write(&path, &bytes[..length]).unwrap();
        let resumed = four_runs(Simulation::new().resume(&path)).ok();
        assert!(resumed.as_ref().is_none_or(|(point, _)| *point == whole));
        assert_eq!(fs::read(&path).unwrap() == bytes, resumed.is_some());
        repeated.push(resumed.map(|(_, runs)| runs));
    }
    repeated.dedup();
    assert_eq!(repeated, [Some(1), Some(2), Some(3), Some(4), None]);

    // After a power cut a file may have its new length, but not its new bytes.
    for (lost, runs) in [(0, 0), (9, 1)] {
        fs::write(&path, [&bytes[..bytes.len() - lost], &[0; 5000]].concat()).unwrap();
        assert_eq!(four_runs(Simulation::new().resume(&path)).unwrap(), (whole.clone(), runs));
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }

    let three = folder.path().join("three");
    Experiment::new(&Simulation::new().checkpoint(&three)).replications(3).run(&model()).unwrap();
    let last_frame = fs::read(three).unwrap().len();
    for place in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x40;
        fs::write(&path, damaged).unwrap();
        if place >= last_frame {
            assert_eq!(four_runs(Simulation::new().resume(&path)).unwrap(), (whole.clone(), 1));
            continue;
        }
        let message = refusal(Simulation::new().resume(&path), &path);
        assert!(message.ends_with("it is damaged") || message.contains("not the checkpoint"));
    }
}

#[test]
fn the_file_of_another_experiment_or_format_is_refused_and_none_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (path, of_run) = (folder.path().join("saved"), folder.path().join("run"));
    let scenario = || Simulation::new().parameter("rate", 2);
    four_runs(scenario().checkpoint(&path)).unwrap();
    scenario().checkpoint(&of_run).run(&model()).unwrap();
    for (scenario, cause) in [
        (scenario().resume(&path).seed(2), "`seed` is 1 in it, but 2 in this one"),
        (scenario().resume(&path).until(9.0), "`until` is inf in it, but 9 in this one"),
        (scenario().resume(&path).parameter("rate", 3), "`rate` is 2 in it, but 3"),
        (scenario().resume(&path).sample_every(1.0).stop_when("prize>0"), "`stop condition` is"),
        (scenario().resume(&of_run), "not the checkpoint of an experiment"),
        (scenario().resume(folder.path()), "not a regular file"),
        (scenario().checkpoint(&path), "already exists"),
    ] {
        let message = refusal(scenario, &path);
        assert!(message.contains(cause), "{message}");
    }
    let renamed = Experiment::new(&scenario().resume(&path)).sweep([("a=1", model())]);
    assert!(renamed.unwrap_err().to_string().contains("point 1 is `` in it, but `a=1`"));
    fs::write(&path, "straggler experiment, format 2\n").unwrap();
    assert!(refusal(scenario().resume(&path), &path).contains("it has format 2"));
}

#[test]
fn a_checkpoint_of_format_1_stays_readable() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/experiment-1.checkpoint");
    fs::copy(fixture, &path).unwrap();
    let (whole, _) = four_runs(Simulation::new()).unwrap();
    assert_eq!(four_runs(Simulation::new().resume(&path)).unwrap(), (whole, 0));
}
