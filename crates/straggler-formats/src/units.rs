//! The one parser of numbers with units, for options and files alike. An error says what is wrong
//! with "it".
//!
//! Prefixes are decimal unless they have an `i`, so `1M` is a million everywhere. Case matters only
//! where it tells bits from bytes.

/// Each unit of time in lower case, with its nanoseconds. A lone `m` could be minutes or millions.
const TIMES: [(&[&str], f64); 7] = [
    (&["ps", "psec", "picoseconds"], 1e-3),
    (&["ns", "nsec", "nanoseconds"], 1.0),
    (&["us", "\u{b5}s", "\u{3bc}s", "usec", "microseconds"], 1e3),
    (&["ms", "msec", "milliseconds"], 1e6),
    (&["s", "sec", "seconds"], 1e9),
    (&["min", "minutes"], 6e10),
    (&["h", "hours"], 3.6e12),
];
const PREFIXES: [&str; 4] = ["kilo", "mega", "giga", "tera"];

/// The text of a number, and the unit after it, which may be empty.
pub fn cut(text: &str) -> (&str, &str) {
    let text = text.trim();
    let number = text.trim_end_matches(|it: char| it.is_alphabetic() || matches!(it, '/' | '%'));
    (number.trim_end(), &text[number.len()..])
}

/// A number that is finite and not negative, and the unit after it.
pub fn split(text: &str) -> Result<(f64, &str), String> {
    let (number, unit) = cut(text);
    let value = number.parse().or_else(|_| text.trim().parse()).unwrap_or(f64::NAN);
    Ok((non_negative(value)?, unit))
}

/// The number, if it is finite and not negative.
pub fn non_negative(number: f64) -> Result<f64, String> {
    match number {
        ..0.0 => Err("it cannot be negative".into()),
        // Adding zero turns -0.0 into 0.0.
        _ if number.is_finite() => Ok(number + 0.0),
        f64::INFINITY => Err("it must be finite".into()),
        _ => Err("it is not a number".into()),
    }
}

/// A share of a whole, from `0.5` or `50%`.
pub fn share(text: &str) -> Result<f64, String> {
    match split(text)? {
        (share, "") => Ok(share),
        (percent, "%") => Ok(percent / 100.0),
        _ => Err("write a number or a percentage, such as 0.5 or 50%".into()),
    }
}

/// A share from 0 to 1.
pub fn probability(text: &str) -> Result<f64, String> {
    at_most_one(share(text)?)
}

/// The share, if it can be a probability.
pub fn at_most_one(share: f64) -> Result<f64, String> {
    match share {
        chance @ ..=1.0 => Ok(chance),
        _ => Err("a probability is at most 1".into()),
    }
}

/// Nanoseconds, from `200us` or `1.5 ms`. Only zero needs no unit.
pub fn nanoseconds(text: &str) -> Result<f64, String> {
    in_nanoseconds(split(text)?)
}

/// The same from a number and its unit.
pub fn in_nanoseconds(time: (f64, &str)) -> Result<f64, String> {
    match time {
        (0.0, "") => Ok(0.0),
        (number, unit) => time_unit(unit)
            .map(|scale| number * scale)
            .ok_or_else(|| "it needs a unit (ps, ns, us, ms, s, min or h), as in 200us".into()),
    }
}

/// Bytes, from `4096`, `2MB` or `64 KiB`.
pub fn bytes(text: &str) -> Result<f64, String> {
    let (number, unit) = split(text)?;
    size_unit(unit).map(|scale| number * scale)
}

/// The nanoseconds in a unit of time.
pub fn time_unit(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase();
    TIMES.iter().find(|(names, _)| names.contains(&unit.as_str())).map(|&(_, scale)| scale)
}

/// The bytes in a unit of size. No unit is a byte.
pub fn size_unit(unit: &str) -> Result<f64, String> {
    let (scale, rest) = prefix(unit);
    if rest == "b" && unit.starts_with(char::is_uppercase) {
        Err(format!("{unit} could be bits or bytes; write a capital B for bytes"))
    } else if ["", "b", "byte", "bytes"].iter().any(|name| rest.eq_ignore_ascii_case(name)) {
        Ok(scale)
    } else {
        Err("write bytes, or a unit such as kB, MB or MiB".into())
    }
}

/// The bits a second in a unit of rate, such as `Gbps`, `Gb/s`, `G` or `GB/s`.
pub fn rate_unit(unit: &str) -> Option<f64> {
    let (scale, rest) = prefix(unit);
    match rest.to_ascii_lowercase().as_str() {
        // A capital B stands for bytes, unless all is in capitals.
        "byte/s" | "bytes/s" => Some(8.0 * scale),
        _ if rest == "Bps" || rest == "B/s" => Some(8.0 * scale),
        "" | "bps" | "b/s" | "bit" | "bit/s" | "bits/s" | "bitps" => Some(scale),
        _ => None,
    }
}

/// Whether a word is a unit of any kind.
pub fn is_unit(word: &str) -> bool {
    word == "%"
        || word.starts_with(char::is_alphabetic)
            && (rate_unit(word).or(time_unit(word)).is_some() || size_unit(word).is_ok())
}

/// The factor of a prefix such as `G`, `giga` or `Gi`, and the rest of the unit.
fn prefix(unit: &str) -> (f64, &str) {
    let after = |start: &str| {
        let (head, rest) = unit.split_at_checked(start.len())?;
        head.eq_ignore_ascii_case(start).then_some(rest)
    };
    let found = (1..).zip(PREFIXES).find_map(|(power, name)| {
        let rest = after(name).or_else(|| after(&name[..1]))?;
        Some(match rest.strip_prefix(['i', 'I']) {
            Some(rest) => (1024_u64.pow(power) as f64, rest),
            None => (1000_u64.pow(power) as f64, rest),
        })
    });
    found.unwrap_or((1.0, unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_is_decimal_unless_it_has_an_i() {
        for (text, size) in
            [("1M", 1e6), ("1 megabytes", 1e6), ("1.5kB", 1500.0), ("1MiB", 1_048_576.0)]
        {
            assert_eq!(bytes(text), Ok(size), "{text}");
        }
        assert_eq!(rate_unit("M"), Some(1e6));
    }

    #[test]
    fn a_spelling_with_two_meanings_is_refused() {
        assert!(bytes("8Mb").unwrap_err().contains("bits or bytes"));
        assert!(nanoseconds("1M").is_err() && nanoseconds("1m").is_err());
    }
}
