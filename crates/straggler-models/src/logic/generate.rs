//! Writes netlists of any size in the `.bench` format. Buses list their highest bit first, so
//! vectors and outputs read as binary numbers.

use std::fmt::{self, Display, Formatter};

/// A circuit to generate. It displays as the text of a `.bench` file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Design {
    bits: usize,
    /// `None` for a bare multiplier.
    cores: Option<usize>,
}

impl Design {
    /// An array multiplier of about `6 * bits²` gates, with inputs `a` and `b`, and outputs `p`.
    ///
    /// # Panics
    /// If `bits` is less than 2.
    pub fn multiplier(bits: usize) -> Self {
        assert!(bits >= 2, "a multiplier needs at least 2 bits");
        Self { bits, cores: None }
    }

    /// A ring of cores, each a register and a multiplier. In each cycle a core multiplies its
    /// register by the inputs, and stores the exclusive or of both halves of the product and of
    /// the register before it. The inputs are also mixed into what the first core stores, and the
    /// outputs are the last core's register.
    ///
    /// # Panics
    /// If `cores` is 0, or `bits` is less than 2.
    pub fn ring(cores: usize, bits: usize) -> Self {
        assert!(cores >= 1, "a ring needs a core");
        Self { cores: Some(cores), ..Self::multiplier(bits) }
    }
}

impl Display for Design {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let mut writer = Writer { formatter, gates: 0, bits: self.bits };
        match self.cores {
            None => writer.multiplier(),
            Some(cores) => writer.ring(cores),
        }
    }
}

/// The nets of a number, lowest bit first.
type Bus = Vec<String>;

fn bus(name: impl Display, bits: usize) -> Bus {
    (0..bits).map(|bit| format!("{name}{bit}")).collect()
}

struct Writer<'a, 'f> {
    formatter: &'a mut Formatter<'f>,
    gates: usize,
    bits: usize,
}

impl Writer<'_, '_> {
    fn multiplier(&mut self) -> fmt::Result {
        let bits = self.bits;
        writeln!(self.formatter, "# straggler generate multiplier --bits {bits}")?;
        let (a, b, p) = (bus("a", bits), bus("b", bits), bus("p", 2 * bits));
        self.declare("INPUT", &a)?;
        self.declare("INPUT", &b)?;
        self.declare("OUTPUT", &p)?;
        let product = self.multiply(&a, &b)?;
        self.drive(&p, "BUF", &product)
    }

    fn ring(&mut self, cores: usize) -> fmt::Result {
        let bits = self.bits;
        writeln!(self.formatter, "# straggler generate ring --cores {cores} --bits {bits}")?;
        let register = |core| bus(format_args!("r{core}_"), bits);
        let (inputs, last) = (bus("in", bits), register(cores - 1));
        self.declare("INPUT", &inputs)?;
        self.declare("OUTPUT", &last)?;
        let mut before = self.exclusive_or(&inputs, &last)?;
        for own in (0..cores).map(register) {
            let product = self.multiply(&own, &inputs)?;
            let folded = self.exclusive_or(&product[..bits], &product[bits..])?;
            let next = self.exclusive_or(&folded, &before)?;
            self.drive(&own, "DFF", &next)?;
            before = own;
        }
        Ok(())
    }

    /// Adds one shifted row of partial products at a time, each with a ripple of carries.
    fn multiply(&mut self, a: &[String], b: &[String]) -> Result<Bus, fmt::Error> {
        let mut product = Bus::new();
        for (shift, b) in b.iter().enumerate() {
            let mut carry = None;
            for (place, a) in (shift..).zip(a) {
                let mut sum = self.gate("AND", a, b)?;
                for term in [product.get(place).cloned(), carry.take()].into_iter().flatten() {
                    let overflow = self.gate("AND", &sum, &term)?;
                    sum = self.gate("XOR", &sum, &term)?;
                    carry = Some(match carry {
                        Some(first) => self.gate("OR", &first, &overflow)?,
                        None => overflow,
                    });
                }
                product.resize(product.len().max(place + 1), String::new());
                product[place] = sum;
            }
            product.extend(carry);
        }
        Ok(product)
    }

    fn exclusive_or(&mut self, a: &[String], b: &[String]) -> Result<Bus, fmt::Error> {
        a.iter().zip(b).map(|(a, b)| self.gate("XOR", a, b)).collect()
    }

    fn gate(&mut self, kind: &str, a: &str, b: &str) -> Result<String, fmt::Error> {
        self.gates += 1;
        let net = format!("n{}", self.gates);
        writeln!(self.formatter, "{net} = {kind}({a}, {b})")?;
        Ok(net)
    }

    fn drive(&mut self, nets: &[String], kind: &str, inputs: &[String]) -> fmt::Result {
        let mut pairs = nets.iter().zip(inputs);
        pairs.try_for_each(|(net, input)| writeln!(self.formatter, "{net} = {kind}({input})"))
    }

    fn declare(&mut self, keyword: &str, nets: &[String]) -> fmt::Result {
        nets.iter().rev().try_for_each(|net| writeln!(self.formatter, "{keyword}({net})"))
    }
}
