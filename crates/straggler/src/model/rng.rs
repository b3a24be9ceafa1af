//! Random numbers that depend on the seed and the event alone, so there is no state to save.

use super::{
    key::Key,
    wyrand::{INCREMENT, WHITENER, fold},
};
use rand::TryRng;
use std::{
    convert::Infallible,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

/// Adds a word to a running hash, in an order-sensitive way.
#[inline]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    scramble((hash.rotate_left(23) ^ word).wrapping_add(INCREMENT))
}

/// SplitMix64's finaliser: each bit of the result depends on every bit of `x`.
#[inline]
pub fn scramble(mut x: u64) -> u64 {
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The random numbers of one event, from [`Context::rng`](crate::Context::rng).
///
/// The stream is a function of the run's seed, the receiver and the event's key. It is not
/// cryptographic. It has methods for the common distributions: `context.rng().exponential(2.0)`. For
/// others it implements [`rand::Rng`], so it works with [`rand::RngExt`] and with the `rand_distr` crate.
#[derive(Debug)]
pub struct EventRng(
    // The word is atomic only so that a shared context can draw, and still be `Sync`. Through `&mut`
    // it is a plain one.
    AtomicU64,
);

impl Clone for EventRng {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.load(Relaxed).into())
    }
}

impl EventRng {
    pub(crate) fn new(seed: u64) -> Self {
        Self(mix(0, seed).into())
    }

    /// The wyrand generator: one addition and one multiplication for each word.
    #[inline]
    pub(super) fn next_word(&mut self) -> u64 {
        let state = self.0.get_mut();
        *state = state.wrapping_add(INCREMENT);
        fold(*state, *state ^ WHITENER)
    }

    /// Lets `draw` have the next numbers, through a shared reference.
    #[inline]
    #[track_caller]
    pub(super) fn lend<T>(&self, draw: impl FnOnce(&mut Self) -> T) -> T {
        let (Self(own), mut lent) = (self, self.clone());
        let before = own.load(Relaxed);
        let drawn = draw(&mut lent);
        assert!(own.load(Relaxed) == before, "a `draw` inside another would repeat its numbers");
        own.store(lent.0.into_inner(), Relaxed);
        drawn
    }
}

impl TryRng for EventRng {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| (word >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.next_word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.try_next_u64()?.to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// A run's seed, spread into one secret for each word of a key.
#[derive(Clone, Copy)]
pub(crate) struct Seed([u64; 4]);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self([1, 2, 3, 4].map(|index| mix(mix(0, seed), index)))
    }

    #[inline]
    pub fn stream(&self, key: &Key) -> EventRng {
        let ([a, b, c, d], secret) = (key.words(), &self.0);
        let when = fold(a ^ secret[0], b ^ secret[1]);
        let who = fold(c ^ secret[2], d ^ secret[3]);
        EventRng(fold(when ^ INCREMENT, who ^ WHITENER).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    /// Neighbouring keys differ in few bits; their first draws must still look independent.
    #[test]
    fn neighbouring_keys_give_uncorrelated_uniform_draws() {
        let families: [fn(u32) -> Key; 3] = [
            Key::of_init,
            |index| Key::at(f64::from(index)),
            |sequence| Key { sequence, ..Key::MIN },
        ];
        for (seed, family) in (0..).zip(families) {
            let seed = Seed::new(seed);
            let cell = |index| seed.stream(&family(index)).random_range(0..16_usize);
            let mut counts = [0.0_f64; 256];
            for index in 0..256_000 {
                counts[cell(2 * index) * 16 + cell(2 * index + 1)] += 1.0;
            }
            let chi_square: f64 = counts.iter().map(|n| (n - 1000.0).powi(2) / 1000.0).sum();
            // 255 degrees of freedom: four standard deviations either way.
            assert!((165.0..345.0).contains(&chi_square), "{chi_square}");
        }
    }
}
