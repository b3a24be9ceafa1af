//! What a run does while its workers stand still: it saves, and stops if it has outgrown the memory.

use super::{checkpoints, segment::Run};
use crate::error::Error;
use std::time::Instant;

impl Run<'_> {
    /// Every rank must call this between two segments.
    pub fn save_checkpoint(&mut self) -> Result<(), Error> {
        let Some(path) = &self.settings.checkpoints.path else { return Ok(()) };
        let (start, saving) = (Instant::now(), &mut self.saving);
        let begins_spare = saving.is_spare && saving.saved_to.is_none();
        if begins_spare && self.cut >= self.horizon {
            return Ok(());
        }
        let (destination, shares) = (saving.destination.as_ref(), &self.instance.shares());
        checkpoints::save(
            destination,
            self.settings,
            self.rules,
            &mut self.totals,
            shares,
            self.cut,
        )?;
        if begins_spare && destination.is_some() && !self.totals.is_interrupted {
            self.totals.observer.warning(&format!("this run saves to {}", path.display()));
        }
        self.replay_point.move_to_checkpoint(path, self.instance, &self.totals, self.cut);
        saving.note_save(path.clone(), self.settings, start);
        Ok(())
    }

    /// Every rank must call this before each segment.
    pub fn stop_if_out_of_memory(&mut self) -> Result<(), Error> {
        let (wants_records, guard) =
            (self.totals.observer.wants_records(), &mut self.totals.memory_guard);
        let shortage = match guard.is_due {
            true => guard.shortage(
                &self.instance.shares(),
                self.settings,
                wants_records,
                self.cut.time(),
            ),
            false => None,
        };
        guard.gauge.expect_leap();
        let Some((mut cause, can_save)) =
            self.settings.communicator().reduce(shortage, Option::or)?
        else {
            return Ok(());
        };
        if let Some(path) = self.settings.checkpoints.path.as_ref().filter(|_| can_save) {
            self.save_checkpoint()?;
            cause += &format!("; it is saved in {}, to go on with more memory", path.display());
        }
        Err(Error::OutOfMemory { cause })
    }
}
