//! The virtual cluster's clock, against timings worked out by hand.

use crate::{
    chaos::{Chaos, UNTIL, dice},
    oracle::{assert_equivalent, cluster},
    script::Script,
};
use std::time::Duration;
use straggler::{
    Cluster, Context, EventCost, Occupancy, Protocol, SaveEvery, SimulatedWallTime, Simulation,
    Throttle, rand::RngExt,
};

const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// LP 0 takes 4 ms to send a straggler of 1 ms to LP 1, which has begun an event of 10 ms.
fn straggler_on(cluster: Cluster) -> SimulatedWallTime {
    let init =
        |context: &mut Context<Script>| context.send(context.id(), [1.0, 3.0][context.id()], 0);
    let model = Script::new(2, init, |_, event, context| match (context.id(), event) {
        (0, _) => {
            context.work(ms(4));
            context.send(1, 1.0, 1);
        }
        (_, 0) => context.work(ms(10)),
        _ => {}
    });
    let cluster = cluster.event_cost(EventCost::Constant(ms(1)));
    let simulation = Simulation::new().cluster(cluster).save_every(SaveEvery::Events(1));
    simulation.run(&model).unwrap().virtual_time.unwrap()
}

fn shares(time: SimulatedWallTime) -> [Duration; 5] {
    [time.elapsed, time.useful, time.undone, time.overhead, time.waiting]
}

#[test]
fn a_straggler_waits_for_the_running_event_unless_it_preempts() {
    assert_eq!(shares(straggler_on(Cluster::new(2))), [21, 15, 10, 0, 17].map(ms));
    assert_eq!(shares(straggler_on(Cluster::new(2).preempt(true))), [15, 15, 4, 0, 11].map(ms));
}

#[test]
fn each_overhead_lengthens_the_run_by_its_cost() {
    let elapsed = |cluster: Cluster| straggler_on(cluster.preempt(true)).elapsed;
    assert_eq!(elapsed(Cluster::new(2).rollback_cost(ms(2))), ms(17));
    assert_eq!(elapsed(Cluster::new(2).rollback_slowdown(4.0)), ms(18));
    assert_eq!(elapsed(Cluster::new(2).message_cost(ms(2))), ms(17));
    assert_eq!(elapsed(Cluster::new(2).save_cost(ms(1))), ms(18));
    assert_eq!(elapsed(Cluster::new(2).save_slowdown(2.0)), ms(30));
    assert_eq!(elapsed(Cluster::new(2).save_slowdown(2.0).rollback_slowdown(4.0)), ms(36));
    // The message, and the last GVT round there and back.
    assert!((ms(18)..=ms(20)).contains(&elapsed(Cluster::new(2).latency(ms(1)))));
}

#[test]
fn speeds_divide_costs_and_work_is_counted_at_speed_one() {
    let time = straggler_on(Cluster::new(2).preempt(true).speeds([2.0, 0.5]));
    assert_eq!((time.elapsed, time.work, time.useful), (ms(24), ms(15), ms(24)));
}

#[test]
fn one_processor_has_a_speedup_of_one() {
    assert_eq!(straggler_on(Cluster::new(1)).speedup(), 1.0);
}

#[test]
fn a_schedule_is_exactly_repeatable_and_its_seed_matters() {
    let model = Chaos { lps: 17, panics: None, ..Chaos::random(&mut dice(1)) };
    let run = |seed| {
        let report = cluster(Simulation::new().until(UNTIL), &mut dice(seed)).run(&model).unwrap();
        (report.virtual_time, report.statistics)
    };
    for seed in 0..10 {
        assert_eq!(run(seed), run(seed));
        assert_ne!(run(seed), run(seed + 1));
    }
}

/// With a barrier, two processors take the longer of two exponential times, 3/2, for two events.
#[test]
fn waiting_one_step_ahead_gives_four_thirds() {
    let init = |context: &mut Context<Script>| context.send(context.id(), 1.0, 0);
    let model = Script::new(2, init, |_, _, context| {
        let cost = ms(1).mul_f64(-(1.0 - context.rng().random::<f64>()).ln());
        context.work(cost);
        context.send(context.id(), 1.0, 0);
    });
    let simulation = Simulation::new().until(20_000.0).cluster(Cluster::new(2));
    for simulation in
        [simulation.clone().throttle(Throttle::Wait), simulation.protocol(Protocol::Stepped)]
    {
        let speedup = simulation.run(&model).unwrap().virtual_time.unwrap().speedup();
        assert!((speedup / (4.0 / 3.0) - 1.0).abs() < 0.01, "{speedup}");
    }
}

#[test]
fn costs_beyond_any_clock_leave_the_results_alone() {
    let model = Chaos { lps: 9, panics: None, ..Chaos::random(&mut dice(2)) };
    let (oracle, cluster) = (Simulation::new().until(4.0), || Cluster::new(3));
    for cluster in [
        cluster().event_cost(EventCost::Constant(Duration::MAX)),
        cluster().save_cost(Duration::MAX),
        cluster().rollback_cost(Duration::MAX).latency(Duration::from_micros(5)),
    ] {
        let report = assert_equivalent(&model, &oracle, &oracle.clone().cluster(cluster), "");
        assert_eq!(report.unwrap().virtual_time.unwrap().elapsed, Duration::MAX);
    }
}

#[test]
fn buffers_are_counted_for_as_long_as_they_are_in_use() {
    // LP 0 takes 1 ms for each of four steps, and each sends LP 1 a message that takes it 3 ms.
    let init = |context: &mut Context<Script>| {
        if context.id() == 0 {
            (1..=4).for_each(|step| context.send(0, step.into(), 0));
        }
    };
    let model = Script::new(2, init, |_, _, context| {
        context.work(ms([1, 3][context.id()]));
        if context.id() == 0 {
            context.send(1, 0.5, 0);
        }
    });
    let simulation = Simulation::new().cluster(Cluster::new(2).count_buffers(true));
    let report = simulation.save_every(SaveEvery::Events(1)).run(&model).unwrap();
    let [source, consumer] = &report.buffers[..] else { panic!("{report:?}") };
    let milliseconds = |occupancy: &Occupancy| {
        [0, 1, 2, 3, 4].map(|count| (occupancy.probability(count) * 13.0).round())
    };
    assert_eq!(report.virtual_time.unwrap().elapsed, ms(13));
    // The messages come at 1, 2, 3 and 4 ms, and are done at 4, 7, 10 and 13.
    assert_eq!(milliseconds(&consumer.messages), [1.0, 4.0, 4.0, 4.0, 0.0]);
    assert_eq!(milliseconds(&source.states), [4.0, 4.0, 4.0, 1.0, 0.0]);
    assert!((consumer.messages.mean() - 24.0 / 13.0).abs() < 1e-12);
    assert_eq!((source.messages.mean(), consumer.states.overflow(0)), (0.0, 0.0));
}

#[test]
fn counting_buffers_does_not_change_the_schedule() {
    let model = Chaos { lps: 9, panics: None, ..Chaos::random(&mut dice(3)) };
    let [plain, counted] = [false, true].map(|counts| {
        let cluster = Cluster::new(4).latency(ms(1)).jitter(ms(1)).count_buffers(counts);
        let cluster = cluster.event_cost(EventCost::Exponential(ms(1))).preempt(true);
        Simulation::new().until(UNTIL).cluster(cluster).run(&model).unwrap()
    });
    assert!(plain.statistics.rollbacks > 0 && plain.buffers.is_empty());
    assert_eq!((plain.virtual_time, plain.statistics), (counted.virtual_time, counted.statistics));
}
