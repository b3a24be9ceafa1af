//! Tables for people, as lines of equally many cells.

/// The `header` as a first line, and then the `rows`.
pub fn headed(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [header.iter().map(|&name| name.into()).collect()].into_iter().chain(rows).collect()
}

/// Leaves out the columns that have nothing below their header.
pub fn without_empty_columns(lines: &[Vec<String>]) -> Vec<Vec<String>> {
    let is_used = |&column: &usize| lines[1..].iter().any(|line| !line[column].is_empty());
    let used: Vec<_> = (0..lines[0].len()).filter(is_used).collect();
    lines.iter().map(|line| used.iter().map(|&column| line[column].clone()).collect()).collect()
}

/// The lines for a terminal, indented and padded into columns.
pub fn aligned(lines: &[Vec<String>]) -> String {
    let widest = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<usize> = (0..lines[0].len()).filter_map(widest).collect();
    let pad = |line: &Vec<String>| {
        let cells = line.iter().zip(&widths);
        let padded: String = cells.map(|(cell, &width)| format!("  {cell:width$}")).collect();
        format!("{}\n", padded.trim_end())
    };
    lines.iter().map(pad).collect()
}
