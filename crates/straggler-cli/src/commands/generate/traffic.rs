//! Flows for the `network` model, in HPCC's format or as CSV.
//!
//! Load is payload over the capacity of a host's links: the sender's, or for an incast the receiver's.

use std::{
    fmt::Write,
    path::{Path, PathBuf},
    time::Duration,
};
use straggler::{EventRng, internal::random_numbers};
use straggler_commands::{
    Error,
    internal::{
        console, parser,
        units::{self, show_count},
    },
};
use straggler_models::{
    network::internal::{
        self as network, Flow, LATEST_START, MOST_FLOWS, MOST_MEBIBYTES, Sizes, Topology,
    },
    text::Text,
};

/// The most that each sender is asked for, as a share of its links.
const MOST_LOAD: f64 = 2.0;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Traffic {
    /// Flows: each host starts them at random times, to random others
    #[command(mut_arg("load", |load| load.required(true)))]
    Poisson(Workload),
    /// Flows: each host sends to one other, and receives from one
    Permutation(Workload),
    /// Flows: many hosts send to one at the same time
    Incast {
        #[command(flatten)]
        workload: Workload,
        /// How many hosts send in each burst [default: all the others]
        #[arg(long, value_name = "N", value_parser = parser(units::positive::<usize>))]
        senders: Option<usize>,
    },
}

#[derive(Debug, clap::Args)]
pub(super) struct Workload {
    /// The topology whose hosts send
    topology: PathBuf,
    /// The size of each flow
    #[arg(long, value_name = "SIZE", default_value = "2MB", value_parser = network::units::bytes)]
    bytes: u64,
    /// Draw the sizes from a table of bytes and cumulative shares
    #[arg(long, value_name = "FILE", conflicts_with = "bytes")]
    sizes: Option<PathBuf>,
    /// What a size of 1 in that table stands for, such as 1460 or kB, if the table does not say
    #[arg(long, value_name = "SIZE", requires = "sizes", value_parser = size_unit)]
    size_unit: Option<f64>,
    /// Start flows at random times, to fill this share of a host's links. Without it, one round starts at 0
    #[arg(long, value_name = "SHARE", value_parser = load)]
    load: Option<f64>,
    /// For how long flows start
    #[arg(long, default_value = "1ms", requires = "load", value_parser = duration)]
    duration: Duration,
    /// The seed of all random choices
    #[arg(long, value_name = "S", default_value_t = 1, value_parser = parser(units::whole::<u64>))]
    seed: u64,
}

impl Traffic {
    fn workload(&self) -> &Workload {
        let (Self::Poisson(workload) | Self::Permutation(workload) | Self::Incast { workload, .. }) =
            self;
        workload
    }

    pub fn inputs(&self) -> Vec<PathBuf> {
        [&self.workload().topology].into_iter().chain(&self.workload().sizes).cloned().collect()
    }

    /// The text of the file that will be written to `output`.
    pub fn flows(self, output: Option<&Path>) -> Result<String, Error> {
        let workload = self.workload();
        let mut generator = Generator::new(workload)?;
        // The load of an incast may be a share of the whole fabric, all of which meets at one host.
        let most = if let Self::Incast { .. } = self { generator.hosts.len() - 1 } else { 1 };
        if let Some(load) = workload.load.filter(|&load| load > MOST_LOAD * most as f64) {
            let most = MOST_LOAD * most as f64;
            let cause =
                format!("--load is at most {most}, not {load}; write 0.5 or 50% for a half");
            return Err(Error::usage(cause));
        }
        match self {
            Self::Poisson(_) => generator.poisson()?,
            Self::Permutation(_) => generator.permutation()?,
            Self::Incast { senders, .. } => generator.incast(senders)?,
        }
        let mut flows = generator.flows;
        flows.sort_by_key(|flow| flow.start);
        if flows.is_empty() {
            console::warn("no flow starts in that time; raise --load or --duration");
        }
        let is_csv =
            output.and_then(Path::extension).is_some_and(|it| it.eq_ignore_ascii_case("csv"));
        Ok(to_text(&flows, is_csv))
    }
}

struct Generator {
    topology: Topology,
    hosts: Vec<u32>,
    sizes: Sizes,
    load: Option<f64>,
    /// In nanoseconds.
    duration: f64,
    rng: EventRng,
    flows: Vec<Flow>,
}

