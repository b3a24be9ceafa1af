//! The variations in size: large events, and large states.

use crate::{checksum, phold::Phold};
use serde::Serialize;
use straggler::{Context, Model, rand::RngExt};

const PAYLOAD_WORDS: usize = 256 / size_of::<u64>();
const STATE_WORDS: usize = LargeState::BYTES / size_of::<u64>();

/// PHOLD whose events carry 256 bytes. Each hop reads one word of them and changes it.
#[derive(Clone, Debug)]
pub struct Payload(Phold);

impl Payload {
    /// The model on `lps` LPs.
    pub fn new(lps: usize) -> Self {
        Self(Phold::among(lps))
    }
}

impl Model for Payload {
    type State = u64;
    type Event = [u64; PAYLOAD_WORDS];
    type Output = ();

    fn lps(&self) -> usize {
        self.0.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        self.0.pass_on(context.rng().random(), context);
        0
    }

    #[inline]
    fn handle(&self, state: &mut u64, payload: &Self::Event, context: &mut Context<Self>) {
        let mut payload = *payload;
        let word = &mut payload[context.rng().random_range(0..PAYLOAD_WORDS)];
        *state = checksum::add(*state, *word ^ context.now().to_bits());
        *word = *state;
        self.0.pass_on(payload, context);
    }

    #[inline]
    fn lookahead(&self, _: usize) -> f64 {
        self.0.lookahead
    }

    fn summary(&self, checksums: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        checksum::summary(checksums)
    }
}

/// PHOLD whose LPs hold 64 KiB each. An event changes one word of them.
#[derive(Clone, Debug)]
pub struct LargeState(Phold);

impl LargeState {
    /// The size of an LP's state.
    pub const BYTES: usize = 64 << 10;

    /// The model on `lps` LPs.
    pub fn new(lps: usize) -> Self {
        Self(Phold::among(lps))
    }
}

impl Model for LargeState {
    type State = Vec<u64>;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        self.0.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Vec<u64> {
        self.0.pass_on((), context);
        vec![0; STATE_WORDS]
    }

    #[inline]
    fn handle(&self, words: &mut Vec<u64>, _: &(), context: &mut Context<Self>) {
        let word = &mut words[context.rng().random_range(0..STATE_WORDS)];
        *word = checksum::add(*word, context.now().to_bits());
        self.0.pass_on((), context);
    }

    #[inline]
    fn lookahead(&self, _: usize) -> f64 {
        self.0.lookahead
    }

    fn summary(&self, states: impl Iterator<Item = Vec<u64>>, _: f64) -> impl Serialize {
        checksum::summary(states.flatten())
    }
}
