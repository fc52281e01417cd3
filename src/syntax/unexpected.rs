//! Says in the user's words why the grammar refused a piece.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::layout::text_at;
use super::slips::{self, Line};
use super::token::{Kind, Token};
use super::vocabulary::{RESERVED, UNIT_FIELDS, form_of};
use crate::diagnostic::{Code, Diagnostic};

/// The line is not empty.
pub fn describe(error: &Error<Rule>, line: &Line) -> Diagnostic {
    let (tokens, rule) = (line.tokens, line.rule);
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let offset = tokens[0].span.start + offset;
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    let mut index = tokens.partition_point(|token| token.span.end <= offset);
    // The grammar takes any word after a number for its unit, and stops only at what follows.
    let word = index.wrapping_sub(1);
    if line.is(word.wrapping_sub(1), Kind::Number)
        && line.is_name(word)
        && !line.is_unit(word)
        && index < tokens.len()
    {
        index = word;
    }
    let stop = Stop {
        tokens,
        index,
        expected,
        rule,
    };
    stop.unbalanced()
        .or_else(|| stop.missing_sign())
        .or_else(|| stop.missing_word(line))
        .or_else(|| slips::at_stop(line, stop.index))
        .or_else(|| stop.wrong_sign())
        .or_else(|| stop.reserved_word())
        .unwrap_or_else(|| stop.general())
}

/// The place where reading stopped; `index` may be just past the last token.
struct Stop<'a> {
    tokens: &'a [Token<'a>],
    index: usize,
    expected: &'a [Rule],
    rule: Rule,
}

