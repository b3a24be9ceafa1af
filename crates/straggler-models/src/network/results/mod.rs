//! Adds up the states of all nodes, for the summary and the page.

mod summary;

use super::{
    completions::{SIZE_CLASSES, SizeClass, size_class},
    fabric::Fabric,
    forwarding::Ports,
    host::HostTotals,
    node::Node,
    queue_history::QueueHistory,
    receivers::Receivers,
};
use serde::{Serialize, Serializer};
use std::{borrow::Borrow, cmp::Reverse};

/// How many of the busiest links, and of the longest queues, are named.
const NAMED: usize = 5;

/// How one direction of a link was used.
#[derive(Clone, Serialize)]
pub struct LinkUse {
    /// Such as `3->17`.
    #[serde(serialize_with = "arrow")]
    pub link: [u32; 2],
    /// The share of the time from the first start to the last transmission in which it was sending.
    pub utilization: f64,
    /// The packets that it started to send.
    pub packets: u64,
    /// Those that found its queue full, or were lost on it.
    pub drops: u64,
    /// Those that it was the first to mark.
    pub marks: u64,
}

/// The results of all nodes together.
#[derive(Default)]
pub struct Results {
    /// The completion times of the flows, by size.
    pub classes: [SizeClass; SIZE_CLASSES.len()],
    /// Each direction of each link. Until all nodes are added, its utilization is in nanoseconds.
    links: Vec<LinkUse>,
    /// The nodes with the longest queues, the worst first, each with the link that had its longest.
    queues: Vec<([u32; 2], QueueHistory)>,
    /// When the first flow starts, when the last packet leaves a port, and when the run ends.
    start: u64,
    last_departure: u64,
    end: u64,
    nodes: u32,
    flows: u64,
    hosts: HostTotals,
    random_losses: u64,
    queued: u64,
}

impl Results {
    /// The `nodes` are in order.
    pub(super) fn of<C>(
        fabric: &Fabric,
        nodes: impl Iterator<Item: Borrow<Node<C>>>,
        end: f64,
    ) -> Self {
        let (start, flows) = (fabric.flows.first_start, fabric.flows.len() as u64);
        let mut results = Self { start, end: end as u64, flows, ..Self::default() };
        for node in nodes {
            let Node { ports, host } = node.borrow();
            results.add_ports(fabric, ports);
            if let Some(host) = host {
                results.add_host(&host.totals);
                results.add_unfinished(fabric, &host.receivers);
            }
            results.nodes += 1;
        }
        let span = results.span_up_to(results.last_departure);
        results.links.iter_mut().for_each(|link| link.utilization /= span);
        results
    }

    /// The time from the first start to the end or, if all flows have ended, to `last`. A generous
    /// `--until` then waters nothing down.
    fn span_up_to(&self, last: u64) -> f64 {
        let end = if self.hosts.ended == self.flows { last.min(self.end) } else { self.end };
        end.saturating_sub(self.start).max(1) as f64
    }

    fn add_ports(&mut self, fabric: &Fabric, Ports { all, history }: &Ports) {
        let (links, end) = (fabric.topology.links(self.nodes), self.end);
        for (port, link) in all.iter().zip(links) {
            self.links.push(LinkUse {
                link: [self.nodes, link.peer],
                utilization: port.busy_time_by(end) as f64,
                packets: port.hops_by(end),
                drops: port.overflows + port.losses,
                marks: port.marks,
            });
            self.last_departure = self.last_departure.max(port.free_at);
            self.random_losses += port.losses;
            self.queued += port.queued_at(end);
        }
        let rank = self.queues.partition_point(|(_, other)| other.longest >= history.longest);
        if history.longest > 0 && rank < NAMED {
            let link = [self.nodes, links[usize::from(history.longest_port)].peer];
            self.queues.insert(rank, (link, history.clone()));
            self.queues.truncate(NAMED);
        }
    }

    fn add_host(&mut self, host: &HostTotals) {
        let all = &mut self.hosts;
        all.packets_sent += host.packets_sent;
        all.packets_delivered += host.packets_delivered;
        all.retransmissions += host.retransmissions;
        all.timeouts += host.timeouts;
        all.pauses += host.pauses;
        all.abandoned += host.abandoned;
        all.ended += host.ended;
        all.delivered_bytes += host.delivered_bytes;
        all.last_finish = all.last_finish.max(host.last_finish);
        for (class, own) in self.classes.iter_mut().zip(&host.completions) {
            own.iter().for_each(|own| class.at_least.merge(own));
        }
    }

    /// Adds the flows that have started and not ended.
    fn add_unfinished(&mut self, fabric: &Fabric, receivers: &Receivers) {
        for (flow, receiver) in receivers.unfinished(&fabric.flows, self.nodes) {
            let flow = fabric.flows[flow];
            if receiver.is_none() && flow.start >= self.end {
                break;
            }
            self.hosts.delivered_bytes += receiver.map_or(0, |it| it.delivered_bytes);
            if !flow.is_endless() {
                let (elapsed, ideal_time) =
                    (self.end - flow.start, receiver.map(|it| it.ideal_time));
                self.classes[size_class(flow.bytes)].add_unfinished(elapsed, ideal_time);
            }
        }
    }

    /// For each of the nodes with the longest queues: the link that had its longest, and its longest at
    /// each time. That holds from a time after the first start until the next.
    pub fn longest_queues(&self) -> impl Iterator<Item = ([u32; 2], Vec<(u64, u32)>)> {
        self.queues.iter().map(|(link, history)| (*link, history.steps().collect()))
    }

    /// The links that were busy for the longest, the busiest first.
    pub fn busiest_links(&self, count: usize) -> Vec<LinkUse> {
        let mut links: Vec<_> = self.links.iter().collect();
        // The bits of floats that are not negative are in their order.
        links.sort_by_key(|link| Reverse(link.utilization.to_bits()));
        links.into_iter().take(count).cloned().collect()
    }
}

fn arrow<S: Serializer>([from, to]: &[u32; 2], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{from}->{to}"))
}
