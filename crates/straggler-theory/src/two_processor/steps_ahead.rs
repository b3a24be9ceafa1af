//! The cost model's chain when a processor stops a fixed number of steps ahead.
//!
//! The lead is then bounded, so the chain is finite. Only a processor that is level or behind can
//! be in the slow step after a rollback, and never both at once.

use super::parameters::TwoProcessors;
use super::steady_state::steady_state;

/// The solution takes time and memory in proportion to the square of this.
pub(super) const MOST_STEPS: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
struct State {
    /// How far each processor is ahead of GVT. At least one is 0.
    leads: [usize; 2],
    /// The processor that is in the slow step after a rollback.
    restoring: Option<usize>,
}

impl State {
    fn level(restoring: Option<usize>) -> Self {
        Self { leads: [0, 0], restoring }
    }

    /// All states, in order of the lead. The first recurs whatever the parameters, as
    /// [`steady_state`] needs.
    fn all(most_lead: usize) -> Vec<Self> {
        let level = [Some(1), Some(0), None].map(Self::level);
        let apart = (1..=most_lead).flat_map(|lead| {
            [([lead, 0], None), ([lead, 0], Some(1)), ([0, lead], None), ([0, lead], Some(0))]
        });
        level.into_iter().chain(apart.map(|(leads, restoring)| Self { leads, restoring })).collect()
    }

    /// The state after a step of `processor` that rolls nothing back.
    fn after_step(self, processor: usize) -> Self {
        let mut leads = self.leads;
        leads[processor] += 1;
        let gvt = leads[0].min(leads[1]);
        Self {
            leads: leads.map(|lead| lead - gvt),
            restoring: self.restoring.filter(|&slow| slow != processor),
        }
    }
}

/// Both processors' lasting steps in a unit of time, when each stops `most_lead` steps ahead.
pub(super) fn progress(pair: TwoProcessors, f: f64, most_lead: usize) -> f64 {
    let states = State::all(most_lead);
    let number = |state| states.iter().position(|&own| own == state).expect("all are listed");
    let mut rates = vec![vec![0.0; states.len()]; states.len()];
    let mut gvt_rates = vec![0.0; states.len()];
    for (from, state) in states.iter().enumerate() {
        for processor in (0..2).filter(|&processor| state.leads[processor] < most_lead) {
            let other = 1 - processor;
            let pace = if state.restoring == Some(processor) { f } else { 1.0 };
            let mut rate = pair.rates[processor] * pace;
            // A laggard's step advances GVT, and its message is a straggler.
            if state.leads[other] > 0 {
                gvt_rates[from] = rate;
                rates[from][number(State::level(Some(other)))] += rate * pair.sends[processor];
                rate *= 1.0 - pair.sends[processor];
            }
            rates[from][number(state.after_step(processor))] += rate;
        }
    }
    let weights = steady_state(&mut rates);
    let gvt_rate: f64 = weights.iter().zip(gvt_rates).map(|(weight, rate)| weight * rate).sum();
    2.0 * gvt_rate / weights.iter().sum::<f64>()
}
