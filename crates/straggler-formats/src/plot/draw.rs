//! Lays a plot out and draws it: title, axes, series and legend.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Mark, Plot, Point, Series};

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

const CHART_WIDTH: u32 = 680;
const HEIGHT: u32 = 440;
pub(super) const TOP: i32 = 46;
const LEGEND_ROW: i32 = 22;
const SWATCH: i32 = 30;
const FONT: &str = "sans-serif";
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Their yellow is too pale.
pub(super) const PALETTE: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x88, 0x88, 0x88),
];

pub(super) fn svg(plot: &Plot) -> String {
    // With no font to measure, allow each character a generous width.
    let widest = |text: &str, each: u32| text.chars().count() as u32 * each;
    let labels = plot.series.iter().map(|series| widest(&series.label, 9));
    let width = CHART_WIDTH + labels.max().map_or(0, |label| label + SWATCH as u32 + 16);
    let size = (
        width.max(widest(&plot.title, 9) + 32),
        HEIGHT.max((TOP + LEGEND_ROW * (plot.series.len() as i32 + 1)) as u32),
    );
    render(size, |canvas| draw(plot, canvas))
}

pub(super) fn render(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .expect("drawing into a string cannot fail");
    // XML has no way to write a control character, and a label may hold a user's text.
    svg.retain(|character| character == '\n' || !character.is_control());
    svg
}

fn draw(plot: &Plot, canvas: &Area) -> Drawn {
    canvas.fill(&WHITE)?;
    canvas.draw_text(&plot.title, &text(20), (16, TOP / 2))?;

    let shown = |series: &Series| -> Vec<Point> {
        let shows = |point: &Point| plot.x.shows(point.x) && plot.y.shows(point.y);
        series.points.iter().copied().filter(shows).collect()
    };
    let all: Vec<Point> = plot.series.iter().flat_map(shown).collect();
    let x = plot.x.fit(all.iter().map(|point| point.x));
    let y = (plot.y).fit(all.iter().flat_map(|point| [point.y, point.low, point.high]));

    let (left, _) = canvas.split_horizontally(CHART_WIDTH);
    let mut chart = ChartBuilder::on(&left)
        .margin_top(TOP)
        .margin_right(24)
        .margin_left(10)
        .margin_bottom(10)
        .x_label_area_size(46)
        .y_label_area_size(82)
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .x_desc(&plot.x.label)
        .x_label_formatter(&|&tick| plot.x.tick_label(tick))
        .y_desc(&plot.y.label)
        .label_style((FONT, 16, &INK))
        .axis_desc_style((FONT, 18, &INK))
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;

    for (index, series) in plot.series.iter().enumerate() {
        let colour = PALETTE[series.colour.unwrap_or(index) % PALETTE.len()];
        let pixels = |point: Point| {
            [point.y, point.low, point.high].map(|y| chart.backend_coord(&(point.x, y)))
        };
        let marks: Vec<_> = shown(series).into_iter().map(pixels).collect();
        draw_marks(canvas, series.mark, colour, &marks)?;
        draw_legend_row(canvas, series, colour, TOP + 10 + LEGEND_ROW * index as i32)?;
    }
    canvas.present()
}

/// Each of `points` is a value, then the low and high ends of its extent.
fn draw_marks(canvas: &Area, mark: Mark, colour: RGBColor, points: &[[Pixel; 3]]) -> Drawn {
    let path: Vec<Pixel> = points.iter().map(|[value, ..]| *value).collect();
    let stroke = colour.stroke_width(2);
    match mark {
        Mark::Region => {
            let underside = points.iter().rev().map(|[_, low, _]| *low);
            let outline: Vec<Pixel> = path.into_iter().chain(underside).collect();
            canvas.draw(&Polygon::new(outline, colour.mix(0.18)))
        }
        Mark::JoinedDots => {
            draw_marks(canvas, Mark::Line, colour, points)?;
            draw_marks(canvas, Mark::Dots, colour, points)
        }
        Mark::Line if points.len() > 1 => canvas.draw(&PathElement::new(path, stroke)),
        Mark::Dashed if points.len() > 1 => {
            canvas.draw(&DashedPathElement::new(path, 7, 5, stroke))
        }
        // A line of one point would be invisible, so it gets a dot too.
        Mark::Dots | Mark::Line | Mark::Dashed => {
            points.iter().try_for_each(|&[value, low, high]| {
                if low != high {
                    let cap = |(x, y): Pixel| [(x - 4, y), (x + 4, y)];
                    for line in [[low, high], cap(low), cap(high)] {
                        canvas.draw(&PathElement::new(line, colour))?;
                    }
                }
                canvas.draw(&Circle::new(value, 3, colour.filled()))
            })
        }
    }
}

fn draw_legend_row(canvas: &Area, series: &Series, colour: RGBColor, y: i32) -> Drawn {
    let left = CHART_WIDTH as i32;
    let swatch = match series.mark {
        Mark::Dots => vec![[(left + SWATCH / 2, y); 3]],
        Mark::Line | Mark::Dashed | Mark::JoinedDots => {
            vec![[(left, y); 3], [(left + SWATCH, y); 3]]
        }
        Mark::Region => Vec::from([left, left + SWATCH].map(|x| [-6, 6, -6].map(|dy| (x, y + dy)))),
    };
    draw_marks(canvas, series.mark, colour, &swatch)?;
    canvas.draw_text(&series.label, &text(17), (left + SWATCH + 8, y))
}

pub(super) fn text(size: i32) -> TextStyle<'static> {
    TextStyle::from((FONT, size).into_font()).color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}
