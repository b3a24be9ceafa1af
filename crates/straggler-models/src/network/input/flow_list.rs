//! HPCC's flow file: the count, and then `SOURCE DESTINATION PRIORITY PORT BYTES SECONDS` for each.
//!
//! Like HPCC, this reads only as many flows as the count says. Prose may follow them.

use super::{
    endpoints::CheckedFlows,
    fields::{Line, lines, miscount, read, read_count},
    units,
};
use crate::{
    network::flows::MOST_FLOWS,
    text::{
        Text,
        fault::{Fault, quoted},
    },
};
use straggler_formats::units::split;

const FLOW: &str = "a flow, such as `0 1 3 100 2000000 0.5`: source, destination, priority, port, \
    bytes and start in seconds";
const START: &str =
    "the count of flows (HPCC), `Nodes` (htsim), or a CSV header with src, dst and bytes";
const STOP_TIMES: &str = "looks like a flow of ns3-rdma, which ends in packets, start and stop, where \
    HPCC has port, bytes and start. The size of its packets is not in the file: write the flows as CSV \
    with src, dst, bytes and start_s";
/// HPCC's generator gives every flow this port.
const USUAL_PORT: &str = "100";

/// Returns what is odd about the file.
pub(super) fn parse(text: &Text, flows: &mut CheckedFlows) -> Result<Option<Fault>, Fault> {
    refuse_stop_times(text)?;
    let mut lines = lines(text).peekable();
    let first = *lines.peek().ok_or((1, "the file has only comments".into()))?;
    let count = match first.fields().count() {
        _ if !first.is_data() => return Err(first.unexpected(START)),
        1 => Some(read_count(first.number, "flows", first.text, MOST_FLOWS)?),
        6 => None,
        _ => return Err(first.unexpected(START)),
    };
    let (mut found, mut prose, before) = (0, None::<Line>, flows.all.len());
    for line in lines.skip(count.is_some().into()) {
        if !is_flow_like(line) {
            prose.get_or_insert(line);
            continue;
        }
        found += 1;
        if count.is_none_or(|count| found <= count) {
            // What has a flow after it is no closing remark, but a damaged flow.
            prose.map_or_else(|| add(line, flows), |damaged| Err(damaged.unexpected(FLOW)))?;
        }
    }
    // So is a line that stands where the last flow should.
    if let Some(damaged) = prose.filter(|_| count.is_none_or(|count| found + 1 == count)) {
        return Err(damaged.unexpected(FLOW));
    }
    Ok(count
        .and_then(|count| miscount(first.number, "flows", count, found, flows.all.len() - before)))
}

/// ns3-rdma's flows have six fields too, and end in packets, start and stop. Read as HPCC's, each
/// would have fewer bytes than seconds before its start.
fn refuse_stop_times(text: &Text) -> Result<(), Fault> {
    let ends_in_stop = |line: Line| {
        let fields: Vec<_> = line.fields().take(7).collect();
        let [_, _, _, port, start, stop] = fields[..] else { return false };
        let is_later =
            start.parse::<f64>().is_ok_and(|start| stop.parse().is_ok_and(|it: f64| start < it));
        is_later && (port != USUAL_PORT || start.contains('.'))
    };
    let mut flows = lines(text).filter(|line| line.is_data() && line.fields().nth(1).is_some());
    match flows.next() {
        Some(first) if ends_in_stop(first) && flows.all(ends_in_stop) => {
            Err(first.fault(format!("{} {STOP_TIMES}", quoted(first.text))))
        }
        _ => Ok(()),
    }
}

/// Whether it begins with a number, or is mostly numbers.
fn is_flow_like(line: Line) -> bool {
    line.is_data() || line.fields().filter(|field| split(field).is_ok()).count() >= 3
}

fn add(line: Line, flows: &mut CheckedFlows) -> Result<(), Fault> {
    let mut fields = line.fields();
    let (leading, port, bytes, start) = match std::array::from_fn(|_| fields.next()) {
        [Some(a), Some(b), Some(c), Some(port), Some(bytes), Some(start), None] => {
            ([a, b, c], port, bytes, start)
        }
        // ConWeave leaves out the port. Its decimals tell such a line from one that lacks its start.
        [Some(a), Some(b), Some(c), Some(bytes), Some(start), None, _] if start.contains('.') => {
            ([a, b, c], "0", bytes, start)
        }
        _ => return Err(line.unexpected(FLOW)),
    };
    let [source, destination, priority] = leading;
    let whole = |name, field| read(line.number, name, field, units::whole);
    let ends = [whole("source", source)?, whole("destination", destination)?];
    whole("priority", priority).and(whole("port", port))?;
    let bytes = read(line.number, "size", bytes, units::bytes)?;
    let start = read(line.number, "start", start, |text| units::time(text, Some(1e9)))?;
    flows.add(line.number, ends, bytes, start)
}
