//! Says in the user's words why the grammar refused a piece.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::layout::text_at;
use super::token::{Kind, Token};
use super::vocabulary::{RESERVED, example_of};
use crate::diagnostic::{Code, Diagnostic, Span};

/// `tokens` is not empty.
pub fn describe(error: &Error<Rule>, rule: Rule, tokens: &[Token]) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let offset = tokens[0].span.start + offset;
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    let stop = Stop {
        tokens,
        index: tokens.partition_point(|token| token.span.end <= offset),
        expected,
        rule,
    };
    stop.unbalanced()
        .or_else(|| stop.wrong_sign())
        .or_else(|| stop.missing_sign())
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
        Some(fault(opener, "is never closed").help(format!("add `{}`", closer(opener))))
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
            "AND" | "And" if self.expects(Rule::infix) => ("and", "write it in lower case"),
            "OR" | "Or" if self.expects(Rule::infix) => ("or", "write it in lower case"),
            "by" if self.expects(Rule::kw_step) => ("step", "write `step`"),
            _ => return None,
        };
        let message = format!("expected `{wanted}`, found `{}`", found.text);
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
        let gap = Span::new(before.span.end, before.span.end);
        let fault = |span, message: &str| Diagnostic::error(Code::Syntax, span, message);
        let Some(found) = self.tokens.get(self.index) else {
            return (before.text == ",").then(|| {
                fault(before.span, "nothing follows this comma")
                    .help("remove it: a field ends with its line")
                    .fix(before.span, "")
            });
        };
        let in_field = matches!(self.rule, Rule::field | Rule::do_field);
        if in_field && found.text == ":" && text_at(self.tokens, self.index.wrapping_sub(2)) == ","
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
            && found.kind == Kind::Word
            && text_at(self.tokens, self.index + 1) == ":"
        {
            return Some(
                fault(found.span, "a second field starts here")
                    .help("put `;` before it, or start a new line")
                    .fix(gap, ";"),
            );
        }
        if in_field && self.index == 1 && text_at(self.tokens, 2) != ":" {
            let message = format!("expected `:` after `{}`", before.text);
            return Some(
                fault(before.span, &message)
                    .help("a field is written `name: value`")
                    .fix(gap, ":"),
            );
        }
        if !self.expects(Rule::infix) || self.expects(Rule::kw_then) || self.expects(Rule::kw_to) {
            return None;
        }
        if found.text == "not" && text_at(self.tokens, self.index + 1) == "in" {
            return Some(
                fault(found.span, "`not` goes before the whole condition")
                    .help("write `not line in [a, b]`"),
            );
        }
        if found.text == "%" {
            return Some(
                fault(found.span, "`%` can only follow a number")
                    .help("it means per cent, as in `2 %`; a comment starts with `#`"),
            );
        }
        (found.is_name() || found.text == "(" || found.kind == Kind::Number).then(|| {
            fault(
                found.span,
                &format!("expected an operator before `{}`", found.text),
            )
            .help("to multiply, write `*` between the two; a name has no spaces")
        })
    }

    fn reserved_word(&self) -> Option<Diagnostic> {
        let found = self.tokens.get(self.index)?;
        let ends = matches!(text_at(self.tokens, self.index + 1), "" | "," | "->");
        let as_name = if self.expects_value() {
            ends
        } else {
            self.expects(Rule::name)
        };
        (RESERVED.contains(&found.text) && as_name).then(|| {
            let message = format!("`{}` is a reserved word", found.text);
            Diagnostic::error(Code::ReservedName, found.span, message).help("choose another name")
        })
    }

    fn wanted(&self) -> Option<&'static str> {
        if self.expects_value() {
            return Some("a value");
        }
        let words = [
            (Rule::kw_then, "`then`"),
            (Rule::kw_else, "`else`"),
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
            (Rule::assignment, "a name"),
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
        let example = match (self.rule, self.tokens[0].text) {
            _ if self.wanted() == Some("`else`") => "if c then a else b",
            _ if self.wanted() == Some("`then`") => "if c then a else b",
            (Rule::field, _) => return fault.help("a field is written `name: value`"),
            (Rule::do_field, _) => "do: stock = stock + 1, if chance(10 %) then storm = true",
            (Rule::arc, _) => "good -> worn: 0.01 / h",
            (Rule::vary, _) => "vary pumps: 1 to 4 step 1",
            (Rule::value, _) => "0.002 / h",
            (_, "mode") => "mode seal { failure: 1 / year }",
            (_, "clock") => "clock overhaul: fixed(8 h) { worn -> good }",
            (_, keyword) => example_of(keyword).unwrap_or_default(),
        };
        fault.help(format!("write it like `{example}`"))
    }
}
