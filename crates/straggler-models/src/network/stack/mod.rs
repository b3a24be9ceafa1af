//! A host's protocol stack: it starts flows, answers packets and serves timers.

mod tcp;
mod udp;

use super::{
    fabric::Fabric,
    flows::FlowRecord,
    forwarding::{Ports, now, schedule},
    host::{Connection, Host, HostTotals},
    packet::{Action, Event, Kind, Packet},
    receivers::Receivers,
    tcp::CongestionControl,
};
use std::collections::BTreeMap;
use straggler::{Context, Model};

/// What a host has at hand during one event, besides the ends of its flows.
pub(super) struct Stack<'a, M: Model, C> {
    fabric: &'a Fabric,
    /// New flows use TCP with a copy of it, or else UDP.
    control: Option<&'a C>,
    ports: &'a mut Ports,
    totals: &'a mut HostTotals,
    context: &'a mut Context<M>,
    now: u64,
}

type Connections<C> = BTreeMap<u32, Connection<C>>;

/// Handles an event at a host.
#[inline(never)]
pub(super) fn handle<C: CongestionControl, M: Model<Event = Event, Output = FlowRecord>>(
    fabric: &Fabric,
    control: Option<&C>,
    (ports, host): (&mut Ports, &mut Host<C>),
    action: &Action,
    context: &mut Context<M>,
) {
    let Host { started, connections, receivers, totals } = host;
    let mut stack = Stack { fabric, control, ports, totals, now: now(context), context };
    match *action {
        Action::Arrive(packet) => {
            stack.totals.packets_delivered += u64::from(packet.kind != Kind::EndNotice);
            match packet.kind {
                Kind::Data | Kind::EcnData => stack.take_segment(receivers, packet),
                Kind::Ack => stack.take_ack(connections, packet),
                Kind::Syn => _ = stack.send(fabric.packet(packet.flow, Kind::SynAck, 0)),
                Kind::SynAck => stack.take_syn_ack(connections, packet.flow),
                Kind::HandshakeAck => {}
                Kind::Datagram | Kind::LastDatagram | Kind::EndNotice => {
                    stack.take_datagram(receivers, packet)
                }
            }
        }
        Action::NextFlow => {
            let flow = fabric.flows.from(stack.context.id() as u32)[*started as usize];
            *started += 1;
            match fabric.settings.start_jitter {
                0 => stack.start(connections, flow),
                most => {
                    let jitter = stack.context.rng().uniform(0.0, most as f64) as u64;
                    stack.wake(stack.now + jitter, Action::Start { flow });
                }
            }
            await_flow(fabric, *started, stack.context);
        }
        Action::Start { flow } => stack.start(connections, flow),
        Action::Datagram { flow, segment } => stack.send_datagram(flow, segment),
        Action::Timer { flow } => stack.serve_timer(connections, flow),
        Action::Drained { flow } => stack.refill(connections, flow),
    }
}

/// Schedules the host's next flow, given how many it has started.
pub(super) fn await_flow<M: Model<Event = Event>>(
    fabric: &Fabric,
    started: u32,
    context: &mut Context<M>,
) {
    let host = context.id() as u32;
    if let Some(&flow) = fabric.flows.from(host).get(started as usize) {
        schedule(context, host, fabric.flows[flow].start, Action::NextFlow);
    }
}

impl<M: Model<Event = Event, Output = FlowRecord>, C: CongestionControl> Stack<'_, M, C> {
    /// Returns the time at which the packet will have left, if hosts make their flows wait for that.
    #[inline(always)]
    fn send(&mut self, packet: Packet) -> Option<u64> {
        let port = self.first_port(&packet);
        self.totals.packets_sent += 1;
        if self.fabric.rules.hosts_hold_back {
            return Some(self.ports.send_own(self.fabric, port, packet, self.context));
        }
        self.ports.forward(self.fabric, port, packet, self.context);
        None
    }

    #[inline(always)]
    fn first_port(&self, packet: &Packet) -> u16 {
        self.fabric.routes.port(packet.place).expect("a route has a first hop")
    }

    fn wake(&mut self, time: u64, action: Action) {
        schedule(self.context, self.context.id() as u32, time, action);
    }

    fn start(&mut self, connections: &mut Connections<C>, flow: u32) {
        match self.control {
            Some(control) => drop(connections.insert(flow, self.connect(control, flow))),
            None => self.send_datagram(flow, 0),
        }
    }

    /// The flow has sent all its segments, which a flow without an end must not live to see.
    fn refuse_end_of_endless(&mut self, flow: u32) {
        if self.fabric.flows[flow].is_endless() {
            let most = self.fabric.segments(flow);
            self.context.fail(format_args!(
                "flow {flow} has sent {most} segments, the most that a flow can"
            ));
        }
    }

    #[inline(never)]
    fn finish(&mut self, receivers: &mut Receivers, record: FlowRecord) {
        self.totals.count(&record, receivers.close(record.flow));
        self.context.emit(record);
    }
}
