//! Reads the quantities that arguments hold, and writes them for people.
//!
//! The errors of the readers follow the name of the argument.

use super::value::Value;
use std::time::Duration;
use straggler::EventCost;
use straggler_formats::{input::Input, units};

const LONGEST_SECONDS: f64 = 365.0 * 24.0 * 3600.0;
const LARGEST_SIZE: f64 = (1_u64 << 60) as f64;

/// Floats hold every whole number below this.
const EXACT: f64 = (1_u64 << 53) as f64;

/// A finite number that is not negative, and its unit, which may be empty.
pub(crate) fn split(value: &Value) -> Result<(f64, &str), String> {
    match *value {
        Value::Whole(number) => Ok((units::non_negative(number as f64)?, "")),
        Value::Number(number) => Ok((units::non_negative(number)?, "")),
        _ => units::split(value.text().unwrap_or_default()),
    }
}

/// A finite number that is not negative.
pub fn non_negative(value: &Value) -> Result<f64, String> {
    match split(value)? {
        (number, "") => Ok(number),
        _ => Err("it must be a plain number, with no unit".into()),
    }
}

/// The path of a file, or a host's table.
pub fn input(value: &Value) -> Result<Input, String> {
    match value {
        Value::Text(path) => Ok(Input::File(path.into())),
        Value::Table(table) => Ok(Input::Table(table.clone())),
        _ => Err("it must be a file or a table".into()),
    }
}

/// A share of a whole, from `0.5` or `50%`.
pub fn share(value: &Value) -> Result<f64, String> {
    value.text().map_or_else(|| non_negative(value), units::share)
}

/// A share from 0 to 1.
pub fn probability(value: &Value) -> Result<f64, String> {
    units::at_most_one(share(value)?)
}

/// A whole number that is not negative.
pub fn whole<T: TryFrom<i128>>(value: &Value) -> Result<T, String> {
    non_negative(value)?;
    let number = match *value {
        Value::Whole(number) => Some(number),
        Value::Number(number) => {
            (number.fract() == 0.0 && number < EXACT).then_some(number as i128)
        }
        _ => value.text().and_then(|text| text.trim().parse().ok()),
    };
    T::try_from(number.ok_or("it must be a whole number, in digits")?)
        .or(Err("it is too large".into()))
}

/// A whole number from 1.
pub fn positive<T: TryFrom<i128>>(value: &Value) -> Result<T, String> {
    if whole::<i128>(value)? == 0 { Err("it must be at least 1".into()) } else { whole(value) }
}

/// A wall time such as `200us`, `1.5ms` or `5s`. Only zero needs no unit.
pub fn duration(value: &Value) -> Result<Duration, String> {
    let seconds = units::in_nanoseconds(split(value)?)? / 1e9;
    if seconds > LONGEST_SECONDS {
        return Err("a duration is at most a year".into());
    }
    match Duration::from_secs_f64(seconds) {
        Duration::ZERO if seconds > 0.0 => Err("a duration is 0, or at least 1ns".into()),
        duration => Ok(duration),
    }
}

/// Bytes, written like `64MiB`, `1.5GB` or `4096`.
pub(crate) fn size(value: &Value) -> Result<u64, String> {
    let (number, unit) = split(value)?;
    match number * units::size_unit(unit)? {
        bytes @ ..=LARGEST_SIZE => Ok(bytes as u64),
        _ => Err("it is too large".into()),
    }
}

/// `DURATION`, `exponential:DURATION` or `uniform:DURATION`.
pub(crate) fn event_cost(value: &Value) -> Result<EventCost, String> {
    let named = value.text().and_then(|text| text.split_once(':'));
    match named.map_or(("constant", value.clone()), |(name, cost)| (name, cost.into())) {
        ("constant", cost) => duration(&cost).map(EventCost::Constant),
        ("exponential", mean) => duration(&mean).map(EventCost::Exponential),
        ("uniform", mean) => duration(&mean).map(EventCost::Uniform),
        (other, _) => Err(format!("the distribution is exponential or uniform, not `{other}`")),
    }
}

/// `1,234,567`.
pub fn show_count(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// `1.50 MiB`.
pub(crate) fn show_size(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}

/// `12.3 ms`.
pub(crate) fn show_duration(duration: Duration) -> String {
    let seconds = duration.as_secs_f64();
    let (number, unit) = match seconds {
        0.0 => return "0 s".into(),
        1.0.. => (seconds, "s"),
        1e-3.. => (seconds * 1e3, "ms"),
        1e-6.. => (seconds * 1e6, "us"),
        _ => (seconds * 1e9, "ns"),
    };
    let decimals = usize::from(number < 100.0) + usize::from(number < 10.0);
    format!("{number:.decimals$} {unit}")
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    #[test]
    fn durations_need_a_unit_and_a_sane_size() {
        let duration = |text: &str| super::duration(&text.into());
        assert_eq!(duration("200us"), Ok(Duration::from_micros(200)));
        assert_eq!(duration("1.5 ms"), Ok(Duration::from_micros(1500)));
        assert_eq!(duration("1e-3s"), Ok(Duration::from_millis(1)));
        assert_eq!(duration("0"), Ok(Duration::ZERO));
        for bad in ["5", "", "ms", "-1ms", "NaNs", "infs", "1e30s", "2 weeks", "0.01ns"] {
            assert!(duration(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn sizes_are_decimal_unless_they_say_otherwise() {
        let size = |text: &str| super::size(&text.into());
        assert_eq!(size("64MiB"), Ok(64 << 20));
        assert_eq!(size("64M"), Ok(64_000_000));
        assert_eq!(size("1.5kB"), Ok(1500));
        assert_eq!(size("4096"), Ok(4096));
        for bad in ["", "MiB", "-1MiB", "NaN", "1e30GiB", "3 miles", "1é"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }
}
