//! The longest queue at a node over time, in a fixed amount of memory.
//!
//! Time is cut into equal bins. When they run out, each pair becomes one.

use serde::{Deserialize, Serialize};

const MOST_BINS: u64 = 128;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct QueueHistory {
    /// For each bin, the most packets that an arrival found waiting.
    peaks: Vec<u32>,
    /// A bin is 2 to this power nanoseconds wide.
    width_power: u8,
    /// The greatest of the peaks, and the port that had it first.
    pub longest: u32,
    pub longest_port: u16,
}

impl QueueHistory {
    /// `elapsed` counts from the start of the first flow.
    #[inline]
    pub fn note(&mut self, elapsed: u64, port: u16, waiting: u32) {
        let peak = self.peaks.get((elapsed >> self.width_power) as usize);
        if waiting > peak.copied().unwrap_or(0) {
            self.raise(elapsed, port, waiting);
        }
    }

    #[cold]
    fn raise(&mut self, elapsed: u64, port: u16, waiting: u32) {
        while elapsed >> self.width_power >= MOST_BINS {
            self.peaks =
                self.peaks.chunks(2).map(|pair| pair[0].max(pair[pair.len() - 1])).collect();
            self.width_power += 1;
        }
        let bin = (elapsed >> self.width_power) as usize;
        self.peaks.resize(bin + 1, 0);
        self.peaks[bin] = self.peaks[bin].max(waiting);
        if waiting > self.longest {
            (self.longest, self.longest_port) = (waiting, port);
        }
    }

    /// The time at which each bin begins, with its peak. An empty bin comes last.
    pub fn steps(&self) -> impl Iterator<Item = (u64, u32)> {
        (0..).map(|bin| bin << self.width_power).zip(self.peaks.iter().copied().chain([0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peaks_keep_their_place_as_bins_widen() {
        let mut history = QueueHistory::default();
        for (time, port, waiting) in [(0, 0, 3), (1, 1, 2), (700, 2, 9), (1000, 3, 9)] {
            history.note(time, port, waiting);
        }
        let peaks: Vec<_> = history.steps().filter(|&(_, peak)| peak > 0).collect();
        assert_eq!(peaks, [(0, 3), (696, 9), (1000, 9)]);
        assert_eq!((history.longest, history.longest_port), (9, 2));
    }
}
