//! The states and events in checkpoints of the first releases, where they differ from today's.

use super::{
    fabric::Fabric,
    forwarding,
    host::{self, HostTotals},
    node,
    packet::{self, Packet},
    port,
    queue_history::QueueHistory,
    receivers,
    tcp::{Backlog, Sender},
};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use straggler::Timer;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Node<C> {
    ports: Ports,
    host: Option<Box<Host<C>>>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Ports {
    all: Vec<Port>,
    history: QueueHistory,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Port {
    free_at: u64,
    starts: VecDeque<u64>,
    packets: u64,
    busy_time: u64,
    marks: u64,
    overflows: u64,
    losses: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Host<C> {
    started: u32,
    connections: BTreeMap<u32, Connection<C>>,
    receivers: Receivers,
    totals: HostTotals,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Connection<C> {
    sender: Sender<C>,
    timer: Timer,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Receivers {
    open: BTreeMap<u32, Receiver>,
    opened: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Receiver {
    delivered_bytes: u64,
    last_arrival: Option<u64>,
    in_order: u32,
    beyond: BTreeMap<u32, u32>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Action {
    Arrive(Packet),
    NextFlow,
    Start { flow: u32 },
    Datagram { flow: u32, segment: u32 },
    Timer { flow: u32 },
}

impl<C> Node<C> {
    pub fn migrate(self, fabric: &Fabric) -> node::Node<C> {
        let Self { ports: Ports { all, history }, host } = self;
        node::Node {
            ports: forwarding::Ports { all: all.into_iter().map(Port::migrate).collect(), history },
            host: host.map(|host| Box::new(host.migrate(fabric))),
        }
    }
}

impl Port {
    fn migrate(self) -> port::Port {
        let Self { free_at, starts, packets, busy_time, marks, overflows, losses } = self;
        let fraction = port::HALF;
        port::Port { free_at, fraction, starts, packets, busy_time, marks, overflows, losses }
    }
}

impl<C> Host<C> {
    fn migrate(self, fabric: &Fabric) -> host::Host<C> {
        let Self { started, connections, receivers: Receivers { open, opened }, totals } = self;
        let connections = connections.into_iter().map(|(flow, Connection { sender, timer })| {
            (flow, host::Connection { sender, timer, backlog: Backlog::default() })
        });
        let open = open.into_iter().map(|(flow, old)| (flow, old.migrate(fabric.ideal_time(flow))));
        let receivers = receivers::Receivers { open: open.collect(), opened };
        host::Host { started, connections: connections.collect(), receivers, totals }
    }
}

impl Receiver {
    fn migrate(self, ideal_time: u64) -> receivers::Receiver {
        let Self { delivered_bytes, last_arrival, in_order, beyond } = self;
        receivers::Receiver { ideal_time, delivered_bytes, last_arrival, in_order, beyond }
    }
}

impl Action {
    pub fn migrate(self) -> packet::Action {
        match self {
            Self::Arrive(packet) => packet::Action::Arrive(packet),
            Self::NextFlow => packet::Action::NextFlow,
            Self::Start { flow } => packet::Action::Start { flow },
            Self::Datagram { flow, segment } => packet::Action::Datagram { flow, segment },
            Self::Timer { flow } => packet::Action::Timer { flow },
        }
    }
}
