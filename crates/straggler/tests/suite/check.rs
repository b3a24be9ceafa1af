//! `check` finds handlers that are not repeatable, and no others.

use serde::{Deserialize, Serialize};
use std::{
    collections::{HashMap, HashSet},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, SystemTime, UNIX_EPOCH},
};
use straggler::{Check, Context, Error, Model, Simulation, rand::RngExt};

/// A counter that every clone shares.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "u64", into = "u64")]
struct Shared(Arc<AtomicU64>);

impl From<u64> for Shared {
    fn from(count: u64) -> Self {
        Self(Arc::new(count.into()))
    }
}

impl From<Shared> for u64 {
    fn from(shared: Shared) -> Self {
        shared.0.load(Relaxed)
    }
}

impl PartialEq for Shared {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct State {
    value: u64,
    mean: f64,
    map: HashMap<u64, u64>,
    set: HashSet<u64>,
    shared: Shared,
    #[serde(skip)]
    hidden: Shared,
    #[serde(skip)]
    lost: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Tick {
    number: u64,
}

type Deed = Box<dyn Fn(&mut State, &mut Context<Suspect>) + Sync>;

/// Three LPs tick at each whole time. LP 1 does the deed at time `when`, which is 0 for `init`.
struct Suspect {
    when: f64,
    deed: Deed,
}

impl Model for Suspect {
    type State = State;
    type Event = Tick;
    type Output = u64;

    fn lps(&self) -> usize {
        3
    }

    fn init(&self, context: &mut Context<Self>) -> State {
        let map = (0..64).map(|key| (key, key)).collect();
        let mut state = State { map, set: (0..64).collect(), ..State::default() };
        self.handle(&mut state, &Tick { number: 0 }, context);
        state
    }

    fn handle(&self, state: &mut State, tick: &Tick, context: &mut Context<Self>) {
        if context.id() == 1 && context.now() == self.when {
            (self.deed)(state, context);
        }
        context.send(context.id(), 1.0, Tick { number: tick.number + 1 });
    }
}

fn check(
    when: f64,
    deed: impl Fn(&mut State, &mut Context<Suspect>) + Sync + 'static,
) -> Result<Check, Error> {
    Simulation::new().until(10.0).check(&Suspect { when, deed: Box::new(deed) })
}

/// What differed, for a deed that must be caught at time 4.
#[track_caller]
fn caught(deed: impl Fn(&mut State, &mut Context<Suspect>) + Sync + 'static) -> String {
    let found = check(4.0, deed).unwrap().divergence.expect("nothing was found");
    assert_eq!((found.lp, found.time), (1, 4.0));
    assert_eq!(found.event.unwrap(), r#"{"number":4}"#);
    found.difference
}

fn counter() -> impl Fn() -> u64 {
    let count = Arc::new(AtomicU64::new(0));
    move || count.fetch_add(1, Relaxed)
}

fn wall_clock() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap()
}

#[test]
fn a_counter_in_the_model_shows_in_any_effect() {
    let next = counter();
    assert_eq!(caught(move |state, _| state.value = next()), "state.value was 0, then 1");
    let next = counter();
    assert_eq!(caught(move |_, context| context.emit(next())), "a record was 0, then 1");
    let next = counter();
    let sent = caught(move |_, context| context.send(0, 1.0, Tick { number: next() }));
    assert_eq!(sent, "a sent event.number was 0, then 1");
    let next = counter();
    let delayed = caught(move |_, context| context.send(0, next() as f64, Tick { number: 0 }));
    assert_eq!(delayed, "a send's time was 4.0, then 5.0");
    let next = counter();
    assert!(caught(move |_, _| assert_eq!(next(), 0)).starts_with("only one run failed"));
}

#[test]
fn a_counter_that_clones_of_the_state_share_is_caught() {
    let serialized = caught(|state, _| state.value = state.shared.0.fetch_add(1, Relaxed));
    assert!(serialized.contains("`Arc`"), "{serialized}");
    let skipped = caught(|state, _| state.value = state.hidden.0.fetch_add(1, Relaxed));
    assert_eq!(skipped, "state.value was 0, then 1");
}

#[test]
fn iteration_over_a_hash_map_is_caught() {
    let difference = caught(|state, context| state.map.keys().for_each(|&key| context.emit(key)));
    assert!(difference.starts_with("a record was"), "{difference}");
    assert!(
        difference.ends_with("when `state.map` and `state.set` had another order"),
        "{difference}"
    );
}

#[test]
fn a_single_look_at_the_first_of_two_items_is_caught() {
    // One copy in two has the order of the original, so a check misses this once in 4,096 times.
    for _ in 0..40 {
        let deed = |state: &mut State, _: &mut Context<Suspect>| {
            state.value = state.map.keys().copied().find(|&key| key < 2).unwrap();
        };
        let found = (0..2).find_map(|_| check(4.0, deed).unwrap().divergence);
        assert!(found.is_some_and(|found| found.difference.starts_with("state.value was")));
    }
}

#[test]
fn wall_clocks_are_caught_however_coarse() {
    caught(|state, _| state.value = wall_clock().as_nanos() as u64);
    caught(|state, _| state.value = wall_clock().as_millis() as u64);
    caught(|state, _| state.value = wall_clock().as_secs());
}

#[test]
fn init_is_checked_too() {
    let next = counter();
    let found = check(0.0, move |state, _| state.value = next()).unwrap().divergence.unwrap();
    assert_eq!(
        found.to_string(),
        "LP 1 is not repeatable at time 0, in init: state.value was 0, then 1"
    );
}

#[test]
fn nan_look_ups_random_numbers_and_work_raise_no_alarm() {
    let found = check(4.0, |state, context| {
        state.mean = f64::NAN;
        state.value = state.map[&context.rng().random_range(0..64)];
        state.map.insert(100, 1);
        state.set.insert(100);
        context.work(Duration::from_secs(3600));
    });
    let found = found.unwrap();
    assert_eq!((found.events, found.divergence, found.warnings), (27, None, vec![]));
}

#[test]
fn a_state_that_serialization_changes_gets_a_warning() {
    let found = check(4.0, |state, _| state.lost = true).unwrap();
    assert_eq!(found.divergence, None);
    assert!(found.warnings[0].starts_with("a state does not survive serialization"));
}

#[test]
fn a_repeatable_failure_is_the_error_of_a_run() {
    let error = check(4.0, |_, context| context.fail("no stock")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "LP 1 failed at time 4 (seed 1): no stock; the event was {\"number\":4}"
    );
}
