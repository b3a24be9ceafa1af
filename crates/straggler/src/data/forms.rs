//! The outermost level of a type as people read it, so that a header can be written without a value.

use super::probe::{ATTEMPTS, Probe, Request, Step, requests_at};
use crate::panics;
use serde::de::DeserializeOwned;

const FIRST_PART: Step = Step { index: 0, is_by_name: false };

/// A variant of an enum, or the whole of any other type.
pub struct Form {
    /// `serde` lists an alias as another variant.
    pub variant: Option<&'static str>,
    /// What it holds, as a type of serde's data model such as `struct`. Empty if that is not known.
    pub kind: &'static str,
    /// Those of a struct. `serde` lists an alias as another field.
    pub fields: &'static [&'static str],
    /// Whether it reads a value for each of those names, so that none is an alias.
    pub reads_all_fields: bool,
    route: Vec<Step>,
}

impl Form {
    /// All forms of a type.
    pub fn all<T: DeserializeOwned>() -> Vec<Self> {
        Self::find(|probe| drop(T::deserialize(probe.readable())), None, Vec::new())
    }

    fn find(deserialize: fn(Probe), variant: Option<&'static str>, route: Vec<Step>) -> Vec<Self> {
        let onward = |step| [route.as_slice(), &[step]].concat();
        let (kind, fields) = match requests_at(deserialize, &route).first() {
            Some(Request { kind: "newtype", .. }) => {
                return Self::find(deserialize, variant, onward(FIRST_PART));
            }
            Some(Request { kind: "enum", labels, .. }) if variant.is_none() => {
                let forms = labels.iter().enumerate().flat_map(|(index, &name)| {
                    Self::find(deserialize, Some(name), onward(Step { index, is_by_name: true }))
                });
                return forms.collect();
            }
            request => request.map_or(("", &[][..]), |request| (request.kind, request.labels)),
        };
        let reads_all_fields =
            kind == "struct" && requests_at(deserialize, &onward(FIRST_PART)).len() == fields.len();
        vec![Self { variant, kind, fields, reads_all_fields, route }]
    }

    /// What `look` sees in a made-up value of this form. `None` if the type refuses such values.
    pub fn example<T: DeserializeOwned, R>(&self, look: impl Fn(T) -> Option<R>) -> Option<R> {
        (0..ATTEMPTS).find_map(|attempt| {
            let made_up = || T::deserialize(Probe::new(&self.route, attempt, &mut Vec::new())).ok();
            panics::catch_panic(|| look(made_up()?)).ok()?
        })
    }
}
