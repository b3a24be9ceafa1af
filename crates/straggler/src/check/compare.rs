//! Says what differs between two runs of one event.

use super::{
    invocation::{Effects, Outcome},
    likeness::difference,
};
use crate::{
    execution::rules::Failure,
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
    },
};

pub(super) fn outcomes<M: Model>(first: &Outcome<M>, second: &Outcome<M>) -> Option<String> {
    match (first, second) {
        (Ok(first), Ok(second)) => effects(first, second),
        (Err(Failure { cause: first, .. }), Err(Failure { cause: second, .. })) => {
            (first != second).then(|| format!("it failed with `{first}`, then with `{second}`"))
        }
        (Err(failure), Ok(_)) | (Ok(_), Err(failure)) => {
            Some(format!("only one run failed: {}", failure.cause))
        }
    }
}

fn effects<M: Model>(first: &Effects<M>, second: &Effects<M>) -> Option<String> {
    let record = |one: &_, other: &_| difference("a record", one, other);
    difference("state", &first.lp.state, &second.lp.state)
        .or_else(|| lists("sends", &first.sends, &second.sends, send))
        .or_else(|| lists("records", &first.records, &second.records, record))
        .or_else(|| {
            (first.cancelled != second.cancelled)
                .then(|| "the timers that it cancelled differed".into())
        })
        .or_else(|| {
            (first.stops != second.stops).then(|| "only one run stopped the simulation".into())
        })
}

fn lists<T>(
    what: &str,
    first: &[T],
    second: &[T],
    compare: impl Fn(&T, &T) -> Option<String>,
) -> Option<String> {
    if first.len() != second.len() {
        return Some(format!("the number of {what} was {}, then {}", first.len(), second.len()));
    }
    first.iter().zip(second).find_map(|(one, other)| compare(one, other))
}

fn send<E: Data>(one: &Envelope<E>, other: &Envelope<E>) -> Option<String> {
    keys(&one.key, &other.key).or_else(|| difference("a sent event", &one.payload, &other.payload))
}

fn keys(one: &Key, other: &Key) -> Option<String> {
    difference("a send's receiver", &one.receiver, &other.receiver)
        .or_else(|| difference("a send's time", &one.time(), &other.time()))
        .or_else(|| (one != other).then(|| "a send's priority differed".into()))
}
