//! Finds out early whether a run's states and events can be saved or sent, so that little is lost if not.
//!
//! The types and the first values are tried before the run. A field that `serde` skips shows only once it
//! holds something, so the values are tried again soon after. Any later flaw shows when a value is encoded.

use super::{checkpoints::Item, settings::Simulation};
use crate::{data::codec, error::Error, execution::shares::Shares};
use std::{
    io,
    time::{Duration, Instant},
};

/// So many first LPs are tried, and about as many events.
const TRIED: usize = 1000;
const TIME_TO_SECOND_TRIAL: Duration = Duration::from_secs(1);

fn will_encode(settings: &Simulation) -> bool {
    settings.checkpoints.path.is_some() || settings.communicator().ranks > 1
}

/// Tries the types and some of the first values, if the run has read any values or will write any.
pub(super) fn try_before_run(settings: &Simulation, shares: &Shares) -> Result<(), Error> {
    if !will_encode(settings) && settings.checkpoints.resume.is_none() {
        return Ok(());
    }
    let of_types = shares.0[0].misread_part().map(codec::misread);
    let flaw = of_types.or_else(|| try_values(shares).err().map(|cause| cause.to_string()));
    settings.communicator().agree(flaw.map_or(Ok(()), |flaw| Err(Error::Settings(flaw))))
}

fn try_values(shares: &Shares) -> io::Result<()> {
    shares.lps().take(TRIED).try_for_each(|lp| Item::Lp.encode(lp).map(drop))?;
    let mut events = shares.events(shares.event_count() / TRIED + 1);
    events.try_for_each(|event| Item::Event.encode(event).map(drop))
}

/// When the values are to be tried again, until that is done.
pub(super) struct SecondTrial(Option<Instant>);

impl SecondTrial {
    /// A virtual run has none, since its segments must not depend on the clock.
    pub fn new(settings: &Simulation) -> Self {
        let is_wanted = will_encode(settings) && settings.cluster.is_none();
        Self(is_wanted.then(|| Instant::now() + TIME_TO_SECOND_TRIAL))
    }

    pub fn is_due(&self) -> bool {
        self.0.is_some_and(|due| Instant::now() >= due)
    }

    /// Every rank must call this between two segments.
    pub fn make_if_due(&mut self, settings: &Simulation, shares: &Shares) -> Result<(), Error> {
        let communicator = settings.communicator();
        if !communicator.broadcast(self.is_due())? {
            return Ok(());
        }
        self.0 = None;
        communicator.agree(try_values(shares).map_err(Error::Io))
    }
}
