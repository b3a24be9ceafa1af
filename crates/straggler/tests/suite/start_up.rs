//! Threads make the LPs side by side, with the results of one loop.

use crate::{oracle::assert_equivalent, script::Script};
use std::{
    collections::HashSet,
    io,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};
use straggler::{Context, Observer, Partition, Protocol, Record, Simulation, rand::RngExt};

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

/// The records that have been emitted since the last was delivered.
static WAITING: AtomicUsize = AtomicUsize::new(0);

/// Expects each LP's records in turn.
#[derive(Default)]
struct Counter {
    records: usize,
    most_waiting: usize,
}

impl Observer<Script> for Counter {
    fn record(&mut self, record: Record<u64>) -> io::Result<()> {
        assert_eq!(record.value, self.records as u64);
        self.records += 1;
        self.most_waiting = self.most_waiting.max(WAITING.swap(0, Relaxed));
        Ok(())
    }
}

#[test]
fn records_that_the_first_lps_did_not_foretell_do_not_pile_up() {
    let init = |context: &mut Context<Script>| {
        context.send(context.id(), 1.0, 7);
        match (context.id() as u64).checked_sub(1) {
            Some(before) => (0..30).for_each(|number| context.emit(30 * before + number)),
            None => thread::sleep(Duration::from_millis(1)),
        }
        WAITING.fetch_add(30, Relaxed);
    };
    let model = Script::new(70_001, init, |state, event, _| state.push(event));
    let mut counter = Counter::default();
    let simulation = Simulation::new().protocol(Protocol::Optimistic).threads(2);
    let report = simulation.run_with(&model, &mut counter).unwrap();
    assert_eq!(report.states, vec![[7]; 70_001]);
    assert_eq!(counter.records, 2_100_000);
    assert!(counter.most_waiting < 1_400_000, "{}", counter.most_waiting);
}

#[test]
fn auto_keeps_to_the_workers_that_a_custom_partition_was_written_for() {
    // So many events make the run begin in parallel.
    let send = |context: &mut Context<Script>| context.send(context.id(), 1.0, 7);
    let model = Script::new(60_000, send, |state, event, _| state.push(event));
    let workers = thread::available_parallelism().unwrap().get() + 2;
    let partition = Partition::custom(move |lp, _| lp % workers);
    let report = Simulation::new().threads(workers).partition(partition).run(&model).unwrap();
    assert_eq!(report.statistics.events_committed, 60_000);
}
