//! Tables and units as people write them, in every reader of the command line.

use crate::helpers::Folder;

const STAR: &str = "4 1 3\n3\n0 3 100Gbps 1us 0\n1 3 100Gbps 1us 0\n2 3 100Gbps 1us 0\n";

fn with_star() -> Folder {
    let folder = Folder::new();
    folder.write("star", STAR);
    folder
}

#[test]
fn a_table_of_sizes_reads_alike_in_any_form() {
    let folder = with_star();
    let flows = |sizes: &str, options: &str| {
        folder.write("sizes", sizes);
        folder.text(&format!("generate poisson star --load 0.5 --sizes sizes {options}"))
    };
    let clean = flows("2000 0\n20000 0.5\n900000 1", "");
    assert!(clean.lines().count() > 50);
    for (sizes, options) in [
        ("235500.0\n2000 0\n20000 0.5\n900000 1", ""),
        ("\"bytes\",\"share\"\n\"2000\",\"0\"\n\"20,000\",\"0.5\"\n\"900000\",\"1\"", ""),
        ("2000;0;\n20000;0,5;\n900000;1;", ""),
        ("2000 0\n20000 0,5\n900000 1", ""),
        ("2 kB 0 %\n20kB 50%\n0.9MB 100%", ""),
        ("cdf,note,bytes\n0,least,2000\n0.5,,20000\n1,most,900000", ""),
        ("# web search, mean 1.7 MB\nx,y\n2000,0\n20000,50\n900000,100", ""),
        ("size_kb,cdf\n2,0\n20,0.5\n900,1", ""),
        ("Size (kB) CDF\n2 0\n20 0.5\n900 1", ""),
        ("# size_kb cdf\n2 0\n20 0.5\n900 1", ""),
        ("2 1 0\n20 1 0.5\n900 1 1", "--size-unit kB"),
        ("packets,cdf\n4,0\n40,0.5\n1800,1", "--size-unit 500"),
    ] {
        assert_eq!(flows(sizes, options), clean, "{sizes}");
    }
    for (sizes, cause) in [
        ("2 1 0\n700 1 1", "line 1: this looks like a file of ns-2"),
        ("size_pkts,cdf\n2,0\n700,1", "--size-unit"),
        ("# sizes in kB\n2 0\n700 1", "line 1: `kB` may be the unit"),
        ("#N/A 0\n5 0.5\n700 1", "line 1: the size `#N/A`"),
        ("bytes,cdf\n2,\n5,0.5\n700,1", "line 2: the share is empty"),
        ("2\n5 0.5\n700 1", "line 1: 2 has no share"),
        ("2 0\n5 0.5 9\n700 1", "line 2: expected a size"),
    ] {
        folder.write("sizes", sizes);
        folder.fails("generate permutation star --sizes sizes", 2, cause);
    }
}

#[test]
fn an_incast_may_ask_for_more_than_its_receiver_can_take() {
    let folder = with_star();
    let flows = folder.text("generate incast star --load 2.56 --bytes 10kB --duration 10ms");
    let load = (flows.lines().count() - 1) as f64 * 8e4 / 1e9;
    assert!((load - 2.56).abs() < 0.1, "{load}");
    folder.fails("generate incast star --load 50", 2, "--load is at most 4");
}

#[test]
fn vectors_may_be_a_sheet_and_wide_output_is_one() {
    let folder = Folder::new();
    folder
        .write("c.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(time)\ny = BUF(a)\ntime = BUF(b)");
    let line = "run logic c.bench --vectors v --output o.csv --wide";
    for vectors in [
        "0;1\n;\n1;1",
        "\"0\",\"1\"\n\"1\",\"1\"",
        "b,a\n1,0\n1,1",
        "Our tests\ncycle\tb\ta\n7\tTRUE\tFALSE\n8\t1.0\t1.0",
        "# b a\n1 0\n1 1",
    ] {
        folder.write("v", vectors);
        folder.text(line);
        let table = folder.read("o.csv");
        let rows: Vec<_> = table.lines().filter_map(|row| row.splitn(3, ',').last()).collect();
        assert_eq!(rows, ["cycle,y,value.time", "0,0,1", "1,1,1"], "{vectors}");
    }
    for (vectors, cause) in [
        ("0,1\n1,0\n#N/A,1\n1,1", "line 3: a vector has only 0 and 1, not `#` in `#N/A,1`"),
        ("a,b\n1,0\n,1", "line 3: the input `a` is ``"),
        ("a,c\n1,0", "line 1: the header lacks the input `b`"),
    ] {
        folder.write("v", vectors);
        folder.fails(line, 2, cause);
    }
}

