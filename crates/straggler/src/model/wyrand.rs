//! The wyrand generator: one addition and one multiplication for each word.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) const INCREMENT: u64 = 0xa076_1d64_78bd_642f;
pub(super) const WHITENER: u64 = 0xe703_7ed1_a0b4_28db;

/// The word is atomic only so that a shared context can draw, and still be `Sync`. Through `&mut`
/// it is a plain one.
#[derive(Debug)]
pub(super) struct Wyrand(AtomicU64);

impl Wyrand {
    #[inline]
    pub fn new(state: u64) -> Self {
        Self(AtomicU64::new(state))
    }

    #[inline]
    pub fn next(&mut self) -> u64 {
        let state = self.0.get_mut();
        *state = state.wrapping_add(INCREMENT);
        fold(*state, *state ^ WHITENER)
    }

    #[inline]
    pub fn state(&self) -> u64 {
        self.0.load(Relaxed)
    }

    #[inline]
    pub fn set_state(&self, state: u64) {
        self.0.store(state, Relaxed);
    }
}

impl Clone for Wyrand {
    #[inline]
    fn clone(&self) -> Self {
        Self::new(self.state())
    }
}

/// Multiplies to 128 bits and folds the halves together.
#[inline]
pub(super) fn fold(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    (wide >> 64) as u64 ^ wide as u64
}
