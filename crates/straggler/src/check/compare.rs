//! Says what differs between two runs of one event.

use super::{
    invocation::{Effects, Outcome},
    likeness::{difference, json_difference},
};
use crate::{
    execution::rules::Failure,
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
    },
};
use serde_json::Value;

pub(super) fn outcomes<M: Model>(
    model: &M,
    first: &Outcome<M>,
    second: &Outcome<M>,
) -> Option<String> {
    match (first, second) {
        (Ok(first), Ok(second)) => effects(model, first, second),
        (Err(Failure { cause: first, .. }), Err(Failure { cause: second, .. })) => {
            (first != second).then(|| format!("it failed with `{first}`, then with `{second}`"))
        }
        (Err(failure), Ok(_)) | (Ok(_), Err(failure)) => {
            Some(format!("only one run failed: {}", failure.cause))
        }
    }
}

fn effects<M: Model>(model: &M, first: &Effects<M>, second: &Effects<M>) -> Option<String> {
    let record = |one: &_, other: &_| difference("a record", one, other);
    let send = |one: &Envelope<M::Event>, other: &Envelope<M::Event>| {
        let events = [&one.payload, &other.payload];
        keys(&one.key, &other.key)
            .or_else(|| readable_difference("a sent event", events, |it| model.readable_event(it)))
    };
    readable_difference("state", [&first.lp.state, &second.lp.state], |it| model.readable_state(it))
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

/// Names the part that differs as the model would show it.
fn readable_difference<T: Data>(
    what: &str,
    [one, other]: [&T; 2],
    readable: impl Fn(&T) -> Option<Value>,
) -> Option<String> {
    let plain = difference(what, one, other)?;
    let shown = readable(one).zip(readable(other));
    Some(shown.and_then(|(one, other)| json_difference(what, &one, &other)).unwrap_or(plain))
}

fn keys(one: &Key, other: &Key) -> Option<String> {
    difference("a send's receiver", &one.receiver, &other.receiver)
        .or_else(|| difference("a send's time", &one.time(), &other.time()))
        .or_else(|| (one != other).then(|| "a send's priority differed".into()))
}
