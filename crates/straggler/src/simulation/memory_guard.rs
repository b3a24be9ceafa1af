//! Stops a run that outgrows the memory, while there is still room to save it.
//!
//! Once the growth of the process might, at worst, need all that is left, the segment ends and the
//! snapshot is weighed. The run goes on only if it could grow some more and then be saved.

use super::settings::Simulation;
use crate::{
    execution::shares::Shares,
    memory::{self, Gauge},
};
use std::sync::{Arc, LazyLock};

/// Ending a segment, or rebuilding a queue, holds the pending events so many times more.
const EVENT_COPIES: u64 = 2;
/// Time Warp soon makes so many copies of a state.
const STATE_COPIES: u64 = 3;
/// Saving encodes a state and reads it back, each into a vector that may be half empty.
const COPIES_TO_SAVE: u64 = 4;
/// The state may double before it is weighed again.
const MOST_COPIES: u64 = 2 * COPIES_TO_SAVE;

/// Each guard holds a clone, since the runs of a process, as of an experiment, share its memory.
static GUARDS: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

#[derive(Default)]
pub(super) struct MemoryGuard {
    /// Whether the segment should end, for the snapshot to be weighed.
    pub is_due: bool,
    pub gauge: Gauge,
    /// At the last weighing: the growth of the process, and the bytes that saving could need.
    weighed_growth: u64,
    reserve: u64,
    /// The bytes of the events and of the states at the first weighing.
    first_weights: Option<(u64, u64)>,
    membership: Option<Arc<()>>,
}

impl MemoryGuard {
    /// A resumed run is weighed at once, since it may have been saved for want of memory.
    pub fn new(settings: &Simulation) -> Self {
        Self { is_due: settings.checkpoints.resume.is_some(), ..Self::default() }
    }

    pub fn look(&mut self) {
        self.membership.get_or_insert_with(|| Arc::clone(&GUARDS));
        let unweighed = |growth: u64| growth.saturating_sub(self.weighed_growth);
        self.is_due |= self.gauge.is_short(|growth| self.reserve + MOST_COPIES * unweighed(growth));
    }

    /// Why the run cannot go on, and whether it can be saved.
    pub fn shortage(
        &mut self,
        shares: &Shares,
        settings: &Simulation,
        wants_records: bool,
        time: f64,
    ) -> Option<(String, bool)> {
        let lps = shares.lps().map(|(share, index)| (share.lp_bytes(index), share.lp_id(index)));
        let (states, (largest, lp)) =
            lps.fold((0, (0, 0)), |(sum, most), lp| (sum + lp.0, lp.max(most)));
        let events = shares.events(1).map(|(share, index)| share.event_bytes(index)).sum();
        let (first_events, first_states) = self.first_weights.unwrap_or_default();
        self.first_weights.get_or_insert((events, states));

        self.look();
        let (growth, left) = (self.gauge.growth(), memory::left());
        let runs = Arc::strong_count(&GUARDS) as u64 - 1;
        let copies = if settings.checkpoints.path.is_some() { MOST_COPIES } else { STATE_COPIES };
        self.reserve = runs * (EVENT_COPIES * events + copies * largest);
        (self.is_due, self.weighed_growth) = (false, growth);
        // Without a margin, the weighings would come ever closer together.
        if left > self.reserve + self.gauge.next_leap() + growth / 8 {
            return None;
        }

        // Spare capacity, copies and the allocator's overhead are not weighed, so a sixteenth can be the cause.
        let has_grown = |now, first| now > first + first / 32 && 16 * runs * now > growth;
        let what = if has_grown(events, first_events)
            && !(states > events && has_grown(states, first_states))
        {
            &format!("the pending events, now {} in {} MiB", shares.event_count(), events >> 20)
        } else if has_grown(states, first_states) {
            &format!("the states, now {} MiB, with {} MiB at LP {lp}", states >> 20, largest >> 20)
        } else {
            match (wants_records, settings.sample_period.is_some()) {
                (true, false) => "the kept records (in Python, pass `records=False`)",
                (true, true) => "the kept samples or records (in Python, pass `records=False`)",
                (false, true) => "the kept samples",
                (false, false) => "data outside the states and the events",
            }
        };
        let spare = left >> 20;
        let cause = format!(
            "the run stopped at time {time}, with {spare} MiB left for the growth of {what}"
        );
        Some((cause, left > COPIES_TO_SAVE * largest))
    }
}
