//! `network`: flows over UDP or TCP, packet by packet.

mod page;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::Model;
use straggler_commands::{
    Error, Setup,
    internal::{Findings, Occasion, Value, units},
    options,
};
use straggler_formats::{input::Input, units::time_unit};
use straggler_models::{
    network::{
        Ack, CongestionControl, Dctcp, FlowFiles, FlowRecord, Like, Network, NewReno, Node, Window,
        internal::{MOST_MEBIBYTES, Switches},
    },
    text::Source,
};

/// The value of a parameter that is left to `--like`.
const BY_RULES: &str = "that of the rules";

options! {
    #[derive(Debug, clap::Args)]
    #[command(
        after_help = "Simulated time is in nanoseconds, or has a unit as in --until 10ms. The run ends when its flows have. \
                        `straggler generate` writes topologies and flows."
    )]
    pub struct Arguments {
        /// The hosts, switches and links, in the format of HPCC or SimAI
        topology: Input = units::input,
        /// HPCC's flows, htsim's connection matrix, or CSV with src, dst, bytes and start_ns; may be repeated
        #[arg(long, value_name = "FILE", required = true)]
        flows: Vec<Input> = units::input,
        /// The switches of a topology that is a table
        #[arg(long, hide = true)]
        switches: Option<Input> = units::input,
        /// The hosts of a topology that is a table
        #[arg(long, hide = true)]
        hosts: Option<Input> = units::input,
        /// The unit of the starts in htsim's matrix, or in a column that names none [default: ps in a matrix]
        #[arg(long, value_name = "UNIT", value_parser = start_unit)]
        start_unit: Option<f64>,
        /// What carries the flows
        #[arg(long, default_value = "dctcp", value_parser = ["udp", "reno", "dctcp"])]
        transport: String,
        /// Whose rules hosts and links follow [default: rfc, or those of --resume]
        #[arg(long, value_name = "RULES", value_parser = PossibleValuesParser::new(["rfc", "ns-3"]).try_map(|name| name.parse::<Like>()))]
        like: Option<Like>,
        /// How many packets may wait at a port
        #[arg(long, value_name = "N", default_value_t = 250)]
        buffer_packets: u32 = units::positive::<u32>,
        /// Under dctcp, mark a data packet that finds so many waiting
        #[arg(long, value_name = "N", default_value_t = 20)]
        ecn_packets: u32 = units::whole::<u32>,
        /// The least by which TCP's retransmission timeout exceeds the round trip
        #[arg(long, value_name = "DURATION", default_value = "1ms")]
        min_rto: Duration = timeout,
        /// TCP's first timeout, which a lost SYN costs; no less than --min-rto [default: 1s]
        #[arg(long, value_name = "DURATION")]
        initial_rto: Option<Duration> = timeout,
        /// What TCP may send before the first ACK
        #[arg(long, value_name = "SEGMENTS", default_value_t = 10)]
        initial_window: u32 = units::positive::<u32>,
        /// The payload of a full packet
        #[arg(long, value_name = "N", default_value_t = 1458)]
        payload_bytes: u16 = bytes::<256, 65_000>,
        /// The header of each packet, which is all of an ACK
        #[arg(long, value_name = "N", default_value_t = 42)]
        header_bytes: u16 = bytes::<1, 500>,
        /// Fix which of the equally short paths each flow takes [default: the seed of each run]
        #[arg(long, value_name = "S")]
        ecmp_seed: Option<u64> = units::whole::<u64>,
        /// Put off each flow by a random time below this, so that replications differ
        #[arg(long, value_name = "DURATION", default_value = "0")]
        start_jitter: Duration = up_to_a_minute,
    }
}

