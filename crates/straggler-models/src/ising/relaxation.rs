//! How long the Ising model takes to forget that all spins began up.
//!
//! Near the critical temperature every replication keeps the same bias, so their spread does not show it.
//! These are the model's scaling laws, with factors that were fitted to runs on sides from 4 to 64.

use super::Ising;
use straggler::Caveat;

const TOO_EARLY: &str = "the warm-up is too short to forget that all spins began up";
const REVERSES: &str = "the spins reverse together, but too rarely for a run of this length";

/// Regions of a size relax in this factor times the size to the dynamic exponent.
const RELAXATION_FACTOR: f64 = 2.5;
const DYNAMIC_EXPONENT: f64 = 2.17;
/// The magnetization of a region fluctuates by its size to this power, over the side.
const FLUCTUATION_EXPONENT: f64 = 0.875;
/// The size of the start's bias in those units, above and below the critical temperature.
const DISORDERED_BIAS: f64 = 0.6;
const ORDERED_BIAS: f64 = 0.06;
/// Reversals of the whole torus get rarer by the exponential of its side, times the interface tension,
/// times a factor in this range.
const REVERSAL_FACTORS: [f64; 2] = [1.4, 2.0];

/// A run has no caveat if its bias would not show in the mean of this many runs.
const RUNS_WITHOUT_CAVEAT: f64 = 100.0;
/// A warm-up that is advised serves this many.
const RUNS_AFTER_ADVICE: f64 = 1000.0;

/// A bias that fades exponentially.
#[derive(Clone, Copy)]
struct Decay {
    time: f64,
    /// Its size at first, over that of the figure's fluctuations.
    size: f64,
}

impl Decay {
    /// How many runs can be averaged before the bias reaches a third of their standard error.
    fn runs_before_bias(self, warmup: f64, span: f64) -> f64 {
        let bias =
            self.size * (-warmup / self.time).exp() * (self.time / span / 2.0).sqrt().min(1.0);
        (3.0 * bias).powi(-2)
    }

    fn warmup(self, span: f64) -> f64 {
        self.time / 2.0 * (RUNS_AFTER_ADVICE / self.runs_before_bias(0.0, span)).ln()
    }
}

impl Ising {
    /// A warm-up for a run that measures for `span`, if the present one is too short.
    #[must_use]
    pub fn needed_warmup(&self, span: f64) -> Option<f64> {
        self.caveats(span).iter().filter_map(|caveat| caveat.warmup).reduce(f64::max)
    }

    /// Those of a run that has measured for `span`.
    pub(super) fn caveats(&self, span: f64) -> Vec<Caveat> {
        if span <= 0.0 || self.temperature == 0.0 {
            return Vec::new();
        }
        let local = self.local_decay();
        let runs = local.runs_before_bias(self.warmup, span);
        let mut magnetization = (TOO_EARLY, local, runs);
        if self.tension() > 0.0 {
            // The mean is that of the ordered phase while hardly any run reverses, and 0 after many have.
            let [soonest, latest] = REVERSAL_FACTORS.map(|factor| {
                relaxation(self.side as f64) * (factor * self.tension() * self.side as f64).exp()
            });
            let (ordered, reversal) =
                (soonest / (self.warmup + span) / 2.0, Decay { time: latest, size: 1.0 });
            if ordered < runs.min(RUNS_WITHOUT_CAVEAT) {
                let mixed = reversal.runs_before_bias(self.warmup, span);
                magnetization = (REVERSES, reversal, ordered.max(mixed));
            }
        }
        let caveat = |(figure, (reason, decay, runs)): (&str, (&str, Decay, f64))| {
            let caveat = Caveat::new(figure, reason).replications(1..=runs as usize);
            (runs < RUNS_WITHOUT_CAVEAT).then(|| caveat.warmup(decay.warmup(span)))
        };
        let figures = [("magnetization", magnetization), ("energy", (TOO_EARLY, local, runs))];
        let with_end = |caveat: Caveat| match caveat.warmup {
            Some(warmup) => caveat.until(warmup + span),
            None => caveat,
        };
        figures.into_iter().filter_map(caveat).map(with_end).collect()
    }

    /// Onsager's tension of an interface. Above the critical temperature it is negative, and its size is one
    /// over the correlation length.
    fn tension(&self) -> f64 {
        2.0 / self.temperature + self.temperature.recip().tanh().ln()
    }

    /// That of regions as large as the correlation length.
    fn local_decay(&self) -> Decay {
        let (side, tension) = (self.side as f64, self.tension());
        let length =
            if tension > 0.0 { 0.5 / tension } else { tension.abs().recip() }.clamp(1.0, side);
        let is_ordered = tension > 0.0 && length < side / 4.0;
        let bias = if is_ordered { ORDERED_BIAS } else { DISORDERED_BIAS };
        Decay { time: relaxation(length), size: bias * side / length.powf(FLUCTUATION_EXPONENT) }
    }
}

fn relaxation(size: f64) -> f64 {
    RELAXATION_FACTOR * size.powf(DYNAMIC_EXPONENT)
}
