//! A trace reads the same however it was saved, and a broken one is refused with its line.

use super::*;
use straggler::{
    analysis::Analysis,
    rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom},
};

const CLEAN: &str = "\
id,lp,time,cause,cost
1,node9,0.5,,1.25
2,node10,1.5,1,2
3,node9,1.5,2,0
4,node9,7,1,0.5
";

fn parse(file: impl Into<Vec<u8>>) -> Result<Trace, InputError> {
    Trace::parse(Text::decode("t.csv", file)?, 1.0, &Columns::default(), EarlyEffects::Refuse)
}

fn analysis(file: impl Into<Vec<u8>>) -> Analysis {
    Analysis::of(&parse(file).unwrap().recording)
}

#[test]
fn every_way_of_saving_reads_the_same() {
    assert_eq!(analysis(CLEAN).critical_path_seconds, 3.75);
    assert_eq!(parse(CLEAN).unwrap().lp_names, ["node9", "node10"]);
    for variant in [
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('.', ","),
        CLEAN.replace(',', " , "),
        CLEAN.replace("cost", "Cost (ms)").replace('\n', "e3\n").replacen("e3", "", 1),
        CLEAN.replace("1.5", "\"1,5\"").replace("node9", " \"node9\""),
        CLEAN.replace('\n', "\r\n\r\n,,,,\r\n"),
        CLEAN.replace(",,", ",-1,"),
        CLEAN.replace(",,", ",-1.0,"),
        CLEAN.replace(",,", ",NA,").replace(",1,", ",1.0,"),
        format!("\u{feff}\"Run 7, by time\nsep=,\n\n{CLEAN}"),
        "Cost,note,CAUSE,Time,LP,Id\n.5,\"a,\nb\",=1+1,7,node9,d\n0,,b,1.5,node9,c\n\
         2,,=1+1,1.5,node10,b\n1.25,,,5e-1,node9,=1+1"
            .into(),
    ] {
        assert_eq!(analysis(variant.as_str()), analysis(CLEAN), "{variant}");
    }
    let utf16: Vec<_> =
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(analysis(utf16), analysis(CLEAN));
}

#[test]
fn a_broken_trace_is_refused_with_its_line() {
    for (found, wanted, line, cause) in [
        ("cause,", "parent,", 1, "`cause` is missing"),
        ("cost", "Time", 1, "`time` twice"),
        ("7,1,", "7,9,", 5, "`9` is unknown"),
        ("4,node9", "\n\n2,node9", 7, "`2` is repeated; it was first used on line 3"),
        ("1.5,1,", "1.5,3,", 3, "cycle"),
        ("7,1,", "7,4,", 5, "cycle"),
        ("1.5,2,", "1.5,4,", 4, "`4` is later than its effect"),
        (",7,", ",seven,", 5, "not a plain number"),
        (",7,", ",2024-02-30,", 5, "not a valid ISO 8601 time"),
        (",7,", ",2024-03-04T09:00[Europe/Paris],", 5, "not a valid ISO 8601 time"),
        (",7,", ",2024-03-04,", 5, "is a date without a zone, but line 2 has a plain number"),
        ("2,node10,1.5,1,2\n", "", 3, "`2` is unknown"),
        (",7,", ",NaN,", 5, "out of range"),
        (",7,", ",\"7,000\",", 5, "decimals or thousands"),
        (",7,", ",7,5,", 5, "6 cells"),
        (",0.5\n", ",-1\n", 5, "cost `-1`"),
        (",0.5\n", "\n", 5, "cost is empty"),
        ("node10", "#N/A", 3, "a spreadsheet's error"),
        ("node10", "", 3, "lp is empty"),
        (&CLEAN[22..], "", 1, "no events"),
    ] {
        let error = parse(CLEAN.replace(found, wanted)).unwrap_err();
        assert!(error.line == Some(line) && error.cause.contains(cause), "{wanted}: {error}");
    }
    let unclosed = parse("id,lp,time,cause,note\n1,a,0,,\"oops\n2,a,1,,\n").unwrap_err();
    assert_eq!((unclosed.line, unclosed.cause.contains("quote")), (Some(2), true));
}

