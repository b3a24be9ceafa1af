//! The limits that theory sets on speedup, where the run fits the theory's assumptions.

use serde::Serialize;
use straggler::analysis::Analysis;
use straggler_theory::{Barrier, Fanout, TaskTime};

/// How far a run may be from an assumption, as a share.
const TOLERANCE: f64 = 0.15;

#[derive(Serialize)]
pub(super) struct Bounds {
    pub processors: usize,
    /// Jefferson and Reiher's, or the number of processors if that is less. It always applies.
    pub critical_path: f64,
    /// Felderman and Kleinrock's for Time Warp on a self-initiating model. It holds for all costs
    /// that are new better than used in expectation, as those of every `StepCost` are.
    pub self_initiating_lower: Option<f64>,
    /// Theirs too, for exponential costs alone: steadier ones can beat it.
    pub self_initiating_upper: Option<f64>,
    /// Their speedup with a barrier after each step.
    pub barrier: Option<f64>,
}

/// The distributions that are recognised, each by its coefficient of variation.
#[derive(Clone, Copy, PartialEq)]
enum StepCost {
    Constant,
    Random(TaskTime),
}

impl Bounds {
    pub fn new(analysis: &Analysis, processors: usize) -> Self {
        let lps = analysis.active_lps() as u64;
        let step = step_cost(analysis).filter(|_| lps <= processors as u64);
        let fanout = step.and(Fanout::new(lps, analysis.fan_out.round() as u64).ok());
        let exponential = fanout.filter(|_| step == Some(StepCost::Random(TaskTime::Exponential)));
        let barrier = match step {
            Some(StepCost::Random(time)) => Barrier::new(lps, 1, time).ok(),
            Some(StepCost::Constant) | None => None,
        };
        Self {
            processors,
            critical_path: analysis.critical_path_speedup().min(processors as f64),
            self_initiating_lower: fanout.map(|model| model.lower()),
            self_initiating_upper: exponential.map(|model| model.upper()),
            barrier: barrier.map(|model| lps as f64 / model.synchronous()),
        }
    }
}

/// The distribution of a step's cost, if the LPs take equally many steps of their own accord, and
/// after each inform others, to whom that costs nothing.
fn step_cost(analysis: &Analysis) -> Option<StepCost> {
    let is_near = |value: f64, wanted: f64| (value / wanted - 1.0).abs() <= TOLERANCE;
    let steps = (analysis.events - analysis.remote_messages) as f64;
    let most_events = analysis.loads.iter().map(|load| load.events).max()?;
    let is_self_initiating = analysis.remote_work_seconds <= TOLERANCE * analysis.work_seconds
        && is_near(steps * analysis.fan_out, analysis.remote_messages as f64)
        && is_near(most_events as f64 * analysis.active_lps() as f64, analysis.events as f64);
    let shapes = [(TaskTime::Exponential, 1.0), (TaskTime::Uniform, 3_f64.sqrt().recip())];
    let shape =
        shapes.into_iter().find(|&(_, variation)| is_near(analysis.cost_variation, variation));
    let constant = (analysis.cost_variation <= TOLERANCE).then_some(StepCost::Constant);
    shape.map(|(time, _)| StepCost::Random(time)).or(constant).filter(|_| is_self_initiating)
}
