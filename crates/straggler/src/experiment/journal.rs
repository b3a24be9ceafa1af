//! The checkpoint of an experiment: a file to which each replication is added when it finishes.
//!
//! It is a line of text with the format's version, a frame with the descriptions of the points, and a
//! frame for each run. All before the first new run is put in place in one step. So a kill or a power cut
//! leaves at worst a bad last frame, and that run is simply made again.

use super::{
    frames,
    replicator::{Description, Outcome, difference},
    schedule::Task,
};
use crate::{
    checkpoint::{Destination, Identity},
    error::Error,
    files,
    simulation::Simulation,
};
use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write},
    path::Path,
};

const TITLE: &str = "straggler experiment, format ";
const VERSION: &str = "1";

pub(super) type Entry = (Task, Outcome);

pub(super) struct Journal {
    destination: Destination,
    file: File,
}

impl Journal {
    /// Opens the file that the scenario names, if any, and reads the runs to resume from.
    pub fn open(
        scenario: &Simulation,
        points: &[Description],
    ) -> Result<(Option<Self>, Vec<Entry>), Error> {
        let (wanted, resumed) = (&scenario.checkpoints, scenario.checkpoints.resume.as_deref());
        // The claim comes first, or another process could add runs to the file after it has been read.
        let path = wanted.path.as_deref().or(resumed.filter(|path| path.is_file()));
        let destination = path.map(|path| Destination::named(path, resumed, wanted.overwrites));
        let entries = resumed.map(|path| {
            read(path, points, wanted.allows_changed_model)
                .map_err(|cause| Error::Checkpoint { path: path.into(), cause })
        });
        let entries = entries.transpose()?.unwrap_or_default();
        let Some(destination) = destination.transpose()? else { return Ok((None, entries)) };
        let file = create(&destination, points, &entries)
            .map_err(|cause| files::refusal(destination.explain(&cause)))?;
        Ok((Some(Self { destination, file }), entries))
    }

    /// The run is then safe from the death of the process. Only one thread may add at a time.
    pub fn add(&self, task: Task, outcome: &Outcome) -> io::Result<()> {
        let written = frames::write(&mut &self.file, &(task, outcome));
        written.map_err(|cause| self.destination.explain(&cause))
    }

    /// Makes the runs so far safe from a power cut too.
    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data().map_err(|cause| self.destination.explain(&cause))
    }
}

fn create(
    destination: &Destination,
    points: &[Description],
    entries: &[Entry],
) -> io::Result<File> {
    let mut writer = BufWriter::new(destination.draft()?);
    writeln!(writer, "{TITLE}{VERSION}")?;
    frames::write(&mut writer, &points)?;
    entries.iter().try_for_each(|entry| frames::write(&mut writer, entry))?;
    writer.into_inner()?.commit()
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
    let (mut bytes, mut entries) = (Vec::new(), Vec::new());
    file.read_to_end(&mut bytes).map_err(explain)?;
    let mut rest = bytes.as_slice();
    while let Some((_, after_start)) = rest.split_first() {
        match frames::read(&mut rest) {
            Ok(entry) => entries.push(entry),
            Err(cause) if frames::begins_in(after_start) => return Err(explain(cause)),
            Err(_) => break,
        }
    }
    Ok(entries)
}
