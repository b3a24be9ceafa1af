//! The space-time method: it gives the sequential results under every layout, converges on the
//! models that are worst for it, and can end before the critical path.

use crate::{
    chaos::{Chaos, Dice, UNTIL, dice, pick},
    oracle::{assert_equivalent, cluster, on_random_models, threads},
    script::Script,
};
use std::{io, ops::ControlFlow, time::Duration};
use straggler::{
    Cancellation, Cluster, Context, Error, Model, Observer, Progress, Protocol, Simulation,
    Statistics, StopReason, rand::RngExt,
};

fn spacetime() -> Simulation {
    Simulation::new().protocol(Protocol::Spacetime)
}

fn any_interval(simulation: Simulation, dice: &mut Dice) -> Simulation {
    let simulation = simulation.protocol(Protocol::Spacetime);
    match pick(dice, [None, None, Some(0.1), Some(1.0), Some(5.0), Some(1e9)]) {
        Some(length) => simulation.region_interval(length),
        None => simulation,
    }
}

/// A machine of 1 to 8 workers, with the model's own regions or any number of parts and lanes.
pub fn any_layout(simulation: Simulation, dice: &mut Dice, is_virtual: bool) -> Simulation {
    let workers = dice.random_range(1..=8_usize);
    let parts = (dice.random_range(1..=workers)..).find(|&parts| workers.is_multiple_of(parts));
    let jitter = Duration::from_micros(pick(dice, [1, 20, 2000]));
    let simulation = if is_virtual {
        simulation.cluster(Cluster::new(workers).jitter(jitter).seed(dice.random()))
    } else {
        simulation.threads(workers)
    };
    if dice.random_bool(0.3) {
        return simulation.own_regions();
    }
    any_interval(simulation, dice).region_parts(parts.unwrap())
}

#[track_caller]
fn assert_relaxed(seen: Statistics) {
    assert!(seen.hand_overs > 0 && seen.hand_overs_saved > 0, "{seen:?}");
    assert!(seen.messages_saved > 0 && seen.messages_missed > 0, "{seen:?}");
    assert!(seen.iterations > seen.regions && seen.events_rolled_back > 0, "{seen:?}");
    assert_eq!(seen.annihilations, seen.anti_messages);
}

#[test]
fn random_models_converge_under_the_default_parts() {
    assert_relaxed(on_random_models(0..300, cluster, any_interval));
    assert_relaxed(on_random_models(1000..1060, threads, any_interval));
}

#[test]
fn random_models_converge_under_any_layout() {
    for (seeds, is_virtual) in [(2000..2300, true), (3000..3060, false)] {
        let layout = |simulation, dice: &mut Dice| any_layout(simulation, dice, is_virtual);
        assert_relaxed(on_random_models(seeds, |simulation, _| simulation, layout));
    }
}

#[test]
fn random_models_converge_in_regions_of_any_shape() {
    assert_relaxed(on_random_models(0..300, cluster, |simulation, _| simulation.own_regions()));
    assert_relaxed(on_random_models(1000..1060, threads, |simulation, _| simulation.own_regions()));
}

#[test]
fn a_run_without_a_horizon_ends_at_its_last_event() {
    for seed in 0..100 {
        let dice = &mut dice(seed);
        let model = Chaos { losses: 0.1, ..Chaos::random(dice) };
        let simulation = any_layout(Simulation::new(), dice, seed % 4 > 0);
        assert_equivalent(&model, &Simulation::new(), &simulation, &format!("seed {seed}"));
    }
}

/// A random model that lasts, and on which nothing fails.
fn lasting(dice: &mut Dice) -> Chaos {
    Chaos { lps: 40, losses: 0.0, panics: None, ..Chaos::random(dice) }
}

#[test]
fn a_memory_cap_is_kept_by_giving_up_iterations() {
    let (oracle, mut seen) = (Simulation::new().until(UNTIL), Statistics::default());
    for seed in 0..40 {
        let dice = &mut dice(seed);
        let (model, cap) = (lasting(dice), 64 << 10);
        let capped = any_layout(oracle.clone(), dice, seed % 4 > 0).memory(cap);
        let report = assert_equivalent(&model, &oracle, &capped, &format!("seed {seed}")).unwrap();
        // A message in transit may count at both ends, and on threads chance decides how many do.
        let most = cap + if report.virtual_time.is_some() { cap / 4 } else { cap / 2 };
        assert!(report.peak_memory < most, "{} bytes, seed {seed}", report.peak_memory);
        seen += report.statistics;
    }
    assert!(seen.cancelbacks > 0 && seen.messages_returned == 0, "{seen:?}");
}

struct StopAt(f64);

