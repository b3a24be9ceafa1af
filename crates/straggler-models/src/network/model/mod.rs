//! A network, and its settings.

mod run;

use super::{
    fabric::{Fabric, Settings},
    flows::{FlowRecord, Flows},
    input::{self, FlowFiles, MOST_MEBIBYTES, Switches},
    node::Node,
    results::Results,
    routes::LatestRoutes,
    rules::Like,
    tcp::{CongestionControl, NewReno},
};
use crate::text::{InputError, Source, Text};
use std::{borrow::Borrow, path::Path, sync::Arc, time::Duration};

/// A topology with the flows that it is to carry. They use UDP, unless [`tcp`](Self::tcp) is called.
///
/// It emits a [`FlowRecord`] when a flow ends, and runs out of events when all have.
#[derive(Clone)]
#[must_use]
pub struct Network<C = NewReno> {
    fabric: Fabric,
    /// `None` for UDP.
    control: Option<C>,
    /// `None` leaves the choice to each run.
    like: Option<Like>,
    /// The least of each node's links.
    lookaheads: Arc<[f64]>,
    latest_routes: Arc<LatestRoutes>,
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

    /// Parses a topology of HPCC or SimAI, and flows of HPCC, of htsim or in CSV: one [`Text`], or
    /// several [`FlowFiles`].
    ///
    /// # Errors
    /// Any fault in a file, with its line: an unknown node, say, or hosts that no path joins.
    pub fn parse(topology: Text, flows: impl Into<FlowFiles>) -> Result<Self, InputError> {
        Self::of_sources(Source::Text(topology), Switches::Inferred, flows.into())
    }

    /// Like [`parse`](Self::parse), from files or tables. It is not part of the stable API.
    #[doc(hidden)]
    pub fn of_sources(
        topology: Source,
        switches: Switches,
        flows: FlowFiles,
    ) -> Result<Self, InputError> {
        let mut warnings = Vec::new();
        let (topology, list) = input::read(topology, switches, flows, &mut warnings)?;
        let fabric = Fabric {
            flows: Flows::new(list, topology.nodes().len()).into(),
            topology: topology.into(),
            settings: Settings::default(),
            rules: Like::default().rules(),
            routes: Arc::default(),
            lots: None,
        };
        let (lookaheads, latest_routes) = (fabric.node_lookaheads(), Arc::default());
        Ok(Self { fabric, control: None, like: None, lookaheads, latest_routes, warnings })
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
        let Self { fabric, like, lookaheads, latest_routes, warnings, .. } = self;
        Network { fabric, control, like, lookaheads, latest_routes, warnings }
    }

    /// How many packets may wait at a port, besides the one that it is sending: 250 by default, and at
    /// least 1.
    pub fn buffer_packets(mut self, packets: u32) -> Self {
        self.fabric.settings.buffer_packets = packets.max(1);
        self
    }

    /// A port marks a data packet that uses ECN if at least this many packets are queued: 20 by default. A
    /// run that uses ECN is refused unless this is less than the [buffer](Self::buffer_packets).
    pub fn ecn_packets(mut self, packets: u32) -> Self {
        self.fabric.settings.ecn_packets = packets;
        self
    }

    /// The least by which TCP's retransmission timeout exceeds the round trip: 1 ms by default. It is kept
    /// from 1 ns to a minute.
    pub fn min_rto(mut self, timeout: Duration) -> Self {
        self.fabric.settings.min_rto = nanoseconds(timeout).max(1);
        self
    }

    /// TCP's timeout until it has measured a round trip, and so what a lost SYN costs: a second by default.
    /// It is kept from [`min_rto`](Self::min_rto) to a minute.
    pub fn initial_rto(mut self, timeout: Duration) -> Self {
        self.fabric.settings.initial_rto = Some(nanoseconds(timeout));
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

    /// Fixes the hash that chooses among equal paths. Otherwise the seed of each run draws the paths.
    pub fn ecmp_seed(mut self, seed: u64) -> Self {
        self.fabric.settings.ecmp_seed = Some(seed);
        self
    }

    /// Whose rules to follow. Unless set, they are [`Like::Rfc`], or those of the checkpoint that a run
    /// resumes.
    pub fn like(mut self, like: Like) -> Self {
        self.like = Some(like);
        if like != self.fabric.rules.like {
            self.fabric.rules = like.rules();
            self.lookaheads = self.fabric.node_lookaheads();
        }
        self
    }

    /// For the `straggler` binary, and not part of the stable API: the ECMP seed, unless each run's seed
    /// draws the paths.
    #[doc(hidden)]
    pub fn fixed_ecmp_seed(&self) -> Option<u64> {
        self.fabric.settings.ecmp_seed.or(self.fabric.rules.ecmp_seed)
    }

    /// What was odd about the files, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The records that a run has not emitted if it was cut short: those of the flows to this `node`
    /// that have not ended, given its final state.
    pub fn unfinished(&self, node: usize, state: &Node<C>) -> impl Iterator<Item = FlowRecord> {
        let flows = &self.fabric.flows;
        let left =
            state.host.iter().flat_map(move |it| it.receivers.unfinished(flows, node as u32));
        left.map(|(flow, open)| flows.record(flow, None, open.map_or(0, |it| it.delivered_bytes)))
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
