//! Random models give the sequential results under every protocol and option. Each test also
//! asserts that the mechanism it is about was really at work.

use crate::{
    chaos::{Chaos, Dice, UNTIL, dice, pick},
    oracle::{assert_equivalent, cluster, on_random_models, threads},
};
use std::{ops::ControlFlow, time::Duration};
use straggler::{
    Cancellation, Cluster, Observer, Progress, Protocol, SaveEvery, Scale, Simulation, Statistics,
    StopReason, Throttle, rand::RngExt,
};

/// The statistics of many seeded schedules, and of fewer runs on real threads.
fn on_both_machines(configure: impl Fn(Simulation, &mut Dice) -> Simulation) -> [Statistics; 2] {
    [
        on_random_models(0..150, cluster, &configure),
        on_random_models(1000..1040, threads, &configure),
    ]
}

fn time_warp(configure: impl Fn(Simulation, &mut Dice) -> Simulation) -> [Statistics; 2] {
    on_both_machines(|simulation, dice| configure(simulation.protocol(Protocol::Optimistic), dice))
}

pub fn any_throttle(dice: &mut Dice) -> Throttle {
    let scale = pick(
        dice,
        [Scale::Auto, Scale::Fixed(Duration::ZERO), Scale::Fixed(Duration::from_micros(5))],
    );
    let window = Throttle::Window(pick(dice, [0.0, 0.3, 5.0]));
    pick(
        dice,
        [
            Throttle::Auto,
            Throttle::None,
            window,
            Throttle::StepsAhead(2),
            Throttle::Gmft(scale),
            Throttle::Eta(scale),
            Throttle::Reta(scale),
        ],
    )
}

pub fn any_interval(dice: &mut Dice) -> SaveEvery {
    pick(
        dice,
        [SaveEvery::Auto, SaveEvery::Events(1), SaveEvery::Events(3), SaveEvery::Events(1000)],
    )
}

/// At least twice what any of the random models needs sequentially.
pub const TIGHT_CAP: u64 = 64 * 4096;

pub fn any_variants(simulation: Simulation, dice: &mut Dice) -> Simulation {
    let simulation = simulation
        .protocol(Protocol::Optimistic)
        .cancellation(pick(dice, [Cancellation::Aggressive, Cancellation::Lazy]))
        .lazy_rollback(dice.random())
        .phases(pick(dice, [1, 1, 2, 5]))
        .save_every(any_interval(dice))
        .throttle(any_throttle(dice));
    let simulation = if dice.random_bool(0.25) { simulation.own_phases() } else { simulation };
    if dice.random_bool(0.3) { simulation.memory(TIGHT_CAP) } else { simulation }
}

#[test]
fn time_warp_rolls_back_cascades_and_annihilates() {
    for seen in time_warp(|simulation, _| simulation.save_every(SaveEvery::Events(1))) {
        assert!(seen.rollbacks > 0 && seen.secondary_rollbacks > 0, "{seen:?}");
        assert!(seen.annihilations > 0, "{seen:?}");
        assert_eq!(seen.annihilations, seen.anti_messages);
    }
}

#[test]
fn conservative_workers_promise_and_never_save_or_roll_back() {
    for seen in on_both_machines(|simulation, _| simulation.protocol(Protocol::Conservative)) {
        assert!(seen.null_messages > 0 && seen.remote_messages > 0, "{seen:?}");
        assert_eq!((seen.states_saved, seen.rollbacks), (0, 0));
    }
}

#[test]
fn stepped_and_waiting_workers_never_save_or_roll_back() {
    let stepped = on_both_machines(|simulation, _| simulation.protocol(Protocol::Stepped));
    for seen in
        stepped.into_iter().chain(time_warp(|simulation, _| simulation.throttle(Throttle::Wait)))
    {
        assert!(seen.remote_messages > 0, "{seen:?}");
        assert_eq!((seen.states_saved, seen.rollbacks, seen.null_messages), (0, 0, 0));
    }
}

#[test]
fn no_throttle_changes_the_results() {
    for seen in time_warp(|simulation, dice| simulation.throttle(any_throttle(dice))) {
        assert!(seen.rollbacks > 0, "{seen:?}");
    }
}

#[test]
fn sparse_saving_coasts_forward() {
    for seen in time_warp(|simulation, dice| simulation.save_every(any_interval(dice))) {
        assert!(seen.events_coasted > 0, "{seen:?}");
        assert!(seen.states_saved < seen.events_committed + seen.events_rolled_back, "{seen:?}");
    }
}

#[test]
fn cancelback_returns_messages() {
    for seen in time_warp(|simulation, _| simulation.throttle(Throttle::None).memory(TIGHT_CAP)) {
        assert!(seen.cancelbacks > 0 && seen.messages_returned > 0, "{seen:?}");
        assert_eq!(seen.annihilations, seen.anti_messages);
    }
}

