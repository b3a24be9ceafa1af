//! A model's caveats in words: which figures have no interval, why, and how long to run.

use crate::arguments::units::show_count;
use std::collections::BTreeMap;
use straggler::Caveat;

/// A line for each reason, with advice that serves all of its figures. `runs` is the number of
/// replications, in an experiment.
pub(super) fn lines<'c>(
    caveats: impl IntoIterator<Item = &'c Caveat>,
    runs: Option<usize>,
) -> Vec<String> {
    let mut by_reason = BTreeMap::<_, Vec<_>>::new();
    for caveat in caveats.into_iter().filter(|caveat| runs.is_some() || !caveat.allows(1)) {
        by_reason.entry(&caveat.reason).or_default().push(caveat);
    }
    let line = |(reason, alike): (_, Vec<&Caveat>)| {
        let (first, advice) = (&alike[0].figure, advice(&alike, runs));
        let more = match alike.len() - 1 {
            0 => String::new(),
            others => format!(" and {} more", show_count(others as u64)),
        };
        format!("no interval for `{first}`{more}: {reason}{advice}").replace(char::is_control, " ")
    };
    by_reason.into_iter().map(line).collect()
}

fn advice(caveats: &[&Caveat], runs: Option<usize>) -> String {
    let option = |name: &str, time: fn(&Caveat) -> Option<f64>| {
        let latest = caveats.iter().copied().filter_map(time).reduce(f64::max);
        latest.map(|time| format!(" --{name} {time}")).unwrap_or_default()
    };
    let options = option("warmup", |it| it.warmup) + &option("until", |it| it.until);
    if options.is_empty() {
        return options;
    }
    let common = caveats.iter().try_fold((0, usize::MAX), |(fewest, most), caveat| {
        caveat.replications.map(|own| (fewest.max(own.0), most.min(own.1)))
    });
    match runs.zip(common).filter(|&(runs, (fewest, most))| runs < fewest && fewest <= most) {
        Some((_, (fewest, _))) => format!("; run with{options}, or with --replications {fewest}"),
        None => format!("; run with{options}"),
    }
}
