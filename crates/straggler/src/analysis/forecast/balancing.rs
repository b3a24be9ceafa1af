//! Where load balancing would have put the LPs by the time of each window.

use crate::{
    analysis::recording::{Entry, Recording},
    execution::rules::Rules,
    partition::{Groups, Layout, LoadProfile},
};

/// A layout for each window, or `None` where the `first` one would have stayed. A message between
/// workers costs so many seconds.
pub(super) fn balanced_layouts(
    windows: &[Recording],
    rules: &Rules,
    first: &Layout,
    message: f64,
) -> Vec<Option<Layout>> {
    let (lps, workers) = (rules.lps, first.workers());
    let groups = Groups::can_balance(lps, workers).then(|| Groups::new(rules, workers, false));
    let balance = |window: &Recording| {
        let groups = groups.as_ref()?;
        let mended = groups.mended_blocks().map(|blocks| Layout::placed(&blocks, lps, workers));
        // As in a run, one half of the events suggests a placement and the other judges it.
        let (earlier, later) = window.entries.split_at(window.entries.len() / 2);
        let [earlier, later] = [earlier, later].map(|half| {
            let sender =
                |entry: &Entry| window.entries.get(entry.cause as usize).unwrap_or(entry).lp;
            let sample = half.iter().step_by(half.len() / groups.sample_size() + 1);
            let events = sample.map(|entry| (sender(entry), entry.lp, entry.cost));
            LoadProfile::of_events(events, workers, message)
        });
        let moved = earlier.improve(groups, mended.as_ref().unwrap_or(first), &later, 0.0);
        moved.map(|placement| Layout::placed(&placement, lps, workers)).or(mended)
    };
    windows.iter().map(balance).collect()
}
