//! A value that does not read back equal is refused, and never resumed as another.

use serde::{Deserialize, Serialize};
use std::{
    collections::HashSet,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};
use straggler::{Context, Data, Error, Model, Simulation};

/// One LP, whose state changes at each whole time.
struct Changing<S> {
    first: fn() -> S,
    change: fn(&mut S),
    events: AtomicU32,
}

impl<S: Data> Model for Changing<S> {
    type State = S;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        1
    }

    fn init(&self, context: &mut Context<Self>) -> S {
        context.send_self(1.0, ());
        (self.first)()
    }

    fn handle(&self, state: &mut S, (): &(), context: &mut Context<Self>) {
        self.events.fetch_add(1, Relaxed);
        (self.change)(state);
        context.send_self(1.0, ());
    }
}

/// How a run that saves a checkpoint ends, and whether any of its events has run.
fn save<S: Data>(first: fn() -> S, change: fn(&mut S)) -> (Result<(), Error>, bool) {
    let (folder, model) =
        (tempfile::tempdir().unwrap(), Changing { first, change, events: 0.into() });
    let (simulation, path) = (Simulation::new().until(5.0), folder.path().join("saved"));
    assert!(simulation.run(&model).is_ok(), "only a run that saves is refused");
    model.events.store(0, Relaxed);
    let outcome = simulation.checkpoint(&path).run(&model).map(drop);
    assert_eq!(path.exists(), outcome.is_ok());
    (outcome, model.events.into_inner() > 0)
}

#[track_caller]
fn assert_refused((outcome, has_run): (Result<(), Error>, bool), what: &str, runs_first: bool) {
    let refusal = outcome.unwrap_err().to_string();
    assert!(refusal.contains(&format!("{what} does not read back equal")), "{refusal}");
    assert_eq!(has_run, runs_first);
}

#[test]
fn a_skipped_variant_that_shifts_others_is_refused_before_the_run() {
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    #[allow(dead_code)]
    enum Phase {
        Idle,
        #[serde(skip)]
        Debug,
        Busy,
        Broken,
    }
    #[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
    struct Machine {
        name: String,
        history: Vec<Option<Phase>>,
    }
    assert_refused(save(Machine::default, |_| {}), "the state with `Phase::Busy`", false);
}

#[test]
fn a_first_state_that_cannot_be_read_is_refused_before_the_run() {
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        Counting { events: u64 },
    }
    assert_refused(save(|| Tagged::Counting { events: 0 }, |_| {}), "the state of LP 0", false);
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Counter {
    #[serde(skip)]
    hidden: u64,
}

#[test]
fn a_skipped_field_is_refused_once_it_holds_something() {
    assert_refused(save(Counter::default, |it| it.hidden += 1), "the state of LP 0", true);
    assert!(save(Counter::default, |_| {}).0.is_ok());
}

#[test]
fn an_endless_run_does_not_wait_for_its_checkpoint_to_be_refused() {
    let (change, file) =
        (|it: &mut Counter| it.hidden += 1, tempfile::NamedTempFile::new().unwrap());
    let model = Changing { first: Counter::default, change, events: 0.into() };
    let refusal = Simulation::new().checkpoint(file.path()).run(&model).map(drop).unwrap_err();
    assert!(
        refusal.to_string().starts_with("the state of LP 0 does not read back equal"),
        "{refusal}"
    );
}

#[test]
fn a_cache_a_last_variant_nan_and_sets_can_be_stored() {
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Cache {
        #[serde(skip)]
        hits: u64,
    }
    impl PartialEq for Cache {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    #[allow(dead_code)]
    enum Phase {
        Idle,
        #[serde(skip)]
        Debug,
    }
    let first = || (Cache::default(), Phase::Idle, f64::NAN, (0..50).collect::<HashSet<u32>>());
    assert!(save(first, |(cache, ..)| cache.hits += 1).0.is_ok());
}
