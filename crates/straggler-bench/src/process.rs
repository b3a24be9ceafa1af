//! Child processes: one that is timed from its start to its exit, and one that keeps a core busy.

use std::{
    env,
    io::{self, Read, Seek},
    process::{Child, Command, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};
use wait4::Wait4;

/// A process that ended well.
#[derive(Debug)]
pub struct Finished {
    pub seconds: f64,
    /// The peak resident size of the process, or of the largest one that it started.
    pub peak_bytes: u64,
    pub output: String,
}

/// Runs `command` in an empty folder, since ROSS leaves files there, and kills it after `limit`.
pub fn run(command: &mut Command, limit: Duration) -> io::Result<Finished> {
    let (folder, mut errors) = (tempfile::tempdir()?, tempfile::tempfile()?);
    command.current_dir(&folder).stdin(Stdio::null());
    command.stdout(Stdio::piped()).stderr(errors.try_clone()?);

    let start = Instant::now();
    let mut child = command.spawn().map_err(|error| {
        io::Error::other(format!("cannot start {}: {error}", command.get_program().display()))
    })?;
    // Sleeping until the output ends takes no time from the child, as polling all along would.
    let (sender, receiver) = mpsc::channel();
    let output = child.stdout.take().expect("it is piped");
    thread::spawn(move || sender.send(read_lossily(output)));
    let output = receiver.recv_timeout(limit).unwrap_or(Ok(String::new()));
    let ended = loop {
        if let Some(ended) = child.try_wait4()? {
            break ended;
        }
        if start.elapsed() >= limit {
            child.kill()?;
            child.wait()?;
            return Err(io::Error::new(
                io::ErrorKind::TimedOut,
                format!("still running after {limit:?}"),
            ));
        }
        thread::sleep(Duration::from_micros(100));
    };
    let seconds = start.elapsed().as_secs_f64();

    if !ended.status.success() {
        errors.rewind()?;
        let errors = read_lossily(errors)?;
        // MPI frames its messages with rows of dashes.
        let cause = errors.lines().find(|line| line.contains(char::is_alphabetic));
        return Err(io::Error::other(format!("{} ({})", cause.unwrap_or("ended"), ended.status)));
    }
    Ok(Finished { seconds, peak_bytes: ended.rusage.maxrss, output: output? })
}

fn read_lossily(mut source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A process that keeps one core busy until this is dropped.
pub struct Neighbour(Child);

impl Neighbour {
    /// Starts this program again, to [`spin`].
    pub fn start() -> io::Result<Self> {
        Command::new(env::current_exe()?).arg("--spin").stdin(Stdio::piped()).spawn().map(Self)
    }
}

impl Drop for Neighbour {
    fn drop(&mut self) {
        // Waiting closes its input first.
        self.0.wait().ok();
    }
}

/// Computes until standard input closes, as it does however the parent ends.
pub fn spin() {
    let reader = thread::spawn(|| io::copy(&mut io::stdin(), &mut io::sink()));
    while !reader.is_finished() {}
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn shell(script: &str, limit: Duration) -> io::Result<Finished> {
        run(Command::new("sh").args(["-c", script]), limit)
    }

    #[test]
    fn reports_output_time_and_memory() {
        let script = "sleep 0.05; dd if=/dev/zero of=/dev/null bs=50000000 count=1; echo done";
        let finished = shell(script, Duration::from_secs(60)).unwrap();
        assert_eq!(finished.output, "done\n");
        assert!(finished.seconds >= 0.05);
        assert!((50_000_000..100_000_000).contains(&finished.peak_bytes), "{finished:?}");
    }

    #[test]
    fn a_failure_carries_its_cause() {
        let script = "echo ---- >&2; echo no such flag >&2; exit 2";
        let error = shell(script, Duration::from_secs(60)).unwrap_err();
        assert_eq!(error.to_string(), "no such flag (exit status: 2)");
    }

    #[test]
    fn a_hung_process_is_ended_even_if_it_closed_its_output() {
        for script in ["exec sleep 600", "exec sleep 600 >&-"] {
            let error = shell(script, Duration::from_millis(50)).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::TimedOut);
        }
    }
}
