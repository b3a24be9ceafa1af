//! Passes a run's records through a format into each of its files.

use super::{
    csv::Csv,
    file_set::{OutputFiles, Role},
    format::Format,
    jsonl::JsonLines,
    shape::Shape,
};
use crate::process::error::Error;
use std::{
    io,
    path::{Path, PathBuf},
};
use straggler::{Data, Record};

/// A file of the model's own, with its format.
pub(crate) type ExtraOutput<T> = (PathBuf, Box<dyn Format<T>>);

/// What can be done with [`Streams`] without knowing the type of their records.
pub(crate) trait Outputs {
    fn files(&mut self) -> &mut OutputFiles;

    /// Writes the heads of the files.
    fn begin(&mut self) -> io::Result<()>;

    /// Writes their tails.
    fn end(&mut self, time: f64) -> io::Result<()>;

    /// Makes the files durable, and says where they stand.
    fn bookmark(&mut self) -> io::Result<Vec<u8>>;

    /// Goes back to a bookmark.
    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()>;
}

pub(crate) struct Streams<T> {
    files: OutputFiles,
    /// One for each file.
    encoders: Vec<Encoder<T>>,
}

struct Encoder<T> {
    format: Box<dyn Format<T>>,
    accepts: fn(&T) -> bool,
}

impl<T: Data> Streams<T> {
    /// None of the streams may overwrite one of the `inputs`.
    pub fn new(inputs: &[PathBuf]) -> Self {
        Self { files: OutputFiles::new(inputs), encoders: Vec::new() }
    }

    /// Opens `--output`, for the records that pass `is_output`, and the model's own files.
    pub fn open(
        &mut self,
        output: Option<&Path>,
        is_output: fn(&T) -> bool,
        extra_outputs: Vec<ExtraOutput<T>>,
    ) -> Result<(), Error> {
        if let Some(path) = output {
            let format: Box<dyn Format<T>> = match self.files.open_by_name(path)? {
                Role::Csv => Box::new(Csv::new(Shape::of::<T>())),
                _ => Box::new(JsonLines),
            };
            self.encoders.push(Encoder { format, accepts: is_output });
        }
        for (number, (path, format)) in extra_outputs.into_iter().enumerate() {
            self.files.open(&path, Role::Extra(number))?;
            self.encoders.push(Encoder { format, accepts: |_| true });
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.encoders.is_empty()
    }

    pub fn record(&mut self, record: &Record<T>) -> io::Result<()> {
        for (member, encoder) in self.files.members.iter_mut().zip(&mut self.encoders) {
            if (encoder.accepts)(&record.value) {
                member.file.add(&mut |bytes| encoder.format.record(record, bytes))?;
                member.records += 1;
            }
        }
        Ok(())
    }
}

impl<T> Outputs for Streams<T> {
    fn files(&mut self) -> &mut OutputFiles {
        &mut self.files
    }

    fn begin(&mut self) -> io::Result<()> {
        for (member, encoder) in self.files.members.iter_mut().zip(&mut self.encoders) {
            member.file.add(&mut |bytes| encoder.format.begin(bytes))?;
        }
        Ok(())
    }

    fn end(&mut self, time: f64) -> io::Result<()> {
        for (member, encoder) in self.files.members.iter_mut().zip(&mut self.encoders) {
            member.file.add(&mut |bytes| encoder.format.end(time, bytes))?;
        }
        Ok(())
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.files.bookmark(self.encoders.iter().map(|encoder| encoder.format.bookmark()).collect())
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.files.resume(bookmark, &mut |index, bytes| self.encoders[index].format.resume(bytes))
    }
}