#[test]
fn lazy_cancellation_hits_and_misses() {
    for seen in time_warp(|simulation, _| simulation.cancellation(Cancellation::Lazy)) {
        assert!(seen.messages_saved > 0 && seen.messages_missed > 0, "{seen:?}");
    }
}

#[test]
fn lazy_rollback_hits_and_misses() {
    for seen in
        time_warp(|simulation, dice| simulation.lazy_rollback(true).save_every(any_interval(dice)))
    {
        assert!(seen.events_saved > 0 && seen.events_missed > 0, "{seen:?}");
    }
}

#[test]
fn phases_hit_and_miss() {
    for seen in time_warp(|simulation, dice| simulation.phases(pick(dice, [2, 3, 7]))) {
        assert!(seen.hand_overs_saved > 0 && seen.hand_overs > 0, "{seen:?}");
    }
}

#[test]
fn a_models_own_phases_hit_and_miss() {
    for seen in time_warp(|simulation, _| simulation.own_phases()) {
        assert!(seen.hand_overs_saved > 0 && seen.hand_overs > 0 && seen.rollbacks > 0, "{seen:?}");
    }
}

#[test]
fn all_variants_combine() {
    for seen in [
        on_random_models(0..500, cluster, any_variants),
        on_random_models(1000..1100, threads, any_variants),
    ] {
        let Statistics {
            messages_saved,
            events_saved,
            hand_overs_saved,
            events_coasted,
            cancelbacks,
            ..
        } = seen;
        let counts = [messages_saved, events_saved, hand_overs_saved, events_coasted, cancelbacks];
        assert!(counts.iter().all(|&count| count > 0), "{seen:?}");
    }
}

/// A model that lasts, and on which nothing fails.
fn lasting(seed: u64) -> Chaos {
    Chaos { lps: 40, losses: 0.0, panics: None, ..Chaos::random(&mut dice(seed)) }
}

#[test]
fn rollbacks_coast_far_through_a_history_that_is_being_trimmed() {
    for seed in 0..6 {
        // Few LPs and many events, so that the history fills and the oldest copies expire.
        let (model, dice) = (
            Chaos { lps: 5, tokens: 1, lookahead: 0.0, ties: 0.0, reach: None, ..lasting(seed) },
            &mut dice(seed),
        );
        let interval = [SaveEvery::Events(300), SaveEvery::Auto][seed as usize % 2];
        let oracle = Simulation::new().until(2500.0).seed(seed);
        let cluster =
            Cluster::new(2).latency(Duration::from_micros(1)).save_cost(Duration::from_micros(200));
        let simulation = any_variants(oracle.clone().cluster(cluster), dice)
            .phases(1)
            .throttle(Throttle::Window(0.3));
        let seen = assert_equivalent(&model, &oracle, &simulation.save_every(interval), "")
            .unwrap()
            .statistics;
        assert!(seen.events_committed > 20_000 && seen.rollbacks > 0, "{seen:?}");
        assert!(seen.events_coasted > 10 * seen.rollbacks, "{seen:?}");
    }
}

#[test]
fn auto_switches_protocol_without_changing_the_results() {
    // The selector goes by the wall clock, so the run is made longer until it has had time to switch.
    let switches = (0..8).any(|doublings| {
        let oracle = Simulation::new().until(UNTIL * 20.0 * f64::from(1 << doublings));
        let report =
            assert_equivalent(&lasting(doublings), &oracle, &oracle.clone().threads(4), "auto");
        report.unwrap().stints.len() > 2
    });
    assert!(switches);
}

struct StopAt(f64);

impl Observer<Chaos> for StopAt {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if progress.time >= self.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn an_interrupted_run_stops_at_a_cut_of_the_sequential_run() {
    for seed in 0..24 {
        // Without ties a cut falls between two times, where `until` can put one too.
        let model = Chaos { ties: 0.0, least_delays: 0.0, lookahead: 0.25, ..lasting(seed) };
        let dice = &mut dice(seed);
        let simulation =
            pick(dice, [threads, cluster])(Simulation::new().until(1e6).digest(true), dice);
        let simulation = match seed % 3 {
            0 => simulation.protocol(Protocol::Conservative),
            1 => simulation.protocol(Protocol::Stepped),
            _ => any_variants(simulation, dice),
        };
        let stopped = simulation.run_with(&model, &mut StopAt(2.0)).unwrap();
        assert_eq!(stopped.stop_reason, StopReason::Interrupted);
        let matches = [stopped.end, stopped.end.next_up()].into_iter().any(|until| {
            let whole = Simulation::new().until(until).threads(1).digest(true).run(&model).unwrap();
            (whole.digest, &whole.states) == (stopped.digest, &stopped.states)
        });
        assert!(matches, "seed {seed}: {simulation:?}");
    }
}
