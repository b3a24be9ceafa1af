//! Turns a TOML file into a network, or says on which line it is wrong.

use super::{
    document::{self, Table, Value},
    network::{Network, ROUNDING, Route, Source, Station},
    setting::Setting,
    times::Times,
};
use crate::text::{InputError, Text, fault::readable};

const MOST_SERVERS: usize = 1_000_000;
/// In the whole network, at time 0.
const MOST_JOBS: usize = 1_000_000;

pub(super) fn network(text: &Text) -> Result<Network, InputError> {
    let document = document::parse(text)?;
    let root = Value::root(text, &document).table("")?;
    root.allow(&["source", "station"])?;
    let (sources, stations) = (section(&root, "source")?, section(&root, "station")?);
    let names: Vec<&str> = stations.iter().map(|&(name, _)| name).collect();
    if names.is_empty() {
        return Err(text.error(1, "the network has no station; add a [station.NAME] table"));
    }

    let sources = sources.iter().map(|(name, value)| source(name, value, &names));
    let (sources, mut all) = (sources.collect::<Result<_, _>>()?, Stations::default());
    for (name, value) in &stations {
        let table = value.table("[station.NAME]")?;
        table.allow(&["service", "servers", "jobs", "route"])?;
        let service = Times::read(table.require("service")?)?;
        let route = table.get("route").map_or(Ok(Route::default()), |it| read_route(it, &names))?;
        all.add(name, service, table.get("servers"), table.get("jobs"), route)?;
    }
    let cause = "the network has no jobs; add a [source.NAME] table, or `jobs` to a station";
    all.with(sources).ok_or_else(|| text.error(1, cause))
}

/// The stations so far, of a file or a table.
#[derive(Default)]
pub(super) struct Stations {
    list: Vec<Station>,
    jobs: usize,
}

impl Stations {
    pub fn add<S: Setting>(
        &mut self,
        name: &str,
        service: Times,
        servers: Option<&S>,
        given_jobs: Option<&S>,
        route: Route,
    ) -> Result<(), InputError> {
        let servers = servers.map_or(Ok(1), |servers| servers.count(1..=MOST_SERVERS))? as u32;
        let jobs = given_jobs.map_or(Ok(0), |jobs| jobs.count(0..=MOST_JOBS))?;
        self.jobs += jobs;
        if let Some(given) = given_jobs.filter(|_| self.jobs > MOST_JOBS) {
            return Err(given.error(&format!("brings the jobs above the limit of {MOST_JOBS}")));
        }
        self.list.push(Station { name: name.into(), servers, jobs, service, route });
        Ok(())
    }

    /// The network, unless it would never have a job.
    pub fn with(self, sources: Vec<Source>) -> Option<Network> {
        (self.jobs > 0 || !sources.is_empty()).then_some(Network { stations: self.list, sources })
    }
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
    Ok(Source {
        name: name.into(),
        interarrival,
        route: read_route(table.require("route")?, stations)?,
    })
}

/// `stations` are sorted.
fn read_route(value: &Value, stations: &[&str]) -> Result<Route, InputError> {
    let share = |(name, share): (&str, &Value)| {
        let station = stations.binary_search(&name);
        Ok((station.map_err(|_| share.unknown("station", name, stations))?, share.number()?))
    };
    let table = value.table("{ NAME = 1 }")?;
    route(value, table.entries().map(share).collect::<Result<_, InputError>>()?)
}

/// From the `shares` of the stations that the `whole` names.
pub(super) fn route(whole: &impl Setting, shares: Vec<(usize, f64)>) -> Result<Route, InputError> {
    let sum: f64 = shares.iter().map(|(_, share)| share).sum();
    if sum > 1.0 + ROUNDING {
        let sum = (sum * 1e9).round() / 1e9;
        return Err(whole.error(&format!("has probabilities that add up to {sum}, more than 1")));
    }
    Ok(Route::new(shares))
}
