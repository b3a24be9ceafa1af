//! The logic model, held to published outputs, to arithmetic and to a naive simulator.

mod tables;
mod waveforms;

use serde_json::Value;
use std::{fmt::Write, fs, path::Path};
use straggler::{Cluster, Model, Partition, Protocol, Record, Simulation};
use straggler_models::{
    logic::{Design, Logic, LogicError, Netlist, Output, Vectors},
    text::Text,
};

fn netlist(text: impl ToString) -> Netlist {
    Netlist::parse(&Text::decode("netlist", text.to_string()).unwrap()).unwrap()
}

fn vectors(text: &str, netlist: &Netlist) -> Vectors {
    Vectors::parse(&Text::decode("vectors", text).unwrap(), netlist).unwrap()
}

fn sequential() -> Simulation {
    Simulation::new().protocol(Protocol::Sequential)
}

fn parallel() -> Vec<Simulation> {
    let on = |protocol| Simulation::new().protocol(protocol);
    let mut all: Vec<_> = [2, 3, 8].map(|threads| on(Protocol::Optimistic).threads(threads)).into();
    all.extend(
        [Protocol::Conservative, Protocol::Stepped, Protocol::Auto]
            .map(|protocol| on(protocol).threads(3)),
    );
    for protocol in [Protocol::Optimistic, Protocol::Conservative, Protocol::Stepped] {
        all.push(on(protocol).cluster(Cluster::new(4)).partition(Partition::Graph));
    }
    all
}

struct Run {
    records: Vec<Record<Output>>,
    summary: Value,
    digest: Option<u64>,
    rollbacks: u64,
    end: f64,
}

impl Run {
    fn new(model: &Logic, simulation: Simulation) -> Self {
        let mut records = Vec::new();
        let report = simulation.digest(true).run_with(model, &mut records).unwrap();
        let summary = serde_json::to_value(model.summary(report.states.into_iter(), report.end));
        Self {
            records,
            summary: summary.unwrap(),
            digest: report.digest,
            rollbacks: report.statistics.rollbacks,
            end: report.end,
        }
    }

