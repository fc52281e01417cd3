//! `during` and `profile`.

use super::checker::{Checker, INVALID};
use super::expect::TIME;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, Argument, ExprKind as Written};

impl Checker<'_> {
    pub fn during(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Option<ExprId> {
        let forms = [vec!["from", "to", "every"], vec!["from", "to"]];
        let spelt = ["during(every:, from:, to:)", "during(from:, to:)"].map(str::to_owned);
        let (_, written) = self.form(name, arguments, &forms, spelt)?;
        let times: Vec<ExprId> = std::iter::zip(&forms[0], written)
            .map(|(label, time)| self.constant_of(time, TIME, &format!("`{label}` of `during`")))
            .collect();
        let (from, to, every) = (times[0], times[1], times.get(2).copied());
        self.timetable(Timetable::During { every, from, to }, Type::Condition, span)
    }

    pub fn profile(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Option<ExprId> {
        let spelt = ["profile(each:, values:)".to_owned()];
        let (_, written) = self.form(name, arguments, &[vec!["each", "values"]], spelt)?;
        let each = self.constant_of(written[0], TIME, "`each` of `profile`");
        let items = self.values_of_a_profile(written[1])?;
        let mut values: Vec<ExprId> = Vec::with_capacity(items.len());
        for item in items {
            let value = self.expression(item);
            let value = self.constant(value, "a value of `profile`");
            if self.ty(value) != Type::Condition {
                self.dimension(value, "a value of `profile`")?;
            }
            let first = values.first().copied().unwrap_or(value);
            let clash =
                |a: &str, b: &str| format!("one value of `profile` is {a}, and another is {b}");
            if !self.agree((self.ty(first), self.span(first)), value, clash) {
                return None;
            }
            values.push(value);
        }
        let ty = self.ty(values[0]);
        self.timetable(Timetable::Profile { each, values }, ty, span)
    }

    fn values_of_a_profile<'e>(&mut self, list: &'e syntax::Expr) -> Option<&'e [syntax::Expr]> {
        let (message, help) = match &list.kind {
            Written::List(items) if !items.is_empty() => return Some(items),
            Written::Invalid if self.diagnostics.iter().any(Diagnostic::is_error) => return None,
            Written::List(_) => (
                "this `profile` has no values",
                "give it at least one; if they come from a table, look at its rows and at the `where`",
            ),
            _ => (
                "`values` of `profile` must be a list",
                "write `[VALUE, VALUE]`, or `[r.COLUMN for r in TABLE]` for a column of a table",
            ),
        };
        self.refuse(Diagnostic::error(Code::WrongArguments, list.span, message).help(help))
    }

    fn timetable(&mut self, timetable: Timetable, ty: Type, span: Span) -> Option<ExprId> {
        let is_sound = !timetable.operands().contains(&INVALID);
        is_sound.then(|| self.combine(ExprKind::Timetable(timetable), ty, Level::State, span))
    }
}
