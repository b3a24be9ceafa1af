//! Passes a run's records and samples through a format into each of its files.

use super::{
    csv::{self, Csv},
    file_set::{OutputFiles, Role, Syntax},
    format::{Format, OutputFormat},
    jsonl::{self, JsonLines},
    samples::SampleRows,
    shape::Shape,
    wide::{Wide, WideColumns},
};
use crate::process::{error::Error, job};
use std::{
    io,
    path::{Path, PathBuf},
};
use straggler::{Data, Record, Sample};

/// A file of the model's own, with its format.
pub(crate) type ExtraOutput<T> = (PathBuf, Box<dyn Format<T>>);

/// Writes a record as a line, on any thread. False if it cannot; any bytes are then ignored.
pub(crate) type Encoder<T> = fn(&Record<T>, &mut Vec<u8>) -> bool;

/// What can be done with [`Streams`] without knowing the type of their records.
pub(crate) trait Outputs {
    fn files(&mut self) -> &mut OutputFiles;

    /// Writes the heads of the files.
    fn begin(&mut self) -> io::Result<()>;

    fn sample(&mut self, sample: &Sample) -> io::Result<()>;

    /// Writes their tails.
    fn end(&mut self, time: f64) -> io::Result<()>;

    /// Makes the files durable, and says where they stand.
    fn bookmark(&mut self) -> io::Result<Vec<u8>>;

    /// Goes back to a bookmark.
    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()>;
}

/// The files that the command line asks for.
#[derive(Clone, Copy)]
pub(crate) struct Wishes<'a> {
    pub output: Option<&'a Path>,
    pub is_wide: bool,
    pub wide_columns: Option<&'a WideColumns>,
    pub samples: Option<&'a Path>,
}

pub(crate) struct Streams<T> {
    /// That of `--output` comes first, and that of `--samples` last.
    files: OutputFiles,
    formats: Formats<T>,
    is_output: Option<fn(&T) -> bool>,
    encoder: Option<Encoder<T>>,
}

struct Formats<T> {
    output: Option<Box<dyn OutputFormat<T>>>,
    extra: Vec<Box<dyn Format<T>>>,
    samples: Option<SampleRows>,
}

impl<T> Formats<T> {
    fn record_files(&self) -> usize {
        usize::from(self.output.is_some()) + self.extra.len()
    }

    /// The format of the file with this index.
    fn get(&mut self, index: usize) -> &mut dyn Format<T> {
        match index.checked_sub(self.output.is_some().into()) {
            Some(extra) if extra < self.extra.len() => &mut *self.extra[extra],
            Some(_) => self.samples.as_mut().expect("it comes after the others"),
            None => self.output.as_deref_mut().expect("it comes before the others"),
        }
    }
}

impl<T: Data> Streams<T> {
    /// Opens the files that are wished for, and the model's own. `--output` gets the records that
    /// pass `is_output`. None may overwrite one of the `inputs`. Under MPI only the leader writes, but
    /// all ranks encode.
    pub fn open(
        inputs: &[PathBuf],
        Wishes { output, is_wide, wide_columns, samples }: Wishes,
        fields: Option<&'static [&'static str]>,
        is_output: Option<fn(&T) -> bool>,
        extra_outputs: Vec<ExtraOutput<T>>,
    ) -> Result<Self, Error> {
        // Wide rows, a filter and a format of the model's own need the records themselves.
        let encoded =
            output.filter(|_| !is_wide && is_output.is_none() && extra_outputs.is_empty());
        let encoder = encoded.map(|path| match Syntax::by_name(path) {
            Ok(Syntax::Csv) => csv::encode as Encoder<T>,
            _ => jsonl::encode,
        });
        let mut files = OutputFiles::new(inputs);
        let mut formats = Formats { output: None, extra: Vec::new(), samples: None };
        if job::leads() {
            if let Some(path) = output {
                let role = if is_wide { Role::WideRecords } else { Role::Records };
                let shape = fields.map_or_else(Shape::of::<T>, Shape::Fields);
                formats.output = Some(match files.open_by_name(path, role)? {
                    syntax if is_wide => {
                        Box::new(Wide::new::<T>(shape, wide_columns, syntax == Syntax::Csv))
                    }
                    Syntax::Csv => Box::new(Csv::new(shape)),
                    Syntax::JsonLines => Box::new(JsonLines),
                });
            }
            for (number, (path, format)) in extra_outputs.into_iter().enumerate() {
                files.open(&path, Role::Extra(number))?;
                formats.extra.push(format);
            }
            if let Some(path) = samples {
                let syntax = files.open_by_name(path, Role::Samples)?;
                formats.samples = Some(SampleRows::new(syntax == Syntax::Csv));
            }
        }
        Ok(Self { files, formats, is_output, encoder })
    }

    pub fn want_records(&self) -> bool {
        self.formats.record_files() > 0
    }

    pub fn encoder(&self) -> Option<Encoder<T>> {
        self.encoder.filter(|_| self.formats.output.as_ref().is_none_or(|it| it.takes_encoded()))
    }

    pub fn record(&mut self, record: &Record<T>) -> io::Result<()> {
        let skips_output = self.formats.output.is_some()
            && self.is_output.is_some_and(|is_output| !is_output(&record.value));
        let members = &mut self.files.members[..self.formats.record_files()];
        for (index, member) in members.iter_mut().enumerate().skip(skips_output.into()) {
            member.file.add(&mut |bytes| self.formats.get(index).record(record, bytes))?;
            member.records += 1;
        }
        Ok(())
    }

    pub fn encoded_records(&mut self, lines: &[u8], count: u64) -> io::Result<()> {
        let format = self.formats.output.as_mut().expect("only `--output` has an encoder");
        let member = &mut self.files.members[0];
        member.records += count;
        member.file.add(&mut |bytes| {
            format.encoded(lines, bytes);
            Ok(())
        })
    }
}

impl<T> Outputs for Streams<T> {
    fn files(&mut self) -> &mut OutputFiles {
        &mut self.files
    }

    fn begin(&mut self) -> io::Result<()> {
        self.files.add_to_each(&mut |index, bytes| self.formats.get(index).begin(bytes))
    }

    fn sample(&mut self, sample: &Sample) -> io::Result<()> {
        let Some((rows, member)) = self.formats.samples.as_mut().zip(self.files.members.last_mut())
        else {
            return Ok(());
        };
        member.records += 1;
        rows.add(sample, &mut member.file)
    }

    fn end(&mut self, time: f64) -> io::Result<()> {
        self.files.add_to_each(&mut |index, bytes| self.formats.get(index).end(time, bytes))
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.files.bookmark(&mut |index| self.formats.get(index).bookmark())
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.files.resume(bookmark, &mut |index, bytes| self.formats.get(index).resume(bytes))
    }
}
