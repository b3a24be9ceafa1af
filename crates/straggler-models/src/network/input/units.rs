//! The ranges of a network's rates, delays and sizes, and what a bare number means for each. An error
//! says what is wrong with "it".

use straggler_formats::units::{nanoseconds, rate_unit, size_unit, split};

const FASTEST: f64 = 1e13;
const LONGEST_DELAY: f64 = 1e12;
const LARGEST_FLOW: f64 = 1e12;

/// Bits a second, from `100Gbps`, `100 Gb/s`, `100G` or `12.5GB/s`.
///
/// # Errors
/// If it is not a rate from 1 bit a second to 10 Tbps.
pub fn rate(text: &str) -> Result<f64, String> {
    link_rate(split(text)?)
}

/// The bits a second that a number and its unit give.
pub(super) fn link_rate((number, unit): (f64, &str)) -> Result<f64, String> {
    let scale = rate_unit(unit).ok_or("write a number and a unit, such as 100Gbps")?;
    match (number * scale).round() {
        0.0 => Err("a rate must be above zero".into()),
        // ns-3 takes a bare number for bits a second, but `100` is surely meant otherwise.
        ..1e4 if unit.is_empty() => Err("it needs a unit, such as Gbps".into()),
        rate @ ..=FASTEST => Ok(rate),
        _ => Err("a rate is at most 10Tbps".into()),
    }
}

/// Nanoseconds, from `1000ns` or `0.001 ms`.
///
/// # Errors
/// If it is not a time up to 1,000 seconds.
pub fn delay(text: &str) -> Result<u64, String> {
    // ns-3 takes a bare number for seconds, but `1000` is surely meant otherwise.
    let seconds = text.parse().is_ok_and(|number: f64| number < 1.0).then_some(1e9);
    link_delay(time(text, seconds)?)
}

/// Refuses too many nanoseconds.
pub(super) fn link_delay(nanoseconds: u64) -> Result<u64, String> {
    match nanoseconds {
        delay if delay as f64 <= LONGEST_DELAY => Ok(delay),
        _ => Err("a delay is at most 1000s".into()),
    }
}

/// Nanoseconds, to the nearest. A bare number counts in `bare_unit` nanoseconds, if there is one.
pub(super) fn time(text: &str, bare_unit: Option<f64>) -> Result<u64, String> {
    let time = match (split(text)?, bare_unit) {
        ((number, ""), Some(unit)) => number * unit,
        _ => nanoseconds(text)?,
    };
    Ok(time.round() as u64)
}

/// The size of a flow, from `2000000`, `2e6`, `2MB` or `64 KiB`.
///
/// # Errors
/// If it is not a whole number of bytes from 1 to 1 TB.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = split(text)?;
    flow_size(number, size_unit(unit)?)
}

/// The bytes in so many units of `unit` bytes.
pub(super) fn flow_size(number: f64, unit: f64) -> Result<u64, String> {
    match (number * unit).round() {
        _ if unit == 1.0 && number.fract() != 0.0 => Err("it must be a whole number".into()),
        0.0 => Err("a flow has at least one byte".into()),
        bytes @ ..=LARGEST_FLOW => Ok(bytes as u64),
        _ => Err("a flow has at most 1TB".into()),
    }
}

/// A count or a node. Data frames write those as `12.0`.
pub(super) fn whole(text: &str) -> Result<u64, String> {
    text.parse().or_else(|_| without_fraction(split(text)?))
}

/// The count or the node that a number and its unit give.
pub(super) fn without_fraction(quantity: (f64, &str)) -> Result<u64, String> {
    match quantity {
        (number, "") if number.fract() == 0.0 => Ok(number as u64),
        _ => Err("it must be a whole number".into()),
    }
}
