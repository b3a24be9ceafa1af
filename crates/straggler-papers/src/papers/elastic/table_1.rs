//! Table 1 at the assumed costs, with GMFT and the automatic scale beside it.

use super::ring::{
    Algorithm, Costs, ETA, EVENT_COST, GMFT, JOBS, LARGEST_SCALE, RETA, Ring, SEEDS, Trial,
    event_rate, fixed, gain,
};
use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Result,
    lab::{Lab, Measured, each},
    section::Section,
    subject::Run,
};
use straggler::Scale;
use straggler_formats::plot::{Axis, Plot, Series};

const OTHER_COSTS: &str = "The paper measured PCs on Myrinet, and gives no cost but that of an \
    event. Ours for latency, messages and rollbacks are assumed, not fitted.";

const OTHER_GAIN: &str = "RETA's gain depends on costs that the paper does not give, as \
    the table of costs shows. It may also depend on how fresh a processor's view of the others is, \
    which is not varied: here that view costs nothing, and is one latency old.";

/// A column of Table 1.
#[derive(Clone, Copy)]
pub(super) struct Published {
    pub lps: usize,
    /// The events a second with their 95% intervals: ETA's, then RETA's.
    pub rates: [(f64, f64); 2],
}

pub(super) const TABLE_1: [Published; 3] = [
    Published { lps: 4, rates: [(9_370.0, 64.0), (9_506.0, 77.0)] },
    Published { lps: 5, rates: [(10_803.0, 69.0), (11_572.0, 103.0)] },
    Published { lps: 6, rates: [(11_512.0, 84.0), (12_834.0, 99.0)] },
];

impl Published {
    /// RETA's gain in percent, with its interval, to one decimal.
    pub fn gain(self) -> (f64, f64) {
        let [(eta, eta_error), (reta, reta_error)] = self.rates;
        let error = reta / eta * (eta_error / eta).hypot(reta_error / reta);
        let percent = |share: f64| (1_000.0 * share).round() / 10.0;
        (percent(reta / eta - 1.0), percent(error))
    }

    pub fn gain_row(self, quantity: String, engine: Measured) -> Comparison {
        let (gain, error) = self.gain();
        let row = Comparison::of(quantity).derived("Table 1", Claim::interval(gain, error));
        row.engine(engine).if_it_differs(OTHER_GAIN)
    }
}

/// The events of a run in Table 1: ten standard deviations over a million, so that each has that.
fn long_run(lab: &Lab) -> u32 {
    lab.pick(1_010_000, 2_000)
}

/// The events of any other run.
fn short_run(lab: &Lab) -> u32 {
    lab.pick(20_000, 1_000)
}

pub(super) fn method(lab: &Lab) -> String {
    format!(
        "PHOLD on a ring, with one LP a processor, {JOBS} jobs an LP and events of {EVENT_COST:?}, \
         as in the paper. The other costs are assumed: {}. The scale s is swept from 0 to \
         {LARGEST_SCALE}µs on two seeds, in short runs of about {} events. Table 1 is then \
         measured at the best s on ten other seeds, with about {} events a run; the paper's have \
         at least a million. GMFT, and the automatic scale that the engine tunes as it runs, are \
         compared in short runs. On a ring every LP is a predecessor of every LP, so by the paper's \
         definitions GMFT is ETA.",
        Costs::ASSUMED,
        short_run(lab),
        long_run(lab)
    )
}

/// At the assumed costs, in short runs.
fn tune(lab: &Lab, lps: usize, algorithm: Algorithm) -> Result<Trial> {
    let ring = Ring { lps, costs: Costs::ASSUMED, algorithm };
    ring.tune(lab, lab.pick(10, 50), short_run(lab), short_run(lab))
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let [mut rates, mut gains, mut global, mut tuned] = [const { Vec::new() }; 4];
    for published in TABLE_1 {
        let lps = published.lps;
        let mut trials = each(&[ETA, RETA], |algorithm| tune(lab, lps, algorithm))?;
        let mut long = Vec::new();
        for (trial, (rate, error)) in trials.iter().zip(published.rates) {
            let (name, scale) = (format!("{lps} LPs, {}", trial.ring.algorithm.name), trial.scale);
            let runs = trial.ring.run(lab, fixed(scale), long_run(lab), SEEDS)?;
            rates.push(
                Comparison::of(format!("Table 1, events/s: {name}, s = {scale}µs"))
                    .published(Claim::interval(rate, error))
                    .engine(Measured::over(&runs, event_rate)?)
                    .if_it_differs(OTHER_COSTS),
            );
            long.push(runs);
            let auto = trial.ring.run(lab, Scale::Auto, short_run(lab), SEEDS)?;
            tuned.push(
                Comparison::of(format!("Automatic s over the best: {name}"))
                    .target(Claim::above(0.95))
                    .engine(Measured::ratio(&auto, &trial.runs, event_rate)?),
            );
        }
        let quantity = format!("RETA's gain over ETA, %: {lps} LPs");
        gains.push(published.gain_row(quantity, gain(&long[1], &long[0])?));
        if lab.pick(true, lps == 6) {
            let gmft = tune(lab, lps, GMFT)?;
            global.push(
                Comparison::of(format!("GMFT's rate over ETA's: {lps} LPs, s = {}µs", gmft.scale))
                    .derived("section 3", Claim::about(1.0))
                    .engine(Measured::ratio(&gmft.runs, &trials[0].runs, event_rate)?),
            );
            trials.push(gmft);
        }
        let fewest = long.iter().flatten().map(|run| run.statistics.events_committed).min();
        let note = format!(
            "The paper reports a peak within this range of s, and does not show it. The curves are \
             from short runs on two seeds. The dots are the engine's values for Table 1, from ten \
             other seeds and at least {} committed events a run.",
            fewest.unwrap_or_default()
        );
        section.draw(plot(&trials, &long)?, note);
    }
    section
        .comparisons
        .extend([rates, gains, vec![ring_of_three(lab)?], global, tuned].into_iter().flatten());
    Ok(())
}

/// There both watch the same two neighbours.
fn ring_of_three(lab: &Lab) -> Result<Comparison> {
    let runs = each(&[ETA, RETA], |algorithm| {
        let ring = Ring { lps: 3, costs: Costs::ASSUMED, algorithm };
        ring.run(lab, fixed(LARGEST_SCALE / 2), short_run(lab), 0..2)
    })?;
    Ok(Comparison::of("RETA's rate over ETA's: 3 LPs")
        .derived("section 6", Claim::printed("1.000"))
        .engine(Measured::ratio(&runs[1], &runs[0], event_rate)?))
}

fn plot(trials: &[Trial], long: &[Vec<Run>]) -> Result<Plot> {
    let lps = trials[0].ring.lps;
    let title = format!("No figure in the paper: the search for s, on a ring of {lps}");
    let x = Axis::linear("scale s (µs a unit of error potential)");
    let mut plot = Plot::new(title, x, Axis::linear("committed events a second"));
    for (index, Trial { ring, sweep, scale, .. }) in trials.iter().enumerate() {
        let name = ring.algorithm.name;
        let rates = sweep.iter().map(|&(scale, rate)| (scale as f64, rate));
        plot = match long.get(index) {
            Some(runs) => {
                let best = Measured::over(runs, event_rate)?.at(*scale as f64);
                plot.with(Series::line(name, rates).colour(index))
                    .with(Series::scatter(format!("{name}, long runs"), [best]).colour(index))
            }
            None => plot.with(Series::dashed(name, rates).colour(index)),
        };
    }
    Ok(plot)
}
