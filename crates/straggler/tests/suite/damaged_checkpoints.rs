//! Which files a run resumes from, and what it says about the others.

use crate::tape::{Tape, results};
use serde::{Deserialize, Serialize};
use std::{fs, io::Write, marker::PhantomData};
use straggler::{Context, Data, Error, Model, Simulation, Ties, rand::RngExt};

/// Written by `settings().until(10.0)`. They must be readable for good, so none is written anew.
const VERSION_1: &[u8] = include_bytes!("../fixtures/version-1.checkpoint");
const VERSION_2: &[u8] = include_bytes!("../fixtures/version-2.checkpoint");

/// The fixture's model, which must therefore stay as it is.
struct Relay(usize);

impl Model for Relay {
    type State = (u32, Vec<String>);
    type Event = u16;
    type Output = u16;

    fn lps(&self) -> usize {
        self.0
    }

    fn init(&self, context: &mut Context<Self>) -> Self::State {
        context.send(context.id(), 1.0, 1000);
        (0, Vec::new())
    }

    fn handle(&self, (count, notes): &mut Self::State, &baton: &u16, context: &mut Context<Self>) {
        *count += 1;
        *notes = vec![format!("baton {baton}")];
        context.emit(baton);
        let delay = f64::from(context.rng().random::<u8>() % 4) / 2.0;
        context.send_with_priority((context.id() + 1) % self.0, delay, -1, baton + 1);
    }
}

fn settings() -> Simulation {
    Simulation::new().until(20.0).seed(7).digest(true).parameter("track", "oval")
}

/// Why a run refuses a file with these contents. Its output must be left alone.
fn refusal<M: Model>(contents: &[u8], simulation: Simulation, model: &M) -> String {
    struct Untouched;
    impl<M: Model> straggler::Observer<M> for Untouched {
        fn resume(&mut self, _: &[u8]) -> std::io::Result<()> {
            panic!("the output was cut back for a checkpoint that is not sound");
        }
    }
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(contents).unwrap();
    match simulation.resume(file.path()).run_with(model, &mut Untouched) {
        Err(Error::Checkpoint { path, cause, .. }) if path == file.path() => cause,
        other => panic!("{:?}", other.map(|report| results(&report))),
    }
}

#[test]
fn a_checkpoint_of_version_1_resumes() {
    assert_resumes(VERSION_1);
}

#[test]
fn a_checkpoint_of_version_2_resumes() {
    assert_resumes(VERSION_2);
}

fn assert_resumes(contents: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    let (mut all, mut tape) = (Tape::default(), Tape::default());
    let expected = settings().ties(Ties::BySender).run_with(&Relay(3), &mut all).unwrap();
    tape.records.clone_from(&all.records);
    let report = settings().resume(file.path()).run_with(&Relay(3), &mut tape).unwrap();
    assert_eq!((results(&report), &report.states), (results(&expected), &expected.states));
    assert_eq!(tape.records, all.records);
    assert!(report.stints[0].events < expected.statistics.events_committed);
}

#[test]
fn version_1_is_taken_to_have_the_types_of_the_first_migration() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, VERSION_1).unwrap();
    let report = (settings().parameter("model", "Relay").resume(file.path()))
        .migrate_state(|_, (_, notes): (u32, Vec<String>)| notes.len())
        .migrate_event(|_, _: u16| ())
        .run(&Still::<usize>(PhantomData));
    assert_eq!(report.unwrap().states, [1; 3]);
}

#[test]
fn every_truncation_is_refused() {
    assert_eq!(refusal(&[], settings(), &Relay(3)), "it is empty");
    for length in 1..VERSION_1.len() {
        let cause = refusal(&VERSION_1[..length], settings(), &Relay(3));
        assert_eq!(cause, format!("it is truncated after {length} bytes"));
    }
}

