//! A model that uses every action and every distribution. The Python package's tests have the same
//! model, and hold the two to the same states and records.

use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use straggler::{Context, Model, Timer};

const LPS: usize = 12;

struct Twin;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Node {
    total: f64,
    timeouts: i64,
    recent: VecDeque<i64>,
    timer: Timer,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Token(i64),
    Timeout,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Draws {
    floats: [f64; 10],
    counts: [u64; 5],
}

impl Model for Twin {
    type State = Node;
    type Event = Event;
    type Output = Draws;

    fn lps(&self) -> usize {
        LPS
    }

    fn init(&self, context: &mut Context<Self>) -> Node {
        context.send_at(context.id(), 1.0, Event::Token(0));
        Node { timer: context.set_timer_at(1.5, Event::Timeout), ..Node::default() }
    }

    fn handle(&self, node: &mut Node, event: &Event, context: &mut Context<Self>) {
        let &Event::Token(hops) = event else { return node.timeouts += 1 };
        let rng = context.rng();
        let floats = [
            rng.uniform(0.0, 1.0),
            rng.uniform(-1.0, 3.0),
            rng.exponential(2.0),
            rng.normal(1.0, 2.0),
            rng.log_normal(0.0, 0.5),
            rng.gamma(0.5, 2.0),
            rng.weibull(1.5, 1.0),
            rng.pareto(3.0, 1.0) - 1.0,
            rng.triangular(0.0, 1.0, 4.0),
            rng.exponential(1.0),
        ];
        let counts = [
            rng.index(LPS) as u64,
            rng.weighted_index(&[1.0, 0.0, 3.0]) as u64,
            rng.poisson(40.0),
            rng.binomial(100, 0.3),
            rng.geometric(0.2),
        ];
        context.emit(Draws { floats, counts });
        node.total += floats[3];
        if node.recent.len() == 3 {
            node.recent.pop_front();
        }
        node.recent.push_back(hops);
        context.cancel(node.timer);
        node.timer = context.set_timer(floats[2], Event::Timeout);
        // Whole delays make ties, which the priorities then decide.
        let (receiver, priority) = (counts[0] as usize, counts[1] as i8 - 1);
        context.send_with_priority(receiver, counts[4] as f64, priority, Event::Token(hops + 1));
        if hops == 60 {
            context.stop();
        }
    }

    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, nodes: impl Iterator<Item = Node>, _: f64) -> impl Serialize {
        nodes.map(|it| (it.total, it.timeouts, it.recent, it.timer.time())).collect::<Vec<_>>()
    }
}

fn main() -> std::process::ExitCode {
    straggler_commands::main(Twin)
}
