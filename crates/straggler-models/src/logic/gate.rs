//! The kinds of gate. Each is a function of how many of its inputs are 1, so a change of one
//! input costs the same at any fan-in.

/// What a gate computes before its output is inverted, if it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Function {
    All,
    Any,
    Odd,
    Same,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gate {
    function: Function,
    inverts: bool,
}

const KINDS: [(&str, Function, bool); 9] = [
    ("AND", Function::All, false),
    ("NAND", Function::All, true),
    ("OR", Function::Any, false),
    ("NOR", Function::Any, true),
    ("XOR", Function::Odd, false),
    ("XNOR", Function::Odd, true),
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

    pub fn is_unary(self) -> bool {
        self.function == Function::Same
    }

    /// The output for 64 sets of inputs at once, one in each bit.
    pub fn outputs(self, inputs: impl Iterator<Item = u64>) -> u64 {
        let (all, any, odd) =
            inputs.fold((!0, 0, 0), |(all, any, odd), bits| (all & bits, any | bits, odd ^ bits));
        let plain = match self.function {
            Function::All | Function::Same => all,
            Function::Any => any,
            Function::Odd => odd,
        };
        if self.inverts { !plain } else { plain }
    }

    pub fn rule(self, fan_in: usize) -> Rule {
        let (mask, count, output) = match self.function {
            Function::All | Function::Same => (!0, fan_in as u32, true),
            Function::Any => (!0, 0, false),
            Function::Odd => (1, 1, true),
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