    fn outputs(&self) -> Vec<&str> {
        let cycles = self.records.iter().filter_map(|record| match &record.value {
            Output::Cycle(cycle) => Some(cycle.outputs.as_str()),
            _ => None,
        });
        cycles.collect()
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_iscas_circuits_give_their_expected_outputs_however_they_are_run() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/circuits");
    for name in ["c17", "c432", "c6288", "s27", "s5378", "s38417"] {
        let file = |extension| folder.join(name).with_extension(extension);
        let netlist = Netlist::read(file("bench")).unwrap();
        let vectors = Vectors::read(file("vectors"), &netlist).unwrap();
        let expected = fs::read_to_string(file("expected")).unwrap();
        let model = Logic::new(netlist, vectors).unwrap();
        assert!(model.lps() >= 5, "{name} has {} LPs", model.lps());

        let oracle = Run::new(&model, sequential());
        assert_eq!(oracle.outputs(), expected.lines().collect::<Vec<_>>(), "{name}");
        let mut rollbacks = 0;
        for simulation in parallel() {
            let run = Run::new(&model, simulation.clone());
            assert_eq!(run.outputs(), oracle.outputs(), "{name} {simulation:?}");
            assert_eq!((run.digest, &run.summary), (oracle.digest, &oracle.summary));
            rollbacks += run.rollbacks;
        }
        assert!(rollbacks > 0, "{name}");
    }
}

#[test]
fn generated_multipliers_multiply() {
    for bits in [2, 3, 5] {
        let pairs = 0..1_u32 << (2 * bits);
        let binary = |number| format!("{number:0width$b}", width = 2 * bits);
        let netlist = netlist(Design::multiplier(bits));
        let vectors =
            vectors(&pairs.clone().map(|pair| binary(pair) + "\n").collect::<String>(), &netlist);
        let products: Vec<_> =
            pairs.map(|pair| binary((pair >> bits) * (pair % (1 << bits)))).collect();
        assert_eq!(
            Run::new(&Logic::new(netlist, vectors).unwrap(), sequential()).outputs(),
            products
        );
    }
}

#[test]
fn a_generated_ring_computes_what_it_says_with_half_a_period_of_lookahead() {
    let inputs = (0..60_u16).map(|cycle| (cycle * 37 + 11) as u8);
    let (mut registers, mut text, mut expected) = ([0_u8; 8], String::new(), Vec::new());
    for input in inputs {
        writeln!(text, "{input:08b}").unwrap();
        expected.push(format!("{:08b}", registers[7]));
        let mut before = input ^ registers[7];
        for register in &mut registers {
            let [low, high] = (u16::from(*register) * u16::from(input)).to_le_bytes();
            before = std::mem::replace(register, low ^ high ^ before);
        }
    }
    let netlist = netlist(Design::ring(8, 8));
    let vectors = vectors(&text, &netlist);
    let model = Logic::new(netlist, vectors).unwrap();
    assert_eq!(Run::new(&model, sequential()).outputs(), expected);
    assert!((0..model.lps()).all(|lp| 2.0 * model.lookahead(lp) == model.period() as f64));
}

#[test]
fn random_vectors_follow_the_seed_and_not_the_clusters() {
    let summary = |seed, clusters| {
        let model =
            Logic::with_clusters(netlist(Design::multiplier(6)), Vectors::random(50), clusters);
        Run::new(&model.unwrap(), sequential().seed(seed)).summary
    };
    assert_eq!(summary(1, 1), summary(1, 9));
    assert_ne!(summary(1, 1)["signature"], summary(2, 1)["signature"]);
}

#[test]
fn circuits_without_gates_inputs_or_cycles_run() {
    let outputs = |text: &str, cycles| {
        let model = Logic::new(netlist(text), Vectors::random(cycles)).unwrap();
        Run::new(&model, sequential()).outputs().join(" ")
    };
    assert_eq!(outputs("OUTPUT(q)\nOUTPUT(q)\nq = DFF(q)", 2), "00 00");
    assert_eq!(outputs("OUTPUT(q)\nq = DFF(d)\nd = NOT(q)", 4), "0 1 0 1");
    assert_eq!(outputs("OUTPUT(q)\nq = DFF(d)\nd = NOT(q)", 0), "");
}

#[test]
fn vectors_of_another_netlist_are_refused() {
    let vectors = vectors("01", &netlist("INPUT(a)\nINPUT(b)"));
    assert_eq!(Logic::new(netlist("INPUT(a)"), vectors).err(), Some(LogicError::Width));
}

#[test]
fn records_survive_both_kinds_of_format() {
    let model = Logic::new(netlist(Design::multiplier(2)), Vectors::random(2)).unwrap();
    for Record { value, .. } in Run::new(&model.traced(true), sequential()).records {
        let (json, bytes) = (serde_json::to_string(&value), postcard::to_stdvec(&value));
        assert_eq!(serde_json::from_str::<Output>(&json.unwrap()).unwrap(), value);
        assert_eq!(postcard::from_bytes::<Output>(&bytes.unwrap()).unwrap(), value);
    }
}

/// Recursion would overflow the test thread's stack, and quadratic time would take hours.
#[test]
fn a_chain_of_a_million_gates_runs_and_a_loop_of_them_is_found() {
    const GATES: usize = 1_000_000;
    let mut chain = format!("OUTPUT(n{GATES})\n");
    (0..GATES).rev().for_each(|gate| writeln!(chain, "n{} = NOT(n{gate})", gate + 1).unwrap());
    let open = netlist(format!("{chain}INPUT(n0)"));
    let vectors = vectors("1\n1", &open);
    let run = Run::new(&Logic::new(open, vectors).unwrap(), sequential());
    assert_eq!(run.outputs(), ["1", "1"]);
    assert_eq!(run.summary["transitions"], GATES);

    let closed = Text::decode("loop", format!("{chain}n0 = BUF(n{GATES})")).unwrap();
    let cause = Netlist::parse(&closed).unwrap_err().cause;
    assert!(cause.contains("1000001 gates") && cause.len() < 300, "{cause}");
}
