//! Chooses the width and number of a queue's buckets from the traffic that it sees. A bad choice
//! costs time, never order, and a review comes rarely enough to pay for a rebuild.

/// A queue this short is one sorted list.
pub(super) const FEW: usize = 24;
const MOST_BURSTINESS: f64 = 64.0;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Buckets to a unit of time; zero puts everything in the current one.
    pub scale: f64,
    pub buckets: usize,
    pub chunk: usize,
}

impl Shape {
    /// The shape for `len` events of `bytes` each, that come due at `rate` a unit of time.
    fn new(len: usize, bytes: usize, rate: f64, reach: usize) -> Self {
        if len <= FEW {
            return Self { scale: 0.0, buckets: 0, chunk: 1 };
        }
        // Large buckets leave fewer cache lines being filled at once; small ones sort in cache.
        let per_bucket = (len / 32).clamp(12, 2048);
        Self {
            scale: (rate / per_bucket as f64).clamp(f64::MIN_POSITIVE, f64::MAX),
            buckets: (reach * len / per_bucket).next_power_of_two().max(64),
            chunk: (per_bucket / 4).min(4096 / bytes).max(4),
        }
    }
}

/// What a queue has seen since its last review.
#[derive(Default)]
pub(super) struct Traffic {
    /// Events that came due.
    pub served: usize,
    /// Those that needed the heap although they had a delay: the current bucket is too wide.
    pub crowded: usize,
    /// Those that needed it because they came before the current bucket.
    pub behind: usize,
    /// Those that lay beyond the ring.
    pub far: usize,
}

pub(super) struct Sizing {
    pub traffic: Traffic,
    pub shape: Shape,
    event_bytes: usize,
    reviewed_at: f64,
    /// The length at the last review.
    reviewed_len: usize,
    /// How many times the mean delay the ring spans.
    reach: usize,
    /// How much denser than on average the bursts of events are.
    burstiness: f64,
}

impl Sizing {
    /// A first guess, from a sample of the times of `len` events. The earliest ones set the rate,
    /// so that far-future timers do not.
    pub fn new(len: usize, event_bytes: usize, time: &dyn Fn(usize) -> f64) -> Self {
        let mut times: Vec<f64> = (0..len).step_by(len / 1024 + 1).map(time).collect();
        times.sort_unstable_by(f64::total_cmp);
        let first = times.first().copied().unwrap_or(0.0);
        let later = (times.len() / 4..times.len()).find(|&index| times[index] > first);
        let rate = later.map_or(len as f64, |index| {
            (index * len / times.len()) as f64 / (times[index] - first)
        });
        let reach = 8;
        Self {
            traffic: Traffic::default(),
            shape: Shape::new(len, event_bytes, rate, reach),
            event_bytes,
            reviewed_at: first,
            reviewed_len: len,
            reach,
            burstiness: 1.0,
        }
    }

    #[inline]
    pub fn is_review_due(&self, len: usize) -> bool {
        // Far timers can make a queue grow as fast as it serves, and can mislead the first guess.
        let due =
            if self.is_jammed() && self.burstiness < MOST_BURSTINESS { len / 8 } else { 2 * len };
        // A queue that grows by leaps, as in an epidemic, never serves twice its present length.
        self.traffic.served > due.min(2 * self.reviewed_len) + 2048
    }

    /// Whether most events go through the heap for want of narrower buckets.
    #[inline]
    fn is_jammed(&self) -> bool {
        self.traffic.crowded > self.traffic.served / 2
    }

    /// Whether the queue should be rebuilt to `shape`, from its first event at `now`.
    pub fn review(&mut self, len: usize, now: f64) -> bool {
        let growth = if self.is_jammed() { 8.0 } else { 2.0 };
        let traffic = std::mem::take(&mut self.traffic);
        self.reviewed_len = len;
        let elapsed = now - std::mem::replace(&mut self.reviewed_at, now);
        // A far-future bucket was opened while there was nothing else to do.
        let has_overshot = traffic.behind > traffic.served / 2;
        if elapsed <= 0.0 {
            return has_overshot;
        }
        let is_crowded = traffic.crowded > traffic.served / 8 && self.shape.scale > 0.0;
        self.burstiness =
            (self.burstiness * if is_crowded { growth } else { 0.97 }).clamp(1.0, MOST_BURSTINESS);
        if traffic.far > traffic.served / 32 {
            self.reach = (self.reach * 2).min(64);
        }
        let rate = traffic.served as f64 / elapsed * self.burstiness;
        let reach = self.reach * self.burstiness as usize;
        let ideal = Shape::new(len, self.event_bytes, rate, reach.min(128));
        let rebuild = ideal.scale > 1.8 * self.shape.scale
            || ideal.scale < self.shape.scale / 2.5
            || (ideal.buckets > self.shape.buckets && traffic.far > traffic.served / 32)
            || has_overshot;
        if rebuild {
            self.shape = ideal;
        }
        rebuild
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_queue_that_grows_faster_than_it_serves_is_reviewed_as_it_does() {
        let mut sizing = Sizing::new(5, 32, &|_| 0.0);
        (sizing.traffic.served, sizing.traffic.behind) = (5000, 4000);
        assert!(sizing.is_review_due(10_000) && sizing.review(10_000, 0.0));
        sizing.traffic.served = 5000;
        assert!(!sizing.is_review_due(20_000));
    }

    #[test]
    fn a_first_guess_that_far_timers_have_misled_is_soon_put_right() {
        const LEN: usize = 1_000_000;
        let mut sizing = Sizing::new(LEN, 32, &|index| if index == 0 { 0.0 } else { 1e9 });
        (sizing.traffic.served, sizing.traffic.crowded) = (LEN / 4, 0);
        assert!(!sizing.is_review_due(LEN));
        sizing.traffic.crowded = LEN / 4;
        assert!(sizing.is_review_due(LEN) && sizing.review(LEN, 250.0));
        assert!(sizing.shape.scale > 1.0, "{}", sizing.shape.scale);
    }
}
