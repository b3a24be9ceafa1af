//! `logic`: gate-level simulation of a `.bench` netlist.

use std::{
    collections::HashSet,
    hash::{BuildHasher, Hash},
    io,
    path::PathBuf,
};
use straggler::{Model, Record};
use straggler_commands::{
    Error, Format, Setup,
    internal::{Occasion, WideColumns, units},
    options,
};
use straggler_formats::input::Input;
use straggler_models::logic::{Logic, Netlist, Output, Vcd, Vectors};

const WHICH_MUX: &str = "in MUX(select, a, b), 0 picks a, as logic-locking benchmarks mean it; Berkeley \
    ABC reads it the other way round. Choose with --mux locking or --mux abc";

options! {
    #[derive(Debug, clap::Args)]
    #[command(after_help = "The run ends after the last vector. `straggler generate` writes netlists.")]
    pub struct Arguments {
        /// The circuit: gates AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, MUX and LUT with unit delay, and DFF
        #[arg(value_name = "FILE.bench")]
        netlist: PathBuf,
        /// The inputs: for each clock cycle a line of 0 and 1, in INPUT order
        #[arg(long, value_name = "FILE")]
        vectors: Option<Input> = units::input,
        /// Draw this many random vectors from the seed
        #[arg(long, value_name = "N")]
        cycles: Option<u64> = units::positive::<u64>,
        /// Write the waveforms of all nets, as a value change dump
        #[arg(long, value_name = "FILE")]
        vcd: Option<PathBuf>,
        /// The most LPs to put the gates in [default: one for 4,000 to 8,000 gates, and at least 4]
        #[arg(long, value_name = "N")]
        clusters: Option<usize> = units::positive::<usize>,
        /// In MUX(select, a, b), whether 0 picks a (locking) or 1 does (abc) [default: abc if the file
        /// says that ABC wrote it, else locking]
        #[arg(long, value_name = "READING", value_parser = ["locking", "abc"])]
        mux: Option<String>,
    }
}

impl Arguments {
    pub fn setup(self, occasion: &Occasion) -> Result<Setup<Logic>, Error> {
        self.vcd.iter().try_for_each(|path| occasion.admit_output(path))?;
        if self.vectors.is_some() == self.cycles.is_some() {
            return Err(Error::usage("give either --vectors or --cycles"));
        }
        let netlist = Netlist::read(&self.netlist).map_err(Error::usage)?;
        let netlist = match self.mux.as_deref() {
            Some("abc") if netlist.has_multiplexers() => netlist.with_abc_multiplexers(),
            Some("locking") => netlist.with_locking_multiplexers(),
            _ => netlist,
        };
        let mux = if netlist.has_abc_multiplexers() { "abc" } else { "locking" };
        let vectors = match &self.vectors {
            Some(input) => Vectors::of_input(input, &netlist).map_err(Error::usage)?,
            None => Vectors::random(self.cycles.unwrap_or(0)),
        };
        let mut warnings = [netlist.warnings(), vectors.warnings()].concat();
        let is_assumed = self.mux.is_none() && mux == "locking" && netlist.has_multiplexers();
        warnings.extend(is_assumed.then(|| WHICH_MUX.into()));
        let columns = wide_columns(&netlist);
        let contents = (fingerprint(&netlist), fingerprint(&vectors));
        let model = match self.clusters {
            Some(clusters) => Logic::with_clusters(netlist, vectors, clusters),
            None => Logic::new(netlist, vectors),
        };
        let model = model.map_err(Error::usage)?.traced(self.vcd.is_some());
        let (end, lps) = (model.end(), model.lps());
        let is_traced = self.vcd.is_some();
        let waveforms = self.vcd.map(|path| (path, Waveforms(Vcd::new(&model))));

        let setup = (warnings.iter().fold(Setup::new(model), Setup::warning))
            .until(end)
            .wide_columns(columns)
            .parameter("model", "logic")
            .parameter("lps", lps)
            .added_parameter("mux", mux, "locking")
            // Waveforms are records, so they count in the digest.
            .parameter("vcd", if is_traced { "on" } else { "off" })
            .input(self.netlist, contents.0);
        let setup = match self.vectors {
            Some(input) => setup.input(input.path(), contents.1),
            None => setup.parameter("cycles", self.cycles.unwrap_or(0)),
        };
        Ok(match waveforms {
            Some((path, vcd)) => setup
                .extra_output(path, vcd)
                .output_only(|record| matches!(record, Output::Cycle(_))),
            None => setup,
        })
    }
}

/// The cycle, and a column for each output. Data frames would read `00000101` in one column as 101.
fn wide_columns(netlist: &Netlist) -> WideColumns {
    let column = |name| if name == "cycle" { "value.cycle" } else { name };
    // A netlist may list an output twice.
    let mut seen = HashSet::new();
    let outputs = netlist.output_names().zip(0..).filter(|(name, _)| seen.insert(*name));
    let digits = outputs.map(|(name, place)| (column(name).into(), place)).collect();
    WideColumns { fields: &["cycle"], digits }
}

/// Stands for a file's contents once they have moved into the model.
fn fingerprint(contents: impl Hash) -> u64 {
    fnv::FnvBuildHasher::default().hash_one(contents)
}

struct Waveforms(Vcd);

impl Format<Output> for Waveforms {
    fn begin(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.0.begin(bytes)
    }

    fn record(&mut self, record: &Record<Output>, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.0.add(&record.value, bytes)
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        serde_json::to_vec(&self.0.bookmark()).ok()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        Ok(self.0.resume(&mut serde_json::Deserializer::from_slice(bookmark))?)
    }

    fn end(&mut self, time: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.0.finish(time, bytes)
    }
}
