//! The runs of one engine on one workload, and their statistics.

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub events: u64,
    pub seconds: f64,
    pub peak_bytes: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Series {
    pub until: f64,
    /// At least one, once the workload has been measured.
    pub samples: Vec<Sample>,
    /// A run ten times as long.
    pub long: Option<Sample>,
}

/// What became of an engine on a workload.
#[derive(Clone, Debug)]
pub enum Outcome {
    Unsupported,
    Failed(String),
    Measured(Series),
}

impl Outcome {
    pub fn series(&self) -> Option<&Series> {
        if let Self::Measured(series) = self { Some(series) } else { None }
    }
}

impl Series {
    /// The median of committed events a second.
    pub fn rate(&self) -> f64 {
        self.median(|sample| sample.events as f64 / sample.seconds)
    }

    /// The median of the runs' peaks.
    pub fn peak_bytes(&self) -> f64 {
        self.median(|sample| sample.peak_bytes as f64)
    }

    /// The seconds of the quickest run and of the slowest.
    pub fn range(&self) -> (f64, f64) {
        let seconds = self.sorted(|sample| sample.seconds);
        (seconds[0], seconds[seconds.len() - 1])
    }

    fn median(&self, figure: impl Fn(&Sample) -> f64) -> f64 {
        let figures = self.sorted(figure);
        figures[(figures.len() - 1) / 2].midpoint(figures[figures.len() / 2])
    }

    fn sorted(&self, figure: impl Fn(&Sample) -> f64) -> Vec<f64> {
        let mut figures: Vec<_> = self.samples.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn series(runs: &[(f64, u64)]) -> Series {
        let sample = |&(seconds, peak_bytes)| Sample { events: 120, seconds, peak_bytes };
        Series { samples: runs.iter().map(sample).collect(), ..Series::default() }
    }

    #[test]
    fn a_median_ignores_an_outlier() {
        let series = series(&[(3.0, 10), (60.0, 900), (2.0, 11)]);
        assert_eq!((series.rate(), series.peak_bytes()), (40.0, 11.0));
        assert_eq!(series.range(), (2.0, 60.0));
    }

    #[test]
    fn an_even_count_gives_the_mean_of_the_middle_two() {
        assert_eq!(series(&[(1.0, 0), (4.0, 0), (2.0, 0), (3.0, 0)]).rate(), 50.0);
    }
}
