//! A run that is saved and resumed, in any other way, gives the results of one that never stopped.

use crate::{
    chaos::{Dice, UNTIL, dice, pick},
    equivalence::any_variants,
    oracle::{cluster, threads},
    script::Script,
    tape::{Tape, case, results},
};
use std::{fs, ops::ControlFlow, time::Duration};
use straggler::{Error, Observer, Progress, Protocol, Simulation, StopReason, rand::RngExt};

pub fn any_protocol(simulation: Simulation, dice: &mut Dice) -> Simulation {
    use Protocol::*;
    match pick(dice, [Auto, Sequential, Optimistic, Optimistic, Conservative, Stepped, Spacetime]) {
        Optimistic => any_variants(simulation.protocol(Optimistic), dice),
        protocol => simulation.protocol(protocol),
    }
}

#[test]
fn a_run_survives_ends_interruptions_and_failures_in_any_mode() {
    let folder = tempfile::tempdir().unwrap();
    let (mut interruptions, mut failures, mut rolled_back) = (0, 0, 0);
    for seed in 0..40 {
        let (model, base, expected, all) = case(seed);
        let (dice, mut tape) = (&mut dice(seed), Tape::default());
        let path = folder.path().join(format!("{seed}.checkpoint"));
        let mut go_on = |until, tape: &mut Tape<_>| {
            let machine = pick(dice, [threads, cluster]);
            let mut simulation = any_protocol(machine(base.clone(), dice), dice).until(until);
            if path.exists() {
                simulation = simulation.resume(&path);
            }
            if dice.random_bool(0.3) {
                simulation = simulation.checkpoint_every(Duration::from_millis(1));
            }
            simulation.checkpoint(&path).run_with(&model, tape)
        };
        // Whole times fall among ties, and a run may end where it began.
        for until in [0.0, 3.0, 3.0, 7.5] {
            rolled_back += go_on(until, &mut tape).unwrap().statistics.events_rolled_back;
        }
        tape.interrupts = true;
        let reason = go_on(12.0, &mut tape).unwrap().stop_reason;
        interruptions += u32::from(reason == StopReason::Interrupted);
        (tape.interrupts, tape.room) = (false, all.records.len() * 4 / 5);
        failures += u32::from(matches!(go_on(UNTIL, &mut tape), Err(Error::Io(_))));
        tape.room = usize::MAX;

        let report = go_on(UNTIL, &mut tape).unwrap();
        assert_eq!(results(&report), results(&expected), "seed {seed}");
        assert_eq!(report.states, expected.states, "seed {seed}");
        assert!(tape.records == all.records, "the records differ: seed {seed}");
    }
    assert!(interruptions > 10 && failures > 10 && rolled_back > 0);
}

/// Ten LPs that each take 50 microseconds at every whole time.
fn slow_clocks() -> Script {
    Script::new(
        10,
        |context| context.send(context.id(), 1.0, 0),
        |state, tick, context| {
            *state = vec![tick];
            context.work(Duration::from_micros(50));
            context.send(context.id(), 1.0, tick + 1);
        },
    )
}

#[test]
fn a_run_advances_however_short_the_interval() {
    let folder = tempfile::tempdir().unwrap();
    let base = Simulation::new().until(40.0).threads(2).checkpoint(folder.path().join("saved"));
    for protocol in [Protocol::Auto, Protocol::Sequential, Protocol::Optimistic, Protocol::Stepped]
    {
        let simulation =
            base.clone().overwrite(true).protocol(protocol).checkpoint_every(Duration::ZERO);
        let mut tape = Tape::default();
        let report = simulation.run_with(&slow_clocks(), &mut tape).unwrap();
        assert_eq!(report.states, vec![vec![38]; 10]);
        assert!(tape.bookmarks > 1, "{protocol}");
    }
}

