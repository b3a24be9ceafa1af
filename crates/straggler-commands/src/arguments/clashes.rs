//! Lets a model's own argument keep its name when a later release gives a command an option of the
//! same name. The command's option is then called `--straggler-NAME`.
//!
//! Clap finds a value by its argument's id, and ids can clash too. So a command's options go by other ids
//! while the command line is parsed, and their values are then read as keywords.

use super::{keywords::keyword_of, value::Value};
use clap::{Arg, ArgMatches, Command, parser::ValueSource};

const LONG_PREFIX: &str = "straggler-";
/// No field's name has a space, so no derived id has one.
const ID_PREFIX: &str = "straggler ";

/// The keyword of a command's option. A model's argument has none.
pub(crate) fn keyword(option: &Arg) -> Option<&str> {
    option.get_id().as_str().strip_prefix(ID_PREFIX)
}

/// Renames a command's option, so that the `model`'s arguments can stand beside it.
pub(crate) fn make_way(option: Arg, model: &Command) -> Arg {
    let (id, long) =
        (format!("{ID_PREFIX}{}", keyword_of(&option)), option.get_long().unwrap_or_default());
    let mut taken = model.get_arguments().flat_map(|own| {
        own.get_long().into_iter().chain(own.get_all_aliases().unwrap_or_default())
    });
    let prefix = if taken.any(|name| name == long) { LONG_PREFIX } else { "" };
    let long = format!("{prefix}{long}");
    option.id(id).long(long)
}

/// What the command line has given to a command's own options.
pub(crate) fn keywords(given: &ArgMatches) -> Vec<(String, Value)> {
    let keyword = |id: &str| {
        let name = id.strip_prefix(ID_PREFIX)?;
        let values = given.get_raw(id)?.map(|text| Value::Text(text.into()));
        (given.value_source(id) == Some(ValueSource::CommandLine))
            .then(|| (name.into(), Value::List(values.collect())))
    };
    given.ids().filter_map(|id| keyword(id.as_str())).collect()
}
