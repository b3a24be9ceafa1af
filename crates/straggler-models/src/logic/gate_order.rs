//! Puts the gates in order, or finds a combinational loop. It takes linear time and no recursion.
//!
//! A gate is placed once all that it reads is placed. The next gate to try is a reader of the
//! latest one, so logic that belongs together stays together whatever the order of the file.

use super::netlist::Netlist;
use crate::table::Table;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    OnPath,
    Placed,
}

/// The gates in order, or the nets of a loop, each of which reads the next.
pub(super) fn order_gates(netlist: &Netlist) -> Result<Vec<u32>, Vec<u32>> {
    let nets = 0..netlist.names.len() as u32;
    let reads = |reader| netlist.fan_in.row(reader).iter().map(move |&net| (net, reader));
    let readers = Table::new(nets.len(), &nets.clone().flat_map(reads).collect::<Vec<_>>());
    let mark = |net| if netlist.gate(net).is_some() { Mark::New } else { Mark::Placed };
    let mut marks: Vec<Mark> = nets.clone().map(mark).collect();

    let mut order = Vec::new();
    let mut candidates: Vec<u32> = nets.rev().collect();
    let mut path = Vec::new();
    while let Some(root) = candidates.pop() {
        if marks[root as usize] == Mark::New {
            marks[root as usize] = Mark::OnPath;
            path.push((root, netlist.fan_in.row(root).iter()));
        }
        while let Some((gate, inputs)) = path.last_mut() {
            let Some(&input) = inputs.next() else {
                marks[*gate as usize] = Mark::Placed;
                order.push(*gate);
                candidates.extend(readers.row(*gate));
                path.pop();
                continue;
            };
            match marks[input as usize] {
                Mark::Placed => {}
                Mark::New => {
                    marks[input as usize] = Mark::OnPath;
                    path.push((input, netlist.fan_in.row(input).iter()));
                }
                Mark::OnPath => {
                    let gates = path.iter().map(|&(gate, _)| gate);
                    return Err(gates.skip_while(|&gate| gate != input).collect());
                }
            }
        }
    }
    Ok(order)
}
