//! The buffers and state probabilities that both two-processor models report.

use super::{
    answer::{Answer, Table},
    sweep::Point,
    value::Value,
};
use straggler_theory::Occupancy;

/// The names and labels of the mean, the size for the risk, and the overflow probability.
pub(super) type BufferFields = [(&'static str, &'static str); 3];

pub(super) const STATE_FIELDS: BufferFields = [
    ("state_buffers", "mean state buffers"),
    ("state_buffer_size", "state buffers for the risk"),
    ("state_overflow", "state overflow"),
];

pub(super) const MESSAGE_FIELDS: BufferFields = [
    ("message_buffers", "mean message buffers"),
    ("message_buffer_size", "message buffers for the risk"),
    ("message_overflow", "message overflow"),
];

pub(super) fn add_buffers(
    answer: &mut Answer,
    point: &Point,
    fields: BufferFields,
    both: [Occupancy; 2],
) {
    let [mean, size, overflow] = fields;
    answer.add(mean.0, mean.1, both.map(|held| held.mean()));
    let risk = point.real("risk");
    answer.add(size.0, size.1, both.map(|held| held.size_for(risk)));
    if let Some(Value::Count(buffers)) = point.get("buffers") {
        answer.add(overflow.0, overflow.1, both.map(|held| held.overflow(buffers)));
    }
}

pub(super) fn states(
    title: &'static str,
    depth: u16,
    probability: impl Fn(i64, [bool; 2]) -> f64,
) -> Table {
    let row = |lead: i64| {
        let slowed = [[false, false], [true, false], [false, true], [true, true]];
        let cells = slowed.map(|slowed| probability(lead, slowed));
        [lead as f64].into_iter().chain(cells).map(Value::Real).collect()
    };
    Table {
        name: "states",
        title,
        header: vec!["lead", "neither", "first", "second", "both"],
        rows: (-i64::from(depth)..=depth.into()).map(row).collect(),
    }
}

pub(super) fn queue_lengths(depth: u16, queues: [Occupancy; 2]) -> Table {
    let row = |length: u64| {
        let [first, second] = queues.map(|queue| Value::Real(queue.probability(length)));
        vec![Value::Count(length), first, second]
    };
    Table {
        name: "queue_lengths",
        title: "Probability of each queue length, by processor",
        header: vec!["length", "first", "second"],
        rows: (0..=depth.into()).map(row).collect(),
    }
}
