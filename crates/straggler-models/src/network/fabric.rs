//! All of a network that does not change, and what follows from it alone.

use super::{
    flows::Flows,
    packet::{Kind, Packet},
    routes::{Direction, Routes},
    topology::{Link, Topology},
};
use std::iter;

/// What a SYN has beyond the header, for its options.
const SYN_OPTIONS: u16 = 4;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub uses_tcp: bool,
    pub buffer_packets: u32,
    pub ecn_packets: u32,
    pub payload_bytes: u16,
    pub header_bytes: u16,
    pub min_rto: u64,
    pub initial_window: u32,
    pub start_jitter: u64,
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
            initial_window: 10,
            start_jitter: 0,
        }
    }
}

pub(super) struct Fabric {
    pub topology: Topology,
    pub flows: Flows,
    pub routes: Routes,
    pub settings: Settings,
}

impl Fabric {
    #[inline]
    pub fn segments(&self, flow: u32) -> u32 {
        self.flows[flow].bytes.div_ceil(self.settings.payload_bytes.into()) as u32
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

    /// The least time from a packet's arrival at a port to its arrival at the far end.
    pub fn lookahead(&self, link: &Link) -> u64 {
        link.wire.transmission_time(self.settings.header_bytes) + link.wire.delay
    }

    /// The least lookahead of each node's links.
    pub fn node_lookaheads(&self) -> Vec<f64> {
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

    /// The time that a flow would take with its paths to itself, no loss and no limit on its window.
    pub fn ideal_time(&self, flow: u32) -> u64 {
        let segments = self.segments(flow);
        let handshake = |direction| {
            self.crossing_time(flow, direction, [(self.packet(flow, Kind::Syn, 0).bytes, 1)])
        };
        let trains = [
            (self.settings.header_bytes, self.settings.uses_tcp.into()),
            (self.full_packet_bytes(), segments - 1),
            (self.packet(flow, Kind::Data, segments - 1).bytes, 1),
        ];
        let transfer = self.crossing_time(flow, Direction::Forward, trains);
        match self.settings.uses_tcp {
            true => handshake(Direction::Forward) + handshake(Direction::Back) + transfer,
            false => transfer,
        }
    }

    /// When the last of some trains of equal packets arrives, if all are handed over at time 0. Each
    /// train is given by the size of its packets and their number.
    fn crossing_time<const N: usize>(
        &self,
        flow: u32,
        direction: Direction,
        trains: [(u16, u32); N],
    ) -> u64 {
        // For each train, when its first and its last packet reach the next port.
        let mut arrivals = [(0, 0); N];
        for Link { wire, .. } in self.path(flow, direction) {
            let mut free_at = 0;
            for ((bytes, count), (first, last)) in trains.into_iter().zip(&mut arrivals) {
                if count > 0 {
                    let (start, each) = (free_at.max(*first), wire.transmission_time(bytes));
                    // Either the port is busy all along, or it has to wait for the last packet.
                    free_at = (start + u64::from(count) * each).max(*last + each);
                    (*first, *last) = (start + each + wire.delay, free_at + wire.delay);
                }
            }
        }
        arrivals[N - 1].1
    }
}
