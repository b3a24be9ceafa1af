//! Checks a trace's causes, and puts its rows in the order that their events ran.

use super::{
    header_row::Fault,
    ids::{Ids, Symbol},
    numbers::quoted,
    rows::Row,
};
use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};
use straggler::analysis::Recording;

const NONE: u32 = u32::MAX;

/// What programs write for "no cause". Each counts as that unless it is an event's id.
const BLANKS: [&str; 7] = ["", "na", "n/a", "#n/a", "nan", "null", "none"];

/// `lps` holds each LP's final number.
pub(super) fn record(mut rows: Vec<Row>, ids: &Ids, lps: &[u32]) -> Result<Recording, Fault> {
    let name = |symbol: Symbol| ids.name(symbol);
    let representatives = ids.representatives();
    for row in &mut rows {
        [row.id, row.cause] = [row.id, row.cause].map(|symbol| representatives[symbol as usize]);
    }
    rows.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.line.cmp(&b.line)));
    link_causes(&mut rows, representatives.len(), name)?;

    // Only a tie in time can put an effect before its cause. It then waits for it, and goes next.
    let mut recording = Recording::new(lps.len());
    let mut numbers = vec![NONE; rows.len()];
    let mut waiting = BTreeSet::new();
    let mut ready = BinaryHeap::new();
    for (place, row) in (0..).zip(&rows) {
        if numbers.get(row.cause as usize) == Some(&NONE) {
            waiting.insert((row.cause, place));
            continue;
        }
        ready.push(Reverse(place));
        while let Some(Reverse(place)) = ready.pop() {
            let Row { time, cost, cause, lp, line, .. } = rows[place as usize];
            let cause = numbers.get(cause as usize).map(|&number| number.into());
            let number = recording.push(lps[lp as usize] as usize, time, cause, cost);
            numbers[place as usize] = number.map_err(|error| (line, error.to_string()))? as u32;
            let effects = waiting.extract_if((place, 0)..(place + 1, 0), |_| true);
            ready.extend(effects.map(|(_, effect)| Reverse(effect)));
        }
    }

    let Some(&(stuck, _)) = waiting.first() else { return Ok(recording) };
    // Going back from cause to cause, this many steps must end on the cycle.
    let row = (0..waiting.len()).fold(rows[stuck as usize], |row, _| rows[row.cause as usize]);
    let event = quoted(name(row.id));
    Err((row.line, format!("the causes form a cycle: the event {event} is among its own causes")))
}

/// Replaces each row's cause by the place of that row, or by `NONE`.
fn link_causes<'a>(
    rows: &mut [Row],
    symbols: usize,
    name: impl Fn(Symbol) -> &'a str,
) -> Result<(), Fault> {
    let mut places = vec![NONE; symbols];
    for (place, row) in (0..).zip(&*rows) {
        if let Some(twin) = rows.get(places[row.id as usize] as usize) {
            let (id, first) = (quoted(name(row.id)), twin.line.min(row.line));
            let repeated = format!("the id {id} is repeated; it was first used on line {first}");
            return Err((twin.line.max(row.line), repeated));
        }
        places[row.id as usize] = place;
    }
    for place in 0..rows.len() {
        let Row { time, cause, line, .. } = rows[place];
        let found = places[cause as usize];
        let fault = |what: &str| Err((line, format!("the cause {} {what}", quoted(name(cause)))));
        if found == NONE && !BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(name(cause))) {
            return fault("is unknown: no row has that id");
        } else if found as usize > place
            && let Some(later) = rows.get(found as usize).filter(|cause| cause.time > time)
        {
            let (when, line) = (later.time, later.line);
            return fault(&format!(
                "is later than its effect: {when} on line {line}, after {time}"
            ));
        }
        rows[place].cause = found;
    }
    Ok(())
}
