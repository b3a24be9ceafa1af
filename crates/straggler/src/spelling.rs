//! Guesses which name a misspelt word was meant to be.

/// Jaro's similarity from which two words are taken for the same.
const LEAST_LIKENESS: f64 = 0.7;
/// A comparison takes time in step with both lengths, so no more of a word is compared.
const MOST_COMPARED: usize = 100;

/// The question ``did you mean `NAME`?``, if a known name is much like `word`. Case and the choice
/// of `-`, `_` or a space count for nothing, and a dotted path also answers to its last part.
pub fn did_you_mean(word: &str, known: &[impl AsRef<str>]) -> Option<String> {
    nearest(word, &mut known.iter().map(AsRef::as_ref))
        .map(|name| format!("did you mean `{name}`?"))
}

/// Of equally near names, the first wins.
fn nearest<'k>(word: &str, known: &mut dyn Iterator<Item = &'k str>) -> Option<&'k str> {
    let word: String = fold(word).chars().take(MOST_COMPARED).collect();
    let rated = known.map(|name| (likeness(&word, &fold(name)), name));
    let near = rated.filter(|&(likeness, _)| likeness > LEAST_LIKENESS);
    near.min_by(|one, other| other.0.total_cmp(&one.0)).map(|(_, name)| name)
}

fn likeness(word: &str, name: &str) -> f64 {
    // Jaro's measure alone misses two swapped letters in a word as short as `lps`.
    let is_slip = word.len().abs_diff(name.len()) <= 2 && strsim::osa_distance(word, name) <= 1;
    let of_last_part = name.rsplit_once('.').map_or(0.0, |(_, last)| 0.99 * likeness(word, last));
    (strsim::jaro(word, name) + f64::from(is_slip)).max(of_last_part)
}

fn fold(name: &str) -> String {
    name.to_lowercase().replace(['-', ' '], "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_name_behind_a_slip_and_none_behind_another_word() {
        let known = ["lps", "mean", "means", "max-depth", "exponential", "hosts.a.mean_wait"];
        for (word, meant) in [
            ("lsp", Some("lps")),
            ("maen", Some("mean")),
            ("Means", Some("means")),
            ("MAX_DEPTH", Some("max-depth")),
            ("exp", Some("exponential")),
            ("mean_wiat", Some("hosts.a.mean_wait")),
            ("colour", None),
            ("", None),
            (&"z".repeat(1_000_000), None),
        ] {
            assert_eq!(nearest(word, &mut known.into_iter()), meant, "{word:.20}");
        }
        assert_eq!(did_you_mean("c", &["a", "b"]).unwrap(), "did you mean `a`?");
    }
}
