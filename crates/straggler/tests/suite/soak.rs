//! Random models under random options on real threads, for `STRAGGLER_SOAK_SECONDS` (2 unless set).
//!
//! The resident size would hide a small leak, and grows without one: the allocator keeps the most that
//! each of its arenas has held. So the soak counts the bytes that are allocated and not yet freed.

#![expect(unsafe_code, reason = "an allocator that passes each call on to the system's")]

use crate::{
    alone::alone,
    chaos::{Dice, pick},
    equivalence::any_variants,
    oracle::{on_random_models, threads},
};
use std::{
    alloc::{GlobalAlloc, Layout, System},
    env, fs,
    sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};
use straggler::{Protocol, Simulation, Statistics, rand::RngExt};

/// What the first runs may allocate for good, such as the panic hook.
const LASTING_BYTES: isize = 1024;

/// Only the soak counts, since the threads of other tests would contend for the counter.
static COUNTS: AtomicBool = AtomicBool::new(false);
static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

fn count(allocated: usize, freed: usize) {
    if COUNTS.load(Relaxed) {
        LIVE_BYTES.fetch_add(allocated.cast_signed() - freed.cast_signed(), Relaxed);
    }
}

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        unsafe { System.dealloc(block, layout) }
    }
}

/// A figure of the process, where Linux gives it.
fn status(label: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let figure = status.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    figure.map_or(0, |figure| figure.parse().unwrap())
}

fn any_options(simulation: Simulation, dice: &mut Dice) -> Simulation {
    if dice.random() {
        return any_variants(simulation, dice);
    }
    let others = [Protocol::Auto, Protocol::Conservative, Protocol::Stepped, Protocol::Spacetime];
    match pick(dice, others) {
        Protocol::Spacetime if dice.random() => simulation.own_regions(),
        protocol => simulation.protocol(protocol),
    }
}

#[test]
fn soak() {
    const FIRST_SEED: u64 = 1 << 20;
    let seconds =
        env::var("STRAGGLER_SOAK_SECONDS").map_or(2, |text| text.parse().expect("a number"));
    alone("true", || {
        println!("soaking for {seconds} s");
        COUNTS.store(true, Relaxed);
        let (start, own_threads) = (Instant::now(), status("Threads:"));
        let (mut total, mut seed) = (Statistics::default(), FIRST_SEED);
        for tenth in 1..=10 {
            while start.elapsed() < Duration::from_secs(seconds) * tenth / 10 {
                total += on_random_models(seed..seed + 1, threads, any_options);
                seed += 1;
            }
            // The threads of the last run may still be on their way out.
            let is_clean =
                || LIVE_BYTES.load(Relaxed) <= LASTING_BYTES && status("Threads:") == own_threads;
            let is_clean = (0..1000).any(|_| {
                thread::sleep(Duration::from_millis(10));
                is_clean()
            });
            let mappings =
                fs::read_to_string("/proc/self/maps").unwrap_or_default().lines().count();
            let (runs, live, undone) =
                (seed - FIRST_SEED, LIVE_BYTES.load(Relaxed), total.events_rolled_back);
            let (threads, resident) = (status("Threads:"), status("VmRSS:"));
            println!(
                "{runs} runs, {undone} events rolled back: {live} live bytes, {threads} threads, \
                 {mappings} mappings, {resident} KiB resident"
            );
            assert!(is_clean, "the runs have left memory or threads behind");
        }
    });
}