impl Arguments {
    pub(super) fn setup(self, occasion: &Occasion) -> Result<Setup<Network<Control>>, Error> {
        let control = match self.transport.as_str() {
            "udp" => None,
            "reno" => Some(Control::Reno),
            _ => Some(Control::Dctcp(Dctcp::default())),
        };
        let resumed = occasion.resumed_parameter("like", "ns-3");
        let like = self.like.or(resumed.and_then(|name| name.parse().ok())).unwrap_or_default();
        let mut network = (self.read()?)
            .transport(control)
            .buffer_packets(self.buffer_packets)
            .ecn_packets(self.ecn_packets)
            .min_rto(self.min_rto)
            .initial_window(self.initial_window)
            .packet_bytes(self.payload_bytes, self.header_bytes)
            .like(like)
            .start_jitter(self.start_jitter);
        if let Some(seed) = self.ecmp_seed {
            network = network.ecmp_seed(seed);
        }
        if let Some(timeout) = self.initial_rto {
            network = network.initial_rto(timeout);
        }
        let initial_rto = self.initial_rto.map_or(BY_RULES.into(), nanoseconds);
        let ecmp_seed = network.fixed_ecmp_seed();
        let (mut warnings, contents) = (network.warnings().to_vec(), network.checkpoint_layout());
        if occasion.is_experiment && self.start_jitter.is_zero() && ecmp_seed.is_some() {
            warnings.push(
                "with fixed paths, replications differ only in ties and in what links lose; add \
                 --start-jitter 1us, say"
                    .into(),
            );
        }
        let setup = (warnings.iter().fold(Setup::new(network), Setup::warning))
            .time_unit(Duration::from_nanos(1))
            .epilogue(epilogue)
            .parameter("model", "network")
            .parameter("transport", self.transport)
            .added_parameter("like", like, Like::Ns3)
            .parameter("buffer-packets", self.buffer_packets)
            .parameter("ecn-packets", self.ecn_packets)
            .parameter("min-rto", nanoseconds(self.min_rto))
            .added_parameter("initial-rto", initial_rto, BY_RULES)
            .parameter("initial-window", self.initial_window)
            .parameter("payload-bytes", self.payload_bytes)
            .parameter("header-bytes", self.header_bytes)
            .parameter(
                "ecmp-seed",
                ecmp_seed.map_or("the run's seed".into(), |seed| seed.to_string()),
            )
            .parameter("start-jitter", nanoseconds(self.start_jitter))
            .input(self.topology.path(), &contents);
        Ok(self.flows.iter().fold(setup, |setup, flows| setup.input(flows.path(), &contents)))
    }

    fn read(&self) -> Result<Network, Error> {
        let switches = match (&self.switches, &self.hosts) {
            (None, None) => Switches::Inferred,
            (Some(Input::Table(switches)), None) => Switches::Listed(switches),
            (None, Some(Input::Table(hosts))) => Switches::AllBut(hosts),
            _ => {
                return Err(Error::usage(
                    "list either switches or hosts, since each decides the other",
                ));
            }
        };
        let read = |input| Source::read(input, MOST_MEBIBYTES).map_err(Error::usage);
        let topology = read(&self.topology)?;
        let flows = FlowFiles::of_sources(self.flows.iter().map(read).collect::<Result<_, _>>()?);
        let flows = self.start_unit.into_iter().fold(flows, FlowFiles::start_unit_ns);
        Network::of_sources(topology, switches, flows).map_err(Error::usage)
    }
}

/// Gives the flows that a run has cut short their records, and keeps what the page needs.
fn epilogue(
    network: &Network<Control>,
    nodes: &mut dyn Iterator<Item = Node<Control>>,
    end: f64,
    emit: &mut dyn FnMut(usize, FlowRecord),
) -> Findings {
    let nodes = nodes.enumerate().map(|(id, node)| {
        network.unfinished(id, &node).for_each(|record| emit(id, record));
        node
    });
    let results = network.results(nodes, end);
    Findings {
        summary: straggler::internal::to_json(&results.summary()),
        section: Some(Box::new(move |page, summary| page::add_results(page, &results, summary))),
    }
}

/// One type for both, so that the engine is compiled once.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Control {
    Reno,
    Dctcp(Dctcp),
}

impl CongestionControl for Control {
    #[inline]
    fn on_ack(&mut self, window: &mut Window, ack: &Ack) {
        match self {
            Self::Reno => NewReno.on_ack(window, ack),
            Self::Dctcp(dctcp) => dctcp.on_ack(window, ack),
        }
    }

    fn on_loss(&mut self, in_flight: f64) -> f64 {
        match self {
            Self::Reno => NewReno.on_loss(in_flight),
            Self::Dctcp(dctcp) => dctcp.on_loss(in_flight),
        }
    }

    #[inline]
    fn uses_ecn(&self) -> bool {
        matches!(self, Self::Dctcp(_))
    }
}

fn start_unit(text: &str) -> Result<f64, &'static str> {
    time_unit(text).ok_or("it is one of ps, ns, us, ms and s")
}

fn bytes<const LEAST: u16, const MOST: u16>(value: &Value) -> Result<u16, String> {
    let bytes =
        units::whole::<u64>(value)?.try_into().ok().filter(|it| (LEAST..=MOST).contains(it));
    bytes.ok_or(format!("it is from {LEAST} to {MOST}"))
}

fn nanoseconds(duration: Duration) -> String {
    format!("{}ns", duration.as_nanos())
}

fn timeout(value: &Value) -> Result<Duration, String> {
    match up_to_a_minute(value)? {
        Duration::ZERO => Err("it must be above zero".into()),
        timeout => Ok(timeout),
    }
}

fn up_to_a_minute(value: &Value) -> Result<Duration, String> {
    let duration = units::duration(value)?;
    if duration <= Duration::from_secs(60) { Ok(duration) } else { Err("it is at most 60s".into()) }
}
