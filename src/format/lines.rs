//! Lines of formatted text, and what is aligned across them.

use unicode_width::UnicodeWidthStr;

const INDENT: &str = "  ";
/// Deeper lines are indented no further, so that the text cannot grow without bound.
pub const DEEPEST: usize = 12;
/// A line wider than this does not push the comments of its neighbours to the right.
const WIDEST_ALIGNED: usize = 80;

pub struct Line<'s> {
    /// With its indentation, once the lines are joined.
    pub code: String,
    depth: usize,
    pub comment: &'s str,
    /// Where `{` follows, in a `mode` that has one line.
    pub mode_name_end: Option<usize>,
}

impl Line<'_> {
    pub fn at(depth: usize) -> Self {
        Line {
            code: String::new(),
            depth,
            comment: "",
            mode_name_end: None,
        }
    }
}

pub fn join(mut lines: Vec<Line>, ending: &str) -> String {
    align(&mut lines, |line| line.mode_name_end);
    for line in &mut lines {
        line.code.insert_str(0, &INDENT.repeat(line.depth));
    }
    let is_trailing = |line: &Line| !line.comment.is_empty() && !line.code.trim_start().is_empty();
    align(&mut lines, |line| {
        is_trailing(line).then_some(line.code.len())
    });
    lines
        .iter()
        .flat_map(|line| {
            [
                line.code.as_str(),
                if is_trailing(line) { "  " } else { "" },
                line.comment,
                ending,
            ]
        })
        .collect()
}

/// Pads each run of lines that have a place, so that the places come to one column.
fn align(lines: &mut [Line], place: impl Fn(&Line) -> Option<usize>) {
    let column = |line: &Line| {
        Some(line.code[..place(line)?].width()).filter(|width| *width <= WIDEST_ALIGNED)
    };
    for run in lines.chunk_by_mut(|a, b| place(a).is_some() && place(b).is_some()) {
        let widest = run.iter().filter_map(column).max().unwrap_or_default();
        for line in run {
            if let (Some(place), Some(column)) = (place(line), column(line)) {
                line.code.insert_str(place, &" ".repeat(widest - column));
            }
        }
    }
}
