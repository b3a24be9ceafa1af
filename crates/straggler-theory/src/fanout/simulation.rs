//! Monte Carlo of the self-initiating model.
//!
//! Rollback is free, so only a step's last execution matters. That starts once the processor and
//! all who send to it have finished the step before: the run is a recursion on finishing times.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::Exp1;

use crate::domain::{DomainError, within};
use crate::monte_carlo::{BATCHES, Estimate, Generator, MonteCarlo};

/// Keeps memory near 100 MiB and the default run to minutes.
const MOST_SIMULATED: u64 = 1 << 22;

/// Batches discarded while the processors, which start level, spread out.
const WARM_UP_BATCHES: u64 = 5;

pub(super) fn speedup(
    processors: u64,
    fanout: u64,
    run: MonteCarlo,
) -> Result<Estimate, DomainError> {
    within("simulated processors", processors, 2..=MOST_SIMULATED)?;
    let default_steps = ((1 << 21) / processors).max(200);
    let draws = processors * (1 + fanout.min(processors.ilog2().into()));
    let steps = run.batch_size(default_steps, draws)?;

    let mut system = System::new(processors as u32, fanout as usize, run.generator());
    let mut batch = || (0..steps).map(|_| system.step()).sum::<f64>();
    for _ in 0..WARM_UP_BATCHES {
        batch();
    }
    let elapsed: Vec<f64> = (0..BATCHES).map(|_| batch()).collect();
    Estimate::ratio(&elapsed, |&time| ((processors * steps) as f64, time))
}

struct System {
    fanout: usize,
    /// When each processor may start its next step, relative to the latest advance of GVT.
    ready: Vec<f64>,
    /// When each processor finishes the step, with its number.
    finishes: Vec<(f64, u32)>,
    /// The distances from a sender to the others. A partial shuffle picks its receivers.
    offsets: Vec<u32>,
    generator: Generator,
}

impl System {
    fn new(processors: u32, fanout: usize, generator: Generator) -> Self {
        Self {
            fanout,
            ready: vec![0.0; processors as usize],
            finishes: Vec::new(),
            offsets: (1..processors).collect(),
            generator,
        }
    }

    /// Advances GVT by one, and returns the real time that took.
    fn step(&mut self) -> f64 {
        self.finishes.clear();
        for (processor, ready) in (0..).zip(&self.ready) {
            let work: f64 = self.generator.sample(Exp1);
            self.finishes.push((ready + work, processor));
        }
        self.finishes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let elapsed = self.finishes[0].0;

        // Taken latest first, the first message to reach a processor is the one it waits for.
        // Once all have theirs the rest need not be drawn, so a large fan-out costs no more.
        let processors = self.ready.len();
        let mut unsettled = processors;
        self.ready.fill(f64::INFINITY);
        for &(finish, sender) in &self.finishes {
            let (receivers, _) = self.offsets.partial_shuffle(&mut self.generator, self.fanout);
            for offset in receivers.iter().chain(&[0]) {
                let ready = &mut self.ready[(sender + offset) as usize % processors];
                if ready.is_infinite() {
                    *ready = finish - elapsed;
                    unsettled -= 1;
                }
            }
            if unsettled == 0 {
                break;
            }
        }
        elapsed
    }
}
