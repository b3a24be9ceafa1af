//! A model made of closures, so that a test can state a situation in a few lines.

use std::time::Duration;
use straggler::{Cancellation, Cluster, Context, Model, Protocol, Simulation};

type Init = Box<dyn Fn(&mut Context<Script>) + Sync>;
type Handler = Box<dyn Fn(&mut Vec<u64>, u64, &mut Context<Script>) + Sync>;

pub struct Script {
    lps: usize,
    init: Init,
    handler: Handler,
    pub lookahead: f64,
    pub links: fn(usize) -> Option<Vec<usize>>,
    pub link_lookahead: fn(usize, usize) -> f64,
}

impl Script {
    pub fn new(
        lps: usize,
        init: impl Fn(&mut Context<Self>) + Sync + 'static,
        handler: impl Fn(&mut Vec<u64>, u64, &mut Context<Self>) + Sync + 'static,
    ) -> Self {
        Self {
            lps,
            init: Box::new(init),
            handler: Box::new(handler),
            lookahead: 0.0,
            links: |_| None,
            link_lookahead: |_, _| 0.0,
        }
    }

    /// A model that starts with the one event 0, for LP 0 at `time`.
    pub fn from_one_event(
        lps: usize,
        time: f64,
        handler: impl Fn(&mut Vec<u64>, u64, &mut Context<Self>) + Sync + 'static,
    ) -> Self {
        let init = move |context: &mut Context<Self>| {
            if context.id() == 0 {
                context.send(0, time, 0);
            }
        };
        Self::new(lps, init, handler)
    }
}

impl Model for Script {
    type State = Vec<u64>;
    type Event = u64;
    type Output = u64;

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Vec<u64> {
        (self.init)(context);
        Vec::new()
    }

    fn handle(&self, state: &mut Vec<u64>, event: &u64, context: &mut Context<Self>) {
        (self.handler)(state, *event, context);
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        (self.links)(lp)
    }

    fn lookahead(&self, _: usize) -> f64 {
        self.lookahead
    }

    fn link_lookahead(&self, from: usize, to: usize) -> f64 {
        (self.link_lookahead)(from, to)
    }
}

/// `base` under each protocol, on three threads and on a jittery virtual cluster.
pub fn every_mode(base: &Simulation) -> Vec<Simulation> {
    let jittery =
        Cluster::new(5).latency(Duration::from_micros(3)).jitter(Duration::from_micros(50));
    let mut modes = vec![base.clone().protocol(Protocol::Sequential)];
    for machine in [base.clone().threads(3), base.clone().cluster(jittery)] {
        let protocols = [
            Protocol::Auto,
            Protocol::Optimistic,
            Protocol::Conservative,
            Protocol::Stepped,
            Protocol::Spacetime,
        ];
        modes.extend(protocols.map(|protocol| machine.clone().protocol(protocol)));
        modes.push(machine.cancellation(Cancellation::Lazy).lazy_rollback(true));
    }
    modes
}
