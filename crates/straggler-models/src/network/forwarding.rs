//! How a host or a switch sends a packet over one link: queued, marked, dropped or lost.

use super::{
    fabric::Fabric,
    packet::{Action, Event, Kind, Packet},
    port::Port,
    queue_history::QueueHistory,
    topology::Link,
};
use serde::{Deserialize, Serialize};
use straggler::{Context, Model};

/// The engine's times are floats, which hold whole nanoseconds up to here: about 104 days.
const LAST_TIME: u64 = 1 << f64::MANTISSA_DIGITS;

/// The output ports of a node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Ports {
    pub all: Box<[Port]>,
    pub history: QueueHistory,
}

impl Ports {
    pub fn new(fabric: &Fabric, node: u32) -> Self {
        let all = vec![Port::idle(); fabric.topology.links(node).len()].into();
        Self { all, history: QueueHistory::default() }
    }

    /// Sends a packet out by this `port`.
    #[inline(always)]
    pub fn forward<M: Model<Event = Event>>(
        &mut self,
        fabric: &Fabric,
        port: u16,
        mut packet: Packet,
        context: &mut Context<M>,
    ) {
        if packet.kind == Kind::EndNotice {
            return self.forward_notice(fabric, port, (packet.flow, packet.place), context);
        }
        let (now, output) = (now(context), &mut self.all[usize::from(port)]);
        let waiting = output.waiting(now) as u32;
        self.history.note(now - fabric.flows.first_start, port, waiting);
        if waiting >= fabric.settings.buffer_packets {
            output.overflows += 1;
            return self.after_drop(fabric, port, packet, context);
        }
        let marks = (packet.kind == Kind::EcnData)
            & (waiting >= fabric.settings.ecn_packets)
            & !packet.is_marked;
        packet.is_marked |= marks;
        output.marks += u64::from(marks);
        self.transmit(fabric, port, packet, context);
    }

    /// Sends a packet of the host's own that is neither marked nor dropped, however many wait. Returns the
    /// time at which it will have left.
    #[inline(always)]
    pub fn send_own<M: Model<Event = Event>>(
        &mut self,
        fabric: &Fabric,
        port: u16,
        packet: Packet,
        context: &mut Context<M>,
    ) -> u64 {
        self.all[usize::from(port)].forget_started(now(context));
        self.transmit(fabric, port, packet, context);
        self.all[usize::from(port)].free_at
    }

    #[inline(always)]
    fn transmit<M: Model<Event = Event>>(
        &mut self,
        fabric: &Fabric,
        port: u16,
        mut packet: Packet,
        context: &mut Context<M>,
    ) {
        let (link, output) =
            (fabric.topology.link(context.id() as u32, port), &mut self.all[usize::from(port)]);
        let exact_time = link.wire.transmission_time(packet.bytes);
        let departure = output.enqueue(now(context), exact_time, fabric.rules.carries_fractions);
        if link.wire.loss > 0.0 && context.rng().bernoulli(link.wire.loss) {
            output.losses += 1;
            return self.after_drop(fabric, port, packet, context);
        }
        packet.place += 1;
        deliver(fabric, link, departure + link.wire.delay, packet, context);
    }

    /// No later packet would tell the receiver of a UDP flow that the last one is gone.
    #[inline(always)]
    fn after_drop<M: Model<Event = Event>>(
        &self,
        fabric: &Fabric,
        port: u16,
        packet: Packet,
        context: &mut Context<M>,
    ) {
        if packet.kind == Kind::LastDatagram {
            self.forward_notice(fabric, port, (packet.flow, packet.place), context);
        }
    }

    /// It takes no packet, which would then have to be in memory for every hop.
    #[cold]
    fn forward_notice<M: Model<Event = Event>>(
        &self,
        fabric: &Fabric,
        port: u16,
        (flow, place): (u32, u32),
        context: &mut Context<M>,
    ) {
        let link = fabric.topology.link(context.id() as u32, port);
        let arrival = self.all[usize::from(port)].idle_from(now(context)) + fabric.lookahead(link);
        let notice = Packet { place: place + 1, ..fabric.packet(flow, Kind::EndNotice, 0) };
        deliver(fabric, link, arrival, notice, context);
    }
}

/// Schedules a packet's arrival at the far end of a link.
#[inline(always)]
fn deliver<M: Model<Event = Event>>(
    fabric: &Fabric,
    link: &Link,
    arrival: u64,
    packet: Packet,
    context: &mut Context<M>,
) {
    match fabric.lots {
        Some(lots) if arrival < LAST_TIME => {
            let (delay, lot) = ((arrival - now(context)) as i64 as f64, lots.draw(link, arrival));
            context.send_with_priority(
                link.peer as usize,
                delay,
                lot,
                Event(Action::Arrive(packet)),
            );
        }
        _ => schedule(context, link.peer, arrival, Action::Arrive(packet)),
    }
}

/// The time in nanoseconds. Casts through `i64` are the quickest.
#[inline(always)]
pub(super) fn now<M: Model>(context: &Context<M>) -> u64 {
    context.now() as i64 as u64
}

#[inline(always)]
pub(super) fn schedule<M: Model<Event = Event>>(
    context: &mut Context<M>,
    node: u32,
    time: u64,
    action: Action,
) {
    if time < LAST_TIME {
        context.send_at(node as usize, time as i64 as f64, Event(action));
    } else {
        context.fail("the flows take more than 104 days, the longest that a network can run");
    }
}
