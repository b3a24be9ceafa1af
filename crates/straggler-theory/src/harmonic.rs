//! The harmonic number H\[x\]: the mean of the slowest of x unit exponentials.

use statrs::consts::EULER_MASCHERONI;
use statrs::function::gamma::digamma;

/// How the harmonic number H\[x\] = 1 + 1/2 + … + 1/x is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Harmonic {
    /// Exactly, with the digamma function between the integers.
    #[default]
    Exact,
    /// As γ + ln x + 1/(2x) − 1/(12x(x + 1)), the form behind the papers' printed figures.
    Approximate,
}

impl Harmonic {
    /// H\[x\], for x of at least 1.
    pub(crate) fn of(self, x: f64) -> f64 {
        match self {
            // Digamma is a rounding error off here, enough to cross bounds that should meet.
            Self::Exact if x == 1.0 => 1.0,
            Self::Exact => EULER_MASCHERONI + digamma(x + 1.0),
            Self::Approximate => EULER_MASCHERONI + x.ln() + 0.5 / x - 1.0 / (12.0 * x * (x + 1.0)),
        }
    }
}
