//! Processes that a test signals while they run.

use std::{
    fs,
    process::{self, Child, Command, Output, Stdio},
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

/// A variable that every descendant of a test's process inherits. Launchers such as `script` and `mpirun`
/// give theirs a session or a group of their own, so nothing else ties them to the test.
const MARK: &str = "STRAGGLER_TEST_PROCESS";

/// A process that does not outlive its test, and neither do those that it has started.
pub struct Running {
    child: Option<Child>,
    mark: String,
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        static STARTED: AtomicU32 = AtomicU32::new(0);
        let mark = format!("{}-{}", process::id(), STARTED.fetch_add(1, Relaxed));
        command.env(MARK, &mark).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self { child: Some(command.spawn().unwrap()), mark }
    }

    pub fn id(&self) -> u32 {
        self.child.as_ref().unwrap().id()
    }

    pub fn signal(&self, name: &str) {
        signal(self.id(), name);
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.as_mut().unwrap().try_wait().unwrap().is_some()
    }

    pub fn output(mut self) -> Output {
        wait_until(|| self.has_ended());
        self.child.take().unwrap().wait_with_output().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill().and_then(|()| child.wait());
        }
        let entry = format!("{MARK}={}", self.mark);
        for process in fs::read_dir("/proc").into_iter().flatten().flatten() {
            let variables = fs::read(process.path().join("environ")).unwrap_or_default();
            if variables.split(|&byte| byte == 0).any(|variable| variable == entry.as_bytes()) {
                // It may have ended meanwhile.
                let kill = format!("kill -KILL {}", process.file_name().display());
                let _ = Command::new("sh").args(["-c", &kill]).output();
            }
        }
    }
}

pub fn signal(process: u32, name: &str) {
    let kill = format!("kill -{name} {process}");
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain");
        thread::sleep(Duration::from_millis(5));
    }
}

#[track_caller]
pub fn assert_ends(output: &Output, status: i32, cause: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{stderr}");
    assert!(stderr.contains(cause), "{stderr}");
}
