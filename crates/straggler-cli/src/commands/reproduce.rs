//! `straggler reproduce`: each paper's published figures beside the theory's and the engine's.

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use std::{path::PathBuf, time::Duration};
use straggler_commands::{
    Error,
    internal::{Files, console},
};
use straggler_papers::{Lab, Paper, Section, render};

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// The papers to reproduce [default: all]
    #[arg(value_name = "PAPER")]
    papers: Vec<Paper>,
    /// Take fewer points and shorter runs: seconds in place of minutes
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
        // It shows only on a terminal.
        let bar = ProgressBar::no_length();
        let counter = bar.clone();
        self.run_in(&Lab::new(self.quick, move |events| counter.inc(events)), &bar)
    }

    fn run_in(&self, lab: &Lab, bar: &ProgressBar) -> Result<(), Error> {
        let page = Files::reading([]).whole(self.html.as_deref())?;
        let sections = self.reproduce(lab, bar)?;
        // A page that cannot be written must not cost the numbers, nor the reverse.
        let written = page.iter().try_for_each(|page| page.write(render::html(&sections)));
        let text = if self.json {
            console::json(&render::json(&sections))?
        } else {
            render::text(&sections)
        };
        console::print(&text).and(written)
    }

    fn reproduce(&self, lab: &Lab, bar: &ProgressBar) -> Result<Vec<Section>, Error> {
        let is_wanted = |paper: &Paper| self.papers.is_empty() || self.papers.contains(paper);
        let papers: Vec<_> = Paper::value_variants().iter().copied().filter(is_wanted).collect();
        let template = "{spinner} {human_pos} events committed in {elapsed}; still running: {msg}";
        bar.set_style(ProgressStyle::with_template(template).map_err(Error::failed)?);
        bar.enable_steady_tick(Duration::from_millis(200));
        let sections = straggler_papers::reproduce(&papers, lab, &|left| {
            let names = left.iter().filter_map(Paper::to_possible_value);
            let names: Vec<_> = names.map(|name| name.get_name().to_owned()).collect();
            bar.set_message(names.join(", "));
        });
        bar.finish_and_clear();
        sections.map_err(Error::failed)
    }
}
