//! Critical times against their definition, and the other figures against runs worked by hand.

use crate::script::Script;
use std::{hint::black_box, ops::ControlFlow, time::Duration};
use straggler::{
    Context, Error, Model, Partition, Protocol, Simulation,
    analysis::{Analysis, Analyzer, Event, Forecaster, Recording},
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus},
};

/// An event's LP, time, cause and cost.
type Row = (usize, f64, Option<u64>, f64);

fn record(lps: usize, rows: impl IntoIterator<Item = Row>) -> Recording {
    let mut recording = Recording::new(lps);
    for (lp, time, cause, cost) in rows {
        recording.push(lp, time, cause, cost).unwrap();
    }
    recording
}

fn events_of<M: Model>(analyzer: &Analyzer, model: &M) -> (Analysis, Vec<Event>) {
    let mut events = Vec::new();
    let analysis = analyzer.run_with(model, &mut |event| {
        events.push(*event);
        ControlFlow::Continue(())
    });
    (analysis.unwrap(), events)
}

/// Tries every earlier event as the one that an event waits for.
fn brute_force(rows: &[Row]) -> Vec<f64> {
    let mut critical: Vec<f64> = Vec::new();
    for &(lp, _, cause, cost) in rows {
        let waits_for = |&earlier: &usize| rows[earlier].0 == lp || cause == Some(earlier as u64);
        let start = (0..critical.len()).filter(waits_for).map(|earlier| critical[earlier]);
        critical.push(start.fold(0.0, f64::max) + cost);
    }
    critical
}

/// Runs on 6 LPs, with zero costs and, if `least_gap` is 0, ties and zero delays.
fn runs(least_gap: u8) -> impl Iterator<Item = Vec<Row>> {
    (0..250).map(move |seed| {
        let (mut rng, mut time) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
        let row = |id: u64| {
            time += f64::from(rng.random_range(least_gap..3)) / 4.0;
            let cause = id.checked_sub(rng.random_range(1..20)).filter(|_| rng.random_bool(0.8));
            (rng.random_range(0..6), time, cause, f64::from(rng.random_range(0..9)) / 8.0)
        };
        (0..seed / 2).map(row).collect()
    })
}

#[test]
fn a_recording_has_the_critical_times_of_the_definition() {
    for rows in runs(0) {
        let (analysis, expected) = (Analysis::of(&record(6, rows.clone())), brute_force(&rows));
        let length = expected.iter().copied().fold(0.0, f64::max);
        assert_eq!(analysis.critical_path_seconds, length);
        assert_eq!(analysis.critical_lps().iter().map(|lp| lp.1).sum::<f64>(), length);
        let profile = analysis.profile.iter();
        assert_eq!(profile.map(|period| period.critical_path_seconds).sum::<f64>(), length);
        for event in &analysis.stretch.events {
            assert_eq!(event.critical_time, expected[event.id as usize]);
        }
        for &[before, after] in analysis.stretch.critical_path.array_windows() {
            let (lp, _, cause, cost) = rows[after as usize];
            assert!(cause == Some(before) || rows[before as usize].0 == lp);
            assert_eq!(expected[before as usize] + cost, expected[after as usize]);
        }
    }
}

#[test]
fn a_replay_has_the_events_of_its_recording() {
    for rows in runs(1) {
        let recording = record(6, rows.clone());
        let (_, events) = events_of(&Analyzer::new(&Simulation::new()), &recording);
        let replayed: Vec<Row> = events.iter().map(|e| (e.lp, e.time, e.cause, e.cost)).collect();
        assert_eq!(replayed, rows);
        let critical_times: Vec<_> = events.iter().map(|event| event.critical_time).collect();
        assert_eq!(critical_times, brute_force(&rows));
    }
}

/// Tokens wander, at times with no delay. LP 0 computes for `heavy` rounds, and declares nothing.
struct Wander {
    lps: usize,
    heavy: u32,
}

impl Model for Wander {
    type State = Vec<u64>;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Vec<u64> {
        context.send(context.id(), 0.0, ());
        vec![0]
    }

    fn handle(&self, visits: &mut Vec<u64>, _: &(), context: &mut Context<Self>) {
        visits[0] += 1;
        if context.id() == 0 {
            (0..self.heavy).for_each(|round| _ = black_box(round));
        } else if self.heavy == 0 && context.rng().random() {
            let hours = context.rng().random_range(0..50);
            context.work(Duration::from_secs(3600 * hours));
        }
        let (to, delay) =
            (context.rng().random_range(0..self.lps), context.rng().random_range(0..4));
        context.send(to, f64::from(delay), ());
    }
}

