//! Error potentials against cases worked out on paper.

use super::{Elastic, Scope};
use crate::{
    execution::rules::Rules,
    model::{context::Context, definition::Model},
    partition::{Layout, Partition, WorkerGraph},
    protocol::{message::Feedback, settings::Scale},
};
use std::time::Duration;

/// A model that is nothing but its links.
struct Graph(&'static [&'static [usize]]);

impl Model for Graph {
    type State = ();
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        self.0.len()
    }

    fn init(&self, _: &mut Context<Self>) {}

    fn handle(&self, (): &mut (), (): &(), _: &mut Context<Self>) {}

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some(self.0[lp].to_vec())
    }
}

/// 0 → 1 → 2, and 3 on its own.
const CHAIN: Graph = Graph(&[&[1], &[2], &[], &[]]);

/// The throttles of `workers` workers with a scale of a second.
fn throttles(model: &Graph, workers: u32, scope: Scope) -> Vec<Elastic> {
    let rules = Rules::new(model, 1, 1).unwrap();
    let layout = Layout::new(&Partition::Block, rules.lps, None, workers, 1).unwrap();
    let graph = WorkerGraph::new(&layout, &rules);
    let scale = Scale::Fixed(Duration::from_secs(1));
    (0..workers).map(|id| Elastic::new(&graph, id, scope, scale)).collect()
}

/// Lets the workers exchange feedback until there is no more.
fn error_potentials(throttles: &mut [Elastic], next: &[f64]) -> Vec<f64> {
    loop {
        let mut mail = Vec::new();
        for (from, throttle) in (0..).zip(&mut *throttles) {
            throttle
                .publish(next[from as usize], &mut |to, feedback| mail.push((from, to, feedback)));
        }
        if mail.is_empty() {
            return throttles
                .iter()
                .zip(next)
                .map(|(throttle, &next)| throttle.error_potential(next))
                .collect();
        }
        mail.into_iter()
            .for_each(|(from, to, feedback)| throttles[to as usize].hear(from, feedback));
    }
}

#[test]
fn gmft_eta_and_reta_all_differ_on_a_chain_beside_a_loner() {
    let potentials =
        |scope| error_potentials(&mut throttles(&CHAIN, 4, scope), &[3.0, 6.0, 10.0, 1.0]);
    assert_eq!(potentials(Scope::All), [2.0, 5.0, 9.0, 0.0]);
    assert_eq!(potentials(Scope::Ancestors), [0.0, 3.0, 7.0, 0.0]);
    assert_eq!(potentials(Scope::Predecessors), [0.0, 3.0, 4.0, 0.0]);
}

#[test]
fn eta_and_reta_agree_on_a_ring_of_three() {
    let ring = Graph(&[&[1, 2], &[0, 2], &[0, 1]]);
    for scope in [Scope::Ancestors, Scope::Predecessors] {
        assert_eq!(
            error_potentials(&mut throttles(&ring, 3, scope), &[5.0, 2.0, 9.0]),
            [3.0, 0.0, 7.0]
        );
    }
}

#[test]
fn with_several_lps_a_worker_the_graph_is_that_of_the_workers() {
    // Workers {0, 1} and {2, 3}: the one link between them is 1 → 2.
    let potentials =
        |next: &[f64]| error_potentials(&mut throttles(&CHAIN, 2, Scope::Predecessors), next);
    assert_eq!(potentials(&[1.0, 4.0]), [0.0, 3.0]);
    assert_eq!(potentials(&[4.0, 1.0]), [0.0, 0.0]);
}

#[test]
fn a_message_counts_for_its_sender_until_it_is_received() {
    let mut throttles = throttles(&CHAIN, 4, Scope::Ancestors);
    assert_eq!(throttles[0].track(&mut [(1, 5.0), (1, 4.0)].into_iter()), [1]);
    let next = [8.0, 9.0, 10.0, 0.0];
    assert_eq!(error_potentials(&mut throttles, &next), [0.0, 5.0, 6.0, 0.0]);
    throttles[1].hear(0, Feedback::Probe);
    assert_eq!(error_potentials(&mut throttles, &next), [0.0, 1.0, 2.0, 0.0]);
}

#[test]
fn news_shortens_a_wait_that_has_begun() {
    let seconds = Duration::from_secs;
    let mut throttles = throttles(&CHAIN, 4, Scope::Predecessors);
    let throttle = &mut throttles[1];
    throttle.hear(0, Feedback::FutureTime(2.0));
    assert_eq!(throttle.delay(10.0, 1, seconds(100)), Some(seconds(108)));
    throttle.hear(0, Feedback::FutureTime(7.0));
    assert_eq!(throttle.delay(10.0, 1, seconds(101)), Some(seconds(103)));
    assert_eq!(throttle.delay(10.0, 1, seconds(103)), None);
}
