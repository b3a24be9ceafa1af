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
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.5rem; text-align: left; vertical-align: top; border-bottom: 1px solid #ddd; }
th { background: #f3f3f3; }
.number { text-align: right; }
nav ul { margin: 0.25rem 0; }
td.number { white-space: nowrap; }
</style>
"#;

/// A page built from top to bottom.
pub struct Page {
    html: String,
    /// Where in `html` the table of contents goes, if the page has one.
    contents_at: Option<usize>,
    /// The headings after that place, each with its subheadings and plots, as links.
    links: Vec<(String, Vec<String>)>,
}

impl Page {
    /// A page with `title` as its name and its first heading.
    pub fn new(title: &str) -> Self {
        let mut page = Self { html: HEAD.into(), contents_at: None, links: Vec::new() };
        page.element("title", title).element("h1", title);
        page
    }

    /// Puts a table of contents here. It links to the headings, subheadings and plots below.
    pub fn contents(&mut self) -> &mut Self {
        self.element("h2", "Contents");
        self.contents_at = Some(self.html.len());
        self.links.clear();
        self
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) -> &mut Self {
        let link = self.link_target("h2", &escape(text), text);
        self.links.push((link, Vec::new()));
        self
    }

    /// Starts a part of the current section.
    pub fn subheading(&mut self, text: &str) -> &mut Self {
        self.part("h3", &escape(text), text)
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
        self.part("figure", &plot.to_svg(), plot.title())
    }

    /// Adds a chart that the contents do not list, since its section's heading says as much.
    pub fn unlisted_plot(&mut self, plot: &Plot) -> &mut Self {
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
        let mut html = format!("{}</html>\n", self.html);
        if let Some(place) = self.contents_at {
            let sections = self.links.iter().map(|(link, parts)| link.clone() + &list(parts));
            html.insert_str(
                place,
                &format!("<nav>{}</nav>\n", list(&sections.collect::<Vec<_>>())),
            );
        }
        html
    }

    /// Adds an element that the contents list under the current section, as `name`.
    fn part(&mut self, tag: &str, html: &str, name: &str) -> &mut Self {
        let link = self.link_target(tag, html, name);
        if let Some((_, parts)) = self.links.last_mut() {
            parts.push(link);
        }
        self
    }

    /// Adds an element, and returns a link to it. Its place in the page makes its id unique.
    fn link_target(&mut self, tag: &str, html: &str, name: &str) -> String {
        let id = format!("at-{}", self.html.len());
        self.html += &format!("<{tag} id=\"{id}\">{html}</{tag}>\n");
        format!("<a href=\"#{id}\">{}</a>", escape(name))
    }

    fn element(&mut self, tag: &str, text: &str) -> &mut Self {
        self.html += &format!("<{tag}>{}</{tag}>\n", escape(text));
        self
    }
}

fn list(items: &[String]) -> String {
    if items.is_empty() {
        return String::new();
    }
    format!("<ul>\n<li>{}</li>\n</ul>", items.join("</li>\n<li>"))
}

fn is_numeric(cell: &str) -> bool {
    let first = cell.trim_start_matches(['+', '-', '−', '≤', '>', ' ']).chars().next();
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
            .contents()
            .heading(text)
            .subheading(text)
            .paragraph(text)
            .table(&[text], &[vec![text.into()]])
            .to_html();
        assert!(!html.contains("<b>"));
        assert_eq!(html.matches("&lt;b&gt;&amp;amp;").count(), 9);
    }

    #[test]
    fn the_contents_link_to_each_later_heading_even_if_two_read_the_same() {
        let mut page = Page::new("");
        page.heading("earlier");
        assert!(!page.to_html().contains("<nav>"));
        let html = page.contents().heading("same").subheading("same").heading("last").to_html();
        let (contents, rest) = html.split_once("</nav>").unwrap();
        let ids = contents.split("href=\"#").skip(1).map(|link| link.split('"').next().unwrap());
        let target = |id| rest.split_once(&format!(" id=\"{id}\">")).unwrap().1.lines().next();
        let targets: Vec<_> = ids.filter_map(target).collect();
        assert_eq!(targets, ["same</h2>", "same</h3>", "last</h2>"]);
    }

    #[test]
    fn only_columns_of_numbers_are_aligned_right() {
        let rows = [["1st", "-1.5"], ["last", "2 ± 1"]].map(|row| row.map(String::from).to_vec());
        let html = Page::new("").table(&["name", "value"], &rows).to_html();
        assert!(html.contains(r#"<td>1st</td><td class="number">-1.5</td>"#));
    }
}
