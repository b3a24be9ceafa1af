//! All the files that a run's records go to, and their marks in a checkpoint.

use super::samples;
use crate::{
    files::{Files, Position, Stream, warn_of_longer},
    process::{console, error::Error},
};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, io, path::Path};

/// What a file is for. It finds the file's mark in a checkpoint, even if the file has moved.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Records(Syntax),
    WideRecords(Syntax),
    Samples(Syntax),
    /// One of the model's own outputs, counted from 0.
    Extra(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Csv,
    JsonLines,
}

impl Syntax {
    /// The one that a file's name stands for. Pipes and devices get JSON Lines.
    pub fn by_name(path: &Path) -> Result<Self, Error> {
        let extension = path.extension().map(|name| name.to_string_lossy().to_lowercase());
        let is_special = path.exists() && !path.is_file();
        match extension.as_deref() {
            Some("csv") => Ok(Self::Csv),
            Some(other) if !matches!(other, "jsonl" | "ndjson") && !is_special => {
                Err(Error::usage(format!("{}: the output must be .jsonl or .csv", path.display())))
            }
            _ => Ok(Self::JsonLines),
        }
    }

    fn name(self) -> &'static str {
        if self == Self::Csv { "csv" } else { "jsonl" }
    }
}

impl Role {
    /// Checkpoints store these names.
    fn name(self) -> String {
        match self {
            Self::Records(syntax) => syntax.name().into(),
            Self::WideRecords(syntax) => format!("wide {}", syntax.name()),
            Self::Samples(syntax) => format!("samples {}", syntax.name()),
            Self::Extra(number) => format!("extra {number}"),
        }
    }
}

/// What a checkpoint keeps of a file.
#[derive(Serialize, Deserialize)]
struct Mark {
    #[serde(rename = "place")]
    position: Option<Position>,
    records: u64,
    format: Option<Vec<u8>>,
}

pub(super) struct Member {
    role: Role,
    pub file: Stream,
    pub records: u64,
}

impl Member {
    fn item(&self) -> &'static str {
        if matches!(self.role, Role::Samples(_)) { "sample" } else { "record" }
    }

    /// Goes back to a mark. `resume_format` takes what the file's format remembered.
    fn resume(
        &mut self,
        mark: Option<Mark>,
        resume_format: impl FnOnce(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let path = self.file.path.clone();
        let refuse =
            |why| Err(io::Error::other(format!("cannot continue {}: {why}", path.display())));
        match mark.filter(|mark| mark.position.is_some() || !self.file.is_regular()) {
            Some(Mark { format: None, .. }) => refuse("its format cannot be resumed"),
            Some(Mark { mut position, records, format: Some(mut format) }) => {
                self.records = records;
                if let (Role::Samples(Syntax::Csv), Some(position)) = (self.role, &mut position)
                    && self.file.is_regular()
                {
                    samples::adopt_columns(&path, position, &mut format)?;
                }
                resume_format(&format)?;
                self.file.go_on(position.as_ref())
            }
            None if matches!(self.role, Role::Extra(_)) => refuse(
                "it must be written from the start, and the checkpoint's run did not write it",
            ),
            None if self.file.is_regular() && path.metadata()?.len() > 0 => refuse(
                "the checkpoint's run wrote no file of this format, and this one is not empty",
            ),
            None => {
                console::warn(format_args!(
                    "{} gets only the {}s after the checkpoint",
                    path.display(),
                    self.item()
                ));
                Ok(())
            }
        }
    }
}

type Write<'w> = &'w mut dyn FnMut(usize, &mut Vec<u8>) -> io::Result<()>;

#[derive(Default)]
pub(crate) struct OutputFiles {
    pub(super) members: Vec<Member>,
}

impl OutputFiles {
    /// Opens a file in the syntax that its name stands for, and says which that is.
    pub(super) fn open_by_name(
        &mut self,
        files: &mut Files,
        path: &Path,
        role: fn(Syntax) -> Role,
    ) -> Result<Syntax, Error> {
        let (file, syntax) = (files.stream(path)?, Syntax::by_name(path)?);
        self.add(file, role(syntax));
        Ok(syntax)
    }

    pub(super) fn add(&mut self, file: Stream, role: Role) {
        self.members.push(Member { role, file, records: 0 });
    }

    /// Each file, with the number of things that it has been given, and what one is called.
    pub fn counts(&self) -> Vec<(&Path, u64, &'static str)> {
        let members = self.members.iter();
        members.map(|member| (member.file.path.as_path(), member.records, member.item())).collect()
    }

    /// Adds to each file what `write` makes for its index.
    pub(super) fn add_to_each(&mut self, write: Write) -> io::Result<()> {
        let mut members = self.members.iter_mut().enumerate();
        members.try_for_each(|(index, member)| member.file.add(&mut |bytes| write(index, bytes)))
    }

    /// Makes the files durable, and says where they stand. `format_bookmark` gets each file's index.
    pub(super) fn bookmark(
        &mut self,
        format_bookmark: &mut dyn FnMut(usize) -> Option<Vec<u8>>,
    ) -> io::Result<Vec<u8>> {
        let mut marks = BTreeMap::new();
        for (index, Member { role, file, records }) in self.members.iter_mut().enumerate() {
            let format = format_bookmark(index);
            marks.insert(role.name(), Mark { position: file.sync()?, records: *records, format });
        }
        Ok(serde_json::to_vec(&marks)?)
    }

    /// Finds the marks in a bookmark. The files are cut back to them when they are next flushed.
    /// `resume_format` gets each file's index with its format's bookmark.
    pub(super) fn resume(
        &mut self,
        bookmark: &[u8],
        resume_format: &mut dyn FnMut(usize, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        // A run that was not made from the command line has left no marks.
        let mut marks: BTreeMap<String, Mark> =
            serde_json::from_slice(bookmark).unwrap_or_default();
        for (index, member) in self.members.iter_mut().enumerate() {
            let mark = marks.remove(&member.role.name());
            member.resume(mark, |format| resume_format(index, format))?;
        }
        if marks.values().any(|mark| mark.position.is_some()) {
            console::warn(
                "the checkpoint's run wrote an output file that this one does not continue",
            );
        }
        Ok(())
    }

    /// What the files get from now on closes them.
    pub fn begin_tails(&mut self) -> io::Result<()> {
        self.members.iter_mut().try_for_each(|member| member.file.begin_tail())
    }

    /// Makes the files end where this run does.
    pub fn disown_rests(&mut self) {
        self.members.iter_mut().for_each(|member| member.file.disown_rest());
    }

    pub fn warn_of_longer(&self) {
        let longer = self.members.iter().filter(|member| member.file.is_ahead());
        longer.for_each(|member| warn_of_longer(&member.file.path));
    }

    /// Flushes every file, even after one has failed.
    pub fn flush(&mut self) -> io::Result<()> {
        let outcomes: Vec<_> = self.members.iter_mut().map(|member| member.file.flush()).collect();
        outcomes.into_iter().collect()
    }
}
