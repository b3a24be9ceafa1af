//! Reads the numbers of a table, with a decimal point or a decimal comma and perhaps with separators
//! of thousands. It never guesses at `1,234`.

use super::{
    cell::{Cell, Content},
    fault::{Fault, quoted},
};
use straggler_formats::units;

/// The range of a time. It keeps the difference of any two finite.
const LARGEST: f64 = 1e300;

/// The marks that may be decimal, in the order of `Numbers::usages`.
const MARKS: [char; 2] = ['.', ','];
const POINT: usize = 0;
const COMMA: usize = 1;
/// All that may separate thousands.
const GROUPERS: [char; 7] = ['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// How a file has used the point, or the comma.
#[derive(Default)]
struct Usage {
    /// In a way that can only be a decimal mark.
    is_decimal: bool,
    /// In a way that can only separate thousands.
    is_grouping: bool,
    /// The first number in which it could be either. It was read as decimal.
    doubt: Option<(u32, String)>,
}

/// The numbers of one file. [`finish`](Self::finish) confirms how they were read.
pub(crate) struct Numbers {
    delimiter: u8,
    usages: [Usage; 2],
}

impl Numbers {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, usages: Default::default() }
    }

    /// Any number, even `inf` or `nan`.
    #[inline]
    pub fn parse(&mut self, cell: &str, line: u32) -> Option<f64> {
        let Ok(number) = cell.parse() else { return self.parse_local(cell, line) };
        if !self.usages[POINT].is_decimal {
            self.note_decimal(POINT, cell, line);
        }
        Some(number)
    }

    /// A finite number. An error names it by its `column`.
    pub fn read<'a>(
        &mut self,
        cell: impl Into<Cell<'a>>,
        column: &str,
        line: u32,
    ) -> Result<f64, Fault> {
        let cell = cell.into();
        let fault = |what| Err((line, format!("the {column} {cell} {what}")));
        let number = match cell.content {
            Content::Text(text) => self.parse(text, line),
            Content::Number(number, _) => Some(number),
        };
        match number {
            // Adding zero turns -0.0 into 0.0.
            Some(number) if number.abs() <= LARGEST => Ok(number + 0.0),
            Some(_) => fault("is out of range"),
            None if cell.content == Content::Text("") => {
                Err((line, format!("the {column} is empty")))
            }
            None if column == "time" => {
                fault("is not a plain number, such as 1234.5, nor an ISO 8601 time")
            }
            None => fault("is not a plain number, such as 1234.5"),
        }
    }

    /// A number that is not negative, and the unit after it.
    pub fn quantity<'a>(
        &mut self,
        cell: impl Into<Cell<'a>>,
        column: &str,
        line: u32,
    ) -> Result<(f64, &'a str), Fault> {
        let cell = cell.into();
        let (content, unit) = match cell.content {
            Content::Number(_, unit) => (cell.content, unit),
            Content::Text(text) => match units::cut(text) {
                (number, unit) if begins_like_number(number) => (Content::Text(number), unit),
                _ => (cell.content, ""),
            },
        };
        match self.read(Cell { content, ..cell }, column, line)? {
            ..0.0 => Err((line, format!("the {column} {cell} cannot be negative"))),
            number => Ok((number, unit)),
        }
    }

    /// Like [`quantity`](Self::quantity), where a bare number should be whole. Nobody gives a count
    /// three decimals after a comma, so `250,000` has thousands.
    pub fn count<'a>(
        &mut self,
        cell: impl Into<Cell<'a>>,
        column: &str,
        line: u32,
    ) -> Result<(f64, &'a str), Fault> {
        let cell = cell.into();
        let Content::Text(text) = cell.content else { return self.quantity(cell, column, line) };
        if let Ok(count) = text.parse::<u32>() {
            return Ok((count.into(), ""));
        }
        let mark = MARKS.into_iter().find(|&mark| could_be_either(text, mark));
        match (mark, self.delimiter) {
            (Some(_), b';') | (Some('.'), b'\t' | b'|') => Err(doubtful(line, text)),
            (Some(','), _) => Ok((self.read(&*text.replace(',', ""), column, line)?, "")),
            _ => self.quantity(cell, column, line),
        }
    }

    /// Refuses a file in which a mark that was taken as decimal may well separate thousands.
    pub fn finish(self) -> Result<(), Fault> {
        // Semicolons separate the cells where the comma is the decimal mark.
        let usual = if self.delimiter == b';' { COMMA } else { POINT };
        for (mark, usage) in self.usages.iter().enumerate() {
            let is_odd = mark != usual || self.usages[1 - mark].is_decimal;
            if let Some((line, cell)) = &usage.doubt
                && (usage.is_grouping || is_odd && !usage.is_decimal)
            {
                return Err(doubtful(*line, cell));
            }
        }
        Ok(())
    }

    /// A number with a decimal comma, separators of thousands, or a typographer's minus.
    #[cold]
    fn parse_local(&mut self, cell: &str, line: u32) -> Option<f64> {
        let cell = cell.replacen('−', "-", 1);
        if let Ok(number) = cell.replacen(',', ".", 1).parse() {
            self.note_decimal(if cell.contains(',') { COMMA } else { POINT }, &cell, line);
            return Some(number);
        }
        let grouper = cell.chars().find(|it| GROUPERS.contains(it))?;
        let decimal = (0..2).find(|&mark| MARKS[mark] != grouper && cell.contains(MARKS[mark]));
        let (whole, fraction) =
            decimal.and_then(|mark| cell.split_once(MARKS[mark])).unwrap_or((&cell, "0"));
        // Between commas, `1,2 345,6` is two numbers with a space between them.
        if !has_groups(whole, grouper) || (grouper == ' ' && self.delimiter == b',') {
            return None;
        }
        let number = format!("{}.{fraction}", whole.replace(grouper, "")).parse().ok()?;
        if let Some(mark) = MARKS.iter().position(|&mark| mark == grouper) {
            self.usages[mark].is_grouping = true;
            self.usages[1 - mark].is_decimal = true;
        } else if let Some(mark) = decimal {
            self.usages[mark].is_decimal = true;
        }
        Some(number)
    }

    #[inline]
    fn note_decimal(&mut self, mark: usize, cell: &str, line: u32) {
        if could_be_either(cell, MARKS[mark]) {
            self.usages[mark].doubt.get_or_insert_with(|| (line, cell.to_owned()));
        } else if cell.contains(MARKS[mark]) {
            self.usages[mark].is_decimal = true;
        }
    }
}

/// Whether a cell of a table with this delimiter is a number.
pub(crate) fn is_number(cell: &str, delimiter: u8) -> bool {
    Numbers::new(delimiter).parse(cell, 0).is_some()
}

pub(crate) fn begins_like_number(text: &str) -> bool {
    text.trim_start_matches(['-', '+', '−', '.']).starts_with(|it: char| it.is_ascii_digit())
}

/// Whether the one `mark` in a number could be decimal as well as separate thousands.
fn could_be_either(number: &str, mark: char) -> bool {
    let digits = number.strip_prefix(['-', '+']).unwrap_or(number).as_bytes();
    matches!(digits, [b'1'..=b'9', more @ .., found, b'0'..=b'9', b'0'..=b'9', b'0'..=b'9']
        if char::from(*found) == mark && more.len() <= 2 && more.iter().all(u8::is_ascii_digit))
}

/// Whether it is a whole number in which `mark` separates thousands.
fn has_groups(number: &str, mark: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    number.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && is_digits(first)
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
    })
}

fn doubtful(line: u32, cell: &str) -> Fault {
    let fix = "write it without a separator of thousands, or with a fourth decimal";
    (line, format!("{} could have decimals or thousands; {fix}", quoted(cell)))
}
