//! The memory cap, and the memory that a run takes without one.

use crate::{oracle::assert_equivalent, script::Script};
use std::time::Duration;
use straggler::{Cluster, Context, Error, Protocol, Record, Simulation, Throttle, rand::RngExt};

/// LP 0 sends LP 1 an event at each whole time, far faster than LP 1 can handle them.
fn racing_source() -> Script {
    let mut model = Script::from_one_event(2, 0.0, |state, number, context| {
        if context.id() == 0 {
            context.send(0, 1.0, number + 1);
            context.send(1, 1.0, number);
        } else {
            context.work(Duration::from_micros(10));
            *state = vec![state.first().map_or(0, |sum| sum.wrapping_mul(31)).wrapping_add(number)];
        }
    });
    model.lookahead = 1.0;
    model
}

#[test]
fn cancelback_holds_a_racing_source_to_the_cap() {
    const CAP: u64 = 128 << 10;
    let oracle = Simulation::new().until(8000.0);
    for machine in [oracle.clone().threads(2), oracle.clone().cluster(Cluster::new(2))] {
        let capped = machine.throttle(Throttle::None).memory(CAP);
        let report = assert_equivalent(&racing_source(), &oracle, &capped, "racing").unwrap();
        assert!(report.statistics.cancelbacks > 0 && report.statistics.messages_returned > 0);
        assert!(report.peak_memory < CAP + CAP / 4, "{} bytes", report.peak_memory);
    }
    let uncapped =
        oracle.cluster(Cluster::new(2)).throttle(Throttle::None).run(&racing_source()).unwrap();
    assert!(uncapped.peak_memory > 4 * CAP);
}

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
    for protocol in [Protocol::Optimistic, Protocol::Conservative, Protocol::Stepped] {
        for machine in [oracle.clone().threads(4), oracle.clone().cluster(Cluster::new(4))] {
            let capped = machine.protocol(protocol).throttle(Throttle::None).memory(2 * need);
            assert_equivalent(&model, &oracle, &capped, "twice").unwrap();
        }
    }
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
