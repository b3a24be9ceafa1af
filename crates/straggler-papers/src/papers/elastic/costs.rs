//! How RETA's gain depends on the costs that the paper does not state, on its largest ring.
//!
//! Nothing here feeds back into Table 1, whose costs stay the assumed ones.

use super::{
    ring::{Costs, ETA, LARGEST_SCALE, RETA, Ring, event_rate, gain},
    table_1::{Published, TABLE_1},
};
use crate::{
    curves::{ENGINE_COLOUR, GUIDE_COLOUR, from_zero},
    error::Result,
    lab::{Lab, Measured, each},
    section::{Section, Table},
};
use straggler_formats::plot::{Axis, Plot, Series};

const LARGEST_RING: Published = TABLE_1[2];

const GAIN: &str = "RETA's gain over ETA, %";

/// What ETA and RETA do at one set of costs, each at its own best s.
struct Outcome {
    costs: Costs,
    scales: [u64; 2],
    rates: [Measured; 2],
    gain: Measured,
}

/// The step of the search for s, the events of its runs, and the events of the measured runs.
fn lengths(lab: &Lab) -> (usize, u32, u32) {
    lab.pick((20, 6_000, 8_000), (100, 500, 500))
}

impl Outcome {
    fn measure(lab: &Lab, costs: Costs) -> Result<Self> {
        let (step, sweep_events, events) = lengths(lab);
        let ring = |algorithm| Ring { lps: LARGEST_RING.lps, costs, algorithm };
        let trials = each(&[ETA, RETA], |it| ring(it).tune(lab, step, sweep_events, events))?;
        let (eta, reta) = (&trials[0], &trials[1]);
        Ok(Self {
            costs,
            scales: [eta.scale, reta.scale],
            rates: [
                Measured::over(&eta.runs, event_rate)?,
                Measured::over(&reta.runs, event_rate)?,
            ],
            gain: gain(&reta.runs, &eta.runs)?,
        })
    }

    /// The larger of the two rates' distances from the published ones, as a share.
    fn distance(&self) -> f64 {
        let distance =
            |(ours, (theirs, _)): (&Measured, (f64, f64))| (ours.value / theirs - 1.0).abs();
        self.rates.iter().zip(LARGEST_RING.rates).map(distance).fold(0.0, f64::max)
    }

    fn cells(&self) -> Vec<String> {
        let Costs { latency, message, rollback } = self.costs;
        let mut cells = [latency, message, rollback].map(|cost| cost.to_string()).to_vec();
        for (scale, rate) in self.scales.iter().zip(&self.rates) {
            cells.extend([scale.to_string(), rate.to_string()]);
        }
        cells.push(self.gain.to_string());
        cells.push(if self.costs == Costs::ASSUMED { "assumed in Table 1" } else { "" }.into());
        cells
    }
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let mut grid = Vec::new();
    for &latency in lab.pick(&[0, 10, 100][..], &[10]) {
        for &message in lab.pick(&[0, 50, 150][..], &[0, 50]) {
            let rollbacks = lab.pick(&[0, 200, 400, 1_600][..], &[0, 400]);
            grid.extend(rollbacks.iter().map(|&rollback| Costs { latency, message, rollback }));
        }
    }
    let outcomes = each(&grid, |costs| Outcome::measure(lab, costs))?;

    let largest = outcomes.iter().max_by(|a, b| a.gain.value.total_cmp(&b.gain.value));
    let nearest = outcomes.iter().min_by(|a, b| a.distance().total_cmp(&b.distance()));
    for (finding, outcome) in [
        ("Largest gain of all costs tried", largest),
        ("Gain at the rates nearest Table 1", nearest),
    ] {
        let Outcome { costs, gain, .. } = outcome.expect("the grid is not empty");
        let quantity = format!("{finding}, %: {costs}");
        section.add(LARGEST_RING.gain_row(quantity, *gain));
    }
    section.tables.push(table(lab, &outcomes));
    section.draw(
        against_rollback_cost(&outcomes),
        "The rows of the table of costs that have the assumed latency. Where messages and \
         rollbacks are free the best s is 0, and the two algorithms are the same.",
    );
    section.draw(
        against_rate(&outcomes),
        "Every row of the table of costs. Costs that reproduced Table 1 would put a point on the \
         paper's.",
    );
    Ok(())
}

fn table(lab: &Lab, outcomes: &[Outcome]) -> Table {
    let (step, sweep_events, events) = lengths(lab);
    Table {
        title: "RETA's gain against the costs that the paper does not state",
        note: format!(
            "A ring of {}, with costs and s in µs. Each algorithm has its own best s, sought in \
             steps of {step} with {sweep_events} events a run, and is then measured on ten other \
             seeds with {events}. An s of {LARGEST_SCALE} is the end of the paper's range, and the \
             peak may lie beyond it.",
            LARGEST_RING.lps
        ),
        header: vec![
            "latency",
            "message",
            "rollback",
            "ETA's s",
            "ETA, events/s",
            "RETA's s",
            "RETA, events/s",
            "gain, %",
            "",
        ],
        rows: outcomes.iter().map(Outcome::cells).collect(),
    }
}

fn against_rollback_cost(outcomes: &[Outcome]) -> Plot {
    let title = "No figure in the paper: RETA's gain against the cost of a rollback";
    let mut plot = Plot::new(title, from_zero("cost of a rollback, µs"), from_zero(GAIN));
    let shown: Vec<_> =
        outcomes.iter().filter(|it| it.costs.latency == Costs::ASSUMED.latency).collect();
    for curve in shown.chunk_by(|a, b| a.costs.message == b.costs.message) {
        let points = curve.iter().map(|it| it.gain.at(it.costs.rollback as f64));
        let label = format!("{}µs a message", curve[0].costs.message);
        plot = plot.with(Series::scatter(label, points).joined());
    }
    let dearest = shown.iter().map(|it| it.costs.rollback).max().unwrap_or_default();
    let level = [0.0, dearest as f64].map(|cost| (cost, LARGEST_RING.gain().0));
    plot.with(Series::dashed("from Table 1", level).colour(GUIDE_COLOUR))
}

fn against_rate(outcomes: &[Outcome]) -> Plot {
    let points = |is_assumed: bool| {
        let chosen = outcomes.iter().filter(move |it| (it.costs == Costs::ASSUMED) == is_assumed);
        chosen.map(|it| it.gain.at(it.rates[0].value))
    };
    let ((eta, _), (gain, error)) = (LARGEST_RING.rates[0], LARGEST_RING.gain());
    let title = "No figure in the paper: RETA's gain against ETA's rate, at all costs tried";
    Plot::new(title, Axis::linear("ETA's committed events a second"), from_zero(GAIN))
        .with(Series::scatter("other costs", points(false)))
        .with(Series::scatter("the assumed costs", points(true)))
        .with(Series::scatter("from Table 1", [(eta, gain, error)]).colour(ENGINE_COLOUR))
}
