//! Cancelback: who gives up what when memory is short.

use crate::{
    chaos::{self, Chaos, dice, pick},
    equivalence::any_variants,
    oracle::{assert_equivalent, cluster, threads},
    script::Script,
};
use std::time::Duration;
use straggler::{
    Cancellation, Cluster, Context, Partition, Protocol, Report, Simulation, Statistics, Throttle,
};

const CAP: u64 = 128 << 10;
const UNTIL: f64 = 8000.0;
const CONSUMER_WORK: Duration = Duration::from_micros(10);

const SOURCE: usize = 0;
const CONSUMER: usize = 1;
const BYSTANDER: usize = 2;

/// The source sends the consumer an event at each whole time, far faster than that can handle them.
/// The bystander talks to nobody. It has an event every `gap`, and races ahead too.
fn race(gap: f64) -> Script {
    let init = |context: &mut Context<Script>| {
        if context.id() != CONSUMER {
            context.send(context.id(), 0.0, 0);
        }
    };
    let mut model = Script::new(3, init, move |state, number, context| match context.id() {
        SOURCE => {
            context.send(SOURCE, 1.0, number + 1);
            context.send(CONSUMER, 1.0, number);
        }
        CONSUMER => {
            context.work(CONSUMER_WORK);
            *state = vec![state.first().map_or(0, |sum| sum.wrapping_mul(31)).wrapping_add(number)];
        }
        _ => context.send(BYSTANDER, gap, 0),
    });
    model.lookahead = 1.0;
    model
}

fn unthrottled() -> Simulation {
    Simulation::new().until(UNTIL).partition(Partition::Block).throttle(Throttle::None)
}

fn run_capped(gap: f64, simulation: Simulation) -> Report<Vec<u64>> {
    let oracle = Simulation::new().until(UNTIL);
    let report = assert_equivalent(&race(gap), &oracle, &simulation.memory(CAP), "race").unwrap();
    assert!(report.peak_memory < CAP + CAP / 8, "{} bytes", report.peak_memory);
    report
}

#[test]
fn the_consumer_returns_messages_and_the_source_sends_them_again() {
    let cluster = || unthrottled().cluster(Cluster::new(3));
    let lazy = cluster().cancellation(Cancellation::Lazy).lazy_rollback(true);
    for simulation in [cluster(), lazy, unthrottled().threads(3)] {
        let seen = run_capped(UNTIL, simulation).statistics;
        assert!(seen.cancelbacks > 0 && seen.messages_returned > 0, "{seen:?}");
        // Each of the source's events sends the consumer one message.
        assert!(seen.events_rolled_back >= seen.messages_returned, "{seen:?}");
        assert!(seen.remote_messages >= UNTIL as u64 + seen.messages_returned, "{seen:?}");
    }
    assert!(cluster().run(&race(UNTIL)).unwrap().peak_memory > 4 * CAP);
}

#[test]
fn every_event_that_the_source_undoes_had_its_message_returned() {
    let seen = run_capped(UNTIL, unthrottled().cluster(Cluster::new(3))).statistics;
    // It may have run on for an event or two while the return was on its way.
    let unexplained = seen.events_rolled_back - seen.messages_returned;
    assert!(unexplained <= 2 * seen.cancelbacks, "{seen:?}");
}

#[test]
fn the_consumer_is_kept_busy_and_a_bystander_rolls_nothing_back() {
    // From a bystander that has finished at once, to one that would fill the memory alone.
    for gap in [200.0, 10.0, 1.0, 0.25] {
        let report = run_capped(gap, unthrottled().cluster(Cluster::new(3)));
        let undone: Vec<_> = report.worker_times.iter().map(|time| time.undone).collect();
        assert!(report.statistics.messages_returned > 0 && !undone[SOURCE].is_zero(), "gap {gap}");
        assert_eq!([undone[CONSUMER], undone[BYSTANDER]], [Duration::ZERO; 2], "gap {gap}");
        let elapsed = report.virtual_time.unwrap().elapsed;
        assert!(elapsed < CONSUMER_WORK.mul_f64(1.1 * UNTIL), "gap {gap}: {elapsed:?}");
    }
}

#[test]
fn saved_states_are_given_up_when_committed_events_need_the_room() {
    // LP 0 slowly piles up events for after the run. LP 1 has at once run the last of its own.
    let init = |context: &mut Context<Script>| {
        context.send(context.id(), [0.0, UNTIL - 100.0][context.id()], 0)
    };
    let model = Script::new(2, init, |_, _, context| {
        if context.id() == 0 {
            context.work(CONSUMER_WORK);
            context.send(0, 100.0, 0);
            (0..20).for_each(|_| context.send(0, UNTIL, 0));
        } else {
            context.send(1, 0.25, 0);
        }
    });
    let (oracle, capped) = (Simulation::new().until(UNTIL), unthrottled().memory(100_000));
    let report = assert_equivalent(&model, &oracle, &capped.cluster(Cluster::new(2)), "").unwrap();
    let seen = report.statistics;
    assert!(seen.events_committed == 480 && report.peak_memory < 110_000, "{report:?}");
    assert!(seen.cancelbacks > 0 && !report.worker_times[1].undone.is_zero(), "{report:?}");
    assert_eq!(seen.messages_returned, 0);
}

#[test]
fn a_worker_full_of_far_future_work_makes_room_for_the_present() {
    const STREAM: u64 = 5000;
    // LP 2 has many events, all late. LP 0 takes a while, and then streams earlier ones to LP 1.
    let init = |context: &mut Context<Script>| match context.id() {
        0 => context.send(0, 0.0, 0),
        2 => (0..4000).for_each(|number| context.send(2, 6000.0 + f64::from(number) / 4.0, 0)),
        _ => {}
    };
    let model = Script::new(3, init, |_, number, context| {
        if context.id() == 0 && number < STREAM {
            context.work(Duration::from_micros(if number == 0 { 20_000 } else { 1 }));
            (0..2).for_each(|lp| context.send(lp, 1.0, number + 1));
        }
    });
    let cluster = Cluster::new(2).latency(Duration::from_micros(20));
    let capped = unthrottled().cluster(cluster).partition(Partition::custom(|lp, _| lp.min(1)));
    let oracle = Simulation::new().until(UNTIL);
    let seen = assert_equivalent(&model, &oracle, &capped.memory(320_000), "").unwrap().statistics;
    assert!(seen.cancelbacks > 0 && seen.gvt_rounds < STREAM / 4, "{seen:?}");
}

#[test]
fn returns_cross_anti_messages_and_every_variant_without_changing_the_results() {
    let mut seen = Statistics::default();
    for seed in 0..300 {
        let dice = &mut dice(seed);
        let (model, oracle) =
            (Chaos::random(dice), Simulation::new().until(chaos::UNTIL).seed(seed));
        let Ok(sequential) = oracle.clone().threads(1).memory(u64::MAX).run(&model) else {
            continue;
        };
        let machine = pick(dice, [cluster, cluster, cluster, threads])(oracle.clone(), dice);
        let workers =
            machine.clone().protocol(Protocol::Optimistic).until(0.0).run(&model).unwrap().workers;
        let cap = (2 * sequential.peak_memory).max(4096 * workers as u64);
        let simulation = any_variants(machine, dice).throttle(Throttle::None).memory(cap);
        seen +=
            assert_equivalent(&model, &oracle, &simulation, &format!("{seed}")).unwrap().statistics;
    }
    assert!(seen.messages_returned > 100 && seen.messages_saved > 0, "{seen:?}");
    assert_eq!(seen.annihilations, seen.anti_messages);
}
