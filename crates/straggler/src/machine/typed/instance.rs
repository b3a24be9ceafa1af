//! A model with this process's part of its LPs and pending events.

use super::{record_buffer::Records, workers::TypedWorkers};
use crate::{
    error::Error,
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        rules::Rules,
        snapshot::{AnySnapshot, Snapshot},
    },
    machine::interface::{AnyInstance, AnyRecords, Workers},
    model::definition::Model,
    partition::Layout,
    protocol::plan::Plan,
};
use std::{mem, ops::Range};

pub(crate) struct Instance<'a, M: Model> {
    model: &'a M,
    records: &'a Records<M::Output>,
    pub snapshot: Snapshot<M>,
    /// By worker, from `split` until the workers start.
    shares: Vec<Snapshot<M>>,
}

impl<'a, M: Model> Instance<'a, M> {
    pub fn new(model: &'a M, records: &'a Records<M::Output>) -> Self {
        Self { model, records, snapshot: Snapshot::default(), shares: Vec::new() }
    }
}

impl<M: Model> AnyInstance for Instance<'_, M> {
    fn init(&mut self, rules: &Rules, ids: Range<u32>, keeps_outputs: bool) -> Result<(), Error> {
        let mut dispatcher = Dispatcher::new(self.model, rules, keeps_outputs, Meter::REAL);
        dispatcher.init_all(ids, &mut self.snapshot, &mut self.records.lock())
    }

    fn snapshot(&mut self) -> &mut dyn AnySnapshot {
        &mut self.snapshot
    }

    fn records(&self) -> &dyn AnyRecords {
        self.records
    }

    fn split(&mut self, layout: &Layout) {
        self.shares = layout.split(mem::take(&mut self.snapshot));
    }

    fn share(&mut self, worker: u32) -> &mut dyn AnySnapshot {
        &mut self.shares[worker as usize]
    }

    fn run(&mut self, plan: &Plan, local: Range<u32>, machine: &mut dyn FnMut(&dyn Workers)) {
        let shares = mem::take(&mut self.shares);
        let workers = TypedWorkers::new(self.model, plan, local, shares, self.records);
        machine(&workers);
        for share in workers.into_shares() {
            self.snapshot.absorb(share);
        }
        self.snapshot.sort_lps();
    }
}
