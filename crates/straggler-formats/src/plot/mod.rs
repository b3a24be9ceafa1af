//! Charts as self-contained SVG, needing no system library or font.
//!
//! A point that an axis cannot show (NaN, infinite, or not positive on a logarithmic axis) is left
//! out, so any data can be plotted.

mod axis;
mod diagram;
mod draw;
#[cfg(test)]
mod tests;

pub use axis::Axis;
pub use diagram::Diagram;

/// Series on one pair of axes, with the legend beside them so that it never hides a point.
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Plot {
    /// A plot with no series yet.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series on top of the earlier ones, and to the legend.
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// The text above the chart.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// One `<svg>` element, fit for a file of its own or for a page.
    pub fn to_svg(&self) -> String {
        draw::svg(self)
    }
}

/// A labelled set of points. Lines and regions join them in the order given.
pub struct Series {
    label: String,
    mark: Mark,
    points: Vec<Point>,
    colour: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Line,
    Dashed,
    Dots,
    JoinedDots,
    Region,
}

/// A value `y` and its extent, which is empty for a plain point.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
    low: f64,
    high: f64,
}

impl Series {
    /// A solid line through `(x, y)`.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().map(|(x, y)| [x, y, y, y]);
        Self::new(label, Mark::Line, points)
    }

    /// A dashed line through `(x, y)`.
    pub fn dashed(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { mark: Mark::Dashed, ..Self::line(label, points) }
    }

    /// A dot at each `(x, y, error)`, with a bar from y − error to y + error unless that is 0.
    pub fn scatter(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        let points = (points.into_iter()).map(|(x, y, error)| [x, y, y - error, y + error]);
        Self::new(label, Mark::Dots, points)
    }

    /// The filled region between two curves, given as `(x, low, high)`.
    pub fn region(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        let points = (points.into_iter()).map(|(x, low, high)| [x, high, low, high]);
        Self::new(label, Mark::Region, points)
    }

    /// Joins the dots of a scatter with a line.
    pub fn joined(self) -> Self {
        Self { mark: Mark::JoinedDots, ..self }
    }

    /// Uses the palette's colour number `index`, so that related series can share one. By default
    /// a series takes the colour of its position in the plot.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }

    fn new(label: impl Into<String>, mark: Mark, points: impl Iterator<Item = [f64; 4]>) -> Self {
        Self {
            label: label.into(),
            mark,
            points: points.map(|[x, y, low, high]| Point { x, y, low, high }).collect(),
            colour: None,
        }
    }
}
