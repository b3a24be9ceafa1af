//! The values that a circuit's inputs take, cycle by cycle.

use super::{
    lines::{excerpt, statements},
    netlist::Netlist,
};
use crate::text::{InputError, Text};
use std::path::Path;
use straggler::{EventRng, rand::RngExt};

const MOST_MEBIBYTES: u64 = 1024;

/// One vector of input values for each clock cycle.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Vectors {
    pub(super) cycles: u64,
    /// The vectors end to end, or `None` if they are random.
    bits: Option<Vec<bool>>,
}

impl Vectors {
    /// Vectors that are drawn from the run's seed as they are needed.
    pub fn random(cycles: u64) -> Self {
        Self { cycles, bits: None }
    }

    /// Reads a vector file of up to 1 GiB.
    ///
    /// # Errors
    /// Those of [`Text::read`] and of [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>, netlist: &Netlist) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, MOST_MEBIBYTES)?, netlist)
    }

    /// Reads one vector a line: a 0 or 1 for each input, in the order of the netlist's `INPUT`
    /// lines. Spaces, commas and underscores may group the digits, and `#` starts a comment.
    ///
    /// # Errors
    /// Any other character, a vector of the wrong width, or no vector at all.
    pub fn parse(text: &Text, netlist: &Netlist) -> Result<Self, InputError> {
        let (mut cycles, mut bits) = (0, Vec::new());
        let is_digit = |&c: &char| !(c.is_whitespace() || c == ',' || c == '_');
        for (line, vector) in statements(text) {
            let before = bits.len();
            for digit in vector.chars().filter(is_digit) {
                if !matches!(digit, '0' | '1') {
                    let found = excerpt(&digit.to_string());
                    return Err(text.error(line, format!("a vector has only 0 and 1, not {found}")));
                }
                bits.push(digit == '1');
            }
            let (width, inputs) = (bits.len() - before, netlist.inputs());
            if width != inputs {
                let cause = format!(
                    "the vector has a width of {width}, but the netlist's inputs need {inputs}"
                );
                return Err(text.error(line, cause));
            }
            cycles += 1;
        }
        if cycles == 0 {
            return Err(text.error(1, "the list of vectors is empty: the file has only comments"));
        }
        Ok(Self { cycles, bits: Some(bits) })
    }

    /// Whether these vectors can drive so many inputs.
    pub(super) fn fit(&self, inputs: usize) -> bool {
        self.bits.as_ref().is_none_or(|bits| bits.len() as u64 == self.cycles * inputs as u64)
    }

    pub(super) fn fill(&self, cycle: u64, vector: &mut [bool], rng: &mut EventRng) {
        let width = vector.len();
        match &self.bits {
            Some(bits) => vector.copy_from_slice(&bits[cycle as usize * width..][..width]),
            None => vector.fill_with(|| rng.random()),
        }
    }
}
