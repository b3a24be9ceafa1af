//! Turns a TOML file into a network, or says on which line it is wrong.

use super::{
    document::{Document, Table, Value},
    network::{Network, ROUNDING, Route, Source, Station},
    times::Times,
};
use crate::text::{InputError, Text, fault::readable};

const MOST_SERVERS: usize = 1_000_000;
/// In the whole network, at time 0.
const MOST_JOBS: usize = 1_000_000;

pub(super) fn network(text: &Text) -> Result<Network, InputError> {
    let document = Document::parse(text)?;
    let root = document.root()?;
    root.allow(&["source", "station"])?;
    let (sources, stations) = (section(&root, "source")?, section(&root, "station")?);
    let names: Vec<&str> = stations.iter().map(|&(name, _)| name).collect();
    if names.is_empty() {
        return Err(text.error(1, "the network has no station; add a [station.NAME] table"));
    }

    let mut network = Network { stations: Vec::new(), sources: Vec::new() };
    for (name, value) in &sources {
        network.sources.push(source(name, value, &names)?);
    }
    let mut jobs = 0;
    for (name, value) in &stations {
        let station = station(name, value, &names)?;
        jobs += station.jobs;
        if jobs > MOST_JOBS {
            return Err(value.error(format!("brings the `jobs` above the limit of {MOST_JOBS}")));
        }
        network.stations.push(station);
    }
    if jobs == 0 && sources.is_empty() {
        let cause = "the network has no jobs; add a [source.NAME] table, or `jobs` to a station";
        return Err(text.error(1, cause));
    }
    Ok(network)
}

/// The tables `[kind.NAME]`, in order of name.
fn section<'a>(root: &Table<'a>, kind: &str) -> Result<Vec<(&'a str, Value<'a>)>, InputError> {
    let Some(section) = root.get(kind) else {
        return Ok(Vec::new());
    };
    let section = section.table(&format!("[{kind}.NAME]"))?;
    let entry = |(name, value): (&'a str, &Value<'a>)| match readable(name) {
        Ok(name) => Ok((name, value.clone())),
        Err(_) => Err(value.error("has a name that cannot be read")),
    };
    section.entries().map(entry).collect()
}

fn source(name: &str, value: &Value, stations: &[&str]) -> Result<Source, InputError> {
    let table = value.table("[source.NAME]")?;
    table.allow(&["interarrival", "route"])?;
    let times = table.require("interarrival")?;
    let interarrival = Times::read(times)?;
    if interarrival.mean == 0.0 {
        return Err(times.error("is always 0, so time would never advance"));
    }
    Ok(Source { name: name.into(), interarrival, route: route(table.require("route")?, stations)? })
}

fn station(name: &str, value: &Value, stations: &[&str]) -> Result<Station, InputError> {
    let table = value.table("[station.NAME]")?;
    table.allow(&["service", "servers", "jobs", "route"])?;
    Ok(Station {
        name: name.into(),
        servers: table.get("servers").map_or(Ok(1), |servers| servers.count(1..=MOST_SERVERS))?
            as u32,
        jobs: table.get("jobs").map_or(Ok(0), |jobs| jobs.count(0..=MOST_JOBS))?,
        service: Times::read(table.require("service")?)?,
        route: table.get("route").map_or(Ok(Route::default()), |value| route(value, stations))?,
    })
}

/// `stations` are sorted.
fn route(value: &Value, stations: &[&str]) -> Result<Route, InputError> {
    let share = |(name, share): (&str, &Value)| {
        let station = stations.binary_search(&name);
        Ok((station.map_err(|_| share.unknown("station", name, stations))?, share.number()?))
    };
    let table = value.table("{ NAME = 1 }")?;
    let shares: Vec<_> = table.entries().map(share).collect::<Result<_, InputError>>()?;
    let sum: f64 = shares.iter().map(|(_, share)| share).sum();
    if sum > 1.0 + ROUNDING {
        let sum = (sum * 1e9).round() / 1e9;
        return Err(value.error(format!("has probabilities that add up to {sum}, more than 1")));
    }
    Ok(Route::new(shares))
}
