//! What the plots of all papers share.

use crate::error::Result;
use straggler_formats::plot::Axis;

/// Black, for the engine's points where several curves share them. The colours below it are free
/// for the curves.
pub(crate) const ENGINE_COLOUR: usize = 6;
/// Grey, for a line to compare with.
pub(crate) const GUIDE_COLOUR: usize = 7;

/// A formula's value at each of `places`.
pub(crate) fn curve(
    places: impl IntoIterator<Item = f64>,
    formula: impl Fn(f64) -> Result<f64>,
) -> Result<Vec<(f64, f64)>> {
    places.into_iter().map(|x| Ok((x, formula(x)?))).collect()
}

/// Some 40 whole numbers from `first` to `last`, in nearly constant ratio.
pub(crate) fn whole_numbers(first: u64, last: u64) -> Vec<u64> {
    let ratio = last as f64 / first as f64;
    let number = |step| (first as f64 * ratio.powf(f64::from(step) / 40.0)).round() as u64;
    let mut numbers: Vec<_> = (0..=40).map(number).collect();
    numbers.dedup();
    numbers
}

pub(crate) fn from_zero(label: &str) -> Axis {
    Axis::linear(label).including(0.0)
}
