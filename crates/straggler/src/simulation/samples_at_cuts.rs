//! The samples that fall between segments. Every rank goes through these steps.

use super::{samples::Sampling, segment::Run, totals::Totals};
use crate::{error::Error, model::key::Key};
use std::io;

/// What the leader does with the LPs that are lent out, given those of the other ranks.
type Look<'l> = &'l mut dyn FnMut(&mut Totals, &[Vec<u8>]) -> Result<(), Error>;

impl Run<'_> {
    /// A checkpoint does not say whether a sample stopped its run, since the condition may change.
    pub fn begin_sampling(&mut self) -> Result<(), Error> {
        let time = self.cut.time();
        self.totals.sampling.begin(self.cut);
        if self.totals.sampling.may_have_stopped_at(self.cut)
            && (self.settings.until.is_finite() || self.has_events()?)
        {
            self.with_lent_lps(&mut |totals, lps| {
                totals.sampling.recall(time, totals.observer, lps)
            })?;
            self.share_sampling()?;
        }
        Ok(())
    }

    /// Takes a sample that falls on the cut between two segments.
    pub fn sample_if_due(&mut self) -> Result<(), Error> {
        if self.settings.sample_period.is_none() {
            return Ok(());
        }
        self.share_sampling()?;
        if self.cut == Key::at(self.totals.sampling.next) && self.cut < Key::MAX {
            let has_events = self.has_events()?;
            self.with_lent_lps(&mut |totals, lps| {
                totals.sampling.take(totals.observer, lps, has_events)
            })?;
            self.share_sampling()?;
        }
        Ok(())
    }

    /// Lets the leader `look` at all LPs.
    pub fn with_lent_lps(&mut self, look: Look) -> Result<(), Error> {
        let communicator = self.settings.communicator();
        let encoded = communicator.gather(self.instance.lend_lps(!communicator.leads()))?;
        let encoded: Vec<_> = encoded.into_iter().flatten().collect();
        let outcome = if communicator.leads() { look(&mut self.totals, &encoded) } else { Ok(()) };
        self.instance.take_back_lps();
        communicator.agree(outcome)
    }

    /// Tells every rank what the leader's samples have come to.
    fn share_sampling(&mut self) -> io::Result<()> {
        let Sampling { next, has_stopped, .. } = &mut self.totals.sampling;
        (*next, *has_stopped) = self.settings.communicator().broadcast((*next, *has_stopped))?;
        if *has_stopped {
            self.horizon = self.cut;
        }
        Ok(())
    }
}
