//! Integrates a joint polynomial over time by composite Gauss quadrature: up to a time, over the
//! common period of the calendars, or over all time.
//!
//! It requires submodels that are Markov chains, with or without calendars. The error is a bound:
//! that of each [`super::panel`], that of the submodels, and over all time that of the tail.

use std::rc::Rc;

use super::ModularSolver;
use super::joint::{CONDITION, JointPolynomial, UNDERFLOW, add_to};
use super::panel::PanelIntegrator;
use super::polynomial::{Bounds, ZERO};
use super::transient::{NO_PERIOD, TOO_LONG};
use crate::graph::{common_period, is_due};
use crate::numeric::{DoubleDouble, ROUNDING};
use crate::process::{Question, Stretch};
use crate::solve::{Amount, Failure};

/// Allows for the rounding of the rules' points and weights.
const RULE_ERROR: f64 = 1e-13;
const MOST_WORK: f64 = 1e10;
/// With fewer rounds of its calendars before the horizon, a submodel's cycle is not worth finding.
const MANY_ROUNDS: f64 = 64.0;
/// About so many steps of a load take the work of one panel.
const SOJOURNS_IN_A_PANEL: f64 = 32.0;
pub const MAY_LAST: Failure = Failure::Declined("no bound is known on how long it may last");

/// An integrator at time zero, and the common period of the submodels if they have one.
fn start<'a>(
    modular: &ModularSolver,
    joint: &'a JointPolynomial,
    question: &Question,
) -> Result<(PanelIntegrator<'a>, Option<f64>), Failure> {
    let is_long_run = matches!(question, Question::LongRun(_));
    let budget = modular.budget.limited_to(MOST_WORK);
    let moves = |index: usize| !is_long_run || joint.classes[index].may_be_periodic();
    let mut integrator = PanelIntegrator::new(modular, joint, budget, moves)?;
    for (index, own) in &mut integrator.trajectories {
        let Some(calendar) = &own.transient.calendar else {
            continue;
        };
        let rounds = question
            .horizon()
            .zip(calendar.schedule.period())
            .map(|(end, round)| end / round);
        if is_long_run {
            own.cycle = Some(joint.classes[*index].cycle(&integrator.budget)?);
        } else if question.stop().is_some() {
            return Err(MAY_LAST);
        } else if rounds.is_some_and(|rounds| rounds > MANY_ROUNDS) {
            own.cycle = joint.classes[*index].cycle(&integrator.budget).ok();
        }
    }
    if integrator.cursor.is_some() && question.stop().is_some() {
        return Err(MAY_LAST);
    }
    let period = period_of(&integrator);
    Ok((integrator, period))
}

/// The common period of all periodic submodels; one hour if there is none.
fn period_of(integrator: &PanelIntegrator) -> Option<f64> {
    let with_calendars = integrator
        .trajectories
        .iter()
        .filter(|each| each.1.transient.calendar.is_some());
    let periods = with_calendars.map(|each| Some(each.1.cycle.as_ref()?.period));
    let mut periods: Vec<f64> = periods.collect::<Option<_>>()?;
    periods.extend(
        integrator
            .cursor
            .iter()
            .filter(|cursor| !cursor.timeline.comes_to_rest())
            .map(|cursor| cursor.timeline.period()),
    );
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    if periods.is_empty() {
        Some(1.0)
    } else {
        common_period(periods.into_iter())
    }
}

pub fn work(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    question: &Question,
) -> Result<f64, Failure> {
    let (integrator, period) = start(modular, joint, question)?;
    let hours = match (question, period) {
        (Question::LongRun(_), period) => period.ok_or(NO_PERIOD)?,
        (_, Some(period)) => question
            .horizon()
            .unwrap_or(0.0)
            .min(MANY_ROUNDS * 4.0 * period),
        (_, None) => question.horizon().unwrap_or(0.0),
    };
    let (mut per_panel, mut occasions) = (6.0 * joint.polynomial.work() as f64 + 500.0, Vec::new());
    for (_, own) in &integrator.trajectories {
        per_panel += 12.0 * own.transient.series.work_per_term();
        if let Some(schedule) = own
            .transient
            .calendar
            .as_ref()
            .map(|calendar| &calendar.schedule)
        {
            let (count, last) = (
                schedule.stops().len(),
                schedule.stops()[schedule.stops().len() - 1].0,
            );
            occasions.push((count as f64 * hours / schedule.period().unwrap_or(last)) as u64);
        }
    }
    // While some module keeps moving, a convolution's panels are as costly as they are many.
    if let (Some(cursor), Some(_), false) = (&integrator.cursor, joint.clock, occasions.is_empty())
    {
        let sojourns =
            cursor.timeline.sojourns_in_period() as f64 * hours / cursor.timeline.period();
        occasions.push((sojourns / SOJOURNS_IN_A_PANEL) as u64);
    }
    // Calendars that are due equally often most likely are due together.
    occasions.sort_unstable();
    occasions.dedup();
    let work = per_panel * (50.0 + occasions.iter().sum::<u64>() as f64);
    if work > MOST_WORK {
        Err(TOO_LONG)
    } else {
        Ok(work)
    }
}

