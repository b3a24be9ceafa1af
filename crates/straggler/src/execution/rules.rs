//! What decides the results of a run, and how an event can fail.

use crate::{
    error::Error,
    model::{definition::Topology, key::Key, links::Links, ties::Salt},
    panics,
};
use serde::{Deserialize, Serialize};

/// A model with all that decides the results of its runs.
pub(crate) struct Rules<'a> {
    pub model: &'a dyn Topology,
    pub lps: u32,
    pub links: Option<Links>,
    /// That of all LPs, if they have the same. It spares a look at each of millions.
    pub shared_lookahead: Option<f64>,
    pub seed: u64,
    pub salt: Salt,
    pub max_depth: u32,
    /// Whether a real machine spends the work that events declare. An analysis only notes it.
    pub spins: bool,
}

impl<'a> Rules<'a> {
    /// Ties go by sender until a [`salt`](Self::salt) is set.
    pub fn new(model: &'a dyn Topology, seed: u64, max_depth: u32) -> Result<Self, Error> {
        let lps = model.lp_count();
        let most = Key::IS_SALTED as usize;
        if lps > most {
            return Err(Error::Settings(format!(
                "the model has {lps} LPs, and the limit is {most}"
            )));
        }
        let shared_lookahead = model.shared_lookahead();
        let distinct = if shared_lookahead.is_some() { 1 } else { lps };
        if let Some(lp) = (0..distinct).find(|&lp| !(0.0..).contains(&model.lookahead_of(lp))) {
            let lookahead = model.lookahead_of(lp);
            return Err(Error::Settings(format!(
                "LP {lp} declares a lookahead of {lookahead}, which is not a time"
            )));
        }
        panics::install_hook();
        let (lps, links) = (lps as u32, Links::of(model)?);
        let salt = Salt::default();
        Ok(Self { model, lps, links, shared_lookahead, seed, salt, max_depth, spins: true })
    }

    /// The lookahead between any two LPs, if the model declares no links and just one value.
    pub fn sole_lookahead(&self) -> Option<f64> {
        self.shared_lookahead.filter(|_| self.links.is_none())
    }

    /// Every declared link, from one LP to another, with its lookahead.
    pub fn link_lookaheads(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        self.links.iter().flat_map(move |links| {
            (0..self.lps).flat_map(move |from| {
                let targets = links.lookaheads(from, self.model.lookahead_of(from as usize));
                targets.into_iter().flatten().map(move |(to, lookahead)| (from, to, lookahead))
            })
        })
    }

    /// The least and the greatest lookahead of any send from one LP to another.
    pub fn lookahead_range(&self) -> (f64, f64) {
        if let Some(lookahead) = self.sole_lookahead() {
            return (lookahead, lookahead);
        }
        let is_unlinked =
            |&lp: &u32| self.links.as_ref().is_none_or(|links| links.targets(lp).is_none());
        let of_lps =
            (0..self.lps).filter(is_unlinked).map(|lp| self.model.lookahead_of(lp as usize));
        let all = of_lps.chain(self.link_lookaheads().map(|(_, _, lookahead)| lookahead));
        let widen =
            |(least, most): (f64, f64), lookahead| (least.min(lookahead), most.max(lookahead));
        all.fold((f64::INFINITY, 0.0), widen)
    }

    pub fn error(&self, failure: Failure) -> Error {
        Error::Model {
            lp: failure.key.receiver as usize,
            time: failure.key.time(),
            seed: self.seed,
            cause: failure.cause,
            event: failure.event,
        }
    }
}

/// An event that failed. It is an error only once it is committed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub key: Key,
    pub cause: String,
    /// As JSON text; `None` for an `init`.
    pub event: Option<String>,
}
