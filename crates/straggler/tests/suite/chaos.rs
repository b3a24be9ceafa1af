//! A family of random models with everything that an engine could get wrong: ties, zero delays,
//! priorities, several sends an event, states with `Vec`s and maps, read-only events, LPs that go
//! idle, and handlers that panic on some states.

use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, HashMap},
    time::Duration,
};
use straggler::{
    Context, Model,
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus},
};

pub type Dice = Xoshiro256PlusPlus;

pub fn dice(seed: u64) -> Dice {
    Dice::seed_from_u64(seed)
}

pub fn pick<T: Clone, const N: usize>(dice: &mut Dice, options: [T; N]) -> T {
    options[dice.random_range(0..N)].clone()
}

/// Every model of the family is busy until about this time.
pub const UNTIL: f64 = 24.0;
pub const HOT_SPELL: f64 = 30.0;

/// Some times tie with events or with each other, and some lie at or beyond the ends of a run.
pub fn any_regions(seed: u64, lp: usize) -> Vec<(f64, usize)> {
    let dice = &mut dice(seed ^ lp as u64);
    let mut regions: Vec<_> = (0..dice.random_range(usize::from(lp == 0)..6))
        .map(|_| (dice.random_range(0.0..UNTIL + 2.0), dice.random_range(0..12)))
        .map(|(time, region)| (if region % 3 == 0 { time.floor() } else { time }, region))
        .collect();
    regions.sort_by(|one, other| one.0.total_cmp(&other.0));
    regions
}

pub fn any_boundaries(seed: u64, lp: usize) -> Vec<f64> {
    any_regions(seed, lp).into_iter().map(|(time, _)| time).collect()
}

#[derive(Clone, Debug)]
pub struct Chaos {
    pub lps: usize,
    pub tokens: u32,
    pub lookahead: f64,
    /// If set, an LP sends only this many places up the ring.
    pub reach: Option<usize>,
    /// The probabilities that a delay is a whole number, and that it is the least allowed.
    pub ties: f64,
    pub least_delays: f64,
    /// The probabilities that an event changes the state, and that a send depends on it.
    pub writes: f64,
    pub reads: f64,
    pub losses: f64,
    /// If set, a handler panics on one state in this many.
    pub panics: Option<u64>,
    /// If set, an event takes this long in one quarter of the LPs, and a tenth of it elsewhere.
    /// After each [`HOT_SPELL`], that quarter becomes the opposite one.
    pub hot_work: Option<Duration>,
    /// If set, an event declares up to this much work, at random.
    pub most_work: Option<Duration>,
    /// The notes that each LP sends itself at the start, for any time of the run.
    pub appointments: u32,
    /// The seed of its phases, regions and guesses.
    pub shapes: u64,
}

impl Chaos {
    pub fn random(dice: &mut Dice) -> Self {
        Self {
            lps: pick(dice, [1, 2, 3, 5, 9, 17, 40]),
            tokens: pick(dice, [1, 1, 3]),
            lookahead: pick(dice, [0.0, 0.0, 0.25, 1.0]),
            reach: pick(dice, [None, None, Some(1), Some(3)]),
            ties: pick(dice, [0.0, 0.5, 1.0]),
            least_delays: pick(dice, [0.0, 0.2, 0.6]),
            writes: pick(dice, [0.02, 0.3, 1.0]),
            reads: pick(dice, [0.0, 0.2, 1.0]),
            losses: pick(dice, [0.0, 0.0, 0.05]),
            panics: pick(dice, [None, None, None, Some(400)]),
            hot_work: None,
            most_work: None,
            appointments: 0,
            shapes: dice.random(),
        }
    }

    /// A model that lasts and never fails, with most of its work in a spot that moves.
    pub fn skewed(dice: &mut Dice, hot_work: Duration) -> Self {
        Self {
            lps: 40,
            tokens: 1,
            losses: 0.0,
            panics: None,
            hot_work: Some(hot_work),
            ..Self::random(dice)
        }
    }

    fn first_state(lp: usize) -> State {
        State { checksum: lp as u64 + 1, ..State::default() }
    }