fn analyzer(until: f64) -> Analyzer {
    Analyzer::new(&Simulation::new().until(until))
}

#[test]
fn a_long_run_keeps_exact_account_of_its_critical_path_and_equals_its_recording() {
    let model = Wander { lps: 50, heavy: 0 };
    let analyzer = analyzer(9000.0).event_cost(Duration::from_secs(1));
    let (analysis, events) = events_of(&analyzer, &model);
    assert!(analysis.events > 250_000, "too short for the paths to be pruned");

    let mut last = [None; 50];
    let previous: Vec<_> = events.iter().map(|event| last[event.lp].replace(event)).collect();
    let later = |a: &&Event, b: &&Event| a.critical_time.total_cmp(&b.critical_time);
    let (mut held, mut step) = ([0.0; 50], events.iter().max_by(later));
    while let Some(event) = step {
        held[event.lp] += event.cost;
        let cause = event.cause.map(|cause| &events[cause as usize]);
        step = cause.into_iter().chain(previous[event.id as usize]).max_by(later);
    }
    assert!(analysis.loads.iter().map(|load| load.critical_path_seconds).eq(held));
    assert!((32..=128).contains(&analysis.profile.len()));

    let recorded =
        Analysis::of(&record(50, events.iter().map(|e| (e.lp, e.time, e.cause, e.cost))));
    assert!(recorded == analysis);
}

#[test]
fn the_figures_of_a_fork_and_join() {
    let rows = [
        (0, 0.0, None, 1.0),
        (1, 2.0, Some(0), 5.0),
        (2, 3.0, Some(0), 1.0),
        (0, 3.5, Some(2), 1.0),
        (0, 4.0, Some(1), 1.0),
        (0, 5.0, Some(4), 1.0),
    ];
    let analysis = Analysis::of(&record(4, rows));
    assert_eq!((analysis.work_seconds, analysis.critical_path_seconds), (10.0, 8.0));
    assert_eq!(analysis.critical_lps(), [(1, 5.0), (0, 3.0)]);
    assert_eq!(analysis.stretch.critical_path, [0, 1, 4, 5]);
    assert_eq!((analysis.active_lps(), analysis.imbalance()), (3, 1.5));
    assert_eq!((analysis.remote_share(), analysis.fan_out), (4.0 / 6.0, 4.0 / 3.0));
    assert_eq!(analysis.remote_work_seconds, 8.0);
    assert!((analysis.cost_variation - 0.8_f64.sqrt()).abs() < 1e-12);
    assert_eq!(analysis.lookahead, Some(0.5));
    let parallelism: Vec<_> = analysis.profile.iter().map(|period| period.parallelism()).collect();
    assert_eq!(parallelism, [1.0, 1.4, 1.0, 1.0]);
}

#[test]
fn a_critical_path_that_ends_early_is_still_shown() {
    let tail = (1..200_000).map(|time| (1, f64::from(time), None, 1.0));
    let analysis = Analysis::of(&record(2, [(0, 0.0, None, 1e6)].into_iter().chain(tail)));
    assert_eq!(analysis.stretch.critical_path, [0]);
}

#[test]
fn measured_costs_find_the_lp_that_computes() {
    let analysis = analyzer(200.0).run(&Wander { lps: 8, heavy: 200_000 }).unwrap();
    assert_eq!(analysis.critical_lps()[0].0, 0);
    assert!(analysis.imbalance() > 7.0, "{}", analysis.imbalance());
}

