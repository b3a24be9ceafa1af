//! Section 5.2: the time that exponential tasks take with no barriers. Figures 4, 6 and 7.

use super::{POOR_FIT, TASK_COST, run};
use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::{curve, from_zero, whole_numbers},
    error::Result,
    lab::{Lab, Measured, each, time_warp},
    section::Section,
};
use straggler::EventCost;
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::{Barrier, TaskTime};

const EXCESS: &str = "Te: time without barriers − K";

fn model(processors: u64, tasks: u64) -> Result<Barrier> {
    Ok(Barrier::new(processors, tasks, TaskTime::Exponential)?)
}

/// The paper's Te: how much longer than the mean the slowest processor takes.
pub(super) fn excess(processors: u64, tasks: u64) -> Result<f64> {
    Ok(model(processors, tasks)?.asynchronous() - tasks as f64)
}

fn measure(lab: &Lab, processors: u64, tasks: u64) -> Result<Measured> {
    let seeds = (lab.pick(60_000, 3_000) / (processors * tasks)).max(lab.pick(16, 4));
    let runs = run(lab, time_warp, EventCost::Exponential(TASK_COST), [processors, tasks], seeds)?;
    Measured::over(&runs, |run| run.seconds() / TASK_COST.as_secs_f64())
}

pub(super) fn add_excess(section: &mut Section, lab: &Lab) -> Result<()> {
    let title = "Figure 4: the slowest processor's excess Te against ln P";
    let mut plot = Plot::new(title, from_zero("ln P"), from_zero(EXCESS));
    let logarithm = |processors: u64| (processors as f64).ln();
    for (colour, tasks) in [1, 5, 20, 50].into_iter().enumerate() {
        let exact =
            each(&whole_numbers(1, 100), |size| Ok((logarithm(size), excess(size, tasks)?)))?;
        let measured = each(lab.pick(&[2, 5, 12, 30, 75][..], &[5]), |size| {
            Ok(measure(lab, size, tasks)?.rescaled(tasks as f64, 1.0).at(logarithm(size)))
        })?;
        plot = plot
            .with(Series::line(format!("K = {tasks}: exact"), exact).colour(colour))
            .with(Series::scatter(format!("K = {tasks}: engine"), measured).colour(colour));
    }
    section.draw(
        plot,
        "The paper takes these curves for straight lines; they bend down as K grows. Its values of \
         K and P are lost, and ours are chosen.",
    );
    Ok(())
}

pub(super) fn add_times(section: &mut Section, lab: &Lab) -> Result<()> {
    let few = TimePlot {
        title: "Figure 6: the fit against the engine, for K and P up to 10",
        tasks: &[2, 5, 10],
        range: [2, 10],
        measured: lab.pick(&[2, 4, 6, 8, 10][..], &[10]),
    };
    let plot = few.run(section, lab)?;
    section.draw(
        plot,
        "The text gives K and P from 1 to 10, and the fit needs both above 1. We chose three values \
         of K, and the axes. The engine stands for the paper's simulation.",
    );
    let many = TimePlot {
        title: "Figure 7: the fit against the engine, for K and P from 100",
        tasks: lab.pick(&[100, 200, 300][..], &[100]),
        range: [100, 400],
        measured: lab.pick(&[100, 200, 400][..], &[100]),
    };
    let plot = many.run(section, lab)?;
    section.draw(plot, "The text says only that K and P are at least 100. We chose the rest.");
    Ok(())
}

/// The fit, the exact time and the engine's, against the number of processors. K is taken off
/// each, or their differences would be too small to see.
struct TimePlot {
    title: &'static str,
    tasks: &'static [u64],
    /// The numbers of processors that the curves span, and those that the engine runs on.
    range: [u64; 2],
    measured: &'static [u64],
}

impl TimePlot {
    /// Adds a row for the last point of each curve.
    fn run(&self, section: &mut Section, lab: &Lab) -> Result<Plot> {
        let mut plot = Plot::new(self.title, Axis::linear("processors P"), from_zero(EXCESS));
        let sizes = || whole_numbers(self.range[0], self.range[1]).into_iter().map(|it| it as f64);
        for (colour, &tasks) in self.tasks.iter().enumerate() {
            let exact = curve(sizes(), |size| excess(size as u64, tasks))?;
            let mean = tasks as f64;
            let fit =
                curve(sizes(), |size| Ok(model(size as u64, tasks)?.asynchronous_fit()? - mean))?;
            let measured = each(self.measured, |size| Ok((size, measure(lab, size, tasks)?)))?;
            if let Some(&(processors, engine)) = measured.last() {
                let model = model(processors, tasks)?;
                section.add(
                    Comparison::of(format!("Time without barriers: P = {processors}, K = {tasks}"))
                        .derived("eq. 9", Claim::about(model.asynchronous_fit()?))
                        .theory(Claim::about(model.asynchronous()))
                        .engine(engine)
                        .if_it_differs(POOR_FIT),
                );
            }
            let points =
                measured.iter().map(|&(size, time)| time.rescaled(mean, 1.0).at(size as f64));
            plot = plot
                .with(Series::dashed(format!("K = {tasks}: fit, eq. 9"), fit).colour(colour))
                .with(Series::line(format!("K = {tasks}: exact"), exact).colour(colour))
                .with(Series::scatter(format!("K = {tasks}: engine"), points).colour(colour));
        }
        Ok(plot)
    }
}
