//! Effects that a coarse clock, or two clocks that differ, have put before their causes.

use super::rows::Row;

/// What to do with an event whose time is before that of its cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EarlyEffects {
    /// The trace is refused.
    Refuse,
    /// The event gets the time of its cause, and so do its own effects if they are then early.
    Move,
}

/// Leaves no row earlier than its cause. The rows are in order of time, before and after, and their
/// ids and causes are below `symbols`.
pub(super) fn move_up(rows: &mut [Row], symbols: usize) {
    let mut unvisited = vec![None; symbols];
    for (place, row) in (0_u32..).zip(&*rows) {
        unvisited[row.id as usize] = Some(place);
    }
    let (mut settled_times, mut chain) = (vec![f64::NEG_INFINITY; symbols], Vec::new());
    for place in 0..rows.len() {
        // Each row joins one chain, so even a cycle of causes ends.
        let mut id = rows[place].id as usize;
        while let Some(place) = unvisited[id].take() {
            chain.push(place);
            id = rows[place as usize].cause as usize;
        }
        while let Some(place) = chain.pop() {
            let row = &mut rows[place as usize];
            row.time = row.time.max(settled_times[row.cause as usize]);
            settled_times[row.id as usize] = row.time;
        }
    }
    // A stable sort keeps the events that now tie in the order of their clock.
    rows.sort_by(|a, b| a.time.total_cmp(&b.time));
}
