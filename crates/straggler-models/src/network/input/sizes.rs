//! A distribution of flow sizes: lines of bytes and a cumulative share, which ends at 1 or at 100.

use super::{
    fields::{Line, lines, read},
    units,
};
use crate::text::{InputError, Text, fault::Fault};

const POINT: &str = "a size in bytes and its cumulative share, such as `10000 15`";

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

    /// Parses a file.
    ///
    /// # Errors
    /// A bad line, sizes or shares that fall, and a last share that is neither 1 nor 100.
    pub fn parse(text: &Text) -> Result<Self, InputError> {
        read_points(text).map(|points| Self { points }).map_err(|fault| text.locate(fault))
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

fn read_points(text: &Text) -> Result<Vec<(f64, f64)>, Fault> {
    let (mut points, mut last_line) = (Vec::new(), 1);
    // Titles and a header have no digit at their start.
    for line in lines(text).skip_while(|line| !line.is_data()) {
        let (bytes, share) = read_point(line)?;
        if points.last().is_some_and(|&(smaller, fewer)| bytes < smaller || share < fewer) {
            return Err(line.fault("sizes and their cumulative shares must not fall"));
        }
        points.push((bytes, share));
        last_line = line.number;
    }
    let is_near = |total: f64, whole: f64| (total / whole - 1.0).abs() < 1e-6;
    match points.last() {
        Some(&(_, total)) if is_near(total, 1.0) || is_near(total, 100.0) => {
            Ok(points.into_iter().map(|(bytes, share)| (bytes, share / total)).collect())
        }
        Some((_, total)) => Err((last_line, format!("the shares end at {total}, not at 1 or 100"))),
        None => Err((1, format!("expected {POINT}"))),
    }
}

fn read_point(line: Line) -> Result<(f64, f64), Fault> {
    let fields: Vec<_> = match [';', ','].into_iter().find(|&mark| line.text.contains(mark)) {
        Some(mark) => line.text.split(mark).map(str::trim).take(3).collect(),
        None => line.fields().take(3).collect(),
    };
    let [bytes, share] = fields[..] else { return Err(line.unexpected(POINT)) };
    let bytes = read(line.number, "size", bytes, |text| match units::split(text)? {
        (bytes @ ..1e12, "") => Ok(bytes),
        _ => units::bytes(text).map(|bytes| bytes as f64),
    })?;
    let share = read(line.number, "share", share, |text| match units::split(text)? {
        (share, "" | "%") => Ok(share),
        _ => Err("it must be a number".into()),
    })?;
    Ok((bytes, share))
}
