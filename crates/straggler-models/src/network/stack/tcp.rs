//! Both ends of a TCP flow: this turns what a sender decides into packets and timers.

use super::{Connections, Stack};
use crate::network::{
    fabric::Settings,
    flows::FlowRecord,
    host::Connection,
    packet::{Action, Event, Kind, Packet},
    receivers::Receivers,
    routes::Direction,
    tcp::{Backlog, CongestionControl, Expiry, Moment, Sender, Timeout},
};
use std::mem;
use straggler::{Model, Timer};

impl<M: Model<Event = Event, Output = FlowRecord>, C: CongestionControl> Stack<'_, M, C> {
    pub(super) fn connect(&mut self, control: &C, flow: u32) -> Connection<C> {
        let (fabric, rules) = (self.fabric, self.fabric.rules.tcp);
        let Settings { initial_window, initial_rto, min_rto, .. } = fabric.settings;
        let path = fabric.path(flow, Direction::Forward);
        let packet_time: f64 =
            path.map(|link| link.wire.transmission_time(fabric.full_packet_bytes())).sum();
        let least = min_rto.max((rules.least_timeout_packets * packet_time) as u64);
        let timeout = Timeout::new(initial_rto.unwrap_or(rules.first_timeout), least);
        let sender =
            Sender::new(control.clone(), fabric.segments(flow), initial_window, timeout, self.now);
        let mut connection =
            Connection { sender, timer: Timer::default(), backlog: Backlog::default() };
        self.send_for(&mut connection, fabric.packet(flow, Kind::Syn, 0));
        self.set_timer(&mut connection, flow);
        connection
    }

    /// Each segment gets an ACK at once, which echoes its mark.
    #[inline(always)]
    pub(super) fn take_segment(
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

    pub(super) fn take_syn_ack(&mut self, connections: &mut Connections<C>, flow: u32) {
        if let Some(connection) = connections.get_mut(&flow)
            && connection.sender.connect(self.moment(&connection.backlog))
        {
            self.send(self.fabric.packet(flow, Kind::HandshakeAck, 0));
            self.fill_window(connection, flow);
        }
    }

    #[inline(always)]
    pub(super) fn take_ack(&mut self, connections: &mut Connections<C>, ack: Packet) {
        let Some(connection) = connections.get_mut(&ack.flow) else { return };
        let at = self.moment(&connection.backlog);
        if let Some(lost) = connection.sender.take_ack(ack.segment, ack.is_marked, at) {
            self.send_segment(connection, ack.flow, (lost, true));
        }
        if connection.sender.is_done() {
            self.context.cancel(connection.timer);
            connections.remove(&ack.flow);
            self.refuse_end_of_endless(ack.flow);
        } else {
            self.fill_window(connection, ack.flow);
        }
    }

    pub(super) fn serve_timer(&mut self, connections: &mut Connections<C>, flow: u32) {
        let connection = connections.get_mut(&flow).expect("a flow that ends cancels its timer");
        if self.now >= connection.sender.deadline {
            let expiry = connection.sender.expire(self.moment(&connection.backlog));
            self.totals.timeouts += u64::from(expiry != Expiry::Resume);
            self.totals.pauses += u64::from(expiry == Expiry::Resume);
            match expiry {
                Expiry::RepeatSyn => {
                    self.send_for(connection, self.fabric.packet(flow, Kind::Syn, 0))
                }
                Expiry::Resend | Expiry::Resume => self.fill_window(connection, flow),
                Expiry::GiveUp => {
                    self.totals.abandoned += 1;
                    connections.remove(&flow);
                    let notice = self.fabric.packet(flow, Kind::EndNotice, 0);
                    let port = self.first_port(&notice);
                    return self.ports.forward(self.fabric, port, notice, self.context);
                }
            }
        }
        self.set_timer(connection, flow);
    }

    /// The flow's backlog has left the host.
    pub(super) fn refill(&mut self, connections: &mut Connections<C>, flow: u32) {
        let Some(connection) = connections.get_mut(&flow) else { return };
        connection.backlog.is_awaited = false;
        self.fill_window(connection, flow);
    }

    #[inline(always)]
    fn fill_window(&mut self, connection: &mut Connection<C>, flow: u32) {
        while connection.sender.may_send() {
            if connection.backlog.is_full(self.now) {
                if !mem::replace(&mut connection.backlog.is_awaited, true) {
                    self.wake(connection.backlog.ends_at, Action::Drained { flow });
                }
                break;
            }
            let segment = connection.sender.next_segment(self.now);
            self.send_segment(connection, flow, segment);
        }
        // A new measurement can bring the deadline forward.
        if connection.timer.time() > connection.sender.deadline as f64 {
            self.context.cancel(connection.timer);
            self.set_timer(connection, flow);
        }
    }

    #[inline(always)]
    fn send_segment(
        &mut self,
        connection: &mut Connection<C>,
        flow: u32,
        (segment, is_copy): (u32, bool),
    ) {
        self.totals.retransmissions += u64::from(is_copy);
        // RFC 3168 keeps ECN off retransmissions.
        let kind =
            if connection.sender.uses_ecn() && !is_copy { Kind::EcnData } else { Kind::Data };
        self.send_for(connection, self.fabric.packet(flow, kind, segment));
    }

    /// Sends a SYN or a segment, which its sender then waits to hear of.
    #[inline(always)]
    fn send_for(&mut self, connection: &mut Connection<C>, packet: Packet) {
        if let Some(departure) = self.send(packet) {
            connection.backlog.add(self.now, departure);
            connection.sender.note_departure(packet.segment, departure);
        }
    }

    #[inline(always)]
    fn moment(&self, backlog: &Backlog) -> Moment {
        let (now, rules) = (self.now, self.fabric.rules.tcp);
        Moment { now, timer_start: now.max(backlog.ends_at), rules }
    }

    fn set_timer(&mut self, connection: &mut Connection<C>, flow: u32) {
        let deadline = connection.sender.deadline as f64;
        connection.timer = self.context.set_timer_at(deadline, Event(Action::Timer { flow }));
    }
}
