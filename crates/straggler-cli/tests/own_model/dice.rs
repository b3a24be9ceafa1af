//! A model for experiments, with arguments that have the names of the commands' options.

use serde_json::{Value, json};
use std::{fs, io, path::Path, process};
use straggler::{Context, Model};
use straggler_commands::{Error, Setup};

/// With this variable set, the program is this model: to `fixed` through `main`, else with arguments.
pub const DICE: &str = "STRAGGLER_TEST_DICE";

/// Throws a die once. Each run adds a line to the file `runs`, and each model one to `builds`.
#[derive(Default, clap::Args)]
pub struct Dice {
    #[arg(long)]
    sides: u32,
    #[arg(long)]
    loaded: bool,
    /// What a run does if it throws the highest number, while the file `cursed` exists
    #[arg(long, default_value = "fail", value_parser = ["fail", "spin"])]
    curse: String,
    #[arg(long)]
    reads_input: bool,
    /// The mebibytes that the model holds
    #[arg(long, default_value_t = 0)]
    ballast: usize,
    #[arg(skip)]
    held: Vec<u8>,
    /// These have the names of options of `experiment`, and of `run`.
    #[arg(long)]
    precision: Option<u8>,
    #[arg(long = "shape")]
    vary: Option<String>,
    #[arg(long = "figure")]
    picture: Option<String>,
    #[arg(long)]
    checkpoint_every: Option<String>,
    #[arg(long)]
    samples: Option<u8>,
    #[arg(long)]
    log: bool,
}

impl Dice {
    pub fn fixed() -> Self {
        Self { sides: 6, ..Self::default() }
    }

    pub fn setup(mut self) -> Result<Setup<Self>, Error> {
        if self.reads_input {
            io::read_to_string(io::stdin()).map_err(Error::usage)?;
        }
        if self.sides == 0 {
            return Err(Error::usage("a die needs a side"));
        }
        self.held = vec![1; self.ballast << 20];
        add_line("builds");
        Ok(Setup::new(self).warning("dice are for games"))
    }
}

fn add_line(path: &str) {
    let file = fs::File::options().create(true).append(true).open(path);
    io::Write::write_all(&mut file.unwrap(), b"\n").unwrap();
}

impl Model for Dice {
    type State = u32;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        1
    }

    fn init(&self, context: &mut Context<Self>) -> u32 {
        add_line("runs");
        let throw = context.rng().uniform(0.0, self.sides.into()) as u32 + 1;
        if throw == self.sides && Path::new("cursed").exists() {
            match self.curse.as_str() {
                "fail" => context.fail("cursed"),
                _ => {
                    fs::write("spinning", process::id().to_string()).unwrap();
                    context.send(0, 1.0, ());
                }
            }
        }
        if self.loaded { self.sides } else { throw }
    }

    fn handle(&self, _: &mut u32, _: &(), context: &mut Context<Self>) {
        context.send(0, 1.0, ());
    }

    fn summary(&self, throws: impl Iterator<Item = u32>, _: f64) -> impl serde::Serialize {
        let Self { precision, vary, picture, checkpoint_every, samples, log, .. } = self;
        let own: Value = json!([precision, vary, picture, checkpoint_every, samples, log]);
        json!({ "throw": throws.sum::<u32>(), "own": own.to_string(), "<b>\u{1b}=1": 1 })
    }
}
