//! Which speculative events have cancelled which timers, so that a rollback can restore those.

use crate::model::key::Key;
use std::collections::VecDeque;

/// Each timer follows the id of its event's record, and the ids ascend. The entries of a dead record
/// are never asked for again, and leave with those around them.
#[derive(Default)]
pub(super) struct CancelLog(VecDeque<(u64, Key)>);

impl CancelLog {
    /// Logs the timers of the newest record.
    #[inline]
    pub fn add(&mut self, record: u64, timers: &[Key]) {
        for &timer in timers {
            self.0.push_back((record, timer));
        }
    }

    pub fn timers_of(&self, record: u64) -> Vec<Key> {
        let own = self.0.range(self.start_of(record)..).take_while(|(id, _)| *id == record);
        own.map(|&(_, timer)| timer).collect()
    }

    pub fn drop_before(&mut self, record: u64) {
        self.0.drain(..self.start_of(record));
    }

    pub fn bytes(&self) -> usize {
        self.0.len() * size_of::<(u64, Key)>()
    }

    fn start_of(&self, record: u64) -> usize {
        self.0.partition_point(|(id, _)| *id < record)
    }
}
