//! Converts between byte offsets and an editor's lines and UTF-16 columns.

use serde_json::{Value, json};

use crate::diagnostic::Span;

/// Bytes between the counts that are kept, so that a long line converts as fast as a short one.
const STRIDE: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

impl Position {
    pub fn from_json(position: &Value) -> Option<Position> {
        let number = |key: &str| usize::try_from(position[key].as_u64()?).ok();
        Some(Position {
            line: number("line")?,
            character: number("character")?,
        })
    }

    pub fn to_json(self) -> Value {
        json!({ "line": self.line, "character": self.character })
    }
}

pub struct Text {
    pub source: String,
    line_starts: Vec<usize>,
    units_before_stride: Vec<usize>,
}

fn utf16_units(bytes: &[u8]) -> usize {
    let units = |byte: &u8| match byte {
        0x80..=0xbf => 0,
        0xf0.. => 2,
        _ => 1,
    };
    bytes.iter().map(units).sum()
}

impl Text {
    pub fn new(source: String) -> Text {
        let bytes = source.as_bytes();
        let ends_line = |at: &usize| match bytes[*at] {
            b'\r' => bytes.get(at + 1) != Some(&b'\n'),
            other => other == b'\n',
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at + 1);
        let counts = bytes.chunks(STRIDE).scan(0, |units, stride| {
            *units += utf16_units(stride);
            Some(*units)
        });
        Text {
            line_starts: std::iter::once(0).chain(later_starts).collect(),
            units_before_stride: std::iter::once(0).chain(counts).collect(),
            source,
        }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.source.get(span.start..span.end).unwrap_or_default()
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset) - 1
    }

    /// Without its line break. Past the last line, the end of the text.
    pub fn line(&self, line: usize) -> Span {
        let start_of = |line| self.line_starts.get(line).copied();
        let [start, end] =
            [line, line.saturating_add(1)].map(|line| start_of(line).unwrap_or(self.source.len()));
        let content = self.source[start..end].trim_end_matches(['\n', '\r']);
        Span::new(start, start + content.len())
    }

    fn units_before(&self, offset: usize) -> usize {
        let stride = offset / STRIDE;
        let rest = &self.source.as_bytes()[stride * STRIDE..offset];
        self.units_before_stride[stride] + utf16_units(rest)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.source.floor_char_boundary(offset);
        let line = self.line_of(offset);
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position { line, character }
    }

    /// A column past the line means its end, and one inside a character means its start.
    pub fn offset(&self, position: Position) -> usize {
        let (line, mut units) = (self.line(position.line), 0);
        let found = self.slice(line).char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character
        });
        found.map_or(line.end, |(index, _)| line.start + index)
    }

    pub fn range(&self, span: Span) -> Value {
        let [start, end] = [span.start, span.end].map(|offset| self.position(offset).to_json());
        json!({ "start": start, "end": end })
    }

    pub fn span(&self, range: &Value) -> Option<Span> {
        let start = self.offset(Position::from_json(&range["start"])?);
        let end = self.offset(Position::from_json(&range["end"])?);
        Some(Span::new(start.min(end), start.max(end)))
    }

    pub fn edit(&self, span: Span, replacement: &str) -> Value {
        json!({ "range": self.range(span), "newText": replacement })
    }

    /// The source with each of these spans, which are in order and apart, replaced.
    pub fn replaced(&self, spans: &[Span], replacement: &str) -> String {
        let (mut result, mut copied) = (String::new(), 0);
        for span in spans {
            result += self.slice(Span::new(copied, span.start));
            result += replacement;
            copied = span.end;
        }
        result + self.slice(Span::new(copied, self.source.len()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn at(line: usize, character: usize) -> Position {
        Position { line, character }
    }

    #[test]
    fn columns_count_utf16_units() {
        let text = Text::new("λ€😀x\r\ny\rz\n".to_owned());
        let places = [(2, 0, 1), (5, 0, 2), (9, 0, 4), (12, 1, 0), (14, 2, 0)];
        for (offset, line, character) in places {
            assert_eq!(text.position(offset), at(line, character));
            assert_eq!(text.offset(at(line, character)), offset);
        }
    }

    #[test]
    fn places_that_do_not_exist_move_to_the_nearest() {
        let text = Text::new("😀x\r\ny".to_owned());
        assert_eq!(text.offset(at(0, 1)), 0);
        assert_eq!(text.offset(at(0, 99)), 5);
        assert_eq!(text.offset(at(usize::MAX, usize::MAX)), 8);
        assert_eq!(text.position(2), at(0, 0));
        assert_eq!(text.position(99), at(1, 1));
    }

    proptest! {
        #[test]
        fn every_offset_agrees_with_the_standard_library(source in "[aλ€😀]{0,200}(\n[aλ€😀]{0,200}){0,2}") {
            let text = Text::new(source.clone());
            for offset in (0..=source.len()).filter(|offset| source.is_char_boundary(*offset)) {
                let lines: Vec<&str> = source[..offset].split('\n').collect();
                let expected = at(lines.len() - 1, lines[lines.len() - 1].encode_utf16().count());
                prop_assert_eq!(text.position(offset), expected);
                prop_assert_eq!(text.offset(expected), offset);
            }
        }
    }
}
