//! When things happen, in gate delays.
//!
//! The clock starts low. At each rising edge the inputs and the flip-flops take their new values.
//! The logic has settled one delay before the clock falls, and is sampled then; what is sampled
//! takes effect at the next rising edge, and that wait is the model's lookahead.

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub half_period: u64,
}

impl Clock {
    /// The fastest clock whose period is a multiple of 10, which makes waveforms easy to read.
    pub fn for_depth(depth: usize) -> Self {
        Self { half_period: (depth as u64 + 1).next_multiple_of(5) }
    }

    pub fn period(self) -> u64 {
        2 * self.half_period
    }

    /// The rising edge that starts a cycle, and ends the one before.
    pub fn edge(self, cycle: u64) -> u64 {
        cycle * self.period() + self.half_period
    }

    pub fn sampling_time(self, cycle: u64) -> u64 {
        self.edge(cycle) + self.half_period - 1
    }

    /// The most cycles whose times an `f64` holds exactly.
    pub fn most_cycles(self) -> u64 {
        (1 << f64::MANTISSA_DIGITS) / self.period() - 1
    }
}
