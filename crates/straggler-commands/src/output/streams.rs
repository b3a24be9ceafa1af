//! Passes a run's records and samples through a format into each of its files.

use super::{
    file_set::{OutputFiles, Role, Syntax},
    format::Format,
    header::{Header, RecordFacts},
    record_rows::RecordRows,
    samples::SampleRows,
};
use crate::{
    files::Files,
    process::{error::Error, job},
};
use std::{
    io,
    path::{Path, PathBuf},
};
use straggler::{Data, Record, Sample, internal::Encoder};

/// A file of the model's own, with its format.
pub(crate) type ExtraOutput<T> = (PathBuf, Box<dyn Format<T>>);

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
    pub records: &'a RecordFacts,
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
    output: Option<RecordRows>,
    extra: Vec<Box<dyn Format<T>>>,
    samples: Option<SampleRows>,
}

impl<T: Data> Formats<T> {
    fn record_files(&self) -> usize {
        usize::from(self.output.is_some()) + self.extra.len()
    }

    /// The format of the file with this index.
    fn get(&mut self, index: usize) -> &mut dyn Format<T> {
        match index.checked_sub(self.output.is_some().into()) {
            Some(extra) if extra < self.extra.len() => &mut *self.extra[extra],
            Some(_) => self.samples.as_mut().expect("it comes after the others"),
            None => self.output.as_mut().expect("it comes before the others"),
        }
    }
}

impl<T: Data> Streams<T> {
    /// Opens the files that are wished for, and the model's own. `--output` gets the records that
    /// pass `is_output`. Under MPI only the leader writes, but
    /// all ranks encode.
    pub fn open(
        owner: &mut Files,
        Wishes { output, is_wide, records, samples }: Wishes,
        is_output: Option<fn(&T) -> bool>,
        extra_outputs: Vec<ExtraOutput<T>>,
    ) -> Result<Self, Error> {
        // A name that stands for no syntax is refused below.
        let syntax = output.and_then(|path| Syntax::by_name(path).ok());
        let rows = syntax.map(|syntax| RecordRows::new(syntax, Header::of::<T>(is_wide, records)));
        // A filter and a format of the model's own need the records themselves.
        let may_encode = is_output.is_none() && extra_outputs.is_empty();
        let encoder = rows.as_ref().filter(|_| may_encode).and_then(RecordRows::encoder);
        let mut files = OutputFiles::default();
        let mut formats = Formats { output: None, extra: Vec::new(), samples: None };
        if job::leads() {
            if let Some(path) = output {
                let role = if is_wide { Role::WideRecords } else { Role::Records };
                files.open_by_name(owner, path, role)?;
                formats.output = rows;
            }
            for (number, (path, format)) in extra_outputs.into_iter().enumerate() {
                files.add(owner.stream(&path)?, Role::Extra(number));
                formats.extra.push(format);
            }
            if let Some(path) = samples {
                let syntax = files.open_by_name(owner, path, Role::Samples)?;
                formats.samples = Some(SampleRows::new(syntax == Syntax::Csv));
            }
        }
        Ok(Self { files, formats, is_output, encoder })
    }

    pub fn want_records(&self) -> bool {
        self.formats.record_files() > 0
    }

    pub fn encoder(&self) -> Option<Encoder<T>> {
        self.encoder
            .clone()
            .filter(|_| self.formats.output.as_ref().is_none_or(|it| it.follows_type))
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
            format.add_lines(lines, bytes);
            Ok(())
        })
    }
}

impl<T: Data> Outputs for Streams<T> {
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
