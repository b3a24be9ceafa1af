//! Starts the workers of a segment, and moves their messages between outboxes and mailboxes.

use super::{lent_lps::LentLps, lock::lock, record_buffer::Records, share_slot::ShareSlot};
use crate::{
    data::{
        codec::{self, CodecResult},
        slab::Slab,
    },
    execution::{dispatcher::Dispatcher, meter::Meter},
    machine::{
        interface::{AnyRecords, AnyWorker, Workers},
        mailbox::{Abandoned, Inbox, Mailbox},
    },
    model::definition::Model,
    protocol::{
        gvt::{Command, GvtReport, GvtUpdate},
        in_order::InOrder,
        message::Message,
        optimistic::Optimistic,
        plan::Plan,
        settings::Protocol,
        spacetime::Spacetime,
        worker::{LendsLps, StateMachine, Worker},
    },
};
use std::{mem, ops::Range, sync::Mutex};

pub(super) struct TypedWorkers<'a, M: Model> {
    model: &'a M,
    plan: &'a Plan<'a>,
    local: Range<u32>,
    records: &'a Records<M::Output>,
    lent: &'a LentLps<M::State>,
    /// One for each local worker.
    mailboxes: Vec<Mailbox<Vec<Message<M>>>>,
    /// By worker: what it starts from, and what it leaves if it finishes.
    shares: &'a [ShareSlot<M>],
    /// The messages on their way through a virtual cluster.
    network: Mutex<Slab<Message<M>>>,
}

impl<'a, M: Model> TypedWorkers<'a, M> {
    pub fn new(
        model: &'a M,
        plan: &'a Plan<'a>,
        local: Range<u32>,
        shares: &'a [ShareSlot<M>],
        records: &'a Records<M::Output>,
        lent: &'a LentLps<M::State>,
    ) -> Self {
        let mailboxes = local.clone().map(|_| Mailbox::new()).collect();
        let network = Mutex::new(Slab::new());
        Self { model, plan, local, records, lent, mailboxes, shares, network }
    }

    /// `None` for a worker in another process.
    fn local_mailbox(&self, worker: u32) -> Option<&Mailbox<Vec<Message<M>>>> {
        self.mailboxes.get(worker.wrapping_sub(self.local.start) as usize)
    }
}

impl<M: Model> Workers for TypedWorkers<'_, M> {
    fn local(&self) -> Range<u32> {
        self.local.clone()
    }

    fn mailbox(&self, worker: u32) -> &Mailbox<dyn Inbox + '_> {
        &self.mailboxes[(worker - self.local.start) as usize]
    }

    fn records(&self) -> &dyn AnyRecords {
        self.records
    }

    fn start(&self, id: u32, meter: Meter) -> Box<dyn AnyWorker + '_> {
        let (plan, share) = (self.plan, self.shares[id as usize].take());
        let dispatcher = Dispatcher::new(self.model, plan.rules, plan.records.is_any(), meter);
        let worker: Box<dyn Worker<M>> = match plan.protocol {
            Protocol::Optimistic => Box::new(Optimistic::new(dispatcher, plan, id, share)),
            Protocol::Spacetime => Box::new(Spacetime::new(dispatcher, plan, id, share)),
            _ => Box::new(InOrder::new(dispatcher, plan, id, share)),
        };
        Box::new(TypedWorker {
            all: self,
            id,
            worker,
            is_sampled: false,
            inbox: Vec::new(),
            batches: Vec::new(),
            destinations: Vec::new(),
            encoded: Vec::new(),
        })
    }
}

impl<M: Model> Inbox for Vec<Message<M>> {
    fn add_encoded(&mut self, batch: &[u8]) -> CodecResult<()> {
        codec::unpack(batch, self)
    }
}

struct TypedWorker<'w, M: Model> {
    all: &'w TypedWorkers<'w, M>,
    id: u32,
    worker: Box<dyn Worker<M> + 'w>,
    /// Whether the last update was the command to sample.
    is_sampled: bool,
    /// The rest is room that each call leaves empty.
    inbox: Vec<Message<M>>,
    /// Outgoing messages by destination, and the destinations that have any.
    batches: Vec<Vec<Message<M>>>,
    destinations: Vec<u32>,
    encoded: Vec<u8>,
}

impl<M: Model> TypedWorker<'_, M> {
    fn lender(&mut self) -> &mut dyn LendsLps<M::State> {
        self.worker.lender().expect("the plan has samples only for workers that can lend")
    }
}

impl<M: Model> AnyWorker for TypedWorker<'_, M> {
    fn protocol(&mut self) -> &mut dyn StateMachine {
        &mut *self.worker
    }

    fn accept(&mut self, update: &GvtUpdate) {
        if mem::replace(&mut self.is_sampled, update.command == Command::Sample) {
            let lps = self.all.lent.take_back(self.id);
            self.lender().take_back_lps(lps);
        }
        self.worker.accept(update);
    }

    fn report(&mut self) -> GvtReport {
        let mut report = self.worker.report();
        if self.is_sampled {
            report.has_live_events = self.lender().has_live_events();
            let (lps, is_remote) = (self.lender().lend_lps(), self.all.local.start > 0);
            report.lent_lps.extend(self.all.lent.lend(self.id, lps, is_remote));
        }
        if report.has_records {
            self.all.records.add(self.worker.records(), self.all.plan.records);
        }
        report
    }

    fn return_share(&mut self) {
        self.all.shares[self.id as usize].add(self.worker.take_snapshot());
    }

    fn receive(&mut self) -> Result<Option<GvtUpdate>, Abandoned> {
        let mailbox = self.all.local_mailbox(self.id).expect("a worker runs where its mailbox is");
        let update = mailbox.collect(&mut self.inbox)?;
        if !self.inbox.is_empty() {
            self.worker.receive(&mut self.inbox);
        }
        Ok(update)
    }

    fn send(&mut self, away: &mut dyn FnMut(u32, CodecResult<&[u8]>)) -> u32 {
        self.batches.resize_with(self.all.plan.layout.workers() as usize, Vec::new);
        self.worker.outbox().flush(|to, message| {
            let batch = &mut self.batches[to as usize];
            if batch.is_empty() {
                self.destinations.push(to);
            }
            batch.push(message);
        });
        for &to in &self.destinations {
            let batch = &mut self.batches[to as usize];
            if let Some(mailbox) = self.all.local_mailbox(to) {
                mailbox.post_messages(batch);
            } else {
                self.encoded.clear();
                away(to, codec::pack(batch, &mut self.encoded).map(|()| self.encoded.as_slice()));
                batch.clear();
            }
        }
        self.destinations.drain(..).len() as u32
    }

    fn list_outbox(&mut self, visit: &mut dyn FnMut(u32, bool)) {
        for (to, message) in self.worker.outbox().waiting() {
            visit(*to, message.key().is_some());
        }
    }

    fn send_singly(&mut self, carry: &mut dyn FnMut(u32, usize)) {
        let outbox = self.worker.outbox();
        if !outbox.waiting().is_empty() {
            let mut network = lock(&self.all.network);
            outbox.flush(|to, message| carry(to, network.put(message)));
        }
    }

    fn receive_singly(&mut self, handles: &[usize]) {
        let mut network = lock(&self.all.network);
        for &handle in handles {
            self.inbox.push(network.take(handle));
        }
        self.worker.receive(&mut self.inbox);
    }

    fn preempt(&mut self, handle: usize) -> bool {
        self.worker.preempt(lock(&self.all.network).get(handle))
    }
}
