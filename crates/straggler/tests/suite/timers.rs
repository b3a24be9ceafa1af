//! Timers and stops: random models match a naive simulator under every protocol, and each odd case has
//! its stated outcome.

use crate::{
    alarms::Alarms,
    chaos::{Dice, UNTIL, dice, pick},
    checkpoints::any_protocol,
    equivalence::any_variants,
    naive::{Outcome, simulate},
    oracle::{assert_equivalent, cluster, seeds, threads},
    script::{Script, every_mode},
    spacetime::any_layout,
    tape::{Tape, results},
};
use serde::{Deserialize, Serialize};
use std::{
    ops::{ControlFlow, Range},
    time::Duration,
};
use straggler::{
    Cancellation, Cluster, Context, Error, Model, Protocol, Record, Simulation, Statistics,
    StopReason, Throttle, Ties, Timer, analysis::Analyzer, rand::RngExt,
};

#[test]
fn the_sequential_run_matches_a_naive_simulator() {
    let mut reasons = Vec::new();
    for seed in 0..300 {
        let dice = &mut dice(seed);
        let (model, until) = (Alarms::random(dice), pick(dice, [UNTIL, 5000.0, f64::INFINITY]));
        let mut records: Vec<Record<u64>> = Vec::new();
        let report = Simulation::new()
            .until(until)
            .ties(Ties::BySender)
            .threads(1)
            .run_with(&model, &mut records)
            .unwrap();
        assert_eq!(report.statistics.events_committed, records.len() as u64);
        let actual = Outcome {
            checksums: report.states.iter().map(|state| state.checksum).collect(),
            records: records.iter().map(|it| (it.time, it.lp, it.value)).collect(),
            end: report.end,
            stop_reason: report.stop_reason,
        };
        assert!(actual == simulate(&model, until), "seed {seed}: {model:?}");
        reasons.push(report.stop_reason);
    }
    for reason in [StopReason::Until, StopReason::Exhausted, StopReason::Stopped] {
        assert!(reasons.iter().filter(|&&other| other == reason).count() > 20, "{reason:?}");
    }
}

#[test]
fn an_analysis_a_check_and_a_walk_see_the_same_events() {
    for seed in 0..40 {
        let (model, simulation) =
            (Alarms::random(&mut dice(seed)), Simulation::new().ties(Ties::BySender));
        let records = simulate(&model, f64::INFINITY).records;
        let expected: Vec<_> = records.iter().map(|&(time, lp, _)| (time, lp)).collect();
        let (mut analysed, mut stepped) = (Vec::new(), Vec::new());
        let analyzer = Analyzer::new(&simulation).event_cost(Duration::from_micros(1));
        let analysis = analyzer.run_with(&model, &mut |event| {
            analysed.push((event.time, event.lp));
            ControlFlow::Continue(())
        });
        let walk = simulation.step_through(&model, &mut |step| {
            stepped.extend(step.event.map(|_| (step.time, step.lp)));
            ControlFlow::Continue(())
        });
        assert!(analysis.is_ok() && walk.is_ok() && analysed == expected && stepped == expected);
        if seed < 2 {
            let check = simulation.check(&model).unwrap();
            assert_eq!((check.events, check.divergence), (expected.len() as u64, None));
        }
    }
}

/// Holds random models to the sequential run, and returns the sum of the statistics.
fn on_random_models(
    usual: Range<u64>,
    configure: impl Fn(Simulation, &mut Dice) -> Simulation,
) -> Statistics {
    let mut total = Statistics::default();
    for seed in seeds(usual) {
        let dice = &mut dice(seed);
        let (model, oracle) = (Alarms::random(dice), Simulation::new().until(UNTIL));
        let simulation = configure(oracle.clone(), dice);
        let label = format!("replay with STRAGGLER_SEED={seed}\n{model:?}");
        total += assert_equivalent(&model, &oracle, &simulation, &label).unwrap().statistics;
    }
    total
}

