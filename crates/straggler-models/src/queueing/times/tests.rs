//! Each distribution draws what its keys say.

use super::{super::document::Document, *};
use crate::text::Text;
use straggler::internal::random_numbers;

#[test]
fn draws_have_the_mean_the_deviation_and_the_least_value_of_their_formulas() {
    for (keys, mean, deviation, least) in [
        (r#""triangular", min = 1.5, mode = 2.5, max = 5"#, 3.0, 0.7360, 1.5),
        (r#""normal", mean = 0.3, sd = 0.05"#, 0.3, 0.05, 0.0),
        (r#""gamma", shape = 0.25, scale = 8"#, 2.0, 4.0, 0.0),
        (r#""gamma", shape = 4, mean = 6"#, 6.0, 3.0, 0.0),
        (r#""weibull", shape = 2, scale = 10"#, 8.8623, 4.6325, 0.0),
        (r#""weibull", shape = 2, mean = 8.8623"#, 8.8623, 4.6325, 0.0),
        (r#""pareto", shape = 9, scale = 8"#, 9.0, 1.1339, 8.0),
        (r#""pareto", shape = 9, mean = 9"#, 9.0, 1.1339, 8.0),
    ] {
        let text = Text::decode("a", format!("times = {{ dist = {keys} }}")).unwrap();
        let document = Document::parse(&text).unwrap();
        let times = Times::read(document.root().unwrap().require("times").unwrap()).unwrap();
        let mut rng = random_numbers(1);
        let draws: Vec<_> = (0..200_000).map(|_| times.draw(&mut rng)).collect();
        let average = |of: &dyn Fn(f64) -> f64| draws.iter().map(|&it| of(it)).sum::<f64>() / 2e5;
        let spread = average(&|draw| (draw - mean) * (draw - mean)).sqrt();
        assert!((times.mean / mean - 1.0).abs() < 1e-4, "{keys}: {}", times.mean);
        assert!((average(&|draw| draw) / mean - 1.0).abs() < 0.02, "{keys}");
        assert!((spread / deviation - 1.0).abs() < 0.02, "{keys}: {spread}");
        assert!(times.least == least && draws.iter().all(|&draw| draw >= least), "{keys}");
    }
}
