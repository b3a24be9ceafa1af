//! Reads numbers with a decimal point or a decimal comma, and never guesses at `1,234`.

use super::fault::{Fault, quoted};

/// The range of a time. It keeps the difference of any two finite.
const LARGEST: f64 = 1e300;

/// How a file has used the point, or the comma.
#[derive(Default)]
struct Usage {
    /// In a way that can only be a decimal mark.
    is_decimal: bool,
    /// The first number in which it could also separate thousands.
    doubt: Option<(u32, String)>,
}

#[derive(Default)]
pub(crate) struct Numbers {
    point: Usage,
    comma: Usage,
}

impl Numbers {
    pub fn read(&mut self, cell: &str, column: &str, line: u32) -> Result<f64, Fault> {
        let parsed = match cell.parse::<f64>() {
            Ok(number) => Ok((number, '.', &mut self.point)),
            Err(_) => (cell.replacen(',', ".", 1).replacen('−', "-", 1).parse())
                .map(|number| (number, ',', &mut self.comma)),
        };
        let fault = |what| Err((line, format!("the {column} {} {what}", quoted(cell))));
        let (number, mark, usage) = match parsed {
            Ok(parsed) if parsed.0.abs() <= LARGEST => parsed,
            Ok(_) => return fault("is out of range"),
            Err(_) if cell.is_empty() => return Err((line, format!("the {column} is empty"))),
            Err(_) if column == "time" => {
                return fault("is not a plain number, such as 1234.5, nor an ISO 8601 time");
            }
            Err(_) => return fault("is not a plain number, such as 1234.5"),
        };
        if !usage.is_decimal
            && let Some((whole, fraction)) = cell.trim_start_matches(['-', '+']).split_once(mark)
        {
            let is_group = (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && fraction.len() == 3
                && fraction.bytes().all(|byte| byte.is_ascii_digit());
            if is_group {
                usage.doubt.get_or_insert_with(|| (line, cell.to_owned()));
            } else {
                usage.is_decimal = true;
            }
        }
        // Adding zero turns -0.0 into 0.0.
        Ok(number + 0.0)
    }

    /// Refuses a file in which a mark that was taken as decimal may well separate thousands.
    pub fn finish(self, delimiter: u8) -> Result<(), Fault> {
        let Self { point, comma } = self;
        let suspects =
            [(&point, comma.is_decimal), (&comma, point.is_decimal || delimiter != b';')];
        let suspect = suspects.into_iter().filter(|(usage, is_odd)| *is_odd && !usage.is_decimal);
        match suspect.filter_map(|(usage, _)| usage.doubt.as_ref()).next() {
            Some((line, cell)) => Err((
                *line,
                format!(
                    "`{cell}` could have decimals or thousands; write numbers with a decimal \
                     point, and without separators of thousands"
                ),
            )),
            None => Ok(()),
        }
    }
}
