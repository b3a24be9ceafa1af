//! Numbers cut to a few significant digits.

/// `number` to so many significant `digits`.
pub fn rounded(number: f64, digits: usize) -> f64 {
    let text = format!("{number:.*e}", digits - 1);
    text.parse().unwrap_or(number)
}

/// The same as text, with an exponent only for the very large and the very small.
pub fn readable(number: f64, digits: usize) -> String {
    let number = rounded(number, digits);
    if number == 0.0 || (1e-4..1e7).contains(&number.abs()) {
        format!("{number}")
    } else {
        format!("{number:e}")
    }
}

/// Like [`readable`], for a measurement. One that was rounded keeps its trailing zeros and a decimal,
/// so that it does not look exact.
pub fn approximate(number: f64, digits: usize) -> String {
    let short = rounded(number, digits);
    if !number.is_finite() || (short - number).abs() <= 1e-12 * number.abs() {
        return readable(number, digits);
    } else if !(1e-4..1e7).contains(&short.abs()) {
        return format!("{number:.*e}", digits - 1);
    }
    let decimals = digits as f64 - 1.0 - short.abs().log10().floor();
    format!("{number:.*}", decimals.max(1.0) as usize)
}

/// A share as a percentage. A small one has two significant digits, and never reads as zero.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        small if small > 0.0 && small < 1.0 => format!("{}%", readable(small, 2)),
        percent => format!("{percent:.1}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_number_does_not_look_exact() {
        let numbers =
            [2_724_437.17, 2_724_437.0, 272_443_717.0, 1.999_999_9, -0.123_456_78, 0.1 + 0.2];
        assert_eq!(
            numbers.map(|number| approximate(number, 6)),
            ["2724437.2", "2724437.0", "2.72444e8", "2.00000", "-0.123457", "0.3"]
        );
    }

    #[test]
    fn a_small_share_does_not_read_as_zero() {
        assert_eq!([0.0, 1.0 / 4096.0, 0.256].map(percent), ["0.0%", "0.024%", "25.6%"]);
    }
}
