//! Reads the ISCAS `.bench` format: `INPUT(a)`, `OUTPUT(y)` and `y = GATE(a, b)`, one a line, in
//! any order. It also takes the tables, constants and flip-flops that Berkeley ABC writes.

use super::{
    gate::Gate,
    gate_order::order_gates,
    netlist::{Driver, MULTIPLEXER, Netlist},
    truth_table::TruthTable,
    undriven::{constant, live_nets},
};
use crate::table::Table;
use crate::text::{
    InputError, Text,
    fault::{quoted, readable},
    lines::statements,
};
use foldhash::HashMap;
use std::{collections::hash_map::Entry, path::Path};

/// Within this size, nets and connections can be numbered with 32 bits.
const MOST_MEBIBYTES: u64 = 1024;
/// An error lists no more of a loop's nets than this.
const NETS_SHOWN: usize = 8;

impl Netlist {
    /// Reads a `.bench` file of up to 1 GiB.
    ///
    /// # Errors
    /// Those of [`Text::read`] and of [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, MOST_MEBIBYTES)?)
    }

    /// Reads the text of a `.bench` file. Keywords may be in any case; names are case-sensitive.
    /// `MUX` is read in Berkeley ABC's order if the file says that ABC wrote it.
    ///
    /// # Errors
    /// A line that cannot be read, an unknown gate, a net with two drivers, one with none that an
    /// output or a flip-flop depends on, a combinational loop, or no circuit at all.
    pub fn parse(text: &Text) -> Result<Self, InputError> {
        if text.as_str().len() as u64 > MOST_MEBIBYTES << 20 {
            return Err(text.error(None, "the netlist is larger than the limit of 1 GiB"));
        }
        let tables = vec![TruthTable::multiplexer(is_from_abc(text))];
        let mut reader = Reader { tables, ..Reader::default() };
        for (line, statement) in statements(text) {
            reader.line = line;
            reader.statement(statement).map_err(|cause| text.error(line, cause))?;
        }
        reader.finish(text)
    }
}

/// Whether a comment above the first statement says so, as ABC's own header does.
fn is_from_abc(text: &Text) -> bool {
    let lines = text.as_str().lines().map(str::trim).filter(|line| !line.is_empty());
    lines.take_while(|line| line.starts_with('#')).any(|line| line.contains("written by ABC"))
}

struct Net<'a> {
    name: &'a str,
    driver: Option<Driver>,
    /// The line that drives it or, until there is one, the first that names it.
    line: usize,
}

#[derive(Default)]
struct Reader<'a> {
    line: usize,
    numbers: HashMap<&'a str, u32>,
    nets: Vec<Net<'a>>,
    /// Pairs of a net and one that its driver reads.
    connections: Vec<(u32, u32)>,
    inputs: Vec<u32>,
    outputs: Vec<u32>,
    flip_flops: Vec<u32>,
    tables: Vec<TruthTable>,
}

impl<'a> Reader<'a> {
    fn statement(&mut self, statement: &'a str) -> Result<(), String> {
        let unreadable = || {
            let found = quoted(statement);
            format!("expected INPUT(net), OUTPUT(net) or net = GATE(net, ...), but found {found}")
        };
        let Some((head, arguments)) = statement.split_once('(') else {
            let (name, kind) = statement.split_once('=').ok_or_else(unreadable)?;
            let value = constant(kind.trim()).ok_or_else(unreadable)?;
            return self.drive(name, Driver::Constant(value)).map(drop);
        };
        let arguments = arguments.strip_suffix(')').ok_or_else(unreadable)?;
        if let Some((name, kind)) = head.split_once('=') {
            return self.element(name, kind.trim(), arguments);
        }
        if head.trim().eq_ignore_ascii_case("INPUT") {
            let net = self.drive(arguments, Driver::Input)?;
            self.inputs.push(net);
        } else if head.trim().eq_ignore_ascii_case("OUTPUT") {
            let net = self.net(arguments)?;
            self.outputs.push(net);
        } else {
            return Err(unreadable());
        }
        Ok(())
    }

    fn element(&mut self, name: &'a str, kind: &str, arguments: &'a str) -> Result<(), String> {
        let mut inputs = arguments.split(',');
        let fan_in = if arguments.trim().is_empty() { 0 } else { inputs.clone().count() };
        let (driver, wanted) = self.driver(kind, fan_in)?;
        match wanted {
            None | Some(1) if fan_in == 0 => return Err(format!("{kind} needs an input")),
            Some(1) if fan_in > 1 => return Err(format!("{kind} takes one input, not {fan_in}")),
            Some(wanted) if fan_in != wanted => {
                return Err(format!("{kind} takes {wanted} inputs, not {fan_in}"));
            }
            _ => {}
        }
        let net = self.drive(name, driver)?;
        let is_flip_flop = matches!(driver, Driver::FlipFlop | Driver::FlipFlopFromOne);
        for argument in inputs.by_ref().take(if is_flip_flop { 1 } else { fan_in }) {
            let input = self.net(argument)?;
            self.connections.push((net, input));
        }
        if is_flip_flop {
            self.flip_flops.push(net);
            if let Some(control) = inputs.find(|input| constant(input.trim()) != Some(false)) {
                let control = quoted(control.trim());
                return Err(format!("the control inputs of {kind} must be gnd, not {control}"));
            }
        }
        Ok(())
    }

