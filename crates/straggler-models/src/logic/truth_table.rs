//! The function of a look-up table or a multiplexer.

use std::sync::Arc;

/// A table of this many inputs would fill the largest file.
const MOST_INPUTS: usize = 32;

/// Bit `i` is the output when the inputs, with the first as the lowest bit, spell the number `i`. The
/// digits are hexadecimal, lowest first, and those that are missing are 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct TruthTable(pub Arc<[u8]>);

impl TruthTable {
    /// From a mask such as `0x8`.
    pub fn parse(mask: &str, inputs: usize) -> Result<Self, String> {
        let digit = |digit: char| digit.to_digit(16).map(|value| value as u8);
        let digits = (mask.strip_prefix("0x").or(mask.strip_prefix("0X")))
            .filter(|digits| !digits.is_empty())
            .and_then(|digits| digits.trim_start_matches('0').chars().rev().map(digit).collect());
        let digits: Arc<[u8]> = digits.ok_or("a LUT needs a mask such as 0x8 before its inputs")?;
        let bits =
            digits.last().map_or(0, |top| 4 * digits.len() as u64 - 3 + u64::from(top.ilog2()));
        if inputs > MOST_INPUTS {
            Err(format!("a LUT has at most {MOST_INPUTS} inputs, not {inputs}"))
        } else if bits > 1 << inputs {
            Err(format!(
                "the mask has {bits} bits, but the LUT's inputs select only {}",
                1_u64 << inputs
            ))
        } else {
            Ok(Self(digits))
        }
    }

    /// Of `MUX(select, first, second)`, in which this value of `select` picks `first`.
    pub fn multiplexer(picks_first: bool) -> Self {
        Self(if picks_first { [0x8, 0xd] } else { [0x4, 0xe] }.into())
    }

    pub fn output(&self, index: usize) -> bool {
        self.0.get(index / 4).is_some_and(|digit| digit >> (index % 4) & 1 == 1)
    }

    /// The output for 64 sets of inputs at once, one in each bit.
    pub fn outputs(&self, inputs: &[u64]) -> u64 {
        self.outputs_among(!0, inputs, 0)
    }

    /// The `lanes` are those in which the later inputs spell `index`.
    fn outputs_among(&self, lanes: u64, inputs: &[u64], index: usize) -> u64 {
        match inputs.split_last() {
            Some((last, earlier)) if lanes != 0 => {
                self.outputs_among(lanes & !last, earlier, 2 * index)
                    | self.outputs_among(lanes & last, earlier, 2 * index + 1)
            }
            _ if self.output(index) => lanes,
            _ => 0,
        }
    }
}
