//! htsim's connection matrix: `Nodes N`, `Connections N`, and `0->1 start PICOSECONDS size BYTES` for each.
//!
//! htsim numbers only the hosts, so its node 0 is the topology's first host. Some of its drivers take
//! the starts for microseconds.

use super::{
    endpoints::CheckedFlows,
    fields::{Line, lines, miscount, read, read_count},
    units,
};
use crate::{
    network::{
        flows::{Flow, MOST_FLOWS},
        topology::MOST_NODES,
    },
    text::{
        Text,
        fault::{Fault, quoted},
    },
};

const CONNECTION: &str = "a connection, such as `0->1 start 0 size 2000000`";
const PICOSECOND: f64 = 1e-3;
/// Picoseconds are in doubt if they would start every flow before this many, which is a microsecond.
const LEAST_SPREAD: f64 = 1e6;

pub(super) fn is_matrix(text: &Text) -> bool {
    lines(text).next().is_some_and(|line| {
        let is_header = |word: &str| ["nodes", "connections"].contains(&&*word.to_lowercase());
        line.fields().next().is_some_and(is_header) || (line.is_data() && line.text.contains("->"))
    })
}

/// `start_unit` has the nanoseconds of a start that is a bare number. Returns what is odd about the file.
pub(super) fn parse(
    text: &Text,
    start_unit: Option<f64>,
    flows: &mut CheckedFlows,
) -> Result<Option<Fault>, Fault> {
    let (hosts, before) = (flows.topology.hosts(), flows.all.len());
    let mut reader = Reader { hosts: &hosts, start_unit, latest_start: None };
    let (mut nodes, mut promise) = (None, None);
    for line in lines(text) {
        if let Some((source, rest)) = line.text.split_once("->") {
            reader.add(source.trim(), Line { text: rest.trim_start(), ..line }, flows)?;
            continue;
        }
        let mut fields = line.fields();
        let [Some(key), Some(value), None] = std::array::from_fn(|_| fields.next()) else {
            return Err(line.unexpected(CONNECTION));
        };
        match key.to_lowercase().as_str() {
            "nodes" => nodes = Some((line, read_count(line.number, "nodes", value, MOST_NODES)?)),
            "connections" => {
                promise = Some((line.number, read_count(line.number, "flows", value, MOST_FLOWS)?));
            }
            "triggers" | "failures" if value == "0" => {}
            "triggers" | "failures" => return Err(not_modelled(line, key)),
            _ => return Err(line.unexpected(CONNECTION)),
        }
    }
    if let Some((line, nodes)) = nodes.filter(|&(_, nodes)| nodes > hosts.len()) {
        // A host that is taken for a switch would shift the numbers of all later hosts.
        let hosts = hosts.len();
        return Err(
            line.fault(format!("the matrix is for {nodes} hosts, but the topology has {hosts}"))
        );
    }
    if let (Some((latest @ ..LEAST_SPREAD, line)), None) = (reader.latest_start, start_unit) {
        let cause = format!(
            "the latest start is {latest}, which is too early to be picoseconds, and some of htsim's \
             drivers mean microseconds; give --start-unit us or --start-unit ps"
        );
        return Err((line, cause));
    }
    // Unlike HPCC, htsim reads every line.
    let found = flows.all.len() - before;
    Ok(promise.and_then(|(line, count)| miscount(line, "flows", count, found, found)))
}

struct Reader<'a> {
    hosts: &'a [u32],
    /// In nanoseconds, if the user has given it.
    start_unit: Option<f64>,
    /// The greatest bare number above 0, with its line.
    latest_start: Option<(f64, u32)>,
}

impl Reader<'_> {
    /// `rest` is what follows the arrow.
    fn add(&mut self, source: &str, rest: Line, flows: &mut CheckedFlows) -> Result<(), Fault> {
        let (line, mut fields) = (rest.number, rest.fields());
        let host = |name, field| {
            let number = read(line, name, field, units::whole)?;
            let host = usize::try_from(number).ok().and_then(|number| self.hosts.get(number));
            let unknown =
                || format!("node {number} is unknown: the topology has {} hosts", self.hosts.len());
            host.map(|&host| u64::from(host)).ok_or_else(|| (line, unknown()))
        };
        let ends =
            [host("source", source)?, host("destination", fields.next().unwrap_or_default())?];
        let (mut start, mut bytes) = (0, None);
        while let Some(key) = fields.next() {
            let value =
                fields.next().ok_or_else(|| rest.fault(format!("{} has no value", quoted(key))))?;
            match key.to_lowercase().as_str() {
                "start" => start = self.start(line, value)?,
                "size" => bytes = Some(read(line, "size", value, size)?),
                "id" | "prio" => {}
                _ => return Err(not_modelled(rest, key)),
            }
        }
        flows.add(line, ends, bytes.ok_or_else(|| rest.fault("the connection has no size"))?, start)
    }

    fn start(&mut self, line: u32, field: &str) -> Result<u64, Fault> {
        if let Ok(number) = field.parse::<f64>()
            && number > self.latest_start.map_or(0.0, |(latest, _)| latest)
        {
            self.latest_start = Some((number, line));
        }
        read(line, "start", field, |text| units::time(text, self.start_unit.or(Some(PICOSECOND))))
    }
}

/// In htsim, a flow of size 0 never ends.
fn size(text: &str) -> Result<u64, String> {
    if units::whole(text) == Ok(0) { Ok(Flow::ENDLESS) } else { units::bytes(text) }
}

fn not_modelled(line: Line, key: &str) -> Fault {
    line.fault(format!("{} is not modelled; a connection has a start and a size", quoted(key)))
}