pub fn answer(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    question: &Question,
) -> Result<Vec<Amount>, Failure> {
    work(modular, joint, question)?;
    let (mut integrator, period) = start(modular, joint, question)?;
    match question {
        Question::Total(_, stretches) => total(&mut integrator, stretches, period),
        Question::LongRun(_) => average(&mut integrator, period.ok_or(NO_PERIOD)?),
        _ => total_for_all_time(&mut integrator),
    }
}

fn total(
    integrator: &mut PanelIntegrator,
    stretches: &[Stretch],
    period: Option<f64>,
) -> Result<Vec<Amount>, Failure> {
    let mut sums = amounts(integrator, &vec![[0.0; 2]; integrator.so_far.len()], 0.0);
    for stretch in stretches {
        let length = stretch.end - integrator.time;
        let integrals = integrate_to(integrator, stretch.end, period)?;
        for (sum, own) in std::iter::zip(&mut sums, amounts(integrator, &integrals, length)) {
            *sum = sum.plus(&own.times_rounded(stretch.weight));
        }
    }
    Ok(sums)
}

fn average(integrator: &mut PanelIntegrator, period: f64) -> Result<Vec<Amount>, Failure> {
    let cycles = integrator
        .trajectories
        .iter()
        .flat_map(|each| &each.1.cycle);
    let of_timeline = integrator
        .cursor
        .iter()
        .map(|cursor| cursor.timeline.start());
    let start = cycles
        .map(|cycle| cycle.start)
        .chain(of_timeline)
        .fold(0.0, f64::max);
    for (_, own) in &mut integrator.trajectories {
        if let Some(cycle) = &own.cycle {
            own.transient.enter(cycle);
            own.transient
                .advance_to(cycle.start, start, &integrator.budget)?;
            own.error_in_cycle = Some(cycle.error);
        }
    }
    if let Some(cursor) = &mut integrator.cursor {
        cursor.sojourn = cursor.timeline.at(start);
    }
    integrator.time = start;
    let integrals = integrate_to(integrator, start + period, None)?;
    let length = integrator.time - start;
    let totals = amounts(integrator, &integrals, length).into_iter();
    Ok(totals
        .map(|total| total.scaled(DoubleDouble::ONE / DoubleDouble::new(length)))
        .collect())
}

/// The total over all time of a rate that is zero once a condition has failed for good.
fn total_for_all_time(integrator: &mut PanelIntegrator) -> Result<Vec<Amount>, Failure> {
    let joint = integrator.joint;
    let (mut at_rest, mut rests) = (integrator.inputs.clone(), vec![0.0; joint.classes.len()]);
    for (classes, own) in &mut integrator.trajectories {
        rests[*classes] = own
            .absorption_time_bound(&mut at_rest, &integrator.budget)
            .ok_or(MAY_LAST)?;
    }
    if joint
        .polynomial
        .evaluate(&at_rest, &[joint.results[CONDITION]])
        != [[0.0; 2]]
    {
        return Err(MAY_LAST);
    }
    let each = (joint.levels.iter())
        .map(|(own, classes)| f64::from(own.submodel.copies) * rests[*classes]);
    let most_left = joint.peak * each.sum::<f64>();
    let mut integrals = vec![[0.0; 2]; joint.results.len()];
    let mut end = 1.0 / integrator.fastest().max(1e-200);
    loop {
        add_to(&mut integrals, 1.0, &integrate_to(integrator, end, None)?);
        let tail = integrator.results_now()[CONDITION][1] * most_left;
        let enough = integrator.share * (integrals[0][0] + integrals[1][0]);
        if tail <= enough || tail <= 1e40 * UNDERFLOW * most_left || end > 1e250 {
            let open = std::iter::zip(&mut integrals, &joint.results).filter(|r| *r.1 != ZERO);
            open.for_each(|(integral, _)| integral[1] += tail);
            return Ok(amounts(integrator, &integrals, 0.0));
        }
        end *= 2.0;
    }
}

