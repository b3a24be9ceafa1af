//! Waveforms, against a simulator that evaluates every gate at every instant.

use super::{Run, netlist, parallel, sequential, vectors};
use std::collections::{BTreeSet, HashMap};
use straggler::{
    Model, Simulation,
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus},
};
use straggler_models::logic::{Logic, Vcd, Vectors};

const INPUTS: usize = 5;
const FLIP_FLOPS: usize = 7;
const KINDS: [&str; 8] = ["NOT", "BUFF", "AND", "NAND", "OR", "NOR", "XOR", "XNOR"];

/// Changes of nets: time, name, value.
type Waves = BTreeSet<(u64, String, bool)>;

/// Nets are numbered: inputs, flip-flops, gates.
struct Circuit {
    data: Vec<usize>,
    gates: Vec<(&'static str, Vec<usize>)>,
    outputs: Vec<usize>,
    vectors: Vec<[bool; INPUTS]>,
}

impl Circuit {
    /// Gates read only within blocks of `block` gates, so small blocks share little logic.
    fn random(seed: u64, gates: usize, block: usize) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let first = INPUTS + FLIP_FLOPS;
        let gate = |index: usize| {
            let kind = rng.random_range(0..KINDS.len());
            let fan_in = if kind < 2 { 1 } else { rng.random_range(1..6) };
            let input = |_| match rng.random_range(0..first + index % block) {
                source if source < first => source,
                gate => gate + index / block * block,
            };
            (KINDS[kind], (0..fan_in).map(input).collect())
        };
        let gates: Vec<_> = (0..gates).map(gate).collect();
        let mut nets =
            |count| (0..count).map(|_| rng.random_range(0..first + gates.len())).collect();
        let (data, outputs) = (nets(FLIP_FLOPS), nets(70));
        Self { data, outputs, gates, vectors: (0..12).map(|_| rng.random()).collect() }
    }

    fn model(&self, clusters: usize) -> Logic {
        let mut lines: Vec<_> = (0..INPUTS).map(|net| format!("INPUT(n{net})")).collect();
        lines.extend(self.outputs.iter().map(|net| format!("OUTPUT(n{net})")));
        let flip_flops = self.data.iter().map(|&data| ("DFF", vec![data]));
        for (net, (kind, inputs)) in (INPUTS..).zip(flip_flops.chain(self.gates.clone())) {
            let inputs: Vec<_> = inputs.iter().map(|input| format!("n{input}")).collect();
            lines.push(format!("n{net} = {kind}({})", inputs.join(", ")));
        }
        let netlist = netlist(lines.join("\n"));
        let text: Vec<_> = self.vectors.iter().map(|&vector| digits(vector)).collect();
        let vectors = vectors(&text.join("\n"), &netlist);
        Logic::with_clusters(netlist, vectors, clusters).unwrap().traced(true)
    }

    fn after_one_delay(&self, values: &[bool]) -> Vec<bool> {
        let gates = self.gates.iter().map(|(kind, inputs)| {
            let ones = inputs.iter().filter(|&&input| values[input]).count();
            match *kind {
                "AND" | "BUFF" => ones == inputs.len(),
                "NAND" => ones < inputs.len(),
                "OR" => ones > 0,
                "NOR" | "NOT" => ones == 0,
                "XOR" => ones % 2 == 1,
                _ => ones % 2 == 0,
            }
        });
        values[..INPUTS + FLIP_FLOPS].iter().copied().chain(gates).collect()
    }

    fn simulate(&self, period: u64) -> (Waves, Vec<String>) {
        let zeros = vec![false; INPUTS + FLIP_FLOPS + self.gates.len()];
        let mut values = (0..period).fold(zeros, |values, _| self.after_one_delay(&values));
        let change = |time, net: usize, value| (time, format!("n{net}"), value);
        let mut waves: Waves = (0..values.len()).map(|net| change(0, net, values[net])).collect();
        let mut outputs = Vec::new();
        for (cycle, vector) in (0..).zip(&self.vectors) {
            let edge = cycle * period + period / 2;
            for time in edge..edge + period {
                let mut next = self.after_one_delay(&values);
                if time == edge {
                    next[..INPUTS].copy_from_slice(vector);
                    for (net, &data) in (INPUTS..).zip(&self.data) {
                        next[net] = cycle > 0 && values[data];
                    }
                }
                let changed = (0..next.len()).filter(|&net| next[net] != values[net]);
                waves.extend(changed.map(|net| change(time, net, next[net])));
                values = next;
            }
            outputs.push(digits(self.outputs.iter().map(|&net| values[net])));
        }
        (waves, outputs)
    }
}

