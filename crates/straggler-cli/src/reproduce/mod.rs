//! `straggler reproduce`: each paper's published figures beside the theory's and the engine's.

mod claim;
mod comparison;
mod lab;
mod papers;
mod report;
mod section;
mod workload;

use crate::{console, error::Error, files};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use lab::Lab;
use papers::Paper;
use rayon::prelude::*;
use section::Section;
use std::{path::PathBuf, time::Duration};
use workload::Engine;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// The papers to reproduce [default: all]
    #[arg(value_name = "PAPER")]
    papers: Vec<Paper>,
    /// Take fewer points and shorter runs
    #[arg(long)]
    quick: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write one self-contained page with the plots and the numbers
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Arguments {
    #[inline]
    pub(crate) fn run(&self) -> Result<(), Error> {
        self.run_on(Engine::new())
    }

    fn run_on(&self, engine: Engine) -> Result<(), Error> {
        self.html.iter().try_for_each(|path| files::reserve(path, &[]))?;
        let sections = self.reproduce(&Lab { engine, is_quick: self.quick })?;
        // A page that cannot be written must not cost the numbers, nor the reverse.
        let write = |path: &PathBuf| files::write_file(path, report::html(&sections));
        let written = self.html.iter().try_for_each(write);
        let text = if self.json { report::json(&sections)? } else { report::text(&sections) };
        console::print(&text).and(written)
    }

    fn reproduce(&self, lab: &Lab) -> Result<Vec<Section>, Error> {
        let is_wanted = |paper: &&Paper| self.papers.is_empty() || self.papers.contains(paper);
        let papers: Vec<_> = Paper::value_variants().iter().filter(is_wanted).collect();
        // It shows only on a terminal.
        let style = ProgressStyle::with_template("{spinner} {pos} of {len} papers, {elapsed}");
        let bar = ProgressBar::new(papers.len() as u64).with_style(style.map_err(Error::failed)?);
        bar.enable_steady_tick(Duration::from_millis(200));
        let sections =
            papers.par_iter().map(|paper| paper.reproduce(lab)).inspect(|_| bar.inc(1)).collect();
        bar.finish_and_clear();
        sections
    }
}
