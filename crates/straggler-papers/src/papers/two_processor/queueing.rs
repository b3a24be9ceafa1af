//! Section 2: messages are queued, and carry work.

use super::pair::{Pair, STEP_COST, probabilities};
use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::Queueing;

/// The example of section 2.4, which has f = 1.
const EXAMPLE: Pair = Pair { share: 0.55, sends: [1.0 / 2.0, 1.0 / 3.0] };

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<(), Error> {
    section.add(compare(lab, EXAMPLE, 1.0)?.published(Claim::printed("0.5071")));
    section.add(compare(lab, Pair::symmetric(1.0), 1.0)?.published(Claim::about(4.0 / 11.0)));
    section.add(compare(lab, Pair::symmetric(0.1), 0.25)?);
    section.add(compare(lab, Pair { share: 0.7, sends: [0.2, 0.6] }, 2.5)?);
    section.add(compare(lab, Pair { share: 0.3, sends: [0.9, 0.1] }, 0.5)?);
    add_example(section)?;
    section.plots.push(plot(lab)?);
    Ok(())
}

fn progress(pair: Pair, f: f64) -> Result<f64, Error> {
    Ok(Queueing::new(pair.theory()?, f)?.progress())
}

fn measure(lab: &Lab, pair: Pair, f: f64) -> Result<Measured, Error> {
    pair.pace(lab, time_warp(pair.cluster()), STEP_COST.div_f64(f), 1.0)
}

fn compare(lab: &Lab, pair: Pair, f: f64) -> Result<Comparison, Error> {
    Ok(Comparison::of(format!("Progress: {pair}, f = {f}"))
        .theory(Claim::about(progress(pair, f)?))
        .engine(measure(lab, pair, f)?))
}

fn add_example(section: &mut Section) -> Result<(), Error> {
    let model = Queueing::new(EXAMPLE.theory()?, 1.0)?;
    let (states, messages) = (model.state_buffers(), model.message_buffers());
    for (quantity, printed, ours) in [
        ("P[level, both stepping]", "0.0781", model.probability(0, [false, false])),
        ("P[level, both on a message]", "0.0423", model.probability(0, [true, true])),
        ("mean states, first", "2.5489", states[0].mean()),
        ("P[over 17 states], first", "0.00841", states[0].overflow(17)),
        ("P[over 6 states], second", "0.00988", states[1].overflow(6)),
        ("mean messages, first", "0.3346", messages[0].mean()),
        ("mean messages, second", "1.5562", messages[1].mean()),
        ("states for a 1% risk, first", "17", states[0].size_for(0.01)? as f64),
        ("states for a 1% risk, second", "6", states[1].size_for(0.01)? as f64),
        ("messages for a 1% risk, first", "3", messages[0].size_for(0.01)? as f64),
        ("messages for a 1% risk, second", "9", messages[1].size_for(0.01)? as f64),
    ] {
        let row = Comparison::of(format!("Section 2.4: {quantity}"));
        section.add(row.published(Claim::printed(printed)).theory(Claim::about(ours)));
    }
    Ok(())
}

fn plot(lab: &Lab) -> Result<Plot, Error> {
    let title = "Progress when messages carry work (the paper's Figure 4)";
    let y = Axis::linear("normalized rate of progress").including(0.0);
    let mut plot = Plot::new(title, Axis::linear("message probability q").including(0.0), y);
    let mut measured = Vec::new();
    for f in [10.0, 2.0, 1.0, 0.5, 0.25, 0.1] {
        let curve = probabilities().map(|q| Ok((q, progress(Pair::symmetric(q), f)?)));
        let curve: Vec<_> = curve.collect::<Result<_, Error>>()?;
        plot = plot.with(Series::line(format!("chain, f = {f}"), curve));
        for &q in lab.pick(&[0.05, 0.2, 0.5, 0.9][..], &[0.2]) {
            measured.push(measure(lab, Pair::symmetric(q), f)?.at(q));
        }
    }
    Ok(plot.with(Series::scatter("engine", measured)))
}
