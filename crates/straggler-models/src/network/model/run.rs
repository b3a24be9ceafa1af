//! A network as a model. Each run gets a copy that has its rules and its routes.

use super::Network;
use crate::{
    checksum,
    network::{
        fabric::{Fabric, Settings},
        flows::FlowRecord,
        lots::Lots,
        node::Node,
        packet::{Action, Event},
        released,
        routes::Ecmp,
        rules::Like,
        stack,
        tcp::CongestionControl,
    },
};
use serde::Serialize;
use straggler::{
    Context, Model, Ties,
    internal::{Migrations, RunFacts},
};

/// Begins the layout of a network under the default rules. The first releases had only ns-3's.
const RFC_LAYOUT: &str = "RFC network";

impl<C: CongestionControl> Network<C> {
    /// Refuses a run that would never end, or whose congestion control would never get its signal.
    fn admit(&self, until: f64) -> Result<(), String> {
        let Settings { ecn_packets, buffer_packets, .. } = self.fabric.settings;
        let needs_marks = self.control.as_ref().is_some_and(C::uses_ecn);
        if needs_marks
            && ecn_packets >= buffer_packets
            && self.fabric.rules.needs_reachable_threshold
        {
            return Err(format!(
                "no packet would ever be marked: --ecn-packets is {ecn_packets}, and must be less \
                 than --buffer-packets, which is {buffer_packets}"
            ));
        }
        match self.fabric.flows.first_endless().filter(|_| until.is_infinite()) {
            Some(flow) => Err(format!(
                "flow {flow} has the size 0, which in htsim means that it never ends; end the run \
                 with --until"
            )),
            None => Ok(()),
        }
    }
}

impl<C: CongestionControl> Model for Network<C> {
    type State = Node<C>;
    type Event = Event;
    type Output = FlowRecord;

    fn lps(&self) -> usize {
        self.fabric.topology.nodes().len()
    }

    fn init(&self, context: &mut Context<Self>) -> Node<C> {
        stack::await_flow(&self.fabric, 0, context);
        Node::new(&self.fabric, context.id() as u32)
    }

    #[inline(always)]
    fn handle(&self, node: &mut Node<C>, Event(action): &Event, context: &mut Context<Self>) {
        if let Action::Arrive(packet) = action
            && let Some(port) = self.fabric.routes.port(packet.place)
        {
            return node.ports.forward(&self.fabric, port, *packet, context);
        }
        let host = node.host.as_mut().expect("routes end at hosts with flows");
        stack::handle(
            &self.fabric,
            self.control.as_ref(),
            (&mut node.ports, host),
            action,
            context,
        );
    }

    fn links(&self, node: usize) -> Option<Vec<usize>> {
        Some(
            self.fabric.topology.links(node as u32).iter().map(|link| link.peer as usize).collect(),
        )
    }

    #[inline]
    fn lookahead(&self, node: usize) -> f64 {
        self.lookaheads[node]
    }

    fn link_lookahead(&self, from: usize, to: usize) -> f64 {
        self.fabric.lookahead_between(from as u32, to as u32)
    }

    fn summary(&self, nodes: impl Iterator<Item = Node<C>>, end: f64) -> impl Serialize {
        self.results(nodes, end).summary()
    }

    fn sample_summary(&self, nodes: &[&Node<C>], time: f64) -> impl Serialize {
        self.results(nodes.iter().copied(), time).summary()
    }

    fn checkpoint_layout(&self) -> Option<String> {
        let Fabric { topology, flows, settings, rules, .. } = &self.fabric;
        let Settings { uses_tcp, payload_bytes, header_bytes, .. } = *settings;
        let sums = [Some(topology.checksum()), Some(flows.checksum()), self.fixed_ecmp_seed()];
        let sizes = [uses_tcp.into(), payload_bytes.into(), header_bytes.into()];
        let words: Vec<_> = sums.into_iter().flatten().chain(sizes).collect();
        let sum = checksum::add_list(0, words.into_iter());
        Some(match rules.like {
            Like::Ns3 => format!("network {sum:016x}"),
            Like::Rfc => {
                let preferred = topology.nv_switches().iter().map(|&switch| switch.into());
                format!("{RFC_LAYOUT} {:016x}", checksum::add_list(sum, preferred))
            }
        })
    }

    fn for_run(&self, run: &RunFacts) -> Result<Option<Self>, String> {
        let like_of =
            |layout: &str| if layout.starts_with(RFC_LAYOUT) { Like::Rfc } else { Like::Ns3 };
        let like = self.like.or(run.resumed_layout.map(like_of)).unwrap_or_default();
        let mut network = self.clone().like(like);
        network.admit(run.until)?;

        let seed = network.fixed_ecmp_seed().unwrap_or(run.seed);
        let Fabric { topology, flows, settings, rules, routes, lots } = &mut network.fabric;
        let ecmp = Ecmp { seed, prefers_nv_switches: rules.prefers_nv_switches };
        *routes = (self.latest_routes.find(topology, flows, ecmp))
            .ok_or("the routes of the flows have over a billion hops in all")?;
        let draws_lots = rules.draws_lots && !settings.uses_tcp && run.ties == Ties::Fair;
        *lots = draws_lots.then(|| Lots::new(run.seed));
        Ok(Some(network))
    }

    fn add_migrations(&self, migrations: &mut impl Migrations) {
        let fabric = self.fabric.clone();
        migrations.add_for_states(move |_, old: released::Node<C>| old.migrate(&fabric));
        migrations.add_for_events(|_, old: released::Action| Event(old.migrate()));
    }
}
