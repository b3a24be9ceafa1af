//! A resource against queueing theory. Each of many LPs is a queue of its own, and their spread gives
//! the standard error.

use serde::{Deserialize, Serialize};
use straggler::{Context, Model, Simulation};
use straggler_blocks::{Due, Exit, Request, Resource, Tally};

const WARM_UP: f64 = 200.0;
const UNTIL: f64 = 20_000.0;

/// Poisson arrivals of up to three classes, the most urgent first. A service takes 1 on average.
struct Queues {
    resource: Resource<Customer>,
    rates: &'static [f64],
    preempts: bool,
    /// Whether every service takes exactly 1, so that to resume one differs from drawing it again.
    is_constant: bool,
    mean_patience: Option<f64>,
}

/// Its class, and when it arrived.
type Customer = (usize, f64);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Queue {
    servers: Resource<Customer>,
    /// By class: the times from arrival to the end of service.
    stays: [Tally; 3],
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Arrival(usize),
    Servers(Due),
}

impl Queues {
    fn new(resource: Resource<Customer>, rates: &'static [f64]) -> Self {
        Self { resource, rates, preempts: false, is_constant: false, mean_patience: None }
    }

    fn run(&self) -> Vec<Queue> {
        Simulation::new().until(UNTIL).threads(1).run(self).unwrap().states
    }
}

impl Model for Queues {
    type State = Queue;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        40
    }

    fn init(&self, context: &mut Context<Self>) -> Queue {
        (0..self.rates.len()).for_each(|class| context.send_self(0.0, Event::Arrival(class)));
        let stays = [(); 3].map(|()| Tally::default().warm_up(WARM_UP));
        Queue { servers: self.resource.clone().warm_up(WARM_UP), stays }
    }

    fn handle(&self, queue: &mut Queue, event: &Event, context: &mut Context<Self>) {
        let now = context.now();
        match *event {
            Event::Arrival(class) => {
                let rng = context.rng();
                let service = if self.is_constant { 1.0 } else { rng.exponential(1.0) };
                let patience = self.mean_patience.map_or(f64::INFINITY, |it| rng.exponential(it));
                let request = Request::new((class, now)).service(service).patience(patience);
                let request = request.priority(class as i16).preempts(self.preempts);
                queue.servers.request(request, context, Event::Servers);
                let gap = context.rng().exponential(1.0 / self.rates[class]);
                context.send_self(gap, Event::Arrival(class));
            }
            Event::Servers(due) => {
                let changes = queue.servers.handle(due, context, Event::Servers);
                if let Some(Exit::Served((class, arrived))) = changes.left {
                    queue.stays[class].add(now, now - arrived);
                }
            }
        }
    }
}

/// Asserts that the queues' mean is within four standard errors of `expected`, and those within 5% of it.
#[track_caller]
fn assert_near(queues: &[Queue], expected: f64, figure: impl Fn(&Queue) -> Option<f64>) {
    let mut all = Tally::default();
    queues.iter().for_each(|queue| all.add(0.0, figure(queue).unwrap()));
    let (mean, margin) =
        (all.mean().unwrap(), 4.0 * (all.variance().unwrap() / all.count() as f64).sqrt());
    assert!(
        (mean - expected).abs() < margin && margin < 0.05 * expected,
        "{mean} ± {margin}, not {expected}"
    );
}

/// The steady state of a birth-death chain, given the rate of departures in each state from 1 on.
fn steady_state(arrivals: f64, departures: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut weights = vec![1.0];
    departures.for_each(|rate| weights.push(weights[weights.len() - 1] * arrivals / rate));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn mean_of(chances: &[f64], value: impl Fn(usize) -> usize) -> f64 {
    chances.iter().enumerate().map(|(jobs, chance)| chance * value(jobs) as f64).sum()
}

#[test]
fn a_limited_queue_is_m_m_c_k() {
    let queues = Queues::new(Resource::new(3).queue_limit(4), &[2.8]).run();
    let chances = steady_state(2.8, (1..=7).map(|jobs: u32| jobs.min(3).into()));
    let (waiting, admitted) =
        (mean_of(&chances, |jobs| jobs.saturating_sub(3)), 2.8 * (1.0 - chances[7]));
    assert_near(&queues, waiting, |it| it.servers.statistics().waiting.mean(UNTIL));
    assert_near(&queues, admitted, |it| it.servers.statistics().busy.mean(UNTIL));
    assert_near(&queues, waiting / admitted, |it| it.servers.statistics().waits.mean());
    let turned_away = 2.8 * chances[7] * (UNTIL - WARM_UP);
    assert_near(&queues, turned_away, |it| Some(it.servers.statistics().turned_away as f64));
}

#[test]
fn impatient_jobs_make_erlang_a() {
    let queues = Queues { mean_patience: Some(2.0), ..Queues::new(Resource::new(4), &[4.5]) }.run();
    let departures =
        (1..200).map(|jobs: u32| f64::from(jobs.min(4)) + f64::from(jobs.saturating_sub(4)) / 2.0);
    let waiting = mean_of(&steady_state(4.5, departures), |jobs| jobs.saturating_sub(4));
    assert_near(&queues, waiting, |it| it.servers.statistics().waiting.mean(UNTIL));
    let (time, giving_up) = (UNTIL - WARM_UP, waiting / 2.0);
    assert_near(&queues, giving_up * time, |it| Some(it.servers.statistics().gave_up as f64));
    assert_near(&queues, (4.5 - giving_up) * time, |it| {
        Some(it.servers.statistics().served as f64)
    });
}

#[test]
fn priorities_follow_the_formulas_of_m_g_1_with_and_without_preemption() {
    const RATES: [f64; 3] = [0.15, 0.2, 0.25];
    for (preempts, is_constant) in [(true, false), (true, true), (false, false)] {
        let queues =
            Queues { preempts, is_constant, ..Queues::new(Resource::new(1), &RATES) }.run();
        // The work that a job finds left in service, for each unit of load.
        let residual = if is_constant { 0.5 } else { 1.0 };
        let load = |classes: usize| RATES[..classes].iter().sum::<f64>();
        for class in 0..3 {
            let (above, with) = (1.0 - load(class), 1.0 - load(class + 1));
            let stay = match preempts {
                true => 1.0 / above + residual * load(class + 1) / (above * with),
                false => 1.0 + residual * load(3) / (above * with),
            };
            assert_near(&queues, stay, |it| it.stays[class].mean());
        }
        assert_eq!(queues[0].servers.statistics().preemptions > 0, preempts);
    }
}
