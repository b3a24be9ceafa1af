//! Section 2: the progress when messages are queued, and carry work.

use super::pair::{Pair, STEP_COST, pace, plot_steps, probabilities, probability_axis, row_steps};
use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::{ENGINE_COLOUR, curve, from_zero},
    error::Result,
    lab::{Lab, Measured, each, time_warp},
    section::Section,
};
use straggler_formats::plot::{Plot, Series};
use straggler_theory::Queueing;

/// The example of section 2.4, which has f = 1.
pub(super) const EXAMPLE: Pair = Pair { share: 0.55, sends: [1.0 / 2.0, 1.0 / 3.0] };

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    section.add(compare(lab, EXAMPLE, 1.0)?.published(Claim::printed("0.5071")));
    section.add(compare(lab, Pair::symmetric(1.0), 1.0)?.published(Claim::fraction(4, 11)));
    section.add(compare(lab, Pair::symmetric(0.1), 0.25)?);
    section.add(compare(lab, Pair { share: 0.7, sends: [0.2, 0.6] }, 2.5)?);
    section.add(compare(lab, Pair { share: 0.3, sends: [0.9, 0.1] }, 0.5)?);

    let speeds = [10.0, 2.0, 1.0, 0.75, 0.5, 0.25, 0.1, 0.05, 0.01];
    section.draw(
        plot(lab, "Figure 4: progress against q and f, when messages carry work", &speeds)?,
        "The axes and the nine values of f are legible in the scan. The curves lie in the order \
         of the legend.",
    );
    let title = "Figure 5: progress when messages only synchronize, and when they carry work";
    section.draw(
        plot(lab, title, &[f64::INFINITY, 1.0])?,
        "With f = ∞ a message only synchronizes. The axes and both curves are named in the scan.",
    );
    Ok(())
}

fn progress(pair: Pair, f: f64) -> Result<f64> {
    Ok(Queueing::new(pair.theory()?, f)?.progress())
}

fn measure(lab: &Lab, pair: Pair, f: f64, steps: f64) -> Result<Measured> {
    pace(&pair.run(lab, time_warp(pair.cluster()), STEP_COST.div_f64(f), steps)?, steps)
}

fn compare(lab: &Lab, pair: Pair, f: f64) -> Result<Comparison> {
    Ok(Comparison::of(format!("Progress: {pair}, f = {f}"))
        .theory(Claim::about(progress(pair, f)?))
        .engine(measure(lab, pair, f, row_steps(lab))?))
}

fn plot(lab: &Lab, title: &str, speeds: &[f64]) -> Result<Plot> {
    let mut plot = Plot::new(title, probability_axis(), from_zero("normalized rate of progress"));
    let mut measured = Vec::new();
    for (index, &f) in speeds.iter().enumerate() {
        let chain = curve(probabilities(), |q| progress(Pair::symmetric(q), f))?;
        let label = format!("chain, f = {f}").replace("inf", "∞");
        // There are more curves than colours, so the later ones are dashed.
        let line = if index < ENGINE_COLOUR { Series::line } else { Series::dashed };
        plot = plot.with(line(label, chain).colour(index % ENGINE_COLOUR));
        measured.extend(each(lab.pick(&[0.05, 0.2, 0.5, 1.0][..], &[0.2]), |q| {
            Ok(measure(lab, Pair::symmetric(q), f, plot_steps(lab))?.at(q))
        })?);
    }
    Ok(plot.with(Series::scatter("engine", measured).colour(ENGINE_COLOUR)))
}
