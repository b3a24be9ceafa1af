//! One LP's part of a circuit, and how changes spread through it.
//!
//! A part numbers its signals: first those that it drives, then those that it hears from others.
//! Between events, `ones` counts each gate's inputs that were 1 when it was last evaluated, and
//! `notices` has an entry for each input that has changed since. A table has its output in place of
//! the count.

use super::{gate::Rule, truth_table::TruthTable};
use crate::table::Table;
use serde::{Deserialize, Serialize};
use std::mem;

/// A notice is the number of a gate, with this bit set if the input has risen.
const RISEN: u32 = 1 << 31;

/// What never changes in a part.
#[derive(Default)]
pub(super) struct Part {
    /// The gates, which drive the first signals.
    pub rules: Vec<Rule>,
    /// For each gate, if it is a table; empty if none is.
    pub lookups: Vec<Option<Lookup>>,
    /// The nets of the first gates: those that are not copies of another part's.
    pub own: Vec<u32>,
    /// Each signal's value at time 0.
    pub initial: Vec<bool>,
    /// For each signal, the gates that read it.
    pub readers: Table,
    /// The signals that it samples in each cycle, with the nets that take their values.
    pub registers: Vec<(u32, u32)>,
    /// First those that send at each change, then those that send once a cycle.
    pub ports: Vec<Port>,
    pub live_ports: usize,
    /// For each gate, the live ports that carry it.
    pub taps: Table,
}

/// A gate that looks its output up.
pub(super) struct Lookup {
    pub table: TruthTable,
    pub inputs: Vec<u32>,
}

impl Lookup {
    fn output(&self, values: &[bool]) -> bool {
        self.table.output(word(&self.inputs, values) as usize)
    }
}

/// Carries up to 64 signals to another part, where they are numbered from `first`.
pub(super) struct Port {
    pub receiver: usize,
    pub first: u32,
    pub signals: Vec<u32>,
    /// What the receiver has at time 0. For a flip-flop that need not be its data.
    pub initial: u64,
}

/// The values of up to 64 signals, with the first as the lowest bit.
pub(super) fn word(signals: &[u32], values: &[bool]) -> u64 {
    signals.iter().rfold(0, |word, &signal| word << 1 | u64::from(values[signal as usize]))
}

/// What changes in a part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Signals {
    pub values: Vec<bool>,
    ones: Vec<u32>,
    notices: Vec<u32>,
    /// What the receiver of each port has been told.
    sent: Vec<u64>,
}

impl Signals {
    pub fn new(part: &Part) -> Self {
        let values = part.initial.clone();
        let mut ones = vec![0; part.rules.len()];
        for (signal, _) in (0..).zip(&values).filter(|&(_, &value)| value) {
            part.readers.row(signal).iter().for_each(|&gate| ones[gate as usize] += 1);
        }
        let sent = part.ports.iter().map(|port| port.initial).collect();
        Self { values, ones, notices: Vec::new(), sent }
    }

    pub fn is_settled(&self) -> bool {
        self.notices.is_empty()
    }

    /// Inverts the signals `first + i`, for each bit `i` of `flips`.
    pub fn hear(&mut self, part: &Part, first: u32, mut flips: u64) {
        while flips != 0 {
            let signal = first + flips.trailing_zeros();
            flips &= flips - 1;
            self.values[signal as usize] ^= true;
            notify(part, &self.values, signal, &mut self.notices);
        }
    }

    /// Lets one gate delay pass, and fills the empty `changed` with the gates that switched.
    pub fn step(&mut self, part: &Part, changed: &mut Vec<u32>) {
        let ones = &mut self.ones[..part.rules.len()];
        let notices = self.notices.as_mut_slice();
        for notice in notices.iter_mut() {
            let change = if *notice & RISEN == 0 { -1 } else { 1 };
            *notice &= !RISEN;
            ones[*notice as usize] = ones[*notice as usize].wrapping_add_signed(change);
        }
        if !part.lookups.is_empty() {
            for &gate in &*notices {
                if let Some(lookup) = &part.lookups[gate as usize] {
                    ones[gate as usize] = lookup.output(&self.values).into();
                }
            }
        }
        let values = &mut self.values[..part.rules.len()];
        // Whether a gate switches is hard to predict, so the list is compacted without a branch.
        let mut count = 0;
        for index in 0..notices.len() {
            let gate = notices[index] as usize;
            let value = part.rules[gate].output(ones[gate]);
            notices[count] = gate as u32;
            count += usize::from(mem::replace(&mut values[gate], value) != value);
        }
        self.notices.truncate(count);
        // In a local variable, the list's length stays in a register.
        let mut notices = mem::replace(changed, mem::take(&mut self.notices));
        changed.iter().for_each(|&gate| notify(part, values, gate, &mut notices));
        self.notices = notices;
    }

    /// The bits of a port that differ from what it last carried, which now count as sent.
    pub fn flips(&mut self, part: &Part, port: usize) -> u64 {
        let word = word(&part.ports[port].signals, &self.values);
        mem::replace(&mut self.sent[port], word) ^ word
    }
}

/// Tells the readers of a signal that it has changed.
#[inline(always)]
fn notify(part: &Part, values: &[bool], signal: u32, notices: &mut Vec<u32>) {
    part.readers.append_row(signal, u32::from(values[signal as usize]) * RISEN, notices);
}
