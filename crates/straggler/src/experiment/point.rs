//! What an experiment leaves.

use super::estimate::{Estimate, Estimator};
use crate::simulation::{Caveat, Summary};
use std::collections::{HashMap, HashSet};

/// The results for one setting of the model's parameters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The name that [`sweep`](super::Experiment::sweep) was given for it. After
    /// [`run`](super::Experiment::run) it is empty.
    pub name: String,
    /// The finished replications, in the order of their seeds. Under MPI only rank 0 has them.
    pub runs: Vec<Replication>,
    /// Every figure that has a value in some replication, after its dotted path.
    pub figures: Vec<(String, Estimate)>,
    /// For each figure whose interval is withheld, the reason that the model gave. It is withheld if half
    /// of the runs have a caveat that does not allow for so many replications.
    pub caveats: Vec<Caveat>,
    /// Whether it has all its replications. Only an interrupt or a failure leaves a point incomplete.
    pub is_complete: bool,
    /// Whether a [`precision`](super::Experiment::precision) was asked for, and every one was reached.
    pub is_precise: bool,
}

/// One finished run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replication {
    /// A single run with this seed repeats it.
    pub seed: u64,
    /// The model's results.
    pub summary: Summary,
}

/// Refuses a path that is a figure in none of the summaries, not even as a null.
pub(super) fn require_in_any<'s>(
    summaries: impl Iterator<Item = &'s Summary>,
    path: &str,
) -> Result<(), crate::Error> {
    let mut refusal = None;
    for summary in summaries {
        match summary.require(path) {
            Ok(()) => return Ok(()),
            Err(error) => refusal = refusal.or(Some(error)),
        }
    }
    refusal.map_or(Ok(()), Err)
}

/// The figures are in the order in which they first appear.
pub(super) fn estimates(runs: &[Replication]) -> Vec<(String, Estimate)> {
    let mut places = HashMap::new();
    let mut figures: Vec<(String, Estimator)> = Vec::new();
    for Replication { summary, .. } in runs {
        let doubted: HashSet<_> =
            summary.caveats().into_iter().map(|caveat| caveat.figure).collect();
        for (path, cell) in summary.cells() {
            let place = *places.entry(path).or_insert_with_key(|path| {
                figures.push((path.clone(), Estimator::default()));
                figures.len() - 1
            });
            let (path, values) = &mut figures[place];
            let is_doubted = || Caveat::paths_over(path).any(|it| doubted.contains(it));
            values.add_run(Summary::number(cell), is_doubted);
        }
    }
    figures.into_iter().filter_map(|(path, values)| Some((path, values.estimate()?))).collect()
}

/// Whether enough runs object to an interval. A model's tests of its own data fail in a few by chance.
pub(super) fn withholds(objections: usize, runs: usize) -> bool {
    2 * objections >= runs
}

/// Takes away the intervals that the runs' caveats rule out, and returns a caveat for each.
pub(super) fn withhold(figures: &mut [(String, Estimate)], runs: &[Replication]) -> Vec<Caveat> {
    let mut objections: HashMap<String, Vec<Caveat>> = HashMap::new();
    let caveats = runs.iter().flat_map(|run| run.summary.caveats());
    for caveat in caveats.filter(|caveat| !caveat.allows(runs.len())) {
        objections.entry(caveat.figure.clone()).or_default().push(caveat);
    }
    let withhold = |(path, estimate): &mut (String, Estimate)| {
        let own = || Caveat::paths_over(path).filter_map(|path| objections.get(path)).flatten();
        let latest =
            own().reduce(|one, other| if other.until > one.until { other } else { one })?;
        (estimate.mean.is_nan() || withholds(own().count(), runs.len())).then(|| {
            estimate.interval = None;
            Caveat { figure: path.clone(), ..latest.clone() }
        })
    };
    figures.iter_mut().filter_map(withhold).collect()
}
