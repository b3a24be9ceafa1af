//! The sections written out: as text, JSON or a page.

use crate::{
    claim::{Claim, TOLERANCE},
    comparison::{Comparison, Verdict},
    section::{Figure, Section, Table},
};
use serde_json::json;
use straggler_formats::{
    columns::{aligned, headed, without_empty_columns},
    page::Page,
};

const COLUMNS: &str = "\"Published\" holds only what a paper prints. \"Derived\" is what we worked \
    out from the equation, table or section that it names. \"Theory\" is our own solution of the \
    model, and \"our target\" is what we ask of the engine where there is none. The engine runs on \
    a virtual cluster, and ± marks a 95% interval.";

const SCANS: &str = "Our copies of the papers are scans that keep the figures' captions and lose \
    their pictures. So nothing here is read off a published plot. Each is computed anew, its title \
    names the figure that it stands for, and the note below it says which ranges we chose.";

/// For a terminal.
pub fn text(sections: &[Section]) -> String {
    let mut text = String::new();
    for section in sections {
        let (lines, reasons) = comparisons(section);
        text += &format!("{}\n\n{}", section.title, aligned(&lines));
        text.extend(reasons.iter().map(|reason| format!("\n  {reason}")));
        text += if reasons.is_empty() { "\n" } else { "\n\n" };
        for Table { title, note, header, rows } in &section.tables {
            text += &format!("  {title}. {note}\n\n{}\n", aligned(&headed(header, rows.clone())));
        }
    }
    format!("{text}{COLUMNS}\n{}\n", totals(sections))
}

/// For `--json`.
pub fn json(sections: &[Section]) -> serde_json::Value {
    let judge = |comparison: &Comparison| {
        let mut object = json!(comparison);
        object["verdict"] = json!(comparison.verdict());
        object["reason"] = json!(comparison.reason());
        object
    };
    let paper = |Section { name, title, method, comparisons, tables, figures }: &Section| {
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
        let (lines, reasons) = comparisons(section);
        page.heading(section.title).paragraph(&section.method).table(&lines[0], &lines[1..]);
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

/// A section's comparisons as a table, and the numbered reasons that its verdicts point to.
fn comparisons(section: &Section) -> (Vec<Vec<String>>, Vec<String>) {
    let text = |claim: &Option<Claim>| claim.as_ref().map(|claim| claim.text.clone());
    let mut reasons = Vec::new();
    let rows = section.comparisons.iter().map(|row| {
        let mut verdict = row.verdict().words().to_owned();
        if let Some(reason) = row.reason() {
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
            let before = reasons.iter().take_while(|&&other| other != reason).count();
            verdict += &format!(" [{}]", before + 1);
        }
        let derived = row.derived.as_ref().map(|it| format!("{} ({})", it.claim.text, it.source));
        let engine = row.engine.map(|engine| engine.to_string());
        let values = [text(&row.published), derived, text(&row.theory), text(&row.target), engine];
        [&[row.quantity.clone()][..], &values.map(Option::unwrap_or_default), &[verdict]].concat()
    });
    let header = ["quantity", "published", "derived", "theory", "our target", "engine", "verdict"];
    let lines = without_empty_columns(&headed(&header, rows));
    (lines, (1..).zip(reasons).map(|(number, why)| format!("[{number}] {why}")).collect())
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
