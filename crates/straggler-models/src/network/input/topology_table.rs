//! A topology as a table in memory, with the columns `a`, `b`, `gbps`, `delay_ns` and perhaps `loss`.
//! Others are ignored, unless they may be meant for the losses.

use super::{
    fields::{read, read_node},
    headings::{is_called, may_be_loss, unit_after},
    units,
    wiring::Wiring,
};
use crate::{
    network::topology::{MOST_NODES, Topology, Wire},
    text::{
        InputError,
        fault::{Fault, quoted},
        numbers::Numbers,
        sheet::{Cells, Sheet, locate},
        table::Header,
    },
};
use std::collections::BTreeSet;
use straggler_formats::{
    input::Table,
    units::{at_most_one, time_unit},
};

/// The columns of an array that has no headings. The last is optional.
const USUAL: [&str; 5] = ["a", "b", "gbps", "delay_ns", "loss"];

/// Which nodes of a table are switches. A topology's file lists its own.
#[derive(Clone, Copy)]
pub enum Switches<'a> {
    /// Those with several links.
    Inferred,
    /// These nodes.
    Listed(&'a Table),
    /// All that have a link, but for these hosts.
    AllBut(&'a Table),
}

pub(super) fn parse(table: &Table, switches: Switches) -> Result<Topology, InputError> {
    let mut wiring = read_links(table).map_err(|fault| locate(table, fault))?;
    let with_links =
        |least| (0..).zip(&wiring.ports).filter(move |it| *it.1 >= least).map(|it| it.0);
    let (listed, place) = match switches {
        Switches::Inferred => (with_links(2).collect(), table),
        Switches::Listed(nodes) => (read_nodes(nodes)?, nodes),
        Switches::AllBut(hosts) => {
            let (linked, listed) =
                (BTreeSet::from_iter(with_links(1)), BTreeSet::from_iter(read_nodes(hosts)?));
            if let Some(host) = listed.difference(&linked).next() {
                return Err(locate(hosts, (0, format!("host {host} has no link"))));
            }
            (linked.difference(&listed).copied().collect(), hosts)
        }
    };
    let added = listed.into_iter().try_for_each(|node| wiring.add_switch(node).map(drop));
    added.and_then(|()| wiring.finish()).map_err(|cause| locate(place, (0, cause)))
}

fn read_nodes(table: &Table) -> Result<Vec<u64>, InputError> {
    let (mut nodes, mut numbers) = (Vec::new(), Numbers::new(b','));
    let add = |line, row: Cells| {
        read_node(line, "node", row.cell(0), &mut numbers).map(|it| nodes.push(it))
    };
    let read = Sheet::of_table(table, &["node"], 0).and_then(|sheet| sheet.visit_rows(add));
    read.map(|()| nodes).map_err(|fault| locate(table, fault))
}

fn read_links(table: &Table) -> Result<Wiring, Fault> {
    let sheet = Sheet::of_table(table, &USUAL, 1)?;
    let header = &sheet.header;
    let [one, other, rate] = ["a", "b", "gbps"].map(|name| header.require(name, |_| false));
    let (one, other, rate, loss) = (one?, other?, rate?, loss_column(header)?);
    let delay_unit = |heading: &str| time_unit(&unit_after("delay", heading)?);
    let delay = header.place("delay", |heading| delay_unit(heading).is_some())?;
    let delay = delay.ok_or((header.line, "the column `delay_ns` is missing".into()))?;
    let delay_unit = delay_unit(&header.names[delay]);

    let (mut wiring, mut numbers) = (Wiring::default(), Numbers::new(header.delimiter));
    sheet.visit_rows(|line, row| {
        let mut node = |place| read_node(line, "node", row.cell(place), &mut numbers);
        let ends = [node(one)?, node(other)?];
        let mut quantity = |name, place, parse: &dyn Fn(f64, &str) -> Result<f64, String>| {
            let (number, unit) = numbers.quantity(row.cell(place), name, line)?;
            read(line, name, row.cell(place), |_| parse(number, unit))
        };
        let rate = quantity("rate", rate, &|number, unit| {
            units::link_rate((number, if unit.is_empty() { "Gbps" } else { unit }))
        })?;
        let delay = quantity("delay", delay, &|number, unit| {
            let scale = if unit.is_empty() { delay_unit } else { time_unit(unit) };
            let nanoseconds = number * scale.ok_or("its unit is unknown")?;
            units::link_delay(nanoseconds.round() as u64).map(|delay| delay as f64)
        })? as u64;
        let loss = loss.map(|place| {
            quantity("loss", place, &|number, unit| match unit {
                "" => at_most_one(number),
                _ => Err("it must be a plain number".into()),
            })
        });
        wiring.grow(ends[0].max(ends[1]).min(MOST_NODES - 1) as usize + 1);
        let wire = Wire { rate, delay, loss: loss.unwrap_or(Ok(0.0))? };
        wiring.add_link(ends, wire).map_err(|cause| (line, cause))
    })?;
    numbers.finish().map(|()| wiring)
}

/// The only optional column, so the only one whose misspelling could go unseen.
fn loss_column(header: &Header) -> Result<Option<usize>, Fault> {
    // HPCC calls it the error rate.
    let place = header.place("loss", |it| is_called(it, &["loss", "loss_rate", "error_rate"]))?;
    let Some(name) = header.names.iter().find(|name| place.is_none() && may_be_loss(name)) else {
        return Ok(place);
    };
    let (name, fix) = (quoted(name), "call it `loss` if it is, and else leave it out");
    Err((header.line, format!("the column {name} may be the chance that a packet is lost; {fix}")))
}