fn with_times(times: [&str; 2]) -> String {
    format!("id;lp;time;cause\n2;b;{};1\n1;a;{};\n", times[1], times[0])
}

#[test]
fn iso_times_count_in_seconds_from_the_earliest() {
    for (times, gap) in [
        (["2024-02-28T23:59:59", "2024-03-01 00:00:00.25"], 86_401.25),
        (["2024-03-31T01:30:00+01:00", "2024-03-31T03:00:00+0200"], 1800.0),
        (["2024-03-04 09:00:00 UTC", "2024-03-04 04:00:00,000000001 -05"], 1e-9),
        (["20240304T090000Z", "2024-03-04t14:31+05:30"], 60.0),
        (["1969-12-31", "1970-01-02"], 172_800.0),
        (["09:00:00", "09:00:01.5"], 1.5),
    ] {
        let profile = analysis(with_times(times)).profile;
        assert_eq!((profile[0].start, profile[1].end), (0.0, gap), "{times:?}");
    }
    let mixed = parse(with_times(["2024-03-04T09:00", "2024-03-04T09:00Z"])).unwrap_err();
    assert!(mixed.cause.contains("without a zone, but line 2 has a date with a zone"), "{mixed}");
}

#[test]
fn a_recording_begun_mid_run_is_read_with_a_warning() {
    for rows in [
        "41,a,1,38\n42,b,2,41",
        "41,a,1,\n42,b,2,41\n43,c,2,7",
        // Ids were given out when events were scheduled, so a missing one may lie among the others.
        "30,a,1,12\n50,b,2,30\n45,c,2,40",
        "f3,a,1,e9\n07c,b,2,f3",
    ] {
        let trace = parse(format!("id,lp,time,cause\n{rows}")).unwrap();
        assert_eq!(Analysis::of(&trace.recording).critical_path_seconds, 2.0);
        assert!(trace.warnings[0].contains("the recording began mid-run"), "{rows}");
    }
    assert!(parse(CLEAN).unwrap().warnings.is_empty());
}

/// An event's id, LP, time, cause and cost.
type Row = (usize, usize, u32, Option<usize>, u32);

/// Runs, again and again, the first of the earliest rows whose cause has run.
fn brute_force(mut rows: Vec<Row>) -> f64 {
    let (mut ends, mut clocks) = (vec![None; rows.len()], [0; 4]);
    while !rows.is_empty() {
        let may_run = |&place: &usize| rows[place].3.is_none_or(|cause| ends[cause].is_some());
        let next = (0..rows.len()).filter(may_run).min_by_key(|&place| rows[place].2).unwrap();
        let (id, lp, _, cause, cost) = rows.remove(next);
        clocks[lp] = clocks[lp].max(cause.and_then(|cause| ends[cause]).unwrap_or(0)) + cost;
        ends[id] = Some(clocks[lp]);
    }
    clocks.into_iter().max().unwrap().into()
}

#[test]
fn shuffled_traces_full_of_ties_have_the_critical_path_of_brute_force() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    for _ in 0..300 {
        let mut rows: Vec<Row> = Vec::new();
        for id in 0..rng.random_range(1..60) {
            let cause = (id > 0 && rng.random_bool(0.8)).then(|| rng.random_range(0..id));
            let time = cause.map_or(0, |cause| rows[cause].2) + rng.random_range(0..2);
            rows.push((id, rng.random_range(0..4), time, cause, rng.random_range(0..9)));
        }
        rows.shuffle(&mut rng);
        let mut file = String::from("id,lp,time,cause,cost\n");
        for (id, lp, time, cause, cost) in &rows {
            let cause = cause.map(|cause| format!("e{cause}")).unwrap_or_default();
            file += &format!("e{id},{lp},{time},{cause},{cost}\n");
        }
        assert_eq!(analysis(file.as_str()).critical_path_seconds, brute_force(rows), "{file}");
    }
}
