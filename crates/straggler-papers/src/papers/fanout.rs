//! The self-initiating model: its bounds, its Monte Carlo and Time Warp, against K and P.

use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::{Run, Subject},
};
use straggler::Cluster;
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::{DomainError, Fanout, Harmonic, MonteCarlo};

const TITLE: &str = "Felderman and Kleinrock: Bounds and Approximations for Self-Initiating \
                     Distributed Simulation Without Lookahead";

const METHOD: &str = "Each of P processors takes steps of exponential cost, and after each sends \
    a message to K others. Messages and rollbacks are free, and a rollback interrupts the running \
    step. The published range of a speedup is from equation 12 to equation 2, and the theory's \
    value is a Monte Carlo of the paper's model. Figure 3 is evaluated, as in the paper, with the \
    approximate harmonic numbers of its section 6.";

/// Equations 2 and 3 at P = 256, for K from 1.
const FIGURE_3: [[&str; 2]; 10] = [
    ["143.27", "139.59"],
    ["118.91", "117.11"],
    ["105.76", "104.67"],
    ["97.30", "96.55"],
    ["91.29", "90.72"],
    ["86.73", "86.28"],
    ["83.12", "82.76"],
    ["80.18", "79.87"],
    ["77.71", "77.44"],
    ["75.60", "75.37"],
];

const SEEDS: u64 = 6;

struct Point {
    processors: u64,
    fanout: u64,
    simulated: f64,
    engine: Measured,
}

pub(super) fn reproduce(lab: &Lab) -> Result<Section, Error> {
    let (processors, fanouts) = lab.pick((128, &[1, 2, 5, 10, 20][..]), (16, &[1, 4]));
    let (fanout, sizes) = lab.pick((2, &[4, 16, 32, 64, 256][..]), (2, &[4, 32]));
    let by_fanout = fanouts.iter().map(|&fanout| (processors, fanout));
    let by_size = sizes.iter().map(|&processors| (processors, fanout));
    let measure = |(processors, fanout)| Point::measure(lab, processors, fanout);
    let points = by_fanout.chain(by_size).map(measure).collect::<Result<Vec<_>, _>>()?;

    let mut section = Section::new("fanout", TITLE, METHOD);
    for point in &points {
        section.add(point.within_bounds()?);
    }
    section.add(points[0].against_approximation()?);
    for (fanout, [bound, approximation]) in (1..).zip(FIGURE_3) {
        let model = Fanout::new(256, fanout)?.harmonic(Harmonic::Approximate);
        let row = |equation, printed, ours| {
            Comparison::of(format!("Figure 3, equation {equation}: P = 256, K = {fanout}"))
                .published(Claim::printed(printed))
                .theory(Claim::about(ours))
        };
        section.add(row(2, bound, model.upper_two_step()?));
        section.add(row(3, approximation, model.upper_two_step_approximation()?));
    }

    let title = format!("Speedup against fan-out, on {processors} processors");
    let against_fanout = Plot::new(title, Axis::logarithmic("fan-out K"), speedup_axis());
    let models = (1..processors).map(|fanout| (fanout, Fanout::new(processors, fanout)));
    let shown = points.iter().filter(|point| point.processors == processors);
    section.plots.push(draw(against_fanout, models, shown.map(|point| (point.fanout, point))));

    let title = format!("Speedup against processors, at a fan-out of {fanout}");
    let against_size = Plot::new(title, Axis::linear("processors P"), speedup_axis());
    let models = (2..=sizes[sizes.len() - 1]).map(|size| (size, Fanout::new(size, fanout)));
    let shown = points.iter().filter(|point| point.fanout == fanout);
    section.plots.push(draw(against_size, models, shown.map(|point| (point.processors, point))));
    Ok(section)
}

impl Point {
    fn measure(lab: &Lab, processors: u64, fanout: u64) -> Result<Self, Error> {
        let mut model = straggler_models::fanout::Fanout::default();
        (model.lps, model.fanout) = (processors as usize, fanout as usize);
        // The same number of committed events at every point, within reason.
        let steps = (lab.pick(150_000, 40_000) / (processors * (fanout + 1))).clamp(120, 3_000);
        let simulation = time_warp(Cluster::new(model.lps).preempt(true)).until(steps as f64);
        let runs = lab.repeat(&Subject::Fanout(model), &simulation, 0..SEEDS)?;
        let run = MonteCarlo::new().samples(10_000);
        Ok(Self {
            processors,
            fanout,
            simulated: Fanout::new(processors, fanout)?.simulate(run)?.mean,
            engine: Measured::over(&runs, Run::speedup)?,
        })
    }

    fn within_bounds(&self) -> Result<Comparison, Error> {
        let model = Fanout::new(self.processors, self.fanout)?;
        Ok(self
            .compare("Speedup")
            .published(Claim::between(model.lower(), model.upper_two_step()?)))
    }

    fn against_approximation(&self) -> Result<Comparison, Error> {
        let approximation = Fanout::new(self.processors, self.fanout)?.approximation()?;
        Ok(self.compare("Equation 10").published(Claim::about(approximation)).if_it_differs(
            "Equation 10 takes H of a mean for the mean of H, which is too large, and most so at \
             small K. It is then no upper bound: the model runs faster.",
        ))
    }

    fn compare(&self, quantity: &str) -> Comparison {
        Comparison::of(format!("{quantity}: P = {}, K = {}", self.processors, self.fanout))
            .theory(Claim::about(self.simulated))
            .engine(self.engine)
    }
}

fn speedup_axis() -> Axis {
    Axis::linear("speedup").including(0.0)
}

/// Each formula is drawn where it is defined.
fn draw<'a>(
    plot: Plot,
    models: impl Iterator<Item = (u64, Result<Fanout, DomainError>)>,
    points: impl Iterator<Item = (u64, &'a Point)>,
) -> Plot {
    let models: Vec<_> = models.filter_map(|(x, model)| Some((x as f64, model.ok()?))).collect();
    let curve = |formula: fn(&Fanout) -> Result<f64, DomainError>| {
        models.iter().filter_map(move |(x, model)| Some((*x, formula(model).ok()?)))
    };
    let (mut simulated, engine): (Vec<_>, Vec<_>) =
        points.map(|(x, point)| ((x as f64, point.simulated), point.engine.at(x as f64))).unzip();
    simulated.sort_by(|a, b| a.0.total_cmp(&b.0));
    plot.with(Series::dashed("upper bound, eq. 1", curve(|model| Ok(model.upper()))))
        .with(Series::line("upper bound, eq. 2", curve(Fanout::upper_two_step)).colour(0))
        .with(Series::dashed("approximation, eq. 10", curve(Fanout::approximation)).colour(2))
        .with(Series::line("lower bound, eq. 12", curve(|model| Ok(model.lower()))).colour(1))
        .with(Series::line("Monte Carlo", simulated).colour(7))
        .with(Series::scatter("engine", engine).colour(6))
}
