//! Tables, multiplexers, constants and flip-flops that start at 1, held to a direct evaluation.

use super::{Run, netlist, sequential, vectors};
use std::fmt::Write;
use straggler::{
    Cluster, Simulation,
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus},
};
use straggler_models::logic::Logic;

const INPUTS: usize = 5;
/// The inputs are followed by `gnd`, `vdd` and four flip-flops, and then by the gates.
const FIRST_GATE: usize = INPUTS + 6;
const NETS: usize = 60;

/// The inputs of a gate, and its output for each number that they spell.
type Gate = (Vec<usize>, Vec<bool>);

fn any_gate(net: usize, text: &mut String, rng: &mut Xoshiro256PlusPlus) -> Gate {
    let width = [1, 2, 3, 3, 6, 10][rng.random_range(0..6)];
    let inputs: Vec<usize> = (0..width).map(|_| rng.random_range(0..net)).collect();
    let names = inputs.iter().map(|net| format!("n{net}")).collect::<Vec<_>>().join(", ");
    let mut truth: Vec<bool> = (0..1 << width).map(|_| rng.random()).collect();
    let kind = match (width, rng.random()) {
        (3, true) => {
            truth = (0..8).map(|index| index >> (1 + index % 2) & 1 == 1).collect();
            "MUX".into()
        }
        (2, true) => {
            truth = vec![true, false, false, true];
            "NXOR".into()
        }
        _ => {
            let digit = |bits: &[bool]| bits.iter().rfold(0, |sum, &bit| 2 * sum + u8::from(bit));
            let digits = truth.chunks(4).rev().map(|bits| format!("{:x}", digit(bits)));
            format!("LUT 0x{} ", digits.collect::<String>())
        }
    };
    writeln!(text, "n{net} = {kind}( {names} )").unwrap();
    (inputs, truth)
}

#[test]
fn random_circuits_give_the_outputs_of_their_truth_tables() {
    let mut rollbacks = 0;
    for seed in 0..30 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut text: String = (0..INPUTS).map(|net| format!("INPUT(n{net})\n")).collect();
        text.extend((0..NETS).map(|net| format!("OUTPUT(n{net})\n")));
        let data @ [a, b, c, d] = [(); 4].map(|()| rng.random_range(0..NETS));
        writeln!(text, "n5 = gnd\nn6 = vdd\nn7 = DFF0(n{a})\nn8 = DFF1(n{b})\nn9 = DFF1(n{c})")
            .unwrap();
        writeln!(text, "n10 = DFFRSE( n{d}, gnd, gnd, gnd, gnd )").unwrap();
        let gates: Vec<Gate> =
            (FIRST_GATE..NETS).map(|net| any_gate(net, &mut text, rng)).collect();

        let spell = |bits: &[bool]| bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
        let (mut held, mut stimulus, mut expected) =
            ([false, true, true, false], Vec::new(), Vec::new());
        for _ in 0..20 {
            let mut nets: Vec<bool> = (0..INPUTS).map(|_| rng.random()).collect();
            stimulus.push(spell(&nets));
            nets.extend([false, true].into_iter().chain(held));
            for (inputs, truth) in &gates {
                let index = inputs.iter().rfold(0, |sum, &net| 2 * sum + usize::from(nets[net]));
                nets.push(truth[index]);
            }
            expected.push(spell(&nets));
            held = data.map(|net| nets[net]);
        }
        let [stimulus, expected]: [Vec<String>; 2] = [stimulus, expected];
        for (clusters, simulation) in
            [(1, sequential()), (7, Simulation::new().cluster(Cluster::new(4)))]
        {
            let circuit = netlist(&text);
            let stimulus = vectors(&stimulus.join("\n"), &circuit);
            let run =
                Run::new(&Logic::with_clusters(circuit, stimulus, clusters).unwrap(), simulation);
            assert_eq!(run.outputs(), expected, "seed {seed}");
            rollbacks += run.rollbacks;
        }
    }
    assert!(rollbacks > 0);
}
