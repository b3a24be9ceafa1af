//! The distribution of a sum of uniform task times (Irwin–Hall), exact to rounding for any count.
//!
//! The textbook polynomial cancels ruinously for many tasks, while the Fourier series converges
//! slowly for few. Each is used where it is good.

use std::f64::consts::PI;
use std::ops::Range;

const MOST_TASKS_BY_POLYNOMIAL: u64 = 16;
const HARMONICS: u32 = 128;

/// The sum of `tasks` independent times, each uniform on 0 to 2.
pub(super) struct UniformSum {
    tasks: u64,
    /// How far from its mean the sum can be, or twelve standard deviations if that is less.
    reach: f64,
}

impl UniformSum {
    pub(super) fn new(tasks: u64) -> Self {
        let mean = tasks as f64;
        let reach = mean.min(12.0 * (mean / 3.0).sqrt());
        Self { tasks, reach }
    }

    pub(super) fn span(&self) -> Range<f64> {
        let mean = self.tasks as f64;
        mean - self.reach..mean + self.reach
    }

    /// The probability that the sum exceeds `time`, which lies within the span.
    pub(super) fn survival(&self, time: f64) -> f64 {
        let excess = time - self.tasks as f64;
        let tail = if self.tasks <= MOST_TASKS_BY_POLYNOMIAL {
            self.tail_by_polynomial(excess.abs())
        } else {
            self.tail_by_series(excess.abs())
        }
        .max(0.0);
        if excess < 0.0 { 1.0 - tail } else { tail }
    }

    /// Inclusion and exclusion over the corners of the cube of task times.
    fn tail_by_polynomial(&self, excess: f64) -> f64 {
        let tasks = self.tasks as f64;
        let depth = (tasks - excess) / 2.0;
        let mut coefficient = 1.0 / statrs::function::factorial::factorial(self.tasks);
        let mut tail = 0.0;
        for corner in (0..=depth as u32).map(f64::from) {
            tail += coefficient * (depth - corner).powf(tasks);
            coefficient *= (corner - tasks) / (corner + 1.0);
        }
        tail
    }

    /// The density repeated with the span as its period, integrated term by term.
    fn tail_by_series(&self, excess: f64) -> f64 {
        let ripples = (1..=HARMONICS).map(f64::from).map(|harmonic| {
            let frequency = PI * harmonic / self.reach;
            self.characteristic(frequency) * (frequency * excess).sin() / (PI * harmonic)
        });
        0.5 - excess / (2.0 * self.reach) - ripples.sum::<f64>()
    }

    /// (sin ω / ω) to the power of the tasks.
    fn characteristic(&self, frequency: f64) -> f64 {
        let tasks = self.tasks as f64;
        if frequency > 1.0 {
            return (frequency.sin() / frequency).powf(tasks);
        }
        // A huge power magnifies the rounding of a number near 1, so sum its distance from 1.
        let (mut term, mut distance) = (1.0, 0.0);
        for order in (2..=20).step_by(2).map(f64::from) {
            term *= -frequency * frequency / (order * (order + 1.0));
            distance += term;
        }
        (tasks * distance.ln_1p()).exp()
    }
}
