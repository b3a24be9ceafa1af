//! Where the formulas hold, and the error for asking elsewhere.

use std::{fmt::Debug, ops::RangeInclusive};

/// The most processors a model may have. A few formulas take time in proportion to it.
pub(crate) const MOST_PROCESSORS: u64 = 1 << 26;

/// A question outside a formula's domain, or beyond what can be computed accurately.
///
/// The message names the parameter and the values it may take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DomainError(String);

impl DomainError {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

/// NaN lies in no range, so it is refused too.
pub(crate) fn within<T: PartialOrd + Debug>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, DomainError> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(DomainError(format!("{name} must be from {least:?} to {most:?}, not {value:?}")))
}
