//! The spread of one `time_to`, from its distribution function, which is `reached`.

use std::cell::RefCell;

use super::Asked;
use super::formula::Formula;
use super::program::Step;
use crate::diagnostic::{Code, Diagnostic};
use crate::measure::Context;
use crate::measure::root_finding::AmountFunction;
use crate::model::{Function, Operator};
use crate::numeric::monotone::integrate;
use crate::numeric::root::{Function as _, change_of_sign};
use crate::process::{self, Law, Per, Question};
use crate::simulate::{Bounds, Outcome};
use crate::solve::{Amount, ErrorKind, Provenance};
use crate::source::Span;

/// So much earlier is another instant.
const JUST_BEFORE: f64 = 1e-10;
/// A chance this close to a share, relative to it, is that share.
const ROUNDING_ONLY: f64 = 1e-13;
/// Hours. Before the search for a percentile passes this time, it asks whether there is one.
const LONG: f64 = 1e6;
const MOST_PANELS: usize = 1500;
/// The default tolerance of an integral that takes them all.
const TOLERANCE_OF_MANY_PANELS: f64 = 1e-6;
const MOST_BREAKS: usize = 400;
/// A tail is the whole less the rest, unless it is smaller than this.
const LEAST_TAIL_BY_DIFFERENCE: f64 = 1e-3;

pub struct FirstTime<'a> {
    formula: &'a Formula,
    condition: &'a process::Formula,
    shape: Shape,
}

/// How a step of a formula depends on the time.
#[derive(Clone, Debug)]
enum Shape {
    /// A factor times the time, plus a constant.
    Line(f64, f64),
    /// It changes only at these times.
    Stairs(Vec<f64>),
    Other,
}

/// The distribution function, with the provenance of all its values so far.
struct Chances<'a, 'm> {
    context: Context<'a, 'm>,
    condition: &'a process::Formula,
    span: Span,
    provenance: RefCell<Provenance>,
}

impl<'a> FirstTime<'a> {
    /// `None` unless the formula reads one time, and either compares it with constants or rises
    /// with it in a straight line.
    pub fn of(formula: &'a Formula, asked: Asked) -> Option<FirstTime<'a>> {
        let [Question::TotalUntil(reward, condition)] = &formula.questions[..] else {
            return None;
        };
        let [(factor, term)] = &reward[..] else {
            return None;
        };
        let hourly = factor
            * term
                .amount
                .constant_value()
                .filter(|_| term.per == Per::Hour)?;
        (hourly == 1.0).then_some(())?;
        let mut shapes: Vec<Shape> = Vec::new();
        for step in &formula.program.steps {
            shapes.push(Shape::of(*step, &shapes));
        }
        let shape = shapes.swap_remove(formula.results[0]);
        let suits = match (&shape, asked) {
            (Shape::Stairs(_), Asked::Probability) => true,
            (Shape::Line(factor, _), _) => *factor > 0.0,
            _ => false,
        };
        suits.then_some(FirstTime {
            formula,
            condition,
            shape,
        })
    }

    /// One of the questions that the answer takes.
    pub fn question(&self, by: f64) -> Question {
        Question::Reach {
            condition: self.condition.clone(),
            by: Some(by),
            avoid: false,
        }
    }

    pub fn answer(&self, context: Context, asked: Asked, span: Span) -> Result<Amount, Diagnostic> {
        let chances = Chances {
            context,
            condition: self.condition,
            span,
            provenance: RefCell::default(),
        };
        let time = match (asked, &self.shape) {
            (Asked::Percentile(share), _) => chances.percentile(share)?,
            (Asked::TailMean { share, is_above }, _) => match is_above {
                true => chances.mean_above(share, &self.formula.questions[0])?,
                false => chances.mean_below(share)?,
            },
            (Asked::Probability, Shape::Stairs(times)) => return self.probability(&chances, times),
            (Asked::Probability, _) => return self.probability(&chances, &[]),
        };
        Ok(match self.shape {
            Shape::Line(factor, constant) => {
                time.times_rounded(factor).plus(&Amount::constant(constant))
            }
            _ => time,
        })
    }

    /// Adds up the stretches of time in which the formula holds.
    fn probability(&self, chances: &Chances, times: &[f64]) -> Result<Amount, Diagnostic> {
        let mut times = Vec::from_iter(times.iter().copied().filter(|t| *t > 0.0 && t.is_finite()));
        times.push(0.0);
        times.sort_by(f64::total_cmp);
        times.dedup();
        let holds = |time: f64| {
            let rounding = 1e-13 * time.min(f64::MAX);
            let bounds = Bounds::at(time);
            let value = self
                .formula
                .value(&[Outcome { bounds, rounding }], &mut Vec::new());
            value.bounds.low == 1.0
        };
        // Each cut is a time and whether it falls just before that; then comes whether it holds next.
        let mut cuts = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            let later = times
                .get(index + 1)
                .map_or(2.0 * time + 1.0, |next| time.midpoint(*next));
            cuts.extend([(time, true, holds(time)), (time, false, holds(later))]);
        }
        cuts.push((f64::INFINITY, false, holds(f64::INFINITY)));
        cuts.dedup_by_key(|cut| cut.2);
        let mut sum = Amount::constant(0.0);
        for (index, &(from, is_early, _)) in cuts.iter().enumerate().filter(|cut| cut.1.2) {
            sum = sum.plus(&match cuts.get(index + 1) {
                None => chances.at_a_cut(from, is_early, true)?,
                Some(&(to, ends_early, _)) => (chances.at_a_cut(to, ends_early, false)?)
                    .plus(&chances.at_a_cut(from, is_early, false)?.scaled(-1.0)),
            });
        }
        Ok(sum)
    }
}

