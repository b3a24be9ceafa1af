//! Runs the engine's own workers from time 0, only to see how fast they go.

use crate::{
    dispatch::{Dispatcher, Rules},
    error::Error,
    key::Key,
    links::Links,
    machine::{
        cluster::{self, Cluster},
        leg::Conclude,
        threads,
    },
    meter::Meter,
    model::Model,
    partition::{Layout, Partition},
    protocol::{
        gvt::{Coordinator, Fault, Order, Tally, Verdict},
        in_order::InOrder,
        optimistic::Optimistic,
        plan::Plan,
        settings::{Protocol, Regions, TimeWarp},
        spacetime::Spacetime,
    },
    snapshot::Snapshot,
    statistics::Statistics,
};
use std::{sync::OnceLock, time::Duration};

/// The protocols that are forecast.
pub(super) const PROTOCOLS: [Protocol; 4] =
    [Protocol::Optimistic, Protocol::Conservative, Protocol::Stepped, Protocol::Spacetime];

/// Where a run with default options would put the LPs.
pub(super) fn layout(
    partition: &Partition,
    lps: u32,
    links: Option<&Links>,
    workers: usize,
    protocol: Protocol,
) -> Result<Layout, Error> {
    let has_lanes = protocol == Protocol::Spacetime;
    let lanes = if has_lanes { Regions::default().lanes(workers, lps as usize) } else { 1 };
    Layout::new(partition, lps, links, workers as u32, vec![f64::INFINITY; lanes - 1])
}

pub(super) struct Leg<'a, M> {
    pub rules: &'a Rules<'a, M>,
    pub layout: &'a Layout,
    pub protocol: Protocol,
    pub horizon: Key,
}

/// A leg's totals at a GVT round.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub rounds: u64,
    pub elapsed: Duration,
    pub gvt: Key,
    pub work: Duration,
    /// By all threads, as of their last reports.
    pub waited: Duration,
    pub statistics: Statistics,
}

/// Sees each round, and says whether to stop there.
pub(super) type Watch<'w> = &'w mut (dyn FnMut(&Reading) -> bool + Send);

impl<M: Model> Leg<'_, M> {
    /// Runs on threads, and returns the last reading.
    pub fn time(&self, watch: Watch) -> Result<Reading, Error> {
        self.run(watch, |plan, shares, conclude| {
            let outcome = match self.protocol {
                Protocol::Optimistic => threads::run::<M, Optimistic<M>>(plan, shares, conclude),
                Protocol::Spacetime => threads::run::<M, Spacetime<M>>(plan, shares, conclude),
                _ => threads::run::<M, InOrder<M>>(plan, shares, conclude),
            };
            Ok(outcome?.tally)
        })
    }

    /// Runs on a virtual cluster, and returns the last reading.
    pub fn simulate(&self, cluster: &Cluster, watch: Watch) -> Result<Reading, Error> {
        self.run(watch, |plan, shares, conclude| {
            let (outcome, _) = match self.protocol {
                Protocol::Optimistic => {
                    cluster::run::<M, Optimistic<M>>(cluster, plan, shares, conclude)
                }
                Protocol::Spacetime => {
                    cluster::run::<M, Spacetime<M>>(cluster, plan, shares, conclude)
                }
                _ => cluster::run::<M, InOrder<M>>(cluster, plan, shares, conclude),
            };
            Ok(outcome.tally)
        })
    }

    fn run(
        &self,
        watch: Watch,
        machine: impl FnOnce(
            &Plan<M>,
            Vec<Snapshot<M>>,
            Conclude<M::Output>,
        ) -> Result<Tally<M::Output>, Error>,
    ) -> Result<Reading, Error> {
        let Self { rules, layout, protocol, horizon } = *self;
        let snapshot = Dispatcher::new(rules, false, Meter::REAL).init(0..rules.lps, |_| Ok(()))?;
        let plan = Plan {
            rules,
            layout,
            protocol,
            time_warp: TimeWarp::default(),
            regions: Regions::default(),
            start: Key::MIN,
            horizon,
            memory_cap: None,
            digests: false,
            keeps_outputs: false,
            blames: false,
            graph: OnceLock::new(),
        };
        let mut coordinator = Coordinator::new(plan.start, horizon, None);
        let (mut rounds, mut waited) = (0, Duration::ZERO);
        let mut conclude = |tally: Tally<M::Output>, elapsed| {
            let verdict = coordinator.conclude(&tally, elapsed, false);
            (rounds, waited) = (rounds + 1, tally.waited);
            let Tally { work, statistics, .. } = tally;
            let stops =
                watch(&Reading { rounds, elapsed, gvt: verdict.gvt, work, waited, statistics });
            Verdict { order: if stops { Order::Abort } else { verdict.order }, ..verdict }
        };
        let Tally { work, statistics, .. } = machine(&plan, layout.split(snapshot), &mut conclude)?;
        let Verdict { elapsed, gvt, .. } = *coordinator.verdict();
        match coordinator.fault {
            Some(Fault::Model(failure)) => Err(rules.error(failure)),
            _ => Ok(Reading { rounds, elapsed, gvt, work, waited, statistics }),
        }
    }
}

impl Reading {
    /// The seconds for each committed event.
    pub fn pace(&self) -> f64 {
        self.elapsed.as_secs_f64() / self.statistics.events_committed.max(1) as f64
    }
}