#[test]
fn time_warp_restores_the_timers_of_undone_events() {
    for (seeds, machine) in [(0..300, cluster as fn(_, &mut _) -> _), (1000..1060, threads)] {
        let seen = on_random_models(seeds, |base, dice| any_variants(machine(base, dice), dice));
        assert!(seen.timers_restored > 0 && seen.hand_overs > 0, "{seen:?}");
        assert!(seen.events_saved > 0 && seen.messages_saved > 0, "{seen:?}");
        assert_eq!(seen.annihilations, seen.anti_messages);
    }
}

#[test]
fn regions_restore_the_timers_of_undone_events() {
    for (seeds, is_virtual) in [(0..300, true), (1000..1060, false)] {
        let seen = on_random_models(seeds, |base, dice| any_layout(base, dice, is_virtual));
        assert!(seen.timers_restored > 0 && seen.hand_overs > 0, "{seen:?}");
        assert_eq!(seen.annihilations, seen.anti_messages);
    }
}

#[test]
fn workers_that_cannot_roll_back_replay_up_to_a_stop() {
    for (seeds, machine) in [(0..150, cluster as fn(_, &mut _) -> _), (1000..1060, threads)] {
        let seen = on_random_models(seeds, |base, dice| {
            machine(base, dice).protocol(pick(dice, [Protocol::Conservative, Protocol::Stepped]))
        });
        assert!(seen.events_replayed > 0 && seen.rollbacks == 0, "{seen:?}");
    }
}

#[test]
fn a_cancelled_timer_does_not_put_off_the_end() {
    for seed in 0..20 {
        let model = Alarms { hops: 5, far: 0.9, ..Alarms::random(&mut dice(seed)) };
        for mode in every_mode(&Simulation::new()) {
            assert_equivalent(&model, &Simulation::new(), &mode, &format!("seed {seed}"));
        }
    }
}

#[test]
fn timers_and_stops_last_through_checkpoints() {
    let (folder, mut stops, mut replayed) = (tempfile::tempdir().unwrap(), 0, 0);
    for seed in 0..60 {
        let (dice, base) = (&mut dice(seed), Simulation::new().until(UNTIL).digest(true));
        let (model, path) = (Alarms::random(dice), folder.path().join(seed.to_string()));
        let (mut all, mut tape) = (Tape::default(), Tape::default());
        let expected = base.clone().threads(1).run_with(&model, &mut all).unwrap();
        let mut go_on = |until| {
            let simulation = any_protocol(cluster(base.clone(), dice), dice).until(until);
            let simulation = if path.exists() { simulation.resume(&path) } else { simulation };
            let report = simulation.checkpoint(&path).run_with(&model, &mut tape).unwrap();
            replayed += report.statistics.events_replayed;
            report
        };
        let report = [1.0, 3.0, 7.5, UNTIL].map(&mut go_on).into_iter().last().unwrap();
        assert_eq!((results(&report), &report.states), (results(&expected), &expected.states));
        assert!(tape.records == all.records, "the records differ: seed {seed}");
        stops += u32::from(report.stop_reason == StopReason::Stopped);
    }
    assert!(stops > 5 && replayed > 0);
}

/// Two LPs that tick for about a second. The second has little to do, and so runs ahead of the first,
/// which stops the run.
fn uneven_clocks() -> Script {
    let mut model = Script::new(
        2,
        |context| context.send_self(1.0, 0),
        |_, _, context| {
            context.send_self(1.0, 0);
            if context.id() == 0 {
                context.work(Duration::from_millis(1));
                if context.now() == 900.0 {
                    context.stop();
                }
            }
        },
    );
    model.lookahead = 50.0;
    model
}

