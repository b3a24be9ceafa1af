//! Collects the links and the switches of a topology from any format, and refuses what cannot be built.

use crate::network::topology::{MOST_LINKS, MOST_PORTS, Topology, Wire};

#[derive(Default)]
pub(super) struct Wiring {
    wires: Vec<([u32; 2], Wire)>,
    /// The number of links at each node.
    pub ports: Vec<usize>,
    is_switch: Vec<bool>,
}

impl Wiring {
    /// Makes room for at least so many nodes.
    pub fn grow(&mut self, nodes: usize) {
        self.ports.resize(nodes.max(self.ports.len()), 0);
        self.is_switch.resize(self.ports.len(), false);
    }

    pub fn links(&self) -> usize {
        self.wires.len()
    }

    pub fn add_link(&mut self, ends: [u64; 2], wire: Wire) -> Result<(), String> {
        let ends = [self.node(ends[0])?, self.node(ends[1])?];
        if ends[0] == ends[1] {
            return Err(format!("the link joins node {} to itself", ends[0]));
        } else if self.links() as u64 == MOST_LINKS {
            return Err(format!("there are more than {MOST_LINKS} links"));
        }
        for node in ends {
            self.ports[node as usize] += 1;
            if self.ports[node as usize] > MOST_PORTS {
                return Err(format!("node {node} has more than {MOST_PORTS} links"));
            }
        }
        self.wires.push((ends, wire));
        Ok(())
    }

    pub fn add_switch(&mut self, node: u64) -> Result<u32, String> {
        let node = self.node(node)?;
        match std::mem::replace(&mut self.is_switch[node as usize], true) {
            true => Err(format!("switch {node} is listed twice")),
            false => Ok(node),
        }
    }

    pub fn finish(self) -> Result<Topology, String> {
        let nodes = self.ports.len();
        let switches = self.is_switch.iter().filter(|&&is_switch| is_switch).count();
        require_hosts(nodes, switches).map(|()| Topology::new(self.is_switch, &self.wires))
    }

    fn node(&self, node: u64) -> Result<u32, String> {
        match self.ports.len() as u64 {
            nodes if node < nodes => Ok(node as u32),
            nodes => {
                Err(format!("node {node} is unknown: the nodes are 0 to {}", nodes.max(1) - 1))
            }
        }
    }
}

pub(super) fn require_hosts(nodes: usize, switches: usize) -> Result<(), String> {
    if nodes < switches + 2 {
        return Err(format!("{nodes} nodes with {switches} switches leave fewer than two hosts"));
    }
    Ok(())
}
