//! The file that a run or an experiment saves to. No checkpoint is replaced by a slip.

use crate::{
    error::Error,
    files::{self, Claim, Draft, is_same_file},
};
use std::{
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

/// Comes before the number in the name of a spare checkpoint.
const SPARE: &str = "resumed-";

/// A checkpoint's file, which is claimed and has proved writable.
pub(crate) struct Destination {
    pub path: PathBuf,
    claim: Claim,
}

impl Destination {
    /// A file that exists is refused, unless it is the one that is `resumed` or the run `overwrites`.
    pub fn named(path: &Path, resumed: Option<&Path>, overwrites: bool) -> Result<Self, Error> {
        resumed.into_iter().for_each(tidy_up);
        let claim = Claim::new(path).map_err(|cause| files::refusal(explain(path, &cause)))?;
        let may_replace = overwrites || resumed.is_some_and(|resumed| is_same_file(path, resumed));
        // An empty file, such as `mktemp` makes, holds nothing to lose.
        if !may_replace
            && path.metadata().is_ok_and(|it| it.len() > 0 || it.permissions().readonly())
        {
            return Err(Error::Settings(format!(
                "the checkpoint {0} already exists: go on with --resume {0}, or replace it with --overwrite",
                path.display()
            )));
        }
        Self::proved(path.into(), claim).map_err(files::refusal)
    }

    /// A new file beside the checkpoint that is `resumed`: `c.resumed-1` for `c`, and then `c.resumed-2`.
    pub fn spare(resumed: &Path) -> io::Result<Self> {
        if !resumed.is_file() {
            return Err(io::Error::other(format!("{} is not a regular file", resumed.display())));
        }
        tidy_up(resumed);
        for path in spare_names(resumed) {
            match Claim::new(&path) {
                Ok(claim) if !path.exists() => return Self::proved(path, claim),
                Err(cause) if cause.kind() != ErrorKind::ResourceBusy => {
                    return Err(explain(&path, &cause));
                }
                _ => {}
            }
        }
        Err(io::Error::other("every name is taken"))
    }

    fn proved(path: PathBuf, claim: Claim) -> io::Result<Self> {
        claim.prove_replaceable().map_err(|cause| explain(&path, &cause))?;
        Ok(Self { path, claim })
    }

    pub fn draft(&self) -> io::Result<Draft> {
        self.claim.draft()
    }

    /// Names the checkpoint in an error.
    pub fn explain(&self, cause: &io::Error) -> io::Error {
        explain(&self.path, cause)
    }
}

/// The checkpoint that a spare was made beside, or else the path itself.
fn original(path: &Path) -> PathBuf {
    let is_spare = path.extension().is_some_and(|it| it.to_string_lossy().starts_with(SPARE));
    if is_spare { path.with_extension("") } else { path.into() }
}

fn spare_names(resumed: &Path) -> impl Iterator<Item = PathBuf> {
    let original = original(resumed);
    (1..u32::MAX).map(move |number| original.with_added_extension(format!("{SPARE}{number}")))
}

/// Removes the drafts and lock files that killed runs have left for a checkpoint and its spares.
fn tidy_up(resumed: &Path) {
    let begun = spare_names(resumed).take_while(|path| path.exists()).count() + 1;
    for path in spare_names(resumed).take(begun).chain([original(resumed), resumed.into()]) {
        Claim::new(&path).iter().for_each(Claim::sweep);
    }
}

fn explain(path: &Path, cause: &io::Error) -> io::Error {
    files::cannot_write(format_args!("the checkpoint {}", path.display()), cause)
}
