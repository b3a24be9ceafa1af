//! The paper's figures. Each formula is drawn where it is defined.

use super::{Point, as_in_the_paper};
use crate::{
    curves::{ENGINE_COLOUR, GUIDE_COLOUR, from_zero, whole_numbers},
    error::Result,
    section::Section,
};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::{DomainError, Fanout};

/// Models along an axis, each with its place.
struct Models(Vec<(f64, Fanout)>);

impl Models {
    fn by_fanout(processors: u64, most: u64) -> Self {
        Self::at((1..=most).collect(), |fanout| as_in_the_paper(processors, fanout))
    }

    fn by_processors(most: u64, fanout: u64) -> Self {
        Self::at(whole_numbers(fanout + 1, most), |processors| as_in_the_paper(processors, fanout))
    }

    fn at(places: Vec<u64>, model: impl Fn(u64) -> Result<Fanout>) -> Self {
        Self(places.into_iter().filter_map(|x| Some((x as f64, model(x).ok()?))).collect())
    }

    fn curve(&self, formula: impl Fn(&Fanout) -> Result<f64, DomainError>) -> Vec<(f64, f64)> {
        self.0.iter().filter_map(|(x, model)| Some((*x, formula(model).ok()?))).collect()
    }

    fn lower_efficiency(&self) -> Vec<(f64, f64)> {
        self.curve(|model| Ok(model.efficiency(model.lower())))
    }

    /// Adds the two-step upper bound, the approximation and the lower bound.
    fn with_bounds(&self, plot: Plot) -> Plot {
        let approximation = self.curve(Fanout::approximation);
        plot.with(Series::line("upper bound, eq. 2", self.curve(Fanout::upper_two_step)).colour(0))
            .with(Series::dashed("approximation, eq. 10", approximation).colour(2))
            .with(Series::line("lower bound, eq. 12", self.curve(|it| Ok(it.lower()))).colour(1))
    }
}

/// `points` has one series on `processors` processors, and one at a fan-out of `fanout`.
pub(super) fn add_to(section: &mut Section, points: &[Point], processors: u64, fanout: u64) {
    against_fanout(section, points, processors);
    processors_at_gvt(section);
    against_processors(section, points, fanout);
    scaling(section);
    least_efficiency(section);
    against_nicol(section);
}

fn fanout_axis() -> Axis {
    Axis::logarithmic("fan-out K")
}

fn with_points<'a>(plot: Plot, points: impl Iterator<Item = (u64, &'a Point)>) -> Plot {
    let (mut simulated, engine): (Vec<_>, Vec<_>) =
        points.map(|(x, point)| ((x as f64, point.simulated), point.engine.at(x as f64))).unzip();
    simulated.sort_by(|a, b| a.0.total_cmp(&b.0));
    plot.with(Series::line("Monte Carlo", simulated).colour(GUIDE_COLOUR))
        .with(Series::scatter("engine", engine).colour(ENGINE_COLOUR))
}

fn against_fanout(section: &mut Section, points: &[Point], processors: u64) {
    let models = Models::by_fanout(processors, processors - 1);
    let title = format!("Figures 2, 5 and 6: speedup against fan-out, on {processors} processors");
    let plot = Plot::new(title, fanout_axis(), from_zero("speedup"))
        .with(Series::dashed("upper bound, eq. 1", models.curve(|model| Ok(model.upper()))));
    let shown = points.iter().filter(|point| point.processors == processors);
    section.draw(
        with_points(models.with_bounds(plot), shown.map(|point| (point.fanout, point))),
        "The paper's three figures are for 128 processors. Figure 2 has equation 1, and normalizes \
         the speedup; Figure 5 has the other curves; Figure 6 enlarges K up to 25, as the \
         logarithmic axis does here. The values of K that the paper simulated are lost.",
    );
}

