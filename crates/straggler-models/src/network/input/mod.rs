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
mod topology_table;
pub mod units;
mod wiring;

pub use topology_table::Switches;

use super::{flows::Flow, topology::Topology};
use crate::text::{
    InputError, Source, Text, comments::with_commented_header, fault::Fault, sheet::Sheet,
};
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
    sources: Vec<Source>,
    /// In nanoseconds.
    start_unit: Option<f64>,
}

impl FlowFiles {
    /// Each may be in any of the formats.
    pub fn new(texts: impl IntoIterator<Item = Text>) -> Self {
        Self::of_sources(texts.into_iter().map(Source::Text).collect())
    }

    /// Files and tables. It is not part of the stable API.
    #[doc(hidden)]
    pub fn of_sources(sources: Vec<Source>) -> Self {
        Self { sources, start_unit: None }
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

/// Parses a topology and its flows, and adds what is odd about them to `warnings`.
pub(super) fn read(
    topology: Source,
    switches: Switches,
    FlowFiles { sources, start_unit }: FlowFiles,
    warnings: &mut Vec<String>,
) -> Result<(Topology, Vec<Flow>), InputError> {
    let is_inferred = matches!((&topology, switches), (Source::Table(_), Switches::Inferred));
    let topology = match (topology, switches) {
        (Source::Table(table), _) => topology_table::parse(&table, switches)?,
        (Source::Text(text), Switches::Inferred) => read_topology(text, warnings)?,
        (Source::Text(text), _) => {
            let cause =
                "a topology's file lists its own switches, so it takes no switches or hosts";
            return Err(text.error(None, cause));
        }
    };
    let mut flows = CheckedFlows::new(&topology, is_inferred);
    for source in sources {
        let oddity =
            parse_flows(&source, start_unit, &mut flows).map_err(|it| source.locate(it))?;
        warnings.extend(oddity.map(|fault| source.locate(fault).to_string()));
    }
    let flows = flows.all;
    Ok((topology, flows))
}

/// The content tells the formats apart, since HPCC's files have any name.
fn parse_flows(
    source: &Source,
    start_unit: Option<f64>,
    flows: &mut CheckedFlows,
) -> Result<Option<Fault>, Fault> {
    let text = match source {
        Source::Text(text) => text,
        Source::Table(table) => {
            let sheet = Sheet::of_table(table, &flow_table::USUAL, 1)?;
            return flow_table::parse(&sheet, start_unit, flows);
        }
    };
    if matrix::is_matrix(text) {
        return matrix::parse(text, start_unit, flows);
    }
    let table = with_commented_header(text.as_str(), |_, row| row.contains([',', ';']));
    match flow_table::find_header(&table) {
        Some(header) => flow_table::parse(&Sheet::below(header), start_unit, flows),
        None => flow_list::parse(text, flows),
    }
}