impl Stop<'_> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn expects_value(&self) -> bool {
        [
            Rule::clause,
            Rule::chain,
            Rule::quantity,
            Rule::number,
            Rule::prefix,
        ]
        .iter()
        .any(|rule| self.expects(*rule))
    }

    fn before(&self) -> Option<&Token<'_>> {
        self.tokens.get(self.index.checked_sub(1)?)
    }

    fn unbalanced(&self) -> Option<Diagnostic> {
        let mut open: Vec<&Token> = Vec::new();
        let closer = |opener: &Token| if opener.text == "(" { ")" } else { "]" };
        let fault = |token: &Token, what: &str| {
            Diagnostic::error(
                Code::Unbalanced,
                token.span,
                format!("this `{}` {what}", token.text),
            )
        };
        for token in self.tokens {
            match token.text {
                "(" | "[" => open.push(token),
                ")" | "]" => match open.pop() {
                    None => {
                        return Some(
                            fault(token, "closes nothing")
                                .help("remove it, or add the bracket that it belongs to"),
                        );
                    }
                    Some(opener) if closer(opener) != token.text => {
                        let wanted = closer(opener);
                        return Some(
                            fault(token, &format!("does not match `{}`", opener.text))
                                .label(opener.span, "opened here")
                                .help(format!("write `{wanted}`"))
                                .fix(token.span, wanted),
                        );
                    }
                    Some(_) => {}
                },
                _ => {}
            }
        }
        let opener = open.pop()?;
        Some(fault(opener, "is never closed").help(format!(
            "add `{}` where the group ends; `,` parts arguments, and `;` ends a field",
            closer(opener)
        )))
    }

    fn wrong_sign(&self) -> Option<Diagnostic> {
        let found = self.tokens.get(self.index)?;
        let before = |back: usize| text_at(self.tokens, self.index.wrapping_sub(back));
        let in_arguments = self.expects(Rule::close)
            && self.expects(Rule::comma)
            && matches!(before(2), "(" | ",");
        let (wanted, help) = match found.text {
            "=" if self.expects(Rule::colon) => (":", "write `:` here"),
            "=" if in_arguments && self.before()?.is_name() && self.rule != Rule::do_field => {
                (":", "write `:` after a label, or `==` to compare")
            }
            ":" | "==" if self.expects(Rule::equals) && !self.expects(Rule::infix) => {
                ("=", "write `=` here")
            }
            "=" if self.expects(Rule::infix) && self.rule != Rule::variable => {
                ("==", "write `==` to compare")
            }
            "=" if matches!(self.before()?.text, "=" | ":" | "==") => ("", "remove this `=`"),

            _ => return None,
        };
        let message = match wanted {
            "" => "expected a value, found `=`".to_owned(),
            _ => format!("expected `{wanted}`, found `{}`", found.text),
        };
        let mut span = found.span;
        if wanted == ":" {
            span.start = self.before()?.span.end;
        }
        Some(
            Diagnostic::error(Code::Syntax, found.span, message)
                .help(help)
                .fix(span, wanted),
        )
    }

    fn missing_sign(&self) -> Option<Diagnostic> {
        let before = self.before()?;
        let gap = before.span.between(before.span.end, before.span.end);
        let fault = |span, message: &str| Diagnostic::error(Code::Syntax, span, message);
        let Some(found) = self.tokens.get(self.index) else {
            return (before.text == ",").then(|| {
                fault(before.span, "nothing follows this comma")
                    .help("remove it: a field ends with its line")
                    .fix(before.span, "")
            });
        };
        let in_field = matches!(self.rule, Rule::field | Rule::do_field);
        let is_sign = found.text == ":"
            || (found.text == "="
                && self.rule == Rule::field
                && UNIT_FIELDS.contains(&before.text));
        if in_field
            && is_sign
            && !self.expects(Rule::close)
            && text_at(self.tokens, self.index.wrapping_sub(2)) == ","
        {
            let comma = self.tokens[self.index - 2].span;
            return Some(
                fault(comma, "a comma does not end a field")
                    .help("write `;`, or start a new line")
                    .fix(comma, ";"),
            );
        }
        if in_field
            && self.index > 2
            && !self.expects(Rule::close)
            && found.kind == Kind::Word
            && text_at(self.tokens, self.index + 1) == ":"
        {
            return Some(
                fault(found.span, "a second field starts here")
                    .help("put `;` before it, or start a new line")
                    .fix(gap, ";"),
            );
        }
        if in_field && self.index == 1 && found.text != "=" && text_at(self.tokens, 2) != ":" {
            if matches!(before.text, "maintenance" | "overhaul" | "pm") && self.tokens.len() == 2 {
                let message = format!("`{}` starts no block", before.text);
                return Some(fault(before.span, &message).write(before.span, "service"));
            }
            let message = format!("expected `:` after `{}`", before.text);
            return Some(
                fault(before.span, &message)
                    .help("a field is written `name: value`")
                    .fix(gap, ":"),
            );
        }
        None
    }

    /// `if c a else b`, where the two values are not a product.
    fn missing_word(&self, line: &Line) -> Option<Diagnostic> {
        let is_value = line.is(self.index, Kind::Number)
            || line.is_declared(self.index)
            || line.at(self.index) == ":";
        let is_missing = line.at(line.value_end(self.index + 1)) == "else";
        (self.expects(Rule::kw_then) && is_value && is_missing).then(|| self.general())
    }

    fn reserved_word(&self) -> Option<Diagnostic> {
        let found = self.tokens.get(self.index)?;
        let ends = matches!(text_at(self.tokens, self.index + 1), "" | "," | "->");
        let as_name = if self.expects_value() {
            ends
        } else {
            self.expects(Rule::name)
                && self
                    .before()
                    .is_none_or(|before| before.kind != Kind::Number)
        };
        (RESERVED.contains(&found.text) && as_name).then(|| {
            let message = format!("`{}` is a reserved word", found.text);
            Diagnostic::error(Code::ReservedName, found.span, message)
                .help("choose another name, here and wherever it is used")
        })
    }

    fn wanted(&self) -> Option<&'static str> {
        if self.expects_value() {
            return Some("a value");
        }
        let words = [
            (Rule::kw_then, "`then`"),
            (Rule::kw_else, "`else`"),
            (Rule::kw_in, "`in`"),
            (Rule::close, "`)`"),
            (Rule::close_list, "`]`"),
            (Rule::effects, "an effect"),
            (Rule::branch, "an effect"),
            (Rule::kw_if, "an effect"),
            (Rule::EOI, ""),
            (Rule::arrow, "`->`"),
            (Rule::colon, "`:`"),
            (Rule::equals, "`=`"),
            (Rule::kw_to, "`to`"),
            (Rule::text, "text in `\"`"),
            (Rule::kw_from, "`from`"),
            (Rule::arguments, "`(`"),
            (Rule::assignment, "a name"),
            (Rule::change, "a name"),
            (Rule::path, "a name"),
            (Rule::binder, "a name"),
            (Rule::parameter, "a name"),
            (Rule::name, "a name"),
            (Rule::word, "a name"),
        ];
        let (_, word) = words.into_iter().find(|entry| self.expects(entry.0))?;
        (!word.is_empty()).then_some(word)
    }

    fn general(&self) -> Diagnostic {
        let last = &self.tokens[self.tokens.len() - 1];
        let found = self.tokens.get(self.index);
        let message = match (self.wanted(), found) {
            (Some(wanted), Some(found)) => format!("expected {wanted}, found `{}`", found.text),
            (Some(wanted), None) => format!("expected {wanted} after `{}`", last.text),
            (None, Some(found)) => format!("`{}` was not expected here", found.text),
            (None, None) => format!("something is missing after `{}`", last.text),
        };
        let fault = Diagnostic::error(Code::Syntax, found.unwrap_or(last).span, message);
        let form = match (self.rule, self.tokens[0].text) {
            _ if matches!(self.wanted(), Some("`else`" | "`then`")) => "if c then a else b",
            _ if self.expects(Rule::kw_in) || self.expects(Rule::binder) => "x in SET",
            (Rule::column, _) => "COLUMN: KIND from \"HEADING\" = DEFAULT",
            (Rule::field, _) => return fault.help("a field is written `name: value`"),
            (Rule::value, _) => {
                return fault.help("write it as in a model: a number, and then its unit");
            }
            (Rule::arc, _) => form_of("->"),
            (_, keyword) => form_of(keyword),
        };
        fault.help(format!("write it as `{form}`"))
    }
}
