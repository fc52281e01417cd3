//! Integrates a joint polynomial over time where some submodels have general clocks, by adaptive
//! Gauss quadrature of its values at single times.
//!
//! It requires that the times at which the curve jumps or bends can be listed, and ends a panel at
//! each. The error is an estimate: the difference between rules of 8 and 16 points.

use super::joint::{CONDITION, JointPolynomial, add_to};
use super::polynomial::{Bounds, ZERO};
use super::quadrature::MAY_LAST;
use super::{ModularSolver, expectation};
use crate::distribution::Law;
use crate::graph::Dynamics;
use crate::numeric::gauss::{Gauss, RULES};
use crate::process::{Question, Stretch};
use crate::solve::{Amount, ErrorKind, Failure, Provenance};

const MOST_BREAKS: usize = 2000;
const MOST_PANELS: usize = 20_000;
/// A law with a lower coefficient of variation is nearly a step, so panels end at points across it.
const NARROW: f64 = 0.1;
const UNSMOOTH: Failure =
    Failure::Declined("parts with fixed times that recur are not joined over time");

struct Integration<'a> {
    modular: &'a ModularSolver<'a>,
    joint: &'a JointPolynomial,
    provenance: Provenance,
    panels: usize,
}

/// Where the curve may jump or bend up to `end`, in rising order, and its shortest time scale.
fn breaks(joint: &JointPolynomial, end: f64) -> Result<(Vec<f64>, f64), Failure> {
    let (mut times, mut shortest) = (Vec::new(), f64::INFINITY);
    for classes in joint.classes.iter().filter(|classes| classes.count() > 1) {
        shortest = shortest.min(
            classes
                .explored
                .solver
                .borrow()
                .graph
                .fastest_rate()
                .recip(),
        );
        match classes.dynamics() {
            Dynamics::Markov(_) => {
                let changes = classes.timeline.iter().flat_map(|own| own.times());
                times.extend(changes.take_while(|time| *time < end).take(MOST_BREAKS + 1));
            }
            Dynamics::Calendar(calendar) => {
                times.extend(
                    calendar
                        .schedule
                        .times()
                        .take_while(|time| *time < end)
                        .take(MOST_BREAKS + 1),
                );
            }
            Dynamics::Mrgp(chain) => {
                let known = times.len();
                for paced in &chain.laws {
                    let Some(law) = Law::of(paced.distribution, paced.pace) else {
                        times.push(paced.distribution.arguments[0] / paced.pace);
                        continue;
                    };
                    let (mean, variation) = (law.mean(), law.variation());
                    shortest = shortest.min(mean);
                    times.extend(law.corners());
                    // What follows a late location is too brief for a panel as wide as the time.
                    times.extend(law.ages_past_location(law.unshifted().1.mean() / 4.0));
                    if variation < NARROW {
                        let steps = [-16.0, -8.0, -4.0, -2.0, 0.0, 2.0, 4.0, 8.0, 16.0];
                        times.extend(steps.map(|step| mean * (1.0 + step * variation)));
                    }
                }
                // Clocks that start anew bring their jumps back at all sums of these times.
                let moves = chain.states.iter().flat_map(|state| {
                    (state.clocks.iter().flat_map(|clock| &clock.moves)).chain(&state.moves)
                });
                let mut restarts = moves.filter(|step| step.renews);
                if times.len() > known
                    && restarts.any(|step| !chain.states[step.target as usize].clocks.is_empty())
                {
                    return Err(UNSMOOTH);
                }
            }
        }
    }
    times.retain(|time| *time > 0.0 && *time < end);
    times.sort_by(f64::total_cmp);
    times.dedup();
    if times.len() > MOST_BREAKS {
        return Err(Failure::Declined(
            "its calendars strike too often beside general clocks",
        ));
    }
    let first = times.first().map_or(shortest, |first| first.min(shortest));
    Ok((times, first))
}

/// About how many times the polynomial is worked out. Fails where [`answer`] is known to.
pub fn points(joint: &JointPolynomial, question: &Question) -> Result<f64, Failure> {
    if joint.inputs.iter().any(|input| !input.1.is_probability()) {
        return Err(Failure::Declined(
            "changes of parts with general clocks are not joined over time",
        ));
    }
    let (times, _) = breaks(joint, question.horizon().unwrap_or(f64::INFINITY))?;
    Ok(24.0 * (30 + times.len()) as f64)
}

pub fn answer(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    question: &Question,
) -> Result<Vec<Amount>, Failure> {
    points(joint, question)?;
    let mut integration = Integration {
        modular,
        joint,
        provenance: Provenance {
            error_kind: ErrorKind::Estimate,
            ..modular.provenance()
        },
        panels: 0,
    };
    match question {
        Question::Total(_, stretches) => integration.total(stretches),
        _ => integration.total_for_all_time(),
    }
}

