//! Monte Carlo of both models. It keeps real clocks and real message queues and knows nothing of
//! the chain, so it checks the chain's construction as well as its solution.

use std::collections::VecDeque;

use rand::RngExt;

use super::parameters::{Burden, TwoProcessors};
use crate::domain::DomainError;
use crate::monte_carlo::{BATCHES, Estimate, Generator, MonteCarlo};

const DEFAULT_SAMPLES: u64 = 4_000_000;

/// Counting a sample as this many draws also bounds the queues, which can grow with every sample.
const DRAWS_A_SAMPLE: u64 = 64;

/// What [`Queueing::simulate`](crate::Queueing::simulate) measures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct QueueingEstimates {
    /// The normalised rate of progress.
    pub progress: Estimate,
    /// The mean number of saved states on each processor.
    pub state_buffers: [Estimate; 2],
    /// The mean number of messages on each processor.
    pub message_buffers: [Estimate; 2],
}

/// The estimate of progress is the normalised rate times `scale`.
pub(super) fn measure(
    pair: TwoProcessors,
    burden: Burden,
    f: f64,
    scale: f64,
    run: MonteCarlo,
) -> Result<QueueingEstimates, DomainError> {
    let samples = run.batch_size(DEFAULT_SAMPLES, DRAWS_A_SAMPLE)?;
    let mut system =
        System { pair, burden, f, processors: Default::default(), generator: run.generator() };
    let _warm_up = system.batch(samples);
    let batches: Vec<_> = (0..BATCHES).map(|_| system.batch(samples)).collect();
    let mean = |total: &dyn Fn(&Batch) -> f64| Estimate::ratio(&batches, |it| (total(it), it.time));
    Ok(QueueingEstimates {
        progress: mean(&|batch| scale * 2.0 * batch.gvt_steps)?,
        state_buffers: [mean(&|batch| batch.states[0])?, mean(&|batch| batch.states[1])?],
        message_buffers: [mean(&|batch| batch.messages[0])?, mean(&|batch| batch.messages[1])?],
    })
}

/// The buffers in use are integrated over real time.
#[derive(Default)]
struct Batch {
    time: f64,
    gvt_steps: f64,
    states: [f64; 2],
    messages: [f64; 2],
}

#[derive(Default)]
struct Processor {
    clock: u64,
    burdened: bool,
    /// The timestamps of the messages in its future, in order.
    queue: VecDeque<u64>,
}

struct System {
    pair: TwoProcessors,
    burden: Burden,
    f: f64,
    processors: [Processor; 2],
    generator: Generator,
}

impl System {
    fn batch(&mut self, samples: u64) -> Batch {
        let mut batch = Batch::default();
        let start = self.gvt();
        for _ in 0..samples {
            let [first, second] = [0, 1].map(|processor| self.rate(processor));
            // The mean holding time in place of a draw: the same averages, with less noise.
            let held = 1.0 / (first + second);
            batch.time += held;
            for (index, processor) in self.processors.iter().enumerate() {
                let messages = processor.queue.len() + usize::from(processor.burdened);
                batch.states[index] += held * (processor.clock - self.gvt()) as f64;
                batch.messages[index] += held * messages as f64;
            }
            let finisher = usize::from(self.generator.random::<f64>() >= first * held);
            self.finish(finisher);
        }
        batch.gvt_steps = (self.gvt() - start) as f64;
        batch
    }

    fn gvt(&self) -> u64 {
        self.processors[0].clock.min(self.processors[1].clock)
    }

    fn rate(&self, processor: usize) -> f64 {
        let burdened = self.processors[processor].burdened;
        self.pair.rates[processor] * if burdened { self.f } else { 1.0 }
    }

    /// Ends what `finisher` was doing: a message, or a step.
    fn finish(&mut self, finisher: usize) {
        let [first, second] = &mut self.processors;
        let (own, other) = if finisher == 0 { (first, second) } else { (second, first) };
        if own.burdened && self.burden == Burden::Message {
            own.burdened = false;
            return;
        }
        own.clock += 1;
        own.burdened = own.queue.pop_front_if(|time| *time == own.clock).is_some();
        if !self.generator.random_bool(self.pair.sends[finisher]) {
            return;
        }
        if own.clock <= other.clock {
            other.clock = own.clock;
            other.burdened = true;
            // The anti-messages for all that the other sent from its lost future.
            own.queue.clear();
        } else if self.burden == Burden::Message {
            other.queue.push_back(own.clock);
        }
    }
}
