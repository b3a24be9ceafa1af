//! Checks a trace's causes, and puts its rows in the order that their events ran.

use super::{
    early_effects::{self, EarlyEffects},
    ids::Ids,
    rows::Row,
};
use crate::text::fault::{Fault, quoted};
use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};
use straggler::analysis::Recording;

const NONE: u32 = u32::MAX;

/// What programs write for "no cause". Each counts as that unless it is an event's id.
const BLANKS: [&str; 12] =
    ["", "-1", "-1.0", "-1,0", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"];

/// `lps` holds each LP's final number. A warning comes with a recording that began mid-run.
pub(super) fn record(
    mut rows: Vec<Row>,
    ids: &Ids,
    lps: &[u32],
    early_effects: EarlyEffects,
) -> Result<(Recording, Option<Fault>), Fault> {
    let representatives = ids.representatives();
    for row in &mut rows {
        [row.id, row.cause] = [row.id, row.cause].map(|symbol| representatives[symbol as usize]);
    }
    rows.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.line.cmp(&b.line)));
    if early_effects == EarlyEffects::Move {
        early_effects::move_up(&mut rows, representatives.len());
    }
    let warning = link_causes(&mut rows, representatives.len(), ids)?;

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

    let Some(&(stuck, _)) = waiting.first() else { return Ok((recording, warning)) };
    // Going back from cause to cause, this many steps must end on the cycle.
    let row = (0..waiting.len()).fold(rows[stuck as usize], |row, _| rows[row.cause as usize]);
    let event = quoted(ids.name(row.id));
    Err((row.line, format!("the causes form a cycle: the event {event} is among its own causes")))
}

/// Replaces each row's cause by the place of that row, or by `NONE`.
fn link_causes(rows: &mut [Row], symbols: usize, ids: &Ids) -> Result<Option<Fault>, Fault> {
    let mut places = vec![NONE; symbols];
    for (place, row) in (0..).zip(&*rows) {
        if let Some(twin) = rows.get(places[row.id as usize] as usize) {
            let (id, first) = (quoted(ids.name(row.id)), twin.line.min(row.line));
            let repeated = format!("the id {id} is repeated; it was first used on line {first}");
            return Err((twin.line.max(row.line), repeated));
        }
        places[row.id as usize] = place;
    }
    let warning = check_unknown_causes(rows, &places, ids)?;
    for place in 0..rows.len() {
        let Row { time, cause, line, .. } = rows[place];
        let found = places[cause as usize];
        let fault =
            |what: &str| Err((line, format!("the cause {} {what}", quoted(ids.name(cause)))));
        if found as usize > place
            && let Some(later) = rows.get(found as usize).filter(|cause| cause.time > time)
        {
            let (when, line) = (later.time, later.line);
            return fault(&format!(
                "is later than its effect: {when} on line {line}, after {time}. If the clocks are \
                 coarse or differ, --move-early-effects moves such an effect up to its cause"
            ));
        }
        rows[place].cause = found;
    }
    Ok(warning)
}

/// A cause that no row has may have run before the recording began. That is believed if its number is
/// below every id, or if the earliest event has such a cause too and the number is not beyond the ids.
fn check_unknown_causes(rows: &[Row], places: &[u32], ids: &Ids) -> Result<Option<Fault>, Fault> {
    let is_unknown = |row: &Row| {
        places[row.cause as usize] == NONE
            && !BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(ids.name(row.cause)))
    };
    let orphans: Vec<&Row> = rows.iter().filter(|row| is_unknown(row)).collect();
    let Some(first) = orphans.first() else { return Ok(None) };
    let number = |symbol| ids.name(symbol).parse::<u64>().ok();
    let numbers = rows.iter().filter_map(|row| number(row.id));
    let (least, most) = (numbers.clone().min(), numbers.max());
    let is_earlier = |row: &Row| match number(row.cause).zip(least).zip(most) {
        Some(((cause, least), most)) => cause < least || (is_unknown(&rows[0]) && cause < most),
        None => is_unknown(&rows[0]),
    };
    if let Some(row) = orphans.iter().find(|row| !is_earlier(row)) {
        let cause = quoted(ids.name(row.cause));
        return Err((row.line, format!("the cause {cause} is unknown: no row has that id")));
    }
    let (cause, count) = (quoted(ids.name(first.cause)), orphans.len());
    let warning = format!(
        "the recording began mid-run: no row has the cause {cause}. Events with such a cause \
         ({count} in all) count as there from the start"
    );
    Ok(Some((first.line, warning)))
}
