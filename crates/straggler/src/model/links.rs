//! The links that a model declares, stored flat so that each send can be checked.

use super::{definition::Topology, key::Key};
use crate::error::Error;
use std::ops::Range;

/// Marks, as its only target, an LP that may send anywhere.
const ANYWHERE: u32 = u32::MAX;

/// For each LP, the sorted list of the other LPs that it may send to.
pub(crate) struct Links {
    starts: Vec<usize>,
    targets: Vec<u32>,
    /// Beside `targets`; empty unless some link has more lookahead than its sender.
    lookaheads: Vec<f64>,
}

impl Links {
    /// Reads a model's links; `None` if it declares none.
    pub fn of(model: &dyn Topology) -> Result<Option<Self>, Error> {
        let lps = model.lp_count();
        if !model.has_links() {
            return Ok(None);
        }
        let (mut starts, mut targets) = (vec![0], Vec::new());
        for lp in 0..lps {
            if let Some(mut list) = model.links_of(lp) {
                list.sort_unstable();
                list.dedup();
                if let Some(unknown) = list.last().filter(|&&last| last >= lps) {
                    return Err(Error::Settings(format!(
                        "LP {lp} declares a link to LP {unknown}, but the model has {lps} LPs"
                    )));
                }
                targets.extend(list.iter().filter(|&&to| to != lp).map(|&to| to as u32));
            } else {
                targets.push(ANYWHERE);
            }
            starts.push(targets.len());
        }
        let mut links = Self { starts, targets, lookaheads: Vec::new() };
        links.read_lookaheads(model)?;
        Ok(Some(links))
    }

    fn read_lookaheads(&mut self, model: &dyn Topology) -> Result<(), Error> {
        for from in 0..model.lp_count() {
            let least = model.lookahead_of(from);
            for place in self.places(from as u32).filter(|&place| self.targets[place] != ANYWHERE) {
                let to = self.targets[place] as usize;
                let lookahead = model.link_lookahead_of(from, to);
                if !(0.0..).contains(&lookahead) {
                    return Err(Error::Settings(format!(
                        "the link from LP {from} to LP {to} declares a lookahead of {lookahead}, \
                         which is not a time"
                    )));
                } else if lookahead > least {
                    self.lookaheads.resize(self.targets.len(), 0.0);
                    self.lookaheads[place] = lookahead;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn places(&self, lp: u32) -> Range<usize> {
        self.starts[lp as usize]..self.starts[lp as usize + 1]
    }

    #[inline]
    fn list(&self, lp: u32) -> &[u32] {
        &self.targets[self.places(lp)]
    }

    /// The other LPs that `lp` may send to; `None` for all.
    pub fn targets(&self, lp: u32) -> Option<&[u32]> {
        Some(self.list(lp)).filter(|&list| list != [ANYWHERE])
    }

    /// The targets of `lp` with the lookahead to each, given that of `lp` itself; `None` for all.
    pub fn lookaheads(&self, lp: u32, least: f64) -> Option<impl Iterator<Item = (u32, f64)>> {
        let lookahead =
            move |place| self.lookaheads.get(place).map_or(least, |&own| least.max(own));
        Some(self.targets(lp)?.iter().copied().zip(self.places(lp).map(lookahead)))
    }

    /// What a link declares beyond the lookahead of its sender, or else 0.
    pub fn own_lookahead(&self, from: u32, to: u32) -> f64 {
        let place = self.list(from).binary_search(&to).map(|at| self.places(from).start + at);
        place.ok().and_then(|place| self.lookaheads.get(place).copied()).unwrap_or(0.0)
    }

    /// Whether a send has a link, and keeps its lookahead.
    #[inline]
    pub fn allow(&self, sender: u32, sent: &Key) -> bool {
        // The list of an LP that only sends to itself then stays out of the cache.
        if sender == sent.receiver {
            return true;
        }
        let list = self.list(sender);
        let Ok(place) = list.binary_search(&sent.receiver) else { return list == [ANYWHERE] };
        let own = self.lookaheads.get(self.starts[sender as usize] + place);
        own.is_none_or(|own| sent.time() >= f64::from_bits(sent.send_time) + own)
    }

    /// Says why a send is not allowed.
    #[cold]
    pub fn objection(&self, sender: u32, sent: &Key) -> String {
        let receiver = sent.receiver;
        if !self.list(sender).contains(&receiver) {
            return format!("sent to LP {receiver}, to which it declares no link");
        }
        format!(
            "sent to LP {receiver} for time {}, sooner than that link's lookahead of {} allows",
            sent.time(),
            self.own_lookahead(sender, receiver)
        )
    }
}
