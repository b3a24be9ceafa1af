//! How the program was started, and so how to start it again.

use std::{env, ffi::OsString, io, path::PathBuf, process::Command};

/// A command line.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// The program's name, and then its arguments.
    pub words: Vec<OsString>,
    /// If an interpreter runs the program: its path, and its arguments up to the program's own.
    pub launcher: Vec<OsString>,
}

impl Invocation {
    /// That of a program that is this whole process.
    pub fn of_process() -> Self {
        Self { words: env::args_os().collect(), launcher: Vec::new() }
    }

    pub(crate) fn has_option(&self, name: &str) -> bool {
        let mut words = self.words.iter().take_while(|word| *word != "--");
        words.any(|word| word.to_string_lossy().split('=').next() == Some(name))
    }

    /// Starts the same program, once its arguments are added.
    pub(crate) fn restart(&self) -> io::Result<Command> {
        if let [interpreter, script @ ..] = &self.launcher[..] {
            let mut command = Command::new(interpreter);
            command.args(script);
            return Ok(command);
        }
        // On Linux this is the running program even if a new build has since replaced its file.
        let running = PathBuf::from("/proc/self/exe");
        let mut command =
            Command::new(if running.exists() { running } else { env::current_exe()? });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, &self.words[0]);
        Ok(command)
    }
}