fn processors_at_gvt(section: &mut Section) {
    let models = Models::by_fanout(256, 255);
    let title = "Figure 4: processors at GVT after it advances, of 256";
    let mut plot = Plot::new(title, from_zero("fan-out K"), from_zero("processors at GVT, n[1]"));
    for steps in [1, 2, 3, 5, 10] {
        let curve = models.curve(|model| model.processors_at_gvt(steps));
        plot = plot.with(Series::line(format!("Max = {steps}"), curve));
    }
    section.draw(
        plot,
        "The recursion of equations 4 and 5, which follows the last Max processors to leave GVT. \
         The scan gives P = 256, but neither the axis nor the values of Max. We chose K, and the \
         Max of 1, 2, 3 and 10 that the text uses, with 5 between them.",
    );
}

fn against_processors(section: &mut Section, points: &[Point], fanout: u64) {
    let shown = || points.iter().filter(|point| point.fanout == fanout);
    let most = shown().map(|point| point.processors).max().unwrap_or(fanout + 1);
    let title = format!("Figure 7: speedup against processors, at a fan-out of {fanout}");
    let plot = Plot::new(title, from_zero("processors P"), from_zero("speedup"));
    let plot = Models::by_processors(most, fanout).with_bounds(plot);
    section.draw(
        with_points(plot, shown().map(|point| (point.processors, point))),
        "The paper shows \"various values of K\". They and its range of P are lost; ours are chosen.",
    );
}

fn scaling(section: &mut Section) {
    let title = "Figure 8: bounds on speedup against processors, for K = 1 and 20";
    let mut plot = Plot::new(title, from_zero("processors P"), from_zero("speedup"));
    for (colour, fanout) in [1, 20].into_iter().enumerate() {
        let models = Models::by_processors(1_024, fanout);
        let (upper, lower) =
            (models.curve(Fanout::upper_two_step), models.curve(|model| Ok(model.lower())));
        plot = plot
            .with(Series::dashed(format!("K = {fanout}: upper, eq. 2"), upper).colour(colour))
            .with(Series::line(format!("K = {fanout}: lower, eq. 12"), lower).colour(colour));
    }
    section.draw(
        plot,
        "The lower bound grows almost linearly. The scan gives the two values of K; we chose the \
         range of P, and equation 2 for the upper bound.",
    );
}

fn least_efficiency(section: &mut Section) {
    let title = "Figure 9: lower bound on efficiency against P and K";
    let mut plot = Plot::new(title, from_zero("fan-out K"), from_zero("efficiency, by eq. 12"));
    for processors in [16, 64, 256, 1_024, 65_536] {
        let models = Models::by_fanout(processors, 100.min(processors - 1));
        plot = plot.with(Series::line(format!("P = {processors}"), models.lower_efficiency()));
    }
    section.draw(
        plot,
        "The paper plots against both P and K, over ranges that are lost. We chose a curve for \
         each of five values of P. The steps come from the ceiling in equation 12.",
    );
}

fn against_nicol(section: &mut Section) {
    let models = Models::by_fanout(1_024, 1_023);
    let upper = models.curve(|model| Ok(model.efficiency(model.upper())));
    let (lower, nicol) =
        (models.lower_efficiency(), models.curve(|model| Ok(model.nicol_efficiency())));
    let crossing = nicol.iter().zip(&lower).find(|(nicol, lower)| nicol.1 < lower.1);
    let crossing = crossing.map_or(f64::INFINITY, |(nicol, _)| nicol.0);
    let title = "Figure 10: bounds on efficiency against fan-out, on 1024 processors";
    section.draw(
        Plot::new(title, fanout_axis(), from_zero("efficiency"))
            .with(Series::line("upper bound, eq. 1", upper))
            .with(Series::line("lower bound, eq. 12", lower))
            .with(Series::dashed("Nicol's upper bound, 1/K", nicol)),
        format!(
            "Nicol's bound is for another model. The paper says that it lies below the lower \
             bound, which is so from K = {crossing} on. The scan gives P and the three curves; we \
             chose the range of K."
        ),
    );
}
