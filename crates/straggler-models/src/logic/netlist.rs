//! A circuit in which every net has one driver and every loop passes through a flip-flop.

use super::{gate::Gate, table::Table};

/// What gives a net its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Driver {
    Input,
    FlipFlop,
    Gate(Gate),
}

/// A checked circuit of gates and flip-flops; see [`Netlist::read`].
///
/// Its nets are numbered in the order in which the file first names them.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Netlist {
    pub(super) names: Vec<String>,
    pub(super) drivers: Vec<Driver>,
    /// For each net, the nets that its driver reads.
    pub(super) fan_in: Table,
    pub(super) inputs: Vec<u32>,
    pub(super) outputs: Vec<u32>,
    pub(super) flip_flops: Vec<u32>,
    /// Each gate comes after those that it reads, and near those that it shares logic with.
    pub(super) gates: Vec<u32>,
}

impl Netlist {
    /// The names of all nets, by number.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of inputs, which is the width of a vector.
    pub fn inputs(&self) -> usize {
        self.inputs.len()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// The number of gates, flip-flops aside.
    pub fn gates(&self) -> usize {
        self.gates.len()
    }

    /// The number of flip-flops.
    pub fn flip_flops(&self) -> usize {
        self.flip_flops.len()
    }

    /// The most gates on a path between inputs, flip-flops and outputs.
    pub fn depth(&self) -> usize {
        let mut depths = vec![0_u32; self.names.len()];
        for &gate in &self.gates {
            let deepest = self.fan_in.row(gate).iter().map(|&net| depths[net as usize]).max();
            depths[gate as usize] = deepest.unwrap_or(0) + 1;
        }
        depths.into_iter().max().unwrap_or(0) as usize
    }

    pub(super) fn gate(&self, net: u32) -> Option<Gate> {
        match self.drivers[net as usize] {
            Driver::Gate(gate) => Some(gate),
            Driver::Input | Driver::FlipFlop => None,
        }
    }

    /// The net that a flip-flop samples.
    pub(super) fn data(&self, flip_flop: u32) -> u32 {
        self.fan_in.row(flip_flop)[0]
    }

    /// Gives each gate its final value, in 64 independent lanes. This serves set-up alone: it
    /// knows nothing of time.
    pub(super) fn settle(&self, lanes: &mut [u64]) {
        for &net in &self.gates {
            if let Some(gate) = self.gate(net) {
                let inputs = self.fan_in.row(net).iter().map(|&input| lanes[input as usize]);
                lanes[net as usize] = gate.outputs(inputs);
            }
        }
    }

    /// The value of each net at time 0: settled, with all inputs and flip-flops at 0.
    pub(super) fn initial_values(&self) -> Vec<bool> {
        let mut lanes = vec![0; self.names.len()];
        self.settle(&mut lanes);
        lanes.into_iter().map(|lane| lane != 0).collect()
    }
}
