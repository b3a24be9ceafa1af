//! A model with this process's part of its LPs and pending events.

use super::{record_buffer::Records, share_slot::ShareSlot, workers::TypedWorkers};
use crate::{
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        record::RecordUse,
        rules::{Failure, Rules},
        shares::{Shares, States},
        snapshot::AnySnapshot,
    },
    machine::{
        interface::{AnyInstance, AnyRecords, Workers},
        threads::in_parallel,
    },
    model::definition::Model,
    partition::Layout,
    protocol::plan::Plan,
};
use std::ops::Range;

pub(crate) struct Instance<'a, M: Model> {
    model: &'a M,
    records: &'a Records<M::Output>,
    /// By worker.
    shares: Vec<ShareSlot<M>>,
}

impl<'a, M: Model> Instance<'a, M> {
    pub fn new(model: &'a M, records: &'a Records<M::Output>) -> Self {
        Self { model, records, shares: vec![ShareSlot::new()] }
    }

    pub fn into_states(self) -> States<M::State> {
        States::new(self.shares.iter().map(ShareSlot::take))
    }
}

impl<M: Model> AnyInstance for Instance<'_, M> {
    fn init(
        &self,
        rules: &Rules,
        worker: u32,
        ids: Range<u32>,
        usage: RecordUse,
    ) -> Result<usize, Failure> {
        let mut dispatcher = Dispatcher::new(self.model, rules, usage.is_any(), Meter::REAL);
        let mut records = Vec::new();
        let made = dispatcher.init_all(ids, &mut self.shares[worker as usize].lock(), &mut records);
        let emitted = records.len();
        if emitted > 0 {
            self.records.add(&mut records, usage);
        }
        made.map(|()| emitted)
    }

    fn shares(&mut self) -> Shares<'_> {
        Shares(self.shares.iter_mut().map(|share| share.get() as &dyn AnySnapshot).collect())
    }

    fn share(&mut self, worker: u32) -> &mut dyn AnySnapshot {
        while self.shares.len() <= worker as usize {
            self.shares.push(ShareSlot::new());
        }
        self.shares[worker as usize].get()
    }

    fn records(&self) -> &dyn AnyRecords {
        self.records
    }

    fn deal(&mut self, layout: &Layout, threads: usize) {
        let workers = layout.workers();
        self.share(workers - 1);
        let (shares, count) = (&self.shares, self.shares.len() as u32);
        if workers == 1 {
            shares[1..].iter().for_each(|other| shares[0].add(other.take()));
        } else {
            in_parallel(0..count, threads, &|worker| ShareSlot::send_off(shares, worker, layout));
        }
        in_parallel(0..workers, threads, &|worker| shares[worker as usize].take_in());
        self.shares.truncate(workers as usize);
    }

    fn run(&mut self, plan: &Plan, local: Range<u32>, machine: &mut dyn FnMut(&dyn Workers)) {
        machine(&TypedWorkers::new(self.model, plan, local, &self.shares, self.records));
    }

    fn clear(&mut self) {
        self.shares.iter().for_each(|share| drop(share.take()));
    }
}
