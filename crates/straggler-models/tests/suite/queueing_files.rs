//! Network files as people save them, and as they get them wrong.

use crate::networks::{figures, parse, single_station};

const SERVICE: &str = r#"service = { dist = "exponential", mean = 1 }"#;

#[test]
fn encodings_spellings_and_order_make_no_difference() {
    let clean = single_station(&format!("servers = 2\n{SERVICE}"));
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let reordered = r#"
        [station.cpu]
        service.mean = 1e0
        service.dist = 'Exponential'
        servers = 2.0
        [source.in]
        interarrival = { mean = 1.0, dist = "exponential" }
        [source.in.route]
        "cpu" = 1.0"#;
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = figures(&parse(clean).unwrap(), 100.0, 1);
    for file in [utf16, marked.into_bytes(), reordered.into()] {
        assert_eq!(figures(&parse(file).unwrap(), 100.0, 1), expected);
    }
}

#[track_caller]
fn assert_refused(file: &str, line: usize, cause: &str) {
    let error = parse(file).unwrap_err();
    assert!(error.line == Some(line) && error.cause.contains(cause), "{error}\nin:\n{file}");
}

#[test]
fn a_fault_in_a_station_is_named_with_its_line() {
    let cases = [
        ("severs = 2", "unknown key `severs`; did you mean `servers`?"),
        ("colour = 2", "expected `service`, `servers`, `jobs`, `route`"),
        ("route = { cup = 1 }", "unknown station `cup`; did you mean `cpu`?"),
        ("route = { cpu = 1.2 }", "add up to 1.2, more than 1"),
        ("route = { cpu = -0.5 }", "`station.cpu.route.cpu` cannot be negative"),
        ("route = \"cpu\"", "must be a table like { NAME = 1 }"),
        ("servers = 0", "whole number from 1"),
        ("servers = 1.5", "not 1.5"),
        ("jobs = 99999999999999999999", "whole number from 0 to 1000000"),
        ("[stations.disk]", "did you mean `station`?"),
        ("[station.disk]", "`station.disk` has no `service`"),
        ("[station.cpu]", "duplicate key"),
        ("jobs = ", "not valid TOML"),
        ("jobs =\u{a0}2", "no-break space"),
        ("route = { “cpu” = 0.5 }", "curly quotes"),
    ];
    for (line, cause) in cases {
        assert_refused(&single_station(&format!("{SERVICE}\n{line}")), 6, cause);
    }
}

#[test]
fn a_fault_in_a_distribution_is_named_with_its_line() {
    let cases = [
        (r#"dist = "exponentail", mean = 1"#, "did you mean `exponential`?"),
        (r#"dist = "exp", mean = 1"#, "did you mean `exponential`?"),
        (r#"dsit = "exponential", mean = 1"#, "did you mean `dist`?"),
        (r#"dist = "exponential", maen = 1"#, "did you mean `mean`?"),
        (r#"dist = "exponential", mean = -1"#, "cannot be negative, but is -1"),
        (r#"dist = "exponential", mean = nan"#, "must be a number, not nan"),
        (r#"dist = "exponential", mean = inf"#, "must be finite"),
        (r#"dist = "exponential", mean = 0"#, "must be above 0"),
        (r#"dist = "constant", value = "1""#, "must be a number, not \"1\""),
        (r#"dist = "uniform", min = 2, max = 1"#, "below the `min` of 2"),
        (r#"dist = "triangular", min = 1, mode = 4, max = 3"#, "to the `max` of 3"),
        (r#"dist = "normal", mean = 1, sd = 1"#, "would be negative"),
        (r#"dist = "pareto", shape = 1, scale = 1"#, "must be above 1"),
        (r#"dist = "gamma", shape = 2, scale = 1, mean = 2"#, "only one of them"),
        (r#"dist = "erlang", mean = 1"#, "has no `stages`"),
        (r#"dist = "empirical", values = []"#, "a list of numbers"),
        (r#"dist = "empirical", values = [1, -1]"#, "cannot be negative"),
        (r#"dist = "empirical", values = [1], weights = [1, 2]"#, "has 2 entries"),
        (r#"dist = "empirical", values = [1], weights = [0]"#, "are all 0"),
    ];
    for (times, cause) in cases {
        assert_refused(&single_station(&format!("service = {{ {times} }}")), 5, cause);
    }
}

#[test]
fn a_network_that_cannot_run_is_refused() {
    assert_refused("# nothing yet", 1, "no station");
    assert_refused(&format!("[station.cpu]\n{SERVICE}"), 1, "no jobs");
    let stuck = r#""constant", value = 0"#;
    let file = single_station(SERVICE).replacen(r#""exponential", mean = 1"#, stuck, 1);
    assert_refused(&file, 2, "time would never advance");
    assert_refused(&format!("deep = {}", "[".repeat(100_000)), 1, "not valid TOML");
}

#[test]
fn extreme_numbers_are_read_and_run() {
    for times in [
        r#""lognormal", mean = 1e-30, sd = 1e30"#,
        r#""lognormal", mean = 1e30, sd = 0"#,
        r#""erlang", mean = 1e-30, stages = 1_000_000"#,
        r#""weibull", shape = 0.051, mean = 1e-30"#,
        r#""gamma", shape = 1e30, scale = 1e-30"#,
        r#""triangular", min = 1, mode = 1, max = 1"#,
        r#""constant", value = 0"#,
    ] {
        let network = parse(single_station(&format!("service = {{ dist = {times} }}"))).unwrap();
        let utilization = figures(&network.warmup(1.0), 100.0, 1)[0].utilization.mean;
        assert!((0.0..=1.0).contains(&utilization), "{times}: {utilization}");
    }
}
