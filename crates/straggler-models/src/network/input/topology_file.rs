//! HPCC's topology file: a header, the numbers of the switches, and a line for each link.
//!
//! The header is `NODES SWITCHES LINKS`. SimAI's is `NODES GPUS_A_SERVER NVSWITCHES SWITCHES LINKS GPU`,
//! and ns3-datacenter's `NODES SWITCHES TORS LINKS`, perhaps with two rates after it.

use super::{
    fields::{Line, lines, miscount, read, read_count},
    units,
    wiring::{Wiring, require_hosts},
};
use crate::{
    network::topology::{MOST_LINKS, MOST_NODES, Topology, Wire},
    text::{Text, fault::Fault},
};
use straggler_formats::units::probability;

const HEADER: &str = "the counts of nodes, switches and links, such as `3 1 2`";
const LINK: &str = "a link, such as `0 2 100Gbps 1us 0`: two nodes, rate, delay and loss";
const BY_TIERS: &str = "this looks like htsim's description of a fat tree by tiers, or a connection \
    matrix, and not a list of links; `straggler generate fat-tree` writes one";

/// The topology, and what is odd about the file.
pub(super) fn parse(text: &Text) -> Result<(Topology, Option<Fault>), Fault> {
    let mut lines = lines(text);
    let header = lines.next().ok_or((1, "the file has only comments".into()))?;
    let [nodes, nv_switches, switches, links] = read_header(header)?;
    let mut wiring = Wiring::default();
    wiring.grow(nodes);
    let mut listed = read_switches(header, switches, &mut lines, &mut wiring)?;
    // SimAI lists its NVSwitches first.
    listed.truncate(nv_switches);

    for line in lines.by_ref().take(links) {
        let (ends, wire) = read_link(line)?;
        wiring.add_link(ends, wire).map_err(|cause| line.fault(cause))?;
    }
    if wiring.links() < links {
        let found = wiring.links();
        return Err(
            header.fault(format!("the header promises {links} links, but the file has {found}"))
        );
    }
    let found = links + lines.filter(|line| line.is_data()).count();
    let topology = wiring.finish().map_err(|cause| header.fault(cause))?.with_nv_switches(listed);
    Ok((topology, miscount(header.number, "links", links, found, links)))
}

/// The counts of nodes, of NVSwitches, of all switches and of links.
fn read_header(line: Line) -> Result<[usize; 4], Fault> {
    let count = |things, field, most| read_count(line.number, things, field, most);
    // SimAI's name of the GPU may look like a unit.
    let fields: Vec<_> = line.text.split_whitespace().take(7).collect();
    let (nodes, nv_switches, switches, links) = match fields[..] {
        [first, _] if first.eq_ignore_ascii_case("nodes") => return Err(line.fault(BY_TIERS)),
        _ if !line.is_data() => return Err(line.unexpected(HEADER)),
        [nodes, switches, links] | [nodes, switches, _, links] => (nodes, "0", switches, links),
        [nodes, switches, _, links, one, other]
            if units::rate(one).and(units::rate(other)).is_ok() =>
        {
            (nodes, "0", switches, links)
        }
        [nodes, _, nv_switches, switches, links, _] => (nodes, nv_switches, switches, links),
        _ => return Err(line.unexpected(HEADER)),
    };
    let nodes = count("nodes", nodes, MOST_NODES)?;
    let nv_switches = count("switches", nv_switches, MOST_NODES)?;
    let switches = nv_switches + count("switches", switches, MOST_NODES)?;
    require_hosts(nodes, switches).map_err(|cause| line.fault(cause))?;
    Ok([nodes, nv_switches, switches, count("links", links, MOST_LINKS)?])
}

/// The list of the switches. It may take several lines, or none if it is empty.
fn read_switches<'a>(
    header: Line,
    switches: usize,
    lines: &mut impl Iterator<Item = Line<'a>>,
    wiring: &mut Wiring,
) -> Result<Vec<u32>, Fault> {
    let mut listed = Vec::new();
    let miscounted = |line: Line, found| {
        line.fault(format!("the header promises {switches} switches, but the list has {found}"))
    };
    while listed.len() < switches {
        let line = lines.next().ok_or_else(|| miscounted(header, listed.len()))?;
        if read_link(line).is_ok_and(|_| line.text.contains(char::is_alphabetic)) {
            return Err(miscounted(line, listed.len()));
        }
        for field in line.fields() {
            let node = read(line.number, "node", field, units::whole)?;
            listed.push(wiring.add_switch(node).map_err(|cause| line.fault(cause))?);
        }
        if listed.len() > switches {
            return Err(miscounted(line, listed.len()));
        }
    }
    Ok(listed)
}

fn read_link(line: Line) -> Result<([u64; 2], Wire), Fault> {
    let mut fields = line.fields();
    let [Some(one), Some(other), Some(rate), Some(delay), loss, None] =
        std::array::from_fn(|_| fields.next())
    else {
        return Err(line.unexpected(LINK));
    };
    let node = |field| read(line.number, "node", field, units::whole);
    let ends = [node(one)?, node(other)?];
    let wire = Wire {
        rate: read(line.number, "rate", rate, units::rate)?,
        delay: read(line.number, "delay", delay, units::delay)?,
        loss: read(line.number, "loss", loss.unwrap_or("0"), probability)?,
    };
    Ok((ends, wire))
}
