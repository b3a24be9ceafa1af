//! A model as the machines and the run loop see it: behind trait objects, without its types.

use super::mailbox::{Abandoned, Inbox, Mailbox};
use crate::{
    data::codec::CodecResult,
    execution::{
        meter::Meter,
        record::RecordUse,
        rules::{Failure, Rules},
        shares::Shares,
        snapshot::AnySnapshot,
    },
    model::key::Key,
    partition::Layout,
    protocol::{
        gvt::{Command, GvtReport, GvtUpdate},
        plan::Plan,
        worker::StateMachine,
    },
};
use std::{ops::Range, time::Duration};

/// Turns the sum of a round's reports into an update, given the machine's time in this segment.
pub(crate) type Conclude<'c> = &'c mut (dyn FnMut(GvtReport, Duration) -> GvtUpdate + Send);

/// A model with this process's part of its LPs and pending events.
///
/// Between segments that part lies in a share for each worker, and there is always a first.
pub(crate) trait AnyInstance: Sync {
    /// Adds the LPs in `ids` and their first events to the share of `worker`, which must exist. What
    /// they emit joins the records, and is counted.
    fn init(
        &self,
        rules: &Rules,
        worker: u32,
        ids: Range<u32>,
        usage: RecordUse,
    ) -> Result<usize, Failure>;

    /// Whether the `init` of one of those LPs has stopped the run.
    fn has_stopped_in_init(&self) -> bool;

    fn shares(&mut self) -> Shares<'_>;

    /// A worker's share. It is made if need be, with those before it.
    fn share(&mut self, worker: u32) -> &mut dyn AnySnapshot;

    fn records(&self) -> &dyn AnyRecords;

    /// Moves each LP and event to the share of its worker in `layout`, on up to so many `threads`.
    fn deal(&mut self, layout: &Layout, threads: usize);

    /// The `local` workers of a segment. They start from their shares, and put those back at the end.
    fn workers<'a>(&'a self, plan: &'a Plan, local: Range<u32>) -> Box<dyn Workers + 'a>;

    /// Lends out the LPs for a sample between segments. Returns them encoded, if the leader `is_remote`.
    fn lend_lps(&mut self, is_remote: bool) -> Vec<Vec<u8>>;

    fn take_back_lps(&mut self);

    /// Keeps a copy of all LPs and events, in place of any other.
    fn keep_copy(&mut self);

    fn drop_copy(&mut self);

    fn go_back_to_copy(&mut self);

    /// Drops all LPs and events.
    fn clear(&mut self);
}

/// The committed records of one process that no observer has seen yet.
pub(crate) trait AnyRecords: Sync {
    /// Takes them all, for another rank.
    fn take_encoded(&self, bytes: &mut Vec<u8>) -> CodecResult<()>;

    /// Adds those of another rank.
    fn add_encoded(&self, bytes: &[u8]) -> CodecResult<()>;

    /// Drops those from `key` on.
    fn discard_from(&self, key: Key);
}

/// The workers of one segment that live in this process.
pub(crate) trait Workers: Sync {
    fn local(&self) -> Range<u32>;

    fn mailbox(&self, worker: u32) -> &Mailbox<dyn Inbox + '_>;

    fn records(&self) -> &dyn AnyRecords;

    /// Makes a worker from its share, on the thread that is to run it.
    fn start(&self, worker: u32, meter: Meter) -> Box<dyn AnyWorker + '_>;
}

impl dyn Workers + '_ {
    pub fn mailboxes(&self) -> impl Iterator<Item = &Mailbox<dyn Inbox + '_>> {
        self.local().map(|worker| self.mailbox(worker))
    }
}

/// A running worker. A real machine uses `receive` and `send`. The virtual cluster, which times
/// each message, moves them one by one and knows each by a handle.
pub(crate) trait AnyWorker {
    fn protocol(&mut self) -> &mut dyn StateMachine;

    /// Takes back any LPs that the worker has lent out, and gives it the update.
    fn accept(&mut self, update: &GvtUpdate);

    /// The worker's report. The records that it has committed join those of its process, and after
    /// the command to sample it lends out its LPs.
    fn report(&mut self) -> GvtReport;

    /// Puts the worker's share at the horizon back, after the command to finish.
    fn return_share(&mut self);

    /// Takes the messages in its mailbox, and returns the update that follows them, if any.
    fn receive(&mut self) -> Result<Option<GvtUpdate>, Abandoned>;

    /// Empties its outbox. A batch for a worker in another process goes to `away`, encoded.
    /// Returns the number of batches.
    fn send(&mut self, away: &mut dyn FnMut(u32, CodecResult<&[u8]>)) -> u32;

    /// Shows each message in its outbox: the destination, and whether it can affect an event.
    fn list_outbox(&mut self, visit: &mut dyn FnMut(u32, bool));

    /// Empties its outbox into the network. `carry` gets each message's destination and handle.
    fn send_singly(&mut self, carry: &mut dyn FnMut(u32, usize));

    /// Takes these messages out of the network.
    fn receive_singly(&mut self, handles: &[usize]);

    /// Shows it a message that is still in the network; see `Worker::preempt`.
    fn preempt(&mut self, handle: usize) -> bool;
}

impl dyn AnyWorker + '_ {
    /// Obeys the last update of a segment, and returns the last report.
    pub fn close(&mut self, last: &GvtUpdate) -> GvtReport {
        self.accept(last);
        let report = self.report();
        if last.command == Command::Finish {
            self.return_share();
        }
        report
    }
}
