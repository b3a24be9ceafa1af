//! One quantity three ways, and the verdict, which follows from the numbers alone.

use crate::{claim::Claim, lab::Measured};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub quantity: String,
    pub published: Option<Claim>,
    pub theory: Option<Claim>,
    pub engine: Option<Measured>,
    #[serde(skip)]
    reason: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Agrees,
    /// Our theory's value, or without one the engine's, is not the published one.
    DiffersFromPaper,
    /// The engine's mean misses the theory, but its interval does not.
    Inconclusive,
    EngineMissesTheory,
}

impl Comparison {
    pub fn of(quantity: impl Into<String>) -> Self {
        Self {
            quantity: quantity.into(),
            published: None,
            theory: None,
            engine: None,
            reason: None,
        }
    }

    pub fn published(self, claim: Claim) -> Self {
        Self { published: Some(claim), ..self }
    }

    pub fn theory(self, claim: Claim) -> Self {
        Self { theory: Some(claim), ..self }
    }

    pub fn engine(self, measured: Measured) -> Self {
        Self { engine: Some(measured), ..self }
    }

    /// Why we would differ from the paper. It has no bearing on the verdict.
    pub fn if_it_differs(self, reason: &'static str) -> Self {
        Self { reason: Some(reason), ..self }
    }

    pub fn verdict(&self) -> Verdict {
        if let (Some(theory), Some(Measured { value, error, .. })) = (&self.theory, self.engine)
            && !theory.admits(value, 0.0)
        {
            let is_close = theory.admits(value, error);
            return if is_close { Verdict::Inconclusive } else { Verdict::EngineMissesTheory };
        }
        let exact = self.theory.as_ref().and_then(|theory| Some((theory.value?, 0.0)));
        let ours = exact.or(self.engine.map(|engine| (engine.value, engine.error)));
        match self.published.as_ref().zip(ours) {
            Some((claim, (value, error))) if !claim.admits(value, error) => {
                Verdict::DiffersFromPaper
            }
            _ => Verdict::Agrees,
        }
    }

    /// Why we differ from the paper, if we do and that is known.
    pub fn reason(&self) -> Option<&'static str> {
        self.reason.filter(|_| self.verdict() == Verdict::DiffersFromPaper)
    }
}

impl Verdict {
    pub const ALL: [Self; 4] =
        [Self::Agrees, Self::DiffersFromPaper, Self::Inconclusive, Self::EngineMissesTheory];

    pub fn words(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::DiffersFromPaper => "differs",
            Self::Inconclusive => "inconclusive",
            Self::EngineMissesTheory => "ENGINE MISSES THEORY",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Claim, Comparison, Measured, Verdict::*};

    #[test]
    fn the_verdict_follows_the_numbers() {
        for (published, theory, value, error, verdict) in [
            (100.0, Claim::about(101.0), 103.0, 0.0, Agrees),
            (90.0, Claim::about(100.0), 100.0, 0.0, DiffersFromPaper),
            (100.0, Claim::about(100.0), 104.0, 2.0, Inconclusive),
            (100.0, Claim::about(100.0), 104.0, 0.5, EngineMissesTheory),
            (100.0, Claim::at_most(200.0), 104.0, 2.0, Agrees),
            (100.0, Claim::at_most(200.0), 150.0, 2.0, DiffersFromPaper),
            (150.0, Claim::at_most(100.0), 150.0, 2.0, EngineMissesTheory),
        ] {
            let comparison =
                (Comparison::of("x").published(Claim::about(published)).theory(theory))
                    .engine(Measured { value, error, rollbacks: 0 })
                    .if_it_differs("why");
            assert_eq!(comparison.verdict(), verdict, "{comparison:?}");
            assert_eq!(comparison.reason().is_some(), verdict == DiffersFromPaper);
        }
    }
}