impl Observer<Chaos> for StopAt {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if progress.time >= self.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn an_interrupted_run_has_the_sequential_states() {
    for seed in 0..24 {
        let dice = &mut dice(seed);
        // Without ties a cut falls between two times, where `until` can put one too.
        let model = Chaos { ties: 0.0, least_delays: 0.0, lookahead: 0.25, ..lasting(dice) };
        let simulation = any_layout(Simulation::new().digest(true), dice, seed % 2 > 0);
        let stopped = simulation.run_with(&model, &mut StopAt(2.0)).unwrap();
        assert_eq!(stopped.stop_reason, StopReason::Interrupted);
        let until = |end| Simulation::new().until(end).threads(1).digest(true).run(&model).unwrap();
        let mut whole = until(stopped.end);
        // A cut at the key of a cancelled event can lie just after the true one, which has its time.
        if stopped.statistics.events_committed > whole.statistics.events_committed {
            whole = until(stopped.end.next_up());
        }
        assert_eq!((stopped.digest, stopped.states), (whole.digest, whole.states), "seed {seed}");
    }
}

/// Counts the checkpoints, each of which ends a segment.
struct Segments(u32);

impl Observer<Chaos> for Segments {
    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.0 += 1;
        Ok(Vec::new())
    }
}

#[test]
fn a_run_goes_on_from_cuts_inside_an_instant() {
    let (folder, mut segments) = (tempfile::tempdir().unwrap(), Segments(0));
    let oracle = Simulation::new().until(6.0).digest(true);
    for seed in 0..12 {
        let dice = &mut dice(seed);
        let model = Chaos { ties: 1.0, lookahead: 0.0, ..lasting(dice) };
        let saving = any_layout(oracle.clone(), dice, seed % 4 > 0)
            .checkpoint(folder.path().join(seed.to_string()))
            .checkpoint_every(Duration::from_nanos(1));
        let cut = saving.run_with(&model, &mut segments).unwrap();
        let whole = oracle.clone().threads(1).run(&model).unwrap();
        assert_eq!((cut.digest, cut.states), (whole.digest, whole.states), "seed {seed}");
    }
    // Each run has only six instants.
    assert!(segments.0 > 12 * 7, "{} segments", segments.0);
}

#[test]
fn intervals_that_guess_right_end_before_the_critical_path() {
    const JOBS: u32 = 400;
    const COST: Duration = Duration::from_micros(20);
    // One LP runs every event, so the critical path is all of the work. A job opens and closes.
    let init = |context: &mut Context<Script>| {
        (0..JOBS).for_each(|job| context.send(0, job.into(), u64::from(job) + 1))
    };
    let model = Script::new(1, init, |open, job, context| {
        context.work(COST);
        open.drain(..).for_each(|job| context.emit(job));
        if job > 0 {
            open.push(job);
            context.send(0, 0.5, 0);
        }
    });
    let critical_path = COST * 2 * JOBS;
    let machine = Simulation::new().cluster(Cluster::new(8));
    let elapsed = |simulation: Simulation| {
        let report = assert_equivalent(&model, &Simulation::new(), &simulation, "jobs").unwrap();
        assert_eq!(report.virtual_time.unwrap().work, critical_path);
        report.virtual_time.unwrap().elapsed
    };
    assert!(elapsed(machine.clone().protocol(Protocol::Optimistic)) >= critical_path);
    assert_eq!(elapsed(machine.clone().region_interval(50.0)), critical_path / 8);
    let by_default = elapsed(machine.protocol(Protocol::Spacetime));
    assert!(by_default < critical_path / 2, "{by_default:?}");
}

#[test]
fn saving_states_is_charged_on_a_virtual_cluster() {
    let model = Script::from_one_event(1, 0.0, |_, _, context| context.send(0, 1.0, 0));
    let cluster = Cluster::new(1).save_cost(Duration::from_micros(7));
    let report = spacetime().until(100.0).cluster(cluster).run(&model).unwrap();
    assert_eq!(report.virtual_time.unwrap().overhead, Duration::from_micros(700));
}

/// Its states and events never equal themselves.
struct NotANumber;

impl Model for NotANumber {
    type State = (f64, u64);
    type Event = f64;
    type Output = ();

    fn lps(&self) -> usize {
        6
    }

    fn init(&self, context: &mut Context<Self>) -> (f64, u64) {
        context.send(context.id(), 0.0, f64::NAN);
        (f64::NAN, 0)
    }

    fn handle(&self, (_, sum): &mut (f64, u64), event: &f64, context: &mut Context<Self>) {
        *sum = sum.wrapping_mul(31).wrapping_add(context.now().to_bits());
        let (receiver, delay) = (context.rng().random_range(0..6), context.rng().random());
        context.send(receiver, delay, *event);
    }
}

#[test]
fn it_converges_though_no_comparison_ever_succeeds() {
    let results = |simulation: Simulation| {
        let report = simulation.until(100.0).digest(true).run(&NotANumber).unwrap();
        let sums: Vec<u64> = report.states.iter().map(|&(_, sum)| sum).collect();
        ((report.digest, sums), report.statistics)
    };
    let (expected, _) = results(Simulation::new().threads(1));
    for simulation in [spacetime().threads(4), spacetime().cluster(Cluster::new(6))] {
        let (actual, seen) = results(simulation);
        assert_eq!(actual, expected);
        assert!(seen.hand_overs > 0 && seen.iterations > seen.regions, "{seen:?}");
        assert_eq!((seen.hand_overs_saved, seen.messages_saved), (0, 0));
    }
}

