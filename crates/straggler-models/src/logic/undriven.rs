//! Decides what becomes of the nets that nothing drives.

use super::netlist::Netlist;

/// The value of a constant, or of an undriven net of that name.
pub(super) fn constant(name: &str) -> Option<bool> {
    [("gnd", false), ("vdd", true)]
        .into_iter()
        .find_map(|(known, value)| known.eq_ignore_ascii_case(name).then_some(value))
}

/// For each net, whether an output or a flip-flop depends on it. The others are dead logic.
pub(super) fn live_nets(netlist: &Netlist) -> Vec<bool> {
    let mut is_live = vec![false; netlist.names.len()];
    let data = netlist.flip_flops.iter().map(|&flip_flop| netlist.data(flip_flop));
    data.chain(netlist.outputs.iter().copied()).for_each(|net| is_live[net as usize] = true);
    for &gate in netlist.gates.iter().rev() {
        if is_live[gate as usize] {
            netlist.fan_in.row(gate).iter().for_each(|&net| is_live[net as usize] = true);
        }
    }
    is_live
}
