//! `straggler theory barrier`: completion times with a barrier after every task, and without.

use super::{
    answer::Answer,
    grid::Values,
    sweep::{Headline, Offered, Point, Question},
    value::Value,
};
use straggler_theory::{Barrier, DomainError, MonteCarlo, TaskTime};

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The number of processors
    #[arg(long, value_name = "P", value_parser = Values::counts)]
    processors: Values,
    /// The tasks that each processor runs
    #[arg(long, value_name = "K", value_parser = Values::counts)]
    tasks: Values,
    /// How long a task takes: exponential or uniform
    #[arg(long, value_name = "NAME", default_value = "exponential", value_parser = distributions)]
    distribution: Values,
}

fn distributions(text: &str) -> Result<Values, String> {
    Values::words(text, &["exponential", "uniform"])
}

impl Question for Arguments {
    fn title(&self) -> &'static str {
        "Synchronous against asynchronous execution"
    }

    fn parameters(&self) -> Vec<Offered<'_>> {
        vec![
            ("processors", "processors P", Some(&self.processors)),
            ("tasks", "tasks K on each processor", Some(&self.tasks)),
            ("distribution", "task times", Some(&self.distribution)),
        ]
    }

    fn answer(&self, point: &Point, run: Option<MonteCarlo>) -> Result<Answer, DomainError> {
        let task_time = match point.get("distribution") {
            Some(Value::Word("uniform")) => TaskTime::Uniform,
            _ => TaskTime::Exponential,
        };
        let model = Barrier::new(point.count("processors"), point.count("tasks"), task_time)?;
        let mut answer = Answer::default();
        answer.add("synchronous", "synchronous, in mean task times", model.synchronous());
        answer.add("synchronous_fit", "synchronous by the paper's fit", model.synchronous_fit());
        answer.add("asynchronous", "asynchronous, in mean task times", model.asynchronous());
        answer.add("asynchronous_fit", "asynchronous by the paper's fit", model.asynchronous_fit());
        answer.add("ratio", "ratio", model.ratio());
        answer.add("ratio_fit", "ratio of the paper's fits", model.ratio_fit());
        answer.add("ratio_limit", "limit as K grows", model.ratio_limit());
        answer.add("ratio_asymptote", "paper's limit (ln P or 2)", model.ratio_asymptote());
        if let Some(run) = run {
            let simulated = model.simulate(run)?;
            answer.add("simulated_synchronous", "simulated synchronous", simulated.synchronous);
            answer.add("simulated_asynchronous", "simulated asynchronous", simulated.asynchronous);
            answer.add("simulated_ratio", "simulated ratio", simulated.ratio);
        }
        Ok(answer)
    }

    fn headline(&self, _: &str) -> Headline {
        Headline {
            axis: "synchronous time / asynchronous time",
            fields: &["ratio", "ratio_fit", "ratio_limit", "simulated_ratio"],
            bounds: None,
        }
    }
}