#[test]
fn early_effects_are_refused_or_moved_up_to_their_causes() {
    let folder = Folder::new();
    folder.write("t.csv", "id,lp,time,cause,cost\na,x,4,,1\nb,y,0,a,1\nc,z,1,b,1\nd,x,9,,1\n");
    let line = "analyze --trace t.csv --processors 2";
    folder.fails(line, 2, "--move-early-effects");
    let line = format!("{line} --move-early-effects");
    assert_eq!(folder.json(&line)["critical_path_seconds"], 3.0);
    folder.write("t.csv", "id,lp,time,cause\na,x,4,b\nb,y,0,a\n");
    folder.fails(&line, 2, "cycle");
}

#[test]
fn the_flows_of_several_files_are_carried_together() {
    let folder = with_star();
    folder.write("background", "1\n0 1 3 100 9000 0\n");
    folder.write("incast", "Connections 2\n0->2 start 60 size 500\n1->2 start 120 size 500\n");
    folder.write("all", "src,dst,bytes,start\n0,1,9000,0\n0,2,500,60\n1,2,500,120\n");
    folder.fails("run network star --flows background --flows incast", 2, "--start-unit us");
    let line = "run network star --start-unit us --digest --flows";
    let apart = format!("{line} background --flows incast");
    assert_eq!(folder.json(&apart)["digest"], folder.json(&format!("{line} all"))["digest"]);
    assert!(folder.command(&apart).assert().get_output().stderr.is_empty());
    folder.fails(&format!("{apart} --html incast"), 2, "same file");
}

#[test]
fn the_times_of_a_network_take_units() {
    let folder = with_star();
    folder.write("flows", "src,dst,bytes,start_ns\n0,1,90000,0\n1,2,90000,1100\n");
    let run = |times: &str| {
        let files = "--samples s.csv --log l.jsonl --sync optimistic --threads 2 --digest";
        let results = folder.json(&format!("run network star --flows flows {files} {times}"));
        (results["digest"].clone(), folder.read("s.csv"), folder.read("l.jsonl"))
    };
    assert_eq!(
        run("--until 0.01ms --sample-every 2us --log-from 1.1us --log-until 9us --window 1e6ps"),
        run("--until 10000 --sample-every 2000 --log-from 1100 --log-until 9000 --window 1000")
    );
    for task in ["check", "analyze"] {
        let events = |until| {
            folder.json(&format!("{task} network star --flows flows --until {until}"))["events"]
                .as_u64()
        };
        assert!(events("1.1us") == events("1100") && events("1100") < events("1101"), "{task}");
    }
    let means = |list| {
        let line =
            format!("experiment network star --flows flows --replications 2 --vary until={list}");
        let points = folder.json(&line)["points"].take();
        [0, 1].map(|place| points[place]["runs"].clone())
    };
    assert_eq!(means("5us,1ms"), means("5000,1e6"));
}

#[test]
fn a_model_whose_time_has_no_unit_refuses_one() {
    let folder = Folder::new();
    for (line, option) in [
        ("run phold", "--until"),
        ("check phold", "--until"),
        ("analyze phold", "--until"),
        ("experiment phold", "--until"),
        ("run phold", "--sample-every"),
        ("run phold", "--window"),
    ] {
        let cause = format!("{option} takes a plain number, since this model's time has no unit");
        folder.fails(&format!("{line} {option} 1s"), 2, &cause);
    }
}
