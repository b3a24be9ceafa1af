//! One self-contained HTML page. All that a caller gives it is text, and stays text.

use crate::plot::{Diagram, Plot};

/// The policy makes the browser refuse any request, and the empty icon stops it asking for one.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
p { max-width: 48rem; }
figure { margin: 1.5rem 0; overflow-x: auto; }
svg { max-width: 100%; min-width: 40rem; height: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.75rem; text-align: left; vertical-align: top; border-bottom: 1px solid #ddd; }
th { background: #f3f3f3; }
.number { text-align: right; }
td.number { white-space: nowrap; }
</style>
"#;

/// A page built from top to bottom.
pub struct Page {
    html: String,
}

impl Page {
    /// A page with `title` as its name and its first heading.
    pub fn new(title: &str) -> Self {
        let mut page = Self { html: HEAD.into() };
        page.element("title", title).element("h1", title);
        page
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.element("h2", text)
    }

    /// Adds running text.
    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.element("p", text)
    }

    /// A table. A column whose cells all start with a number, or are empty, is aligned right.
    pub fn table(&mut self, header: &[impl AsRef<str>], rows: &[Vec<String>]) -> &mut Self {
        let cell = |tag: &str, column: usize, text: &str, numeric: &[bool]| {
            let right = numeric.get(column) == Some(&true);
            let class = if right { r#" class="number""# } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escape(text))
        };
        let numeric: Vec<bool> = (0..header.len())
            .map(|column| (rows.iter().filter_map(|row| row.get(column))).all(|c| is_numeric(c)))
            .collect();

        self.html += "<figure><table>\n<tr>";
        for (column, text) in header.iter().enumerate() {
            self.html += &cell("th", column, text.as_ref(), &numeric);
        }
        for row in rows {
            self.html += "</tr>\n<tr>";
            for (column, text) in row.iter().enumerate() {
                self.html += &cell("td", column, text, &numeric);
            }
        }
        self.html += "</tr>\n</table></figure>\n";
        self
    }

    /// A table of names and values, with `kind` above the names.
    pub fn pairs(&mut self, kind: &str, pairs: &[[String; 2]]) -> &mut Self {
        self.table(&[kind, "Value"], &pairs.iter().map(|pair| pair.to_vec()).collect::<Vec<_>>())
    }

    /// Adds a chart.
    pub fn plot(&mut self, plot: &Plot) -> &mut Self {
        self.html += &format!("<figure>{}</figure>\n", plot.to_svg());
        self
    }

    /// Adds a space-time diagram.
    pub fn diagram(&mut self, diagram: &Diagram) -> &mut Self {
        self.html += &format!("<figure>{}</figure>\n", diagram.to_svg());
        self
    }

    /// The whole document.
    pub fn to_html(&self) -> String {
        format!("{}</html>\n", self.html)
    }

    fn element(&mut self, tag: &str, text: &str) -> &mut Self {
        self.html += &format!("<{tag}>{}</{tag}>\n", escape(text));
        self
    }
}

fn is_numeric(cell: &str) -> bool {
    let first = cell.trim_start_matches(['+', '-', '−']).chars().next();
    first.is_none_or(|first| first.is_ascii_digit())
}

/// Enough between tags, which is the only place that a caller's text goes.
fn escape(text: &str) -> String {
    (text.replace('&', "&amp;").replace('<', "&lt;")).replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::Page;

    #[test]
    fn text_stays_text_everywhere() {
        let text = "<b>&amp;";
        let html = Page::new(text)
            .heading(text)
            .paragraph(text)
            .table(&[text], &[vec![text.into()]])
            .to_html();
        assert!(!html.contains("<b>"));
        assert_eq!(html.matches("&lt;b&gt;&amp;amp;").count(), 6);
    }

    #[test]
    fn only_columns_of_numbers_are_aligned_right() {
        let rows = [["1st", "-1.5"], ["last", "2 ± 1"]].map(|row| row.map(String::from).to_vec());
        let html = Page::new("").table(&["name", "value"], &rows).to_html();
        assert!(html.contains(r#"<td>1st</td><td class="number">-1.5</td>"#));
    }
}
