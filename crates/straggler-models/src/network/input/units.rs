//! Reads rates, times and sizes in their usual spellings. An error says what is wrong with "it".

const FASTEST: f64 = 1e13;
const LONGEST_DELAY: f64 = 1e12;
const LARGEST_FLOW: f64 = 1e12;

/// Each unit of time in lower case, with its nanoseconds.
const TIMES: [(&[&str], f64); 5] = [
    (&["ps", "psec", "picoseconds"], 1e-3),
    (&["ns", "nsec", "nanoseconds"], 1.0),
    (&["us", "\u{b5}s", "\u{3bc}s", "usec", "microseconds"], 1e3),
    (&["ms", "msec", "milliseconds"], 1e6),
    (&["s", "sec", "seconds"], 1e9),
];

/// Bits a second, from `100Gbps`, `100 Gb/s`, `100G` or `12.5GB/s`.
///
/// # Errors
/// If it is not a rate from 1 bit a second to 10 Tbps.
pub fn rate(text: &str) -> Result<f64, String> {
    let (number, unit) = split(text)?;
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
    match time(text, seconds)? {
        delay if delay as f64 <= LONGEST_DELAY => Ok(delay),
        _ => Err("a delay is at most 1000s".into()),
    }
}

/// Nanoseconds, to the nearest. A bare number counts in `bare_unit` nanoseconds, if there is one.
pub(super) fn time(text: &str, bare_unit: Option<f64>) -> Result<u64, String> {
    let (number, unit) = split(text)?;
    let bare_unit = bare_unit.or((number == 0.0).then_some(1.0));
    let scale = if unit.is_empty() { bare_unit } else { time_unit(unit) };
    Ok((number * scale.ok_or("it needs one of the units ps, ns, us, ms and s")?).round() as u64)
}

/// The size of a flow, from `2000000`, `2e6`, `2MB` or `64 KiB`.
///
/// # Errors
/// If it is not a whole number of bytes from 1 to 1 TB.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = split(text)?;
    let bytes = number * size_unit(unit).ok_or("write bytes, or a unit such as kB, MB or MiB")?;
    match bytes.round() {
        _ if unit.is_empty() && bytes.fract() != 0.0 => Err("it must be a whole number".into()),
        0.0 => Err("a flow has at least one byte".into()),
        bytes @ ..=LARGEST_FLOW => Ok(bytes as u64),
        _ => Err("a flow has at most 1TB".into()),
    }
}

/// A chance, from `0.001` or `0.1%`.
///
/// # Errors
/// If it is not from 0 to 1.
pub fn probability(text: &str) -> Result<f64, String> {
    match split(text)? {
        (chance @ ..=1.0, "") => Ok(chance),
        (percent @ ..=100.0, "%") => Ok(percent / 100.0),
        _ => Err("write a chance from 0 to 1, or a percentage such as 0.1%".into()),
    }
}

/// A count or a node. Data frames write those as `12.0`.
pub(super) fn whole(text: &str) -> Result<u64, String> {
    text.parse().or_else(|_| match split(text)? {
        (number, "") if number.fract() == 0.0 => Ok(number as u64),
        _ => Err("it must be a whole number".into()),
    })
}

pub(super) fn is_unit(word: &str) -> bool {
    word.starts_with(|it: char| it.is_alphabetic() || it == '%')
        && (word == "%" || rate_unit(word).or(time_unit(word)).or(size_unit(word)).is_some())
}

/// A number that is finite and not negative, and the unit after it.
pub(super) fn split(text: &str) -> Result<(f64, &str), String> {
    let text = text.trim();
    let number = text.trim_end_matches(|it: char| it.is_alphabetic() || matches!(it, '/' | '%'));
    match number.trim_end().parse::<f64>() {
        Ok(..0.0) => Err("it cannot be negative".into()),
        // Adding zero turns -0.0 into 0.0.
        Ok(value) if value.is_finite() => Ok((value + 0.0, &text[number.len()..])),
        Ok(_) => Err("it is too large".into()),
        Err(_) => Err("it is not a plain number, such as 1234.5".into()),
    }
}

pub(super) fn time_unit(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase();
    TIMES.iter().find(|(names, _)| names.contains(&unit.as_str())).map(|&(_, scale)| scale)
}

fn rate_unit(unit: &str) -> Option<f64> {
    let (scale, rest) = prefix(unit);
    match rest.to_ascii_lowercase().as_str() {
        // A capital B stands for bytes, unless all is in capitals.
        "byte/s" | "bytes/s" => Some(8.0 * scale),
        _ if rest == "Bps" || rest == "B/s" => Some(8.0 * scale),
        "" | "bps" | "b/s" | "bit" | "bit/s" | "bits/s" | "bitps" => Some(scale),
        _ => None,
    }
}

fn size_unit(unit: &str) -> Option<f64> {
    let (scale, rest) = prefix(unit);
    let is_bits = rest == "b" && unit.starts_with(char::is_uppercase);
    (!is_bits && ["", "b", "byte", "bytes"].contains(&rest.to_ascii_lowercase().as_str()))
        .then_some(scale)
}

/// The factor of a prefix such as `G` or `Gi`, and the rest of the unit.
fn prefix(unit: &str) -> (f64, &str) {
    let is_first = |letter: &char| unit.starts_with([*letter, letter.to_ascii_uppercase()]);
    let Some(place) = ['k', 'm', 'g', 't'].iter().position(is_first) else { return (1.0, unit) };
    match unit[1..].strip_prefix(['i', 'I']) {
        Some(rest) => (1024_u64.pow(place as u32 + 1) as f64, rest),
        None => (1000_u64.pow(place as u32 + 1) as f64, &unit[1..]),
    }
}
