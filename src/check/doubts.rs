//! Warnings for what is valid, and seldom what was meant.

use hashbrown::{HashMap, HashSet};

use super::checker::Checker;
use super::expect::PLAIN;
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, ExprKind as Written};

pub const DISCOUNT: &str = "`discount`";

/// For a share of one or more, which may be meant in per cent.
pub fn large_share(span: Span, what: &str, value: f64) -> Diagnostic {
    let message = format!(
        "{what} is {}, which is {} %",
        spell_number(value),
        spell_number(100.0 * value)
    );
    Diagnostic::warning(Code::Doubtful, span, message)
}

impl Checker<'_> {
    /// Looks at each number that a share may come from: its own, its param's, and those of sweeps.
    pub fn warn_of_large_shares(&mut self) {
        let (mut params, mut sources) = (HashMap::new(), Vec::new());
        let (mut pending, mut seen) = (std::mem::take(&mut self.shares), HashSet::new());
        while let Some((id, what)) = pending.pop() {
            if let ExprKind::Param(param) = self.model[id].kind {
                params.insert(param, what);
            }
            match self.model.definition(id) {
                Some(definition) => {
                    pending.extend(seen.insert(definition).then_some((definition, what)))
                }
                None => sources.push((id, what)),
            }
        }
        let swept = self.model.sweeps.iter().flat_map(|sweep| &sweep.axes);
        let searched = self.model.searches.iter().flat_map(|search| &search.axes);
        for axis in swept.chain(searched) {
            let Some(what) = params.get(&axis.param) else {
                continue;
            };
            match axis.points {
                Points::List(ref items) => sources.extend(items.iter().map(|item| (*item, *what))),
                Points::Steps { from, to, step } => {
                    sources.extend([from, to, step].map(|id| (id, *what)))
                }
                Points::Logspace { from, to, .. } | Points::Continuous { from, to } => {
                    sources.extend([from, to].map(|id| (id, *what)))
                }
            }
        }
        for expr in self.model.exprs.iter().filter(|_| !params.is_empty()) {
            if let ExprKind::With(_, changes) = &expr.kind {
                sources.extend(
                    changes
                        .iter()
                        .filter_map(|(param, id)| Some((*id, *params.get(param)?))),
                );
            }
        }
        let constants = Constants::new(&self.model, Settings::default());
        let mut warnings = Vec::new();
        for (id, what) in sources {
            let (span, text) = (self.span(id), self.text(self.span(id)));
            let is_bare = self.model[id].level == Level::Constant
                && self.ty(id) == PLAIN
                && !text.contains('%');
            let value = if is_bare {
                constants.number(id).unwrap_or_default()
            } else {
                0.0
            };
            // A pace of one is hot standby, and a probability may well be compared with one.
            if value > 1.0 + 1e-9 || (value == 1.0 && what == DISCOUNT) {
                let (percent, as_it_is) = match self.model[id].kind {
                    ExprKind::Number(_) => (
                        format!("{text} %"),
                        format!("{} %", spell_number(100.0 * value)),
                    ),
                    _ => (
                        format!("{} * 1 %", self.as_factor(id)),
                        format!("{} * 100 %", self.as_factor(id)),
                    ),
                };
                let offers = [
                    Offer::plain(percent),
                    Offer::new(as_it_is, "if that is meant"),
                ];
                warnings.push(large_share(span, what, value).offer(span, offers));
            }
        }
        warnings
            .into_iter()
            .for_each(|warning| self.report(warning));
    }

    pub fn is_probability(&self, id: ExprId) -> bool {
        match self.model[self.model.definition(id).unwrap_or(id)].kind {
            ExprKind::Query(
                Query::Mean(of) | Query::MeanAt { of, .. } | Query::MeanOver { of, .. },
            ) => self.ty(of) == Type::Condition,
            ExprKind::Query(
                Query::Reached(_) | Query::ReachedBy { .. } | Query::AvoidedUntil { .. },
            )
            | ExprKind::Spread(_, Statistic::Probability) => true,
            _ => false,
        }
    }

    /// `8 h +- 2 h`, which is 6 h.
    pub fn warn_of_a_tolerance(&mut self, operator: Operator, term: &syntax::Expr) {
        let sign = term
            .span
            .between(term.span.start.saturating_sub(1), term.span.start + 1);
        if operator == Operator::Add && self.text(sign) == "+-" {
            let help = "for a spread, give a distribution, or declare a param as `uncertain(...)`; to subtract, write `-` alone";
            self.report(Diagnostic::warning(Code::Doubtful, sign, "`+-` subtracts").help(help));
        }
    }

    /// `availability() * 100 as %`, which converts twice.
    pub fn warn_of_a_second_factor(&mut self, value: ExprId, unit: &ShownUnit) {
        let (span, factor) = (self.span(value), 1.0 / unit.size.high);
        let is_factor = |id: ExprId| {
            matches!(self.model[id].kind, ExprKind::Number(number) if (number.high / factor - 1.0).abs() < 1e-9)
                && self.ty(id) == PLAIN
        };
        let (first, second) = match &self.model[value].kind {
            ExprKind::Chain(first, rest) if rest.len() == 1 && rest[0].0 == Operator::Multiply => {
                (*first, rest[0].1)
            }
            _ => return,
        };
        let bare = if is_factor(second) { first } else { second };
        if factor > 1.0
            && (is_factor(first) || is_factor(second))
            && self.model[bare].level == Level::Measure
        {
            let message = format!(
                "`as {}` multiplies this by {} once more",
                unit.text,
                spell_number(factor)
            );
            self.report(
                Diagnostic::warning(Code::Doubtful, span, message)
                    .write(span, self.text(self.span(bare))),
            );
        }
    }

    /// `12.000 EUR`, whose point may group digits.
    pub fn warn_of_a_grouping_point(&mut self, number: Span, dimension: Dimension) {
        let text = self.text(number).trim_end();
        let Some((whole, rest)) = text.split_once('.') else {
            return;
        };
        let is_group = (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.ends_with("00");
        if is_group
            && rest.bytes().all(|digit| digit.is_ascii_digit())
            && (dimension == Dimension::TIME || dimension.currency().is_some())
        {
            let span = number.between(number.start, number.start + text.len());
            let short = text.trim_end_matches('0').trim_end_matches('.');
            let offers = [
                Offer::new(format!("{whole}_{rest}"), "for thousands"),
                Offer::new(short, "if that is meant"),
            ];
            self.report(
                Diagnostic::warning(
                    Code::AmbiguousNumber,
                    span,
                    format!("`{text}` is {short}: a point marks decimals"),
                )
                .offer(span, offers),
            );
        }
    }

    /// `12 / 10e6 h`, where `10e6` is ten times the power that it looks like.
    pub fn warn_of_ten_e(&mut self, factor: &syntax::Expr) {
        let Written::Number(_, unit) = &factor.kind else {
            return;
        };
        let end = unit
            .as_ref()
            .map_or(factor.span.end, |unit| unit.span.start);
        let text = self
            .text(factor.span.between(factor.span.start, end))
            .trim_end();
        let power = text
            .strip_prefix("10")
            .and_then(|rest| rest.strip_prefix(['e', 'E']));
        if let Some(power) = power
            .and_then(|power| power.parse::<i16>().ok())
            .map(i32::from)
        {
            let (span, literal) = (
                factor
                    .span
                    .between(factor.span.start, factor.span.start + text.len()),
                format!("1e{}", power + 1),
            );
            let message = format!("`{text}` is {literal}, not 10 to the power {power}");
            let offers = [
                Offer::new(format!("1e{power}"), "for the power"),
                Offer::new(literal, "if that is meant"),
            ];
            self.report(
                Diagnostic::warning(Code::AmbiguousNumber, span, message).offer(span, offers),
            );
        }
    }

    /// `[0,5, 1,5]`, where only some of the commas have a space after them.
    pub fn warn_of_decimal_commas(&mut self, items: &[syntax::Expr]) {
        if !items.is_sorted_by(|a, b| a.span.source == b.span.source && a.span.end < b.span.start) {
            return;
        }
        let is_close = |pair: &[syntax::Expr]| {
            self.text(pair[0].span.between(pair[0].span.end, pair[1].span.start)) == ","
                && self
                    .text(pair[0].span)
                    .bytes()
                    .all(|digit| digit.is_ascii_digit())
                && self
                    .text(pair[1].span)
                    .starts_with(|c: char| c.is_ascii_digit())
        };
        let is_apart = |pair: &[syntax::Expr]| pair[1].span.start > pair[0].span.end + 1;
        if let Some(pair) = items.windows(2).find(|pair| is_close(pair))
            && items.windows(2).any(is_apart)
        {
            let span = pair[0].span.to(pair[1].span);
            let (first, second) = (self.text(pair[0].span), self.text(pair[1].span));
            let offers = [
                Offer::new(format!("{first}.{second}"), "for one number"),
                Offer::new(format!("{first}, {second}"), "for two"),
            ];
            self.report(
                Diagnostic::warning(
                    Code::AmbiguousNumber,
                    span,
                    "this comma parts two values of the list",
                )
                .offer(span, offers),
            );
        }
    }

    /// `at_least(2, pump)`, which counts the unit once and not its copies.
    pub fn warn_of_one_unit(&mut self, arguments: &[ExprId], call: Span) {
        if let [least, unit] = *arguments
            && let ExprKind::Read(Reading::UnitUp(_)) = self.model[unit].kind
            && matches!(self.model[least].kind, ExprKind::Number(least) if least.high > 1.0)
        {
            let comparison = format!(
                "({}.healthy >= {})",
                self.text(self.span(unit)),
                self.text(self.span(least))
            );
            let warning = Diagnostic::warning(
                Code::Doubtful,
                call,
                "this never holds: a unit counts once, however many copies it has",
            );
            self.report(warning.write(call, comparison));
        }
    }
}
