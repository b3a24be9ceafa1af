//! htsim's connection matrix: `Nodes N`, `Connections N`, and `0->1 start PICOSECONDS size BYTES` for each.
//!
//! htsim numbers only the hosts, so its node 0 is the topology's first host.

use super::{
    endpoints::CheckedFlows,
    fields::{Line, lines, miscount, read, read_count},
    units,
};
use crate::{
    network::{flows::MOST_FLOWS, topology::MOST_NODES},
    text::{
        Text,
        fault::{Fault, quoted},
    },
};

const CONNECTION: &str = "a connection, such as `0->1 start 0 size 2000000`";

pub(super) fn is_matrix(text: &Text) -> bool {
    lines(text).next().is_some_and(|line| {
        let is_header = |word: &str| ["nodes", "connections"].contains(&&*word.to_lowercase());
        line.fields().next().is_some_and(is_header) || (line.is_data() && line.text.contains("->"))
    })
}

/// Returns what is odd about the file.
pub(super) fn parse(text: &Text, flows: &mut CheckedFlows) -> Result<Option<Fault>, Fault> {
    let (hosts, mut promise) = (flows.topology.hosts(), None);
    for line in lines(text) {
        if let Some((source, rest)) = line.text.split_once("->") {
            add(source.trim(), Line { text: rest.trim_start(), ..line }, &hosts, flows)?;
            continue;
        }
        let mut fields = line.fields();
        let [Some(key), Some(value), None] = std::array::from_fn(|_| fields.next()) else {
            return Err(line.unexpected(CONNECTION));
        };
        match key.to_lowercase().as_str() {
            "nodes" => drop(read_count(line.number, "nodes", value, MOST_NODES)?),
            "connections" => {
                promise = Some((line.number, read_count(line.number, "flows", value, MOST_FLOWS)?));
            }
            "triggers" | "failures" if value == "0" => {}
            "triggers" | "failures" => return Err(not_modelled(line, key)),
            _ => return Err(line.unexpected(CONNECTION)),
        }
    }
    // Unlike HPCC, htsim reads every line.
    let found = flows.len();
    Ok(promise.and_then(|(line, count)| miscount(line, "flows", count, found, found)))
}

/// `rest` is what follows the arrow.
fn add(source: &str, rest: Line, hosts: &[u32], flows: &mut CheckedFlows) -> Result<(), Fault> {
    let (line, mut fields) = (rest.number, rest.fields());
    let host = |name, field| {
        let number = read(line, name, field, units::whole)?;
        let host = usize::try_from(number).ok().and_then(|number| hosts.get(number));
        let unknown =
            || format!("node {number} is unknown: the topology has {} hosts", hosts.len());
        host.map(|&host| u64::from(host)).ok_or_else(|| (line, unknown()))
    };
    let ends = [host("source", source)?, host("destination", fields.next().unwrap_or_default())?];
    let (mut start, mut bytes) = (0, None);
    while let Some(key) = fields.next() {
        let value =
            fields.next().ok_or_else(|| rest.fault(format!("{} has no value", quoted(key))))?;
        match key.to_lowercase().as_str() {
            "start" => start = read(line, "start", value, |text| units::time(text, Some(1e-3)))?,
            "size" => bytes = Some(read(line, "size", value, units::bytes)?),
            "id" | "prio" => {}
            _ => return Err(not_modelled(rest, key)),
        }
    }
    flows.add(line, ends, bytes.ok_or_else(|| rest.fault("the connection has no size"))?, start)
}

fn not_modelled(line: Line, key: &str) -> Fault {
    line.fault(format!("{} is not modelled; a connection has a start and a size", quoted(key)))
}
