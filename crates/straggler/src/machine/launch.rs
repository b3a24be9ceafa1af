//! Runs one segment on the machine that the settings ask for.

use super::{
    cluster::{self, Buffers, Cluster, SimulatedWallTime},
    interface::AnyInstance,
    mpi::{self, Communicator, Role, lone_worker},
    threads,
};
use crate::protocol::{gvt::GvtReport, plan::Plan};
use std::io;

/// To look through this many LPs and events takes longer than to start threads.
const MANY_ITEMS: usize = 50_000;

#[derive(Clone, Copy)]
pub(crate) enum Machine<'a> {
    Threads,
    Virtual(&'a Cluster),
    Ranks(Communicator<'a>),
}

/// How a segment ended in this process.
#[derive(Default)]
pub(crate) struct SegmentEnd {
    /// The sum of its workers' last reports.
    pub report: GvtReport,
    pub simulated_time: Option<SimulatedWallTime>,
    pub buffers: Vec<Buffers>,
}

impl Machine<'_> {
    /// How many threads of this process may prepare a segment of so many `workers` in all.
    pub fn threads_for(self, workers: u32) -> usize {
        match self {
            Self::Threads if workers == 1 => 1,
            Self::Threads => threads::cores().min(workers as usize),
            Self::Virtual(_) => 1,
            Self::Ranks(communicator) => workers.div_ceil(communicator.ranks) as usize,
        }
    }

    /// Takes `instance` from the plan's start to where the last update ends it.
    pub fn run(
        self,
        plan: &Plan,
        instance: &mut dyn AnyInstance,
        role: Role,
    ) -> io::Result<SegmentEnd> {
        let shares = instance.shares();
        let is_large = shares.lp_count() + shares.event_count() >= MANY_ITEMS;
        let threads = if is_large { self.threads_for(plan.layout.workers()) } else { 1 };
        instance.deal(plan.layout, threads);
        let local = match self {
            Self::Ranks(communicator) => {
                mpi::exchange_shares(communicator, plan.layout.workers(), instance)?
            }
            _ => 0..plan.layout.workers(),
        };
        let workers = &*instance.workers(plan, local);
        let real = |report| SegmentEnd { report, ..SegmentEnd::default() };
        match (self, role) {
            (Self::Ranks(communicator), role) if plan.layout.workers() > 1 => {
                mpi::run(communicator, plan, workers, role).map(real)
            }
            (Self::Ranks(communicator), Role::Lead(conclude)) => {
                lone_worker::lead(communicator, workers, conclude).map(real)
            }
            (Self::Ranks(communicator), Role::Follow(look)) => {
                lone_worker::follow(communicator, plan.start, look).map(|()| SegmentEnd::default())
            }
            (_, Role::Follow(_)) => unreachable!("only ranks follow"),
            (Self::Virtual(cluster), Role::Lead(conclude)) => {
                let (report, time, buffers) =
                    cluster::run(cluster, plan.rules.seed, workers, conclude);
                Ok(SegmentEnd { report, simulated_time: Some(time), buffers })
            }
            (_, Role::Lead(conclude)) => threads::run(workers, is_large, conclude).map(real),
        }
    }
}
