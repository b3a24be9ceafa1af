//! The events of a network: packets, and what hosts schedule for themselves.

use serde::{Deserialize, Serialize};

/// An event of a [`Network`](super::Network).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Event(pub(super) Action);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Action {
    /// Its last bit has come in.
    Arrive(Packet),
    /// The host's next flow is due. Only that one waits as an event.
    NextFlow,
    /// A flow starts, after its jitter.
    Start { flow: u32 },
    /// A UDP flow hands a packet to its port.
    Datagram { flow: u32, segment: u32 },
    /// A TCP flow's retransmission timer fires.
    Timer { flow: u32 },
    /// The packets that a TCP flow had waiting in its own host have left.
    Drained { flow: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Packet {
    pub flow: u32,
    /// Its place in the routes.
    pub place: u32,
    /// The number of its segment, from 0. For an ACK, the number of segments received in order.
    pub segment: u32,
    /// With the header.
    pub bytes: u16,
    pub kind: Kind,
    /// ECN's mark of congestion, or on an ACK its echo.
    pub is_marked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    Data,
    /// Data that ports may mark.
    EcnData,
    Ack,
    Syn,
    SynAck,
    /// The ACK that ends the handshake.
    HandshakeAck,
    Datagram,
    LastDatagram,
    /// Not a real packet: it tells the receiver that nothing more will come, so that the flow gets its
    /// record. It follows the flow's packets, takes no room, and is never lost or counted.
    EndNotice,
}
