//! A later release of a user's program takes the checkpoints of an earlier one.

use crate::{folder, tests};
use std::fs;

/// With this variable set, the program is the later release.
pub const LATER: &str = "STRAGGLER_TEST_LATER_RELEASE";

tests![a_later_release_resumes_unless_its_new_argument_is_used];

/// The model has moved, has a new argument and another state, and hashes its input in another way.
pub mod later {
    use crate::model::Event;
    use std::{fs, path::PathBuf};
    use straggler::{Context, Model};
    use straggler_commands::{Error, Setup};

    #[derive(clap::Args)]
    pub struct Arguments {
        file: PathBuf,
        #[arg(long, default_value = "tock")]
        label: String,
        #[arg(long)]
        overtake: bool,
        #[arg(long, default_value_t = 1)]
        pace: u8,
    }

    pub struct Unruly;

    impl Arguments {
        pub fn setup(self) -> Result<Setup<Unruly>, Error> {
            let bytes = fs::read(&self.file).map_err(Error::usage)?;
            let setup = Setup::new(Unruly).input(self.file, bytes);
            Ok(setup.migrate_state(|lp, old: u64| format!("LP {lp} had {old}")))
        }
    }

    impl Model for Unruly {
        type State = String;
        type Event = Event;
        type Output = ();

        fn lps(&self) -> usize {
            2
        }

        fn init(&self, _: &mut Context<Self>) -> String {
            String::new()
        }

        fn handle(&self, _: &mut String, _: &Event, _: &mut Context<Self>) {}

        fn summary(&self, states: impl Iterator<Item = String>, _: f64) -> impl serde::Serialize {
            states.last()
        }
    }
}

fn a_later_release_resumes_unless_its_new_argument_is_used() {
    let folder = folder();
    folder.write("label", "tick");
    folder.text("run label --checkpoint saved");
    fs::rename(folder.path("label"), folder.path("moved")).unwrap();
    let said = |arguments: &str| {
        let mut later = folder.command(&format!("run moved --resume saved {arguments}"));
        let output = later.env(LATER, "").output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    for (arguments, expected) in [
        ("", "LP 1 had 0"),
        ("--pace 1", "LP 1 had 0"),
        ("--pace 2", "`pace` is not set in it, but 2 in this run"),
    ] {
        assert!(said(arguments).contains(expected), "{}", said(arguments));
    }
    folder.write("moved", "tack");
    assert!(said("").contains("`hash of input file 1` is"));
}
