//! Decides, from what a run measures of itself, when a segment should end and what the next should
//! change: the protocol and the number of workers, or where the LPs are.

mod balancer;
mod choices;
mod event_costs;
mod reading;
mod selector;
mod switch_cost;

pub(super) use choices::{Choice, choices};
pub(super) use reading::Reading;
pub(super) use selector::ProtocolSelector;

use crate::{
    execution::rules::Rules,
    machine::launch::Machine,
    partition::{Layout, Placement},
    protocol::measurement::Measurement,
};
use balancer::{Balance, Balancer};
use switch_cost::SwitchCost;

pub(super) struct Steering<'a> {
    selector: Option<ProtocolSelector>,
    balancer: Option<Balancer<'a>>,
    switch_cost: SwitchCost,
    wants_end: bool,
}

impl<'a> Steering<'a> {
    pub fn new(
        rules: &'a Rules<'a>,
        selector: Option<ProtocolSelector>,
        balances: bool,
        machine: Machine,
    ) -> Self {
        let balancer = balances.then(|| Balancer::new(rules, machine));
        // The clock of a virtual cluster does not see what a switch takes.
        let is_timed = !matches!(machine, Machine::Virtual(_));
        Self {
            selector,
            balancer,
            switch_cost: SwitchCost::new(rules.lps, is_timed),
            wants_end: false,
        }
    }

    /// The selector's choice for the next segment, if there is a selector.
    pub fn next_choice(&mut self) -> Option<Choice> {
        self.selector.as_mut().map(ProtocolSelector::begin_segment)
    }

    /// Where the LPs should be in a segment with this many workers, if that has changed.
    pub fn begin_segment(&mut self, workers: u32) -> Option<Placement> {
        self.wants_end = false;
        self.balancer.as_mut()?.begin_segment(workers)
    }

    /// Takes in a round that has brought measurements.
    pub fn review(&mut self, reading: Reading, measurements: &[Measurement], layout: &Layout) {
        if self.wants_end {
            return;
        }
        let pending_events = measurements.iter().map(|worker| worker.pending_events).sum();
        let switch_cost = self.switch_cost.estimate(reading.now, pending_events);
        let balance = self.balancer.as_ref().map_or(Balance::Known, Balancer::balance);
        self.wants_end = self.balancer.as_mut().is_some_and(|balancer| {
            balancer.wants_move(reading, measurements, layout, switch_cost)
        }) || self
            .selector
            .as_mut()
            .is_some_and(|selector| selector.wants_switch(reading, switch_cost, balance));
        if self.wants_end {
            self.switch_cost.begin_switch();
        }
    }

    /// Whether the segment should end.
    pub fn wants_end(&self) -> bool {
        self.wants_end
    }

    /// The share of their events that workers should sample, out of `u32::MAX`.
    pub fn sampling(&self) -> u32 {
        self.balancer.as_ref().map_or(0, Balancer::sampling)
    }
}
