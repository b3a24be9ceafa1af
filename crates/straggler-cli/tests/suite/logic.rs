//! `run logic` and `generate`.

use crate::helpers::Folder;

const TOGGLE: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(q)\nOUTPUT(both)\n\
                      both = AND(a, b)\nnext = XOR(q, both)\nq = DFF(next)\n";
const VECTORS: &str = "11\n01\n11\n00\n";
const RUN: &str = "run logic c.bench --vectors c.vectors";

/// One way in which people save a text.
type Saver<'a> = &'a dyn Fn(&str) -> Vec<u8>;

fn toggle() -> Folder {
    let folder = Folder::new();
    folder.write("c.bench", TOGGLE);
    folder.write("c.vectors", VECTORS);
    folder
}

#[test]
fn each_cycle_is_one_record_with_or_without_waveforms() {
    let folder = toggle();
    folder.text(&format!("{RUN} --output plain.csv"));
    assert_eq!(folder.read("plain.csv"), "cycle,outputs\n0,01\n1,10\n2,11\n3,00\n");
    let results = folder.json(&format!("{RUN} --output traced.jsonl --vcd c.vcd"));
    let records = folder.read("traced.jsonl");
    assert!(records.starts_with("{\"cycle\":0,\"outputs\":\"01\"}\n"), "{records}");
    assert_eq!(records.lines().count(), 4);
    assert_eq!(results["stop_reason"], "exhausted");
    assert_eq!(results["summary"]["cycles"], 4);
    assert!(folder.read("c.vcd").ends_with("\n#45\n"));
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let folder = toggle();
    let clean = folder.json(&format!("{RUN} --digest"))["digest"].clone();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let savers: [Saver; 6] = [
        &|text| text.replace('\n', "\r\n").into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n"))),
        &|text| text.to_lowercase().into(),
        &|text| text.replace(' ', "\t").replace('(', "\t( ").replace('\n', "\t\n\t").into(),
        &|text| format!("# a = b\n\n{}", text.replace('\n', " # (note)\n \n")).into(),
    ];
    for save in savers {
        folder.write("c.bench", save(TOGGLE));
        folder.write("c.vectors", save(VECTORS));
        assert_eq!(folder.json(&format!("{RUN} --digest"))["digest"], clean);
    }
}

#[test]
fn bad_input_is_named_and_loses_no_file() {
    let page = "<!DOCTYPE html>\n<html><body>Not found</body></html>";
    let cases = [
        ("c.bench", TOGGLE.replace("(q, both)", "(q, bath)"), "line 6: net `bath` is undefined"),
        ("c.bench", TOGGLE.replace("OUTPUT(q)", "OUTPUT(z)"), "line 3: net `z` is undefined"),
        ("c.bench", format!("{TOGGLE}both = NOT(a)"), "line 8: net `both` is driven twice"),
        ("c.bench", format!("{TOGGLE}a = NOT(b)"), "line 8: net `a` is driven twice"),
        ("c.bench", TOGGLE.replace("XOR", "MAJ"), "line 6: unknown gate `MAJ`"),
        ("c.bench", TOGGLE.replace("XOR", "MUX"), "line 6: MUX takes 3 inputs, not 2"),
        ("c.bench", TOGGLE.replace("XOR", "LUT 0x16"), "line 6: the mask has 5 bits"),
        ("c.bench", TOGGLE.replace("XOR", "LUT 6"), "line 6: a LUT needs a mask such as 0x8"),
        (
            "c.bench",
            TOGGLE.replace("DFF(next", "DFFRSE(next, gnd, a, gnd, gnd"),
            "line 7: the control inputs of DFFRSE must be gnd, not `a`",
        ),
        ("c.vectors", "11\nEND\n10\n".into(), "line 3: the file goes on after END on line 2"),
        ("c.bench", TOGGLE.replace("DFF", "BUF"), "line 7: combinational loop"),
        ("c.bench", TOGGLE.replace("AND", "NOT"), "line 5: NOT takes one input, not 2"),
        ("c.bench", TOGGLE.replace("a, b", ""), "line 5: AND needs an input"),
        ("c.bench", TOGGLE.replace("a, b", "a b"), "line 5: `a b` is not one net"),
        ("c.bench", TOGGLE.replace("next)", "ne"), "line 7: expected INPUT(net)"),
        ("c.bench", String::new(), "line 1: the file is empty"),
        ("c.bench", "# nothing\n".into(), "line 1: the netlist is empty"),
        ("c.bench", page.into(), "line 1: this is an HTML page"),
        ("c.vectors", "11\n\n011\n".into(), "line 3: the vector has a width of 3"),
        ("c.vectors", "11\n1x\n".into(), "line 2: a vector has only 0 and 1, not `x`"),
        ("c.vectors", String::new(), "line 1: the file is empty"),
        ("c.vectors", page.into(), "line 1: this is an HTML page"),
    ];
    for (file, contents, cause) in cases {
        let folder = toggle();
        folder.write(file, contents);
        folder.write("old.jsonl", "records");
        folder.write("old.vcd", "waves");
        let line = format!("{RUN} --output old.jsonl --vcd old.vcd");
        folder.fails(&line, 2, &format!("{file}, {cause}"));
        assert_eq!([folder.read("old.jsonl"), folder.read("old.vcd")], ["records", "waves"]);
    }
}

#[test]
fn bad_arguments_are_refused() {
    let folder = toggle();
    folder.fails("run logic c.bench", 2, "--vectors");
    folder.fails(&format!("{RUN} --cycles 3"), 2, "give either --vectors or --cycles");
    folder.fails("run logic c.bench --cycles 18446744073709551615", 2, "at most");
    folder.fails(&format!("{RUN} --vcd c.vectors"), 2, "same file");
    assert_eq!(folder.read("c.vectors"), VECTORS);
    folder.fails("generate multiplier --bits 1", 2, "at least 2");
    folder.fails("generate ring --cores 99999999999999", 2, "limit");
}

#[test]
fn the_example_is_what_its_first_line_generates() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/ring.bench");
    let example = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let command = example.lines().next().unwrap().strip_prefix("# straggler ").unwrap();
    let folder = Folder::new();
    folder.text(&format!("{command} --output ring.bench"));
    assert!(folder.read("ring.bench") == example);
}
