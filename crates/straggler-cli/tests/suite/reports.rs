//! Files as people have them, and figures that could mislead. The small inputs are in `tests/reports`.

use crate::helpers::Folder;
use serde_json::{Value, json};
use std::fs;

fn folder() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reports")).unwrap() {
        let entry = entry.unwrap();
        folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    folder
}

/// What a command that must succeed prints with `--json`, and its warnings.
fn results(folder: &Folder, line: &str) -> (Value, String) {
    let output = folder.command(&format!("{line} --json")).assert().success().get_output().clone();
    (serde_json::from_slice(&output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

/// An empty `warning` stands for none.
#[track_caller]
fn assert_outputs(folder: &Folder, arguments: &str, expected: &str, warning: &str) {
    let (_, said) = results(folder, &format!("run logic {arguments} --output o.csv"));
    let records = folder.read("o.csv");
    let outputs: Vec<_> = records.lines().skip(1).filter_map(|it| it.split(',').nth(1)).collect();
    assert_eq!(outputs.join(" "), expected, "{arguments}");
    assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{arguments}: {said}");
}

#[test]
fn the_netlists_of_other_tools_are_read() {
    let folder = folder();
    folder.write("implied.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(vdd)\ny = OR(b, gnd)");
    let header = "# Benchmark \"m\" written by ABC on Mon Jan  1 00:00:00 2024\n";
    folder.write("abc.bench", header.to_owned() + &folder.read("mux.bench"));
    for (netlist, outputs, warning) in [
        ("abc.bench", "1 0 0 1", ""),
        ("abc.bench --mux locking", "0 1 1 0", ""),
        ("lut.bench", "0 1 0 0", ""),
        ("constants.bench", "00 00 00 10", ""),
        ("implied.bench", "01 11 01 11", ""),
        ("mux.bench", "0 1 1 0", "0 picks a"),
        ("mux.bench --mux locking", "0 1 1 0", ""),
        ("mux.bench --mux abc", "1 0 0 1", ""),
        (
            "dead-undriven.bench",
            "0 0 0 1",
            "line 5: net `nowhere` has no driver, but reaches no output",
        ),
    ] {
        assert_outputs(&folder, &format!("{netlist} --vectors two.vectors"), outputs, warning);
    }
}

#[test]
fn both_pattern_formats_of_atalanta_are_read() {
    let folder = folder();
    assert_outputs(&folder, "and.bench --vectors end.vec", "0 1", "");
    let file = "* Name of circuit:  lut.bench\n* Primary inputs :\n  a\n  b \n\n* Primary outputs:\n  y\n\n\
                * Test patterns and fault free responses:\n\ny /0\n   1: 01 1\na->y /1\n   2: 10 0\n";
    for (file, outputs, warning) in [
        (file.to_owned(), "1 0", ""),
        (file.replace("a\n  b", "b a"), "0 1", ""),
        (file.replace("01 1", "x1 1"), "1 0", "line 12: each `x` in a vector is taken as 0"),
    ] {
        folder.write("lut.test", file);
        assert_outputs(&folder, "lut.bench --vectors lut.test", outputs, warning);
    }
}

#[test]
fn a_dump_is_ascii() {
    let folder = folder();
    folder.write("names.bench", "INPUT(ä)\nINPUT(ö)\nOUTPUT(y)\ny = AND(ä, ö)");
    assert_outputs(&folder, "names.bench --vectors two.vectors --vcd w.vcd", "0 0 0 1", "");
    let dump = folder.read("w.vcd");
    assert!(dump.is_ascii() && dump.contains(r"\(U+00E4) $end") && dump.contains("(U+00F6)"));
}

#[test]
fn a_legacy_code_page_is_refused_wherever_its_letters_are_used() {
    let folder = folder();
    folder.write("old.toml", [b"# caf\xe9\n", folder.read("drains.toml").as_bytes()].concat());
    folder.text("run queueing old.toml");
    folder.write("old.csv", b"id,lp,time,cause,gr\xf6\xdfe\n1,a,0,,\xbd\n");
    folder.text("analyze --trace old.csv --processors 2");
    for (file, line) in [
        (&b"INPUT(\xe4)\nOUTPUT(\xf6)"[..], "run logic old --cycles 1"),
        (b"id,lp,time,cause\n1,caf\xe9,0,\n", "analyze --trace old"),
        (b"[station.\"caf\xe9\"]\njobs = 1", "run queueing old"),
    ] {
        folder.write("old", file);
        folder.fails(line, 2, "cannot be read; the line has bytes that are not UTF-8");
    }
}

#[test]
fn the_traces_of_other_programs_are_read() {
    let folder = folder();
    folder.write("log.csv", "Event No,Module,t,cause\n0,net,0,-1\n1,host,1,0\n");
    for (trace, events, is_mid_run) in
        [("cause-minus-one.csv", 3, false), ("window.csv", 2, true), ("dates.csv", 2, false)]
    {
        let (analysis, said) = results(&folder, &format!("analyze --trace {trace} --processors 2"));
        assert_eq!(analysis["events"], events);
        assert_eq!(analysis["critical_path_seconds"], f64::from(events));
        assert_eq!(said.contains("the recording began mid-run"), is_mid_run, "{said}");
    }
    let line = "analyze --trace log.csv --processors 2";
    folder.fails(line, 2, "--columns maps other names");
    folder.fails(&format!("{line} --columns when=t"), 2, "`when=t` is not COLUMN=NAME");
    let mut mapped = folder.command(line);
    let mapped = mapped.args(["--columns", "id=Event No,lp=module,time=t"]).assert().success();
    assert!(mapped.get_output().stdout.starts_with(b"events         2 on 2 LPs"));
}

#[test]
fn a_network_that_drains_is_measured_until_it_is_empty() {
    let folder = folder();
    let (run, _) = results(&folder, "run queueing drains.toml");
    let oven = &run["summary"]["stations"]["oven"];
    assert_eq!([&run["end_time"], &oven["utilization"], &oven["mean_jobs"]], [300.0, 1.0, 2.0]);

    let drains = folder.read("drains.toml");
    for (route, stop_reason) in [("0.9", "exhausted"), ("1", "until")] {
        folder.write("loop.toml", format!("{drains}route = {{ oven = {route} }}"));
        let (run, _) = results(&folder, "run queueing loop.toml");
        assert_eq!(run["stop_reason"], stop_reason);
        assert_eq!(run["summary"]["stations"]["oven"]["utilization"], 1.0);
    }
    let slow = drains.replace("jobs = 3", "jobs = 10000") + "route = { oven = 0.99999 }";
    folder.write("slow.toml", slow);
    assert_eq!(results(&folder, "run queueing slow.toml").0["stop_reason"], "until");
}

#[test]
fn a_source_that_leaks_is_named() {
    let warning = "source `door` leaves a probability of 0.5 unassigned";
    folder().fails("run queueing source-leak.toml --until 1000", 0, warning);
}

#[test]
fn no_interval_passes_what_is_possible() {
    let folder = folder();
    let highs = |line| {
        let (run, _) = results(&folder, line);
        let intervals = &run["summary"]["stations"]["desk"]["confidence_95"];
        json!(["throughput", "utilization", "mean_jobs"].map(|figure| &intervals[figure][1]))
    };
    assert_eq!(highs("run queueing hourly.toml --warmup 100 --until 2400"), json!([1.0, 1.0, 1.0]));
    // One job keeps the desk busy but for short trips to the door.
    let closed = "[station.desk]\njobs = 1\nservice = { dist = \"constant\", value = 1 }\n\
                  route = { desk = 0.9, door = 0.1 }\n[station.door]\nroute = { desk = 1 }\n\
                  service = { dist = \"exponential\", mean = 0.001 }";
    folder.write("closed.toml", closed);
    assert_eq!(highs("run queueing closed.toml --until 4000"), json!([1.0, 1.0, 1.0]));
}

#[test]
fn pages_name_the_model_its_parameters_and_its_results() {
    let folder = Folder::new();
    let (run, _) =
        results(&folder, "run phold --lps 4096 --remote 0.125 --until 2 --html run.html");
    folder
        .text("analyze phold --lps 4096 --remote 0.125 --until 20 --event-cost 1us --html a.html");
    let (run_page, analysis_page) = (folder.read("run.html"), folder.read("a.html"));
    for page in [&run_page, &analysis_page] {
        assert!(page.contains("of phold</h1>") && page.contains("<td>remote</td><td>0.125</td>"));
    }
    assert!(run_page.contains(run["summary"]["checksum"].as_str().unwrap()));
    assert!(!analysis_page.contains(">0.0%<"));
}

/// `taskset` leaves it one core.
#[cfg(target_os = "linux")]
#[test]
fn the_page_of_a_rough_forecast_says_so_and_advises_for_this_machine_first() {
    let folder = Folder::new();
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let cores = status.split_once("Cpus_allowed_list:").unwrap().1.trim_start();
    let core = cores.split(|it: char| !it.is_ascii_digit()).next().unwrap();
    let mut command = assert_cmd::Command::new("taskset");
    command.args(["-c", core, env!("CARGO_BIN_EXE_straggler")]).current_dir(folder.path(""));
    let line = "analyze phold --lps 512 --until 10 --event-cost 1ms --html a.html";
    command.args(line.split(' ')).assert().success();
    let page = folder.read("a.html");
    assert!(page.contains("the forecast is rough") && !page.contains("Go parallel"), "{page}");
    assert!(
        page.contains("<p>Stay sequential on this machine (--sync sequential). On a machine with")
    );
}
