//! The file of a distribution of flow sizes: rows of a size and a cumulative share, which ends at 1
//! or at 100.
//!
//! A header may name those columns among others, and give the unit. Homa's files begin with the mean.
//! ns-2's have a count between the size and the share, and seldom mean bytes.

use super::{
    fields::read_size,
    headings::{SizeUnit, is_called},
    units,
};
use crate::text::{
    comments::with_commented_header,
    fault::{Fault, quoted},
    grid,
    numbers::{Numbers, begins_like_number},
    rows::{Row, SPACES},
    table::{Header, heads, words},
};

const POINT: &str = "a size in bytes and its cumulative share, such as `10000 15`";
const GIVE_UNIT: &str = "give the bytes that a size of 1 stands for, as in --size-unit 1460, --size-unit kB or --size-unit 1";
/// A heading with one of these words is that of the shares. The likeliest come first.
const SHARE_WORDS: [&[&str]; 2] = [
    &["cdf", "cumulative", "cum"],
    &["share", "percent", "percentile", "probability", "prob", "fraction", "quantile", "p"],
];

/// Bytes, and the share of flows that are no larger. `given_unit` has the bytes of a size of 1.
pub(super) fn read_points(file: &str, given_unit: Option<f64>) -> Result<Vec<(f64, f64)>, Fault> {
    let table = with_commented_header(file, heads(|names| !named_places(names).contains(&None)));
    let header = grid::find_header(&table)?;
    let mut numbers = Numbers::new(header.delimiter);
    let (mut columns, mut points, mut last_line) = (None, Vec::new(), header.line.max(1));
    let mut mean = None;
    header.visit_body(|row| {
        if row.cells.len() == 1 && mean.is_none() && points.is_empty() {
            mean = Some((row.line, numbers.quantity(row.cell(0), "mean", row.line)?.0));
            return Ok(());
        }
        let columns = match &mut columns {
            Some(columns) => columns,
            None => columns.insert(Columns::find(file, &header, row, given_unit)?),
        };
        let (bytes, share) = columns.read(row, &mut numbers)?;
        if points.last().is_some_and(|&(smaller, fewer)| bytes < smaller || share < fewer) {
            return Err((row.line, "sizes and their cumulative shares must not fall".into()));
        }
        points.push((bytes, share));
        last_line = row.line;
        Ok(())
    })?;
    numbers.finish()?;
    if let Some(((line, mean), Columns { unit, .. })) = mean.zip(columns)
        && mean * unit < points[0].0
    {
        return Err((line, format!("{mean} has no share, and is too small to be the mean")));
    }
    let is_near = |total: f64, whole: f64| (total / whole - 1.0).abs() < 1e-6;
    match points.last() {
        Some(&(_, total)) if is_near(total, 1.0) || is_near(total, 100.0) => {
            Ok(points.into_iter().map(|(bytes, share)| (bytes, share / total)).collect())
        }
        Some((_, total)) => Err((last_line, format!("the shares end at {total}, not at 1 or 100"))),
        None => Err((last_line, format!("expected {POINT}"))),
    }
}

struct Columns {
    size: usize,
    share: usize,
    /// No row has a cell from this place on.
    width: usize,
    /// In bytes.
    unit: f64,
}

