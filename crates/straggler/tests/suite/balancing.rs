//! LPs move to where their load and traffic call for, and the results stay the sequential ones.

use crate::{
    chaos::{Chaos, Dice, HOT_SPELL, dice, pick},
    equivalence::any_variants,
    oracle::assert_equivalent,
    script::Script,
};
use std::time::Duration;
use straggler::{
    Cluster, Context, Partition, Protocol, Report, Simulation, Statistics, rand::RngExt,
};

const MICROSECOND: Duration = Duration::from_micros(1);

/// The statistics of skewed random models, on `machine` and under any protocol that moves LPs.
fn on_skewed_models(seeds: u64, machine: fn(Simulation, &mut Dice) -> Simulation) -> Statistics {
    let mut total = Statistics::default();
    for seed in 0..seeds {
        let dice = &mut dice(seed);
        let model = Chaos::skewed(dice, 40 * MICROSECOND);
        // The oracle need not spend the work, which changes no result.
        let oracle = Simulation::new().until(1.5 * HOT_SPELL).seed(seed).cluster(Cluster::new(1));
        let simulation = machine(Simulation::new().until(1.5 * HOT_SPELL).seed(seed), dice);
        let simulation = match seed % 4 {
            0 => simulation.protocol(pick(dice, [Protocol::Conservative, Protocol::Stepped])),
            _ => any_variants(simulation, dice).phases(1),
        };
        let simulation = simulation.partition(Partition::Auto);
        total += assert_equivalent(&model, &oracle, &simulation, &format!("{model:?}"))
            .unwrap()
            .statistics;
    }
    total
}

#[test]
fn moves_keep_the_results_under_every_protocol_and_option() {
    let threads =
        |simulation: Simulation, dice: &mut Dice| simulation.threads(dice.random_range(2..=3));
    let cluster = |simulation: Simulation, dice: &mut Dice| {
        let cluster =
            Cluster::new(dice.random_range(2..=5)).latency(pick(dice, [0, 3]) * MICROSECOND);
        simulation.cluster(cluster.jitter(pick(dice, [0, 20]) * MICROSECOND).preempt(dice.random()))
    };
    for seen in [on_skewed_models(16, cluster), on_skewed_models(6, threads)] {
        assert!(seen.lps_moved > 0 && seen.rollbacks > 0 && seen.events_coasted > 0, "{seen:?}");
    }
}

/// `lps` LPs with a token each, which goes to `next` and takes `work` microseconds there.
fn tokens(
    lps: usize,
    next: fn(&mut Context<Script>) -> usize,
    work: fn(&Context<Script>) -> u32,
) -> Script {
    let pass = move |context: &mut Context<Script>| {
        let (to, delay) = (next(context), context.rng().random_range(0.5..1.5));
        context.send(to, delay, 0);
    };
    let mut script = Script::new(lps, pass, move |_, _, context| {
        context.work(work(context) * MICROSECOND);
        pass(context);
    });
    script.lookahead = 0.5;
    script
}

/// A conservative run on four processors with blocks, and one with load balancing.
fn fixed_and_balanced(model: &Script, cluster: Cluster) -> [Report<Vec<u64>>; 2] {
    let simulation =
        Simulation::new().until(400.0).protocol(Protocol::Conservative).cluster(cluster);
    [Partition::Block, Partition::Auto]
        .map(|partition| simulation.clone().partition(partition).run(model).unwrap())
}

fn speedup(report: &Report<Vec<u64>>) -> f64 {
    report.virtual_time.unwrap().speedup()
}

#[test]
fn a_hot_spot_is_shared_out_and_followed() {
    let work = |context: &Context<Script>| {
        let hot_quarter = if context.now() < 200.0 { 0 } else { 3 };
        if context.id() / 64 == hot_quarter { 100 } else { 5 }
    };
    let [fixed, balanced] =
        fixed_and_balanced(&tokens(256, |context| context.id(), work), Cluster::new(4));
    assert_eq!(fixed.statistics.lps_moved, 0);
    assert!(speedup(&fixed) < 1.2 && speedup(&balanced) > 2.6, "{}", speedup(&balanced));
}

#[test]
fn a_slow_processor_gets_fewer_lps() {
    let model = tokens(256, |context| context.id(), |_| 20);
    let [fixed, balanced] = fixed_and_balanced(&model, Cluster::new(2).speeds(vec![1.0, 0.25]));
    assert!(speedup(&fixed) < 0.51 && speedup(&balanced) > 1.0, "{}", speedup(&balanced));
}

#[test]
fn lps_that_talk_to_each_other_come_together() {
    let model = tokens(256, |context| (context.id() + 128) % 256, |_| 10);
    let [fixed, balanced] =
        fixed_and_balanced(&model, Cluster::new(4).message_cost(10 * MICROSECOND));
    assert!(balanced.statistics.remote_messages < fixed.statistics.remote_messages / 5);
    assert!(speedup(&balanced) > 1.5 * speedup(&fixed), "{}", speedup(&balanced));
}

#[test]
fn an_even_load_stays_where_it_is() {
    let model = tokens(256, |context| context.rng().random_range(0..256), |_| 20);
    let [fixed, balanced] = fixed_and_balanced(&model, Cluster::new(4).message_cost(MICROSECOND));
    assert_eq!((balanced.statistics.lps_moved, balanced.virtual_time), (0, fixed.virtual_time));
}

#[test]
fn a_balanced_virtual_run_repeats_and_accounts_for_each_processors_time() {
    let model = Chaos::skewed(&mut dice(3), 50 * MICROSECOND);
    let cluster =
        Cluster::new(3).latency(5 * MICROSECOND).save_cost(MICROSECOND).message_cost(MICROSECOND);
    let run =
        || Simulation::new().until(2.0 * HOT_SPELL).cluster(cluster.clone()).run(&model).unwrap();
    let (report, again) = (run(), run());
    assert!(report.statistics.lps_moved > 0);
    assert_eq!((report.statistics, &report.worker_times), (again.statistics, &again.worker_times));
    let whole = report.virtual_time.unwrap();
    for time in &report.worker_times {
        assert_eq!(time.total(), whole.elapsed);
        assert!(![time.saving, time.undone, time.messaging].contains(&Duration::ZERO), "{time:?}");
    }
    assert_eq!(report.worker_times.iter().map(|time| time.events).sum::<Duration>(), whole.useful);
}