    /// Sends a token that goes on for ever, or a note that ends where it arrives.
    fn send(&self, state: &State, is_token: bool, context: &mut Context<Self>) {
        let id = context.id();
        let rng = context.rng();
        let bias = if rng.random_bool(self.reads) { state.checksum } else { 0 };
        let hops = (rng.random::<u32>() as usize + bias as usize % 7)
            % (self.reach.unwrap_or(self.lps) + 1);
        let receiver = (id + hops) % self.lps;
        let least = if receiver == id { 0.0 } else { self.lookahead };
        let delay = if rng.random_bool(self.least_delays) {
            least
        } else if rng.random_bool(self.ties) {
            f64::from(rng.random_range(1..3))
        } else {
            least + rng.random_range(0.0..2.0)
        };
        let priority = rng.random_range(-1..=1);
        let cargo = vec![bias as u8; rng.random_range(0..3)];
        context.send_with_priority(receiver, delay, priority, Event { is_token, cargo });
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    checksum: u64,
    recent: Vec<f64>,
    by_cargo: BTreeMap<usize, u32>,
    by_priority: HashMap<bool, u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    is_token: bool,
    cargo: Vec<u8>,
}

impl Model for Chaos {
    type State = State;
    type Event = Event;
    type Output = (u64, String);

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> State {
        let state = Self::first_state(context.id());
        (0..self.tokens).for_each(|_| self.send(&state, true, context));
        for _ in 0..self.appointments {
            let delay = context.rng().random_range(0.0..UNTIL);
            context.send(context.id(), delay, Event { is_token: false, cargo: Vec::new() });
        }
        context.emit((0, "init".into()));
        state
    }

    fn handle(&self, state: &mut State, event: &Event, context: &mut Context<Self>) {
        if let Some(work) = self.hot_work {
            let hot_quarter = (context.now() / HOT_SPELL) as usize % 2 * 2;
            let is_hot = context.id() * 4 / self.lps == hot_quarter;
            context.work(if is_hot { work } else { work / 10 });
        }
        if let Some(most) = self.most_work {
            let work = most.mul_f64(context.rng().random());
            context.work(work);
        }
        if context.rng().random_bool(self.writes) {
            let cargo = event.cargo.iter().map(|&byte| u64::from(byte)).sum::<u64>();
            let salt = context.rng().random::<u64>() ^ cargo;
            state.checksum =
                (state.checksum.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ salt).rotate_left(29);
            state.recent.insert(0, context.now());
            // In mid-change, so that a state which is not restored would show.
            assert!(
                self.panics.is_none_or(|rarity| !state.checksum.is_multiple_of(rarity)),
                "a bad state"
            );
            state.recent.truncate(4);
            *state.by_cargo.entry(event.cargo.len()).or_default() += 1;
            state.by_priority.insert(event.is_token, state.checksum);
        }
        for _ in 0..context.rng().random_range(0..3) {
            context.emit((state.checksum, format!("{:?}", event.cargo)));
        }
        if event.is_token {
            let notes = context.rng().random_range(0..3)
                + u64::from(self.reads > 0.5) * (state.checksum % 2);
            (0..notes).for_each(|_| self.send(state, false, context));
            if !context.rng().random_bool(self.losses) {
                self.send(state, true, context);
            }
        }
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some((1..=self.reach?).map(|hops| (lp + hops) % self.lps).collect())
    }

    fn lookahead(&self, _: usize) -> f64 {
        self.lookahead
    }

    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        any_boundaries(self.shapes, lp)
    }

    fn regions(&self, lp: usize) -> Vec<(f64, usize)> {
        any_regions(self.shapes, lp)
    }

    /// Half of the models guess: that nothing has changed, or something absurd.
    fn guess_state(&self, lp: usize, time: f64) -> Option<State> {
        let dice = &mut dice(self.shapes ^ lp as u64 ^ time.to_bits());
        let guesses = [None, Some(lp), Some(lp), Some(lp + 399)];
        pick(dice, guesses).filter(|_| self.shapes.is_multiple_of(2)).map(Self::first_state)
    }
}
