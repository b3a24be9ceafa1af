//! Runs the engine's own workers from time 0, only to see how fast they go.

use crate::{
    analysis::timed_walk::Walkable,
    error::Error,
    execution::{record::RecordUse, rules::Rules, statistics::Statistics},
    machine::{
        interface::AnyInstance,
        launch::Machine,
        mpi::Role,
        typed::{Instance, LentLps, Records},
    },
    model::{definition::Model, key::Key, links::Links},
    partition::{Layout, Partition},
    protocol::{
        coordinator::{Coordinator, Fault},
        gvt::{Command, GvtReport, GvtUpdate},
        plan::Plan,
        settings::{Protocol, Regions, TimeWarp},
    },
};
use std::{io, sync::OnceLock, time::Duration};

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
    Layout::new(partition, lps, links, workers as u32, lanes)
}

type RunInstance<'r> = &'r mut dyn FnMut(&mut dyn AnyInstance) -> Result<Reading, Error>;

/// A model that can be run afresh any number of times.
pub(super) trait Runnable: Walkable {
    /// Hands `run` an instance that holds no LP yet.
    fn with_instance(&self, run: RunInstance) -> Result<Reading, Error>;
}

impl<M: Model> Runnable for M {
    fn with_instance(&self, run: RunInstance) -> Result<Reading, Error> {
        run(&mut Instance::new(self, &Records::new(None), &LentLps::new()))
    }
}

pub(super) struct TimedRun<'a> {
    pub model: &'a dyn Runnable,
    pub rules: &'a Rules<'a>,
    pub layout: &'a Layout,
    pub protocol: Protocol,
    pub horizon: Key,
}

/// A segment's totals at a GVT round.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub rounds: u64,
    pub elapsed: Duration,
    pub gvt: Key,
    pub work: Duration,
    /// By all threads, as of the last reports that had their times.
    pub waited: Duration,
    pub statistics: Statistics,
}

/// Sees each round, and says whether to stop there.
pub(super) type Watch<'w> = &'w mut (dyn FnMut(&Reading) -> bool + Send);

impl TimedRun<'_> {
    /// Returns the last reading.
    pub fn run(&self, machine: Machine, watch: Watch) -> Result<Reading, Error> {
        self.model.with_instance(&mut |instance| self.run_instance(instance, machine, watch))
    }

    fn run_instance(
        &self,
        instance: &mut dyn AnyInstance,
        machine: Machine,
        watch: Watch,
    ) -> Result<Reading, Error> {
        let Self { rules, layout, protocol, horizon, .. } = *self;
        instance.share(0).reserve_lps(rules.lps as usize).map_err(io::Error::from)?;
        instance
            .init(rules, 0, 0..rules.lps, RecordUse::default())
            .map_err(|it| rules.error(it))?;
        let horizon = if instance.has_stopped_in_init() { Key::MIN } else { horizon };
        let plan = Plan {
            rules,
            layout,
            protocol,
            time_warp: TimeWarp::default(),
            regions: Regions::default(),
            start: Key::MIN,
            horizon,
            next_sample: f64::INFINITY,
            memory_cap: None,
            digests: false,
            records: RecordUse::default(),
            finds_culprits: false,
            graph: OnceLock::new(),
        };
        let mut coordinator = Coordinator::new(&plan);
        let (mut rounds, mut waited) = (0, Duration::ZERO);
        let mut conclude = |report: GvtReport, elapsed| {
            let update = coordinator.conclude(&report, elapsed, false);
            (rounds, waited) = (rounds + 1, waited.max(report.time().waiting));
            let GvtReport { work, statistics, .. } = report;
            let stops =
                watch(&Reading { rounds, elapsed, gvt: update.gvt, work, waited, statistics });
            GvtUpdate { command: if stops { Command::Abort } else { update.command }, ..update }
        };
        let GvtReport { work, statistics, .. } =
            machine.run(&plan, instance, Role::Lead(&mut conclude))?.report;
        let GvtUpdate { elapsed, gvt, .. } = *coordinator.update();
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
