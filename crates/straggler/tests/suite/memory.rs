//! The memory cap, and the memory that a run takes without one.

use crate::{
    chaos::{Chaos, UNTIL, dice},
    oracle::assert_equivalent,
    script::Script,
};
use std::fmt::Debug;
use straggler::{
    Cluster, Context, Error, Model, Protocol, Record, Simulation, Throttle, rand::RngExt,
};

#[test]
fn twice_the_sequential_need_is_enough_under_every_protocol() {
    // All pending events gather on one LP, so no fixed share for each worker would do.
    let init = |context: &mut Context<Script>| (0..300).for_each(|_| context.send(0, 0.0, 0));
    let model = Script::new(4, init, |_, _, context| {
        let (other, delay) = (context.rng().random_range(1..4), context.rng().random::<f64>());
        if context.id() == 0 {
            context.send(other, delay / 100.0, 0)
        } else {
            context.send(0, delay, 0)
        }
    });
    let oracle = Simulation::new().until(3.0);
    let need = oracle.clone().threads(1).run(&model).unwrap().peak_memory;
    assert_eq!(need, 1200 * 40);
    assert_twice_is_enough(&model, &oracle, need, 4);
}

#[test]
fn twice_the_sequential_need_is_enough_for_random_models() {
    for seed in 0..8 {
        let model = Chaos { lps: 40, tokens: 3, panics: None, ..Chaos::random(&mut dice(seed)) };
        let oracle = Simulation::new().until(UNTIL / 3.0).seed(seed);
        // Only a run under a cap weighs the events' heap memory.
        let need = oracle.clone().threads(1).memory(u64::MAX).run(&model).unwrap().peak_memory;
        assert_twice_is_enough(&model, &oracle, need, 3);
    }
}

fn assert_twice_is_enough<M>(model: &M, oracle: &Simulation, need: u64, workers: usize)
where
    M: Model<State: Debug, Output: Debug>,
{
    use Protocol::*;
    for protocol in [Auto, Sequential, Optimistic, Conservative, Stepped, Spacetime] {
        let throttle = if protocol == Optimistic { Throttle::None } else { Throttle::Auto };
        let capped = oracle.clone().protocol(protocol).throttle(throttle).memory(2 * need);
        assert_equivalent(model, oracle, &capped.clone().threads(workers), "twice").unwrap();
        let simulated = capped.cluster(Cluster::new(workers));
        let peak = assert_equivalent(model, oracle, &simulated, "twice").unwrap().peak_memory;
        assert!(peak < 2 * need + need / 2, "{protocol} took {peak} bytes, for a need of {need}");
    }
}

#[test]
fn the_sequential_peak_includes_a_brief_burst() {
    let model = Script::from_one_event(1, 0.0, |_, number, context| match number {
        500 => (0..100).for_each(|_| context.send(0, 0.0, u64::MAX)),
        u64::MAX => {}
        _ => context.send(0, 1.0, number + 1),
    });
    let report = Simulation::new().threads(1).memory(u64::MAX).run(&model).unwrap();
    assert_eq!(report.peak_memory, 100 * 40);
}

#[test]
fn a_cap_that_cannot_be_met_says_what_is_needed_and_keeps_the_output() {
    const CAP: u64 = 20_000;
    let model = Script::from_one_event(2, 0.0, |_, number, context| {
        context.emit(number);
        context.send(1 - context.id(), 1.0, number + 1);
        context.send(0, 1e9, 0);
    });
    let base = Simulation::new().until(1e6).memory(CAP);
    let optimistic = base.clone().protocol(Protocol::Optimistic);
    for simulation in
        [base.threads(1), optimistic.clone().threads(2), optimistic.cluster(Cluster::new(2))]
    {
        let mut records: Vec<Record<u64>> = Vec::new();
        let Err(Error::Memory { cap, needed, time, .. }) =
            simulation.run_with(&model, &mut records)
        else {
            panic!("no memory error: {simulation:?}");
        };
        assert!(cap == CAP && (CAP + 1..CAP + CAP / 4).contains(&needed), "{needed}");
        assert!(time > 300.0);
        assert!(records.iter().map(|record| record.value).eq(0..time as u64));
    }
}

#[test]
fn a_far_future_timer_run_early_does_not_pin_the_history() {
    // LP 1 has nothing else to do at first, so its worker runs the timer at once.
    let init =
        |context: &mut Context<Script>| context.send(context.id(), [0.0, 1e6][context.id()], 0);
    let model = Script::new(
        3,
        move |context| {
            if context.id() < 2 {
                init(context)
            }
        },
        |_, hop, context| {
            if context.id() != 1 && hop < 50_000 {
                context.send(2 - context.id(), 1.0, hop + 1);
            }
        },
    );
    let partition = straggler::Partition::custom(|lp, _| lp.min(1));
    for throttle in [Throttle::Auto, Throttle::None] {
        let simulation = Simulation::new().cluster(Cluster::new(2)).partition(partition.clone());
        let report = simulation.throttle(throttle).run(&model).unwrap();
        assert_eq!(report.statistics.events_committed, 50_002);
        assert!(report.peak_memory < 64 << 10, "{} bytes", report.peak_memory);
    }
}

#[test]
fn time_warp_meets_a_cap_that_the_sequential_run_just_fits_and_does_not_crawl() {
    let hop = |context: &mut Context<Script>| {
        let (receiver, delay) = (context.rng().random_range(0..1000), context.rng().random());
        context.send(receiver, delay, 0);
    };
    let model = Script::new(1000, hop, move |_, _, context| hop(context));
    let capped =
        |cap| Simulation::new().until(2.0).cluster(Cluster::new(2)).memory(cap).run(&model);
    assert!(matches!(capped(39_999), Err(Error::Memory { needed: 40_000.., .. })));
    capped(41_000).unwrap();
    let seen = capped(53_000).unwrap().statistics;
    assert!(seen.gvt_rounds < seen.events_committed / 2, "{seen:?}");
}

#[test]
fn cancelled_far_future_messages_do_not_pile_up() {
    // LP 1 keeps running its last event, which sends much, and keeps being rolled back.
    let init = |context: &mut Context<Script>| match context.id() {
        0 => context.send(0, 1.0, 0),
        _ => context.send(1, 20_000.0, 1),
    };
    let model = Script::new(2, init, |_, event, context| match event {
        0 => {
            context.send(0, 1.0, 0);
            if context.now() % 10.0 == 0.0 {
                context.send(1, 0.5, 2);
            }
        }
        1 => (0..100).for_each(|_| context.send(0, 1.0, 2)),
        _ => {}
    });
    let simulation = Simulation::new().until(20_002.0).cluster(Cluster::new(2));
    let report = simulation.throttle(Throttle::None).run(&model).unwrap();
    assert!(report.statistics.anti_messages > 100_000, "{:?}", report.statistics);
    assert!(report.peak_memory < 64 << 10, "{} bytes", report.peak_memory);
}
