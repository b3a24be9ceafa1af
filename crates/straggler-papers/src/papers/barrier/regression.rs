//! Figure 5: the three regressions behind equation 9, done again on exact values.

use super::free_running::excess;
use crate::{
    curves::from_zero,
    error::Result,
    lab::{Lab, each},
    section::Section,
};
use straggler_formats::{
    digits::readable,
    plot::{Plot, Series},
};

/// The paper's C and D.
const PRINTED_SLOPES: Line = Line { slope: 0.22278, intercept: 0.55957 };
/// The paper's A and B.
const PRINTED_INTERCEPTS: Line = Line { slope: 0.02244, intercept: 1.14571 };

const RANGES: &str = "The paper does not say over which P and K it fitted. We chose P from 2 to \
    100 and K from 1 to 200 because they bring our constants near its own, so that agreement \
    proves little.";

#[derive(Clone, Copy, Debug, PartialEq)]
struct Line {
    slope: f64,
    intercept: f64,
}

impl Line {
    /// By least squares.
    fn through(points: &[(f64, f64)]) -> Self {
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let slope = mean(&|x, y| (x - mean_x) * y) / mean(&|x, _| (x - mean_x).powi(2));
        Self { slope, intercept: mean_y - slope * mean_x }
    }
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let sizes: Vec<u64> = (2..=100).step_by(lab.pick(1, 14)).collect();
    let tasks: Vec<u64> = (0..=200).step_by(lab.pick(5, 25)).map(|tasks| tasks.max(1)).collect();
    let lines = each(&tasks, |tasks| {
        let points = each(&sizes, |size| Ok(((size as f64).ln(), excess(size, tasks)?)))?;
        Ok((tasks as f64, Line::through(&points)))
    })?;

    let slopes: Vec<_> = lines.iter().map(|(tasks, it)| (tasks.ln().powi(2), it.slope)).collect();
    let title = "Figure 5, slopes: of Te against ln P, for each K";
    let plot = Plot::new(title, from_zero("ln² K"), from_zero("slope"));
    let (plot, constants) = compare(plot, &slopes, PRINTED_SLOPES, ["C", "D"]);
    section.draw(plot, format!("{constants} {RANGES}"));

    let intercepts: Vec<_> = lines.iter().map(|(tasks, it)| (*tasks, it.intercept)).collect();
    let title = "Figure 5, intercepts: of Te against ln P, for each K";
    let plot = Plot::new(title, from_zero("tasks K"), from_zero("intercept"));
    let (plot, constants) = compare(plot, &intercepts, PRINTED_INTERCEPTS, ["A", "B"]);
    section.draw(
        plot,
        format!(
            "{constants} The intercepts bend down, so a straight line overstates them at both \
             ends. That is the fit's error at small K, and its error of 2% as K grows."
        ),
    );
    Ok(())
}

/// Draws `points` with the printed line and ours, and gives the constants of both in words.
fn compare(plot: Plot, points: &[(f64, f64)], printed: Line, names: [&str; 2]) -> (Plot, String) {
    let ours = Line::through(points);
    let ends = |line: Line| {
        [points[0].0, points[points.len() - 1].0].map(|x| (x, line.slope * x + line.intercept))
    };
    let plot = plot
        .with(Series::dashed("the paper's line", ends(printed)).colour(1))
        .with(Series::line("our regression", ends(ours)).colour(2))
        .with(
            Series::scatter("from exact values", points.iter().map(|&(x, y)| (x, y, 0.0)))
                .colour(0),
        );
    let [slope, intercept] = names;
    let constants = format!(
        "The paper prints {slope} = {} and {intercept} = {}; our regression gives {} and {}.",
        printed.slope,
        printed.intercept,
        readable(ours.slope, 3),
        readable(ours.intercept, 3)
    );
    (plot, constants)
}

#[cfg(test)]
mod tests {
    use super::Line;

    #[test]
    fn the_line_is_that_of_least_squares() {
        let line = Line::through(&[(0.0, 1.0), (0.0, 3.0), (4.0, 9.0), (4.0, 11.0)]);
        assert_eq!(line, Line { slope: 2.0, intercept: 2.0 });
    }
}
