//! The packet-level network. All tests use one type of model, so that the engine is compiled once.

mod closed_forms;
mod cut_short;
mod files;
mod hosts;
mod properties;
mod routes;
mod rules;

use serde::{Deserialize, Serialize};
use straggler::{Protocol, Record, Simulation, Summary};
use straggler_models::{
    network::{Ack, CongestionControl, Dctcp, FlowRecord, Network, NewReno, Window},
    text::{InputError, Text},
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Transport {
    Udp,
    Reno,
    Dctcp,
}

/// DCTCP, or else NewReno.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Control(Option<Dctcp>);

impl CongestionControl for Control {
    fn on_ack(&mut self, window: &mut Window, ack: &Ack) {
        match &mut self.0 {
            Some(dctcp) => dctcp.on_ack(window, ack),
            None => NewReno.on_ack(window, ack),
        }
    }

    fn on_loss(&mut self, in_flight: f64) -> f64 {
        self.0.as_mut().map_or(NewReno.on_loss(in_flight), |dctcp| dctcp.on_loss(in_flight))
    }

    fn uses_ecn(&self) -> bool {
        self.0.is_some()
    }
}

fn parse(topology: impl Into<Vec<u8>>, flows: impl Into<Vec<u8>>) -> Result<Network, InputError> {
    Network::parse(Text::decode("topology", topology)?, Text::decode("flows", flows)?)
}

/// `flows` are lines of source, destination, bytes and start in nanoseconds.
fn network(topology: &str, flows: &str, transport: Transport) -> Network<Control> {
    let control = Control((transport == Transport::Dctcp).then(Dctcp::default));
    let network = parse(topology, format!("src,dst,bytes,start_ns\n{flows}")).unwrap();
    network.transport((transport != Transport::Udp).then_some(control))
}

/// Hosts from 0 on, each on a link of its own to one switch. A link is a rate and a delay.
fn star(links: &[&str]) -> String {
    let switch = links.len();
    let lines = links.iter().enumerate().map(|(host, link)| format!("\n{host} {switch} {link}"));
    format!("{} 1 {switch}\n{switch}{}", switch + 1, lines.collect::<String>())
}

struct Outcome {
    /// In the order of the flows.
    records: Vec<FlowRecord>,
    summary: Summary,
    end: f64,
}

impl Outcome {
    fn of(network: &Network<Control>) -> Self {
        Self::until(network, f64::INFINITY)
    }

    fn until(network: &Network<Control>, time: f64) -> Self {
        Self::under(network, Simulation::new().until(time))
    }

    fn under(network: &Network<Control>, simulation: Simulation) -> Self {
        let mut emitted: Vec<Record<FlowRecord>> = Vec::new();
        let simulation = simulation.protocol(Protocol::Sequential);
        let report = simulation.run_with(network, &mut emitted).unwrap();
        let unfinished =
            report.states.iter().enumerate().flat_map(|(id, it)| network.unfinished(id, it));
        let mut records: Vec<_> =
            emitted.into_iter().map(|record| record.value).chain(unfinished).collect();
        records.sort_by_key(|record| record.flow);
        Self { records, summary: report.summary(network).unwrap(), end: report.end }
    }

    #[track_caller]
    fn count(&self, figure: &str) -> u64 {
        self.figure(figure) as u64
    }

    #[track_caller]
    fn figure(&self, figure: &str) -> f64 {
        self.summary.figure(figure).unwrap()
    }

    /// Each flow's part of all the bytes that were delivered.
    fn shares(&self) -> Vec<f64> {
        let all: u64 = self.records.iter().map(|record| record.delivered_bytes).sum();
        self.records.iter().map(|record| record.delivered_bytes as f64 / all as f64).collect()
    }

    fn finishes(&self) -> Vec<Option<u64>> {
        self.records.iter().map(|record| record.finish_ns).collect()
    }
}
