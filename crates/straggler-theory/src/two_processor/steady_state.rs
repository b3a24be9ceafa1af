//! The steady state of a finite Markov chain, by the elimination of Grassmann, Taksar and Heyman.
//! It never subtracts, so rates of any magnitudes keep their digits.

/// The weights are scaled down when one passes this, so that a long chain cannot overflow.
const LARGEST_WEIGHT: f64 = 1e150;

/// Weights in proportion to the states' probabilities. `rates[from][to]` is used up.
///
/// State 0 must be reachable from every other.
pub(super) fn steady_state(rates: &mut [impl AsMut<[f64]>]) -> Vec<f64> {
    let mut rates: Vec<&mut [f64]> = rates.iter_mut().map(AsMut::as_mut).collect();
    for last in (1..rates.len()).rev() {
        let (earlier, rest) = rates.split_at_mut(last);
        let exits = &rest[0][..last];
        let leaving: f64 = exits.iter().sum();
        for row in earlier.iter_mut().filter(|row| row[last] > 0.0) {
            row[last] /= leaving;
            let visits = row[last];
            row.iter_mut().zip(exits).for_each(|(rate, exit)| *rate += visits * exit);
        }
    }
    let mut weights = vec![1.0];
    for to in 1..rates.len() {
        let weight: f64 = weights.iter().zip(&rates).map(|(from, row)| from * row[to]).sum();
        weights.push(weight);
        if weight > LARGEST_WEIGHT {
            weights.iter_mut().for_each(|each| *each /= weight);
        }
    }
    weights
}
