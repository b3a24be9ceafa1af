//! A run that goes on until its model has no caveat that a longer run would lift.
//!
//! Its possible ends are `until`, doubled some times, and the summary is asked only there. So where it
//! ends depends on no protocol, machine or checkpoint.

use super::{segment::Run, settings::Simulation};
use crate::{error::Error, model::key::Key};

impl Simulation {
    /// The latest time at which the run may end.
    pub(crate) fn last_end(&self) -> f64 {
        self.longest.filter(|_| self.until > 0.0).map_or(self.until, |it| it.max(self.until))
    }

    /// The first possible end that is not before the cut.
    pub(super) fn end_from(&self, cut: Key) -> f64 {
        let mut end = self.until;
        while Key::at(end) < cut && end < self.last_end() {
            end = self.end_after(end);
        }
        end
    }

    fn end_after(&self, end: f64) -> f64 {
        (2.0 * end).min(self.last_end())
    }
}

impl Run<'_> {
    /// Moves the horizon on, if the run has reached a possible end too soon. Every rank must call this.
    pub fn lengthen_if_needed(&mut self) -> Result<(), Error> {
        let (end, last) = (self.until, self.settings.last_end());
        let has_stopped = self.cut.is_stop() || self.totals.sampling.has_stopped;
        if end >= last || self.cut < Key::at(end) || has_stopped || !self.has_events()? {
            return Ok(());
        }
        let mut goes_on = false;
        self.with_lent_lps(&mut |totals, lps| {
            let caveats = totals.observer.summarize(lps, end)?.caveats();
            goes_on = caveats
                .iter()
                .filter(|caveat| !caveat.allows(1))
                .any(|caveat| caveat.until.is_some_and(|until| until <= last));
            Ok(())
        })?;
        if self.settings.communicator().broadcast(goes_on)? {
            self.until = self.settings.end_after(end);
            self.horizon = Key::at(self.until);
        }
        Ok(())
    }
}
