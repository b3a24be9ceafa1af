//! The nodes and the links between them. A full-duplex link is kept as one `Link` for each direction.

use crate::checksum;
use std::ops::Range;

/// The most nodes in a topology.
pub const MOST_NODES: u64 = 2_000_000;
/// The most full-duplex links in a topology.
pub const MOST_LINKS: u64 = 10_000_000;
/// The most links at one node. A route names a port in 16 bits, and one value marks its end.
pub const MOST_PORTS: usize = u16::MAX as usize;

/// What both directions of a link have in common.
#[derive(Clone, Copy)]
pub(super) struct Wire {
    /// In bits a second.
    pub rate: f64,
    /// In nanoseconds.
    pub delay: u64,
    /// The chance that a packet is lost on the way.
    pub loss: f64,
}

impl Wire {
    /// How long it takes to put so many bytes on the wire, in nanoseconds.
    #[inline]
    pub fn transmission_time(&self, bytes: u16) -> f64 {
        f64::from(bytes) * 8e9 / self.rate
    }
}

/// One direction of a link, as the node that sends on it sees it.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub wire: Wire,
    pub peer: u32,
    /// The number of the peer's port for the other direction.
    pub peer_port: u16,
}

/// Hosts and switches, numbered from 0. A node's ports are numbered in the order of its links in the file.
pub struct Topology {
    is_switch: Vec<bool>,
    /// The switches that join the GPUs of one server, in order.
    nv_switches: Vec<u32>,
    /// Where the links of each node begin, and then where the last end.
    starts: Vec<u32>,
    links: Vec<Link>,
}

impl Topology {
    /// No node may have more than `MOST_PORTS` links.
    pub(super) fn new(is_switch: Vec<bool>, wires: &[([u32; 2], Wire)]) -> Self {
        let mut starts = vec![0; is_switch.len() + 1];
        for &node in wires.iter().flat_map(|(ends, _)| ends) {
            starts[node as usize + 1] += 1;
        }
        for node in 0..is_switch.len() {
            starts[node + 1] += starts[node];
        }
        let unset = Link { wire: Wire { rate: 0.0, delay: 0, loss: 0.0 }, peer: 0, peer_port: 0 };
        let (mut links, mut ports) = (vec![unset; 2 * wires.len()], vec![0; is_switch.len()]);
        for &([one, other], wire) in wires {
            for (node, peer) in [(one as usize, other), (other as usize, one)] {
                let place = starts[node] as usize + usize::from(ports[node]);
                links[place] = Link { wire, peer, peer_port: ports[peer as usize] };
            }
            ports[one as usize] += 1;
            ports[other as usize] += 1;
        }
        Self { is_switch, nv_switches: Vec::new(), starts, links }
    }

    /// Says which of the switches are NVSwitches.
    pub(super) fn with_nv_switches(self, mut nv_switches: Vec<u32>) -> Self {
        nv_switches.sort_unstable();
        Self { nv_switches, ..self }
    }

    pub(super) fn nv_switches(&self) -> &[u32] {
        &self.nv_switches
    }

    pub(super) fn nodes(&self) -> Range<u32> {
        0..self.is_switch.len() as u32
    }

    pub(super) fn is_switch(&self, node: u32) -> bool {
        self.is_switch[node as usize]
    }

    /// The nodes that are not switches, in order.
    pub fn hosts(&self) -> Vec<u32> {
        self.nodes().filter(|&node| !self.is_switch(node)).collect()
    }

    /// The bits a second that a host's slowest links carry in one direction. A faster link, such as a
    /// GPU's within its server, seldom leads far.
    pub fn capacity(&self, host: u32) -> f64 {
        let rates = || self.links(host).iter().map(|link| link.wire.rate);
        let slowest = rates().fold(f64::INFINITY, f64::min);
        rates().filter(|&rate| rate == slowest).sum()
    }

    /// The links of a node, by port.
    pub(super) fn links(&self, node: u32) -> &[Link] {
        &self.links[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    #[inline]
    pub(super) fn link(&self, node: u32, port: u16) -> &Link {
        &self.links[self.starts[node as usize] as usize + usize::from(port)]
    }

    /// The links of a node that lead to switches, each as its port and that switch.
    pub(super) fn switch_ports(&self, node: u32) -> impl Iterator<Item = (u16, u32)> + Clone {
        let ports = (0..=u16::MAX).zip(self.links(node)).map(|(port, link)| (port, link.peer));
        ports.filter(|&(_, peer)| self.is_switch(peer))
    }

    pub(super) fn checksum(&self) -> u64 {
        let kinds = self.is_switch.iter().map(|&is_switch| is_switch.into());
        let sum = checksum::add_list(0, kinds);
        let sum = checksum::add_list(sum, self.starts.iter().map(|&start| start.into()));
        let words = |&Link { wire, peer, .. }: &Link| {
            [peer.into(), wire.rate.to_bits(), wire.delay, wire.loss.to_bits()]
        };
        self.links.iter().flat_map(words).fold(sum, checksum::add)
    }
}
