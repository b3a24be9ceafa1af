//! Both ends of a UDP flow.

use super::Stack;
use crate::network::{
    flows::FlowRecord,
    packet::{Action, Event, Kind, Packet},
    receivers::Receivers,
    tcp::CongestionControl,
};
use straggler::Model;

impl<M: Model<Event = Event, Output = FlowRecord>, C: CongestionControl> Stack<'_, M, C> {
    /// A UDP flow sends at the rate of its first link. If its host holds it back, it hands over each packet
    /// when the last has left, so the flows of one host take turns.
    pub(super) fn send_datagram(&mut self, flow: u32, segment: u32) {
        let is_last = segment + 1 == self.fabric.segments(flow);
        let kind = if is_last { Kind::LastDatagram } else { Kind::Datagram };
        let packet = self.fabric.packet(flow, kind, segment);
        let port = self.first_port(&packet);
        // The flow keeps step with its port, and each packet takes the room that another has just left.
        if segment > 0 {
            self.ports.all[usize::from(port)].start_due_packet(self.now);
        }
        let departure = self.send(packet);
        if is_last {
            return self.refuse_end_of_endless(flow);
        }
        let next = departure.unwrap_or_else(|| {
            let link = self.fabric.topology.link(self.context.id() as u32, port);
            self.now + (self.fabric.transmission_time(link, packet.bytes) as u64).max(1)
        });
        self.wake(next, Action::Datagram { flow, segment: segment + 1 });
    }

    pub(super) fn take_datagram(&mut self, receivers: &mut Receivers, packet: Packet) {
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
}
