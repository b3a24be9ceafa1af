//! A space-time diagram: one lane for each LP, with time running to the right.

use plotters::coord::ranged1d::{Ranged, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Scale};
use super::draw::{Area, Drawn, INK, PALETTE, TOP, render, text};

const WIDTH: i32 = 940;
const LANE: i32 = 26;
const BELOW: i32 = 56;
const LONGEST_LABEL: usize = 24;

/// A place along the axis, and a lane.
type Place = (f64, usize);

/// Events and messages of a few LPs, with the critical path marked.
pub struct Diagram {
    /// What the axis measures.
    pub along: &'static str,
    /// The label of each LP.
    pub lanes: Vec<String>,
    /// Where each event lies.
    pub events: Vec<Place>,
    /// Where each message starts and ends.
    pub messages: Vec<[Place; 2]>,
    /// The critical path.
    pub path: Vec<Place>,
}

impl Diagram {
    /// One `<svg>` element.
    pub fn to_svg(&self) -> String {
        render((WIDTH as u32, (self.bottom() + BELOW) as u32), |canvas| self.draw(canvas))
    }

    fn bottom(&self) -> i32 {
        TOP + LANE * self.lanes.len() as i32
    }

    fn draw(&self, canvas: &Area) -> Drawn {
        let (plain, critical) = (PALETTE[0], PALETTE[1]);
        canvas.fill(&WHITE)?;
        canvas.draw_text("Space-time diagram", &text(20), (16, TOP / 2))?;
        let swatch = [(WIDTH - 170, TOP / 2), (WIDTH - 140, TOP / 2)];
        canvas.draw(&PathElement::new(swatch, critical.stroke_width(3)))?;
        canvas.draw_text("critical path", &text(17), (WIDTH - 130, TOP / 2))?;

        let labels: Vec<_> = self.lanes.iter().map(|lane| shortened(lane)).collect();
        let widest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
        let span = (28 + 8 * widest as i32, WIDTH - 36);
        let scale = self.scale();
        let height = |lane: usize| TOP + LANE * lane as i32 + LANE / 2;
        let pixel = |&(along, lane): &Place| (scale.map(&along, span), height(lane));
        for (label, y) in labels.iter().zip((0..).map(height)) {
            canvas.draw_text(label, &text(16), (16, y))?;
            canvas.draw(&PathElement::new([(span.0, y), (span.1, y)], BLACK.mix(0.15)))?;
        }
        self.draw_axis(canvas, &scale, span)?;

        for message in &self.messages {
            canvas.draw(&PathElement::new(message.each_ref().map(pixel), plain.mix(0.45)))?;
        }
        for event in &self.events {
            canvas.draw(&Circle::new(pixel(event), 3, plain.filled()))?;
        }
        let path: Vec<_> = self.path.iter().map(pixel).collect();
        canvas.draw(&PathElement::new(path.clone(), critical.stroke_width(3)))?;
        path.into_iter().try_for_each(|at| canvas.draw(&Circle::new(at, 4, critical.filled())))
    }

    fn scale(&self) -> Scale {
        Axis::linear("").fit(self.events.iter().map(|&(along, _)| along))
    }

    fn draw_axis(&self, canvas: &Area, scale: &Scale, span: (i32, i32)) -> Drawn {
        let (y, centred) = (self.bottom(), Pos::new(HPos::Center, VPos::Center));
        canvas.draw(&PathElement::new([(span.0, y), (span.1, y)], INK))?;
        for tick in scale.ticks() {
            let x = scale.map(&tick, span);
            canvas.draw(&PathElement::new([(x, y), (x, y + 5)], INK))?;
            canvas.draw_text(&Scale::format(&tick), &text(16).pos(centred), (x, y + 16))?;
        }
        canvas.draw_text(self.along, &text(18).pos(centred), ((span.0 + span.1) / 2, y + 40))
    }
}

fn shortened(label: &str) -> String {
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.into(),
    }
}
