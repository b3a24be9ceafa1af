//! The Ising model on a torus, in continuous time: every spin updates itself when its own clock
//! rings, and messages only carry news of flips.

mod relaxation;

use rand_distr::Exp1;
use serde::{Deserialize, Serialize};
use straggler::{Caveat, Context, Model, rand::RngExt};

/// A square of spins, all up at first, one to an LP. Each tries to flip once per unit of time on
/// average, by the Metropolis rule. Its neighbours learn of a flip at once: there is no lookahead.
///
/// The coupling and Boltzmann's constant are 1, so the critical temperature is 2.269.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ising {
    /// The spins along each side; at least 2.
    pub side: usize,
    /// The temperature; not negative.
    pub temperature: f64,
    /// The time that the averages leave out, in which the start is forgotten.
    pub warmup: f64,
}

/// The state of one [`Ising`] site.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spin {
    /// 1 or -1.
    value: i8,
    /// The sum of the four neighbours' values.
    field: i8,
    /// The integrals below cover the time from the end of the warm-up to this one.
    integrated_to: f64,
    magnetization: f64,
    energy: f64,
}

/// What happens to a [`Spin`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// It tries to flip.
    Attempt,
    /// A neighbour has flipped to this value.
    Flipped(i8),
}

/// The results of an [`Ising`] run: per spin, and averaged over the time after the warm-up. A run
/// that ends sooner gives those of its last configuration.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Averages {
    /// From -1, all down, to 1, all up.
    pub magnetization: f64,
    /// From -2, all aligned, to 2.
    pub energy: f64,
}

impl Default for Ising {
    fn default() -> Self {
        Self { side: 64, temperature: 2.0, warmup: 25.0 }
    }
}

impl Spin {
    /// Half of each bond is the neighbour's.
    fn energy_now(&self) -> f64 {
        -0.5 * f64::from(self.value * self.field)
    }

    fn integrate_to(&mut self, now: f64) {
        let span = (now - self.integrated_to).max(0.0);
        self.integrated_to = self.integrated_to.max(now);
        self.magnetization += span * f64::from(self.value);
        self.energy += span * self.energy_now();
    }
}

impl Ising {
    /// The results of a run, from its final states and the time at which it ended.
    pub fn averages(&self, spins: impl IntoIterator<Item = Spin>, end: f64) -> Averages {
        let (mut magnetization, mut energy) = (0.0, 0.0);
        let span = end - self.warmup;
        for mut spin in spins {
            if span > 0.0 {
                spin.integrate_to(end);
                magnetization += spin.magnetization / span;
                energy += spin.energy / span;
            } else {
                magnetization += f64::from(spin.value);
                energy += spin.energy_now();
            }
        }
        let count = self.lps() as f64;
        Averages { magnetization: magnetization / count, energy: energy / count }
    }

    fn neighbours(&self, lp: usize) -> [usize; 4] {
        let side = self.side;
        let (row, column) = (lp / side, lp % side);
        let before = |index| if index == 0 { side - 1 } else { index - 1 };
        let after = |index| if index == side - 1 { 0 } else { index + 1 };
        [(before(row), column), (row, before(column)), (row, after(column)), (after(row), column)]
            .map(|(row, column)| row * side + column)
    }

    fn schedule_attempt(context: &mut Context<Self>) {
        let delay = context.rng().sample(Exp1);
        context.send(context.id(), delay, Event::Attempt);
    }

    fn accepts_flip(&self, spin: &Spin, context: &mut Context<Self>) -> bool {
        // An exponential draw exceeds x with probability exp(-x), and needs no call to `exp`.
        let rise = 2.0 * f64::from(spin.value * spin.field);
        self.temperature * context.rng().sample::<f64, _>(Exp1) >= rise
    }
}

impl Model for Ising {
    type State = Spin;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.side.saturating_mul(self.side)
    }

    fn init(&self, context: &mut Context<Self>) -> Spin {
        if !(self.side >= 2 && self.temperature >= 0.0 && self.warmup >= 0.0) {
            context.fail("the side must be at least 2, the temperature and warm-up at least 0");
        }
        Self::schedule_attempt(context);
        Spin { value: 1, field: 4, integrated_to: self.warmup, magnetization: 0.0, energy: 0.0 }
    }

    #[inline]
    fn handle(&self, spin: &mut Spin, event: &Event, context: &mut Context<Self>) {
        if let Event::Flipped(value) = event {
            spin.integrate_to(context.now());
            spin.field += 2 * value;
            return;
        }
        Self::schedule_attempt(context);
        if self.accepts_flip(spin, context) {
            spin.integrate_to(context.now());
            spin.value = -spin.value;
            for neighbour in self.neighbours(context.id()) {
                context.send(neighbour, 0.0, Event::Flipped(spin.value));
            }
        }
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some(self.neighbours(lp).into())
    }

    fn summary(&self, spins: impl Iterator<Item = Spin>, end: f64) -> impl Serialize {
        #[derive(Serialize)]
        struct Summary {
            #[serde(flatten)]
            averages: Averages,
            #[serde(skip_serializing_if = "Vec::is_empty")]
            caveats: Vec<Caveat>,
        }
        Summary { averages: self.averages(spins, end), caveats: self.caveats(end - self.warmup) }
    }
}
