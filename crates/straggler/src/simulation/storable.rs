//! Finds out before a run, as far as that can be done, whether its states and events can be saved or sent.
//! A flaw that only later values have shows when one of them is encoded.

use super::{checkpoints::Item, settings::Simulation};
use crate::{data::codec, error::Error, execution::shares::Shares};

/// So many first LPs are tried, and about as many events.
const TRIED: usize = 1000;

/// Tries the types, and some of the values in `shares`, if the run will encode any.
pub(super) fn require(settings: &Simulation, shares: &Shares) -> Result<(), Error> {
    let (files, communicator) = (&settings.checkpoints, settings.communicator());
    if files.path.is_none() && files.resume.is_none() && communicator.ranks == 1 {
        return Ok(());
    }
    let lps = shares.lps().take(TRIED).map(|lp| Item::Lp.encode(lp));
    let events = shares.events(shares.event_count() / TRIED + 1).map(|it| Item::Event.encode(it));
    let of_a_value = || lps.chain(events).find_map(Result::err).map(|cause| cause.to_string());
    let flaw = shares.0[0].misread_part().map(codec::misread).or_else(of_a_value);
    communicator.agree(flaw.map_or(Ok(()), |flaw| Err(Error::Settings(flaw))))
}
