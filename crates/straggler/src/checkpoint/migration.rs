//! Turns the states and events of a model's earlier types into those of its present ones.

use crate::{
    data::{
        codec::{self, CodecResult},
        shape::Shape,
    },
    model::definition::Data,
};
use std::{fmt, sync::Arc};

/// Takes an old value of an LP from the front of the first bytes, and adds the new one to the second.
type Convert = dyn Fn(u32, &mut &[u8], &mut Vec<u8>) -> CodecResult<()> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Migration {
    old: fn() -> Shape,
    new: fn() -> Shape,
    pub(super) convert: Arc<Convert>,
}

impl Migration {
    pub fn new<Old: Data, New: Data>(
        migrate: impl Fn(usize, Old) -> New + Send + Sync + 'static,
    ) -> Self {
        let convert = move |lp, old: &mut &[u8], new: &mut Vec<u8>| {
            codec::encode(&migrate(lp as usize, codec::decode(old)?), new)
        };
        Self { old: Shape::of::<Old>, new: Shape::of::<New>, convert: Arc::new(convert) }
    }

    /// The one that leads from the `stored` shape to the `wanted`; `None` if they are the same.
    /// `name` is `state` or `event`.
    pub fn choose<'m>(
        offered: &'m [Self],
        name: &str,
        stored: &Shape,
        wanted: &Shape,
    ) -> Result<Option<&'m Self>, String> {
        let Some(difference) = stored.difference(name, "in it", wanted, "in this model") else {
            return Ok(None);
        };
        let fits = |it: &&Self| stored.matches(&(it.old)()) && wanted.matches(&(it.new)());
        offered.iter().find(fits).map(Some).ok_or_else(|| {
            format!(
                "the model's types have changed: {difference}; no `migrate_{name}` leads from the \
                 one to the other"
            )
        })
    }
}

impl fmt::Debug for Migration {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Migration")
    }
}