    /// What `kind` stands for, and how many inputs that takes; `None` for one or more.
    fn driver(&mut self, kind: &str, fan_in: usize) -> Result<(Driver, Option<usize>), String> {
        let is = |name: &str| kind.eq_ignore_ascii_case(name);
        Ok(if let Some(gate) = Gate::named(kind) {
            (Driver::Gate(gate), gate.is_unary().then_some(1))
        } else if is("DFF") || is("DFF0") {
            (Driver::FlipFlop, Some(1))
        } else if is("DFF1") {
            (Driver::FlipFlopFromOne, Some(1))
        } else if is("DFFRSE") {
            (Driver::FlipFlop, Some(5))
        } else if is("MUX") {
            (Driver::Gate(Gate::of_table(MULTIPLEXER)), Some(3))
        } else if let Some(value) = constant(kind) {
            (Driver::Constant(value), Some(0))
        } else if let Some((lut, mask)) = kind.split_at_checked(3)
            && lut.eq_ignore_ascii_case("LUT")
        {
            let table = TruthTable::parse(mask.trim(), fan_in)?;
            if fan_in == 0 {
                return Ok((Driver::Constant(table.output(0)), Some(0)));
            }
            self.tables.push(table);
            (Driver::Gate(Gate::of_table(self.tables.len() as u32 - 1)), None)
        } else {
            let (kind, known) = (quoted(kind), Gate::names().join(", "));
            return Err(format!("unknown gate {kind}; the gates are {known}, MUX, LUT and DFF"));
        })
    }

    fn drive(&mut self, name: &'a str, driver: Driver) -> Result<u32, String> {
        let number = self.net(name)?;
        let net = &mut self.nets[number as usize];
        if net.driver.replace(driver).is_some() {
            let name = quoted(net.name);
            return Err(format!("net {name} is driven twice: here and on line {}", net.line));
        }
        net.line = self.line;
        Ok(number)
    }

    fn net(&mut self, name: &'a str) -> Result<u32, String> {
        let name = name.trim();
        let vacancy = match self.numbers.entry(name) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(vacancy) => vacancy,
        };
        let is_reserved =
            |c: char| c.is_whitespace() || c.is_control() || matches!(c, '(' | ')' | ',' | '=');
        if name.is_empty() {
            return Err("the name of a net is missing".into());
        } else if name.contains(is_reserved) {
            let name = quoted(name);
            return Err(format!("{name} is not one net: a name has no space or any of ( ) , ="));
        }
        self.nets.push(Net { name: readable(name)?, driver: None, line: self.line });
        Ok(*vacancy.insert(self.nets.len() as u32 - 1))
    }

    fn finish(self, text: &Text) -> Result<Netlist, InputError> {
        let Self { nets, connections, inputs, outputs, flip_flops, tables, .. } = self;
        if nets.is_empty() {
            return Err(text.error(1, "the netlist is empty: the file has only comments"));
        }
        let driver =
            |net: &Net| net.driver.unwrap_or(Driver::Constant(constant(net.name).unwrap_or(false)));
        let mut netlist = Netlist {
            drivers: nets.iter().map(driver).collect(),
            names: nets.iter().map(|net| net.name.to_owned()).collect(),
            fan_in: Table::new(nets.len(), &connections),
            inputs,
            outputs,
            flip_flops,
            gates: Vec::new(),
            tables,
            warnings: Vec::new(),
        };
        netlist.gates = order_gates(&netlist)
            .map_err(|cycle| text.error(nets[cycle[0] as usize].line, looped(&cycle, &nets)))?;
        let warning = check_undriven(&nets, &netlist, text)?;
        netlist.warnings.extend(warning);
        Ok(netlist)
    }
}

/// An undriven net is an error, but only a warning if it is in dead logic.
fn check_undriven(
    nets: &[Net],
    netlist: &Netlist,
    text: &Text,
) -> Result<Option<String>, InputError> {
    let is_undriven =
        |&net: &usize| nets[net].driver.is_none() && constant(nets[net].name).is_none();
    let undriven: Vec<usize> = (0..nets.len()).filter(is_undriven).collect();
    let Some(first) = undriven.first().map(|&net| &nets[net]) else { return Ok(None) };
    let is_live = live_nets(netlist);
    if let Some(&net) = undriven.iter().find(|&&net| is_live[net]) {
        return Err(text.error(nets[net].line, undefined(&nets[net], nets)));
    }
    let others = match undriven.len() - 1 {
        0 => String::new(),
        others => format!(", as are {others} more like it"),
    };
    let cause = format!(
        "net {} has no driver, but reaches no output or flip-flop; it is held at 0{others}",
        quoted(first.name)
    );
    Ok(Some(text.error(first.line, cause).to_string()))
}

fn undefined(net: &Net, nets: &[Net]) -> String {
    let is_twin =
        |other: &&Net| other.driver.is_some() && other.name.eq_ignore_ascii_case(net.name);
    let hint = nets.iter().find(is_twin).map(|twin| {
        format!("; names are case-sensitive, and line {} has {}", twin.line, quoted(twin.name))
    });
    let (name, hint) = (quoted(net.name), hint.unwrap_or_default());
    format!("net {name} is undefined: no INPUT, gate or DFF drives it{hint}")
}

/// Lists a loop in the direction in which signals flow.
fn looped(cycle: &[u32], nets: &[Net]) -> String {
    let name = |&net: &u32| quoted(nets[net as usize].name);
    let flow = cycle[..1].iter().chain(cycle.iter().rev());
    let mut names: Vec<String> = flow.take(NETS_SHOWN + 1).map(name).collect();
    if cycle.len() > NETS_SHOWN {
        names.push(format!("... ({} gates in all)", cycle.len()));
    }
    format!("combinational loop, with no DFF in it: {}", names.join(" -> "))
}
