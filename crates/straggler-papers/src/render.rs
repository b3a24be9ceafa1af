//! The sections written out: as text, JSON or a page.

use crate::{
    claim::{Claim, TOLERANCE},
    comparison::{Comparison, Verdict},
    section::Section,
};
use serde::Serialize;
use serde_json::json;
use straggler_formats::{columns::aligned, page::Page};

const HEADER: [&str; 5] = ["quantity", "published", "theory", "engine", "verdict"];

/// For a terminal.
pub fn text(sections: &[Section]) -> String {
    let mut text = String::new();
    for section in sections {
        let (rows, notes) = table(section);
        let header = HEADER.map(String::from).into();
        text += &format!("{}\n\n{}", section.title, aligned(&[vec![header], rows].concat()));
        text.extend(notes.iter().map(|note| format!("\n  {note}")));
        text += if notes.is_empty() { "\n" } else { "\n\n" };
    }
    text + &totals(sections) + "\n"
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
    let paper = |Section { name, title, method, comparisons, .. }: &Section| {
        let judge = |comparison| Judged {
            comparison,
            verdict: comparison.verdict(),
            reason: comparison.reason(),
        };
        let comparisons: Vec<_> = comparisons.iter().map(judge).collect();
        json!({ "name": name, "title": title, "method": method, "comparisons": comparisons })
    };
    json!({ "papers": sections.iter().map(paper).collect::<Vec<_>>() })
}

/// One self-contained page.
pub fn html(sections: &[Section]) -> String {
    let mut page = Page::new("The papers, reproduced by Straggler");
    page.paragraph(&format!(
        "Each figure stands as it was published, as theory gives it, and as the engine reaches it \
         on a virtual cluster; ± marks a 95% interval. The engine must come within {}% of the \
         theory. A figure that a paper computed must come out to its last digit, a bound must \
         hold, and two intervals must overlap.",
        100.0 * TOLERANCE
    ));
    page.paragraph(&totals(sections));
    for section in sections {
        let (rows, notes) = table(section);
        page.heading(section.title).paragraph(&section.method).table(&HEADER, &rows);
        for note in &notes {
            page.paragraph(note);
        }
        for plot in &section.plots {
            page.plot(plot);
        }
    }
    page.to_html()
}

/// The rows, and the numbered reasons that they point to.
fn table(section: &Section) -> (Vec<Vec<String>>, Vec<String>) {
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
        let text = |claim: &Option<Claim>| claim.as_ref().map(|claim| claim.text.clone());
        let engine = comparison.engine.map(|engine| engine.to_string());
        let quantity = Some(comparison.quantity.clone());
        let cells = [quantity, text(&comparison.published), text(&comparison.theory), engine];
        cells.into_iter().map(Option::unwrap_or_default).chain([verdict]).collect()
    };
    let rows = section.comparisons.iter().map(row).collect();
    (rows, (1..).zip(reasons).map(|(number, reason)| format!("[{number}] {reason}")).collect())
}

fn totals(sections: &[Section]) -> String {
    let all = || sections.iter().flat_map(|section| &section.comparisons);
    let [agree, differ, inconclusive, missed] =
        Verdict::ALL.map(|verdict| all().filter(|row| row.verdict() == verdict).count());
    format!(
        "Of {} comparisons {agree} agree, {differ} differ from the paper and {inconclusive} are \
         inconclusive; the engine misses the theory in {missed}.",
        all().count()
    )
}
