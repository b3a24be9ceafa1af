//! Situations that users of other engines report.

use crate::{
    oracle::assert_equivalent,
    script::{Script, every_mode},
};
use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    time::Duration,
};
use straggler::{
    Cluster, Context, Error, Observer, Partition, Progress, Protocol, Record, Simulation,
    StopReason, Throttle, Ties, rand::RngExt,
};

#[test]
fn eight_senders_hit_an_order_sensitive_receiver_at_one_instant() {
    let init = |context: &mut Context<Script>| context.send(context.id(), 1.0, 0);
    let model = Script::new(9, init, |state, event, context| match (context.id(), event) {
        (0, 0) => {}
        (0, sender) => state.push(sender),
        (id, _) => {
            // The senders that must come first take longest.
            context.work(Duration::from_micros(200 - 20 * id as u64));
            context.send(0, 1.0, id as u64);
        }
    });
    let base = Simulation::new().ties(Ties::BySender);
    let mut modes = every_mode(&base);
    modes.push(base.clone().protocol(Protocol::Optimistic).threads(9));
    modes.push(base.cluster(Cluster::new(9)));
    for mode in &modes {
        assert_eq!(mode.run(&model).unwrap().states[0], [1, 2, 3, 4, 5, 6, 7, 8], "{mode:?}");
    }
    assert!(modes.last().unwrap().run(&model).unwrap().statistics.rollbacks > 0);
}

#[test]
fn a_million_zero_delay_hops_across_workers_end_in_bounded_memory() {
    let model = Script::from_one_event(2, 1.0, |state, hop, context| match hop {
        1_000_000 => state.push(hop),
        _ => context.send(1 - context.id(), 0.0, hop + 1),
    });
    let time_warp = Simulation::new().protocol(Protocol::Optimistic);
    for simulation in [time_warp.clone().threads(2), time_warp.cluster(Cluster::new(2))] {
        let report = simulation.run(&model).unwrap();
        assert_eq!((report.states[0].as_slice(), report.end), ([1_000_000].as_slice(), 1.0));
        assert_eq!(report.statistics.remote_messages, 1_000_000);
        assert!(report.peak_memory < 1 << 20, "{} bytes", report.peak_memory);
    }
}

#[test]
fn a_panic_when_a_reply_overtakes_its_request_is_forgotten() {
    const REQUEST: u64 = 1;
    const REPLY: u64 = 2;
    let panics = Arc::new(AtomicU32::new(0));
    let seen = Arc::clone(&panics);
    let init = |context: &mut Context<Script>| context.send(context.id(), 1.0, 0);
    let model = Script::new(3, init, move |state, event, context| match (context.id(), event) {
        (0, _) => {
            context.work(Duration::from_millis(20));
            context.send(2, 1.0, REQUEST);
        }
        (1, _) => context.send(2, 2.0, REPLY),
        (_, REPLY) => {
            state.push(REPLY);
            if !state.contains(&REQUEST) {
                seen.fetch_add(1, Relaxed);
                panic!("a reply to no request");
            }
        }
        _ => state.push(event),
    });
    let time_warp = Simulation::new().protocol(Protocol::Optimistic);
    let report = time_warp.clone().cluster(Cluster::new(3)).run(&model).unwrap();
    assert_eq!(report.states[2], [0, REQUEST, REPLY]);
    assert_eq!((panics.load(Relaxed), report.statistics.rollbacks), (1, 1));

    // On threads the scheduler decides who is first, so try until the reply has been.
    let overtakes = |_| {
        assert_eq!(time_warp.clone().threads(3).run(&model).unwrap().states, report.states);
        panics.load(Relaxed) > 1
    };
    assert!((0..100).any(overtakes));
}

#[test]
fn a_committed_panic_reports_lp_and_time_and_keeps_the_earlier_records() {
    let model = Script::from_one_event(4, 0.5, |_, hop, context| {
        context.emit(hop);
        assert!(hop < 6, "too far");
        context.send((context.id() + 1) % 4, 1.0, hop + 1);
    });
    for mode in every_mode(&Simulation::new().seed(9)) {
        let mut records: Vec<Record<u64>> = Vec::new();
        let Err(Error::Model { lp, time, seed, cause, .. }) = mode.run_with(&model, &mut records)
        else {
            panic!("no model error: {mode:?}");
        };
        assert_eq!((lp, time, seed), (2, 6.5, 9));
        assert!(cause.contains("situations.rs") && cause.ends_with("too far"), "{cause}");
        assert_eq!(
            records.iter().map(|record| record.value).collect::<Vec<_>>(),
            [0, 1, 2, 3, 4, 5]
        );
    }
}

