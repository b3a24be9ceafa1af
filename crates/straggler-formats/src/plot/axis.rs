//! An axis: which values it shows, where they go, and which get a tick.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::digits::readable;

/// Larger magnitudes are left out, so that no arithmetic on a range can overflow.
const LARGEST: f64 = 1e150;
const MOST_TICKS: f64 = 9.0;
/// About how many characters fit side by side under a chart.
const WIDTH_IN_CHARACTERS: usize = 72;

/// A labelled axis, whose range follows the data.
#[derive(Default)]
pub struct Axis {
    pub(super) label: String,
    logarithmic: bool,
    included: Vec<f64>,
    is_whole: bool,
    /// The names of the positions 0, 1, 2 and so on, if it has any.
    categories: Vec<String>,
}

impl Axis {
    /// An axis on which equal steps are equal differences.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// An axis on which equal steps are equal ratios.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// A horizontal axis on which the positions 0, 1, 2 and so on have these names.
    pub fn categories(label: impl Into<String>, names: Vec<String>) -> Self {
        let last = names.len() as f64 - 1.0;
        Self {
            categories: names,
            ..Self::linear(label).whole().including(-0.4).including(last + 0.4)
        }
    }

    /// Puts ticks only at whole numbers.
    pub fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }

    /// The text at a tick. A name that has too little room keeps its end, where paths differ.
    pub(super) fn tick_label(&self, tick: f64) -> String {
        if self.categories.is_empty() {
            return Scale::format(&tick);
        }
        let name = self.categories.get(tick as usize).filter(|_| tick >= 0.0);
        let name = name.map_or("", String::as_str);
        let room = WIDTH_IN_CHARACTERS / self.categories.len().min(MOST_TICKS as usize);
        match name.chars().count().saturating_sub(room) {
            0 => name.into(),
            excess => ['…'].into_iter().chain(name.chars().skip(excess + 1)).collect(),
        }
    }

    /// Stretches the range to reach `value`, typically 0.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.abs() < LARGEST && (!self.logarithmic || value > 1.0 / LARGEST)
    }

    /// The scale that holds `values`, with a little room so that no mark sits on the frame.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let logarithmic = self.logarithmic;
        let (low, high) = (values.chain(self.included.iter().copied()))
            .filter(|&value| self.shows(value))
            .map(|value| position(logarithmic, value))
            .map(|at| (at, at))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = if high - low > 1e-6 * size + 1.0 / LARGEST {
            0.03 * (high - low)
        } else {
            (0.1 * size).max(0.5)
        };
        let from_zero = !logarithmic && low == 0.0;
        let low = if from_zero { low } else { low - margin };
        Scale { logarithmic, is_whole: self.is_whole, low, high: high + margin }
    }
}

fn position(logarithmic: bool, value: f64) -> f64 {
    if logarithmic { value.log10() } else { value }
}

/// An axis fitted to its data. One type serves both kinds, so the chart is compiled only once.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    logarithmic: bool,
    is_whole: bool,
    /// Positions: logarithms on a logarithmic axis.
    low: f64,
    high: f64,
}

impl Scale {
    pub(super) fn ticks(&self) -> Vec<f64> {
        let (range, decades) = (self.range(), self.high - self.low);
        if !self.logarithmic || decades < 1.0 {
            let step = round_step(range.end - range.start);
            return multiples(if self.is_whole { step.max(1.0) } else { step }, range).collect();
        }
        let leading: &[f64] = if decades < 3.3 { &[1., 2., 5.] } else { &[1.] };
        multiples(round_step(decades).max(1.0), self.low.floor()..self.high)
            .flat_map(|power| leading.iter().map(move |digit| digit * 10_f64.powf(power)))
            .filter(|tick| range.contains(tick))
            .collect()
    }
}

/// The least of 1, 2 or 5 times a power of ten that does not crowd `span` with ticks.
fn round_step(span: f64) -> f64 {
    let least = span / MOST_TICKS;
    let decade = 10_f64.powf(least.log10().floor());
    let digit = [1.0, 2.0, 5.0].into_iter().find(|d| d * decade >= least);
    digit.unwrap_or(10.0) * decade
}

fn multiples(step: f64, range: Range<f64>) -> impl Iterator<Item = f64> {
    let (first, last) = ((range.start / step).ceil(), (range.end / step).floor());
    (first as i64..=last as i64).map(move |count| count as f64 * step)
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let share = (position(self.logarithmic, *value) - self.low) / (self.high - self.low);
        // An error bar may reach below all that a logarithmic axis can show.
        let share = if share.is_nan() { 0.0 } else { share };
        start + (share.clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        if self.logarithmic {
            10_f64.powf(self.low)..10_f64.powf(self.high)
        } else {
            self.low..self.high
        }
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(tick: &f64) -> String {
        // Ten digits drop the noise that multiplying by a step leaves.
        readable(*tick, 10)
    }
}
