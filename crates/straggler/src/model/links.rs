//! The links that a model declares, stored flat so that each send can be checked.

use super::definition::Topology;
use crate::error::Error;

/// Marks, as its only target, an LP that may send anywhere.
const ANYWHERE: u32 = u32::MAX;

/// For each LP, the sorted list of the other LPs that it may send to.
pub(crate) struct Links {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Links {
    /// Reads a model's links; `None` if it declares none.
    pub fn of(model: &dyn Topology) -> Result<Option<Self>, Error> {
        let lps = model.lp_count();
        if (0..lps).all(|lp| model.links_of(lp).is_none()) {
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
        Ok(Some(Self { starts, targets }))
    }

    #[inline]
    fn list(&self, lp: u32) -> &[u32] {
        &self.targets[self.starts[lp as usize]..self.starts[lp as usize + 1]]
    }

    /// The other LPs that `lp` may send to; `None` for all.
    pub fn targets(&self, lp: u32) -> Option<&[u32]> {
        Some(self.list(lp)).filter(|&list| list != [ANYWHERE])
    }

    #[inline]
    pub fn allow(&self, from: u32, to: u32) -> bool {
        let list = self.list(from);
        (from == to) | list.binary_search(&to).is_ok() || list == [ANYWHERE]
    }
}
