//! Topologies for the `network` model, in HPCC's format. The hosts come first, and then the switches
//! tier by tier.

use std::fmt::Write;
use straggler_commands::{
    Error,
    internal::{
        parser,
        units::{duration, positive, probability, show_count},
    },
};
use straggler_models::network::internal::{MOST_LINKS, MOST_NODES, MOST_PORTS, units};

#[derive(Debug, clap::Subcommand)]
pub(super) enum Fabric {
    /// Topology: a fat tree of three tiers, with K x K x K / 4 hosts
    FatTree {
        /// The ports of a switch, an even number
        #[arg(short, long, value_name = "K", default_value_t = 8, value_parser = even)]
        k: u64,
        /// Give each switch of the lowest tier N times as many hosts as links upward
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = size)]
        oversubscription: u64,
        #[command(flatten)]
        links: Links,
    },
    /// Topology: leaf switches with hosts, each linked to every spine switch
    LeafSpine {
        /// The number of leaves
        #[arg(long, value_name = "N", default_value_t = 8, value_parser = size)]
        leaves: u64,
        /// The number of spines
        #[arg(long, value_name = "N", default_value_t = 4, value_parser = size)]
        spines: u64,
        /// The hosts on each leaf
        #[arg(long, value_name = "N", default_value_t = 16, value_parser = size)]
        hosts_per_leaf: u64,
        #[command(flatten)]
        links: Links,
    },
}

#[derive(Debug, clap::Args)]
pub(super) struct Links {
    /// The rate of a host's link
    #[arg(long, default_value = "100Gbps", value_parser = units::rate)]
    rate: f64,
    /// The rate of a link between switches [default: --rate]
    #[arg(long, value_name = "RATE", value_parser = units::rate)]
    fabric_rate: Option<f64>,
    /// The delay of each link
    #[arg(long, value_name = "DURATION", default_value = "1us", value_parser = delay)]
    delay: u64,
    /// The chance that a link loses a packet
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = parser(probability))]
    loss: f64,
}

/// Switches in tiers. Those of the lowest have equally many hosts.
struct Shape {
    edge_switches: u64,
    hosts_per_edge: u64,
    switches: u64,
    fabric_links: u64,
    most_ports: u64,
}

impl Fabric {
    pub fn topology(self) -> Result<String, Error> {
        match self {
            Self::FatTree { k, oversubscription, links } => fat_tree(k, oversubscription, &links),
            Self::LeafSpine { leaves, spines, hosts_per_leaf, links } => {
                let shape = Shape {
                    edge_switches: leaves,
                    hosts_per_edge: hosts_per_leaf,
                    switches: leaves + spines,
                    fabric_links: leaves * spines,
                    most_ports: leaves.max(hosts_per_leaf + spines),
                };
                shape.write(
                    &links,
                    (0..leaves * spines).map(|it| [it / spines, leaves + it % spines]),
                )
            }
        }
    }
}

/// Each of the `k` pods has `k / 2` edge switches and as many aggregation switches.
fn fat_tree(k: u64, oversubscription: u64, links: &Links) -> Result<String, Error> {
    let (half, tier) = (k / 2, k * k / 2);
    let shape = Shape {
        edge_switches: tier,
        hosts_per_edge: half * oversubscription,
        switches: 2 * tier + half * half,
        fabric_links: 2 * tier * half,
        most_ports: half * (oversubscription + 1),
    };
    let uplinks = || (0..tier * half).map(|link| (link / half, link % half));
    let in_pods = uplinks().map(|(edge, up)| [edge, tier + edge / half * half + up]);
    let to_cores =
        uplinks().map(|(middle, up)| [tier + middle, 2 * tier + middle % half * half + up]);
    shape.write(links, in_pods.chain(to_cores))
}

impl Shape {
    /// `fabric` has the links between switches, which it numbers from 0.
    fn write(
        &self,
        links: &Links,
        fabric: impl Iterator<Item = [u64; 2]>,
    ) -> Result<String, Error> {
        let hosts = self.edge_switches * self.hosts_per_edge;
        let (nodes, link_count) = (hosts + self.switches, hosts + self.fabric_links);
        let limits = [
            ("nodes", nodes, MOST_NODES),
            ("links", link_count, MOST_LINKS),
            ("links at one switch", self.most_ports, MOST_PORTS as u64),
        ];
        if let Some((things, count, most)) =
            limits.into_iter().find(|(_, count, most)| count > most)
        {
            let (count, most) = (show_count(count), show_count(most));
            return Err(Error::usage(format!(
                "that makes {count} {things}, and the limit is {most}"
            )));
        } else if hosts < 2 {
            return Err(Error::usage("a network needs at least two hosts"));
        }
        let switches: Vec<_> = (hosts..nodes).map(|switch| switch.to_string()).collect();
        let mut text = format!("{nodes} {} {link_count}\n{}\n", self.switches, switches.join(" "));
        let [access, inner] = [links.rate, links.fabric_rate.unwrap_or(links.rate)]
            .map(|rate| format!("{}Gbps {}ns {}", rate / 1e9, links.delay, links.loss));
        let access = (0..hosts).map(|host| (host, hosts + host / self.hosts_per_edge, &access));
        let inner = fabric.map(|[one, other]| (hosts + one, hosts + other, &inner));
        for (one, other, wire) in access.chain(inner) {
            writeln!(text, "{one} {other} {wire}").expect("a `String` takes any text");
        }
        Ok(text)
    }
}

/// A count of ports or switches. Its limit keeps the products of such counts from overflow.
fn size(text: &str) -> Result<u64, String> {
    positive::<u16>(&text.into()).map(u64::from)
}

fn even(text: &str) -> Result<u64, String> {
    size(text).and_then(|k| if k % 2 == 0 { Ok(k) } else { Err("it must be even".into()) })
}

/// Unlike in a file, a bare number is not taken for seconds.
fn delay(text: &str) -> Result<u64, String> {
    duration(&text.into()).and_then(|_| units::delay(text))
}
