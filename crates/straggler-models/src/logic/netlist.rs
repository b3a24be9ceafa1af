//! A circuit in which every net has one driver and every loop passes through a flip-flop.

use super::{gate::Gate, truth_table::TruthTable};
use crate::table::Table;
use std::hash::{Hash, Hasher};

/// The truth table that all multiplexers share.
pub(super) const MULTIPLEXER: u32 = 0;

/// What gives a net its value. Checkpoints hash these in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Driver {
    Input,
    FlipFlop,
    Gate(Gate),
    FlipFlopFromOne,
    Constant(bool),
}

/// A checked circuit of gates and flip-flops; see [`Netlist::read`].
///
/// Its nets are numbered in the order in which the file first names them.
#[derive(Clone, Debug, PartialEq)]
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
    pub(super) tables: Vec<TruthTable>,
    pub(super) warnings: Vec<String>,
}

/// Checkpoints hold this hash, so what a netlist does not use adds nothing to it.
impl Hash for Netlist {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let Self { names, drivers, fan_in, inputs, outputs, flip_flops, gates, tables, .. } = self;
        (names, drivers, fan_in, inputs, outputs, flip_flops, gates).hash(hasher);
        if tables.len() > 1 || self.has_multiplexers() {
            tables.hash(hasher);
        }
    }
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

    /// What was odd about the file, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether it has a `MUX`, which tools read in two ways.
    pub fn has_multiplexers(&self) -> bool {
        self.drivers.contains(&Driver::Gate(Gate::of_table(MULTIPLEXER)))
    }

    /// Reads `MUX(select, a, b)` as Berkeley ABC does: 1 picks `a`. In a file that ABC did not write,
    /// 0 otherwise picks `a`, as logic-locking benchmarks mean it.
    #[must_use]
    pub fn with_abc_multiplexers(mut self) -> Self {
        self.tables[MULTIPLEXER as usize] = TruthTable::multiplexer(true);
        self
    }

    /// Reads `MUX(select, a, b)` so that 0 picks `a`, even if ABC wrote the file.
    #[must_use]
    pub fn with_locking_multiplexers(mut self) -> Self {
        self.tables[MULTIPLEXER as usize] = TruthTable::multiplexer(false);
        self
    }

    /// Whether it has a `MUX`, and reads it as Berkeley ABC does.
    pub fn has_abc_multiplexers(&self) -> bool {
        self.has_multiplexers()
            && self.tables[MULTIPLEXER as usize] == TruthTable::multiplexer(true)
    }

    /// The names of the outputs, in the order of the `OUTPUT` lines.
    pub fn output_names(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().map(|&net| self.names[net as usize].as_str())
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
            _ => None,
        }
    }

    pub(super) fn is_constant(&self, net: u32) -> bool {
        matches!(self.drivers.get(net as usize), Some(Driver::Constant(_)))
    }

    /// The net that a flip-flop samples.
    pub(super) fn data(&self, flip_flop: u32) -> u32 {
        self.fan_in.row(flip_flop)[0]
    }

    /// Gives each gate its final value, in 64 independent lanes. This serves set-up alone: it
    /// knows nothing of time.
    pub(super) fn settle(&self, lanes: &mut [u64]) {
        let mut inputs = Vec::new();
        for &net in &self.gates {
            if let Some(gate) = self.gate(net) {
                inputs.clear();
                inputs.extend(self.fan_in.row(net).iter().map(|&input| lanes[input as usize]));
                lanes[net as usize] = gate.outputs(&inputs, &self.tables);
            }
        }
    }

    /// The nets before anything has settled: 0, but for the constants and flip-flops that are 1.
    pub(super) fn initial_lanes(&self) -> Vec<u64> {
        let is_one = |driver| matches!(driver, Driver::FlipFlopFromOne | Driver::Constant(true));
        self.drivers.iter().map(|&driver| if is_one(driver) { !0 } else { 0 }).collect()
    }

    /// The value of each net at time 0: settled, with all inputs at 0.
    pub(super) fn initial_values(&self) -> Vec<bool> {
        let mut lanes = self.initial_lanes();
        self.settle(&mut lanes);
        lanes.into_iter().map(|lane| lane != 0).collect()
    }
}
