//! What it takes to end one segment and begin another, in seconds. It grows with the number of LPs
//! and pending events, since all of them change hands.

/// For a switch, and for each LP and pending event, until switches have been timed.
const FIXED: f64 = 100e-6;
const PER_ITEM: f64 = 70e-9;
/// A switch of fewer items than this says more about the fixed cost than about that of an item.
const TELLING_ITEMS: f64 = 20_000.0;

pub(super) struct SwitchCost {
    lps: f64,
    fixed: f64,
    per_item: f64,
    is_timed: bool,
    /// The time of the last round, and the items then.
    last_round: (f64, f64),
    is_switching: bool,
}

impl SwitchCost {
    pub fn new(lps: u32, is_timed: bool) -> Self {
        Self {
            lps: lps.into(),
            fixed: FIXED,
            per_item: PER_ITEM,
            is_timed,
            last_round: (0.0, 0.0),
            is_switching: false,
        }
    }

    /// Notes that the last round has asked for a switch, which lasts until the next estimate.
    pub fn begin_switch(&mut self) {
        self.is_switching = self.is_timed;
    }

    pub fn estimate(&mut self, now: f64, pending_events: u64) -> f64 {
        let (then, items) = self.last_round;
        if self.is_switching && items >= TELLING_ITEMS {
            self.per_item = self.per_item.midpoint((now - then - self.fixed).max(0.0) / items);
        } else if self.is_switching {
            self.fixed = self.fixed.midpoint((now - then - self.per_item * items).max(FIXED));
        }
        (self.last_round, self.is_switching) = ((now, self.lps + pending_events as f64), false);
        self.fixed + self.per_item * self.last_round.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cheap_early_switch_does_not_make_a_late_one_look_cheap() {
        let mut cost = SwitchCost::new(10, true);
        cost.estimate(0.010, 100);
        cost.begin_switch();
        assert!(cost.estimate(0.010_05, 100) < 0.001);
        assert!(cost.estimate(1.0, 8_000_000) > 0.3);
        cost.begin_switch();
        assert!(cost.estimate(3.0, 8_000_000) > 1.0);
        assert!(cost.estimate(4.0, 1000) < 0.001);
    }
}
