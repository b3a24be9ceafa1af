//! Reads topologies, flows and distributions of flow sizes, in the formats of other simulators.
//!
//! A text is freed once it is read, since it may be larger than all that is made from it.

mod endpoints;
mod fields;
mod flow_list;
mod flow_table;
mod matrix;
pub mod sizes;
mod topology_file;
pub mod units;

use super::{flows::Flow, topology::Topology};
use crate::text::{InputError, Text, fault::Fault};
use endpoints::CheckedFlows;

/// The size limit of each file.
pub const MOST_MEBIBYTES: u64 = 2048;

/// Parses a topology, and adds what is odd about it to `warnings`.
///
/// # Errors
/// Any fault, with its line.
pub fn read_topology(text: Text, warnings: &mut Vec<String>) -> Result<Topology, InputError> {
    let (topology, oddity) = topology_file::parse(&text).map_err(|fault| text.locate(fault))?;
    warnings.extend(oddity.map(|fault| text.locate(fault).to_string()));
    Ok(topology)
}

/// Parses flows in any of their formats, and adds what is odd about them to `warnings`.
pub(super) fn read_flows(
    text: Text,
    topology: &Topology,
    warnings: &mut Vec<String>,
) -> Result<Vec<Flow>, InputError> {
    let mut flows = CheckedFlows::new(topology);
    let oddity = parse_flows(&text, &mut flows).map_err(|fault| text.locate(fault))?;
    warnings.extend(oddity.map(|fault| text.locate(fault).to_string()));
    Ok(flows.into_vec())
}

/// The content tells the formats apart, since HPCC's files have any name.
fn parse_flows(text: &Text, flows: &mut CheckedFlows) -> Result<Option<Fault>, Fault> {
    if matrix::is_matrix(text) {
        return matrix::parse(text, flows);
    }
    match flow_table::find_header(&flow_table::without_comments(text)) {
        Some(header) => flow_table::parse(&header, flows),
        None => flow_list::parse(text, flows),
    }
}
