//! ETA against RETA on a PHOLD ring: the sweep of the scale s, and Table 1 at the best of it.

use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::{Run, Subject},
};
use std::{ops::Range, time::Duration};
use straggler::{Cluster, EventCost, Scale, Throttle};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_models::phold::{Phold, Topology};

const TITLE: &str = "Quaglia: A restriction of the elastic time algorithm";

const OTHER_COSTS: &str = "The paper measured PCs on Myrinet, and gives no cost but that of an \
    event. Ours for latency, messages and rollbacks are assumed, not fitted.";

const OTHER_GAIN: &str = "How much RETA gains depends on the costs that the paper does not give, and \
    on how stale a processor's view of the others is. Here that view costs nothing, and is one \
    latency old.";

/// For each size of ring, the events a second with their 95% intervals: ETA's, then RETA's.
const TABLE_1: [(usize, [(f64, f64); 2]); 3] = [
    (4, [(9_370.0, 64.0), (9_506.0, 77.0)]),
    (5, [(10_803.0, 69.0), (11_572.0, 103.0)]),
    (6, [(11_512.0, 84.0), (12_834.0, 99.0)]),
];

type Algorithm = (&'static str, fn(Scale) -> Throttle);
const ALGORITHMS: [Algorithm; 2] = [("ETA", Throttle::Eta), ("RETA", Throttle::Reta)];

const EVENT_COST: Duration = Duration::from_micros(200);
const LATENCY: Duration = Duration::from_micros(10);
const MESSAGE_COST: Duration = Duration::from_micros(50);
const ROLLBACK_COST: Duration = Duration::from_micros(400);

const JOBS: u32 = 5;
const MEAN_DELAY: f64 = 10.0;

const TABLE_SEEDS: Range<u64> = 0..10;
/// Others than the table's, so that the luck that makes an s look best does not carry over.
const SWEEP_SEEDS: Range<u64> = 10..12;

/// What one algorithm does on one ring.
struct Trial {
    /// The events a second against s, in microseconds.
    sweep: Vec<(f64, f64)>,
    /// The same with the automatic scale, on the sweep's seeds.
    auto_rate: f64,
    best_scale: Duration,
    best: Vec<Run>,
    auto: Vec<Run>,
}

pub(super) fn reproduce(lab: &Lab) -> Result<Section, Error> {
    let events = lab.pick(10_000, 1_000);
    let mut section = Section::new("elastic", TITLE, method(events));
    let (mut rates, mut gains, mut tuned) = (Vec::new(), Vec::new(), Vec::new());
    for (lps, published) in TABLE_1 {
        let [eta, reta] = ALGORITHMS.map(|algorithm| Trial::run(lab, lps, algorithm, events));
        let trials = [eta?, reta?];
        for (((name, _), trial), (rate, error)) in ALGORITHMS.iter().zip(&trials).zip(published) {
            let scale = trial.best_scale.as_micros();
            rates.push(
                Comparison::of(format!("Table 1, events/s: {lps} LPs, {name}, s = {scale}µs"))
                    .published(Claim::interval(rate, error))
                    .engine(Measured::over(&trial.best, event_rate)?)
                    .if_it_differs(OTHER_COSTS),
            );
            tuned.push(
                Comparison::of(format!("Automatic s over the best: {lps} LPs, {name}"))
                    .theory(Claim::above(0.95))
                    .engine(Measured::ratio(&trial.auto, &trial.best, event_rate)?),
            );
        }
        gains.push(gain(lps, published, &trials)?);
        section.plots.push(plot(lps, &trials)?);
    }
    section.comparisons.extend([rates, gains, tuned].into_iter().flatten());
    Ok(section)
}

fn method(events: u32) -> String {
    format!(
        "PHOLD on a ring, with one LP a processor, {JOBS} jobs an LP and events of {EVENT_COST:?}, \
         as in the paper. We assume a latency of {LATENCY:?}, {MESSAGE_COST:?} to send a message \
         and {ROLLBACK_COST:?} for a rollback. The scale s is swept from 0 to 200µs on two seeds, \
         and Table 1 is then measured at the best s on ten others. A run commits about {events} \
         events, where the paper's commit a million. The automatic scale, which the engine tunes \
         as it runs, should come within 5% of the best."
    )
}

fn event_rate(run: &Run) -> f64 {
    run.statistics.events_committed as f64 / run.seconds()
}

impl Trial {
    fn run(lab: &Lab, lps: usize, (_, throttle): Algorithm, events: u32) -> Result<Self, Error> {
        let mut model = Phold::default();
        (model.lps, model.population, model.topology) = (lps, JOBS, Topology::Ring);
        (model.remote, model.lookahead, model.mean) = (1.0, 0.0, MEAN_DELAY);
        let subject = Subject::Phold(model);
        let cluster = Cluster::new(lps)
            .event_cost(EventCost::Constant(EVENT_COST))
            .latency(LATENCY)
            .message_cost(MESSAGE_COST)
            .rollback_cost(ROLLBACK_COST);
        let until = f64::from(events) * MEAN_DELAY / (f64::from(JOBS) * lps as f64);
        let simulation = time_warp(cluster).until(until);
        let repeat = |scale, seeds| {
            lab.repeat(&subject, &simulation.clone().throttle(throttle(scale)), seeds)
        };

        let mut sweep = Vec::new();
        let (mut best_scale, mut best_rate) = (Duration::ZERO, 0.0);
        for micros in (0..=200).step_by(lab.pick(10, 50)) {
            let scale = Duration::from_micros(micros);
            let rate =
                Measured::over(&repeat(Scale::Fixed(scale), SWEEP_SEEDS)?, event_rate)?.value;
            sweep.push((micros as f64, rate));
            if rate > best_rate {
                (best_scale, best_rate) = (scale, rate);
            }
        }
        let auto_rate = Measured::over(&repeat(Scale::Auto, SWEEP_SEEDS)?, event_rate)?.value;
        let best = repeat(Scale::Fixed(best_scale), TABLE_SEEDS)?;
        Ok(Self { sweep, auto_rate, best_scale, best, auto: repeat(Scale::Auto, TABLE_SEEDS)? })
    }
}

fn gain(lps: usize, published: [(f64, f64); 2], trials: &[Trial; 2]) -> Result<Comparison, Error> {
    let [(eta, eta_error), (reta, reta_error)] = published;
    let error = reta / eta * (eta_error / eta).hypot(reta_error / reta);
    let percent = |share: f64| (1_000.0 * share).round() / 10.0;
    let ratio = Measured::ratio(&trials[1].best, &trials[0].best, event_rate)?;
    Ok(Comparison::of(format!("RETA's gain over ETA, %: {lps} LPs"))
        .published(Claim::interval(percent(reta / eta - 1.0), percent(error)))
        .engine(Measured {
            value: 100.0 * (ratio.value - 1.0),
            error: 100.0 * ratio.error,
            ..ratio
        })
        .if_it_differs(OTHER_GAIN))
}

fn plot(lps: usize, trials: &[Trial; 2]) -> Result<Plot, Error> {
    let title = format!("ETA and RETA against s, on a ring of {lps}");
    let x = Axis::linear("scale s (µs a unit of error potential)");
    let mut plot = Plot::new(title, x, Axis::linear("committed events a second"));
    for (index, ((name, _), trial)) in ALGORITHMS.iter().zip(trials).enumerate() {
        let best = Measured::over(&trial.best, event_rate)?.at(trial.best_scale.as_micros() as f64);
        let level = trial.sweep.iter().map(|&(scale, _)| (scale, trial.auto_rate));
        plot = (plot.with(Series::line(*name, trial.sweep.iter().copied()).colour(index)))
            .with(Series::scatter(format!("{name}, ten other seeds"), [best]).colour(index))
            .with(Series::dashed(format!("{name}, automatic s"), level).colour(index));
    }
    Ok(plot)
}
