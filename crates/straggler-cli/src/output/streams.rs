//! All the files that a run's records go to: `--output`, and those of the model's own.

use super::{
    csv::Csv,
    file::{OutputFile, is_standard_output},
    format::Format,
    jsonl::JsonLines,
    place::Place,
    shape::Shape,
};
use crate::{console, error::Error, files::refuse_overwrite};
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeMap,
    io,
    path::{Path, PathBuf},
};
use straggler::{Data, Record};

const CSV: &str = "csv";
const JSON_LINES: &str = "jsonl";
/// The roles of the files whose records stand on their own.
const BY_NAME: [&str; 2] = [CSV, JSON_LINES];

pub(crate) struct Streams<T> {
    streams: Vec<Stream<T>>,
    /// The command's inputs, and the outputs so far.
    taken: Vec<PathBuf>,
}

struct Stream<T> {
    /// Finds its mark in a checkpoint, even if the file has moved.
    role: String,
    file: OutputFile,
    format: Box<dyn Format<T>>,
    accepts: fn(&T) -> bool,
    records: u64,
}

/// What a checkpoint keeps of a stream.
#[derive(Serialize, Deserialize)]
struct Mark {
    place: Option<Place>,
    records: u64,
    format: Option<Vec<u8>>,
}

impl<T> Stream<T> {
    fn mark(&mut self) -> io::Result<(String, Mark)> {
        let (place, format) = (self.file.sync()?, self.format.bookmark());
        Ok((self.role.clone(), Mark { place, records: self.records, format }))
    }

    fn resume(&mut self, mark: Option<Mark>) -> io::Result<()> {
        let path = self.file.path.clone();
        let refuse =
            |why| Err(io::Error::other(format!("cannot continue {}: {why}", path.display())));
        match mark.filter(|mark| mark.place.is_some() || !self.file.is_regular()) {
            Some(Mark { format: None, .. }) => refuse("its format cannot be resumed"),
            Some(Mark { place, records, format: Some(format) }) => {
                self.records = records;
                self.format.resume(&format)?;
                self.file.go_on(place.as_ref())
            }
            None if !BY_NAME.contains(&self.role.as_str()) => refuse(
                "it must be written from the start, and the checkpoint's run did not write it",
            ),
            None if self.file.is_regular() && path.metadata()?.len() > 0 => refuse(
                "the checkpoint's run wrote no file of this format, and this one is not empty",
            ),
            None => {
                console::warn(format_args!(
                    "{} gets only the records after the checkpoint",
                    path.display()
                ));
                Ok(())
            }
        }
    }
}

impl<T: Data> Streams<T> {
    /// None of the streams may overwrite one of the `inputs`.
    pub fn new(inputs: &[PathBuf]) -> Self {
        Self { streams: Vec::new(), taken: inputs.into() }
    }

    /// Opens a file in the format that its name stands for. Pipes and devices get JSON Lines.
    pub fn open_by_name(&mut self, path: &Path, accepts: fn(&T) -> bool) -> Result<(), Error> {
        refuse_overwrite(path, &self.taken)?;
        let extension = path.extension().map(|name| name.to_string_lossy().to_lowercase());
        let is_special = path.exists() && !path.is_file();
        match extension.as_deref() {
            Some("csv") => self.open(path, CSV, Box::new(Csv::new(Shape::of::<T>())), accepts),
            Some(other) if !matches!(other, "jsonl" | "ndjson") && !is_special => {
                Err(Error::usage(format!("{}: the output must be .jsonl or .csv", path.display())))
            }
            _ => self.open(path, JSON_LINES, Box::new(JsonLines), accepts),
        }
    }

    pub fn open(
        &mut self,
        path: &Path,
        role: &str,
        format: Box<dyn Format<T>>,
        accepts: fn(&T) -> bool,
    ) -> Result<(), Error> {
        refuse_overwrite(path, &self.taken)?;
        let (role, file) = (role.into(), OutputFile::open(path)?);
        self.streams.push(Stream { role, file, format, accepts, records: 0 });
        self.taken.push(path.into());
        Ok(())
    }

    /// Refuses a path that is one of the inputs or outputs.
    pub fn keep_clear_of(&self, path: &Path) -> Result<(), Error> {
        refuse_overwrite(path, &self.taken)
    }

    pub fn is_empty(&self) -> bool {
        self.streams.is_empty()
    }

    pub fn use_standard_output(&self) -> bool {
        self.streams.iter().any(|stream| is_standard_output(&stream.file.path))
    }

    /// Each file, with the number of records that it has been given.
    pub fn counts(&self) -> Vec<(&Path, u64)> {
        self.streams.iter().map(|stream| (stream.file.path.as_path(), stream.records)).collect()
    }

    /// Writes the heads of the files.
    pub fn begin(&mut self) -> io::Result<()> {
        let mut streams = self.streams.iter_mut();
        streams.try_for_each(|stream| stream.file.add(|bytes| stream.format.begin(bytes)))
    }

    pub fn record(&mut self, record: &Record<T>) -> io::Result<()> {
        for stream in self.streams.iter_mut().filter(|stream| (stream.accepts)(&record.value)) {
            stream.file.add(|bytes| stream.format.record(record, bytes))?;
            stream.records += 1;
        }
        Ok(())
    }

    pub fn end(&mut self, time: f64) -> io::Result<()> {
        let mut streams = self.streams.iter_mut();
        streams.try_for_each(|stream| stream.file.add(|bytes| stream.format.end(time, bytes)))
    }

    /// Makes the files durable, and says where they stand.
    pub fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        let marks: io::Result<BTreeMap<_, _>> = self.streams.iter_mut().map(Stream::mark).collect();
        Ok(serde_json::to_vec(&marks?)?)
    }

    /// Finds the places in a bookmark. The files are cut back to them when they are next flushed.
    pub fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        // A run that was not made from the command line has left no marks.
        let mut marks: BTreeMap<String, Mark> =
            serde_json::from_slice(bookmark).unwrap_or_default();
        for stream in &mut self.streams {
            stream.resume(marks.remove(&stream.role))?;
        }
        if marks.values().any(|mark| mark.place.is_some()) {
            console::warn(
                "the checkpoint's run wrote an output file that this one does not continue",
            );
        }
        Ok(())
    }

    /// Flushes every file, even after one has failed.
    pub fn flush(&mut self) -> io::Result<()> {
        let outcomes: Vec<_> = self.streams.iter_mut().map(|stream| stream.file.flush()).collect();
        outcomes.into_iter().collect()
    }
}
