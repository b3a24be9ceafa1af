//! The sections written out: as text, JSON or a page.

use crate::{
    claim::{Claim, TOLERANCE},
    comparison::{Comparison, Derived, Verdict},
    section::{Figure, Section, Table},
};
use serde::Serialize;
use serde_json::json;
use straggler_formats::{columns::aligned, page::Page};

const COLUMNS: &str = "\"Published\" holds only what a paper prints. \"Derived\" is what we worked \
    out from the equation, table or section that it names. \"Theory\" is our own solution of the \
    model, and \"our target\" is what we ask of the engine where there is none. The engine runs on \
    a virtual cluster, and ± marks a 95% interval.";

const SCANS: &str = "Our copies of the papers are scans that keep the figures' captions and lose \
    their pictures. So nothing here is read off a published plot. Each is computed anew, its title \
    names the figure that it stands for, and the note below it says which ranges we chose.";

/// For a terminal.
pub fn text(sections: &[Section]) -> String {
    let columns = |header: &[&str], rows: &[Vec<String>]| {
        aligned(&[&[header.iter().map(|&name| name.into()).collect()], rows].concat())
    };
    let mut text = String::new();
    for section in sections {
        let Comparisons { header, rows, reasons } = Comparisons::of(section);
        text += &format!("{}\n\n{}", section.title, columns(&header, &rows));
        text.extend(reasons.iter().map(|reason| format!("\n  {reason}")));
        text += if reasons.is_empty() { "\n" } else { "\n\n" };
        for Table { title, note, header, rows } in &section.tables {
            text += &format!("  {title}. {note}\n\n{}\n", columns(header, rows));
        }
    }
    format!("{text}{COLUMNS}\n{}\n", totals(sections))
}

/// For `--json`.
pub fn json(sections: &[Section]) -> serde_json::Value {
    #[derive(Serialize)]
    struct Judged<'a> {
        #[serde(flatten)]
        comparison: &'a Comparison,
        verdict: Verdict,
        reason: Option<&'a str>,
    }
    let paper = |Section { name, title, method, comparisons, tables, figures }: &Section| {
        let judge = |comparison| Judged {
            comparison,
            verdict: comparison.verdict(),
            reason: comparison.reason(),
        };
        let figure = |Figure { plot, note }: &Figure| json!({"title": plot.title(), "note": note});
        json!({
            "name": name,
            "title": title,
            "method": method,
            "comparisons": comparisons.iter().map(judge).collect::<Vec<_>>(),
            "tables": tables,
            "figures": figures.iter().map(figure).collect::<Vec<_>>(),
        })
    };
    json!({ "papers": sections.iter().map(paper).collect::<Vec<_>>() })
}

/// One self-contained page.
pub fn html(sections: &[Section]) -> String {
    let mut page = Page::new("The papers, reproduced by Straggler");
    page.paragraph(&totals(sections)).paragraph(COLUMNS).paragraph(&format!(
        "The engine must come within {}% of the theory. A number that a paper computed and printed \
         must come out to its last digit, a bound must hold, and two intervals must overlap.",
        100.0 * TOLERANCE
    ));
    page.paragraph(SCANS).contents();
    for section in sections {
        let Comparisons { header, rows, reasons } = Comparisons::of(section);
        page.heading(section.title).paragraph(&section.method).table(&header, &rows);
        for reason in &reasons {
            page.paragraph(reason);
        }
        for Table { title, note, header, rows } in &section.tables {
            page.subheading(title).paragraph(note).table(header, rows);
        }
        for Figure { plot, note } in &section.figures {
            page.plot(plot).paragraph(note);
        }
    }
    page.to_html()
}

/// A section's comparisons in words.
struct Comparisons {
    header: Vec<&'static str>,
    rows: Vec<Vec<String>>,
    /// Numbered, for the verdicts to point to.
    reasons: Vec<String>,
}

impl Comparisons {
    fn of(section: &Section) -> Self {
        type Cell = fn(&Comparison) -> Option<String>;
        fn text(claim: Option<&Claim>) -> Option<String> {
            claim.map(|claim| claim.text.clone())
        }
        let mut columns: Vec<(&str, Cell)> = vec![
            ("quantity", |row| Some(row.quantity.clone())),
            ("published", |row| text(row.published.as_ref())),
            ("derived", |row| {
                let Derived { claim, source } = row.derived.as_ref()?;
                Some(format!("{} ({source})", claim.text))
            }),
            ("theory", |row| text(row.theory.as_ref())),
            ("our target", |row| text(row.target.as_ref())),
            ("engine", |row| row.engine.map(|engine| engine.to_string())),
        ];
        columns.retain(|(_, cell)| section.comparisons.iter().any(|row| cell(row).is_some()));

        let mut reasons = Vec::new();
        let row = |comparison: &Comparison| {
            let mut verdict = comparison.verdict().words().to_owned();
            if let Some(reason) = comparison.reason() {
                if !reasons.contains(&reason) {
                    reasons.push(reason);
                }
                let before = reasons.iter().take_while(|&&other| other != reason).count();
                verdict += &format!(" [{}]", before + 1);
            }
            let cells = columns.iter().map(|(_, cell)| cell(comparison).unwrap_or_default());
            cells.chain([verdict]).collect()
        };
        Self {
            rows: section.comparisons.iter().map(row).collect(),
            header: columns.iter().map(|&(name, _)| name).chain(["verdict"]).collect(),
            reasons: (1..).zip(reasons).map(|(number, why)| format!("[{number}] {why}")).collect(),
        }
    }
}

fn totals(sections: &[Section]) -> String {
    let all = || sections.iter().flat_map(|section| &section.comparisons);
    let [agree, differ, inconclusive, missed_theory, missed_target] =
        Verdict::ALL.map(|verdict| all().filter(|row| row.verdict() == verdict).count());
    format!(
        "Of {} comparisons {agree} agree, {differ} differ from the paper and {inconclusive} are \
         inconclusive; the engine misses the theory in {missed_theory}, and our target in \
         {missed_target}.",
        all().count()
    )
}
