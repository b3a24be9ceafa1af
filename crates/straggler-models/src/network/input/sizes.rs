//! A distribution of flow sizes.

use super::size_table::read_points;
use crate::text::{InputError, Text};

/// Sizes are spread evenly between one point and the next, as in HPCC's generator.
pub struct Sizes {
    /// Bytes, and the share of flows that are no larger. Both rise, and the last share is 1.
    points: Vec<(f64, f64)>,
}

impl Sizes {
    /// Flows of one size.
    pub fn fixed(bytes: u64) -> Self {
        Self { points: vec![(bytes as f64, 1.0)] }
    }

    /// Parses a file. `unit` has the bytes that a size of 1 stands for, unless the file says so itself.
    ///
    /// # Errors
    /// A bad line, sizes or shares that fall, a last share that is neither 1 nor 100, and sizes whose
    /// unit is in doubt.
    pub fn parse(text: &Text, unit: Option<f64>) -> Result<Self, InputError> {
        let points = read_points(text.as_str(), unit).map_err(|fault| text.locate(fault))?;
        Ok(Self { points })
    }

    /// The mean size.
    pub fn mean(&self) -> f64 {
        let (first, at_first) = self.points[0];
        let part = |pair: &[(f64, f64)]| (pair[0].0 + pair[1].0) / 2.0 * (pair[1].1 - pair[0].1);
        (first * at_first + self.points.windows(2).map(part).sum::<f64>()).max(1.0)
    }

    /// The size that this `share` of flows do not exceed.
    pub fn quantile(&self, share: f64) -> u64 {
        let above = self.points.partition_point(|point| point.1 < share).min(self.points.len() - 1);
        let ((low, at_low), (high, at_high)) = (self.points[above.max(1) - 1], self.points[above]);
        let part = if at_high > at_low { (share - at_low) / (at_high - at_low) } else { 0.0 };
        (low + part * (high - low)).round().max(1.0) as u64
    }
}
