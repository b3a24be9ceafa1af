//! Turns clusters into parts, and joins the parts by ports.
//!
//! The first part drives the inputs, the last one records the outputs, and the clusters lie
//! between. A flip-flop lives in the cluster that drives its data. An output is wired like a
//! flip-flop that only the last part reads: its wire is numbered after the nets.

use super::{
    clusters::Cluster,
    netlist::Netlist,
    part::{Lookup, Part, Port, word},
};
use crate::{checksum, table::Table};

const PORT_WIDTH: usize = u64::BITS as usize;
const NONE: u32 = u32::MAX;

pub(super) struct Wiring {
    pub parts: Vec<Part>,
    /// For each output, its signal in the last part.
    pub outputs: Vec<u32>,
}

impl Wiring {
    pub fn new(netlist: &Netlist, clusters: &[Cluster]) -> Self {
        let mut builder = Builder::new(netlist, clusters);
        builder.add_stimulus();
        clusters.iter().for_each(|cluster| builder.add_cluster(cluster));
        let outputs = builder.add_recorder();
        Self { parts: builder.join(), outputs }
    }

    /// A hash of which signal stands for what in each part. Checkpoints hold it.
    pub fn fingerprint(&self) -> u64 {
        let mut hash = 0;
        for part in &self.parts {
            let readers = (0..part.initial.len() as u32).map(|signal| part.readers.row(signal));
            let ports = part.ports.iter().map(|port| port.signals.as_slice());
            for list in [part.own.as_slice()].into_iter().chain(readers).chain(ports) {
                hash = checksum::add_list(hash, list.iter().map(|&item| item.into()));
            }
        }
        hash
    }
}

/// The wires that will arrive through one port.
struct Inlet {
    receiver: usize,
    first: u32,
    wires: Vec<u32>,
}

struct Builder<'a> {
    netlist: &'a Netlist,
    /// For each wire: its value at time 0, the part that sends it, and its signal there.
    initial: Vec<bool>,
    senders: Vec<u32>,
    sources: Vec<u32>,
    /// For each wire, its signal in the part that is being added.
    signals: Vec<u32>,
    /// For each part, the wires that take their values from it once a cycle.
    sampled: Table,
    parts: Vec<Part>,
    inlets: Vec<Inlet>,
}

impl<'a> Builder<'a> {
    fn new(netlist: &'a Netlist, clusters: &[Cluster]) -> Self {
        let wires = netlist.names.len() + netlist.outputs();
        let mut initial = netlist.initial_values();
        initial.resize(wires, false);
        let mut senders = vec![0; wires];
        for (part, cluster) in (1..).zip(clusters) {
            cluster.own.iter().for_each(|&gate| senders[gate as usize] = part);
        }
        let mut sampled = Vec::new();
        for wire in netlist.flip_flops.iter().copied().chain(output_wires(netlist)) {
            let data = data(netlist, wire);
            // What no gate feeds, such as a shift register, can live in any cluster.
            let any = 1 + (wire as usize * clusters.len() / wires) as u32;
            let part = netlist.gate(data).map_or(any, |_| senders[data as usize]);
            senders[wire as usize] = part;
            sampled.push((part, wire));
        }
        Self {
            netlist,
            initial,
            senders,
            sources: vec![NONE; wires],
            signals: vec![NONE; wires],
            sampled: Table::new(clusters.len() + 1, &sampled),
            parts: Vec::new(),
            inlets: Vec::new(),
        }
    }

    fn add_stimulus(&mut self) {
        let inputs = &self.netlist.inputs;
        let registers: Vec<_> = (0..).zip(inputs.iter().copied()).collect();
        registers.iter().for_each(|&(signal, net)| self.sources[net as usize] = signal);
        self.parts.push(Part { registers, ..gateless(inputs.len()) });
    }

