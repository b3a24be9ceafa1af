//! All of a network that does not change, and what follows from it alone.

use super::{
    flows::Flows,
    lots::Lots,
    packet::{Kind, Packet},
    port::{HALF, rounded},
    routes::{Direction, Routes},
    rules::Rules,
    topology::{Link, Topology},
};
use std::{iter, sync::Arc};

/// What a SYN has beyond the header, for its options.
const SYN_OPTIONS: u16 = 4;
/// Segments are numbered in 32 bits. Only a flow without an end can reach this limit.
const MOST_SEGMENTS: u64 = 4_000_000_000;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub uses_tcp: bool,
    pub buffer_packets: u32,
    pub ecn_packets: u32,
    pub payload_bytes: u16,
    pub header_bytes: u16,
    pub min_rto: u64,
    /// `None` leaves the choice to the rules.
    pub initial_rto: Option<u64>,
    pub initial_window: u32,
    pub start_jitter: u64,
    /// `None` leaves the choice to the rules.
    pub ecmp_seed: Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            uses_tcp: false,
            buffer_packets: 250,
            ecn_packets: 20,
            payload_bytes: 1458,
            header_bytes: 42,
            min_rto: 1_000_000,
            initial_rto: None,
            initial_window: 10,
            start_jitter: 0,
            ecmp_seed: None,
        }
    }
}

#[derive(Clone)]
pub(super) struct Fabric {
    pub topology: Arc<Topology>,
    pub flows: Arc<Flows>,
    pub settings: Settings,
    pub rules: Rules,
    /// These two depend on the seed. They are empty until a run begins, and results must do without them.
    pub routes: Arc<Routes>,
    pub lots: Option<Lots>,
}

impl Fabric {
    #[inline]
    pub fn segments(&self, flow: u32) -> u32 {
        self.flows[flow].bytes.div_ceil(self.settings.payload_bytes.into()).min(MOST_SEGMENTS)
            as u32
    }

    /// The payload of a flow's first `segments`. Only its last is short.
    #[inline]
    pub fn payload_of_first(&self, flow: u32, segments: u32) -> u64 {
        self.flows[flow].bytes.min(u64::from(segments) * u64::from(self.settings.payload_bytes))
    }

    /// The size of a packet with a whole segment.
    pub fn full_packet_bytes(&self) -> u16 {
        self.settings.header_bytes + self.settings.payload_bytes
    }

    /// A packet that has yet to leave its host.
    #[inline(always)]
    pub fn packet(&self, flow: u32, kind: Kind, segment: u32) -> Packet {
        let beyond_header = match kind {
            Kind::Data | Kind::EcnData | Kind::Datagram | Kind::LastDatagram => {
                (self.payload_of_first(flow, segment + 1) - self.payload_of_first(flow, segment))
                    as u16
            }
            Kind::Syn | Kind::SynAck => SYN_OPTIONS,
            Kind::Ack | Kind::HandshakeAck | Kind::EndNotice => 0,
        };
        let direction = match kind {
            Kind::Ack | Kind::SynAck => Direction::Back,
            _ => Direction::Forward,
        };
        let (place, bytes) =
            (self.routes.start(flow, direction), self.settings.header_bytes + beyond_header);
        Packet { flow, place, segment, bytes, kind, is_marked: false }
    }

    /// The links that a flow's packets cross in one direction.
    pub fn path(&self, flow: u32, direction: Direction) -> impl Iterator<Item = &Link> {
        let mut node = match direction {
            Direction::Forward => self.flows[flow].source,
            Direction::Back => self.flows[flow].destination,
        };
        let mut places = self.routes.start(flow, direction)..;
        iter::from_fn(move || {
            let link = self.topology.link(node, self.routes.port(places.next()?)?);
            node = link.peer;
            Some(link)
        })
    }

    /// How long a link takes for each packet in a row, on average.
    pub fn transmission_time(&self, link: &Link, bytes: u16) -> f64 {
        let exact = link.wire.transmission_time(bytes);
        if self.rules.carries_fractions { exact } else { rounded(exact) }
    }

    /// The least time from a packet's arrival at a port to its arrival at the far end.
    pub fn lookahead(&self, link: &Link) -> u64 {
        // A carried fraction can round a transmission down.
        let fraction = if self.rules.carries_fractions { 0.0 } else { HALF };
        (link.wire.transmission_time(self.settings.header_bytes) + fraction) as i64 as u64
            + link.wire.delay
    }

    /// The least lookahead of each node's links.
    pub fn node_lookaheads(&self) -> Arc<[f64]> {
        self.topology
            .nodes()
            .map(|node| self.least_lookahead(self.topology.links(node).iter()))
            .collect()
    }

    pub fn lookahead_between(&self, one: u32, other: u32) -> f64 {
        // Both directions are alike, and a switch may have thousands of links.
        let mut ends = [one, other];
        ends.sort_by_key(|&node| self.topology.links(node).len());
        self.least_lookahead(
            self.topology.links(ends[0]).iter().filter(|link| link.peer == ends[1]),
        )
    }

    fn least_lookahead<'a>(&self, links: impl Iterator<Item = &'a Link>) -> f64 {
        links.map(|link| self.lookahead(link)).min().unwrap_or(0) as f64
    }
}
