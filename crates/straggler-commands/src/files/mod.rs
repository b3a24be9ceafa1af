//! The owner of a command's files. A command declares all that it reads and writes before it begins its work.
//!
//! Each output is then known to be no other file of the command, is locked against other runs, and has proved
//! writable. To declare a file changes nothing in it, so a command that is refused loses nothing.

mod position;
mod stream;
mod whole;

pub(crate) use position::Position;
pub(crate) use stream::Stream;
pub use whole::WholeFile;

use crate::process::{console, error::Error, job};
use same_file::Handle;
use std::{
    env,
    fs::File,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::OnceLock,
};
use straggler::{
    Simulation,
    internal::files::{Claim, cannot_write, is_same_file, is_special, refusal},
};

/// What the process is running belongs to no one command.
static FIND_SCRIPTS: OnceLock<fn() -> Vec<PathBuf>> = OnceLock::new();

/// The files that a command has declared so far. Under MPI only the leader has any.
pub struct Files {
    declared: Vec<PathBuf>,
    uses_standard_output: bool,
    /// Whether a file that an earlier run wrote further than this run comes is left as it is.
    keeps_longer: bool,
}

impl Files {
    /// Tells all later commands how to find the source files that an interpreter is running.
    pub fn find_scripts_with(find: fn() -> Vec<PathBuf>) {
        FIND_SCRIPTS.get_or_init(|| find);
    }

    /// For a command with these inputs. The running program is among them.
    pub fn reading(inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        let declared = inputs.into_iter().chain(env::current_exe()).collect();
        Self { declared, uses_standard_output: false, keeps_longer: false }
    }

    /// Declares the files of `--checkpoint` and `--resume`, which may be the same. The engine locks and proves
    /// a checkpoint, as it does for the library.
    pub(crate) fn checkpoints(
        &mut self,
        saved: Option<&Path>,
        resumed: Option<&Path>,
        overwrites: bool,
    ) -> Result<(), Error> {
        saved.filter(|_| job::leads()).map(|path| self.declare(path)).transpose()?;
        self.declared.extend(resumed.map(Into::into));
        self.keeps_longer = resumed.is_some() && !overwrites;
        Ok(())
    }

    /// Declares a file that is written whole or not at all, if there is a `path`.
    pub fn whole(&mut self, path: Option<&Path>) -> Result<Option<WholeFile>, Error> {
        let Some(path) = path.filter(|_| job::leads()) else { return Ok(None) };
        let claim = self.claim(path)?;
        claim.iter().try_for_each(Claim::prove_replaceable).map_err(refuse(path))?;
        Ok(Some(WholeFile { path: path.into(), claim, keeps_longer: self.keeps_longer }))
    }

    /// Declares a file that grows during the run.
    pub(crate) fn stream(&mut self, path: &Path) -> Result<Stream, Error> {
        Stream::open(path, self.claim(path)?, self.keeps_longer).map_err(refuse(path))
    }

    /// Whether one of the outputs is standard output.
    pub(crate) fn use_standard_output(&self) -> bool {
        self.uses_standard_output
    }

    /// Standard output, pipes and devices have nothing to lose, and get no claim.
    fn claim(&mut self, path: &Path) -> Result<Option<Claim>, Error> {
        if is_standard_output(path) {
            return match std::mem::replace(&mut self.uses_standard_output, true) {
                true => Err(Error::usage("only one file can be standard output")),
                false => Ok(None),
            };
        } else if is_special(path) {
            return Ok(None);
        }
        self.declare(path)?;
        let claim = Claim::new(path).map_err(refuse(path))?;
        let is_read_only = path.metadata().is_ok_and(|existing| existing.permissions().readonly())
            || (File::options().write(true).open(path))
                .is_err_and(|cause| cause.kind() == ErrorKind::PermissionDenied);
        let cause = if is_read_only {
            "it is read-only"
        } else if Simulation::new().resume(path).resumed()?.is_some() {
            "it is a checkpoint"
        } else {
            return Ok(Some(claim));
        };
        Err(refuse(path)(io::Error::other(cause)))
    }

    fn declare(&mut self, path: &Path) -> Result<(), Error> {
        let scripts = FIND_SCRIPTS.get().filter(|_| path.exists()).map_or(vec![], |find| find());
        let mut others = self.declared.iter().chain(&scripts);
        let cause = if let Some(other) = others.find(|other| is_same_file(path, other)) {
            format!("it is the same file as {}, which this command also uses", other.display())
        } else if path.is_file() && Handle::from_path(path).ok() == Handle::stdout().ok() {
            "standard output goes to the same file".into()
        } else {
            self.declared.push(path.into());
            return Ok(());
        };
        Err(refuse(path)(io::Error::other(cause)))
    }
}

/// Tells the user of a file that an earlier run has written further than this run.
pub(crate) fn warn_of_longer(path: &Path) {
    console::warn(format_args!(
        "{} goes on beyond the end of this run, and is left as it was; --overwrite cuts it",
        path.display()
    ));
}

fn refuse(path: &Path) -> impl Fn(io::Error) -> Error {
    |cause| refusal(cannot_write(path.display(), &cause)).into()
}

fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Opens a file that has no claim. Standard output may be redirected to a file that holds other things.
fn open_unclaimed(path: &Path) -> io::Result<File> {
    if is_standard_output(path) {
        Handle::stdout()?.as_file().try_clone()
    } else {
        File::create(path)
    }
}
