//! The Ising model against exact results.

use straggler::{Protocol, Simulation};
use straggler_models::ising::{Averages, Ising};

fn run(side: usize, temperature: f64, until: f64) -> Averages {
    let mut model = Ising::default();
    (model.side, model.temperature) = (side, temperature);
    let report = Simulation::new().protocol(Protocol::Sequential).until(until).run(&model).unwrap();
    model.averages(report.states, report.end)
}

#[test]
fn a_large_torus_gives_onsagers_values() {
    let Averages { magnetization, energy, .. } = run(64, 2.0, 600.0);
    assert!((magnetization - 0.911).abs() < 0.01, "{magnetization}");
    assert!((energy + 1.746).abs() < 0.01, "{energy}");
}

/// On a side of 2, each neighbour counts twice.
#[test]
fn small_tori_give_the_mean_over_all_configurations() {
    for side in [2, 3] {
        let spins = side * side;
        let energy_of = |bits: usize| {
            let spin = |row: usize, column: usize| bits >> (row % side * side + column % side) & 1;
            let bond = |one, other| if one == other { -1.0 } else { 1.0 };
            let sites = (0..spins).map(|site| (site / side, site % side));
            let bonds =
                |(y, x)| bond(spin(y, x), spin(y + 1, x)) + bond(spin(y, x), spin(y, x + 1));
            sites.map(bonds).sum::<f64>()
        };
        let energies = || (0..1 << spins).map(energy_of);
        let weight = |energy: f64| (-energy / 3.0).exp();
        let exact = energies().map(|energy| energy * weight(energy)).sum::<f64>()
            / energies().map(weight).sum::<f64>()
            / spins as f64;
        let energy = run(side, 3.0, 40_000.0).energy;
        assert!((energy - exact).abs() < 0.02, "side {side}: {energy} is not {exact}");
    }
}

#[test]
fn nothing_flips_at_zero_temperature_during_or_after_the_warm_up() {
    for until in [0.0, 10.0, 100.0] {
        let Averages { magnetization, energy, .. } = run(4, 0.0, until);
        assert_eq!((magnetization, energy), (1.0, -2.0));
    }
}