fn digits(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}

fn dump(model: &Logic, run: &Run) -> String {
    let (mut vcd, mut bytes) = (Vcd::new(model), Vec::new());
    vcd.begin(&mut bytes).unwrap();
    run.records.iter().for_each(|record| vcd.add(&record.value, &mut bytes).unwrap());
    vcd.finish(run.end, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn waves(dump: &str) -> Waves {
    let (mut names, mut time, mut waves) = (HashMap::new(), 0, Waves::new());
    for line in dump.lines() {
        if let ["$var", "wire", "1", code, name, "$end"] = line.split(' ').collect::<Vec<_>>()[..] {
            assert_eq!(names.insert(code, name), None);
        } else if let Some(now) = line.strip_prefix('#') {
            time = now.parse().unwrap();
        } else if let Some(code) = line.strip_prefix(['0', '1']) {
            waves.insert((time, names[code].to_owned(), line.starts_with('1')));
        }
    }
    waves
}

#[test]
fn every_glitch_of_random_circuits_comes_at_its_time() {
    let mut lookaheads = BTreeSet::new();
    for seed in 0..30 {
        let circuit = Circuit::random(seed, 3 + 10 * seed as usize, [12, 1000][seed as usize % 2]);
        for clusters in [1, 3, 16] {
            let model = circuit.model(clusters);
            let run = Run::new(&model, sequential());
            let (expected, outputs) = circuit.simulate(model.period());
            let mut found = waves(&dump(&model, &run));
            found.retain(|(_, name, _)| name != "clock");
            assert!(found == expected, "seed {seed}, {clusters} clusters");
            assert_eq!(run.outputs(), outputs);
            let is_gate = |name: &str| name[1..].parse::<usize>().unwrap() >= INPUTS + FLIP_FLOPS;
            let transitions = expected.iter().filter(|(time, name, _)| *time > 0 && is_gate(name));
            assert_eq!(run.summary["transitions"], transitions.count());
            lookaheads.extend((clusters > 1).then(|| model.lookahead(1) > 1.0));
        }
    }
    assert_eq!(lookaheads.len(), 2, "both copied and cut logic must be tried");
}

#[test]
fn the_dump_has_the_same_bytes_however_the_run_is_executed() {
    for block in [12, 1000] {
        let circuit = Circuit::random(7, 200, block);
        let bytes = |clusters, simulation: Simulation| {
            let model = circuit.model(clusters);
            let run = Run::new(&model, simulation);
            (dump(&model, &run), run.rollbacks)
        };
        let (expected, _) = bytes(1, sequential());
        let runs: Vec<_> = parallel().into_iter().map(|simulation| bytes(8, simulation)).collect();
        assert!(runs.iter().all(|(dump, _)| *dump == expected));
        assert!(runs.iter().any(|&(_, rollbacks)| rollbacks > 0));
    }
}

#[test]
fn a_shorter_run_dumps_the_start_of_the_waves_and_a_longer_one_no_more() {
    let model = Circuit::random(3, 60, 1000).model(4);
    let until = |time| waves(&dump(&model, &Run::new(&model, sequential().until(time))));
    let whole = until(1e18);
    assert_eq!(whole, until(f64::INFINITY));
    for end in 1..3 * model.period() {
        let start: Waves = whole.iter().filter(|(time, ..)| *time < end).cloned().collect();
        assert!(until(end as f64) == start, "until {end}");
    }
    let clock = whole.iter().filter(|(_, name, _)| name == "clock");
    let edges: Vec<_> = (0..25).map(|half| (half * model.period() / 2, half % 2 == 1)).collect();
    assert_eq!(clock.map(|&(time, _, value)| (time, value)).collect::<Vec<_>>(), edges);
}

#[test]
fn names_that_look_like_syntax_stay_names() {
    let netlist = netlist("INPUT($end)\nINPUT(a[3])\n22 = AND($end, a[3])\nplain_1 = NOT(22)");
    let model = Logic::new(netlist, Vectors::random(1)).unwrap().traced(true);
    let waves = waves(&dump(&model, &Run::new(&model, sequential())));
    let names: BTreeSet<_> = waves.iter().map(|(_, name, _)| name.as_str()).collect();
    assert_eq!(names, ["\\$end", "\\a[3]", "\\22", "plain_1", "clock"].into());
}
