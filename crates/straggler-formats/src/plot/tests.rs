//! What a reader of a plot relies on: labels, round ticks, and a picture whatever the data.

use plotters::coord::ranged1d::{Ranged, ValueFormatter};

use super::axis::Scale;
use super::{Axis, Plot, Series};

fn ticks(axis: Axis, low: f64, high: f64) -> String {
    let ticks = axis.fit([low, high].into_iter()).ticks();
    let labels: Vec<String> = ticks.iter().map(Scale::format).collect();
    labels.join(" ")
}

#[test]
fn ticks_are_round() {
    let (linear, logarithmic) = (|| Axis::linear(""), || Axis::logarithmic(""));
    assert_eq!(ticks(linear(), 0.1, 0.6), "0.1 0.2 0.3 0.4 0.5 0.6");
    assert_eq!(ticks(linear().including(0.0), 70.0, 99.0), "0 20 40 60 80 100");
    assert_eq!(ticks(logarithmic(), 1.0, 64.0), "1 2 5 10 20 50");
    assert_eq!(ticks(logarithmic(), 1e-6, 0.01), "1e-6 1e-5 0.0001 0.001 0.01");
}

#[test]
fn counts_and_categories_have_no_ticks_between_them() {
    assert_eq!(ticks(Axis::linear("").whole(), 1.0, 3.0), "1 2 3");
    let axis = Axis::categories("", vec!["ring".into(), format!("{}/end", "x".repeat(99))]);
    let ticks = axis.fit([].into_iter()).ticks();
    let labels: Vec<_> = ticks.into_iter().map(|tick| axis.tick_label(tick)).collect();
    assert_eq!(labels, ["ring".to_owned(), format!("…{}/end", "x".repeat(31))]);
}

#[test]
fn a_logarithmic_axis_spaces_decades_evenly() {
    let scale = Axis::logarithmic("").fit([1.0, 100.0].into_iter());
    assert_eq!(scale.map(&10.0, (0, 1000)), 500);
}

#[test]
fn labels_are_drawn_as_text() {
    let svg = Plot::new("<title>", Axis::linear("a & b"), Axis::linear("up\u{1}"))
        .with(Series::line("<script>", [(0.0, 1.0), (1.0, 2.0)]))
        .to_svg();
    for label in ["&lt;title&gt;", "a &amp; b", "\nup\n", "&lt;script&gt;"] {
        assert!(svg.contains(label), "{label} is missing");
    }
}

#[test]
fn points_that_cannot_be_shown_are_left_out() {
    let values = [f64::NAN, f64::INFINITY, f64::MAX, -1.0, 0.0, 5.0];
    for (axis, shown) in [(Axis::linear("y"), 3), (Axis::logarithmic("y"), 1)] {
        let svg = Plot::new("", Axis::linear("x"), axis)
            .with(Series::scatter("dots", values.map(|y| (1.0, y, 10.0))))
            .with(Series::dashed("nothing", []))
            .with(Series::region("nowhere", []))
            .to_svg();
        // The legend has a dot too.
        assert_eq!(svg.matches("<circle").count(), shown + 1);
        assert!(!svg.contains("NaN"));
    }
}
