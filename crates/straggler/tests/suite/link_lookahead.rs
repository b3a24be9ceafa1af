//! Lookahead that differs from link to link.

use crate::{
    oracle::assert_equivalent,
    script::{Script, every_mode},
};
use straggler::{Cluster, Context, Partition, Protocol, Simulation, rand::RngExt};

const LPS: usize = 64;

/// Tokens on a two-way ring, each of which takes just its link's lookahead half of the time.
fn ring(link_lookahead: fn(usize, usize) -> f64) -> Script {
    let pass = move |context: &mut Context<Script>| {
        let to = (context.id() + [1, LPS - 1][context.rng().random_range(0..2)]) % LPS;
        let extra = context.rng().random_range(-1.0_f64..1.0).max(0.0);
        context.send(to, link_lookahead(context.id(), to) + extra, 0);
    };
    let mut script = Script::new(LPS, pass, move |seen, _, context| {
        seen.push(context.now().to_bits());
        pass(context);
    });
    (script.links, script.link_lookahead) =
        (|lp| Some(vec![(lp + 1) % LPS, (lp + LPS - 1) % LPS]), link_lookahead);
    script
}

/// The steps that two processors take to time 100.
fn steps(model: &Script, partition: Partition) -> u64 {
    let oracle = Simulation::new().until(100.0);
    let stepped =
        oracle.clone().protocol(Protocol::Stepped).cluster(Cluster::new(2)).partition(partition);
    assert_equivalent(model, &oracle, &stepped, "").unwrap().statistics.gvt_rounds
}

#[test]
fn every_protocol_gives_the_sequential_results() {
    let (model, oracle) =
        (ring(|from, to| ((from * 7 + to) % 5) as f64 * 0.3), Simulation::new().until(30.0));
    for mode in every_mode(&oracle) {
        assert_equivalent(&model, &oracle, &mode, "").unwrap();
    }
}

#[test]
fn only_the_links_between_workers_set_the_pace() {
    let model = ring(|from, to| if from / 32 == to / 32 { 0.01 } else { 5.0 });
    let (blocks, cyclic) = (steps(&model, Partition::Block), steps(&model, Partition::Cyclic));
    assert!(blocks < 500 && cyclic > 5000, "{blocks}, {cyclic}");
}

#[test]
fn the_default_partition_does_not_cut_a_link_without_lookahead() {
    let model = ring(|from, to| if (from, to) == (31, 32) { 0.0 } else { 1.0 });
    let (auto, blocks) = (steps(&model, Partition::Auto), steps(&model, Partition::Block));
    assert!(auto < 300 && blocks > 1500, "{auto}, {blocks}");
}

#[test]
fn a_send_below_its_links_lookahead_is_a_model_error() {
    let mut model = Script::from_one_event(2, 1.0, |_, _, context| context.send(1, 0.5, 0));
    (model.links, model.link_lookahead) = (|_| Some(vec![1]), |_, _| 0.75);
    for mode in every_mode(&Simulation::new()) {
        let error = mode.run(&model).unwrap_err().to_string();
        assert!(
            error.contains("LP 1 for time 1.5, sooner than that link's lookahead of 0.75"),
            "{error}"
        );
    }
}

#[test]
fn a_lookahead_that_is_no_time_is_refused() {
    let model = ring(|from, _| if from == 9 { f64::NAN } else { 1.0 });
    let error = Simulation::new().until(1.0).run(&model).unwrap_err().to_string();
    assert!(error.contains("the link from LP 9 to LP 8 declares a lookahead of NaN"), "{error}");
}
