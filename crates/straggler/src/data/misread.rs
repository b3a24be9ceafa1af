//! Finds, from a type alone, a value that the encoding would read back as another.

use super::{
    codec,
    probe::{Probe, Step},
    shape::Shape,
};
use crate::{model::definition::Data, panics};

/// Makes up a value with each variant that the type holds, and names the first that does not read back equal.
/// `whole` is the name of the type's role, such as `state`.
pub(crate) fn misread_part<T: Data>(whole: &str) -> Option<String> {
    // A variant that cannot be written at all may never occur in a run.
    let is_misread = |probe: Probe| {
        T::deserialize(probe).is_ok_and(|value| {
            let bytes = &mut Vec::new();
            codec::encode(&value, bytes).is_ok() && codec::encode_and_verify(&value, bytes).is_err()
        })
    };
    find_misread_part(whole, |probe| drop(T::deserialize(probe)), is_misread)
}

fn find_misread_part(
    whole: &str,
    deserialize: fn(Probe),
    is_misread: fn(Probe) -> bool,
) -> Option<String> {
    let misreads = |route: &[Step]| {
        // Only a route by index gives the other fields their values.
        let route: Vec<_> = route.iter().map(|&step| Step { is_by_name: false, ..step }).collect();
        panics::catch(|| is_misread(Probe::new(&route, 0, &mut Vec::new()))).unwrap_or(false)
    };
    let mut variant = None;
    Shape::explore(deserialize, &mut |name, route| {
        variant = variant.take().or_else(|| misreads(route).then_some(name));
    });
    let with_variant = variant.map(|variant| format!("the {whole} with `{variant}`"));
    with_variant.or_else(|| misreads(&[]).then(|| format!("the {whole}")))
}
