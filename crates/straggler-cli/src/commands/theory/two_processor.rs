//! `straggler theory queueing` and `straggler theory rollback`: Time Warp on two processors.

use super::{
    answer::Answer,
    buffers::{MESSAGE_FIELDS, STATE_FIELDS, add_buffers, queue_lengths, states},
    grid::Values,
    sweep::{Headline, Offered, Point, Question},
    value::Value,
};
use straggler_theory::{DomainError, MonteCarlo, Policy, Queueing, Rollback, TwoProcessors};

#[derive(Debug, clap::Args)]
pub(super) struct QueueingArguments {
    #[command(flatten)]
    pair: PairArguments,
    /// The rate of processing a message, relative to a step; inf makes messages free
    #[arg(long, default_value = "1", value_parser = Values::reals)]
    f: Values,
}

#[derive(Debug, clap::Args)]
pub(super) struct RollbackArguments {
    #[command(flatten)]
    pair: PairArguments,
    /// The rate of the step after a rollback, relative to any other; at most 1
    #[arg(long, default_value = "1", value_parser = Values::reals)]
    f: Values,
    /// How many times longer a step takes when its state is saved; at least 1
    #[arg(long, value_name = "C", default_value = "1", value_parser = Values::reals)]
    state_cost: Values,
    /// Also give the speedup when a processor stops this many steps ahead; 1 to 100
    #[arg(long, value_name = "K", value_parser = Values::counts)]
    steps_ahead: Option<Values>,
}

#[derive(Debug, clap::Args)]
struct PairArguments {
    /// The first processor's share of the two speeds
    #[arg(long, value_name = "A", default_value = "0.5", value_parser = Values::reals)]
    share: Values,
    /// The probability that a step of the first processor sends a message
    #[arg(long, value_name = "Q", required_unless_present = "q", value_parser = Values::reals)]
    q1: Option<Values>,
    /// The same for the second
    #[arg(long, value_name = "Q", required_unless_present = "q", value_parser = Values::reals)]
    q2: Option<Values>,
    /// Both probabilities at once
    #[arg(long, conflicts_with_all = ["q1", "q2"], value_parser = Values::reals)]
    q: Option<Values>,
    /// Size the buffers to overflow with at most this probability
    #[arg(long, default_value = "0.01", value_parser = risks)]
    risk: Values,
    /// Also give the probability that this many buffers overflow
    #[arg(long, value_name = "N", value_parser = Values::counts)]
    buffers: Option<Values>,
    /// Also list the probabilities of leads and queue lengths up to this
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=10_000))]
    states: Option<u16>,
}

fn risks(text: &str) -> Result<Values, String> {
    let values = Values::reals(text)?;
    let probable = |risk: &Value| risk.number() > 0.0 && risk.number() <= 1.0;
    if values.all.iter().all(probable) {
        Ok(values)
    } else {
        Err("a risk must be above 0 and at most 1".into())
    }
}

impl Question for QueueingArguments {
    fn title(&self) -> &'static str {
        "Two processors with queued messages"
    }

    fn parameters(&self) -> Vec<Offered<'_>> {
        self.pair.parameters_around(vec![("f", "relative rate f of a message", Some(&self.f))])
    }

    fn answer(&self, point: &Point, run: Option<MonteCarlo>) -> Result<Answer, DomainError> {
        let model = Queueing::new(pair(point)?, point.real("f"))?;
        let mut answer = Answer::default();
        answer.add("progress", "normalised progress", model.progress());
        add_buffers(&mut answer, point, STATE_FIELDS, model.state_buffers());
        add_buffers(&mut answer, point, MESSAGE_FIELDS, model.message_buffers());
        if let Some(run) = run {
            let simulated = model.simulate(run)?;
            answer.add("simulated_progress", "simulated progress", simulated.progress);
            answer.add(
                "simulated_state_buffers",
                "simulated state buffers",
                simulated.state_buffers,
            );
            answer.add(
                "simulated_message_buffers",
                "simulated message buffers",
                simulated.message_buffers,
            );
        }
        if let Some(depth) = self.pair.states {
            let title = "Probability of each lead, by who is processing a message";
            answer.tables.push(states(title, depth, |lead, busy| model.probability(lead, busy)));
            answer.tables.push(queue_lengths(depth, model.message_buffers()));
        }
        Ok(answer)
    }

    fn headline(&self, x: &str) -> Headline {
        headline(x, "normalised progress", &["progress", "simulated_progress"])
    }
}

