//! A model for the tests of experiments. Its summary is one random draw, and a test decides by the seed
//! what else a run does.

use serde_json::{Value, json};
use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    thread,
    time::{Duration, Instant},
};
use straggler::{Context, Model, Protocol, Simulation, experiment::Point};

/// A run knows its seed only by its draw, which is looked up among so many.
const SEEDS: u64 = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Ends,
    Fails,
    NeverEnds,
}

pub struct Lottery<'a> {
    /// It is added to the draw.
    pub offset: f64,
    pub summary: fn(f64) -> Value,
    pub runs: AtomicUsize,
    fate: Box<dyn Fn(u64) -> Fate + Sync + 'a>,
    draws: Vec<f64>,
}

impl<'a> Lottery<'a> {
    pub fn new(offset: f64) -> Self {
        Self {
            offset,
            summary: |prize| json!({ "prize": prize }),
            runs: AtomicUsize::new(0),
            fate: Box::new(|_| Fate::Ends),
            draws: Vec::new(),
        }
    }

    /// `fate` is called with the seed at the start of each run.
    pub fn with_fate(self, fate: impl Fn(u64) -> Fate + Sync + 'a) -> Self {
        Self { fate: Box::new(fate), draws: (0..SEEDS).map(draw).collect(), ..self }
    }
}

/// What a single run with this seed draws.
pub fn draw(seed: u64) -> f64 {
    let simulation = Simulation::new().protocol(Protocol::Sequential).seed(seed);
    simulation.run(&Lottery::new(0.0)).unwrap().states[0]
}

impl Model for Lottery<'_> {
    type State = f64;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        1
    }

    fn init(&self, context: &mut Context<Self>) -> f64 {
        self.runs.fetch_add(1, SeqCst);
        let draw = context.rng().uniform(0.0, 1.0);
        let seed = self.draws.iter().position(|&known| known == draw);
        match seed.map_or(Fate::Ends, |seed| (self.fate)(seed as u64)) {
            Fate::Ends => {}
            Fate::Fails => context.fail("no luck"),
            Fate::NeverEnds => context.send(0, 1.0, ()),
        }
        self.offset + draw
    }

    fn handle(&self, _: &mut f64, _: &(), context: &mut Context<Self>) {
        context.send(0, 1.0, ());
    }

    fn summary(&self, prizes: impl Iterator<Item = f64>, _: f64) -> impl serde::Serialize {
        (self.summary)(prizes.sum())
    }
}

pub fn seeds(point: &Point) -> Vec<u64> {
    point.runs.iter().map(|run| run.seed).collect()
}

/// Holds one run back until another has begun.
#[derive(Default)]
pub struct Gate(AtomicBool);

impl Gate {
    pub fn open(&self, fate: Fate) -> Fate {
        self.0.store(true, SeqCst);
        fate
    }

    pub fn is_open(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub fn wait(&self, fate: Fate) -> Fate {
        let start = Instant::now();
        while !self.is_open() {
            assert!(start.elapsed() < Duration::from_secs(60), "the other run never began");
            thread::sleep(Duration::from_millis(1));
        }
        fate
    }
}
