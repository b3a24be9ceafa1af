//! What a host remembers: its flows in progress, and counts of all that is past.

use super::{
    completions::{Completions, SIZE_CLASSES, size_class},
    flows::FlowRecord,
    receivers::Receivers,
    tcp::{Backlog, Sender},
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use straggler::Timer;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Host<C> {
    /// How many of its outgoing flows have come due.
    pub started: u32,
    pub connections: BTreeMap<u32, Connection<C>>,
    pub receivers: Receivers,
    pub totals: HostTotals,
}

impl<C> Default for Host<C> {
    fn default() -> Self {
        let (connections, receivers, totals) = Default::default();
        Self { started: 0, connections, receivers, totals }
    }
}

/// The sending end of a TCP flow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Connection<C> {
    pub sender: Sender<C>,
    /// It fires no later than the sender's deadline. Each ACK puts that off, and to move the timer as
    /// often would cost more than the packet.
    pub timer: Timer,
    pub backlog: Backlog,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct HostTotals {
    pub packets_sent: u64,
    pub packets_delivered: u64,
    pub retransmissions: u64,
    pub timeouts: u64,
    pub pauses: u64,
    pub abandoned: u64,
    /// The incoming flows that have their records. The rest is about them.
    pub ended: u64,
    pub delivered_bytes: u64,
    pub last_finish: u64,
    /// By size class.
    pub completions: [Option<Box<Completions>>; SIZE_CLASSES.len()],
}

impl HostTotals {
    pub fn count(&mut self, record: &FlowRecord, ideal_time: u64) {
        self.ended += 1;
        self.delivered_bytes += record.delivered_bytes;
        let Some(finish) = record.finish_ns else { return };
        self.last_finish = self.last_finish.max(finish);
        if record.delivered_bytes == record.bytes {
            let completions = self.completions[size_class(record.bytes)].get_or_insert_default();
            completions.add(finish - record.start_ns, ideal_time);
        }
    }
}
