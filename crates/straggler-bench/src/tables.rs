//! The results as Markdown tables, with a row an engine and a column a workload.

use crate::{
    engine::{Engine, Program},
    series::{Outcome, Series},
};
use std::fmt::{self, Display, Formatter};

const MEBIBYTE: f64 = (1 << 20) as f64;

pub struct Column {
    pub workload: &'static str,
    /// One for each engine.
    pub outcomes: Vec<Outcome>,
}

pub struct Tables<'a> {
    pub engines: &'a [Engine],
    pub columns: Vec<Column>,
}

impl Tables<'_> {
    /// Each engine that failed, with the workload and the cause.
    pub fn failures(&self) -> impl Iterator<Item = (&Engine, &str, &str)> {
        self.columns.iter().flat_map(|column| {
            self.engines.iter().zip(&column.outcomes).filter_map(|(engine, outcome)| {
                let Outcome::Failed(cause) = outcome else { return None };
                Some((engine, column.workload, cause.as_str()))
            })
        })
    }

    /// Writes a table, unless `cell` has nothing to put in it.
    fn table(
        &self,
        out: &mut Formatter,
        title: &str,
        cell: impl Fn(&Column, &Series) -> Option<String>,
    ) -> fmt::Result {
        let workloads = self.columns.iter().map(|column| column.workload.to_owned());
        let mut rows = vec![[String::new()].into_iter().chain(workloads).collect::<Vec<_>>()];
        let mut has_figures = false;
        for (index, engine) in self.engines.iter().enumerate() {
            let cells = self.columns.iter().map(|column| match &column.outcomes[index] {
                Outcome::Unsupported => String::new(),
                Outcome::Failed(_) => "failed".to_owned(),
                Outcome::Measured(series) => {
                    cell(column, series).inspect(|_| has_figures = true).unwrap_or_default()
                }
            });
            let row: Vec<_> = [engine.label.clone()].into_iter().chain(cells).collect();
            if row[1..].iter().any(|cell| !cell.is_empty()) {
                rows.push(row);
            }
        }
        if has_figures { writeln!(out, "### {title}\n\n{}", markdown(&rows)) } else { Ok(()) }
    }

    /// Writes each rate as a multiple of the best among the engines that are a `base`.
    fn ratios(&self, out: &mut Formatter, of: &str, base: fn(&Engine) -> bool) -> fmt::Result {
        self.table(out, &format!("Rate as a multiple of {of}"), |column, series| {
            let bases =
                self.engines.iter().zip(&column.outcomes).filter(|(engine, _)| base(engine));
            let rates = bases.filter_map(|(_, outcome)| outcome.series()).map(Series::rate);
            Some(figure(series.rate() / rates.reduce(f64::max)?))
        })
    }
}

impl Display for Tables<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.table(out, "Million committed events a second", |_, series| {
            Some(figure(series.rate() / 1e6))
        })?;
        self.ratios(out, "the calendar yardstick's", |engine| engine.name == "calendar")?;
        self.ratios(out, "the sequential run's", |engine| {
            engine.program == Program::Straggler && engine.name == "sequential"
        })?;
        if self.engines.iter().any(is_automatic) {
            self.ratios(out, "the best fixed setting's", |engine| {
                engine.program == Program::Straggler && !is_automatic(engine)
            })?;
        }
        self.table(out, "Peak memory in MiB, of the largest process", |_, series| {
            Some(figure(series.peak_bytes() / MEBIBYTE))
        })?;
        self.table(out, "Peak memory in MiB, in a run ten times as long", |_, series| {
            let bytes = series.long?.peak_bytes as f64;
            let growth = 100.0 * (bytes / series.peak_bytes() - 1.0);
            Some(format!("{} ({growth:+.0}%)", figure(bytes / MEBIBYTE)))
        })?;
        self.table(out, "Seconds of the quickest and the slowest run", |_, series| {
            let (least, most) = series.range();
            Some(format!("{least:.2}-{most:.2}"))
        })?;
        self.failures().try_for_each(|(engine, workload, cause)| {
            writeln!(out, "- `{}` failed on {workload}: {cause}", engine.label)
        })
    }
}

fn is_automatic(engine: &Engine) -> bool {
    matches!(engine.name, "default" | "auto")
}

/// Three significant digits, or the whole number if it has more.
fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

/// A table that also lines up as plain text. The first row is its head.
fn markdown(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).fold(3, usize::max);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).skip(1);
        let cells: String = cells.map(|(cell, width)| format!(" {cell:>width$} |")).collect();
        format!("| {:1$} |{cells}\n", row[0], widths[0])
    };
    let mut rule: Vec<_> = widths.iter().map(|&width| format!("{:->width$}", ':')).collect();
    rule[0] = "-".repeat(widths[0]);
    [&rows[0], &rule].into_iter().chain(&rows[1..]).map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::Sample;

    fn measured(millions: u64, long: Option<u64>) -> Outcome {
        let sample = |mebibytes: u64| Sample {
            events: millions * 1_000_000,
            seconds: 1.0,
            peak_bytes: mebibytes << 20,
        };
        Outcome::Measured(Series { until: 1.0, samples: vec![sample(20)], long: long.map(sample) })
    }

    #[test]
    fn shows_ratios_growth_and_failures_and_leaves_out_what_was_not_run() {
        let engines = ["stepped", "calendar"].map(|name| name.parse().unwrap());
        let columns = [
            ("classic", vec![measured(15, Some(21)), measured(20, None)]),
            ("ties", vec![measured(9, Some(20)), Outcome::Unsupported]),
            ("zero", vec![Outcome::Failed("it hung".into()), measured(21, None)]),
        ];
        let columns = columns.map(|(workload, outcomes)| Column { workload, outcomes }).into();
        let text = Tables { engines: &engines, columns }.to_string();
        let ratios = "calendar yardstick's\n\n\
            |          | classic | ties |   zero |\n\
            | -------- | ------: | ---: | -----: |\n\
            | stepped  |   0.750 |      | failed |\n\
            | calendar |    1.00 |      |   1.00 |\n";
        assert!(text.contains(ratios), "{text}");
        assert!(text.contains("| stepped | 21.0 (+5%) | 20.0 (+0%) | failed |\n\n"), "{text}");
        assert!(text.ends_with("- `stepped` failed on zero: it hung\n"), "{text}");
        assert!(!text.contains("sequential") && !text.contains("best fixed"), "{text}");
    }

    #[test]
    fn figures_have_three_digits() {
        assert_eq!([0.2654, 1.5, 22.04, 2560.4].map(figure), ["0.265", "1.50", "22.0", "2560"]);
    }
}