#[test]
fn every_flipped_bit_is_refused() {
    for (byte, bit) in (0..VERSION_1.len()).flat_map(|byte| (0..8).map(move |bit| (byte, bit))) {
        let mut contents = VERSION_1.to_vec();
        contents[byte] ^= 1 << bit;
        let expected = match byte {
            0..16 => "not a Straggler checkpoint",
            16..20 => "format version",
            _ => "it is corrupt: the checksum",
        };
        let cause = refusal(&contents, settings(), &Relay(3));
        assert!(cause.contains(expected), "byte {byte}: {cause}");
    }
}

#[test]
fn a_length_is_not_believed_even_with_the_right_checksum() {
    let mut contents = [&VERSION_1[..20], &(1_u64 << 60).to_le_bytes()].concat();
    contents.extend(crc32fast::hash(&contents).to_le_bytes());
    assert_eq!(refusal(&contents, settings(), &Relay(3)), "it is truncated after 32 bytes");
}

#[test]
fn other_files_and_newer_versions_are_refused() {
    let refusal = |contents: &[u8]| refusal(contents, settings(), &Relay(3));
    assert_eq!(refusal(b"{\"time\": 1.5}\n"), "it is not a Straggler checkpoint");
    assert_eq!(refusal(&[VERSION_1, b"\n"].concat()), "it is corrupt: there is data after its end");
    assert_eq!(
        refusal(&[&VERSION_1[..16], &[3, 0, 0, 0], b"anything"].concat()),
        "it has format version 3, which is newer than this program's version 2"
    );
}

/// LPs with a state of any type, and no events.
struct Still<S>(PhantomData<fn() -> S>);

impl<S: Data + Default> Model for Still<S> {
    type State = S;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        3
    }

    fn init(&self, _: &mut Context<Self>) -> S {
        S::default()
    }

    fn handle(&self, _: &mut S, _: &(), _: &mut Context<Self>) {}
}

#[test]
fn a_checkpoint_of_another_run_is_refused_with_the_difference() {
    let other = Still::<[f64; 9]>(PhantomData);
    for (cause, expected) in [
        (refusal(VERSION_1, settings(), &other), "`model` is Relay in it, but Still in this run"),
        (
            refusal(VERSION_1, settings(), &Relay(4)),
            "`number of LPs` is 3 in it, but 4 in this run",
        ),
        (refusal(VERSION_1, settings().seed(8), &Relay(3)), "`seed` is 7 in it, but 8 in this run"),
        (
            refusal(VERSION_1, settings().parameter("track", "square"), &Relay(3)),
            "`track` is oval in it, but square",
        ),
        (
            refusal(VERSION_1, settings().parameter("wind", 2), &Relay(3)),
            "`wind` is not set in it, but 2",
        ),
        (
            refusal(VERSION_1, settings().until(9.0), &Relay(3)),
            "reached time 10, and this run is to end earlier, at 9",
        ),
        (
            refusal(VERSION_1, settings().parameter("model", "Relay"), &other),
            "do not fit this model's types",
        ),
    ] {
        assert!(cause.contains(expected), "{cause}");
    }
}

#[test]
fn a_digest_needs_one_in_the_checkpoint_and_outlives_a_run_that_does_not_ask() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let saving = settings().checkpoint(file.path());
    saving.clone().digest(false).run(&Relay(3)).unwrap();
    assert!(refusal(&fs::read(&file).unwrap(), settings(), &Relay(3)).contains("kept no digest"));

    fs::write(&file, VERSION_1).unwrap();
    let resuming = saving.resume(file.path());
    assert_eq!(resuming.clone().until(15.0).digest(false).run(&Relay(3)).unwrap().digest, None);
    let whole = settings().ties(Ties::BySender).run(&Relay(3)).unwrap();
    assert_eq!(resuming.run(&Relay(3)).unwrap().digest, whole.digest);
}

#[test]
fn a_state_that_could_not_be_read_back_leaves_the_last_checkpoint_alone() {
    #[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Unreadable {
        #[default]
        Nothing,
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, VERSION_1).unwrap();
    let outcome =
        settings().checkpoint(file.path()).overwrite(true).run(&Still::<Unreadable>(PhantomData));
    assert!(outcome.is_err_and(|error| error.to_string().contains("`untagged`")));
    assert_eq!(fs::read(&file).unwrap(), VERSION_1);
}
