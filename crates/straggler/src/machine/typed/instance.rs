//! A model with this process's part of its LPs and pending events.

use super::{
    lent_lps::LentLps, record_buffer::Records, share_slot::ShareSlot, workers::TypedWorkers,
};
use crate::{
    execution::{
        dispatcher::Dispatcher,
        meter::Meter,
        record::RecordUse,
        rules::{Failure, Rules},
        shares::{Shares, States},
        snapshot::{AnySnapshot, Snapshot},
    },
    machine::{
        interface::{AnyInstance, AnyRecords, Workers},
        threads::in_parallel,
    },
    model::definition::Model,
    partition::Layout,
    protocol::plan::Plan,
};
use std::{
    mem,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

pub(crate) struct Instance<'a, M: Model> {
    model: &'a M,
    records: &'a Records<M::Output>,
    lent: &'a LentLps<M::State>,
    /// By worker.
    shares: Vec<ShareSlot<M>>,
    /// All shares as they were at some earlier cut.
    copy: ShareSlot<M>,
    has_stopped_in_init: AtomicBool,
}

impl<'a, M: Model> Instance<'a, M> {
    pub fn new(model: &'a M, records: &'a Records<M::Output>, lent: &'a LentLps<M::State>) -> Self {
        let (shares, copy) = (vec![ShareSlot::new()], ShareSlot::new());
        Self { model, records, lent, shares, copy, has_stopped_in_init: AtomicBool::new(false) }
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
        self.has_stopped_in_init.fetch_or(dispatcher.take_stop(), Relaxed);
        let emitted = records.len();
        if emitted > 0 {
            self.records.add(&mut records, usage);
        }
        made.map(|()| emitted)
    }

    fn has_stopped_in_init(&self) -> bool {
        self.has_stopped_in_init.load(Relaxed)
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

    fn workers<'w>(&'w self, plan: &'w Plan, local: Range<u32>) -> Box<dyn Workers + 'w> {
        Box::new(TypedWorkers::new(self.model, plan, local, &self.shares, self.records, self.lent))
    }

    fn lend_lps(&mut self, is_remote: bool) -> Vec<Vec<u8>> {
        let mut encoded = Vec::new();
        for (worker, share) in (0..).zip(&mut self.shares) {
            encoded.extend(self.lent.lend(worker, mem::take(&mut share.get().lps), is_remote));
        }
        encoded
    }

    fn take_back_lps(&mut self) {
        for (worker, share) in (0..).zip(&mut self.shares) {
            share.get().lps = self.lent.take_back(worker);
        }
    }

    fn keep_copy(&mut self) {
        self.drop_copy();
        for share in &mut self.shares {
            let Snapshot { lps, events } = share.get();
            self.copy.add(Snapshot { lps: lps.clone(), events: events.clone() });
        }
    }

    fn drop_copy(&mut self) {
        self.copy.take();
    }

    fn go_back_to_copy(&mut self) {
        self.clear();
        self.shares[0].add(self.copy.take());
    }

    fn clear(&mut self) {
        self.shares.iter().for_each(|share| drop(share.take()));
    }
}
