//! Holds Straggler to its promise: runs of one workload to one time give one answer.

use crate::dialect::Answer;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Agreement {
    /// The first engine to run each workload to each time, and its answer.
    first: BTreeMap<(&'static str, u64), (String, Answer)>,
    /// The runs that were compared with another engine's.
    pub comparisons: usize,
    pub disagreements: BTreeSet<String>,
}

impl Agreement {
    pub fn check(&mut self, workload: &'static str, until: f64, engine: &str, answer: &Answer) {
        let entry = self.first.entry((workload, until.to_bits()));
        let (first, expected) = entry.or_insert_with(|| (engine.to_owned(), answer.clone()));
        self.comparisons += usize::from(first != engine);
        if answer != expected {
            self.disagreements.insert(format!(
                "{workload} until {until}: `{first}` gave {} after {} events, `{engine}` {} after {}",
                expected.summary, expected.events, answer.summary, answer.events
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_runs_of_one_workload_to_one_time_must_agree() {
        let answer = |events, summary: &str| Answer { events, summary: summary.into() };
        let mut agreement = Agreement::default();
        agreement.check("classic", 2.0, "sequential", &answer(5, "a"));
        agreement.check("classic", 2.0, "optimistic", &answer(5, "a"));
        agreement.check("classic", 3.0, "optimistic", &answer(8, "b"));
        agreement.check("dense", 2.0, "optimistic", &answer(9, "c"));
        assert_eq!((agreement.comparisons, agreement.disagreements.len()), (1, 0));

        agreement.check("classic", 2.0, "stepped", &answer(5, "z"));
        agreement.check("classic", 3.0, "optimistic", &answer(7, "b"));
        assert_eq!((agreement.comparisons, agreement.disagreements.len()), (2, 2));
    }
}
