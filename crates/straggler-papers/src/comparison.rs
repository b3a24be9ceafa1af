//! One quantity as a paper, the theory and the engine have it, and the verdict, which follows from the numbers alone.

use crate::{claim::Claim, lab::Measured};
use serde::Serialize;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Comparison {
    pub quantity: String,
    /// Only numbers that the paper prints.
    pub published: Option<Claim>,
    pub derived: Option<Derived>,
    pub theory: Option<Claim>,
    /// What we ask of the engine, where no paper or theory says anything.
    pub target: Option<Claim>,
    pub engine: Option<Measured>,
    #[serde(skip)]
    reason: Option<&'static str>,
}

/// What we worked out from a paper's formula, table or statement. The paper does not print it.
#[derive(Debug, Serialize)]
pub(crate) struct Derived {
    #[serde(flatten)]
    pub claim: Claim,
    /// The place in the paper.
    pub source: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Agrees,
    /// Our theory's value, or without one the engine's, is not the published or derived one.
    DiffersFromPaper,
    /// The engine's mean misses the theory or the target, but its interval does not.
    Inconclusive,
    EngineMissesTheory,
    EngineMissesTarget,
}

impl Comparison {
    pub fn of(quantity: impl Into<String>) -> Self {
        Self { quantity: quantity.into(), ..Self::default() }
    }

    pub fn published(self, claim: Claim) -> Self {
        Self { published: Some(claim), ..self }
    }

    pub fn derived(self, source: &'static str, claim: Claim) -> Self {
        Self { derived: Some(Derived { claim, source }), ..self }
    }

    pub fn target(self, claim: Claim) -> Self {
        Self { target: Some(claim), ..self }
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
        let demands = [
            (&self.theory, Verdict::EngineMissesTheory),
            (&self.target, Verdict::EngineMissesTarget),
        ];
        for (demand, miss) in demands {
            if let (Some(demand), Some(Measured { value, error, .. })) = (demand, self.engine)
                && !demand.admits(value, 0.0)
            {
                return if demand.admits(value, error) { Verdict::Inconclusive } else { miss };
            }
        }
        let exact = self.theory.as_ref().and_then(|theory| Some((theory.value?, 0.0)));
        let ours = exact.or(self.engine.map(|engine| (engine.value, engine.error)));
        let mut claims = self.published.iter().chain(self.derived.iter().map(|it| &it.claim));
        if ours.is_some_and(|(value, error)| claims.any(|claim| !claim.admits(value, error))) {
            Verdict::DiffersFromPaper
        } else {
            Verdict::Agrees
        }
    }

    /// Why we differ from the paper, if we do and that is known.
    pub fn reason(&self) -> Option<&'static str> {
        self.reason.filter(|_| self.verdict() == Verdict::DiffersFromPaper)
    }
}

impl Verdict {
    pub const ALL: [Self; 5] = [
        Self::Agrees,
        Self::DiffersFromPaper,
        Self::Inconclusive,
        Self::EngineMissesTheory,
        Self::EngineMissesTarget,
    ];

    pub fn words(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::DiffersFromPaper => "differs",
            Self::Inconclusive => "inconclusive",
            Self::EngineMissesTheory => "ENGINE MISSES THEORY",
            Self::EngineMissesTarget => "ENGINE MISSES TARGET",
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

    #[test]
    fn a_derived_value_counts_as_the_papers_and_a_target_as_ours() {
        let row = || Comparison::of("x").engine(Measured::exactly(0.9));
        let printed = || row().published(Claim::at_most(1.0));
        assert_eq!(printed().derived("eq. 1", Claim::about(0.9)).verdict(), Agrees);
        assert_eq!(printed().derived("eq. 1", Claim::about(0.5)).verdict(), DiffersFromPaper);
        assert_eq!(row().target(Claim::above(0.8)).verdict(), Agrees);
        assert_eq!(row().target(Claim::above(0.95)).verdict(), EngineMissesTarget);
    }
}
