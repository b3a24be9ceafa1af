//! Figures 9, 10 and 12: Time Warp and waiting over q and f, with equal speeds and C = 1.

use super::{
    pair::{plot_steps, probabilities, probability_axis, row_steps},
    rollback::Point,
};
use crate::{
    curves::{ENGINE_COLOUR, GUIDE_COLOUR, curve, from_zero},
    error::Result,
    lab::{Lab, Measured, each},
    section::Section,
};
use straggler::Throttle;
use straggler_formats::plot::{Axis, Plot, Series};

/// The values of f that get a curve.
const SPEEDS: [f64; 5] = [1.0, 0.75, 0.5, 0.25, 0.1];

/// The engine's speedups at one q and f.
struct Sample {
    q: f64,
    f: f64,
    optimistic: Measured,
    waiting: Measured,
}

impl Sample {
    fn waiting_wins(&self) -> bool {
        self.waiting.value > self.optimistic.value
    }
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let mut samples = Vec::new();
    for &q in lab.pick(&[0.02, 0.1, 0.3, 0.5, 0.7, 0.9][..], &[0.3]) {
        let optimistic = |f| Point::symmetric(q, f).speedup(lab, Throttle::None, plot_steps(lab));
        // Waiting never rolls back, so f does not affect it.
        let waiting = Point::symmetric(q, 1.0).speedup(lab, Throttle::Wait, row_steps(lab))?;
        let sample = |f| Ok(Sample { q, f, optimistic: optimistic(f)?, waiting });
        samples.extend(each(&SPEEDS, sample)?);
    }

    let title = "Figure 9: Time Warp's speedup against q and f, at C = 1";
    let engine = samples.iter().map(|sample| sample.optimistic.at(sample.q));
    section.draw(
        speedups(title, from_zero("speedup"), |point| Ok(point.theory()?.speedup()), engine)?,
        "The paper draws a surface over q and f. We chose five sections through it.",
    );
    section.draw(
        regions(&samples)?,
        "The chain gives the two regions, and a dot shows which policy was faster on the engine. \
         Below the dashed line Time Warp is slower than one processor.",
    );
    let best = |point: Point| {
        let theory = point.theory()?;
        Ok(theory.speedup().max(theory.waiting_speedup()))
    };
    let engine = samples
        .iter()
        .map(|it| if it.waiting_wins() { it.waiting } else { it.optimistic }.at(it.q));
    let title = "Figure 12: the speedup of the better of Time Warp and waiting, at C = 1";
    section.draw(
        speedups(title, Axis::linear("speedup"), best, engine)?,
        "The same sections as for Figure 9. Where a curve is flat, at 4/3, waiting is better: that \
         is the paper's shaded region. The scan keeps only the text about this figure.",
    );
    Ok(())
}

fn speedups(
    title: &str,
    axis: Axis,
    speedup: fn(Point) -> Result<f64>,
    engine: impl Iterator<Item = (f64, f64, f64)>,
) -> Result<Plot> {
    let mut plot = Plot::new(title, probability_axis(), axis);
    for f in SPEEDS {
        let chain = curve(probabilities(), |q| speedup(Point::symmetric(q, f)))?;
        plot = plot.with(Series::line(format!("chain, f = {f}"), chain));
    }
    Ok(plot.with(Series::scatter("engine", engine).colour(ENGINE_COLOUR)))
}

/// The f below which Time Warp falls short of `speedup`, by bisection.
fn frontier(q: f64, speedup: f64) -> Result<f64> {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..16 {
        let f = f64::midpoint(low, high);
        let falls_short = Point::symmetric(q, f).theory()?.speedup() < speedup;
        (low, high) = if falls_short { (f, high) } else { (low, f) };
    }
    Ok(high)
}

fn regions(samples: &[Sample]) -> Result<Plot> {
    let waiting = Point::symmetric(1.0, 1.0).theory()?.waiting_speedup();
    let border = curve(probabilities(), |q| frontier(q, waiting))?;
    let break_even = curve(probabilities(), |q| frontier(q, 1.0))?;
    let dots = |waiting_wins: bool| {
        let chosen = samples.iter().filter(move |sample| sample.waiting_wins() == waiting_wins);
        chosen.map(|sample| (sample.q, sample.f, 0.0))
    };
    let title = "Figure 10: where waiting wins, at C = 1";
    Ok(Plot::new(title, probability_axis(), Axis::linear("speed f after a rollback"))
        .with(Series::region("chain: Time Warp wins", border.iter().map(|&(q, f)| (q, f, 1.0))))
        .with(Series::region("chain: waiting wins", border.iter().map(|&(q, f)| (q, 0.0, f))))
        .with(Series::dashed("Time Warp's speedup is 1", break_even).colour(GUIDE_COLOUR))
        .with(Series::scatter("engine: Time Warp wins", dots(false)).colour(0))
        .with(Series::scatter("engine: waiting wins", dots(true)).colour(1)))
}
