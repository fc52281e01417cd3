//! What comes from the model's text: its opening comment, its params and the text itself.

use maud::{Markup, html};

use super::Page;
use crate::analysis::overview::ParamValue;
use crate::model::is_reserved_unit;
use crate::source::Span;
use crate::syntax::contextual;
use crate::syntax::layout::{self, Piece, text_at};
use crate::syntax::token::{self, Kind, Token};
use crate::syntax::vocabulary::RESERVED;

const MOST_LINES: usize = 5000;
const MOST_OPENING_LINES: usize = 12;

/// The comment at the top of the file.
pub fn introduction(source: &str) -> Markup {
    let lines = source.trim_start().lines().take(MOST_OPENING_LINES);
    let comments = lines.map_while(|line| line.trim_start().strip_prefix('#'));
    let words: Vec<&str> = comments.map(|line| line.trim_matches(['#', ' '])).collect();
    let first_sentence = words
        .iter()
        .position(|l| l.is_empty() || l.ends_with(['.', '?']));
    let (first, rest) = words.split_at(first_sentence.map_or(words.len(), |last| last + 1));
    html! {
        @if !first.is_empty() { p.abstract { (first.join(" ")) } }
        @if !rest.is_empty() { p.note { (rest.join(" ")) } }
    }
}

pub fn params(page: Page) -> Option<Markup> {
    let params = &page.overview.params;
    (!params.is_empty()).then(|| {
        html! {
            table.params {
                @for param in params {
                    tr {
                        th scope="row" { (param.name) }
                        td { (value(page, param)) }
                        td.note { (remark(page.sources.after(param.written))) }
                    }
                }
            }
        }
    })
}

/// As the file writes it, and in base units where that reads otherwise.
fn value(page: Page, param: &ParamValue) -> Markup {
    let written = page.written(param.written);
    html! {
        @if param.replaced {
            strong { (param.value) } " " span.note { "(set for this report; the file has " (written) ")" }
        } @else {
            (written)
            @if written.replace('_', "") != param.value && !is_literal(&written) {
                " " span.note { "= " (param.value) }
            }
        }
    }
}

fn is_literal(written: &str) -> bool {
    let tokens = token::scan_text(written).tokens;
    (tokens.iter()).all(|token| token.kind != Kind::Word || is_reserved_unit(token.text))
}

/// The comment at the end of the line, in what follows a value.
pub fn remark(rest: &str) -> &str {
    let line = rest.lines().next().unwrap_or_default();
    // A unit may follow a measure, after `as`; another declaration has the comment for itself.
    let comment = line
        .split_once('#')
        .filter(|parts| !parts.0.contains([';', '"', '=']));
    comment.map_or("", |parts| parts.1.trim())
}

pub fn source(source: &str) -> Markup {
    let lines = source.split_inclusive('\n').take(MOST_LINES);
    let shown = &source[..lines.map(str::len).sum()];
    html! {
        ol.source { (highlighted(shown)) }
        @if shown.len() < source.len() { p.note { "The first " (MOST_LINES) " lines are shown." } }
    }
}

fn highlighted(text: &str) -> Markup {
    let scan = token::scan_text(text);
    let mut marks = Vec::from_iter(scan.comments.iter().map(|span| (*span, "comment")));
    mark(
        &layout::split(&scan.tokens, &mut Vec::new()),
        false,
        &mut marks,
    );
    marks.sort_unstable();
    let (mut marks, mut next_line) = (marks.into_iter().peekable(), 0);
    let lines = text.split_inclusive('\n').map(|line| {
        let (mut written, end) = (
            next_line,
            next_line + line.trim_end_matches(['\r', '\n']).len(),
        );
        next_line += line.len();
        let mut parts = Vec::new();
        while let Some((span, class)) = marks.next_if(|mark| mark.0.start < end) {
            let before = std::mem::replace(&mut written, span.end.min(end));
            parts.push((&text[before..span.start], class, &text[span.start..written]));
        }
        html! {
            li {
                @for (plain, class, marked) in parts { (plain) span class=(class) { (marked) } }
                (text[written..end])
            }
        }
    });
    html! { @for line in lines { (line) } }
}

fn mark(pieces: &[Piece], in_table: bool, marks: &mut Vec<(Span, &'static str)>) {
    for Piece { head, block, .. } in pieces {
        for (index, is_keyword) in contextual::keywords(head).into_iter().enumerate() {
            let is_kind = in_table
                && index == 2
                && matches!(head[index].text, "key" | "text" | "bool" | "number");
            let class = (is_keyword || is_kind).then_some("keyword");
            marks.extend(
                class
                    .or_else(|| class_of(head, index))
                    .map(|class| (head[index].span, class)),
            );
        }
        mark(
            block.as_deref().unwrap_or_default(),
            head[0].text == "table",
            marks,
        );
    }
}

fn class_of(head: &[Token], index: usize) -> Option<&'static str> {
    let (token, next) = (head[index], text_at(head, index + 1));
    let before = text_at(head, index.wrapping_sub(1));
    Some(match token.kind {
        Kind::Number => "number",
        Kind::Text => "text",
        Kind::Sign if token.text == "%" => "number",
        Kind::Sign => return None,
        Kind::Word if before == "." => return None,
        Kind::Word if next == ":" && matches!(before, "" | "(" | ",") => "label",
        Kind::Word if RESERVED.contains(&token.text) || token.text == "up" => "keyword",
        Kind::Word if next == "(" => "call",
        Kind::Word if is_reserved_unit(token.text) => "number",
        // Elsewhere than after a number, it may be a declared name.
        Kind::Word if index > 0 && head[index - 1].kind == Kind::Number => "number",
        Kind::Word => return None,
    })
}

#[cfg(test)]
mod tests {
    /// With each marked piece as `class(text)`.
    fn listed(text: &str) -> String {
        let page = super::highlighted(text).into_string();
        let page = page
            .replace("<span class=\"", "")
            .replace("\">", "(")
            .replace("</span>", ")");
        page.replace("<li>", "")
            .replace("</li>", "\n")
            .replace("&quot;", "'")
    }

    #[test]
    fn a_word_is_a_keyword_only_in_its_place() {
        assert_eq!(
            listed(
                "table t from \"#<b>\" {\r\n  n: text # c\r\n}\nlet for = sum(text for r in t\n  where from)"
            ),
            "keyword(table) t keyword(from) text('#&lt;b&gt;') {\n  label(n): keyword(text) comment(# c)\n}\n\
             keyword(let) for = call(sum)(text keyword(for) r keyword(in) t\n  keyword(where) from)\n"
        );
    }
}
