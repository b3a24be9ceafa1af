//! Section 3.3.2: stopping k steps ahead, against the finite chain and against plain Time Warp.

use super::{
    pair::{Pair, row_steps},
    rollback::{Point, speedup},
};
use crate::{
    claim::Claim,
    comparison::Comparison,
    curves::curve,
    error::Result,
    lab::{Lab, Measured, each},
    section::Section,
    subject::Run,
};
use straggler::Throttle;
use straggler_formats::plot::{Axis, Plot, Series};

const UNEQUAL_SPEEDS: &str = "The paper examines equal speeds and one q, and then says that \
    stopping two or more steps ahead never gains. With unequal speeds and dear rollbacks it can: a \
    leader that is held back is overtaken more often, and a message that finds it behind rolls \
    nothing back.";

/// The largest k in the plot.
const MOST_STEPS: u32 = 12;

struct Case {
    name: &'static str,
    point: Point,
    /// The values of k that the engine runs.
    limits: &'static [u32],
    steps: f64,
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
    let equal = Case {
        name: "equal speeds",
        point: Point::symmetric(0.05, 0.5),
        limits: lab.pick(&[2, 3, 4, 6, 10][..], &[2, 3]),
        steps: row_steps(lab),
    };
    let unequal = Case {
        name: "unequal speeds",
        point: Point { pair: Pair { share: 0.8, sends: [0.1, 0.1] }, f: 0.02, state_cost: 1.0 },
        limits: lab.pick(&[2, 3, 6][..], &[2]),
        // A few very slow steps take most of the time, so the mean needs longer runs.
        steps: 4.0 * row_steps(lab),
    };
    let title = "No figure in the paper: stopping k steps ahead, against plain Time Warp";
    let y = Axis::linear("speedup / that of plain Time Warp");
    let mut plot = Plot::new(title, Axis::linear("steps ahead k"), y);
    for (colour, case) in [equal, unequal].iter().enumerate() {
        let theory = case.point.theory()?;
        let chain = curve((2..=MOST_STEPS).map(f64::from), |limit| {
            Ok(theory.steps_ahead_speedup(limit as u64)? / theory.speedup())
        })?;
        let engine = case.add_rows(section, lab)?;
        plot = plot
            .with(Series::line(format!("{}: chain", case.name), chain).colour(colour))
            .with(Series::scatter(format!("{}: engine", case.name), engine).colour(colour));
    }
    section.draw(
        plot,
        "The parameters are those of the rows \"Stopping k ahead\". Above 1, stopping gains.",
    );
    Ok(())
}

impl Case {
    /// Returns the engine's speedup over plain Time Warp's at each k.
    fn add_rows(&self, section: &mut Section, lab: &Lab) -> Result<Vec<(f64, f64, f64)>> {
        let (point, theory) = (self.point, self.point.theory()?);
        let plain = point.run(lab, Throttle::None, self.steps)?;
        let stopping = |limit| point.run(lab, Throttle::StepsAhead(limit), self.steps);
        let mut points = Vec::new();
        for (&limit, runs) in self.limits.iter().zip(each(self.limits, stopping)?) {
            let exact = theory.steps_ahead_speedup(limit.into())?;
            let row = point.row(&format!("Stopping {limit} ahead"));
            section.add(row.theory(Claim::about(exact)).engine(speedup(&runs, self.steps)?));
            let ratio = Measured::ratio(&plain, &runs, Run::seconds)?;
            section.add(
                Comparison::of(format!(
                    "The same over plain Time Warp: k = {limit}, {}",
                    self.name
                ))
                .derived("section 3.3.2", Claim::at_most(1.0))
                .theory(Claim::about(exact / theory.speedup()))
                .engine(ratio)
                .if_it_differs(UNEQUAL_SPEEDS),
            );
            points.push(ratio.at(limit.into()));
        }
        Ok(points)
    }
}