impl Generator {
    fn new(workload: &Workload) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let read = |path| Text::read(path, MOST_MEBIBYTES).map_err(Error::usage);
        let topology = network::read_topology(read(&workload.topology)?, &mut warnings)
            .map_err(Error::usage)?;
        warnings.iter().for_each(console::warn);
        let sizes = match &workload.sizes {
            Some(path) => Sizes::parse(&read(path)?, workload.size_unit).map_err(Error::usage)?,
            None => Sizes::fixed(workload.bytes),
        };
        // A host without a link can neither send nor receive.
        let hosts: Vec<_> =
            topology.hosts().into_iter().filter(|&host| topology.capacity(host) > 0.0).collect();
        if hosts.len() < 2 {
            return Err(Error::usage(format!(
                "{}: fewer than two hosts have links",
                workload.topology.display()
            )));
        }
        let (load, duration) = (workload.load, workload.duration.as_nanos() as f64);
        let rng = random_numbers(workload.seed);
        Ok(Self { topology, hosts, sizes, load, duration, rng, flows: Vec::new() })
    }

    fn poisson(&mut self) -> Result<(), Error> {
        self.admit(&self.hosts)?;
        for (place, source) in self.hosts.clone().into_iter().enumerate() {
            for start in self.starts(source, 1) {
                let other = (place + 1 + self.rng.index(self.hosts.len() - 1)) % self.hosts.len();
                self.add(source, self.hosts[other], start);
            }
        }
        Ok(())
    }

    fn permutation(&mut self) -> Result<(), Error> {
        self.admit(&self.hosts)?;
        // Sattolo's shuffle leaves no host in its place.
        let mut partners = self.hosts.clone();
        for place in (1..partners.len()).rev() {
            partners.swap(place, self.rng.index(place));
        }
        for (source, destination) in self.hosts.clone().into_iter().zip(partners) {
            for start in self.starts(source, 1) {
                self.add(source, destination, start);
            }
        }
        Ok(())
    }

    /// The receiver stays, and each burst has its own senders.
    fn incast(&mut self, senders: Option<usize>) -> Result<(), Error> {
        let mut others = self.hosts.clone();
        let receiver = others.swap_remove(self.rng.index(others.len()));
        self.admit(&[receiver])?;
        let senders = senders.unwrap_or(others.len());
        if senders > others.len() {
            let most = others.len();
            return Err(Error::usage(format!(
                "--senders is {senders}, but only {most} hosts can send"
            )));
        }
        for start in self.starts(receiver, senders) {
            for place in 0..senders {
                let drawn = place + self.rng.index(others.len() - place);
                others.swap(place, drawn);
                self.add(others[place], receiver, start);
            }
        }
        Ok(())
    }

    /// Refuses to load these hosts if that takes too many flows.
    fn admit(&self, hosts: &[u32]) -> Result<(), Error> {
        let flows: f64 = hosts
            .iter()
            .filter_map(|&host| self.mean_gap(host))
            .map(|gap| self.duration / gap)
            .sum();
        if flows <= MOST_FLOWS as f64 {
            return Ok(());
        }
        let (flows, most) = (show_count(flows as u64), show_count(MOST_FLOWS));
        Err(Error::usage(format!("that makes about {flows} flows, and the limit is {most}")))
    }

    /// The mean time between flows that gives a host the load, if there is one.
    fn mean_gap(&self, host: u32) -> Option<f64> {
        self.load.map(|load| 8e9 * self.sizes.mean() / (load * self.topology.capacity(host)))
    }

    /// The times of the bursts, each of so many `flows`, that give a host the load.
    fn starts(&mut self, host: u32, flows: usize) -> Vec<u64> {
        let Some(gap) = self.mean_gap(host) else { return vec![0] };
        let mut time = 0.0;
        let next = || {
            time += gap * flows as f64 * self.rng.exponential(1.0);
            (time < self.duration).then_some(time as u64)
        };
        std::iter::from_fn(next).collect()
    }

    fn add(&mut self, source: u32, destination: u32, start: u64) {
        let bytes = self.sizes.quantile(self.rng.uniform(0.0, 1.0));
        self.flows.push(Flow { source, destination, bytes, start });
    }
}

fn to_text(flows: &[Flow], is_csv: bool) -> String {
    let mut text =
        if is_csv { "src,dst,bytes,start_ns\n".into() } else { format!("{}\n", flows.len()) };
    for Flow { source, destination, bytes, start } in flows {
        let (seconds, nanoseconds) = (start / 1_000_000_000, start % 1_000_000_000);
        // HPCC's own generator writes this priority and port.
        let written = match is_csv {
            true => writeln!(text, "{source},{destination},{bytes},{start}"),
            false => {
                writeln!(text, "{source} {destination} 3 100 {bytes} {seconds}.{nanoseconds:09}")
            }
        };
        written.expect("a `String` takes any text");
    }
    text
}

fn load(text: &str) -> Result<f64, String> {
    let share = units::share(&text.into())?;
    if share > 0.0 { Ok(share) } else { Err("it is above 0, such as 0.5 or 50%".into()) }
}

/// A size, or a unit alone.
fn size_unit(text: &str) -> Result<f64, String> {
    let one = if text.starts_with(char::is_alphabetic) { "1" } else { "" };
    network::units::bytes(&format!("{one}{text}")).map(|bytes| bytes as f64)
}

fn duration(text: &str) -> Result<Duration, String> {
    let duration = units::duration(&text.into())?;
    let is_in_range = duration <= Duration::from_nanos(LATEST_START);
    if is_in_range { Ok(duration) } else { Err("it is at most a million seconds".into()) }
}
