//! A user's own model on the command line, and all that only a model with faults can show.
//!
//! Started with a command, this program is that model; otherwise it runs the tests, which start it.

mod arguments;
mod debugging;
mod dice;
#[cfg(target_os = "linux")]
mod experiments;
mod faults;
#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "../suite/helpers.rs"]
mod helpers;
mod model;
mod output;
mod releases;
#[cfg(target_os = "linux")]
#[path = "../suite/running.rs"]
mod running;
#[cfg(target_os = "linux")]
mod system;

use helpers::Folder;
use libtest_mimic::{Arguments, Trial};
use std::{env, process::ExitCode};

/// The named functions as tests.
#[macro_export]
macro_rules! tests {
    ($($name:ident),* $(,)?) => {
        pub const TESTS: &[(&str, fn())] = &[$((stringify!($name), $name)),*];
    };
}

fn main() -> ExitCode {
    if env::var_os(arguments::ARGUMENTS).is_some() {
        return straggler_commands::main_with(arguments::Arguments::setup);
    }
    match env::var_os(dice::DICE) {
        Some(kind) if kind == "fixed" => return straggler_commands::main(dice::Dice::fixed()),
        Some(_) => return straggler_commands::main_with(dice::Dice::setup),
        None => {}
    }
    if env::args().nth(1).is_some_and(|word| ["run", "check", "analyze"].contains(&word.as_str())) {
        return match env::var_os(releases::LATER) {
            Some(_) => straggler_commands::main_with(releases::later::Arguments::setup),
            None => straggler_commands::main_with(model::Unruly::setup),
        };
    }
    let modules = [
        arguments::TESTS,
        debugging::TESTS,
        #[cfg(target_os = "linux")]
        experiments::TESTS,
        faults::TESTS,
        output::TESTS,
        releases::TESTS,
        #[cfg(target_os = "linux")]
        system::TESTS,
    ];
    let trial = |(name, test): (&str, fn())| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    };
    let trials = modules.concat().into_iter().map(trial).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn folder() -> Folder {
    Folder::with_program(env::current_exe().unwrap())
}

/// Asserts that `text` is the model's first records, in whole lines, and counts them.
#[track_caller]
fn whole_records(text: &str) -> usize {
    assert!(text.ends_with('\n'), "the last line is cut short");
    for (tick, line) in text.lines().enumerate() {
        assert_eq!(line, format!(r#"{{"tick":{tick},"label":"tock"}}"#));
    }
    text.lines().count()
}
