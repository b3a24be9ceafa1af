//! Holds a model to the ones that other processes of the same program build.
//!
//! A `HashMap` among a model's parameters keeps its order for as long as the process lasts, and so do a
//! constructor's random numbers. So the program is started again, and writes a transcript of its events.

use crate::{commands::any_model::AnyModel, process::invocation::Invocation};
use std::{
    env,
    fs::File,
    io::{self, BufReader, BufWriter, Write},
    ops::ControlFlow,
    path::Path,
    process::Stdio,
    time::{Duration, Instant},
};
use straggler::{Divergence, Simulation};

/// The variable that is set in the other processes.
const IS_OTHER: &str = "STRAGGLER_WRITE_TRANSCRIPT";
/// Two processes may give a small map the same order. So after the first, which sees all events, up to
/// this many go on for this long in all.
const MOST_FURTHER_PROCESSES: usize = 15;
const TIME_FOR_FURTHER_PROCESSES: Duration = Duration::from_secs(1);

type Progress<'a> = &'a mut dyn FnMut(f64, u64) -> ControlFlow<()>;

pub(super) fn is_other_process() -> bool {
    env::var_os(IS_OTHER).is_some()
}

/// The part of an other process.
pub(super) fn write_transcript(
    model: &dyn AnyModel,
    simulation: &Simulation,
) -> Result<(), straggler::Error> {
    let mut transcript = BufWriter::new(pipe_to_parent()?);
    model.write_transcript(simulation, &mut transcript)?;
    Ok(transcript.flush()?)
}

/// The first event that does otherwise in another process, or else why there could be no comparison.
pub(super) fn compare(
    invocation: &Invocation,
    model: &dyn AnyModel,
    simulation: &Simulation,
    progress: Progress,
) -> Result<Option<Divergence>, String> {
    if let Some(pipe) = named_pipe(invocation) {
        return Err(format!("{pipe} can be read only once"));
    }
    let mut divergence = compare_with_one(invocation, model, simulation, progress)?;
    let deadline = Instant::now() + TIME_FOR_FURTHER_PROCESSES;
    for _ in 0..MOST_FURTHER_PROCESSES {
        if divergence.is_some() || Instant::now() > deadline {
            break;
        }
        divergence = compare_with_one(invocation, model, simulation, &mut |time, events| {
            if Instant::now() > deadline { ControlFlow::Break(()) } else { progress(time, events) }
        })?;
    }
    Ok(divergence)
}

fn compare_with_one(
    invocation: &Invocation,
    model: &dyn AnyModel,
    simulation: &Simulation,
    progress: Progress,
) -> Result<Option<Divergence>, String> {
    let start = || -> io::Result<_> {
        let (transcript, end_to_write) = io::pipe()?;
        // The pipe stands in for standard input, so that the model may print what it likes.
        let mut program = invocation.restart()?;
        program.args(&invocation.words[1..]).env(IS_OTHER, "").stdin(end_to_write);
        Ok((transcript, program.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?))
    };
    let (transcript, mut process) = start().map_err(|cause| format!("none can start: {cause}"))?;
    let found =
        model.compare_with_transcript(simulation, &mut BufReader::new(transcript), progress);
    // It may have ended by itself.
    let _ = process.kill().and_then(|()| process.wait());
    found.map_err(|_| "the program ended early when it was started again".into())
}

/// An argument that names standard input, a device or a pipe, as `<(...)` does.
fn named_pipe(invocation: &Invocation) -> Option<String> {
    let words = invocation.words.iter().map(|word| word.to_string_lossy());
    let mut values = words.map(|word| word.split_once('=').map_or(&*word, |it| it.1).to_owned());
    let is_special = |path: &Path| path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
    values.find(|value| ["-", "/dev/stdin"].contains(&value.as_str()) || is_special(value.as_ref()))
}

#[cfg(unix)]
fn pipe_to_parent() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn pipe_to_parent() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned().map(File::from)
}
