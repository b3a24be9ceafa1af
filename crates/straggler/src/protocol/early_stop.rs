//! Where a segment ends when it is told to stop. The workers pause for a round, so that their reports
//! show how far they have run. The cut never lies before GVT, or before an event that cannot be undone.
//!
//! Time Warp could always stop at GVT, but then most LPs would coast forward from old copies of their
//! states. So it is first given a moment to catch up with its latest event.

use super::settings::Protocol;
use crate::model::key::Key;
use std::time::Duration;

/// Catching up ends after this long, or this many rounds: the clock of a virtual cluster may stand still.
const CATCH_UP_TIME: Duration = Duration::from_millis(5);
const CATCH_UP_ROUNDS: u32 = 64;

enum Stage {
    Running,
    Paused,
    CatchingUp { since: Duration, rounds: u32 },
    Cut,
}

pub(super) struct EarlyStop {
    stage: Stage,
    catches_up: bool,
}

impl EarlyStop {
    pub fn new(protocol: Protocol) -> Self {
        Self { stage: Stage::Running, catches_up: protocol == Protocol::Optimistic }
    }

    /// True the first time. The workers must then pause.
    pub fn begin(&mut self) -> bool {
        let is_first = matches!(self.stage, Stage::Running);
        if is_first {
            self.stage = Stage::Paused;
        }
        is_first
    }

    /// A bound for the horizon after a round, given the `earliest` key at which the segment can end.
    pub fn cut(&mut self, earliest: Key, latest_time: f64, now: Duration) -> Key {
        match &mut self.stage {
            Stage::Running | Stage::Cut => Key::MAX,
            Stage::Paused if self.catches_up => {
                self.stage = Stage::CatchingUp { since: now, rounds: 0 };
                earliest.max(Key::at(latest_time.next_up()))
            }
            Stage::CatchingUp { since, rounds }
                if now.saturating_sub(*since) < CATCH_UP_TIME && *rounds < CATCH_UP_ROUNDS =>
            {
                *rounds += 1;
                Key::MAX
            }
            Stage::Paused | Stage::CatchingUp { .. } => {
                self.stage = Stage::Cut;
                earliest
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The round and the time of each cut. In round n GVT is n, and an event at 1,000 has run.
    fn cuts(protocol: Protocol, round_time: Duration) -> Vec<(u32, f64)> {
        let mut stop = EarlyStop::new(protocol);
        assert_eq!(stop.cut(Key::MIN, 1000.0, Duration::ZERO), Key::MAX);
        assert!(stop.begin() && !stop.begin());
        let cut = |n: u32| (n, stop.cut(Key::at(n.into()), 1000.0, round_time * n).time());
        (1..100).map(cut).filter(|(_, time)| time.is_finite()).collect()
    }

    #[test]
    fn time_warp_tries_for_its_latest_event_but_not_for_long() {
        let latest = (1, 1000_f64.next_up());
        assert_eq!(cuts(Protocol::Optimistic, Duration::from_millis(1)), [latest, (6, 6.0)]);
        assert_eq!(cuts(Protocol::Optimistic, Duration::ZERO), [latest, (66, 66.0)]);
    }

    #[test]
    fn other_protocols_stop_as_soon_as_they_can() {
        assert_eq!(cuts(Protocol::Conservative, Duration::ZERO), [(1, 1.0)]);
    }
}
