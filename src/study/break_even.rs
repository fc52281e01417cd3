//! Finds where a measure is zero, between two points at which its sign is certain.

use super::amount::Amount;
use super::evaluate::Context;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{ExprId, ParamId, Type, Value};
use crate::wide::Wide;

const MOST_STEPS: usize = 300;
/// Where both ends have one sign, this many points between them are tried for the other.
const POINTS_SCANNED: usize = 8;

struct Point {
    at: f64,
    amount: Amount,
}

struct Search<'a, 'm> {
    context: Context<'a, 'm>,
    of: ExprId,
    vary: ParamId,
    span: Span,
}

impl Context<'_, '_> {
    pub fn break_even(
        self,
        of: ExprId,
        vary: ParamId,
        range: [ExprId; 2],
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        let range = [self.evaluate(range[0])?, self.evaluate(range[1])?];
        self.zero_between(of, vary, range.map(|end| end.value.high), span)
    }

    pub fn zero_between(
        self,
        of: ExprId,
        vary: ParamId,
        [from, to]: [f64; 2],
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        let context = self;
        let search = Search {
            context,
            of,
            vary,
            span,
        };
        let ends = [search.point(from.min(to))?, search.point(from.max(to))?];
        let signs = [&ends[0], &ends[1]].map(|end| end.amount.sign());
        if let Some(end) = signs.iter().position(|sign| *sign == Some(0.0)) {
            return Ok(ends[end].amount.with(Wide::new(ends[end].at), 0.0));
        }
        if signs[0].is_some() && signs[0] == signs[1] {
            return Err(search.no_change_of_sign(&ends));
        }
        let root = match signs.iter().position(Option::is_none) {
            Some(end) => search.point(ends[end].at)?,
            None => search.narrow(&ends)?,
        };
        search.enclose(&root, &ends)
    }
}

impl Search<'_, '_> {
    fn point(&self, at: f64) -> Result<Point, Diagnostic> {
        let change = (self.vary, Value::Number(Wide::new(at)));
        let amount = self.context.changed(self.of, &[change])?;
        Ok(Point { at, amount })
    }

    fn tolerance(&self, point: &Point) -> f64 {
        let asked = point.amount.pedigree.tolerance;
        self.context.tightening * if asked > 0.0 { asked } else { 1e-13 }
    }

    /// False position in the Illinois form, with every third step a plain halving.
    fn narrow(&self, ends: &[Point; 2]) -> Result<Point, Diagnostic> {
        let mut sides = [&ends[0], &ends[1]].map(|end| (end.at, end.amount.value.high));
        let (mut steps, mut last_moved) = (0, None);
        loop {
            let [(low, at_low), (high, at_high)] = sides;
            let secant = low + (high - low) * (at_low / (at_low - at_high));
            let point = self.point(match secant > low && secant < high && steps % 3 != 2 {
                true => secant,
                false if low > 0.0 => low.sqrt() * high.sqrt(),
                false => 0.5 * low + 0.5 * high,
            })?;
            steps += 1;
            let narrow = high - low <= 0.01 * self.tolerance(&point) * point.at.abs();
            if narrow || steps == MOST_STEPS || point.amount.sign().is_none_or(|sign| sign == 0.0) {
                return Ok(point);
            }
            let moved = usize::from((point.amount.value.high > 0.0) != (at_low > 0.0));
            sides[moved] = (point.at, point.amount.value.high);
            if last_moved.replace(moved) == Some(moved) {
                sides[1 - moved].1 *= 0.5;
            }
        }
    }

    /// Widens an interval about the root until the measure surely has unlike signs at its ends.
    fn enclose(&self, root: &Point, ends: &[Point; 2]) -> Result<Amount, Diagnostic> {
        let width = ends[1].at - ends[0].at;
        let scale = if root.at == 0.0 { width } else { root.at.abs() };
        let mut reach = (self.tolerance(root) * scale).max(4.0 * f64::EPSILON * scale);
        while reach < width {
            let near = |at: f64, end: &Point| self.point(at).or_else(|_| self.point(end.at));
            let below = near(root.at - reach, &ends[0])?;
            let above = near(root.at + reach, &ends[1])?;
            if let (Some(first), Some(second)) = (below.amount.sign(), above.amount.sign())
                && first * second <= 0.0
            {
                let largest = ends[0].amount.size().max(ends[1].amount.size());
                if below.amount.size().min(above.amount.size()) > 1e3 * largest {
                    let place = self.spell(root.at);
                    return Err(self.refusal(format!("the measure has a pole at {place}, no zero")));
                }
                let error = (root.at - below.at).max(above.at - root.at);
                return Ok(root.amount.with(Wide::new(root.at), error));
            }
            reach *= 3.0;
        }
        let message = "the measure is too near zero for its error to show where it crosses";
        Err(Diagnostic::error(Code::Undecided, self.span, message)
            .help("widen the range, or try a smaller `--tolerance`"))
    }

    fn no_change_of_sign(&self, ends: &[Point; 2]) -> Diagnostic {
        let sign = ends[0].amount.sign();
        let word = if sign == Some(1.0) {
            "positive"
        } else {
            "negative"
        };
        let [low, high] = [&ends[0], &ends[1]].map(|end| self.spell(end.at));
        let refusal = self.refusal(format!("the measure is {word} both at {low} and at {high}"));
        let mut between = (1..=POINTS_SCANNED).filter_map(|index| {
            let share = index as f64 / (POINTS_SCANNED + 1) as f64;
            self.point(ends[0].at + share * (ends[1].at - ends[0].at))
                .ok()
        });
        if let Some(other) = between.find(|point| point.amount.sign() == sign.map(|sign| -sign)) {
            let place = self.spell(other.at);
            return refusal.help(format!(
                "it crosses zero on each side of {place}: pick one side"
            ));
        }
        let Type::Number(dimension) = self.context.study.model[self.of].ty else {
            return refusal;
        };
        let [first, second] = [&ends[0], &ends[1]].map(|end| {
            let rounded = format!("{:.3e}", end.amount.value.high).parse();
            dimension.spell(rounded.unwrap_or(end.amount.value.high))
        });
        refusal.note(format!("it goes from about {first} to {second}"))
    }

    fn refusal(&self, cause: String) -> Diagnostic {
        let name = &self.context.study.model[self.vary].name;
        let message = format!("no value of `{name}` breaks even: {cause}");
        Diagnostic::error(Code::NoBreakEven, self.span, message)
            .help("give `from` and `to` so that the measure changes its sign between them")
    }

    fn spell(&self, at: f64) -> String {
        let change = (self.vary, Value::Number(Wide::new(at)));
        self.context.study.spell(&[change])
    }
}
