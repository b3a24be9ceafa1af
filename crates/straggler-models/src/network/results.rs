//! Adds up the states of all nodes, for the summary and the page.

use super::{
    completions::{Completions, Observations, SIZE_CLASSES},
    fabric::Fabric,
    forwarding::Ports,
    host::HostTotals,
    node::Node,
    queue_history::QueueHistory,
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
    /// Of each size class.
    pub completions: [Completions; SIZE_CLASSES.len()],
    /// Each direction of each link. Until `close`, its utilization is in nanoseconds.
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
                results.add_host(&host.totals, host.receivers.delivered_bytes());
            }
            results.nodes += 1;
        }
        results.close()
    }

    fn close(mut self) -> Self {
        let span = self.span_up_to(self.last_departure);
        self.links.iter_mut().for_each(|link| link.utilization /= span);
        self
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

    fn add_host(&mut self, host: &HostTotals, bytes_in_progress: u64) {
        let all = &mut self.hosts;
        all.packets_sent += host.packets_sent;
        all.packets_delivered += host.packets_delivered;
        all.retransmissions += host.retransmissions;
        all.timeouts += host.timeouts;
        all.pauses += host.pauses;
        all.abandoned += host.abandoned;
        all.ended += host.ended;
        all.delivered_bytes += host.delivered_bytes + bytes_in_progress;
        all.last_finish = all.last_finish.max(host.last_finish);
        for (class, own) in self.completions.iter_mut().zip(&host.completions) {
            own.iter().for_each(|own| class.merge(own));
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

    /// What the model gives as its summary.
    pub fn summary(&self) -> impl Serialize + use<> {
        let HostTotals { packets_sent, packets_delivered, delivered_bytes, last_finish, .. } =
            self.hosts;
        let total = |count: fn(&LinkUse) -> u64| self.links.iter().map(count).sum();
        let mut all = Completions::default();
        self.completions.iter().for_each(|class| all.merge(class));
        let by_size = |figure: fn(&Completions) -> &Observations| {
            let classes = SIZE_CLASSES.iter().map(|class| class.0).zip(&self.completions);
            let rows = classes.chain([("all", &all)]);
            Table(rows.map(|(name, class)| (name.into(), Spread::of(figure(class)))).collect())
        };
        let drops = total(|link| link.drops);
        let busiest = (1..).map(|rank: u32| rank.to_string()).zip(self.busiest_links(NAMED));
        Summary {
            flows: self.flows,
            completed: all.times.tally.count(),
            abandoned: self.hosts.abandoned,
            goodput_gbps: 8.0 * delivered_bytes as f64 / self.span_up_to(last_finish),
            hops: total(|link| link.packets),
            drops,
            random_losses: self.random_losses,
            marks: total(|link| link.marks),
            retransmissions: self.hosts.retransmissions,
            timeouts: self.hosts.timeouts,
            pauses: self.hosts.pauses,
            longest_queue: self.queues.first().map_or(0, |(_, history)| history.longest),
            packets: Packets {
                sent: packets_sent,
                delivered: packets_delivered,
                in_flight: packets_sent - packets_delivered - drops,
                queued: self.queued,
            },
            completion_us: by_size(|class| &class.times),
            slowdown: by_size(|class| &class.slowdowns),
            busiest_links: Table(busiest.collect()),
        }
    }
}

#[derive(Serialize)]
struct Summary {
    flows: u64,
    completed: u64,
    abandoned: u64,
    goodput_gbps: f64,
    hops: u64,
    drops: u64,
    random_losses: u64,
    marks: u64,
    retransmissions: u64,
    timeouts: u64,
    pauses: u64,
    longest_queue: u32,
    packets: Packets,
    completion_us: Table<Spread>,
    slowdown: Table<Spread>,
    busiest_links: Table<LinkUse>,
}

#[derive(Serialize)]
struct Packets {
    sent: u64,
    delivered: u64,
    in_flight: u64,
    queued: u64,
}

#[derive(Serialize)]
struct Spread {
    flows: u64,
    mean: Option<f64>,
    p50: Option<f64>,
    p95: Option<f64>,
    p99: Option<f64>,
    max: Option<f64>,
}

impl Spread {
    fn of(Observations { tally, quantiles }: &Observations) -> Self {
        let [p50, p95, p99] = [0.5, 0.95, 0.99].map(|share| quantiles.quantile(share));
        Self { flows: tally.count(), mean: tally.mean(), p50, p95, p99, max: tally.max() }
    }
}

/// Named rows, which keep their order.
struct Table<T>(Vec<(String, T)>);

impl<T: Serialize> Serialize for Table<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, row)| (name, row)))
    }
}

fn arrow<S: Serializer>([from, to]: &[u32; 2], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{from}->{to}"))
}
