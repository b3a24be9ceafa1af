//! HPCC's topology file: a header, the numbers of the switches, and a line for each link.
//!
//! The header is `NODES SWITCHES LINKS`. SimAI's is `NODES GPUS_A_SERVER NVSWITCHES SWITCHES LINKS GPU`,
//! and ns3-datacenter's `NODES SWITCHES TORS LINKS`, perhaps with two rates after it.

use super::{
    fields::{Line, lines, miscount, read, read_count},
    units,
};
use crate::{
    network::topology::{MOST_LINKS, MOST_NODES, MOST_PORTS, Topology, Wire},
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
    let (is_switch, mut listed) = read_switches(header, nodes, switches, &mut lines)?;
    // SimAI lists its NVSwitches first.
    listed.truncate(nv_switches);

    let (mut wires, mut ports) = (Vec::new(), vec![0; nodes]);
    for line in lines.by_ref().take(links) {
        let (ends, wire) = read_link(line, nodes)?;
        for node in ends {
            ports[node as usize] += 1;
            if ports[node as usize] > MOST_PORTS {
                return Err(line.fault(format!("node {node} has more than {MOST_PORTS} links")));
            }
        }
        wires.push((ends, wire));
    }
    if wires.len() < links {
        let found = wires.len();
        return Err(
            header.fault(format!("the header promises {links} links, but the file has {found}"))
        );
    }
    let found = links + lines.filter(|line| line.is_data()).count();
    let topology = Topology::new(is_switch, &wires).with_nv_switches(listed);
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
    if nodes < switches + 2 {
        let cause = format!("{nodes} nodes with {switches} switches leave fewer than two hosts");
        return Err(line.fault(cause));
    }
    Ok([nodes, nv_switches, switches, count("links", links, MOST_LINKS)?])
}

/// Which nodes are switches, and the list of them. The list may take several lines, or none if it is empty.
fn read_switches<'a>(
    header: Line,
    nodes: usize,
    switches: usize,
    lines: &mut impl Iterator<Item = Line<'a>>,
) -> Result<(Vec<bool>, Vec<u32>), Fault> {
    let (mut is_switch, mut listed) = (vec![false; nodes], Vec::new());
    let miscounted = |line: Line, found| {
        line.fault(format!("the header promises {switches} switches, but the list has {found}"))
    };
    while listed.len() < switches {
        let line = lines.next().ok_or_else(|| miscounted(header, listed.len()))?;
        if read_link(line, nodes).is_ok_and(|_| line.text.contains(char::is_alphabetic)) {
            return Err(miscounted(line, listed.len()));
        }
        for field in line.fields() {
            let node = read_node(line, field, nodes)?;
            if std::mem::replace(&mut is_switch[node as usize], true) {
                return Err(line.fault(format!("switch {node} is listed twice")));
            }
            listed.push(node);
        }
        if listed.len() > switches {
            return Err(miscounted(line, listed.len()));
        }
    }
    Ok((is_switch, listed))
}

fn read_link(line: Line, nodes: usize) -> Result<([u32; 2], Wire), Fault> {
    let mut fields = line.fields();
    let [Some(one), Some(other), Some(rate), Some(delay), loss, None] =
        std::array::from_fn(|_| fields.next())
    else {
        return Err(line.unexpected(LINK));
    };
    let ends = [read_node(line, one, nodes)?, read_node(line, other, nodes)?];
    if ends[0] == ends[1] {
        return Err(line.fault(format!("the link joins node {} to itself", ends[0])));
    }
    let wire = Wire {
        rate: read(line.number, "rate", rate, units::rate)?,
        delay: read(line.number, "delay", delay, units::delay)?,
        loss: read(line.number, "loss", loss.unwrap_or("0"), probability)?,
    };
    Ok((ends, wire))
}

fn read_node(line: Line, field: &str, nodes: usize) -> Result<u32, Fault> {
    match read(line.number, "node", field, units::whole)? {
        node if node < nodes as u64 => Ok(node as u32),
        node => {
            Err(line.fault(format!("node {node} is unknown: the nodes are 0 to {}", nodes - 1)))
        }
    }
}
