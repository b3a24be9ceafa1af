//! Runs the binary. A command line is split at spaces, and paths are relative to a scratch folder.

use assert_cmd::Command;
use serde_json::Value;
use std::{collections::BTreeMap, fs, path::PathBuf, process, time::Duration};
use tempfile::TempDir;

/// A scratch folder to run commands in.
pub struct Folder {
    directory: TempDir,
    program: PathBuf,
}

impl Folder {
    pub fn new() -> Self {
        Self::with_program(env!("CARGO_BIN_EXE_straggler").into())
    }

    pub fn with_program(program: PathBuf) -> Self {
        Self { directory: TempDir::new().unwrap(), program }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of all that the folder holds, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.directory).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// The contents of each file.
    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let with_contents = |name: String| (name.clone(), fs::read(self.path(&name)).unwrap());
        self.names().into_iter().map(with_contents).collect()
    }

    /// `straggler LINE`, not yet started.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::from_std(self.process(line));
        command.timeout(Duration::from_secs(60));
        command
    }

    /// The same, for a test that needs its own pipes or sends signals.
    pub fn process(&self, line: &str) -> process::Command {
        let mut process = process::Command::new(&self.program);
        process.current_dir(&self.directory).args(line.split_whitespace());
        process
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        let assert = self.command(line).assert().success();
        String::from_utf8(assert.get_output().stdout.clone()).unwrap()
    }

    /// The object that a command prints with `--json`. It must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Asserts that a command exits with `status`, and that its standard error holds `cause`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, cause: &str) {
        let assert = self.command(line).assert().code(status);
        let stderr = String::from_utf8_lossy(&assert.get_output().stderr);
        assert!(stderr.contains(cause), "`{line}` did not say `{cause}`, but:\n{stderr}");
    }
}