#[test]
fn the_automatic_choice_goes_on_measuring_between_checkpoints() {
    let folder = tempfile::tempdir().unwrap();
    let simulation =
        Simulation::new().until(3000.0).threads(2).checkpoint(folder.path().join("saved"));
    let simulation = simulation.checkpoint_every(Duration::from_millis(100));
    let mut tape = Tape::default();
    let report = simulation.run_with(&slow_clocks(), &mut tape).unwrap();
    assert_eq!(report.statistics.events_committed, 29_990);
    assert!(tape.bookmarks > 2 && report.stints.len() > 1, "{:?}", report.stints);
}

#[test]
fn a_model_error_leaves_the_last_checkpoint_and_comes_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let model = Script::from_one_event(1, 5.0, |_, _, context| context.fail("broken"));
    let saving = Simulation::new().checkpoint(&path);
    saving.clone().until(2.0).run(&model).unwrap();
    let saved = fs::read(&path).unwrap();
    let error = saving.resume(&path).run(&model).unwrap_err();
    assert_eq!(error.to_string(), "LP 0 failed at time 5 (seed 1): broken; the event was 0");
    assert_eq!(fs::read(&path).unwrap(), saved);
}

#[test]
fn the_partial_files_of_killed_runs_are_removed() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["saved.17.partial", "saved.4242.partial", "saved.mine.partial", "other.17.partial"]
    {
        fs::write(folder.path().join(name), "half").unwrap();
    }
    Simulation::new()
        .until(1.0)
        .checkpoint(folder.path().join("saved"))
        .run(&slow_clocks())
        .unwrap();
    let mut names: Vec<_> =
        fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["other.17.partial", "saved", "saved.mine.partial"]);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let model = Script::new(1, |context| context.emit(1), |_, _, _| {});
    for path in
        [folder.path().into(), folder.path().join("missing/saved"), folder.path().join("new/")]
    {
        let mut records = Vec::new();
        let error = Simulation::new().checkpoint(&path).run_with(&model, &mut records).unwrap_err();
        assert!(error.to_string().starts_with("cannot write the checkpoint"), "{error}");
        assert!(records.is_empty());
    }
}

/// Calls a function at each report of progress.
struct Watch<F>(F);

impl<F: FnMut() -> ControlFlow<()> + Send> Observer<Script> for Watch<F> {
    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        self.0()
    }
}

#[test]
fn a_checkpoint_is_refused_while_it_is_in_use_and_then_unless_it_may_be_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let saving = Simulation::new().until(9.0).checkpoint(folder.path().join("saved"));
    let refusal = |simulation: &Simulation| simulation.run(&slow_clocks()).unwrap_err().to_string();
    let (overwriting, mut seen) = (saving.clone().overwrite(true), Vec::new());
    let mut watch = Watch(|| {
        seen.push(refusal(&overwriting));
        ControlFlow::Break(())
    });
    saving.run_with(&slow_clocks(), &mut watch).unwrap();
    assert!(seen[0].contains("another run has locked it"), "{seen:?}");
    assert!(refusal(&saving).contains("already exists"));
    assert_eq!(
        overwriting.run(&slow_clocks()).unwrap().checkpoint,
        Some(folder.path().join("saved"))
    );
}

#[test]
fn a_resumed_run_saves_beside_its_checkpoint_if_it_is_interrupted_or_a_save_is_due() {
    let folder = tempfile::tempdir().unwrap();
    let (path, model) = (|name| folder.path().join(name), slow_clocks());
    Simulation::new().until(3.0).checkpoint(path("saved")).run(&model).unwrap();
    let resumed =
        |name| Simulation::new().protocol(Protocol::Sequential).until(200.0).resume(path(name));
    let whole = resumed("saved").run(&model).unwrap();
    assert_eq!(whole.checkpoint, None);

    let interrupted = resumed("saved").run_with(&model, &mut Watch(|| ControlFlow::Break(())));
    assert_eq!(interrupted.unwrap().checkpoint, Some(path("saved.resumed-1")));
    let often = resumed("saved.resumed-1").checkpoint_every(Duration::ZERO).run(&model).unwrap();
    assert_eq!((often.checkpoint, often.states), (Some(path("saved.resumed-2")), whole.states));
}
