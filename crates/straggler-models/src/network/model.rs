//! The network as a model, and its settings.

use super::{
    fabric::{Fabric, Settings},
    flows::{FlowRecord, Flows},
    input::{MOST_MEBIBYTES, read_flows, read_topology},
    node::Node,
    packet::{Action, Event},
    results::Results,
    routes::Routes,
    stack,
    tcp::{CongestionControl, NewReno},
};
use crate::text::{InputError, Text};
use serde::Serialize;
use std::{borrow::Borrow, path::Path, time::Duration};
use straggler::{Context, Model};

/// A topology with the flows that it is to carry. They use UDP, unless [`tcp`](Self::tcp) is called.
///
/// It emits a [`FlowRecord`] when a flow ends, and runs out of events when all have.
#[must_use]
pub struct Network<C = NewReno> {
    fabric: Fabric,
    /// `None` for UDP.
    control: Option<C>,
    /// The least of each node's links.
    lookaheads: Vec<f64>,
    warnings: Vec<String>,
}

impl Network {
    /// Reads and [parses](Self::parse) two files.
    ///
    /// # Errors
    /// Those of `parse` and of [`Text::read`].
    pub fn read(topology: impl AsRef<Path>, flows: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(Text::read(topology, MOST_MEBIBYTES)?, Text::read(flows, MOST_MEBIBYTES)?)
    }

    /// Parses a topology of HPCC or SimAI, and flows of HPCC, of htsim or in CSV. It finds their routes.
    ///
    /// # Errors
    /// Any fault in a file, with its line: an unknown node, say, or hosts that no path joins.
    pub fn parse(topology: Text, flows: Text) -> Result<Self, InputError> {
        let (mut warnings, file) = (Vec::new(), flows.name().to_owned());
        let topology = read_topology(topology, &mut warnings)?;
        let list = read_flows(flows, &topology, &mut warnings)?;
        let flows = Flows::new(list, topology.nodes().len());
        let too_long = || InputError::new(file, None, "the routes have over a billion hops in all");
        let routes = Routes::find(&topology, &flows, 0).ok_or_else(too_long)?;
        let fabric = Fabric { topology, flows, routes, settings: Settings::default() };
        Ok(Self { lookaheads: fabric.node_lookaheads(), fabric, control: None, warnings })
    }
}

impl<C> Network<C> {
    /// Sends the flows over TCP, each with a copy of this congestion control.
    pub fn tcp<D: CongestionControl>(self, control: D) -> Network<D> {
        self.transport(Some(control))
    }

    /// TCP, or UDP for `None`, so that the `straggler` binary compiles one model for both. It is not part
    /// of the stable API.
    #[doc(hidden)]
    pub fn transport<D: CongestionControl>(mut self, control: Option<D>) -> Network<D> {
        self.fabric.settings.uses_tcp = control.is_some();
        let Self { fabric, lookaheads, warnings, .. } = self;
        Network { fabric, control, lookaheads, warnings }
    }

    /// How many packets may wait at a port, besides the one that it is sending: 250 by default, and at
    /// least 1.
    pub fn buffer_packets(mut self, packets: u32) -> Self {
        self.fabric.settings.buffer_packets = packets.max(1);
        self
    }

    /// A packet that may be marked is, if it finds so many waiting: 20 by default.
    pub fn ecn_packets(mut self, packets: u32) -> Self {
        self.fabric.settings.ecn_packets = packets;
        self
    }

    /// TCP's least retransmission timeout, and its first: 1 ms by default. It is kept from 1 ns to a
    /// minute.
    pub fn min_rto(mut self, timeout: Duration) -> Self {
        self.fabric.settings.min_rto = nanoseconds(timeout).max(1);
        self
    }

    /// The segments that TCP may send before the first ACK: 10 by default, and at least 1.
    pub fn initial_window(mut self, segments: u32) -> Self {
        self.fabric.settings.initial_window = segments.max(1);
        self
    }

