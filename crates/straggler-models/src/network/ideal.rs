//! The time that a flow would take with its paths to itself, no loss and no limit on its window.

use super::{fabric::Fabric, packet::Kind, port::rounded, routes::Direction};

impl Fabric {
    pub fn ideal_time(&self, flow: u32) -> u64 {
        let segments = self.segments(flow);
        let handshake = |direction| {
            self.crossing_time(flow, direction, [(self.packet(flow, Kind::Syn, 0).bytes, 1)])
        };
        let trains = [
            (self.settings.header_bytes, self.settings.uses_tcp.into()),
            (self.full_packet_bytes(), segments - 1),
            (self.packet(flow, Kind::Data, segments - 1).bytes, 1),
        ];
        let transfer = self.crossing_time(flow, Direction::Forward, trains);
        let whole = match self.settings.uses_tcp {
            true => handshake(Direction::Forward) + handshake(Direction::Back) + transfer,
            false => transfer,
        };
        whole as u64
    }

    /// When the last of some trains of equal packets arrives, if all are handed over at time 0. Each
    /// train is given by the size of its packets and their number. A float holds any time of a run exactly,
    /// and does not overflow for a flow that no run could finish.
    fn crossing_time<const N: usize>(
        &self,
        flow: u32,
        direction: Direction,
        trains: [(u16, u32); N],
    ) -> f64 {
        // For each train, when its first and its last packet reach the next port.
        let mut arrivals = [(0.0, 0.0); N];
        for link in self.path(flow, direction) {
            let (mut free_at, delay) = (0.0_f64, link.wire.delay as f64);
            for ((bytes, count), (first, last)) in trains.into_iter().zip(&mut arrivals) {
                if count > 0 {
                    let (start, each) = (free_at.max(*first), self.transmission_time(link, bytes));
                    // Either the port is busy all along, or it has to wait for the last packet.
                    free_at = (start + f64::from(count) * each).max(*last + each);
                    (*first, *last) = (rounded(start + each) + delay, rounded(free_at) + delay);
                }
            }
        }
        arrivals[N - 1].1
    }
}
