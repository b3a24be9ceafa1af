//! Sections 5.3 and 6: the time of the stepped protocol over that of Time Warp.

use super::{POOR_FIT, TASK_COST, run};
use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::ENGINE_COLOUR,
    error::Result,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::Run,
};
use straggler::{EventCost, Protocol, Simulation};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::{Barrier, TaskTime};

const LEADING_TERM: &str = "The limit ln P is the leading term of H[P], which is larger by \
    Euler's constant. With many tasks the ratio passes it.";

/// The tasks of each processor, in the plots.
const TASKS: u64 = 100;

struct Distribution {
    name: &'static str,
    time: TaskTime,
    cost: EventCost,
    /// Those of the paper's approximations with barriers and without.
    equations: &'static str,
    limit: &'static str,
}

const DISTRIBUTIONS: [Distribution; 2] = [
    Distribution {
        name: "exponential",
        time: TaskTime::Exponential,
        cost: EventCost::Exponential(TASK_COST),
        equations: "eq. 5, 9",
        limit: "ln P",
    },
    Distribution {
        name: "uniform",
        time: TaskTime::Uniform,
        cost: EventCost::Uniform(TASK_COST),
        equations: "eq. 11, 12",
        limit: "2",
    },
];

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let sizes = lab.pick(&[2, 4, 16, 64, 256][..], &[4, 32]);
    for distribution in &DISTRIBUTIONS {
        let mut measured = Vec::new();
        for (processors, tasks) in [(2, 2)].into_iter().chain(sizes.iter().map(|&p| (p, TASKS))) {
            let (model, row) = distribution.compare(lab, "Ratio", processors, tasks)?;
            measured.extend(row.engine.filter(|_| tasks == TASKS).map(|y| y.at(processors as f64)));
            let fit = Claim::about(model.ratio_fit()?);
            section.add(row.derived(distribution.equations, fit).if_it_differs(POOR_FIT));
        }
        let quantity = format!("Limit of {}", distribution.limit);
        let (model, row) = distribution.compare(lab, &quantity, 8, 2_000)?;
        let limit = Claim::at_most(model.ratio_asymptote());
        // The paper prints the 2, and ln P only as a formula.
        section.add(match distribution.time {
            TaskTime::Uniform => row.published(limit),
            _ => row.derived("eq. 10", limit).if_it_differs(LEADING_TERM),
        });
        let note = format!("The paper gives only the limit, {}, and no plot.", distribution.limit);
        section.draw(distribution.plot(measured)?, note);
    }
    Ok(())
}

impl Distribution {
    fn compare(
        &self,
        lab: &Lab,
        quantity: &str,
        processors: u64,
        tasks: u64,
    ) -> Result<(Barrier, Comparison)> {
        let seeds = (lab.pick(60_000, 12_000) / (processors * tasks)).max(lab.pick(30, 20));
        let stepped = |cluster| Simulation::new().cluster(cluster).protocol(Protocol::Stepped);
        let stepped = run(lab, stepped, self.cost, [processors, tasks], seeds)?;
        let free = run(lab, time_warp, self.cost, [processors, tasks], seeds)?;

        let theory = Barrier::new(processors, tasks, self.time)?;
        let row =
            Comparison::of(format!("{quantity}, {}: P = {processors}, K = {tasks}", self.name))
                .theory(Claim::about(theory.ratio()))
                .engine(Measured::ratio(&stepped, &free, Run::seconds)?);
        Ok((theory, row))
    }

    fn plot(&self, measured: Vec<(f64, f64, f64)>) -> Result<Plot> {
        let model =
            |processors| Ok((processors as f64, Barrier::new(processors, TASKS, self.time)?));
        let models: Vec<_> = (1..=10).map(|power| model(1_u64 << power)).collect::<Result<_>>()?;
        let curve = |ratio: fn(&Barrier) -> f64| models.iter().map(move |(x, at)| (*x, ratio(at)));
        let fit = models.iter().filter_map(|(x, model)| Some((*x, model.ratio_fit().ok()?)));
        let title =
            format!("No figure in the paper: what barriers cost {TASKS} {} tasks", self.name);
        let ratio = Axis::linear("time with barriers / time without");
        let limit = format!("the paper's limit, {}", self.limit);
        Ok(Plot::new(title, Axis::logarithmic("processors P"), ratio)
            .with(Series::line("exact", curve(Barrier::ratio)))
            .with(Series::dashed("the paper's fit", fit))
            .with(Series::line("exact, K → ∞", curve(Barrier::ratio_limit)))
            .with(Series::dashed(limit, curve(Barrier::ratio_asymptote)))
            .with(Series::scatter("engine", measured).colour(ENGINE_COLOUR)))
    }
}