impl Integration<'_> {
    fn at(&mut self, time: Option<f64>) -> Result<Vec<Bounds>, Failure> {
        let (results, mut provenance) = expectation::at(self.modular, self.joint, time)?;
        // A point that is known roughly may still add little to the error of the whole.
        provenance.shortfall = None;
        self.provenance = self.provenance.and(&provenance);
        Ok(results)
    }

    fn by_rule(&mut self, rule: &Gauss, [from, to]: [f64; 2]) -> Result<Vec<Bounds>, Failure> {
        let mut integrals = vec![[0.0; 2]; self.joint.results.len()];
        for (point, weight) in std::iter::zip(&rule.points, &rule.weights) {
            let values = self.at(Some(from + point * (to - from)))?;
            add_to(&mut integrals, weight * (to - from), &values);
        }
        Ok(integrals)
    }

    /// `sizes` are about the integrals over the whole time, against which errors are measured.
    fn integrate(&mut self, [from, to]: [f64; 2], sizes: &[f64]) -> Result<Vec<Bounds>, Failure> {
        self.panels += 1;
        if self.panels > MOST_PANELS {
            return Err(Failure::Declined("the integral over time does not settle"));
        }
        let (coarse, mut fine) = (
            self.by_rule(&RULES[1], [from, to])?,
            self.by_rule(&RULES[2], [from, to])?,
        );
        let (share, mut is_settled) = (self.share(), true);
        for ((coarse, fine), size) in std::iter::zip(&coarse, &mut fine).zip(sizes) {
            let difference = (coarse[0] + coarse[1] - fine[0] - fine[1]).abs() / 2.0;
            let noise = coarse[1] - coarse[0] + fine[1] - fine[0];
            is_settled &= difference <= share * (size + fine[1]) + noise;
            *fine = [(fine[0] - difference).max(0.0), fine[1] + difference];
        }
        if is_settled || to - from <= 1e-14 * to {
            return Ok(fine);
        }
        let middle = (from + to) / 2.0;
        let mut first = crate::stack::deeper(|| self.integrate([from, middle], sizes))?;
        add_to(&mut first, 1.0, &self.integrate([middle, to], sizes)?);
        Ok(first)
    }

    fn share(&self) -> f64 {
        (0.05 * self.provenance.tolerance * self.modular.accuracy.tightening).max(1e-14)
    }

    /// Panels from one time to another, which grow away from time zero and end at each break.
    fn between(&mut self, [from, to]: [f64; 2], sizes: &[f64]) -> Result<Vec<Bounds>, Failure> {
        let (breaks, shortest) = breaks(self.joint, to)?;
        let (mut integrals, mut start) = (vec![[0.0; 2]; sizes.len()], from);
        while start < to {
            let next = breaks[breaks.partition_point(|time| *time <= start)..].first();
            let end = (4.0 * start).max(shortest).min(*next.unwrap_or(&to));
            add_to(&mut integrals, 1.0, &self.integrate([start, end], sizes)?);
            start = end;
        }
        Ok(integrals)
    }

    fn total(&mut self, stretches: &[Stretch]) -> Result<Vec<Amount>, Failure> {
        let end = stretches.last().map_or(0.0, |last| last.end);
        let rough = self.by_rule(&RULES[0], [0.0, end])?;
        let sizes: Vec<f64> = rough
            .iter()
            .map(|own| own[0] / stretches.len() as f64)
            .collect();
        let (mut sum, mut start) = (Amount::constant(0.0), 0.0);
        for stretch in stretches {
            let integrals = self.between([start, stretch.end], &sizes)?;
            let own = self
                .joint
                .amounts(&integrals, stretch.end - start, &self.provenance);
            sum = sum.plus(&own[0].times_rounded(stretch.weight));
            start = stretch.end;
        }
        Ok(vec![sum])
    }

    /// Goes on until the probability that the condition still holds makes the tail negligible. Where
    /// the submodels are cheap to solve, it goes much further, to be safe from a heavy tail.
    fn total_for_all_time(&mut self) -> Result<Vec<Amount>, Failure> {
        let joint = self.joint;
        if self.at(None)?[CONDITION][1] > 1e-200 {
            return Err(MAY_LAST);
        }
        let is_cheap = (joint.classes.iter())
            .all(|own| own.has_closed_form() || matches!(own.dynamics(), Dynamics::Markov(_)));
        let (mut integrals, mut start) = (vec![[0.0; 2]; joint.results.len()], 0.0);
        let mut end = breaks(joint, f64::INFINITY)?.1;
        while end < 1e200 {
            let mut sizes: Vec<f64> = integrals.iter().map(|own| own[0]).collect();
            if start == 0.0 {
                sizes = self
                    .by_rule(&RULES[0], [0.0, end])?
                    .iter()
                    .map(|own| own[0])
                    .collect();
            }
            add_to(&mut integrals, 1.0, &self.between([start, end], &sizes)?);
            let tail = self.at(Some(end))?[CONDITION][1] * joint.peak * end;
            let margin = if is_cheap { 1e-100 } else { 0.01 };
            if tail
                <= margin * self.share() * (integrals[0][0] + integrals[1][0])
                    + 1e-200 * joint.peak * end
            {
                let open = std::iter::zip(&mut integrals, &joint.results).filter(|r| *r.1 != ZERO);
                open.for_each(|(integral, _)| integral[1] += 10.0 * tail);
                return Ok(joint.amounts(&integrals, 0.0, &self.provenance));
            }
            (start, end) = (end, end * if is_cheap { 2.0 } else { 1.5 });
        }
        Err(MAY_LAST)
    }
}