impl Shape {
    fn of(step: Step, earlier: &[Shape]) -> Shape {
        use Operator::*;
        use Shape::{Line, Other, Stairs};
        let joined = |places: &[usize]| {
            let mut times = Vec::new();
            for place in places {
                match &earlier[*place] {
                    Line(0.0, _) => {}
                    Stairs(own) if times.len() + own.len() <= MOST_BREAKS => times.extend(own),
                    _ => return Other,
                }
            }
            Stairs(times)
        };
        match step {
            Step::Constant(value) => Line(0.0, value),
            Step::Input(_) => Line(1.0, 0.0),
            Step::Apply(operator, a, b) => match (operator, &earlier[a], &earlier[b]) {
                (_, &Line(0.0, x), &Line(0.0, y)) => Line(0.0, operator.apply(x, y)),
                // The difference of a time and itself has no value where that is infinite.
                (Add, &Line(f, x), &Line(g, y)) if f * g >= 0.0 => Line(f + g, x + y),
                (Subtract, &Line(f, x), &Line(g, y)) if f * g <= 0.0 => Line(f - g, x - y),
                (Multiply, &Line(f, x), &Line(0.0, y)) | (Multiply, &Line(0.0, y), &Line(f, x)) => {
                    Line(f * y, x * y)
                }
                (Divide, &Line(f, x), &Line(0.0, y)) if y != 0.0 => Line(f / y, x / y),
                (Add | Subtract | Multiply | Divide | Power, Line(..), Line(..)) => Other,
                (Divide | Power, ..) => Other,
                (_, &Line(f, x), &Line(g, y)) => Stairs(vec![(y - x) / (f - g)]),
                _ => joined(&[a, b]),
            },
            Step::Call(Function::Abs | Function::Floor | Function::Ceil, x) => joined(&[x]),
            Step::Call(..) => Other,
            Step::Extreme(_, a, b) => joined(&[a, b]),
            Step::Select(condition, yes, no) => joined(&[condition, yes, no]),
        }
    }
}

impl Chances<'_, '_> {
    /// The chance that the condition has held by a time, or if `avoid` that it has not.
    fn by(&self, time: f64, avoid: bool) -> Result<Amount, Diagnostic> {
        let question = Question::Reach {
            condition: self.condition.clone(),
            by: time.is_finite().then_some(time),
            avoid,
        };
        let chance = self.context.ask(&question, self.span)?;
        let mut provenance = self.provenance.borrow_mut();
        // A value far from what matters may fall short of its tolerance and do no harm.
        provenance.shortfall = None;
        *provenance = provenance.and(&chance.provenance);
        Ok(chance)
    }

