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
