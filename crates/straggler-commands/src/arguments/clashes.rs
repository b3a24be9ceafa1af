//! Lets a model's own argument keep its name when a later release gives a command an option of the
//! same name. The command's option is then called `--straggler-NAME`.
//!
//! Clap finds a value by its argument's id, and ids can clash too. So the command line is parsed with
//! copies of the command's options, whose ids may differ. The values that the copies got are then
//! parsed again with the options themselves, which know how they depend on each other.

use clap::{Arg, ArgMatches, Command, parser::ValueSource};
use std::ffi::OsString;

const LONG_PREFIX: &str = "straggler-";
/// No field's name has a space, so no derived id has one.
const ID_PREFIX: &str = "straggler ";

/// An option's id, without what was added to avoid a clash.
pub(crate) fn original_id(option: &Arg) -> &str {
    option.get_id().as_str().trim_start_matches(ID_PREFIX)
}

/// A command, and a model's arguments that are to be added to it.
pub(crate) struct Clashes<'c> {
    pub command: &'c Command,
    pub model: &'c Command,
}

impl Clashes<'_> {
    pub fn exist(&self) -> bool {
        self.command.get_arguments().any(|it| self.id_clashes(it) || self.long_clashes(it))
    }

    /// A stand-in for the command, to which the model's arguments can be added.
    pub fn stand_in(&self) -> Command {
        let stand_in = Command::new(self.command.get_name().to_owned())
            .about(self.command.get_about().cloned().unwrap_or_default())
            .display_order(self.command.get_display_order());
        stand_in.args(self.command.get_arguments().map(|option| self.copy(option)))
    }

    /// What a program with only this command would have matched, from what the stand-in has.
    pub fn matches(&self, of_stand_in: &ArgMatches) -> Result<ArgMatches, clap::Error> {
        let mut words = vec![OsString::from(self.command.get_name())];
        for option in self.command.get_arguments() {
            let (id, Some(long)) = (self.id(option), self.long(option)) else { continue };
            if of_stand_in.value_source(&id) != Some(ValueSource::CommandLine) {
                continue;
            }
            for values in of_stand_in.get_raw_occurrences(&id).into_iter().flatten() {
                let mut word = OsString::from(format!("--{long}"));
                for (place, value) in values.enumerate().filter(|_| takes_values(option)) {
                    let delimiter = option.get_value_delimiter().filter(|_| place > 0);
                    word.push(delimiter.unwrap_or('=').to_string());
                    word.push(value);
                }
                words.push(word);
            }
        }
        let renamed = self.command.clone().mut_args(|option| match self.long(&option) {
            Some(long) => option.long(long),
            None => option,
        });
        Command::new("model").no_binary_name(true).subcommand(renamed).try_get_matches_from(words)
    }

    /// It has no relations to other options, since those go by id.
    fn copy(&self, option: &Arg) -> Arg {
        let mut copy = Arg::new(self.id(option))
            .action(option.get_action().clone())
            .help_heading(option.get_help_heading().unwrap_or("Options").to_owned())
            .help(option.get_help().cloned().unwrap_or_default())
            .hide(option.is_hide_set());
        if let Some(long) = self.long(option) {
            copy = copy.long(long);
        }
        if !takes_values(option) {
            return copy;
        }
        copy.value_parser(option.get_value_parser().clone())
            .value_names(option.get_value_names().unwrap_or_default())
            .value_delimiter(option.get_value_delimiter())
            .default_values(option.get_default_values())
            .allow_hyphen_values(option.is_allow_hyphen_values_set())
    }

    fn id(&self, option: &Arg) -> String {
        let prefix = if self.id_clashes(option) { ID_PREFIX } else { "" };
        format!("{prefix}{}", option.get_id())
    }

    fn long(&self, option: &Arg) -> Option<String> {
        let prefix = if self.long_clashes(option) { LONG_PREFIX } else { "" };
        option.get_long().map(|long| format!("{prefix}{long}"))
    }

    fn id_clashes(&self, option: &Arg) -> bool {
        let groups = self.model.get_groups().map(clap::ArgGroup::get_id);
        self.model.get_arguments().map(Arg::get_id).chain(groups).any(|id| id == option.get_id())
    }

    fn long_clashes(&self, option: &Arg) -> bool {
        let Some(long) = option.get_long() else { return false };
        self.model.get_arguments().any(|own| {
            own.get_long() == Some(long)
                || own.get_all_aliases().is_some_and(|it| it.contains(&long))
        })
    }
}

fn takes_values(option: &Arg) -> bool {
    option.get_action().takes_values()
}