#[test]
fn a_visitor_can_stop_an_endless_run() {
    let mut stop = |event: &Event| match event.id {
        99 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let analysis = analyzer(f64::INFINITY).run_with(&Wander { lps: 3, heavy: 0 }, &mut stop);
    assert_eq!(analysis.unwrap().events, 100);
}

#[test]
fn a_recording_refuses_what_cannot_have_happened() {
    let mut recording = record(2, [(0, 1.0, None, 1.0)]);
    for (lp, time, cause, cost) in [
        (2, 1.0, None, 1.0),
        (0, 0.5, None, 1.0),
        (0, f64::NAN, None, 1.0),
        (0, 1.0, Some(1), 1.0),
        (0, 1.0, None, -1.0),
    ] {
        assert!(matches!(recording.push(lp, time, cause, cost), Err(Error::Settings(_))));
    }
}

/// Events of an hour, beside which this machine's overheads are nothing. Each LP passes on to the
/// next when `crossing`, else keeps to itself.
fn hourly(lps: usize, chains: usize, crossing: bool) -> Recording {
    let row = |id: usize| {
        let (step, chain) = (id / chains, id % chains);
        let lp = (chain + if crossing { step } else { 0 }) % lps;
        (lp, step as f64, id.checked_sub(chains).map(|cause| cause as u64), 3600.0)
    };
    record(lps, (0..100 * chains).map(row))
}

fn forecast(forecaster: Forecaster, recording: &Recording, protocol: Protocol) -> Vec<f64> {
    let forecast = forecaster.run(recording, &Analysis::of(recording)).unwrap();
    let ways = forecast.predictions.iter().filter(|way| way.protocol == protocol);
    ways.map(|way| (way.speedup * 100.0).round() / 100.0).collect()
}

#[test]
fn the_forecast_finds_what_load_chains_and_latency_allow() {
    let forecaster = || Forecaster::new(&Simulation::new()).processors([2, 4, 64]);
    let apart = hourly(6, 6, false);
    assert_eq!(forecast(forecaster(), &apart, Protocol::Optimistic), [2.0, 3.0, 6.0]);
    let chain = hourly(6, 1, true);
    assert_eq!(forecast(forecaster(), &chain, Protocol::Conservative), [1.0; 3]);

    // Each step is an hour of work, and a barrier of two half-hour latencies.
    let distant = forecaster().processors([2]).latency(Duration::from_secs(1800));
    let [speedup] = forecast(distant, &hourly(2, 2, true), Protocol::Stepped)[..] else { panic!() };
    assert!((speedup - 1.0).abs() < 0.02, "{speedup}");
}

#[test]
fn the_forecast_counts_on_load_balancing_unless_the_partition_is_fixed() {
    // All the work lies in the first of two blocks.
    let row = |id: u64| (id as usize % 8, (id / 8) as f64, id.checked_sub(8), 3600.0);
    let recording = record(16, (0..800).map(row));
    let speedup = |partition| {
        let forecaster = Forecaster::new(&Simulation::new().partition(partition)).processors([2]);
        forecast(forecaster, &recording, Protocol::Optimistic)
    };
    assert_eq!([speedup(Partition::Auto), speedup(Partition::Block)], [[2.0], [1.0]]);
}

#[test]
fn the_forecast_samples_all_of_a_long_run() {
    // Two LPs work at once for the first half of the events, and one alone for the second.
    let row = |id: u64| match id {
        ..600_000 => (id as usize % 2, (id / 2) as f64, id.checked_sub(2), 1.0),
        _ => (0, id as f64, Some(id - 1), 1.0),
    };
    let recording = record(2, (0..1_200_000).map(row));
    let forecaster = Forecaster::new(&Simulation::new()).processors([2]);
    let forecast = forecaster.run_recorded(&recording, &Analysis::of(&recording)).unwrap();
    assert!(forecast.sampled_events < 400_000);
    assert!((1.15..1.34).contains(&forecast.predictions[0].speedup), "{forecast:?}");
}

/// The state is too large to copy, so no event can be timed again.
#[cfg(target_os = "linux")]
#[test]
fn an_event_that_loses_its_core_is_not_taken_for_a_costly_one() {
    let model = Script::new(
        2,
        |context| context.send(context.id(), 1.0, 0),
        |state, tick, context| {
            state.resize(1 << 20, 0);
            if tick % 1000 == 999 {
                std::thread::sleep(Duration::from_millis(100));
            }
            context.send(context.id(), 1.0, tick + 1);
        },
    );
    let mut costs = Vec::new();
    let visit = &mut |event: &Event| {
        costs.extend((event.time % 1000.0 == 0.0).then_some(event.cost));
        ControlFlow::Continue(())
    };
    Analyzer::new(&Simulation::new().until(3001.0)).run_with(&model, visit).unwrap();
    assert!(costs.len() == 6 && costs.iter().all(|&cost| cost < 0.05), "{costs:?}");
}

#[test]
fn no_period_keeps_more_processors_busy_than_there_are_lps() {
    // LP 0 gets far ahead. LP 1 then does nearly all its work beside that, and a little beyond.
    let mut recording = Recording::new(2);
    recording.push(0, 0.0, None, 100.0).unwrap();
    recording.push(1, 1.0, None, 101.0).unwrap();
    recording.push(1, 2.0, None, 5.0).unwrap();
    let profile = Analysis::of(&recording).profile;
    let parallelism: Vec<_> = profile.iter().map(|period| period.parallelism()).collect();
    assert_eq!(parallelism, [201.0 / 101.0, 1.0]);
}
