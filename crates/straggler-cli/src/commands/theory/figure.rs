//! A sweep as a plot. The parameter with the most values goes along the x axis, and each setting
//! of the other swept parameters makes a family of curves in a colour of its own.

use super::{
    answer::{Answer, Field},
    sweep::{Parameter, Question, Sweep},
    value::Value,
};
use straggler_formats::plot::{Axis, Plot, Series};

/// As many as there are colours to tell them apart.
const MOST_FAMILIES: usize = 8;
/// Positive results this many times apart get a logarithmic axis.
const WIDE: f64 = 200.0;

/// The answers along one pass over x, in order of x.
struct Family<'a> {
    name: String,
    answers: Vec<(f64, &'a Answer)>,
}

/// The parameter for the x axis, if a number was swept.
pub(super) fn abscissa(sweep: &Sweep) -> Option<&Parameter> {
    (sweep.swept.iter().rev())
        .filter(|parameter| !parameter.values.all[0].number().is_nan())
        .max_by_key(|parameter| parameter.values.all.len())
}

/// Plots the results named in `chosen`, or the question's headline if none is.
pub(super) fn plot(
    question: &dyn Question,
    sweep: &Sweep,
    chosen: &[String],
) -> Result<Plot, String> {
    let x = abscissa(sweep).ok_or("a plot needs a swept number, such as 1..10")?;
    let families = families(sweep, x.name)?;
    let several = families.len() > 1;
    let first = &sweep.rows[0].1;

    let headline = question.headline(x.name);
    let (fields, axis, bounds) = if chosen.is_empty() {
        let mut fields: Vec<&Field> =
            (headline.fields.iter()).filter_map(|name| first.field(name)).collect();
        // Several families leave room only for the main result and its simulation.
        fields.retain(|field| !several || field.name == headline.fields[0] || is_simulated(field));
        (fields, headline.axis, headline.bounds)
    } else {
        let fields = chosen.iter().map(|name| find(first, name));
        let fields: Vec<&Field> = fields.collect::<Result<_, _>>()?;
        let axis = match fields[..] {
            [only] => only.label,
            _ => "value",
        };
        (fields, axis, None)
    };

    let title = format!("{}: {}", sweep.title, sweep.constants());
    let x_axis =
        if x.values.logarithmic { Axis::logarithmic(x.label) } else { Axis::linear(x.label) };
    let y_axis = ordinate(sweep, &fields, axis);
    let mut plot = Plot::new(title.trim_end_matches(": "), x_axis, y_axis);
    for (number, family) in families.iter().enumerate() {
        if let Some(bounds) = bounds {
            plot = plot.with(family.region(bounds).colour(number));
        }
        let columns = (fields.iter()).flat_map(|f| (0..f.values.len()).map(move |n| (*f, n)));
        for (position, (field, index)) in columns.enumerate() {
            let curve = family.curve(field, index, several && position > 0);
            plot = plot.with(curve.colour(if several { number } else { position }));
        }
    }
    Ok(plot)
}

impl Family<'_> {
    fn region(&self, bounds: [&str; 2]) -> Series {
        let points = self.answers.iter().filter_map(|&(x, answer)| {
            let [low, high] = bounds.map(|name| value(answer, name, 0));
            Some((x, low?.number(), high?.number()))
        });
        Series::region(self.label("between the bounds"), points)
    }

    fn curve(&self, field: &Field, index: usize, dashed: bool) -> Series {
        let label = match field.values.len() {
            1 => self.label(field.label),
            _ => self.label(&format!("{}, processor {}", field.label, index + 1)),
        };
        let values = (self.answers.iter())
            .filter_map(|&(x, answer)| Some((x, value(answer, field.name, index)?)));
        if is_simulated(field) {
            let point = |(x, y): (f64, Value)| (x, y.number(), y.error().unwrap_or(0.0));
            return Series::scatter(label, values.map(point));
        }
        let points = values.map(|(x, y)| (x, y.number()));
        if dashed { Series::dashed(label, points) } else { Series::line(label, points) }
    }

    fn label(&self, what: &str) -> String {
        match self.name.as_str() {
            "" => what.into(),
            name => format!("{name}: {what}"),
        }
    }
}

fn families<'a>(sweep: &'a Sweep, x: &str) -> Result<Vec<Family<'a>>, String> {
    let mut families: Vec<Family> = Vec::new();
    for (point, answer) in &sweep.rows {
        let name = point.describe(|name| name != x && sweep.varies(name));
        let entry = (point.real(x), answer);
        if let Some(family) = families.iter_mut().find(|family| family.name == name) {
            family.answers.push(entry);
        } else if families.len() < MOST_FAMILIES {
            let answers = vec![entry];
            families.push(Family { name, answers });
        } else {
            return Err(format!(
                "a plot shows at most {MOST_FAMILIES} settings of the parameters other than {x}"
            ));
        }
    }
    for family in &mut families {
        family.answers.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    Ok(families)
}

fn ordinate(sweep: &Sweep, fields: &[&Field], label: &str) -> Axis {
    let (least, most) = (sweep.rows.iter())
        .flat_map(|(_, answer)| fields.iter().filter_map(|field| answer.field(field.name)))
        .flat_map(|field| field.values.iter().flatten().map(|value| value.number()))
        .fold((f64::INFINITY, 0.0), |(least, most), number| (number.min(least), number.max(most)));
    if least > 0.0 && most > WIDE * least {
        Axis::logarithmic(label)
    } else {
        Axis::linear(label).including(0.0)
    }
}

fn find<'a>(answer: &'a Answer, name: &str) -> Result<&'a Field, String> {
    let numeric = |field: &&Field| !matches!(field.values[0], Ok(Value::Word(_)));
    answer.field(name).filter(numeric).ok_or_else(|| {
        let names: Vec<&str> =
            (answer.fields.iter().filter(numeric)).map(|field| field.name).collect();
        format!("cannot plot '{name}': choose from {}", names.join(", "))
    })
}

fn value(answer: &Answer, name: &str, index: usize) -> Option<Value> {
    answer.field(name)?.values[index].as_ref().ok().copied()
}

fn is_simulated(field: &Field) -> bool {
    matches!(field.values[0], Ok(Value::Estimate(_)))
}
