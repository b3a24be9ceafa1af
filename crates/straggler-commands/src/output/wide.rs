//! `--wide`: each record as one flat row, after its time and LP. An enum gets a column `variant`, and
//! one for each field of any of its variants.

use super::{
    csv::Csv,
    format::{Format, OutputFormat},
    shape::Shape,
    variants::{Contents, variants_of},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use std::io;
use straggler::Record;

/// The columns that are not a record's own.
const ADDED: [&str; 3] = ["time", "lp", "variant"];

/// The columns into which a built-in model spreads its records, in place of their fields.
#[derive(Clone)]
pub struct WideColumns {
    /// They follow `time` and `lp`.
    pub names: Vec<String>,
    /// A value for each name, from a record as JSON.
    pub cells: fn(&Value) -> Vec<Value>,
}

pub(super) struct Wide {
    layout: Layout,
    /// `None` for JSON Lines.
    csv: Option<Csv>,
    /// Holds one record as JSON.
    room: Vec<u8>,
}

enum Layout {
    Fields(&'static [&'static str]),
    Variants(Vec<(&'static str, Contents)>),
    Own(WideColumns),
    /// The one column `value`.
    Whole,
}

impl Wide {
    pub fn new<T: DeserializeOwned>(shape: Shape, own: Option<&WideColumns>, is_csv: bool) -> Self {
        Self::of(shape, variants_of::<T>(), own, is_csv)
    }

    fn of(
        shape: Shape,
        variants: Option<Vec<(&'static str, Contents)>>,
        own: Option<&WideColumns>,
        is_csv: bool,
    ) -> Self {
        let layout = match (own, shape, variants) {
            (Some(columns), ..) => Layout::Own(columns.clone()),
            (_, Shape::Fields(fields), _) => Layout::Fields(fields),
            (.., Some(variants)) => Layout::Variants(variants),
            _ => Layout::Whole,
        };
        let csv = is_csv.then(|| Csv::with_columns(layout.columns()));
        Self { layout, csv, room: Vec::new() }
    }

    fn last_row(&mut self, time: f64, lp: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        let mut row = Map::from_iter([("time".into(), time.into()), ("lp".into(), lp.into())]);
        self.layout.spread(serde_json::from_slice(&self.room)?, &mut row);
        let line = Value::Object(row).to_string();
        match &mut self.csv {
            Some(csv) => return csv.row(&line, bytes),
            None => bytes.extend(line.bytes().chain([b'\n'])),
        }
        Ok(())
    }
}

impl Layout {
    fn columns(&self) -> Vec<String> {
        let mut columns = vec!["time".to_owned(), "lp".into()];
        let mut add = |name: String| columns.extend((!columns.contains(&name)).then_some(name));
        match self {
            Self::Fields(fields) => fields.iter().for_each(|field| add(self.column(field))),
            Self::Own(own) => own.names.iter().for_each(|name| add(self.column(name))),
            Self::Whole => add("value".into()),
            Self::Variants(variants) => {
                add("variant".into());
                for (name, contents) in variants {
                    match contents {
                        Contents::Nothing => {}
                        Contents::Fields(fields) => {
                            fields.iter().for_each(|it| add(self.column(it)))
                        }
                        Contents::Value => add(self.column(name)),
                    }
                }
            }
        }
        columns
    }

    /// A field makes way for an added column of its name.
    fn column(&self, field: &str) -> String {
        let added = if matches!(self, Self::Variants(_)) { &ADDED[..] } else { &ADDED[..2] };
        if added.contains(&field) { format!("value.{field}") } else { field.into() }
    }

    fn spread(&self, record: Value, row: &mut Map<String, Value>) {
        let fields = match (self, record) {
            (Self::Fields(_), Value::Object(fields)) => fields,
            (Self::Own(own), record) => {
                own.names.iter().cloned().zip((own.cells)(&record)).collect()
            }
            (Self::Variants(_), name @ Value::String(_)) => {
                return row.extend([("variant".into(), name)]);
            }
            (Self::Variants(variants), Value::Object(tagged)) if tagged.len() == 1 => {
                let (name, inner) = tagged.into_iter().next().expect("it has one entry");
                row.insert("variant".into(), name.as_str().into());
                match (variants.iter().find(|(known, _)| *known == name), inner) {
                    (Some((_, Contents::Fields(_))), Value::Object(fields)) => fields,
                    (_, inner) => Map::from_iter([(name, inner)]),
                }
            }
            (_, whole) => Map::from_iter([("value".into(), whole)]),
        };
        row.extend(fields.into_iter().map(|(name, value)| (self.column(&name), value)));
    }
}

impl<T: Serialize> OutputFormat<T> for Wide {}

impl<T: Serialize> Format<T> for Wide {
    fn begin(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.csv.iter_mut().try_for_each(|csv| Format::<()>::begin(csv, bytes))
    }

    fn record(&mut self, record: &Record<T>, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.room.clear();
        serde_json::to_writer(&mut self.room, &record.value)?;
        self.last_row(record.time, record.lp, bytes)
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        self.csv.as_ref().map_or(Some(Vec::new()), Format::<()>::bookmark)
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.csv.iter_mut().try_for_each(|csv| Format::<()>::resume(csv, bookmark))
    }

    fn end(&mut self, time: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.csv.iter_mut().try_for_each(|csv| Format::<()>::end(csv, time, bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde::Deserialize;

    fn file<T: Serialize + DeserializeOwned>(records: &[T], is_csv: bool) -> String {
        let (mut wide, mut bytes) = (Wide::new::<T>(Shape::of::<T>(), None, is_csv), Vec::new());
        Format::<T>::begin(&mut wide, &mut bytes).unwrap();
        for (lp, record) in records.iter().enumerate() {
            wide.room = serde_json::to_vec(record).unwrap();
            wide.last_row(0.5, lp, &mut bytes).unwrap();
        }
        Format::<T>::end(&mut wide, 0.0, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[derive(Serialize, Deserialize)]
    struct Sale {
        price: f32,
        time: u8,
    }

    #[derive(Serialize, Deserialize)]
    enum Entry {
        Opened,
        Sold(Sale),
        #[serde(rename = "back")]
        Returned {
            price: f32,
            why: String,
        },
        Counted(u64),
        Moved(u8, u8),
    }

    #[test]
    fn every_variant_has_its_columns() {
        let entries = [
            Entry::Opened,
            Entry::Sold(Sale { price: 0.1, time: 7 }),
            Entry::Returned { price: 2.5, why: "=broken".into() },
            Entry::Counted(u64::MAX),
            Entry::Moved(1, 2),
        ];
        let header = "time,lp,variant,price,value.time,why,Counted,Moved\n";
        let rows = "0.5,0,Opened,,,,,\n\
                    0.5,1,Sold,0.1,7,,,\n\
                    0.5,2,back,2.5,,'=broken,,\n\
                    0.5,3,Counted,,,,18446744073709551615,\n\
                    0.5,4,Moved,,,,,\"[1,2]\"\n";
        assert_eq!(file(&entries, true), [header, rows].concat());
        assert_eq!(file::<Entry>(&[], true), header);
        let line = "{\"time\":0.5,\"lp\":0,\"variant\":\"Sold\",\"price\":0.1,\"value.time\":7}\n";
        assert_eq!(file(&entries[1..2], false), line);
    }

    #[test]
    fn other_records_follow_their_time_and_lp() {
        assert_eq!(
            file(&[Sale { price: 1.0, time: 2 }], true),
            "time,lp,price,value.time\n0.5,0,1.0,2\n"
        );
        assert_eq!(file(&[Some("a".to_owned()), None], true), "time,lp,value\n0.5,0,a\n0.5,1,\n");
    }
}