#[test]
fn a_log_of_every_event_under_heavy_rollback_is_the_sequential_log() {
    let init = |context: &mut Context<Script>| context.send(context.id(), 0.0, 0);
    let model = Script::new(8, init, |state, event, context| {
        *state = vec![state.first().map_or(1, |sum| sum.wrapping_mul(31)).wrapping_add(event)];
        context.emit(state[0]);
        let (receiver, delay) = (context.rng().random_range(0..8), context.rng().random());
        context.send(receiver, delay, state[0]);
    });
    let oracle = Simulation::new().until(200.0);
    let unthrottled = oracle.clone().throttle(Throttle::None).partition(Partition::Cyclic);
    let slow_network =
        unthrottled.clone().cluster(Cluster::new(8).jitter(Duration::from_micros(30)));
    let seen = assert_equivalent(&model, &oracle, &slow_network, "log").unwrap().statistics;
    assert!(seen.events_rolled_back > seen.events_committed, "{seen:?}");
    let seen =
        assert_equivalent(&model, &oracle, &unthrottled.threads(4), "log").unwrap().statistics;
    assert!(seen.events_rolled_back > 0, "{seen:?}");
}

#[test]
fn a_delay_of_one_at_two_to_the_53_still_follows_its_cause() {
    let mut model = Script::from_one_event(2, 2f64.powi(53), |state, hop, context| {
        state.push(hop);
        if hop < 5 {
            // Were it not for depth, a falling priority would put each hop before its cause.
            context.send_with_priority(1 - context.id(), 1.0, -(hop as i8), hop + 1);
        }
    });
    model.lookahead = 1.0;
    for mode in every_mode(&Simulation::new()) {
        let report = mode.run(&model).unwrap();
        assert_eq!(report.states, [[0, 2, 4], [1, 3, 5]], "{mode:?}");
        assert_eq!(report.end, 2f64.powi(53));
    }
}

#[test]
fn more_workers_than_lps() {
    let model = Script::from_one_event(2, 0.0, |state, hop, context| {
        state.push(hop);
        context.send(1 - context.id(), 1.0, hop + 1);
    });
    for mode in every_mode(&Simulation::new().until(4.0)) {
        assert_eq!(
            mode.clone().threads(8).run(&model).unwrap().states,
            [[0, 2], [1, 3]],
            "{mode:?}"
        );
    }
}

#[test]
fn no_events_at_all() {
    for lps in [0, 5] {
        for mode in every_mode(&Simulation::new()) {
            let report = mode.run(&Script::new(lps, |_| {}, |_, _, _| unreachable!())).unwrap();
            assert_eq!(
                (report.stop_reason, report.statistics.events_committed),
                (StopReason::Exhausted, 0)
            );
            assert_eq!((report.states.len(), report.end), (lps, 0.0));
        }
    }
}

#[test]
fn an_endless_zero_delay_loop_ends_at_the_maximum_depth() {
    let model = Script::from_one_event(3, 4.0, |_, _, context| {
        context.send((context.id() + 1) % 3, 0.0, 0)
    });
    for mode in every_mode(&Simulation::new().max_depth(1000)) {
        let error = mode.run(&model).unwrap_err().to_string();
        assert!(
            error.starts_with("LP 1 failed at time 4") && error.contains("maximum depth of 1000;"),
            "{error}"
        );
    }
}

struct StopAtOnce;

impl Observer<Script> for StopAtOnce {
    fn progress(&mut self, _: &Progress) -> ControlFlow<()> {
        ControlFlow::Break(())
    }
}

#[test]
fn a_far_future_timer_on_an_idle_worker_does_not_put_off_a_stop() {
    let init =
        |context: &mut Context<Script>| context.send(context.id(), [1.0, 1e7][context.id()], 0);
    let mut model = Script::new(2, init, |_, _, context| context.send(context.id(), 1.0, 0));
    model.links = |_| Some(Vec::new());
    for mode in every_mode(&Simulation::new()) {
        let report = mode.run_with(&model, &mut StopAtOnce).unwrap();
        assert!(report.end < 1e6, "{mode:?} went on to {}", report.end);
    }
}
