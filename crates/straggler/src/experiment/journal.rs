//! The checkpoint of an experiment: a file to which each replication is added when it finishes.
//!
//! It is a line of text with the format's version, a frame with the descriptions of the points, and a
//! frame for each run. All before the first new run is put in place in one step. So a process that is
//! killed leaves at worst a last frame that is cut short, and that run is simply made again.

use super::{
    frames,
    replicator::{Description, Outcome, difference},
    schedule::Task,
};
use crate::{
    checkpoint::{Identity, Replacement},
    error::Error,
    simulation::Simulation,
};
use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write},
    path::{Path, PathBuf},
};

const TITLE: &str = "straggler experiment, format ";
const VERSION: &str = "1";

pub(super) type Entry = (Task, Outcome);

pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

impl Journal {
    /// Opens the file that the scenario names, if any, and reads the runs to resume from.
    pub fn open(
        scenario: &Simulation,
        points: &[Description],
    ) -> Result<(Option<Self>, Vec<Entry>), Error> {
        let resumed = scenario.checkpoints.resume.as_deref();
        let refuse = |path: &Path, cause| Error::Checkpoint { path: path.into(), cause };
        let entries = resumed.map(|path| {
            read(path, points, scenario.checkpoints.allows_changed_model)
                .map_err(|cause| refuse(path, cause))
        });
        let entries = entries.transpose()?.unwrap_or_default();
        let Some(path) = scenario.checkpoints.path.as_deref().or(resumed) else {
            return Ok((None, entries));
        };
        let real_path = |path| fs::canonicalize(path).ok();
        if fs::metadata(path).is_ok_and(|existing| existing.is_file() && existing.len() > 0)
            && resumed.and_then(real_path) != real_path(path)
        {
            return Err(Error::Settings(format!(
                "the checkpoint {} already exists: resume from it, or remove it to start afresh",
                path.display()
            )));
        }
        let file = create(path, points, &entries).map_err(|cause| match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Io(named(path, &cause)),
            _ => Error::Settings(named(path, &cause).to_string()),
        })?;
        Ok((Some(Self { path: path.into(), file }), entries))
    }

    /// The run is then safe from the death of the process. Only one thread may add at a time.
    pub fn add(&self, task: Task, outcome: &Outcome) -> io::Result<()> {
        frames::write(&mut &self.file, &(task, outcome)).map_err(|cause| named(&self.path, &cause))
    }

    /// Makes the runs so far safe from a power cut too.
    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data().map_err(|cause| named(&self.path, &cause))
    }
}

fn create(path: &Path, points: &[Description], entries: &[Entry]) -> io::Result<File> {
    let mut writer = BufWriter::new(Replacement::begin(path)?);
    writeln!(writer, "{TITLE}{VERSION}")?;
    frames::write(&mut writer, &points)?;
    entries.iter().try_for_each(|entry| frames::write(&mut writer, entry))?;
    writer.into_inner()?.commit()?;
    File::options().append(true).open(path)
}

fn named(path: &Path, cause: &io::Error) -> io::Error {
    io::Error::other(format!("cannot write the checkpoint {}: {cause}", path.display()))
}

fn explain(cause: io::Error) -> String {
    match cause.kind() {
        ErrorKind::InvalidData | ErrorKind::UnexpectedEof => "it is damaged".into(),
        _ => cause.to_string(),
    }
}

/// The points that a file describes, and the rest of the file, which holds their runs.
pub(super) fn read_points(path: &Path) -> Result<(Vec<Description>, impl Read), String> {
    // To open a pipe would block.
    if !fs::metadata(path).map_err(explain)?.is_file() {
        return Err("it is not a regular file".into());
    }
    let mut file = BufReader::new(File::open(path).map_err(explain)?);
    let mut title = Vec::new();
    (&mut file).take(2 * TITLE.len() as u64).read_until(b'\n', &mut title).map_err(explain)?;
    let title = String::from_utf8_lossy(&title);
    let version = title.strip_prefix(TITLE).ok_or("it is not the checkpoint of an experiment")?;
    match version.strip_suffix('\n').filter(|version| version.parse::<u32>().is_ok()) {
        Some(VERSION) => {}
        Some(other) => {
            return Err(format!("it has format {other}, and this release reads only {VERSION}"));
        }
        None => return Err(explain(ErrorKind::InvalidData.into())),
    }
    let mut points: Vec<Description> = frames::read(&mut file).map_err(explain)?;
    points.iter_mut().for_each(Description::complete);
    Ok((points, file))
}

fn read(path: &Path, points: &[Description], allows_changes: bool) -> Result<Vec<Entry>, String> {
    let (stored, mut file) = read_points(path)?;
    let objection =
        |stored: &Identity, own: &Identity| stored.objection(own, "in this one", allows_changes);
    if let Some(difference) = difference((&stored, "in it"), (points, "in this one"), objection) {
        return Err(format!("it belongs to another experiment: {difference}"));
    }
    let mut entries = Vec::new();
    loop {
        match frames::read(&mut file) {
            Ok(entry) => entries.push(entry),
            Err(end) if end.kind() == ErrorKind::UnexpectedEof => return Ok(entries),
            Err(cause) => return Err(explain(cause)),
        }
    }
}