    fn add_cluster(&mut self, cluster: &Cluster) {
        let netlist = self.netlist;
        let gates = [cluster.own, &cluster.copies].concat();
        let sampled = self.sampled.row(self.parts.len() as u32).to_vec();
        let read = gates.iter().flat_map(|&gate| netlist.fan_in.row(gate)).copied();
        let wires =
            self.number(&gates, read.chain(sampled.iter().map(|&wire| data(netlist, wire))));

        let signal = |net: u32| self.signals[net as usize];
        let mut readers = Vec::new();
        for &gate in &gates {
            readers.extend(netlist.fan_in.row(gate).iter().map(|&net| (signal(net), signal(gate))));
        }
        let mut registers: Vec<_> =
            sampled.iter().map(|&wire| (signal(data(netlist, wire)), wire)).collect();
        for (source, wire) in (0..).zip(cluster.own.iter().copied()).chain(registers.clone()) {
            self.sources[wire as usize] = source;
        }
        registers.retain(|&(_, wire)| (wire as usize) < netlist.names.len());
        let rule = |&net: &u32| Some(netlist.gate(net)?.rule(netlist.fan_in.row(net).len()));
        let lookup = |&net: &u32| {
            let table = netlist.tables[netlist.gate(net)?.table()?].clone();
            Some(Lookup {
                table,
                inputs: netlist.fan_in.row(net).iter().copied().map(signal).collect(),
            })
        };
        let has_tables = gates.iter().any(|gate| lookup(gate).is_some());
        self.parts.push(Part {
            rules: gates.iter().filter_map(rule).collect(),
            lookups: if has_tables { gates.iter().map(lookup).collect() } else { Vec::new() },
            own: cluster.own.to_vec(),
            initial: wires.iter().map(|&wire| self.initial[wire as usize]).collect(),
            readers: Table::new(wires.len(), &readers),
            registers,
            ..Part::default()
        });
        wires.iter().for_each(|&wire| self.signals[wire as usize] = NONE);
    }

    fn add_recorder(&mut self) -> Vec<u32> {
        self.number(&[], output_wires(self.netlist));
        self.parts.push(gateless(self.netlist.outputs()));
        output_wires(self.netlist).map(|wire| self.signals[wire as usize]).collect()
    }

    /// Numbers the signals of the next part, and orders inlets for those that it does not drive.
    fn number(&mut self, gates: &[u32], read: impl Iterator<Item = u32>) -> Vec<u32> {
        (0..).zip(gates).for_each(|(signal, &gate)| self.signals[gate as usize] = signal);
        let route = |wire: u32| (self.senders[wire as usize], is_live(self.netlist, wire));
        let mut heard: Vec<u32> =
            read.filter(|&wire| self.signals[wire as usize] == NONE).collect();
        heard.sort_unstable_by_key(|&wire| (route(wire), wire));
        heard.dedup();
        let mut wires = gates.to_vec();
        // Each part has its own copy of a constant.
        for constant in heard.extract_if(.., |wire| self.netlist.is_constant(*wire)) {
            self.signals[constant as usize] = wires.len() as u32;
            wires.push(constant);
        }
        let routes = heard.chunk_by(|&one, &other| route(one) == route(other));
        for bundle in routes.flat_map(|route| route.chunks(PORT_WIDTH)) {
            let first = wires.len() as u32;
            (first..).zip(bundle).for_each(|(signal, &wire)| self.signals[wire as usize] = signal);
            wires.extend(bundle);
            self.inlets.push(Inlet { receiver: self.parts.len(), first, wires: bundle.to_vec() });
        }
        wires
    }

    /// Gives each inlet its port, now that all parts have numbered their signals.
    fn join(mut self) -> Vec<Part> {
        self.inlets.sort_by_key(|inlet| !is_live(self.netlist, inlet.wires[0]));
        for Inlet { receiver, first, wires } in self.inlets {
            let sender = &mut self.parts[self.senders[wires[0] as usize] as usize];
            let signals = wires.iter().map(|&wire| self.sources[wire as usize]).collect();
            sender.ports.push(Port {
                receiver,
                first,
                signals,
                initial: word(&wires, &self.initial),
            });
            sender.live_ports += usize::from(is_live(self.netlist, wires[0]));
        }
        for part in &mut self.parts {
            let ports = (0..).zip(&part.ports[..part.live_ports]);
            let taps =
                ports.flat_map(|(index, port)| port.signals.iter().map(move |&s| (s, index)));
            part.taps = Table::new(part.rules.len(), &taps.collect::<Vec<_>>());
        }
        self.parts
    }
}

fn gateless(signals: usize) -> Part {
    Part { initial: vec![false; signals], readers: Table::new(signals, &[]), ..Part::default() }
}

fn output_wires(netlist: &Netlist) -> impl Iterator<Item = u32> + use<> {
    (netlist.names.len() as u32..).take(netlist.outputs())
}

/// The net that a flip-flop or an output samples.
fn data(netlist: &Netlist, wire: u32) -> u32 {
    match (wire as usize).checked_sub(netlist.names.len()) {
        Some(output) => netlist.outputs[output],
        None => netlist.data(wire),
    }
}

/// Whether a wire can change between clock edges.
fn is_live(netlist: &Netlist, wire: u32) -> bool {
    (wire as usize) < netlist.names.len() && netlist.gate(wire).is_some()
}
