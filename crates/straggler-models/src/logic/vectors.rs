//! The values that a circuit's inputs take, cycle by cycle.

use super::{netlist::Netlist, patterns::Patterns, vector_table};
use crate::text::{InputError, Text, fault::quoted, sheet};
use std::{
    hash::{Hash, Hasher},
    path::Path,
};
use straggler::{EventRng, rand::RngExt};
use straggler_formats::input::Input;

const MOST_MEBIBYTES: u64 = 1024;

/// One vector of input values for each clock cycle.
#[derive(Clone, Debug, PartialEq)]
pub struct Vectors {
    pub(super) cycles: u64,
    /// The vectors end to end, or `None` if they are random.
    bits: Option<Vec<bool>>,
    warnings: Vec<String>,
}

impl Hash for Vectors {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.cycles, &self.bits).hash(hasher);
    }
}

impl Vectors {
    /// Vectors that are drawn from the run's seed as they are needed.
    pub fn random(cycles: u64) -> Self {
        Self { cycles, bits: None, warnings: Vec::new() }
    }

    /// Reads a vector file of up to 1 GiB.
    ///
    /// # Errors
    /// Those of [`Text::read`] and of [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>, netlist: &Netlist) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, MOST_MEBIBYTES)?, netlist)
    }

    /// From a file or a table. It is not part of the stable API.
    #[doc(hidden)]
    pub fn of_input(input: &Input, netlist: &Netlist) -> Result<Self, InputError> {
        match input {
            Input::File(path) => Self::read(path, netlist),
            Input::Table(table) => vector_table::of_table(table, netlist)
                .map(|bits| Self::of_bits(bits, netlist))
                .map_err(|fault| sheet::locate(table, fault)),
        }
    }

    fn of_bits(bits: Vec<bool>, netlist: &Netlist) -> Self {
        let cycles = (bits.len() / netlist.inputs()) as u64;
        Self { cycles, bits: Some(bits), warnings: Vec::new() }
    }

    /// Reads one vector a line: a 0 or 1 for each input, in the order of the netlist's `INPUT`
    /// lines. Spaces, commas, semicolons and underscores may group the digits, and `#` starts a
    /// comment. It also reads a table whose header names the inputs, in any order, and the pattern
    /// files of Atalanta, whose `x` for any value is taken as 0.
    ///
    /// # Errors
    /// Any other character, a vector of the wrong width, or no vector at all.
    pub fn parse(text: &Text, netlist: &Netlist) -> Result<Self, InputError> {
        if let Some(table) = vector_table::read(text, netlist).map_err(|it| text.locate(it))? {
            return Ok(Self::of_bits(table, netlist));
        }
        let Patterns { vectors, inputs, is_from_atalanta } = Patterns::find(text)?;
        let (mut bits, mut line_with_x) = (Vec::new(), None);
        let is_digit = |&c: &char| !(c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"' | '_'));
        for &(line, vector) in &vectors {
            let before = bits.len();
            for digit in vector.chars().filter(is_digit) {
                if is_from_atalanta && matches!(digit, 'x' | 'X') {
                    line_with_x.get_or_insert(line);
                } else if !matches!(digit, '0' | '1') {
                    let found = format!("{} in {}", quoted(&digit.to_string()), quoted(vector));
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
        }
        if vectors.is_empty() {
            return Err(text.error(1, "the list of vectors is empty: the file has only comments"));
        }
        if !inputs.is_empty()
            && inputs.len() == netlist.inputs()
            && let Ok(columns) = vector_table::places(&inputs, &vector_table::input_names(netlist))
        {
            let vectors = bits.chunks(columns.len());
            bits =
                vectors.flat_map(|vector| columns.iter().map(|&column| vector[column])).collect();
        }
        let about_x = |line| text.error(line, "each `x` in a vector is taken as 0").to_string();
        let warnings = line_with_x.map(about_x).into_iter().collect();
        Ok(Self { cycles: vectors.len() as u64, bits: Some(bits), warnings })
    }

    /// What was odd about the file, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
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
