//! Records through the format of `--output`, from the workers and from the leader alike.

use super::{
    file_set::Syntax::{self, Csv, JsonLines},
    format::Format,
    header::{Header, RecordFacts},
    record_rows::RecordRows,
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{collections::BTreeMap, io};
use straggler::{Data, internal::record};

fn rows<T: Data>(syntax: Syntax, is_wide: bool) -> RecordRows {
    RecordRows::new(syntax, Header::of::<T>(is_wide, &RecordFacts::default()))
}

fn write<T: Data>(rows: &mut RecordRows, values: &[T], on_workers: bool) -> io::Result<String> {
    let (encoder, mut bytes) = (rows.encoder().filter(|_| on_workers), Vec::new());
    for (lp, value) in values.iter().enumerate() {
        let (record, mut line) = (record(0.5, lp, value.clone()), Vec::new());
        if encoder.as_ref().is_some_and(|encoder| encoder.encode(&record, &mut line)) {
            rows.add_lines(&line, &mut bytes);
        } else {
            rows.record(&record, &mut bytes)?;
        }
    }
    Format::<T>::end(rows, 0.0, &mut bytes)?;
    Ok(String::from_utf8(bytes).unwrap())
}

fn file<T: Data>(values: &[T], syntax: Syntax, is_wide: bool) -> String {
    let [leader, workers] = [false, true]
        .map(|on_workers| write(&mut rows::<T>(syntax, is_wide), values, on_workers).unwrap());
    assert_eq!(leader, workers);
    leader
}

fn narrow<T: Data>(values: &[T]) -> String {
    file(values, Csv, false)
}

fn wide<T: Data>(values: &[T]) -> String {
    file(values, Csv, true)
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Order {
    #[serde(skip_serializing_if = "Option::is_none", alias = "discount")]
    rebate: Option<f64>,
    buyer: String,
    items: Vec<u8>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Sale {
    #[serde(alias = "cost", alias = "worth")]
    price: f32,
    time: u8,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Entry {
    #[serde(alias = "Begun")]
    Opened,
    Sold(Sale),
    #[serde(rename = "back")]
    Returned {
        #[serde(alias = "reason")]
        why: String,
        price: f32,
    },
    #[serde(alias = "Added")]
    Counted(u128),
    Moved(u8, u8),
    Offered(Option<Sale>),
}

#[test]
fn text_stays_text_and_numbers_stay_numbers() {
    let order = |rebate, buyer: &str| Order { rebate, buyer: buyer.into(), items: vec![1, 2] };
    let orders =
        [order(None, "=1+1"), order(Some(-1.5), "-a, \"b\"\nc"), order(Some(f64::NAN), "null")];
    let expected = "rebate,buyer,items\n\
                    ,'=1+1,\"[1,2]\"\n\
                    -1.5,\"'-a, \"\"b\"\"\nc\",\"[1,2]\"\n\
                    ,null,\"[1,2]\"\n";
    assert_eq!(narrow(&orders), expected);
    let line = "{\"time\":0.5,\"lp\":0,\"buyer\":\"=1+1\",\"items\":[1,2]}\n";
    assert_eq!(file(&orders[..1], JsonLines, true), line);
}

#[test]
fn no_records_still_give_the_header_and_an_alias_adds_no_column() {
    assert_eq!(narrow::<Order>(&[]), "rebate,buyer,items\n");
    assert_eq!(wide::<Sale>(&[]), "time,lp,price,value.time\n");
    assert_eq!(narrow::<BTreeMap<u8, u8>>(&[]), "value\n");
}

#[test]
fn what_has_no_fields_fills_one_column() {
    assert_eq!(narrow(&[Some(1), None]), "value\n1\n\"\"\n");
    let variants = [Ok::<u8, u8>(1), Err(2)];
    assert_eq!(narrow(&variants), "value\n\"{\"\"Ok\"\":1}\"\n\"{\"\"Err\"\":2}\"\n");
    assert_eq!(wide(&[Some('a'), None]), "time,lp,value\n0.5,0,a\n0.5,1,\n");
    assert_eq!(wide(&[json!({ "a": 1 })]), "time,lp,value\n0.5,0,\"{\"\"a\"\":1}\"\n");
}

#[test]
fn maps_take_their_columns_from_the_first() {
    let maps = [json!({ "a": 1, "b": "x,y" }), json!({ "b": 2, "a": {} }), json!({ "b": 3 })];
    assert_eq!(narrow(&maps), "a,b\n1,\"x,y\"\n{},2\n,3\n");
    let maps = [json!({ "a": 1 }), json!({ "b": 1 })];
    let error = write(&mut rows::<Value>(Csv, false), &maps, true).unwrap_err();
    assert!(error.to_string().contains("`b`"), "{error}");
}

#[test]
fn a_pair_as_a_key_is_text() {
    let maps = [BTreeMap::from([((0, 1), 7)])];
    assert_eq!(narrow(&maps), "\"[0,1]\"\n7\n");
    assert_eq!(file(&maps, JsonLines, false), "{\"[0,1]\":7}\n");
}

#[test]
fn every_variant_has_its_columns() {
    let entries = [
        Entry::Opened,
        Entry::Sold(Sale { price: 0.1, time: 7 }),
        Entry::Returned { why: "=broken".into(), price: 2.5 },
        Entry::Counted(1 << 64),
        Entry::Moved(1, 2),
        Entry::Offered(Some(Sale { price: 1.0, time: 2 })),
    ];
    let header = "time,lp,variant,price,value.time,why,Counted,Moved,Offered\n";
    let lines = "0.5,0,Opened,,,,,,\n\
                 0.5,1,Sold,0.1,7,,,,\n\
                 0.5,2,back,2.5,,'=broken,,,\n\
                 0.5,3,Counted,,,,18446744073709551616,,\n\
                 0.5,4,Moved,,,,,\"[1,2]\",\n\
                 0.5,5,Offered,,,,,,\"{\"\"price\"\":1.0,\"\"time\"\":2}\"\n";
    assert_eq!(wide(&entries), [header, lines].concat());
    assert_eq!(wide::<Entry>(&[]), header);
    let line = "{\"time\":0.5,\"lp\":0,\"variant\":\"Sold\",\"price\":0.1,\"value.time\":7}\n";
    assert_eq!(file(&entries[1..2], JsonLines, true), line);
    assert!(rows::<Entry>(Csv, true).follows_type);
}

#[test]
fn a_field_that_is_only_written_has_a_column() {
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    struct Derived<T> {
        #[serde(skip_deserializing)]
        twice: u8,
        once: T,
    }
    assert_eq!(wide(&[Derived { twice: 2, once: 1 }]), "time,lp,once,twice\n0.5,0,1,2\n");
    // No `Value` can be made up, so the first record tells.
    assert_eq!(narrow(&[Derived { twice: 2, once: json!(1) }]), "once,twice\n1,2\n");
}

#[test]
fn a_resumed_file_keeps_the_columns_that_it_has() {
    let resumed = |bookmark: &str| {
        let mut rows = rows::<Sale>(Csv, false);
        Format::<Sale>::resume(&mut rows, bookmark.as_bytes()).unwrap();
        assert_eq!(Format::<Sale>::bookmark(&rows).unwrap(), bookmark.as_bytes());
        (write(&mut rows, &[Sale { price: 1.0, time: 2 }], true).unwrap(), rows.follows_type)
    };
    assert_eq!(resumed("null"), ("price,time\n1.0,2\n".into(), true));
    assert_eq!(resumed(r#"["price","time"]"#), ("1.0,2\n".into(), true));
    assert_eq!(resumed(r#"["time","cost","price"]"#), ("2,,1.0\n".into(), false));
    assert_eq!(resumed("[]"), ("\"{\"\"price\"\":1.0,\"\"time\"\":2}\"\n".into(), false));
}

#[test]
fn tagged_and_flattened_records_have_the_columns_of_their_json() {
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind", content = "of")]
    enum Adjacent {
        Idle,
        Busy(u8),
    }
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Internal {
        Busy { load: u8 },
    }
    #[derive(Clone, PartialEq, Serialize, Deserialize)]
    struct Flattened {
        shop: u8,
        #[serde(flatten)]
        sale: Sale,
    }
    assert_eq!(narrow(&[Adjacent::Idle, Adjacent::Busy(1)]), "kind,of\nIdle,\nBusy,1\n");
    assert_eq!(narrow(&[Internal::Busy { load: 1 }]), "kind,load\nBusy,1\n");
    let flattened = Flattened { shop: 1, sale: Sale { price: 2.0, time: 3 } };
    assert_eq!(narrow(&[flattened]), "shop,price,time\n1,2.0,3\n");
}
