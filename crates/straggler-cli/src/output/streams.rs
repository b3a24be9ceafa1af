//! All the files that a run's records go to: `--output`, and those of the model's own.

use super::{
    csv::Csv,
    file::{OutputFile, is_standard_output},
    format::Format,
    jsonl::JsonLines,
    shape::Shape,
};
use crate::{error::Error, files::refuse_overwrite};
use std::{
    io,
    path::{Path, PathBuf},
};
use straggler::{Data, Record};

pub(crate) struct Streams<T> {
    streams: Vec<Stream<T>>,
    /// The command's inputs, and the outputs so far.
    taken: Vec<PathBuf>,
}

struct Stream<T> {
    file: OutputFile,
    format: Box<dyn Format<T>>,
    accepts: fn(&T) -> bool,
    records: u64,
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
            Some("csv") => self.open(path, Box::new(Csv::new(Shape::of::<T>())), accepts),
            Some(other) if !matches!(other, "jsonl" | "ndjson") && !is_special => {
                Err(Error::usage(format!("{}: the output must be .jsonl or .csv", path.display())))
            }
            _ => self.open(path, Box::new(JsonLines), accepts),
        }
    }

    pub fn open(
        &mut self,
        path: &Path,
        format: Box<dyn Format<T>>,
        accepts: fn(&T) -> bool,
    ) -> Result<(), Error> {
        refuse_overwrite(path, &self.taken)?;
        self.streams.push(Stream { file: OutputFile::open(path)?, format, accepts, records: 0 });
        self.taken.push(path.into());
        Ok(())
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

    /// Writes the heads of the files that start from nothing.
    pub fn begin(&mut self) -> io::Result<()> {
        let mut fresh = self.streams.iter_mut().filter(|stream| stream.file.length == 0);
        fresh.try_for_each(|stream| stream.file.add(|bytes| stream.format.begin(bytes)))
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

    /// Flushes every file, even after one has failed.
    pub fn flush(&mut self) -> io::Result<()> {
        let outcomes: Vec<_> = self.streams.iter_mut().map(|stream| stream.file.flush()).collect();
        outcomes.into_iter().collect()
    }
}
