//! What a checkpoint and a page know of a model's own arguments.

use crate::{helpers::Folder, model::Unruly, tests};
use clap::{Args, FromArgMatches};
use std::{fs, io::Write};
use straggler_commands::{Error, Setup};

/// With this variable set, the program takes these arguments.
pub const ARGUMENTS: &str = "STRAGGLER_TEST_ARGUMENTS";

tests![
    a_file_that_an_argument_names_is_an_input,
    a_file_that_the_program_writes_is_no_input,
    numbers_are_compared_as_numbers_and_text_as_text,
    a_page_shows_no_folders,
];

#[derive(Args)]
pub struct Arguments {
    #[arg(long)]
    rates: Vec<String>,
    #[arg(long, default_value_t = 0.5)]
    load: f64,
    #[arg(long)]
    version: Option<String>,
    /// The program adds a line to this file
    #[arg(long)]
    diary: Option<String>,
}

impl Arguments {
    pub fn setup(self) -> Result<Setup<Unruly>, Error> {
        if let Some(diary) = self.diary {
            let file = fs::File::options().create(true).append(true).open(diary);
            file.and_then(|mut file| file.write_all(b"built\n")).map_err(Error::failed)?;
        }
        let defaults = Unruly::augment_args(clap::Command::new("")).get_matches_from([""]);
        Ok(Setup::new(Unruly::from_arg_matches(&defaults).map_err(Error::usage)?).until(3.0))
    }
}

/// The error, or nothing if the command succeeds.
fn refusal(folder: &Folder, line: &str) -> String {
    let output = folder.command(line).env(ARGUMENTS, "").output().unwrap();
    if output.status.success() { String::new() } else { String::from_utf8(output.stderr).unwrap() }
}

fn a_file_that_an_argument_names_is_an_input() {
    for task in ["run", "experiment"] {
        let folder = crate::folder();
        let refusal = |options: &str| refusal(&folder, &format!("{task} --rates one {options}"));
        ["one", "two", "moved"].iter().for_each(|name| folder.write(name, "1"));
        assert!(refusal("--html one").contains("the same file"));
        assert_eq!(refusal("--rates two --checkpoint saved"), "");
        assert_eq!(refusal("--rates moved --resume saved"), "");
        folder.write("two", "2");
        let resume = "--rates two --resume saved --checkpoint saved";
        assert!(refusal(resume).contains("--allow-changed-model: `file 2 of rates` is"));
        for (option, name) in [("--load 0.7", "`load`"), ("--seed 2", "`seed`")] {
            assert!(refusal(&format!("{resume} --allow-changed-model {option}")).contains(name));
        }
        assert_eq!(refusal(&format!("{resume} --allow-changed-model")), "");
        assert_eq!(refusal(resume), "");
    }
}

fn a_file_that_the_program_writes_is_no_input() {
    let folder = crate::folder();
    let run = "run --diary diary --rates report --version saved --checkpoint saved";
    folder.write("diary", "");
    assert_eq!(refusal(&folder, run), "");
    for figures in ["1", "2"] {
        folder.write("report", figures);
        assert_eq!(refusal(&folder, &format!("{run} --resume saved")), "");
    }
    let grid = "experiment --vary version=none,report --checkpoint grid";
    assert_eq!(refusal(&folder, grid), "");
    assert_eq!(refusal(&folder, &format!("{grid} --resume grid")), "");
}

fn numbers_are_compared_as_numbers_and_text_as_text() {
    let folder = crate::folder();
    assert_eq!(refusal(&folder, "run --load 0.60 --version 1.10 --checkpoint run"), "");
    assert_eq!(refusal(&folder, "run --load 6e-1 --version 1.10 --resume run"), "");
    assert!(refusal(&folder, "run --load 0.6 --version 1.1 --resume run").contains("`version`"));
    assert!(refusal(&folder, "run --load 0.61 --version 1.10 --resume run").contains("`load`"));
    assert_eq!(refusal(&folder, "experiment --vary load=0.60,1.0 --checkpoint grid"), "");
    assert_eq!(refusal(&folder, "experiment --vary load=0.6,1 --resume grid"), "");
}

fn a_page_shows_no_folders() {
    let folder = crate::folder();
    fs::create_dir(folder.path("private")).unwrap();
    let [one, two] = ["one.txt", "two.txt"].map(|name| {
        folder.write(&format!("private/{name}"), "1");
        folder.path("private").join(name).display().to_string()
    });
    for line in [
        format!("run --rates {one} --rates {two}"),
        format!("analyze --rates {one} --diary {two}"),
        format!("experiment --vary version={one},{two}"),
    ] {
        assert_eq!(refusal(&folder, &format!("{line} --html page.html")), "");
        let page = folder.read("page.html");
        assert!(page.contains("one.txt") && page.contains("two.txt") && !page.contains("private"));
    }
}
