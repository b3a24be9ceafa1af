//! A host's protocol stack: it starts flows, answers packets and serves timers.

use super::{
    fabric::{Fabric, Settings},
    flows::FlowRecord,
    forwarding::{Ports, now, schedule},
    host::{Connection, Host, HostTotals},
    packet::{Action, Event, Kind, Packet},
    receivers::Receivers,
    tcp::{CongestionControl, Expiry, Sender},
};
use std::collections::BTreeMap;
use straggler::{Context, Model, Timer};

/// What a host has at hand during one event, besides the ends of its flows.
pub(super) struct Stack<'a, M: Model> {
    fabric: &'a Fabric,
    ports: &'a mut Ports,
    totals: &'a mut HostTotals,
    context: &'a mut Context<M>,
    now: u64,
}

type Connections<C> = BTreeMap<u32, Connection<C>>;

/// Handles an event at a host. Its new flows use TCP with a copy of `control`, or else UDP.
#[inline(never)]
pub(super) fn handle<C: CongestionControl, M: Model<Event = Event, Output = FlowRecord>>(
    fabric: &Fabric,
    control: Option<&C>,
    (ports, host): (&mut Ports, &mut Host<C>),
    action: &Action,
    context: &mut Context<M>,
) {
    let Host { started, connections, receivers, totals } = host;
    let mut stack = Stack { fabric, ports, totals, now: now(context), context };
    match *action {
        Action::Arrive(packet) => {
            stack.totals.packets_delivered += u64::from(packet.kind != Kind::EndNotice);
            match packet.kind {
                Kind::Data | Kind::EcnData => stack.take_segment(receivers, packet),
                Kind::Ack => stack.take_ack(connections, packet),
                Kind::Syn => stack.send(fabric.packet(packet.flow, Kind::SynAck, 0)),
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
                0 => stack.start(connections, control, flow),
                most => {
                    let jitter = stack.context.rng().uniform(0.0, most as f64) as u64;
                    stack.wake(stack.now + jitter, Action::Start { flow });
                }
            }
            await_flow(fabric, *started, stack.context);
        }
        Action::Start { flow } => stack.start(connections, control, flow),
        Action::Datagram { flow, segment } => stack.send_datagram(flow, segment),
        Action::Timer { flow } => stack.serve_timer(connections, flow),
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

impl<M: Model<Event = Event, Output = FlowRecord>> Stack<'_, M> {
    #[inline(always)]
    fn send(&mut self, packet: Packet) {
        let port = self.first_port(&packet);
        self.totals.packets_sent += u64::from(packet.kind != Kind::EndNotice);
        self.ports.forward(self.fabric, port, packet, self.context);
    }

    #[inline(always)]
    fn first_port(&self, packet: &Packet) -> u16 {
        self.fabric.routes.port(packet.place).expect("a route has a first hop")
    }

    fn wake(&mut self, time: u64, action: Action) {
        schedule(self.context, self.context.id() as u32, time, action);
    }

    fn start<C: CongestionControl>(
        &mut self,
        connections: &mut Connections<C>,
        control: Option<&C>,
        flow: u32,
    ) {
        let Some(control) = control else { return self.send_datagram(flow, 0) };
        let Settings { initial_window, min_rto, .. } = self.fabric.settings;
        let segments = self.fabric.segments(flow);
        let sender = Sender::new(control.clone(), segments, initial_window, min_rto, self.now);
        let mut connection = Connection { sender, timer: Timer::default() };
        self.send(self.fabric.packet(flow, Kind::Syn, 0));
        self.set_timer(&mut connection, flow);
        connections.insert(flow, connection);
    }

    /// A UDP flow sends at the rate of its first link.
    fn send_datagram(&mut self, flow: u32, segment: u32) {
        let is_last = segment + 1 == self.fabric.segments(flow);
        let packet = self.fabric.packet(
            flow,
            if is_last { Kind::LastDatagram } else { Kind::Datagram },
            segment,
        );
        let port = self.first_port(&packet);
        // The flow keeps step with its port, and each packet takes the room that another has just left.
        if segment > 0 {
            self.ports.all[usize::from(port)].start_due_packet(self.now);
        }
        self.send(packet);
        if !is_last {
            let wire = self.fabric.topology.link(self.context.id() as u32, port).wire;
            let next = self.now + wire.transmission_time(packet.bytes).max(1);
            self.wake(next, Action::Datagram { flow, segment: segment + 1 });
        }
    }

    fn take_datagram(&mut self, receivers: &mut Receivers, packet: Packet) {
        let Some(receiver) = receivers.get(self.fabric, packet.flow) else { return };
        if packet.kind != Kind::EndNotice {
            receiver.delivered_bytes += u64::from(packet.bytes - self.fabric.settings.header_bytes);
            receiver.last_arrival = Some(self.now);
        }
        if packet.kind != Kind::Datagram {
            let (finish, delivered) = (receiver.last_arrival, receiver.delivered_bytes);
            self.finish(receivers, self.fabric.flows.record(packet.flow, finish, delivered));
        }
    }

    /// Each segment gets an ACK at once, which echoes its mark.
    #[inline(always)]
    fn take_segment(
        &mut self,
        receivers: &mut Receivers,
        Packet { flow, segment, is_marked, .. }: Packet,
    ) {
        let fabric = self.fabric;
        let in_order = match receivers.get(fabric, flow) {
            None => fabric.segments(flow),
            Some(receiver) => {
                let in_order = receiver.take_segment(segment);
                let delivered = fabric.payload_of_first(flow, in_order);
                receiver.delivered_bytes = delivered;
                if delivered == fabric.flows[flow].bytes {
                    self.finish(receivers, fabric.flows.record(flow, Some(self.now), delivered));
                }
                in_order
            }
        };
        self.send(Packet { is_marked, ..fabric.packet(flow, Kind::Ack, in_order) });
    }

    #[inline(never)]
    fn finish(&mut self, receivers: &mut Receivers, record: FlowRecord) {
        receivers.close(record.flow);
        self.totals.count(&record, self.fabric);
        self.context.emit(record);
    }

    fn take_syn_ack<C: CongestionControl>(&mut self, connections: &mut Connections<C>, flow: u32) {
        if let Some(connection) = connections.get_mut(&flow)
            && connection.sender.connect(self.now)
        {
            self.send(self.fabric.packet(flow, Kind::HandshakeAck, 0));
            self.fill_window(connection, flow);
        }
    }

    #[inline(always)]
    fn take_ack<C: CongestionControl>(&mut self, connections: &mut Connections<C>, ack: Packet) {
        let Some(connection) = connections.get_mut(&ack.flow) else { return };
        if let Some(lost) = connection.sender.take_ack(ack.segment, ack.is_marked, self.now) {
            self.send_segment(&connection.sender, ack.flow, (lost, true));
        }
        if connection.sender.is_done() {
            self.context.cancel(connection.timer);
            connections.remove(&ack.flow);
        } else {
            self.fill_window(connection, ack.flow);
        }
    }

    fn serve_timer<C: CongestionControl>(&mut self, connections: &mut Connections<C>, flow: u32) {
        let connection = connections.get_mut(&flow).expect("a flow that ends cancels its timer");
        if self.now >= connection.sender.deadline {
            let expiry = connection.sender.expire(self.now);
            self.totals.timeouts += u64::from(expiry != Expiry::Resume);
            self.totals.pauses += u64::from(expiry == Expiry::Resume);
            match expiry {
                Expiry::RepeatSyn => self.send(self.fabric.packet(flow, Kind::Syn, 0)),
                Expiry::Resend | Expiry::Resume => self.fill_window(connection, flow),
                Expiry::GiveUp => {
                    self.totals.abandoned += 1;
                    connections.remove(&flow);
                    return self.send(self.fabric.packet(flow, Kind::EndNotice, 0));
                }
            }
        }
        self.set_timer(connection, flow);
    }

    #[inline(always)]
    fn fill_window<C: CongestionControl>(&mut self, connection: &mut Connection<C>, flow: u32) {
        while let Some(segment) = connection.sender.next_segment(self.now) {
            self.send_segment(&connection.sender, flow, segment);
        }
        // A new measurement can bring the deadline forward.
        if connection.timer.time() > connection.sender.deadline as f64 {
            self.context.cancel(connection.timer);
            self.set_timer(connection, flow);
        }
    }

    #[inline(always)]
    fn send_segment<C: CongestionControl>(
        &mut self,
        sender: &Sender<C>,
        flow: u32,
        (segment, is_copy): (u32, bool),
    ) {
        self.totals.retransmissions += u64::from(is_copy);
        // RFC 3168 keeps ECN off retransmissions.
        let kind = if sender.uses_ecn() && !is_copy { Kind::EcnData } else { Kind::Data };
        self.send(self.fabric.packet(flow, kind, segment));
    }

    fn set_timer<C>(&mut self, connection: &mut Connection<C>, flow: u32) {
        let deadline = connection.sender.deadline as f64;
        connection.timer = self.context.set_timer_at(deadline, Event(Action::Timer { flow }));
    }
}