impl Question for RollbackArguments {
    fn title(&self) -> &'static str {
        "Two processors with costs for rollback and state saving"
    }

    fn parameters(&self) -> Vec<Offered<'_>> {
        self.pair.parameters_around(vec![
            ("f", "relative rate f after a rollback", Some(&self.f)),
            ("state_cost", "state-saving cost C", Some(&self.state_cost)),
            ("steps_ahead", "steps ahead k", self.steps_ahead.as_ref()),
        ])
    }

    fn answer(&self, point: &Point, run: Option<MonteCarlo>) -> Result<Answer, DomainError> {
        let model = Rollback::new(pair(point)?, point.real("f"), point.real("state_cost"))?;
        let best_policy = match model.best_policy() {
            Policy::Optimistic => "optimistic",
            Policy::Wait => "wait",
            _ => "sequential",
        };
        let mut answer = Answer::default();
        answer.add("speedup", "speedup of Time Warp", model.speedup());
        answer.add("waiting_speedup", "speedup of waiting", model.waiting_speedup());
        if let Some(Value::Count(steps)) = point.get("steps_ahead") {
            let speedup = model.steps_ahead_speedup(steps)?;
            answer.add("steps_ahead_speedup", "speedup of stopping k ahead", speedup);
        }
        answer.add("best_policy", "best policy", best_policy);
        answer.add("break_even_state_cost", "break-even state cost", model.break_even_state_cost());
        add_buffers(&mut answer, point, STATE_FIELDS, model.state_buffers());
        if let Some(run) = run {
            let simulated = model.simulate(run)?;
            answer.add("simulated_speedup", "simulated speedup", simulated.speedup);
            answer.add(
                "simulated_state_buffers",
                "simulated state buffers",
                simulated.state_buffers,
            );
        }
        if let Some(depth) = self.pair.states {
            let title = "Probability of each lead, by who has just rolled back";
            answer.tables.push(states(title, depth, |lead, slow| model.probability(lead, slow)));
        }
        Ok(answer)
    }

    fn headline(&self, x: &str) -> Headline {
        // The first is the main result, and Time Warp's own speedup does not depend on k.
        let fields: &[_] = match x {
            "steps_ahead" => &["steps_ahead_speedup", "speedup"],
            _ => &["speedup", "waiting_speedup", "steps_ahead_speedup", "simulated_speedup"],
        };
        headline(x, "speedup", fields)
    }
}

impl PairArguments {
    /// The processors' parameters, then the model's `own`, then the buffers'.
    fn parameters_around<'a>(&'a self, own: Vec<Offered<'a>>) -> Vec<Offered<'a>> {
        let processors = vec![
            ("share", "first processor's share of the speed", Some(&self.share)),
            ("q1", "message probability q1", self.q1.as_ref()),
            ("q2", "message probability q2", self.q2.as_ref()),
            ("q", "message probability q", self.q.as_ref()),
        ];
        let buffers = vec![
            ("risk", "risk of overflow", Some(&self.risk)),
            ("buffers", "buffers", self.buffers.as_ref()),
        ];
        [processors, own, buffers].concat()
    }
}

fn pair(point: &Point) -> Result<TwoProcessors, DomainError> {
    let q = |own| point.get("q").map_or_else(|| point.real(own), Value::number);
    TwoProcessors::new(point.real("share"), q("q1"), q("q2"))
}

/// The model's `fields`, unless the sweep is over a parameter that only the buffers depend on.
fn headline(x: &str, axis: &'static str, fields: &'static [&'static str]) -> Headline {
    let (axis, fields): (_, &[_]) = match x {
        "risk" => ("buffers needed", &["state_buffer_size", "message_buffer_size"]),
        "buffers" => ("probability of overflow", &["state_overflow", "message_overflow"]),
        _ => (axis, fields),
    };
    Headline { axis, fields, bounds: None }
}
