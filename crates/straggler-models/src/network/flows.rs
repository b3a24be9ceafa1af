//! The flows that a network is to carry, and the record of how each has fared.

use crate::{checksum, table::Table};
use serde::{Deserialize, Serialize};
use std::ops::Index;

/// The most flows in a file.
pub const MOST_FLOWS: u64 = 50_000_000;
/// The latest start of a flow in nanoseconds: about 11 days.
pub const LATEST_START: u64 = 1_000_000_000_000_000;

/// Bytes that one host sends to another.
#[derive(Clone, Copy)]
pub struct Flow {
    /// The node that sends.
    pub source: u32,
    /// The node that receives.
    pub destination: u32,
    /// The payload, or [`ENDLESS`](Self::ENDLESS).
    pub bytes: u64,
    /// In nanoseconds.
    pub start: u64,
}

impl Flow {
    /// The size of a flow that sends for as long as the run lasts.
    pub const ENDLESS: u64 = u64::MAX;

    pub(super) fn is_endless(&self) -> bool {
        self.bytes == Self::ENDLESS
    }
}

/// How a flow has fared.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FlowRecord {
    /// Its place in the file, from 0.
    pub flow: u32,
    /// The node that sends.
    pub src: u32,
    /// The node that receives.
    pub dst: u32,
    /// The payload; 0 for a flow that never ends.
    pub bytes: u64,
    /// When it starts.
    pub start_ns: u64,
    /// Under TCP, when the last byte arrived in order. Under UDP, when the last packet that was not
    /// dropped arrived. `None` if that has not happened.
    pub finish_ns: Option<u64>,
    /// The payload that has arrived; under TCP, in order.
    pub delivered_bytes: u64,
}

/// The flows by their numbers, and those of each host by their starts.
pub(super) struct Flows {
    all: Vec<Flow>,
    outgoing: Table,
    incoming: Table,
    /// The earliest start, or 0.
    pub first_start: u64,
}

impl Flows {
    pub fn new(mut all: Vec<Flow>, nodes: usize) -> Self {
        all.shrink_to_fit();
        let mut by_start: Vec<_> = (0..all.len() as u32).collect();
        by_start.sort_by_key(|&flow| all[flow as usize].start);
        let by_host = |host: fn(&Flow) -> u32| {
            let pairs: Vec<_> = by_start.iter().map(|&it| (host(&all[it as usize]), it)).collect();
            Table::new(nodes, &pairs)
        };
        Self {
            outgoing: by_host(|flow| flow.source),
            incoming: by_host(|flow| flow.destination),
            first_start: all.iter().map(|flow| flow.start).min().unwrap_or(0),
            all,
        }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn first_endless(&self) -> Option<usize> {
        self.all.iter().position(Flow::is_endless)
    }

    /// The numbers of the flows that a host sends, the earliest first.
    pub fn from(&self, host: u32) -> &[u32] {
        self.outgoing.row(host)
    }

    /// The numbers of the flows that a host receives, the earliest first.
    pub fn to(&self, host: u32) -> &[u32] {
        self.incoming.row(host)
    }

    pub fn record(&self, flow: u32, finish_ns: Option<u64>, delivered_bytes: u64) -> FlowRecord {
        let Flow { source: src, destination: dst, bytes, start: start_ns } = self[flow];
        let bytes = if self[flow].is_endless() { 0 } else { bytes };
        FlowRecord { flow, src, dst, bytes, start_ns, finish_ns, delivered_bytes }
    }

    pub fn checksum(&self) -> u64 {
        let words =
            |flow: &Flow| [flow.source.into(), flow.destination.into(), flow.bytes, flow.start];
        self.all.iter().flat_map(words).fold(self.len() as u64, checksum::add)
    }
}

impl Index<u32> for Flows {
    type Output = Flow;

    #[inline]
    fn index(&self, flow: u32) -> &Flow {
        &self.all[flow as usize]
    }
}
