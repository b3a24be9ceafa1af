//! The distributions of `EventRng` have the right laws, and their bits never change.

use crate::script::Script;
use straggler::{EventRng, Simulation};

const DRAWS: usize = 100_000;

type Draw = fn(&mut EventRng) -> f64;
/// The probability of a value up to this one.
type Law = fn(f64) -> f64;

fn draws(draw: Draw) -> Result<Vec<f64>, straggler::Error> {
    let model = Script::from_one_event(1, 1.0, move |state, _, context| {
        state.extend((0..DRAWS).map(|_| draw(context.rng()).to_bits()));
    });
    Ok(Simulation::new().run(&model)?.states[0].iter().copied().map(f64::from_bits).collect())
}

/// By the midpoint rule.
fn normal(x: f64) -> f64 {
    let density = |step| (-0.5 * (x * (f64::from(step) + 0.5) / 200.0).powi(2)).exp();
    0.5 + (0..200).map(density).sum::<f64>() * x / 200.0 / std::f64::consts::TAU.sqrt()
}

/// The sum of the terms up to `count`, given the first and each one's ratio to the one before.
fn series(count: f64, first: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let add = |(sum, term): (f64, f64), k| (sum + term * ratio(k), term * ratio(k));
    (1..=count as u32).map(f64::from).fold((first, first), add).0
}

fn poisson(mean: f64, count: f64) -> f64 {
    series(count, (-mean).exp(), |k| mean / k)
}

fn binomial(trials: f64, p: f64, count: f64) -> f64 {
    series(count, (1.0 - p).powf(trials), |k| (trials - k + 1.0) / k * p / (1.0 - p))
}

const LAWS: [(&str, Draw, Law); 20] = [
    ("uniform", |rng| rng.uniform(-1.0, 3.0), |x| (x + 1.0) / 4.0),
    ("index", |rng| rng.index(7) as f64, |x| (x + 1.0) / 7.0),
    ("weighted", |rng| rng.weighted_index(&[0.0, 1.0, 0.0, 2.0, 0.0]) as f64, |x| x / 3.0),
    ("bernoulli", |rng| rng.bernoulli(0.3).into(), |x| 0.7 + 0.3 * x),
    ("exponential", |rng| rng.exponential(2.0), |x| 1.0 - (-x / 2.0).exp()),
    ("normal", |rng| rng.normal(1.0, 3.0), |x| normal((x - 1.0) / 3.0)),
    ("log-normal", |rng| rng.log_normal(1.0, 0.5), |x| normal((x.ln() - 1.0) / 0.5)),
    ("Erlang", |rng| rng.gamma(3.0, 2.0), |x| 1.0 - poisson(x / 2.0, 2.0)),
    ("chi-square", |rng| rng.gamma(0.5, 2.0), |x| 2.0 * normal(x.sqrt()) - 1.0),
    ("Weibull", |rng| rng.weibull(1.5, 2.0), |x| 1.0 - (-(x / 2.0).powf(1.5)).exp()),
    ("Pareto", |rng| rng.pareto(1.5, 2.0), |x| 1.0 - (2.0 / x).powf(1.5)),
    (
        "triangular",
        |rng| rng.triangular(0.0, 1.0, 4.0),
        |x| if x < 1.0 { x * x / 4.0 } else { 1.0 - (4.0 - x).powi(2) / 12.0 },
    ),
    ("small Poisson", |rng| rng.poisson(2.5) as f64, |x| poisson(2.5, x)),
    ("Poisson", |rng| rng.poisson(20.0) as f64, |x| poisson(20.0, x)),
    ("large Poisson", |rng| rng.poisson(400.0) as f64, |x| poisson(400.0, x)),
    ("huge Poisson", |rng| rng.poisson(1e12) as f64, |x| normal((x - 1e12) / 1e6)),
    ("small binomial", |rng| rng.binomial(9, 0.3) as f64, |x| binomial(9.0, 0.3, x)),
    ("binomial", |rng| rng.binomial(1000, 0.02) as f64, |x| binomial(1000.0, 0.02, x)),
    ("geometric", |rng| rng.geometric(0.4) as f64, |x| 1.0 - 0.6_f64.powf(x)),
    ("rare geometric", |rng| rng.geometric(1e-17) as f64, |x| 1.0 - (-x * 1e-17).exp()),
];

/// Kolmogorov and Smirnov's test at 200 quantiles. A right law fails it less than once in 10,000.
#[test]
fn each_follows_its_law() {
    for (name, draw, law) in LAWS {
        let mut values = draws(draw).unwrap();
        values.sort_unstable_by(f64::total_cmp);
        for &value in values.iter().step_by(DRAWS / 200) {
            let share = values.partition_point(|&other| other <= value) as f64 / DRAWS as f64;
            assert!((share - law(value)).abs() < 2.3 / (DRAWS as f64).sqrt(), "{name} at {value}");
        }
    }
}

#[test]
fn the_bits_are_released() {
    let add =
        |hash: u64, value: f64| (hash.rotate_left(5) ^ value.to_bits()).wrapping_mul(0x9e37_79b9);
    let hash = LAWS.iter().flat_map(|&(_, draw, _)| draws(draw).unwrap()).fold(0, add);
    assert_eq!(format!("{hash:016x}"), "349f0151468010fd");
}

#[test]
fn the_ends_of_each_range_are_taken_and_what_lies_beyond_is_a_model_error() {
    let certain: Draw = |rng| {
        let zeros = [rng.poisson(0.0), rng.binomial(99, 0.0), rng.binomial(99, 1.0) - 99];
        let zeros = zeros.iter().sum::<u64>() + rng.geometric(1.0) - 1 + rng.index(1) as u64;
        zeros as f64 + rng.exponential(0.0) + rng.uniform(2.0, 2.0) + rng.triangular(1.0, 1.0, 1.0)
    };
    assert_eq!(draws(certain).unwrap(), [3.0; DRAWS]);
    let refused: [(Draw, &str); 5] = [
        (|rng| rng.exponential(-1.0), "exponential needs a mean from 0, not -1"),
        (|rng| rng.uniform(2.0, 1.0), "uniform needs low <= high"),
        (|rng| rng.gamma(f64::NAN, 1.0), "gamma needs a shape and a scale above 0"),
        (|rng| rng.poisson(f64::INFINITY) as f64, "poisson needs"),
        (|rng| rng.weighted_index(&[]) as f64, "weighted_index needs"),
    ];
    for (draw, cause) in refused {
        let error = draws(draw).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("suite/distributions.rs"), "{error}");
    }
}
