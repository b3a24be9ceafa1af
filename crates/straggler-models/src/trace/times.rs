//! Reads a trace's times: plain numbers, or ISO 8601 times, which count in seconds from the earliest.

use crate::text::{
    fault::{Fault, quoted},
    numbers::Numbers,
};
use jiff::{civil, fmt::temporal::Pieces};

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Number,
    TimeOfDay,
    LocalDate,
    ZonedDate,
}

impl Form {
    fn name(self) -> &'static str {
        match self {
            Self::Number => "a plain number",
            Self::TimeOfDay => "a time of day",
            Self::LocalDate => "a date without a zone",
            Self::ZonedDate => "a date with a zone",
        }
    }
}

#[derive(Default)]
pub(super) struct Times {
    /// That of the first row, with its line. Times of different forms cannot be compared.
    form: Option<(Form, u32)>,
    /// For each row, since 1970. A float would not hold the nanoseconds of such a count.
    nanoseconds: Vec<i128>,
}

impl Times {
    /// The time of the next row, if it is a number. Any other comes from [`finish`](Self::finish).
    pub fn read(&mut self, cell: &str, line: u32, numbers: &mut Numbers) -> Result<f64, Fault> {
        let (form, time) = if let [b'0'..=b'9', b'0'..=b'9', b':', ..]
        | [b'0'..=b'9', _, _, b'0'..=b'9', b'-', _, _, b'-', ..]
        | [b'0'..=b'9', _, _, _, _, _, _, b'0'..=b'9', b'T', ..] =
            cell.as_bytes()
        {
            let (form, nanoseconds) = instant(cell).ok_or_else(|| {
                let example = "such as 2024-03-04T09:00:00.25+01:00";
                (line, format!("the time {} is not a valid ISO 8601 time, {example}", quoted(cell)))
            })?;
            self.nanoseconds.push(nanoseconds);
            (form, 0.0)
        } else {
            (Form::Number, numbers.read(cell, "time", line)?)
        };
        let (first, first_line) = *self.form.get_or_insert((form, line));
        if form != first {
            let (cell, form, first) = (quoted(cell), form.name(), first.name());
            return Err((
                line,
                format!("the time {cell} is {form}, but line {first_line} has {first}"),
            ));
        }
        Ok(time)
    }

    /// The time of each row, unless they were numbers.
    pub fn finish(self) -> impl Iterator<Item = f64> {
        let earliest = self.nanoseconds.iter().copied().min().unwrap_or(0);
        self.nanoseconds.into_iter().map(move |time| (time - earliest) as f64 / 1e9)
    }
}

fn instant(cell: &str) -> Option<(Form, i128)> {
    let (form, date_time, offset) = if cell.as_bytes()[2] == b':' {
        // A zone would be dropped unseen.
        let time = cell.parse().ok().filter(|_| !cell.contains(['+', '-']))?;
        (Form::TimeOfDay, civil::Date::ZERO.to_datetime(time), 0)
    } else {
        // Databases and logs put a space before the zone, or name it.
        let respelt = match cell.rsplit_once(' ') {
            Some((time, "UTC" | "GMT" | "Z")) => Some(format!("{time}Z")),
            Some((time, zone)) if zone.starts_with(['+', '-']) => Some(format!("{time}{zone}")),
            _ => None,
        };
        let pieces = Pieces::parse(respelt.as_deref().unwrap_or(cell)).ok()?;
        let offset = pieces.to_numeric_offset().map(|offset| offset.seconds());
        if offset.is_none() && pieces.time_zone_annotation().is_some() {
            // The offset of a zone that is only named would need a database of zones.
            return None;
        }
        let form = if offset.is_some() { Form::ZonedDate } else { Form::LocalDate };
        (form, pieces.date().to_datetime(pieces.time().unwrap_or_default()), offset.unwrap_or(0))
    };
    let since_1970 = date_time.duration_since(civil::date(1970, 1, 1).into());
    Some((form, since_1970.as_nanos() - i128::from(offset) * 1_000_000_000))
}
