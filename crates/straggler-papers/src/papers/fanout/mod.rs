//! The self-initiating model: its bounds, its Monte Carlo and Time Warp, against K and P.

mod figures;

use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Result,
    lab::{Lab, Measured, each, time_warp},
    section::Section,
    subject::{Run, Subject},
};
use straggler::Cluster;
use straggler_theory::{Fanout, Harmonic, MonteCarlo};

const TITLE: &str = "Felderman and Kleinrock: Bounds and Approximations for Self-Initiating \
                     Distributed Simulation Without Lookahead";

const METHOD: &str = "Each of P processors takes steps of exponential cost, and after each sends \
    a message to K others. Messages and rollbacks are free, and a rollback interrupts the running \
    step. The theory's speedup is a Monte Carlo of the paper's model, or exact on two processors. \
    The paper's equations are evaluated as it does itself, with the approximate harmonic numbers \
    of its section 6.";

const FIGURE_3_PROCESSORS: u64 = 256;

/// Equations 2 and 3, for K from 1.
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

pub(super) fn reproduce(lab: &Lab) -> Result<Section> {
    let (processors, fanouts) = lab.pick((128, &[1, 2, 5, 10, 20][..]), (16, &[1, 4]));
    let (fanout, sizes) = lab.pick((2, &[4, 16, 32, 64, 256][..]), (2, &[4, 32]));
    let by_fanout = fanouts.iter().map(|&fanout| (processors, fanout));
    let by_size = sizes.iter().map(|&processors| (processors, fanout));
    let measure = |(processors, fanout)| Point::measure(lab, processors, fanout);
    let points = each(&by_fanout.chain(by_size).collect::<Vec<_>>(), measure)?;

    let mut section = Section::new("fanout", TITLE, METHOD);
    for point in &points {
        section.add(point.within_bounds()?);
    }
    section.comparisons.extend([
        points[0].against_approximation()?,
        two_processors(lab)?,
        large_machine()?,
    ]);
    for (fanout, [bound, approximation]) in (1..).zip(FIGURE_3) {
        let model = as_in_the_paper(FIGURE_3_PROCESSORS, fanout)?;
        let row = |equation, printed, ours| {
            let place = format!("P = {FIGURE_3_PROCESSORS}, K = {fanout}");
            Comparison::of(format!("Figure 3, equation {equation}: {place}"))
                .published(Claim::printed(printed))
                .theory(Claim::about(ours))
        };
        section.add(row(2, bound, model.upper_two_step()?));
        section.add(row(3, approximation, model.upper_two_step_approximation()?));
    }

    figures::add_to(&mut section, &points, processors, fanout);
    Ok(section)
}

/// The paper evaluates its formulas with the approximate harmonic numbers of its section 6.
fn as_in_the_paper(processors: u64, fanout: u64) -> Result<Fanout> {
    Ok(Fanout::new(processors, fanout)?.harmonic(Harmonic::Approximate))
}

/// Section 9.1, where the two bounds meet.
fn two_processors(lab: &Lab) -> Result<Comparison> {
    let row = Point::measure(lab, 2, 1)?.compare("Section 9.1, speedup");
    Ok(row.published(Claim::fraction(4, 3)).theory(Claim::about(Fanout::new(2, 1)?.upper())))
}

/// The example at the end of section 8.
fn large_machine() -> Result<Comparison> {
    let model = as_in_the_paper(65_536, 10)?;
    Ok(Comparison::of("Section 8, least efficiency, %: P = 65536, K = 10")
        .published(Claim::printed("22"))
        .theory(Claim::about(100.0 * model.efficiency(model.lower())))
        .if_it_differs(
            "The paper's example puts ln x for H[x], and so drops Euler's constant twice. The \
             theory's value is equation 12 itself.",
        ))
}

impl Point {
    fn measure(lab: &Lab, processors: u64, fanout: u64) -> Result<Self> {
        let mut model = straggler_models::fanout::Fanout::default();
        (model.lps, model.fanout) = (processors as usize, fanout as usize);
        // The same number of committed events at every point, within reason.
        let steps = (lab.pick(150_000, 25_000) / (processors * (fanout + 1))).clamp(120, 3_000);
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

    fn within_bounds(&self) -> Result<Comparison> {
        let model = as_in_the_paper(self.processors, self.fanout)?;
        let bounds = Claim::between(model.lower(), model.upper_two_step()?);
        let row = self.compare("Speedup").derived("eq. 12, 2", bounds);
        let printed = FIGURE_3.get(self.fanout as usize - 1);
        let printed = printed.filter(|_| self.processors == FIGURE_3_PROCESSORS);
        Ok(match printed.and_then(|[upper, _]| upper.parse().ok()) {
            Some(upper) => row.published(Claim::at_most(upper)),
            None => row,
        })
    }

    fn against_approximation(&self) -> Result<Comparison> {
        let approximation = as_in_the_paper(self.processors, self.fanout)?.approximation()?;
        let row = self.compare("Approximation").derived("eq. 10", Claim::about(approximation));
        Ok(row.if_it_differs(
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
