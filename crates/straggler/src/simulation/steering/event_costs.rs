//! What an event costs each worker, in seconds, as far as the clock can be believed.
//!
//! A thread that loses its core for some milliseconds looks like one with dear events. LPs that were
//! moved for that would soon have to move back. So workers count as equal unless they differ by more
//! than chance explains, and the longer they have been timed, the less that is.

use crate::execution::worker_time::WorkerTime;

/// The past fades over this long.
const MEMORY: f64 = 0.4;
/// Chance explains this share of a worker's time, and a hold-up of this long.
const SWING: f64 = 0.15;
const HOLD_UP: f64 = 0.015;
/// Costs that differ by this factor are believed at once.
const PLAIN_RATIO: f64 = 2.0;

pub(super) struct EventCosts {
    is_noisy: bool,
    /// How long the workers have been timed, and for each its busy time and its events.
    seconds: f64,
    sums: Vec<(f64, f64)>,
}

impl EventCosts {
    /// The clock of a virtual cluster is not noisy.
    pub fn new(is_noisy: bool) -> Self {
        Self { is_noisy, seconds: 0.0, sums: Vec::new() }
    }

    /// For a new segment, in which the workers may have other LPs.
    pub fn forget(&mut self) {
        *self = Self::new(self.is_noisy);
    }

    /// Takes in what each worker did in so many `seconds`, and returns its cost for an event.
    pub fn learn(&mut self, seconds: f64, times: &[WorkerTime], events: &[u64]) -> Vec<f64> {
        let kept = if self.is_noisy { (-seconds / MEMORY).exp() } else { 0.0 };
        self.seconds = self.seconds * kept + seconds;
        self.sums.resize(times.len(), (0.0, 0.0));
        for ((sum, time), &events) in self.sums.iter_mut().zip(times).zip(events) {
            let busy = time.events.as_secs_f64() + time.saving.as_secs_f64();
            *sum = (sum.0 * kept + busy, sum.1 * kept + events as f64);
        }
        let total = self.sums.iter().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
        let mean = total.0 / f64::max(total.1, 1.0);
        let own = self
            .sums
            .iter()
            .map(|&(busy, events)| if events >= 1.0 { busy / events } else { mean });
        let (least, most) =
            own.clone().fold((mean, mean), |range, it| (it.min(range.0), it.max(range.1)));
        let by_chance = (1.0 + SWING + HOLD_UP / self.seconds).min(PLAIN_RATIO);
        if self.is_noisy && most < by_chance * least {
            vec![mean; times.len()]
        } else {
            own.collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    /// The first worker's cost over the second's, after periods of 10 ms with 1,000 events each.
    fn ratio_after(periods: u32, busy_microseconds: [u64; 2]) -> f64 {
        let times = busy_microseconds
            .map(|busy| WorkerTime { events: Duration::from_micros(busy), ..Default::default() });
        let mut costs = EventCosts::new(true);
        let last = (0..periods).map(|_| costs.learn(0.01, &times, &[1000; 2])).last().unwrap();
        last[0] / last[1]
    }

    #[test]
    fn a_small_difference_is_believed_only_once_it_has_lasted() {
        assert_eq!(ratio_after(3, [9000, 6000]), 1.0);
        assert!((ratio_after(30, [9000, 6000]) - 1.5).abs() < 1e-9);
        assert!((ratio_after(1, [9000, 3000]) - 3.0).abs() < 1e-9);
        assert_eq!(ratio_after(500, [9000, 8000]), 1.0);
    }
}
