//! The receiving ends of a host's flows.
//!
//! Only flows that have started and not finished have a state. The host knows when each starts, so a
//! packet of a flow without one is a late copy.

use super::{fabric::Fabric, flows::Flows};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Receivers {
    pub open: BTreeMap<u32, Receiver>,
    /// How many of the host's incoming flows have been opened.
    pub opened: u32,
}

impl Receivers {
    /// `None` if the flow has finished.
    #[inline]
    pub fn get(&mut self, fabric: &Fabric, flow: u32) -> Option<&mut Receiver> {
        if !self.open.contains_key(&flow) {
            self.open_up_to(fabric, flow);
        }
        self.open.get_mut(&flow)
    }

    /// Opens the flows that start no later than this one.
    fn open_up_to(&mut self, fabric: &Fabric, flow: u32) {
        let flows = &fabric.flows;
        let unopened = &flows.to(flows[flow].destination)[self.opened as usize..];
        for &next in unopened.iter().take_while(|&&next| flows[next].start <= flows[flow].start) {
            self.open.insert(
                next,
                Receiver { ideal_time: fabric.ideal_time(next), ..Receiver::default() },
            );
            self.opened += 1;
        }
    }

    /// Returns the flow's ideal time.
    pub fn close(&mut self, flow: u32) -> u64 {
        self.open.remove(&flow).expect("a flow ends once").ideal_time
    }

    /// The flows to this `host` that have not ended: the open ones with their receivers, and then the
    /// others by their starts.
    pub fn unfinished(
        &self,
        flows: &Flows,
        host: u32,
    ) -> impl Iterator<Item = (u32, Option<&Receiver>)> {
        let open = self.open.iter().map(|(&flow, receiver)| (flow, Some(receiver)));
        open.chain(flows.to(host)[self.opened as usize..].iter().map(|&flow| (flow, None)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Receiver {
    /// It depends on the routes, which only the run has.
    pub ideal_time: u64,
    pub delivered_bytes: u64,
    /// Under UDP, when the latest packet came.
    pub last_arrival: Option<u64>,
    /// Under TCP, the number of segments that have come in order.
    pub in_order: u32,
    /// The runs of segments beyond a gap, each from its first to the one after its last.
    pub beyond: BTreeMap<u32, u32>,
}

impl Receiver {
    /// Takes a TCP segment, and returns the number that have now come in order.
    #[inline]
    pub fn take_segment(&mut self, segment: u32) -> u32 {
        if segment == self.in_order {
            self.in_order = self.beyond.remove(&(segment + 1)).unwrap_or(segment + 1);
        } else if segment > self.in_order {
            self.keep_for_later(segment);
        }
        self.in_order
    }

    fn keep_for_later(&mut self, segment: u32) {
        let first = match self.beyond.range(..=segment).next_back() {
            Some((_, &end)) if end > segment => return,
            Some((&first, &end)) if end == segment => first,
            _ => segment,
        };
        let end = self.beyond.remove(&(segment + 1)).unwrap_or(segment + 1);
        self.beyond.insert(first, end);
    }
}

#[cfg(test)]
mod tests {
    use super::Receiver;

    #[test]
    fn gaps_close_in_any_order_and_copies_change_nothing() {
        let mut receiver = Receiver::default();
        let acks = [0, 5, 2, 4, 4, 7, 3, 0, 1, 5, 6].map(|segment| receiver.take_segment(segment));
        assert_eq!(acks, [1, 1, 1, 1, 1, 1, 1, 1, 6, 6, 8]);
        assert!(receiver.beyond.is_empty());
    }
}
