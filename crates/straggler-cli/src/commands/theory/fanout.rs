//! `straggler theory fanout`: the speedup bounds of the self-initiating model.

use super::{
    answer::Answer,
    grid::Values,
    sweep::{Headline, Offered, Point, Question},
};
use straggler_theory::{DomainError, Fanout, Harmonic, MonteCarlo};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The number of processors
    #[arg(long, value_name = "P", value_parser = Values::counts)]
    processors: Values,
    /// How many others each step sends a message to, from 1 to P - 1
    #[arg(long, value_name = "K", value_parser = Values::counts)]
    fanout: Values,
    /// Also follow the recursion back over this many processors, at most P - K
    #[arg(long, value_name = "MAX", value_parser = Values::counts)]
    steps: Option<Values>,
    /// Evaluate harmonic numbers by the paper's approximation, as its printed figures do
    #[arg(long)]
    approximate_harmonic: bool,
}

impl Question for Arguments {
    fn title(&self) -> &'static str {
        "Speedup of self-initiating processors"
    }

    fn parameters(&self) -> Vec<Offered<'_>> {
        vec![
            ("processors", "processors P", Some(&self.processors)),
            ("fanout", "fan-out K", Some(&self.fanout)),
            ("steps", "steps of the recursion, Max", self.steps.as_ref()),
        ]
    }

    fn answer(&self, point: &Point, run: Option<MonteCarlo>) -> Result<Answer, DomainError> {
        let mut model = Fanout::new(point.count("processors"), point.count("fanout"))?;
        if self.approximate_harmonic {
            model = model.harmonic(Harmonic::Approximate);
        }
        let mut answer = Answer::default();
        answer.add("lower_simple", "simple lower bound", model.lower_simple());
        answer.add("lower", "lower bound", model.lower());
        answer.add("approximation", "ten-step approximation", model.approximation());
        answer.add(
            "two_step_approximation",
            "two-step approximation",
            model.upper_two_step_approximation(),
        );
        answer.add("upper_two_step", "two-step upper bound", model.upper_two_step());
        answer.add("upper", "simple upper bound", model.upper());
        if self.steps.is_some() {
            let steps = point.count("steps");
            answer.add("stepwise", "approximation at Max steps", model.stepwise(steps));
            answer.add("processors_at_gvt", "processors at GVT", model.processors_at_gvt(steps));
        }
        if let Some(run) = run {
            answer.add("simulated", "simulated", model.simulate(run)?);
        }
        answer.add("efficiency_lower", "efficiency, lower bound", model.efficiency(model.lower()));
        answer.add("efficiency_upper", "efficiency, upper bound", model.efficiency(model.upper()));
        answer.add("efficiency_nicol", "efficiency, Nicol's 1/K", model.nicol_efficiency());
        Ok(answer)
    }

    fn headline(&self, x: &str) -> Headline {
        Headline {
            axis: "speedup",
            fields: match x {
                "steps" => &["stepwise", "upper_two_step", "simulated"],
                _ => &["approximation", "upper_two_step", "simulated"],
            },
            bounds: Some(["lower", "upper"]),
        }
    }
}