    /// The same, but without what happens at the time itself if `is_early`.
    fn at_a_cut(&self, time: f64, is_early: bool, avoid: bool) -> Result<Amount, Diagnostic> {
        if !is_early {
            return self.by(time, avoid);
        } else if time == 0.0 {
            return Ok(Amount::constant(f64::from(avoid)));
        }
        let before = self.by(time * (1.0 - JUST_BEFORE), avoid)?;
        if before.provenance.is_simulated() {
            return Ok(before);
        }
        let earlier = self.by(time * (1.0 - 3.0 * JUST_BEFORE), avoid)?;
        let drift = (before.value - earlier.value).high.abs();
        Ok(before.with(before.value, before.error + drift))
    }

    /// How far the chance by a time is above a share. It comes from the lesser tail.
    fn excess(&self, time: f64, share: f64) -> Result<Amount, Diagnostic> {
        Ok(match share > 0.5 {
            true => self.by(time, true)?.taken_from(1.0 - share),
            false => self.by(time, false)?.taken_from(share).scaled(-1.0),
        })
    }

    fn amount(&self, value: f64, error: f64) -> Amount {
        Amount {
            value: value.into(),
            error,
            provenance: self.provenance.borrow().clone(),
        }
    }

    fn percentile(&self, share: f64) -> Result<Amount, Diagnostic> {
        let is_level = |excess: &Amount| {
            excess.size() + excess.error <= ROUNDING_ONLY * share.min(1.0 - share)
        };
        // Where the chance stays at the share for a while, the first such time is wanted.
        let mut function = AmountFunction::new(self.context.tightening, |time| {
            let excess = self.excess(time, share)?;
            Ok(Some(match is_level(&excess) {
                true => excess.with((ROUNDING_ONLY * share).max(f64::MIN_POSITIVE).into(), 0.0),
                false => excess,
            }))
        });
        let mut early = function.sample(0.0)?;
        if early.sign() == Some(1.0) {
            return Ok(self.amount(0.0, 0.0));
        }
        let (mut late, mut may_be_endless) = (function.sample(1.0)?, true);
        while late.sign() != Some(1.0) {
            if late.sign().is_some() {
                early = late;
            }
            if late.at >= LONG && std::mem::take(&mut may_be_endless) {
                match self.excess(f64::INFINITY, share) {
                    Ok(ever) if is_level(&ever) => return Err(self.undecided()),
                    Ok(ever) if ever.sign() == Some(-1.0) => {
                        return Ok(self.amount(f64::INFINITY, 0.0));
                    }
                    _ => {}
                }
            } else if late.at > 1e250 {
                return Err(self.undecided());
            }
            late = function.sample(late.at * if late.at < LONG * LONG { 4.0 } else { 1e4 })?;
        }
        let mut time = late.at;
        while early.at == 0.0 && time > 1e-250 {
            time *= if time > 1e-6 { 0.25 } else { 1e-4 };
            match function.sample(time)? {
                sample if sample.sign() == Some(1.0) => late = sample,
                sample if sample.sign().is_some() => early = sample,
                _ => {}
            }
        }
        if early.sign().is_none() {
            return Err(self.undecided());
        }
        let root = change_of_sign(&mut function, [early, late])?;
        Ok(self.amount(root.at, root.error))
    }

    fn undecided(&self) -> Diagnostic {
        let message = "the errors of the results leave this percentile open";
        Diagnostic::error(Code::Undecided, self.span, message)
            .note("the chance that the condition holds comes to rest at this very share")
            .help("ask for a slightly smaller or larger share")
    }

    /// The mean of the percentiles below a share is the integral, up to that percentile, of the
    /// share less the chance, over the share.
    fn mean_below(&self, share: f64) -> Result<Amount, Diagnostic> {
        let edge = self.percentile(share)?;
        if edge.value.high == 0.0 || edge.value.high.is_infinite() {
            return Ok(edge);
        }
        let lack = |time: f64| Ok(self.excess(time, share)?.scaled(-1.0));
        let area = self.integral(lack, [0.0, edge.value.high], 0.0)?;
        Ok(area.plus(&self.blur(&edge, share)?).scaled(share.recip()))
    }

