//! The seeds of an experiment's replications.
//!
//! They count up from the start of a block that belongs to the experiment's own seed, so experiments with
//! different seeds share no run. All stay below 2^53, since JSON readers and pandas may hold them as floats.

use crate::model::rng::EventRng;
use rand::RngExt;
use std::ops::Range;

/// The most runs of an experiment, which keeps every summary in memory.
pub(super) const MOST_RUNS: usize = 1_000_000;
const BLOCK: u64 = MOST_RUNS as u64;
/// Each of these seeds has the block with its number.
const NUMBERED: Range<u64> = 1..1 << 32;
/// There are more seeds than blocks, so any other seed draws the start of its block from these.
const DRAWN_STARTS: Range<u64> = 1 << 52..(1 << 53) - BLOCK;

/// The seed of replication 0.
pub(super) fn first_of_block(seed: u64) -> u64 {
    if NUMBERED.contains(&seed) {
        return (seed - 1) * BLOCK + 1;
    }
    let bits: u64 = EventRng::new(seed).random();
    DRAWN_STARTS.start + bits % (DRAWN_STARTS.end - DRAWN_STARTS.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_lie_apart_and_fit_a_float() {
        let seeds = [0, 1, 2, 3, (1 << 32) - 1, 1 << 32, (1 << 32) + 1, u64::MAX - 1, u64::MAX];
        let mut starts = seeds.map(first_of_block);
        assert_eq!(starts[1..3], [1, 1_000_001]);
        starts.sort_unstable();
        assert!(starts.windows(2).all(|pair| pair[0] + BLOCK <= pair[1]));
        assert!(starts[8] + BLOCK <= 1 << 53);
    }
}
