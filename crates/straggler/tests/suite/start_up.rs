//! Threads make the LPs side by side, with the results of one loop.

use crate::{oracle::assert_equivalent, script::Script};
use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};
use straggler::{Context, Partition, Protocol, Simulation, rand::RngExt};

const LPS: usize = 200;

/// Holds a model whose `init` is slow, and panics for the `faulty` LPs, to the sequential run. Returns
/// whether it succeeded, and the most threads that have made the LPs of one run.
fn start(faulty: &'static [usize]) -> (bool, usize) {
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = Arc::clone(&threads);
    let init = move |context: &mut Context<Script>| {
        seen.lock().unwrap().insert(thread::current().id());
        thread::sleep(Duration::from_micros(100));
        let (to, draw) = (context.rng().random_range(0..LPS), context.rng().random());
        context.emit(draw);
        context.emit(context.id() as u64);
        assert!(!faulty.contains(&context.id()), "no such LP");
        context.send(to, 1.0, draw);
    };
    let model = Script::new(LPS, init, |state, event, _| state.push(event));
    let (oracle, mut succeeded, mut most) = (Simulation::new(), true, 0);
    for protocol in [Protocol::Auto, Protocol::Optimistic] {
        let simulation = oracle.clone().protocol(protocol).threads(3);
        succeeded &= assert_equivalent(&model, &oracle, &simulation, "init").is_some();
        most = most.max(threads.lock().unwrap().drain().count());
    }
    (succeeded, most)
}

fn usable_threads() -> usize {
    thread::available_parallelism().unwrap().get().min(2)
}

#[test]
fn slow_inits_run_side_by_side() {
    let (succeeded, threads) = start(&[]);
    assert!(succeeded && threads >= usable_threads(), "{threads} threads");
}

#[test]
fn the_first_failure_counts_and_no_record_follows_it() {
    // The thread of the last block meets its fault long before the first thread does.
    for faulty in [&[60, 100, 134][..], &[199]] {
        let (succeeded, threads) = start(faulty);
        assert!(!succeeded && threads >= usable_threads(), "{threads} threads");
    }
}

#[test]
fn many_lps_are_dealt_out_side_by_side() {
    let send = |context: &mut Context<Script>| {
        let (to, delay) = (context.rng().random_range(0..30_000), context.rng().random());
        context.send(to, delay, context.id() as u64);
    };
    let model = Script::new(30_000, send, |state, event, _| state.push(event));
    let oracle = Simulation::new().until(0.5);
    let dealt = oracle.clone().partition(Partition::Cyclic).threads(3);
    for simulation in [dealt.clone().protocol(Protocol::Optimistic), dealt.phases(2)] {
        assert!(assert_equivalent(&model, &oracle, &simulation, "dealing").is_some());
    }
}
