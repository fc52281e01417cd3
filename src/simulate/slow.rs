//! Which timers to take for slow. Any choice is unbiased; a good one has little variance.

use super::model::SimulationModel;
use super::plan::Plan;
use crate::process::Action;

/// What happens fewer times in a trial may be missed or misjudged.
const SELDOM: f64 = 16.0;
pub const RARE_DRAW: f64 = 0.01;
/// Mean durations this far apart are of different kinds.
const LEAST_GAP: f64 = 8.0;
const MOST_GAPS: usize = 2;

/// Repairs and deliveries are never forced.
fn can_be_slow(model: &SimulationModel, timer: usize) -> bool {
    let action = &model.process.timers[timer].action;
    model.kinds[timer].is_random()
        && matches!(
            action,
            Action::Fail(_) | Action::Shock(_) | Action::Effects(_)
        )
        && model.process.constant_rate(timer) != Some(0.0)
        // Such a clock can age beyond where its hazard can be worked out.
        && model.ageing[timer].most_kept == 0.0
}

/// The excursion of such a failure would take up most of the trunk.
fn is_likely_and_for_good(model: &SimulationModel, timer: usize, duration: f64) -> bool {
    let (Action::Fail(failure) | Action::Shock(failure)) = model.process.timers[timer].action
    else {
        return false;
    };
    model.process.job(failure).is_none() && model.means[timer].is_some_and(|mean| mean < duration)
}

/// The timers that hardly fired in a trial although they may have run, or led to a rare draw.
pub fn seldom(
    model: &SimulationModel,
    firings: &[(u64, f64)],
    plan: &Plan,
    replications: u64,
) -> Vec<bool> {
    let time = plan.duration * replications as f64;
    let is_seldom = |timer: usize, (fired, least_chance): (u64, f64)| {
        let is_long = model.means[timer].is_none_or(|mean| mean * SELDOM * SELDOM > time);
        match fired as f64 {
            fired if fired < SELDOM => is_long || least_chance < RARE_DRAW,
            fired => fired * least_chance < SELDOM && least_chance < RARE_DRAW,
        }
    };
    let timers = firings.iter().enumerate();
    (timers.map(|(timer, firings)| can_be_slow(model, timer) && is_seldom(timer, *firings)))
        .collect()
}

/// How many times as long a trial must be for no timer to be seldom, if some are and their mean
/// durations tell.
pub fn longer_trial_needed(
    model: &SimulationModel,
    firings: &[(u64, f64)],
    plan: &Plan,
    replications: u64,
) -> Option<f64> {
    let timers = seldom(model, firings, plan, replications)
        .into_iter()
        .enumerate();
    let means = timers
        .filter(|own| own.1)
        .map(|own| model.means[own.0].unwrap_or(f64::INFINITY));
    let time = plan.duration * replications as f64;
    // With four times as many firings on average, none of thousands falls short.
    Some(4.0 * SELDOM * means.reduce(f64::max)? / time).filter(|needed| *needed > 1.0)
}

/// Drops the slow timers that fired most, and among equals those with the shortest times.
pub fn keep_rarer_half(model: &SimulationModel, firings: &[(u64, f64)], slow: &mut [bool]) {
    let mut timers: Vec<usize> = (0..slow.len()).filter(|timer| slow[*timer]).collect();
    let mean = |timer: usize| model.means[timer].unwrap_or(f64::INFINITY);
    timers.sort_by(|a, b| (firings[*a].0.cmp(&firings[*b].0)).then(mean(*b).total_cmp(&mean(*a))));
    for timer in &timers[timers.len() / 2..] {
        slow[*timer] = false;
    }
}

/// Sets of slow timers to try, the broadest first. Each has the seldom ones.
pub fn candidates(model: &SimulationModel, seldom: &[bool], duration: f64) -> Vec<Vec<bool>> {
    let mut means: Vec<f64> = model.means.iter().flatten().copied().collect();
    means.sort_unstable_by(f64::total_cmp);
    let mut gaps: Vec<&[f64]> = means
        .windows(2)
        .filter(|two| two[1] >= LEAST_GAP * two[0])
        .collect();
    gaps.sort_by(|a, b| (b[1] / b[0]).total_cmp(&(a[1] / a[0])));
    let mut bounds: Vec<f64> = gaps.iter().take(MOST_GAPS).map(|two| two[1]).collect();
    bounds.sort_unstable_by(f64::total_cmp);
    let set = |bound: f64, all_failures: bool| -> Vec<bool> {
        let is_slow = |timer: usize| {
            if is_likely_and_for_good(model, timer, duration) {
                return false;
            }
            let is_failure = !matches!(model.process.timers[timer].action, Action::Effects(_));
            (all_failures && is_failure) || model.means[timer].is_some_and(|mean| mean >= bound)
        };
        let timers = 0..seldom.len();
        (timers.map(|timer| seldom[timer] || (can_be_slow(model, timer) && is_slow(timer))))
            .collect()
    };
    let mut sets = vec![set(bounds.first().copied().unwrap_or(f64::INFINITY), true)];
    sets.extend(bounds.iter().map(|bound| set(*bound, false)));
    sets.dedup();
    sets.retain(|set| set.contains(&true));
    sets
}
