//! A family of random models that set, pass on and cancel timers, and may stop the run. Their logic
//! knows the engine only through [`World`], so that a naive simulator can run it too.

use crate::chaos::{Chaos, Dice, dice, pick};
use serde::{Deserialize, Serialize};
use straggler::{Context, Model, Timer, rand::RngExt};

/// Beyond the end of every run that has an `until`.
const FAR: f64 = 1000.0;

/// What a handler can do. `T` is the handle of a timer.
pub trait World<T> {
    fn now(&self) -> f64;
    fn id(&self) -> usize;
    fn send_at(&mut self, receiver: usize, time: f64, event: Event<T>);
    fn set_timer(&mut self, delay: f64, event: Event<T>) -> T;
    fn cancel(&mut self, timer: T);
    fn stop(&mut self);
    fn emit(&mut self, record: u64);
}

#[derive(Clone, Debug)]
pub struct Alarms {
    /// It lends its LPs, lookahead, ties, phases and regions.
    pub shape: Chaos,
    /// How far a token goes.
    pub hops: u32,
    /// How many timers a token sets at each hop.
    pub timers: u32,
    /// The probabilities that a timer is far off, and that an event stops the run.
    pub far: f64,
    pub stops: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State<T> {
    pub checksum: u64,
    /// They stay here when they fire or are cancelled, so some are cancelled again.
    timers: [T; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event<T> {
    /// It seeds the event's random numbers.
    salt: u64,
    kind: Kind<T>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Kind<T> {
    Token {
        hops: u32,
    },
    Ring,
    /// A timer on its way through another LP back to its owner, who then cancels it.
    Parcel {
        owner: usize,
        timer: T,
    },
}

impl Alarms {
    pub fn random(dice: &mut Dice) -> Self {
        Self {
            shape: Chaos { reach: None, ..Chaos::random(dice) },
            hops: pick(dice, [5, 30, 30]),
            timers: pick(dice, [1, 1, 2, 8]),
            far: pick(dice, [0.0, 0.1, 0.9]),
            stops: pick(dice, [0.0, 0.0, 0.001, 0.02]),
        }
    }

    pub fn begin<T: Copy + Default>(&self, world: &mut impl World<T>) -> State<T> {
        let (dice, mut state) =
            (&mut dice(self.shape.shapes ^ world.id() as u64), State::default());
        self.pass_on(self.hops, &mut state, dice, world);
        state
    }

    pub fn react<T: Copy>(
        &self,
        state: &mut State<T>,
        event: &Event<T>,
        world: &mut impl World<T>,
    ) {
        let reads = dice(event.salt).random_bool(self.shape.reads);
        let dice = &mut dice(!event.salt ^ if reads { state.checksum } else { 0 });
        if dice.random_bool(self.shape.writes) {
            state.checksum = state.checksum.rotate_left(7) ^ event.salt ^ world.now().to_bits();
        }
        world.emit(state.checksum ^ event.salt);
        if dice.random_bool(self.stops) {
            world.stop();
        }
        match event.kind {
            Kind::Token { hops: 0 } => state.timers.iter().for_each(|&timer| world.cancel(timer)),
            Kind::Token { hops } => self.pass_on(hops - 1, state, dice, world),
            Kind::Ring => world.cancel(state.timers[dice.random_range(0..3)]),
            Kind::Parcel { owner, timer } if owner == world.id() => world.cancel(timer),
            Kind::Parcel { owner, .. } => self.send(owner, event.kind.clone(), dice, world),
        }
    }

    fn pass_on<T: Copy>(
        &self,
        hops: u32,
        state: &mut State<T>,
        dice: &mut Dice,
        world: &mut impl World<T>,
    ) {
        for _ in 0..self.timers {
            let delay = self.delay(dice) * if dice.random_bool(self.far) { FAR } else { 3.0 };
            let timer = world.set_timer(delay, Event { salt: dice.random(), kind: Kind::Ring });
            if dice.random_bool(0.3) {
                let parcel = Kind::Parcel { owner: world.id(), timer };
                self.send(dice.random_range(0..self.shape.lps), parcel, dice, world);
            } else {
                world.cancel(std::mem::replace(&mut state.timers[dice.random_range(0..3)], timer));
            }
        }
        self.send(dice.random_range(0..self.shape.lps), Kind::Token { hops }, dice, world);
    }

    fn send<T>(&self, receiver: usize, kind: Kind<T>, dice: &mut Dice, world: &mut impl World<T>) {
        let time = world.now() + self.shape.lookahead + self.delay(dice);
        world.send_at(receiver, time, Event { salt: dice.random(), kind });
    }

    fn delay(&self, dice: &mut Dice) -> f64 {
        let delay: f64 = dice.random_range(0.0..2.0);
        if dice.random_bool(self.shape.ties) { delay.round() } else { delay }
    }
}

impl World<Timer> for Context<Alarms> {
    fn now(&self) -> f64 {
        self.now()
    }

    fn id(&self) -> usize {
        self.id()
    }

    fn send_at(&mut self, receiver: usize, time: f64, event: Event<Timer>) {
        self.send_at(receiver, time, event);
    }

    fn set_timer(&mut self, delay: f64, event: Event<Timer>) -> Timer {
        self.set_timer(delay, event)
    }

    fn cancel(&mut self, timer: Timer) {
        self.cancel(timer);
    }

    fn stop(&mut self) {
        self.stop();
    }

    fn emit(&mut self, record: u64) {
        self.emit(record);
    }
}

impl Model for Alarms {
    type State = State<Timer>;
    type Event = Event<Timer>;
    type Output = u64;

    fn lps(&self) -> usize {
        self.shape.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Self::State {
        self.begin(context)
    }

    fn handle(&self, state: &mut Self::State, event: &Self::Event, context: &mut Context<Self>) {
        self.react(state, event, context);
    }

    fn lookahead(&self, _: usize) -> f64 {
        self.shape.lookahead
    }

    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        self.shape.phase_boundaries(lp)
    }

    fn regions(&self, lp: usize) -> Vec<(f64, usize)> {
        self.shape.regions(lp)
    }

    fn summary(&self, states: impl Iterator<Item = Self::State>, end: f64) -> impl Serialize {
        (end, states.map(|state| state.checksum % 1000).collect::<Vec<_>>())
    }
}