    fn mean_above(&self, share: f64, mean: &Question) -> Result<Amount, Diagnostic> {
        let tail = 1.0 - share;
        match self.context.ask(mean, self.span) {
            Ok(mean) if mean.value.high.is_infinite() => return Ok(mean),
            Ok(mean) if tail >= LEAST_TAIL_BY_DIFFERENCE => {
                let rest = self.mean_below(share)?.scaled(-share);
                return Ok(mean.plus(&rest).scaled(tail.recip()));
            }
            _ => {}
        }
        let edge = self.percentile(share)?;
        let (mut from, mut area) = (edge.value.high, self.amount(0.0, 0.0));
        if from.is_infinite() {
            return Ok(edge);
        }
        loop {
            let (to, so_far) = ((2.0 * from).max(1e-3), area.size() + tail * edge.size());
            area = area.plus(&self.integral(|time| self.by(time, true), [from, to], so_far)?);
            let left = self.by(to, true)?;
            let rest = to * (left.size() + left.error);
            if rest <= 1e-3 * self.tolerance() * so_far || rest == 0.0 {
                let area = area
                    .plus(&self.amount(0.0, rest))
                    .plus(&self.blur(&edge, share)?);
                return Ok(area.scaled(tail.recip()).plus(&edge.with(edge.value, 0.0)));
            } else if to > 1e250 {
                let message = "this cannot be solved: the mean may be infinite";
                return Err(Diagnostic::error(Code::OutOfReach, self.span, message)
                    .help("ask for a percentile, or for the mean below one"));
            }
            from = to;
        }
    }

    /// A zero, with the area that the error of a percentile leaves open.
    fn blur(&self, edge: &Amount, share: f64) -> Result<Amount, Diagnostic> {
        let mut height: f64 = 0.0;
        for shift in [-edge.error, edge.error] {
            let excess = self.excess((edge.value.high + shift).max(0.0), share)?;
            height = height.max(excess.size() + excess.error);
        }
        Ok(self.amount(0.0, height * edge.error))
    }

    fn tolerance(&self) -> f64 {
        0.5 * self.context.tightening * self.provenance.borrow().tolerance.max(ROUNDING_ONLY)
    }

    fn integral(
        &self,
        height: impl Fn(f64) -> Result<Amount, Diagnostic>,
        [from, to]: [f64; 2],
        beside: f64,
    ) -> Result<Amount, Diagnostic> {
        let mut breaks = self.likely_jumps(to)?;
        breaks.retain(|time| *time > from && *time < to * (1.0 - JUST_BEFORE));
        breaks.extend([from, to]);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|next, kept| *next <= *kept * (1.0 + JUST_BEFORE));
        let value = |time: f64, is_end: bool| {
            let height = height(if is_end {
                time * (1.0 - 0.1 * JUST_BEFORE)
            } else {
                time
            })?;
            Ok::<_, Diagnostic>((height.value.high, height.error))
        };
        let (area, error, is_done) =
            integrate(value, &breaks, || self.tolerance(), beside, MOST_PANELS)?;
        let mut area = self.amount(area, error + JUST_BEFORE * area.abs());
        area.provenance.error_kind = area.provenance.error_kind.max(ErrorKind::Estimate);
        if !is_done {
            let reason = "the chance that the condition has held jumps or bends too often";
            area.provenance.shortfall = Some(reason.into());
            if self.context.evaluator.options().tolerance.is_none() {
                area.provenance.tolerance = area.provenance.tolerance.max(TOLERANCE_OF_MANY_PANELS);
            }
        }
        Ok(area)
    }

    /// The occasions of calendars and the ends of fixed times, if they are few.
    fn likely_jumps(&self, until: f64) -> Result<Vec<f64>, Diagnostic> {
        let plant = self.context.evaluator.plant(self.context.scope)?;
        let (process, mut times) = (&plant.lowered.process, Vec::new());
        for (index, timer) in process.timers.iter().enumerate() {
            match (process.calendar(index), timer.law) {
                (Some((first, period)), _) => {
                    let all = (0..=MOST_BREAKS).map(|turn| first + turn as f64 * period);
                    times.extend(all.take_while(|time| *time < until));
                }
                (None, Law::General(law)) => times.extend(law.fixed_time()),
                _ => {}
            }
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        Ok(Some(times)
            .filter(|times| times.len() <= MOST_BREAKS)
            .unwrap_or_default())
    }
}