#[test]
fn a_long_run_replays_only_its_end() {
    let (folder, model) = (tempfile::tempdir().unwrap(), uneven_clocks());
    let plain = Simulation::new().protocol(Protocol::Conservative).threads(2).digest(true);
    let saving = plain.clone().checkpoint(folder.path().join("saved"));
    let reports = [plain, saving.checkpoint_every(Duration::from_millis(100))]
        .map(|simulation| simulation.run(&model).unwrap());
    for report in &reports {
        let Statistics { events_committed, events_replayed, .. } = report.statistics;
        assert_eq!((report.end, events_committed, report.stints[0].events), (900.0, 1799, 1799));
        assert!(events_replayed < events_committed, "{events_replayed}");
    }
    assert!(reports.iter().any(|report| report.statistics.events_replayed > 0));
    assert_eq!(reports[0].digest, reports[1].digest);
}

#[test]
fn a_stop_in_init_leaves_every_lp_made_and_no_event_run() {
    let init = |context: &mut Context<Script>| {
        context.send_self(0.0, 0);
        if context.id() == 1 {
            context.stop();
        }
    };
    let model = Script::new(3, init, |_, _, _| panic!("no event may run"));
    for mode in every_mode(&Simulation::new()) {
        let report = mode.run(&model).unwrap();
        assert_eq!(
            (report.stop_reason, report.end, report.states.len()),
            (StopReason::Stopped, 0.0, 3)
        );
    }
}

#[test]
fn a_failure_counts_up_to_the_stop_and_not_after_it() {
    let stops_at = |stop: f64| {
        let mut model = Script::new(
            3,
            |context| context.send_self(context.id() as f64, 0),
            move |_, _, context| {
                if context.now() == stop {
                    context.stop();
                }
                assert!(context.id() != 1, "broken");
            },
        );
        model.lookahead = 10.0;
        model
    };
    for mode in every_mode(&Simulation::new()) {
        assert_eq!(mode.run(&stops_at(0.0)).unwrap().stop_reason, StopReason::Stopped);
        for stop in [1.0, 2.0] {
            assert!(
                matches!(mode.run(&stops_at(stop)), Err(Error::Model { lp: 1, .. })),
                "{mode:?}"
            );
        }
    }
}

/// LP 0 sets a timer for time 2. At each of these times, the LP with that number is told to cancel it.
struct Cancels(&'static [(f64, usize)]);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Order {
    Ring,
    Cancel(Timer),
}

impl Model for Cancels {
    /// How often it has rung.
    type State = u32;
    type Event = Order;
    type Output = ();

    fn lps(&self) -> usize {
        2
    }

    fn init(&self, context: &mut Context<Self>) -> u32 {
        context.cancel(Timer::default());
        if context.id() == 0 {
            let timer = context.set_timer(2.0, Order::Ring);
            self.0.iter().for_each(|&(time, lp)| context.send_at(lp, time, Order::Cancel(timer)));
        }
        0
    }

    fn handle(&self, rings: &mut u32, order: &Order, context: &mut Context<Self>) {
        match order {
            Order::Ring => *rings += 1,
            Order::Cancel(timer) => context.cancel(*timer),
        }
    }
}

#[test]
fn to_cancel_twice_or_too_late_does_nothing_and_another_lps_timer_is_an_error() {
    for mode in every_mode(&Simulation::new()) {
        let outcome = |orders| {
            let report = mode.run(&Cancels(orders)).unwrap();
            (report.states[0], report.statistics.events_committed, report.end)
        };
        assert_eq!(outcome(&[(1.0, 0)]), (0, 1, 1.0));
        assert_eq!(outcome(&[(1.0, 0), (1.5, 0)]), (0, 2, 1.5));
        // The timer was sent first, so it wins the tie.
        assert_eq!(outcome(&[(2.0, 0), (3.0, 0)]), (1, 3, 3.0));
        assert_eq!(
            mode.run(&Cancels(&[(1.0, 1)])).unwrap_err().to_string(),
            "LP 1 failed at time 1 (seed 1): cancelled a timer of LP 0; only that LP can; the event \
             was {\"Cancel\":{\"time\":2.0,\"rank\":384,\"set_at\":0.0,\"lp\":0,\"sequence\":0}}"
        );
    }
}

