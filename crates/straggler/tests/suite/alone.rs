//! Runs a test in a process of its own, where no other test's memory counts.

use std::{env, process::Command, thread};

const MARK: &str = "STRAGGLER_TEST_IS_ALONE";

/// Starts the calling test again, after the shell command `setup`, and there runs `test`.
pub fn alone(setup: &str, test: impl FnOnce()) {
    if env::var_os(MARK).is_some() {
        return test();
    }
    let status = Command::new("sh")
        .args(["-c", &format!(r#"{setup} && exec "$0" --exact "$1" --nocapture --quiet"#)])
        .arg(env::current_exe().unwrap())
        .arg(thread::current().name().expect("a test's thread has its name"))
        .env(MARK, "1")
        .status();
    assert!(status.as_ref().unwrap().success(), "{status:?}");
}
