//! The results of the built-in models are released. A digest here may never change.

use crate::helpers::Folder;
use std::fs;

/// Some of the models call the system's `ln` and `exp`. These runs are short enough that glibc gives
/// the same with and without FMA.
const RELEASED: [(&str, &str); 21] = [
    ("phold --lps 21 --population 3 --until 40", "0d8cea2062a573a2"),
    ("phold --lps 21 --topology ring --lookahead 0 --work 3 --until 40", "2fdff6385bfc69c4"),
    ("queueing web-shop.toml --until 3000", "527ec6f30c7c1bd4"),
    ("logic ring.bench --cycles 5", "a45f66053a0eae24"),
    ("ising --side 6 --until 20", "0ca46882732be8c5"),
    ("fanout --lps 9 --fanout 2 --until 30", "9a20aeb816a0ba08"),
    ("steps --lps 4 --sends 0.5 --message-work 1us --until 40", "20a3ea0dd82a4ec0"),
    ("lazycrit --cycles 4 --unit 1us", "e3d096687bc1ec78"),
    ("cassandra --objects 3 --steps 12 --step-cost 1us", "4898e141849f8046"),
    ("queries --rounds 12 --writes 0.3 --cost 1us", "976e164d6cceb885"),
    ("stress --pattern ties --lps 6 --until 30", "c41c316a52908fa9"),
    ("stress --pattern bimodal --lps 6 --until 3000", "82104cf680b85b45"),
    ("stress --pattern timers --lps 6 --until 30", "2c957f6ec05a4485"),
    ("stress --pattern hot --lps 6 --until 30", "3dc308ffd5de923d"),
    ("stress --pattern payload --lps 6 --until 30", "fdb765fe39084bda"),
    ("stress --pattern overloaded --lps 6 --until 30", "2c957f6ec05a4485"),
    ("stress --pattern large-state --lps 6 --until 30", "ccb89c04b654df63"),
    ("stress --pattern race --lps 6 --until 30", "f93852dcf56958f8"),
    (
        "network tree --flows flows --like ns-3 --transport udp --buffer-packets 8",
        "19ac88b2076c5adc",
    ),
    (
        "network tree --flows flows --like ns-3 --transport reno --buffer-packets 30",
        "aca0306f722711b1",
    ),
    (
        "network tree --flows flows --like ns-3 --ecn-packets 4 --start-jitter 1us",
        "b7c12b6bb3470000",
    ),
];

#[test]
fn every_built_in_model_keeps_its_digest() {
    let folder = Folder::new();
    for example in ["web-shop.toml", "ring.bench"] {
        let path = format!("{}/../../examples/{example}", env!("CARGO_MANIFEST_DIR"));
        folder.write(example, fs::read(path).unwrap());
    }
    folder.text("generate fat-tree -k 4 --loss 0.001 --output tree");
    folder.text("generate poisson tree --load 0.6 --bytes 90kB --duration 50us --output flows");
    for (model, digest) in RELEASED {
        let report = folder.json(&format!("run {model} --ties by-sender --digest"));
        assert_eq!(report["digest"], digest, "{model}");
    }
    // This pins the order in which a seed lets tied senders go.
    assert_eq!(
        folder.json("run fanout --lps 9 --fanout 2 --until 30 --digest")["digest"],
        "e5a4df2dfb80df31"
    );
    // These pin the default rules of a network, with its lots and the paths that a seed draws.
    for (options, digest) in [
        ("--transport udp --buffer-packets 8", "8db0e6313ab3a40f"),
        ("--buffer-packets 30 --ecn-packets 4", "c451592133ba0012"),
    ] {
        let report = folder.json(&format!("run network tree --flows flows {options} --digest"));
        assert_eq!(report["digest"], digest, "{options}");
    }
    let refusal = folder.command("run --json").output().unwrap().stderr;
    let refusal = String::from_utf8(refusal).unwrap();
    for name in refusal.split_once("name a model: ").unwrap().1.trim().split(", ") {
        assert!(RELEASED.iter().any(|(model, _)| model.starts_with(name)), "{name} has none");
    }
}