/// Each message of a ring of LPs puts off its receiver's far timeout.
struct Watchdogs;

impl Model for Watchdogs {
    type State = Timer;
    /// Whether it is the timeout.
    type Event = bool;
    type Output = ();

    fn lps(&self) -> usize {
        100
    }

    fn init(&self, context: &mut Context<Self>) -> Timer {
        context.send_self(1.0, false);
        Timer::default()
    }

    fn handle(&self, timeout: &mut Timer, &is_timeout: &bool, context: &mut Context<Self>) {
        assert!(!is_timeout);
        context.cancel(*timeout);
        *timeout = context.set_timer(1e9, true);
        context.send(
            (context.id() + 1) % 100,
            1.0 + context.draw(|rng| rng.random::<f64>()),
            false,
        );
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }
}

#[test]
fn cancelled_timers_do_not_pile_up() {
    let base = Simulation::new().until(3000.0).cluster(Cluster::new(2));
    let protocols =
        [Protocol::Sequential, Protocol::Conservative, Protocol::Optimistic, Protocol::Spacetime];
    for simulation in protocols.map(|protocol| base.clone().protocol(protocol)) {
        // The 200,000 timers would take 8 MB.
        let report = simulation.run(&Watchdogs).unwrap();
        assert!(report.statistics.events_committed > 190_000);
        assert!(report.peak_memory < 4 << 20, "{} under {}", report.peak_memory, report.protocol);
        let capped = simulation.until(200.0).memory(24 << 10).run(&Watchdogs);
        assert!(capped.is_ok(), "{:?} under {}", capped.err(), report.protocol);
    }
}

/// At each whole time, every LP gets a kick from each other, and puts off its timeout for each. So an event
/// that runs too early sets a timer with the very key that another's will have.
struct Kicks {
    timeout: f64,
}

impl Model for Kicks {
    /// The timeout, and how many kicks it has had.
    type State = (Timer, u32);
    type Event = bool;
    type Output = ();

    fn lps(&self) -> usize {
        6
    }

    fn init(&self, context: &mut Context<Self>) -> (Timer, u32) {
        (0..6).for_each(|lp| context.send(lp, 1.0, true));
        Default::default()
    }

    fn handle(
        &self,
        (timeout, kicks): &mut (Timer, u32),
        &is_kick: &bool,
        context: &mut Context<Self>,
    ) {
        assert!(is_kick || context.now() > 30.0, "a timer has fired that was cancelled");
        if is_kick {
            *kicks += 1;
            context.cancel(*timeout);
            *timeout = context.set_timer(self.timeout, false);
            if *kicks % 6 == 0 && context.now() < 30.0 {
                (0..6).for_each(|lp| context.send(lp, 1.0, true));
            }
        }
    }
}

#[test]
fn a_timer_that_is_kept_lazily_is_not_taken_for_a_cancelled_one_with_its_key() {
    let mut total = Statistics::default();
    for seed in seeds(0..200) {
        let dice = &mut dice(seed);
        let model = Kicks { timeout: pick(dice, [2.0, 20.0]) };
        let jitter = Duration::from_micros(pick(dice, [5, 100]));
        let simulation = Simulation::new().cluster(Cluster::new(2).jitter(jitter).seed(seed));
        let simulation = match seed % 3 {
            0 => simulation.cancellation(Cancellation::Lazy).throttle(Throttle::None),
            1 => simulation.lazy_rollback(true).throttle(Throttle::None),
            _ => simulation.region_parts(2).region_interval(1.0),
        };
        let capped = simulation.memory(dice.random_range(8..16) << 10);
        total += assert_equivalent(&model, &Simulation::new(), &capped, "").unwrap().statistics;
    }
    assert!(total.timers_restored > 0 && total.messages_missed > 0, "{total:?}");
}
