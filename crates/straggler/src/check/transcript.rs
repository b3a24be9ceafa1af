//! Holds a model to the same model in another process, where each `HashMap` among its parameters has
//! another order.
//!
//! The other process writes a *transcript*: what each `init` and event did, as a length of 8 bytes and the
//! encoded outcome.

use super::{
    Divergence, compare, diverged,
    examination::{Progress, Stop, examine_all, finding},
    invocation::{Invocation, Outcome, Runner},
};
use crate::{data::codec, error::Error, model::definition::Model, simulation::Simulation};
use std::{
    io::{self, Read, Write},
    ops::ControlFlow,
};

/// Gets each invocation with its encoded outcome.
type Visit<'a, M> = &'a mut dyn FnMut(&Invocation<M>, &[u8]) -> Result<(), Stop>;

impl Simulation {
    /// For the command line, and not part of the stable API: writes the transcript of a model.
    #[doc(hidden)]
    pub fn write_transcript<M: Model>(
        &self,
        model: &M,
        transcript: &mut dyn Write,
    ) -> Result<(), Error> {
        let write =
            &mut |_: &Invocation<M>, own: &[u8]| write_entry(transcript, own).map_err(failed);
        self.transcribe(model, &mut |_, _| ControlFlow::Continue(()), write).map(drop)
    }

    /// For the command line too: the first `init` or event that does not do what the transcript says.
    #[doc(hidden)]
    pub fn compare_with_transcript<M: Model>(
        &self,
        model: &M,
        transcript: &mut dyn Read,
        progress: Progress,
    ) -> Result<Option<Divergence>, Error> {
        let mut other = Vec::new();
        self.transcribe(model, progress, &mut |invocation, own| {
            read_entry(transcript, &mut other).map_err(failed)?;
            let difference = (own != other).then(|| difference(model, own, &other)).flatten();
            let difference = difference.map(|it| format!("in another process, {it}"));
            difference.map_or(Ok(()), |difference| Err(diverged(model, invocation, difference)))
        })
    }

    fn transcribe<M: Model>(
        &self,
        model: &M,
        progress: Progress,
        visit: Visit<M>,
    ) -> Result<Option<Divergence>, Error> {
        self.with_fitted(model, |model, rules| {
            let (mut runner, mut bytes) = (Runner::new(model, &rules), Vec::new());
            finding(examine_all(&rules, self.until, progress, &mut |invocation, _| {
                let outcome = runner.run(&invocation);
                bytes.clear();
                // What cannot be encoded is cut short at the same place in both processes.
                let _ = codec::encode(&outcome, &mut bytes);
                visit(&invocation, &bytes)?;
                outcome.map_err(|failure| Stop::Failed(rules.error(failure)))
            }))
        })
    }
}

/// Equal outcomes have different bytes if they hold a `HashMap` or a `HashSet`.
fn difference<M: Model>(model: &M, own: &[u8], other: &[u8]) -> Option<String> {
    match [own, other].map(|mut bytes| codec::decode::<Outcome<M>>(&mut bytes)) {
        [Ok(own), Ok(other)] => compare::outcomes(model, &own, &other),
        _ => (!codec::is_permutation(own, other)).then(|| "it did something else".into()),
    }
}

fn write_entry(transcript: &mut dyn Write, entry: &[u8]) -> io::Result<()> {
    transcript.write_all(&(entry.len() as u64).to_le_bytes())?;
    transcript.write_all(entry)
}

fn read_entry(transcript: &mut dyn Read, entry: &mut Vec<u8>) -> io::Result<()> {
    let mut length = [0; 8];
    transcript.read_exact(&mut length)?;
    entry.resize(u64::from_le_bytes(length) as usize, 0);
    transcript.read_exact(entry)
}

fn failed(cause: io::Error) -> Stop {
    Stop::Failed(cause.into())
}
