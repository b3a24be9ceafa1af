//! The kinds of gate. All but the tables are functions of how many of their inputs are 1, so a
//! change of one input costs the same at any fan-in.

use super::truth_table::TruthTable;

/// What a gate computes before its output is inverted, if it is. Checkpoints hash these in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Function {
    All,
    Any,
    Odd,
    Same,
    /// One of the netlist's truth tables.
    Table(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gate {
    function: Function,
    inverts: bool,
}

const KINDS: [(&str, Function, bool); 10] = [
    ("AND", Function::All, false),
    ("NAND", Function::All, true),
    ("OR", Function::Any, false),
    ("NOR", Function::Any, true),
    ("XOR", Function::Odd, false),
    ("XNOR", Function::Odd, true),
    ("NXOR", Function::Odd, true),
    ("NOT", Function::Same, true),
    ("BUF", Function::Same, false),
    ("BUFF", Function::Same, false),
];

impl Gate {
    pub fn names() -> [&'static str; KINDS.len()] {
        KINDS.map(|(name, ..)| name)
    }

    pub fn named(name: &str) -> Option<Self> {
        let kind = KINDS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name));
        kind.map(|&(_, function, inverts)| Self { function, inverts })
    }

    pub fn of_table(table: u32) -> Self {
        Self { function: Function::Table(table), inverts: false }
    }

    pub fn table(self) -> Option<usize> {
        if let Function::Table(table) = self.function { Some(table as usize) } else { None }
    }

    pub fn is_unary(self) -> bool {
        self.function == Function::Same
    }

    /// The output for 64 sets of inputs at once, one in each bit.
    pub fn outputs(self, inputs: &[u64], tables: &[TruthTable]) -> u64 {
        let each = inputs.iter();
        let plain = match self.function {
            Function::All | Function::Same => each.fold(!0, |all, bits| all & bits),
            Function::Any => each.fold(0, |any, bits| any | bits),
            Function::Odd => each.fold(0, |odd, bits| odd ^ bits),
            Function::Table(table) => tables[table as usize].outputs(inputs),
        };
        if self.inverts { !plain } else { plain }
    }

    pub fn rule(self, fan_in: usize) -> Rule {
        let (mask, count, output) = match self.function {
            Function::All | Function::Same => (!0, fan_in as u32, true),
            Function::Any => (!0, 0, false),
            // A table's output is looked up, and takes the place of the count.
            Function::Odd | Function::Table(_) => (1, 1, true),
        };
        Rule { mask, count, output: output != self.inverts }
    }
}

/// A gate in a form without branches: it gives `output` when the masked number of ones among its
/// inputs is `count`, and else the opposite.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    mask: u32,
    count: u32,
    output: bool,
}

impl Rule {
    #[inline]
    pub fn output(self, ones: u32) -> bool {
        (ones & self.mask == self.count) == self.output
    }
}
