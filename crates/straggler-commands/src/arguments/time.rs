//! A simulated time in an option. It may have a unit if the model says how long its own unit is.

use super::{units::split, value::Value};
use crate::process::error::Error;
use std::time::Duration;
use straggler_formats::units::in_nanoseconds;

/// Options are parsed before there is a model, so a unit is kept until `convert` has seen the model's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// In the model's own unit.
    Plain(f64),
    /// It was written with a unit.
    Nanoseconds(f64),
}

/// The name of an option that takes a time, and its value.
pub(crate) type TimeOption<'a> = (&'static str, &'a mut Option<Time>);

impl Time {
    pub(crate) fn read(value: &Value) -> Result<Self, String> {
        match split(value)? {
            (number, "") => Ok(Self::Plain(number)),
            time => match in_nanoseconds(time)? {
                f64::INFINITY => Err("it must be finite".into()),
                time => Ok(Self::Nanoseconds(time)),
            },
        }
    }

    /// The time in the model's own unit, if it was written so.
    pub fn plain(self) -> Option<f64> {
        if let Self::Plain(time) = self { Some(time) } else { None }
    }

    /// The time in the model's own unit.
    pub(crate) fn get(self) -> f64 {
        self.plain().expect("a task converts its times before it begins")
    }
}

/// Brings the options' times into the model's `unit`, and refuses a unit where the model has none.
pub(crate) fn convert(options: Vec<TimeOption>, unit: Option<Duration>) -> Result<(), Error> {
    options.into_iter().try_for_each(|option| convert_one(option, unit))
}

fn convert_one((name, time): TimeOption, unit: Option<Duration>) -> Result<(), Error> {
    let Some(Time::Nanoseconds(nanoseconds)) = *time else { return Ok(()) };
    let unit = unit.ok_or_else(|| {
        Error::usage(format!("{name} takes a plain number, since this model's time has no unit"))
    })?;
    let exact = nanoseconds / unit.as_nanos() as f64;
    // In floats, 1.1 us is a little more than 1,100 ns, and would let the events of that time run.
    let is_whole = (exact - exact.round()).abs() <= 4.0 * f64::EPSILON * exact;
    *time = Some(Time::Plain(if is_whole { exact.round() } else { exact }));
    Ok(())
}
