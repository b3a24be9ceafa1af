//! Reads topologies, flows and distributions of flow sizes, in the formats of other simulators.
//!
//! A text is freed once it is read, since it may be larger than all that is made from it.

mod endpoints;
mod fields;
mod flow_list;
mod flow_table;
mod headings;
mod matrix;
mod size_table;
pub mod sizes;
mod topology_file;
pub mod units;

use super::{flows::Flow, topology::Topology};
use crate::text::{InputError, Text, comments::with_commented_header, fault::Fault};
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

/// The files whose flows a network is to carry. The flows are numbered on from one file to the next.
#[must_use]
pub struct FlowFiles {
    texts: Vec<Text>,
    /// In nanoseconds.
    start_unit: Option<f64>,
}

impl FlowFiles {
    /// Each may be in any of the formats.
    pub fn new(texts: impl IntoIterator<Item = Text>) -> Self {
        Self { texts: texts.into_iter().collect(), start_unit: None }
    }

    /// The nanoseconds in a start of 1, for htsim's matrices and for a column that names no unit.
    pub fn start_unit_ns(self, nanoseconds: f64) -> Self {
        Self { start_unit: Some(nanoseconds), ..self }
    }
}

impl From<Text> for FlowFiles {
    fn from(text: Text) -> Self {
        Self::new([text])
    }
}

/// Parses flows in any of their formats, and adds what is odd about them to `warnings`.
pub(super) fn read_flows(
    FlowFiles { texts, start_unit }: FlowFiles,
    topology: &Topology,
    warnings: &mut Vec<String>,
) -> Result<Vec<Flow>, InputError> {
    let mut flows = CheckedFlows::new(topology);
    for text in texts {
        let oddity = parse_flows(&text, start_unit, &mut flows).map_err(|it| text.locate(it))?;
        warnings.extend(oddity.map(|fault| text.locate(fault).to_string()));
    }
    Ok(flows.into_vec())
}

/// The content tells the formats apart, since HPCC's files have any name.
fn parse_flows(
    text: &Text,
    start_unit: Option<f64>,
    flows: &mut CheckedFlows,
) -> Result<Option<Fault>, Fault> {
    if matrix::is_matrix(text) {
        return matrix::parse(text, start_unit, flows);
    }
    let table = with_commented_header(text.as_str(), |_, row| row.contains([',', ';']));
    match flow_table::find_header(&table) {
        Some(header) => flow_table::parse(&header, start_unit, flows),
        None => flow_list::parse(text, flows),
    }
}