fn amounts(integrator: &PanelIntegrator, integrals: &[Bounds], length: f64) -> Vec<Amount> {
    let mut provenance = integrator.provenance.clone();
    let is_rough = |[low, high]: &Bounds| {
        *low > 1e40 * UNDERFLOW && high - low > 2.0 * integrator.provenance.tolerance * high
    };
    if integrals.iter().any(is_rough) {
        provenance.shortfall = Some(Rc::from("rounding errors add up over so long a time"));
    }
    integrator.joint.amounts(integrals, length, &provenance)
}

/// With a `period`: once every submodel is periodic, integrates over one period and multiplies.
fn integrate_to(
    integrator: &mut PanelIntegrator,
    end: f64,
    period: Option<f64>,
) -> Result<Vec<Bounds>, Failure> {
    let (mut integrals, mut panels) = (vec![[0.0; 2]; integrator.so_far.len()], 0.0);
    let (start, narrowest) = (
        integrator.time,
        1e-6 * (end - integrator.time).min(1.0 / integrator.fastest()),
    );
    if integrator.so_far.iter().all(|sum| *sum == 0.0)
        && integrator.moving().count() == integrator.trajectories.len()
    {
        look_ahead(integrator, end)?;
    }
    while integrator.time < end {
        let done = (integrator.time - start) / (end - start);
        (integrator.budget.monitor).report_step(done, || "following the parts through time".into());
        match period
            .filter(|period| end - integrator.time > 3.0 * period && repeats_itself(integrator))
        {
            Some(period) => {
                let one = integrate_to(integrator, integrator.time + period, None)?;
                let count = ((end - integrator.time) / period).floor() - 1.0;
                add_to(&mut integrals, 1.0 + count, &one);
                skip(integrator, count * period);
            }
            None => integrator.step(end, narrowest, &mut integrals)?,
        }
        panels += 1.0;
    }
    let of_times = integrator
        .cursor
        .as_ref()
        .map_or(0.0, |cursor| cursor.timeline.rounding(end));
    let error = RULE_ERROR + panels * ROUNDING + of_times;
    Ok((integrals
        .iter()
        .map(|[low, high]| [low * (1.0 - error), high * (1.0 + error)]))
    .collect())
}

fn repeats_itself(integrator: &PanelIntegrator) -> bool {
    let is_settled = |each: &(usize, super::trajectory::Trajectory)| {
        each.1.error_in_cycle.is_some() || each.1.settled.is_some_and(|own| own.decay[1] == 0.0)
    };
    integrator.trajectories.iter().all(is_settled)
        && (integrator.cursor.as_ref()).map_or(!integrator.is_stationary(), |own| {
            is_due(own.timeline.start(), integrator.time)
        })
}

fn skip(integrator: &mut PanelIntegrator, hours: f64) {
    integrator.time += hours;
    (integrator.trajectories.iter_mut()).for_each(|each| each.1.transient.skip(hours));
    if let Some(cursor) = &mut integrator.cursor {
        cursor.sojourn = cursor.timeline.at(integrator.time);
    }
}

/// Gives the first panels a rough integral to measure their errors against. A rate that starts like
/// a high power of time would otherwise need hundreds, all too small to matter.
fn look_ahead(integrator: &mut PanelIntegrator, end: f64) -> Result<(), Failure> {
    let mut ahead = end.min(integrator.time + 4.0 / integrator.fastest());
    for own in integrator.moving() {
        ahead = ahead.min(own.transient.next_occasion()?);
    }
    let (span, mut now) = (ahead - integrator.time, Vec::new());
    for (_, own) in &mut integrator.trajectories {
        now.push(own.transient.distribution.clone());
        (own.transient.series).advance(&mut own.transient.distribution, span, |_| {});
    }
    integrator.so_far = integrator
        .results_now()
        .iter()
        .map(|rate| rate[0] * span)
        .collect();
    for ((_, own), now) in std::iter::zip(&mut integrator.trajectories, now) {
        own.transient.distribution = now;
    }
    Ok(())
}
