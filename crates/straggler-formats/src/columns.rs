//! Tables for a terminal.

/// Lines of equally many cells, indented and padded into columns.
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