    /// The bytes of a segment, and of each packet's header: 1,458 and 42 by default.
    ///
    /// # Panics
    /// Unless the payload is 256 to 65,000 bytes, and the header 1 to 500.
    pub fn packet_bytes(mut self, payload: u16, header: u16) -> Self {
        assert!(
            (256..=65_000).contains(&payload) && (1..=500).contains(&header),
            "a payload is 256 to 65,000 bytes and a header 1 to 500, not {payload} and {header}"
        );
        (self.fabric.settings.payload_bytes, self.fabric.settings.header_bytes) = (payload, header);
        self.lookaheads = self.fabric.node_lookaheads();
        self
    }

    /// Puts off the start of each flow by a random time below this, so that replications differ. The
    /// wait counts in its completion time. It is 0 by default, and at most a minute.
    pub fn start_jitter(mut self, jitter: Duration) -> Self {
        self.fabric.settings.start_jitter = nanoseconds(jitter);
        self
    }

    /// Finds the routes anew, with another hash to choose among equal paths. The first has the seed 0.
    pub fn ecmp_seed(mut self, seed: u64) -> Self {
        let Fabric { topology, flows, routes, .. } = &mut self.fabric;
        if seed != routes.seed {
            *routes = Routes::find(topology, flows, seed).expect("they are as long as before");
        }
        self
    }

    /// What was odd about the files, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The records that a run has not emitted if it was cut short: those of the flows to this `node`
    /// that have not ended, given its final state.
    pub fn unfinished(&self, node: usize, state: &Node<C>) -> impl Iterator<Item = FlowRecord> {
        state.host.iter().flat_map(move |host| host.receivers.unfinished(&self.fabric, node as u32))
    }

    /// For the `straggler` binary, and not part of the stable API.
    #[doc(hidden)]
    pub fn results(&self, nodes: impl Iterator<Item: Borrow<Node<C>>>, end: f64) -> Results {
        Results::of(&self.fabric, nodes, end)
    }
}

fn nanoseconds(duration: Duration) -> u64 {
    duration.min(Duration::from_secs(60)).as_nanos() as u64
}

impl<C: CongestionControl> Model for Network<C> {
    type State = Node<C>;
    type Event = Event;
    type Output = FlowRecord;

    fn lps(&self) -> usize {
        self.fabric.topology.nodes().len()
    }

    fn init(&self, context: &mut Context<Self>) -> Node<C> {
        stack::await_flow(&self.fabric, 0, context);
        Node::new(&self.fabric, context.id() as u32)
    }

    #[inline(always)]
    fn handle(&self, node: &mut Node<C>, Event(action): &Event, context: &mut Context<Self>) {
        if let Action::Arrive(packet) = action
            && let Some(port) = self.fabric.routes.port(packet.place)
        {
            return node.ports.forward(&self.fabric, port, *packet, context);
        }
        let host = node.host.as_mut().expect("routes end at hosts with flows");
        stack::handle(
            &self.fabric,
            self.control.as_ref(),
            (&mut node.ports, host),
            action,
            context,
        );
    }

    fn links(&self, node: usize) -> Option<Vec<usize>> {
        Some(
            self.fabric.topology.links(node as u32).iter().map(|link| link.peer as usize).collect(),
        )
    }

    #[inline]
    fn lookahead(&self, node: usize) -> f64 {
        self.lookaheads[node]
    }

    fn link_lookahead(&self, from: usize, to: usize) -> f64 {
        self.fabric.lookahead_between(from as u32, to as u32)
    }

    fn summary(&self, nodes: impl Iterator<Item = Node<C>>, end: f64) -> impl Serialize {
        self.results(nodes, end).summary()
    }

    fn sample_summary(&self, nodes: &[&Node<C>], time: f64) -> impl Serialize {
        self.results(nodes.iter().copied(), time).summary()
    }

    fn checkpoint_layout(&self) -> Option<String> {
        let Fabric { topology, flows, routes, settings } = &self.fabric;
        let Settings { uses_tcp, payload_bytes, header_bytes, .. } = *settings;
        let sums = [
            topology.checksum(),
            flows.checksum(),
            routes.seed,
            uses_tcp.into(),
            payload_bytes.into(),
            header_bytes.into(),
        ];
        Some(format!("network {:016x}", crate::checksum::add_list(0, sums.into_iter())))
    }
}
