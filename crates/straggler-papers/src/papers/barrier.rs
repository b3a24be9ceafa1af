//! Independent tasks, with a barrier after each and without: the stepped protocol against Time Warp.

use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::{Run, Subject},
};
use std::time::Duration;
use straggler::{Cluster, EventCost, Protocol, Simulation};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_models::steps::Steps;
use straggler_theory::{Barrier, TaskTime};

const TITLE: &str = "Felderman and Kleinrock: An Upper Bound on the Improvement of Asynchronous \
                     versus Synchronous Distributed Processing";

const METHOD: &str = "Each of P processors runs K independent tasks. The ratio is the mean time \
    that the stepped protocol takes over the mean time that Time Warp takes, with no overheads. \
    The published ratio comes from the paper's fits, and the theory's is exact, by quadrature.";

const POOR_FIT: &str = "Equations 9 and 12 are regressions, and overstate the time without \
    barriers at small P or K: 3.65 for an exact 2.75 with two exponential tasks on two processors. \
    Their term AK leaves an error of 2% however large K is.";

const LEADING_TERM: &str = "The limit ln P is the leading term of H[P], which is larger by \
    Euler's constant. With many tasks the ratio passes it.";

const TASK_COST: Duration = Duration::from_millis(1);

/// The tasks of each processor, in the plots.
const TASKS: u64 = 100;

struct Distribution {
    name: &'static str,
    time: TaskTime,
    cost: EventCost,
    limit: &'static str,
}

const DISTRIBUTIONS: [Distribution; 2] = [
    Distribution {
        name: "exponential",
        time: TaskTime::Exponential,
        cost: EventCost::Exponential(TASK_COST),
        limit: "ln P",
    },
    Distribution {
        name: "uniform",
        time: TaskTime::Uniform,
        cost: EventCost::Uniform(TASK_COST),
        limit: "2",
    },
];

pub(super) fn reproduce(lab: &Lab) -> Result<Section, Error> {
    let mut section = Section::new("barrier", TITLE, METHOD);
    let sizes = lab.pick(&[2, 4, 16, 64, 256][..], &[4, 32]);
    for distribution in &DISTRIBUTIONS {
        let mut measured = Vec::new();
        for (processors, tasks) in [(2, 2)].into_iter().chain(sizes.iter().map(|&p| (p, TASKS))) {
            let (model, row) = distribution.compare(lab, "Ratio", processors, tasks)?;
            measured.extend(row.engine.filter(|_| tasks == TASKS).map(|y| y.at(processors as f64)));
            section.add(row.published(Claim::about(model.ratio_fit()?)).if_it_differs(POOR_FIT));
        }
        let quantity = format!("Limit of {}", distribution.limit);
        let (model, row) = distribution.compare(lab, &quantity, 8, 2_000)?;
        let limit = Claim::at_most(model.ratio_asymptote());
        section.add(row.published(limit).if_it_differs(LEADING_TERM));
        section.plots.push(distribution.plot(measured)?);
    }
    Ok(section)
}

impl Distribution {
    fn compare(
        &self,
        lab: &Lab,
        quantity: &str,
        processors: u64,
        tasks: u64,
    ) -> Result<(Barrier, Comparison), Error> {
        let mut model = Steps::default();
        model.lps = processors as usize;
        let cluster = Cluster::new(model.lps).event_cost(self.cost);
        let subject = Subject::Steps(model);
        let seeds = (lab.pick(60_000, 12_000) / (processors * tasks)).max(lab.pick(30, 20));
        let repeat = |simulation: Simulation| {
            lab.repeat(&subject, &simulation.until(tasks as f64), 0..seeds)
        };
        let stepped =
            repeat(Simulation::new().cluster(cluster.clone()).protocol(Protocol::Stepped))?;
        let free = repeat(time_warp(cluster))?;

        let theory = Barrier::new(processors, tasks, self.time)?;
        let row =
            Comparison::of(format!("{quantity}, {}: P = {processors}, K = {tasks}", self.name))
                .theory(Claim::about(theory.ratio()))
                .engine(Measured::ratio(&stepped, &free, Run::seconds)?);
        Ok((theory, row))
    }

    fn plot(&self, measured: Vec<(f64, f64, f64)>) -> Result<Plot, Error> {
        let model =
            |processors| Ok((processors as f64, Barrier::new(processors, TASKS, self.time)?));
        let models: Vec<_> =
            (1..=10).map(|power| model(1_u64 << power)).collect::<Result<_, Error>>()?;
        let curve = |ratio: fn(&Barrier) -> f64| models.iter().map(move |(x, at)| (*x, ratio(at)));
        let fit = models.iter().filter_map(|(x, model)| Some((*x, model.ratio_fit().ok()?)));
        let title = format!("What barriers cost: K = {TASKS} {} tasks a processor", self.name);
        let ratio = Axis::linear("time with barriers / time without");
        let limit = format!("the paper's limit, {}", self.limit);
        Ok(Plot::new(title, Axis::logarithmic("processors P"), ratio)
            .with(Series::line("exact", curve(Barrier::ratio)))
            .with(Series::dashed("the paper's fit", fit))
            .with(Series::line("exact, K → ∞", curve(Barrier::ratio_limit)))
            .with(Series::dashed(limit, curve(Barrier::ratio_asymptote)))
            .with(Series::scatter("engine", measured).colour(6)))
    }
}