/// Every event changes its state, and the state decides where it goes next.
fn tightly_coupled() -> Script {
    let init = |context: &mut Context<Script>| context.send(context.id(), 0.0, 0);
    Script::new(32, init, |state, event, context| {
        let sum = state.pop().unwrap_or(1).wrapping_mul(31) ^ event ^ context.now().to_bits();
        state.push(sum);
        let delay = context.rng().random();
        context.send(sum as usize % 32, delay, sum);
    })
}

#[test]
fn ten_times_the_run_takes_the_same_memory_and_ten_times_the_work() {
    let machine = spacetime().cluster(Cluster::new(4));
    // One region as long as the whole run is the layout that would cost the square.
    for layout in [machine.clone(), machine.clone().region_parts(4).region_interval(1e9)] {
        let [short, long] = [300.0, 3000.0].map(|until| {
            let report = layout.clone().until(until).run(&tightly_coupled()).unwrap();
            let Statistics { events_committed, events_rolled_back, .. } = report.statistics;
            assert!((1..3 * events_committed).contains(&events_rolled_back), "{report:?}");
            report.peak_memory
        });
        assert!(long <= short + short / 4, "{short} bytes, then {long}");
    }
}

#[test]
fn a_zero_delay_chain_through_busy_regions_is_not_quadratic() {
    const HOPS: u64 = 100_000;
    const TICK: u64 = u64::MAX;
    // Each hop lands behind the ticks that its region has run meanwhile.
    let init = |context: &mut Context<Script>| {
        context.send(context.id(), 2.0, TICK);
        if context.id() == 0 {
            context.send(0, 1.0, 0);
        }
    };
    let model = Script::new(2, init, |state, hop, context| match hop {
        TICK => context.send(context.id(), 1.0, TICK),
        HOPS => state.push(hop),
        _ => context.send(1 - context.id(), 0.0, hop + 1),
    });
    let oracle = Simulation::new().until(10_000.0);
    let simulation = oracle.clone().cluster(Cluster::new(2)).region_parts(2).region_interval(1e9);
    let report = assert_equivalent(&model, &oracle, &simulation, "chain").unwrap();
    assert!((1..5 * HOPS).contains(&report.statistics.events_rolled_back), "{report:?}");
    assert!(report.peak_memory < 4 << 20, "{} bytes", report.peak_memory);
}

#[test]
fn empty_stretches_are_skipped_at_any_time_scale() {
    let model = Script::from_one_event(3, 1e-300, |state, hop, context| {
        state.push(hop);
        if hop < 60 {
            context.send((context.id() + 1) % 3, context.now() * 1e10, hop + 1);
        }
    });
    let machine = spacetime().cluster(Cluster::new(6));
    for simulation in [machine.clone(), machine.region_interval(1e-6), spacetime().threads(2)] {
        let report = assert_equivalent(&model, &Simulation::new(), &simulation, "gaps").unwrap();
        let is_virtual = report.virtual_time.is_some();
        assert!(!is_virtual || report.statistics.gvt_rounds < 1000, "{report:?}");
    }
}

#[test]
fn a_panic_on_a_wrong_guess_is_forgotten() {
    let init = |context: &mut Context<Script>| (0..2).for_each(|n| context.send(0, n as f64, n));
    let model = Script::new(1, init, |state, event, _| {
        assert_eq!(state.len() as u64, event);
        state.push(event);
    });
    let report = spacetime().cluster(Cluster::new(2)).region_interval(1.0).run(&model).unwrap();
    assert_eq!(report.states, [[0, 1]]);
    let Statistics { regions, iterations, events_rolled_back, .. } = report.statistics;
    assert_eq!((regions, iterations, events_rolled_back), (2, 3, 1));
}

#[test]
fn layouts_that_cannot_work_are_refused_with_the_reason() {
    let four = Simulation::new().threads(4);
    for (simulation, reason) in [
        (four.clone().region_parts(3), "3 does not divide 4"),
        (four.clone().region_parts(0), "0 does not divide 4"),
        (four.clone().region_interval(0.0), "above 0, not 0"),
        (four.clone().region_interval(f64::NAN), "above 0, not NaN"),
        (four.clone().region_parts(2).protocol(Protocol::Stepped), "stepped protocol has none"),
        (four.clone().own_regions(), "the model declares no regions"),
        (four.clone().own_regions().region_parts(2), "take no parts and no interval"),
        (four.clone().own_regions().own_phases(), "belongs to Time Warp"),
        (four.region_parts(2).cancellation(Cancellation::Lazy), "belongs to Time Warp"),
    ] {
        let Err(Error::Settings(objection)) = simulation.run(&NotANumber) else {
            panic!("not refused: {simulation:?}");
        };
        assert!(objection.contains(reason), "{objection}");
    }
}