impl Columns {
    fn find(
        file: &str,
        header: &Header,
        first: Row,
        given_unit: Option<f64>,
    ) -> Result<Self, Fault> {
        let places: Vec<_> = filled(first).collect();
        let end = places.last().map_or(0, |last| last + 1);
        // Words that do not fit the columns are a title.
        let is_header = header.names.len() >= end
            && (header.delimiter != SPACES || header.names.len() == first.cells.len());
        let names = if is_header { &header.names[..] } else { &[] };
        let (size, share, is_from_ns_2) = match (named_places(names), &places[..]) {
            ([Some(size), Some(share)], _) => (size, share, false),
            ([Some(size), None], &[share, other]) if size == other => (size, share, false),
            ([None, Some(share)], &[other, size]) if share == other => (size, share, false),
            (_, &[size, share]) => (size, share, false),
            (_, &[size, _, share]) if names.is_empty() => (size, share, true),
            _ => {
                let fix = "a header can name them `bytes` and `cdf` among other columns";
                return Err((first.line, format!("expected {POINT}; {fix}")));
            }
        };
        let unit = match (names.get(size).and_then(|name| stated_unit(name)), given_unit) {
            (Some(SizeUnit::Bytes(stated)), Some(given)) if stated != given => {
                let name = quoted(&names[size]);
                return Err((header.line, format!("{name} has another unit than --size-unit")));
            }
            (Some(SizeUnit::Bytes(unit)), _) | (_, Some(unit)) => unit,
            (Some(SizeUnit::Vague), _) => {
                let name = quoted(&names[size]);
                return Err((header.line, format!("{name} is no number of bytes; {GIVE_UNIT}")));
            }
            _ if is_from_ns_2 => {
                let cause = "this looks like a file of ns-2, whose sizes may be packets";
                return Err((first.line, format!("{cause}; {GIVE_UNIT}")));
            }
            _ => refuse_unit_in_prose(file, first.line).map(|()| 1.0)?,
        };
        Ok(Self { size, share, width: names.len().max(end), unit })
    }

    fn read(&self, row: Row, numbers: &mut Numbers) -> Result<(f64, f64), Fault> {
        let (line, size, share) = (row.line, row.cell(self.size), row.cell(self.share));
        if filled(row).any(|place| place >= self.width) {
            return Err((
                line,
                format!("expected {POINT}, but the row has {} cells", row.cells.len()),
            ));
        }
        // A point of the curve may lie at 0, or between two whole numbers.
        let bytes = read_size(line, size.into(), self.unit, numbers, |number, unit| match unit {
            None if number * self.unit < 1e12 => Ok(number * self.unit),
            _ if number == 0.0 => Ok(0.0),
            _ => units::flow_size(number, unit.unwrap_or(self.unit)).map(|bytes| bytes as f64),
        })?;
        match numbers.quantity(share, "share", line)? {
            (share, "" | "%") => Ok((bytes, share)),
            _ => Err((line, format!("the share {} is not a plain number", quoted(share)))),
        }
    }
}

/// The places of the cells that are not blank.
fn filled(row: Row) -> impl Iterator<Item = usize> {
    (0..row.cells.len()).filter(move |&place| !row.cell(place).is_empty())
}

/// The places of the sizes and of the shares.
fn named_places(names: &[String]) -> [Option<usize>; 2] {
    let has_word = |name: &String, known| words(name).any(|word| is_called(word, known));
    [
        names.iter().position(|name| SizeUnit::of_heading(name).is_some()),
        SHARE_WORDS.iter().find_map(|known| names.iter().position(|name| has_word(name, known))),
    ]
}

/// The unit at the end of any heading, such as `length_kb`.
fn stated_unit(heading: &str) -> Option<SizeUnit> {
    let last = || words(heading).last().filter(|word| word.len() > 1).and_then(SizeUnit::named);
    SizeUnit::of_heading(heading).or_else(last)
}

/// Refuses a title or a comment, above the `first` row, that speaks of a unit other than bytes. One
/// that follows a number, as in `mean 1.7 MB`, says nothing of the sizes below.
fn refuse_unit_in_prose(file: &str, first: u32) -> Result<(), Fault> {
    for (line, prose) in (1..first).zip(file.lines()) {
        let words: Vec<_> = words(prose).collect();
        let is_unit = |pair: &&[&str]| {
            let is_other = !matches!(SizeUnit::named(pair[1]), None | Some(SizeUnit::Bytes(1.0)));
            is_other && pair[1].len() > 1 && !begins_like_number(pair[0])
        };
        if let Some(pair) = words.windows(2).find(is_unit) {
            return Err((
                line,
                format!("{} may be the unit of the sizes; {GIVE_UNIT}", quoted(pair[1])),
            ));
        }
    }
    Ok(())
}
