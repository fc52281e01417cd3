//! The whole steady-state distribution of a submodel, or with calendars its periodic steady state.
//!
//! It requires a small chain, as it takes one solution for each state. The error is the CTMC solver's
//! bound, and with calendars also that of the embedded chain's rows. [`crate::solve::periodic`] gives
//! only averages over a period, and not the distribution at one instant of it.

use std::sync::Arc;

use super::transient::{NO_PERIOD, OUT_OF_STEP, TransientState};
use crate::budget::Budget;
use crate::graph::Chain;
use crate::numeric::ROUNDING;
use crate::solve::rows::sparse;
use crate::solve::{CtmcSolver, Estimate, Failure, Refusal, components};

pub const MOST_STATES_SETTLED: usize = 2000;
pub const LIMIT_TOLERANCE: f64 = 1e-11;
const MOST_ROUNDS_IN_A_CYCLE: u64 = 100_000;

/// The periodic steady state: the distribution that comes back just after the first stop of every
/// so many rounds of the schedule.
pub struct PeriodicSteadyState {
    pub start: f64,
    pub period: f64,
    rounds: f64,
    pub phase: usize,
    pub distribution: Vec<f64>,
    pub error: f64,
}

impl PeriodicSteadyState {
    /// The steady state of the chain embedded at the first stop of a round.
    pub fn of(
        mut transient: TransientState,
        budget: &Budget,
    ) -> Result<PeriodicSteadyState, Failure> {
        let calendar = transient.calendar.clone().ok_or(OUT_OF_STEP)?;
        let round = calendar.schedule.period().ok_or(NO_PERIOD)?;
        let start = calendar.schedule.stops()[calendar.schedule.repeats_from()].0;
        if transient.distribution.len() > MOST_STATES_SETTLED {
            return Err(OUT_OF_STEP);
        }
        transient.advance_to(0.0, start, budget)?;
        let (mut rows, mut row_error) = embedded_rows(&transient, [start, round], budget)?;
        // A counter of hours or days makes the embedded chain periodic.
        let rounds = cyclic_period(&rows).ok_or(OUT_OF_STEP)? as f64;
        if rounds > 1.0 {
            (rows, row_error) = embedded_rows(&transient, [start, rounds * round], budget)?;
        }
        let reached = rows.iter().filter(|row| !row.is_empty()).count();
        // O'Cinneide (1993) bounds what relative errors in a chain do to its limit.
        let from_rows =
            (4.0 * reached as f64 * row_error).min(1.01 * (row_error + spread_of(&rows)));
        let mut embedded = Chain::new(sparse(&transient.distribution));
        (rows.iter_mut()).for_each(|row| embedded.push_row(row));
        let (distribution, error) =
            steady_state_of(Arc::new(embedded), budget).ok_or(OUT_OF_STEP)?;
        Ok(PeriodicSteadyState {
            start,
            period: rounds * round,
            rounds,
            phase: transient.phase,
            distribution,
            error: transient.relative_error + error + from_rows,
        })
    }

    pub fn starts_after(&self, rounds: f64) -> bool {
        rounds % self.rounds == 0.0
    }
}

type SparseRows = Vec<Vec<(u32, f64)>>;

/// Where each state that can be reached is after a span, and the largest relative error.
fn embedded_rows(
    from: &TransientState,
    [start, span]: [f64; 2],
    budget: &Budget,
) -> Result<(SparseRows, f64), Failure> {
    let states = from.distribution.len();
    let (mut rows, mut error) = (vec![Vec::new(); states], 0.0);
    let mut pending = sparse(&from.distribution);
    while let Some((state, _)) = pending.pop() {
        if rows[state as usize].is_empty() {
            let mut transient = from.clone();
            transient.distribution = indicator(states, state as usize);
            transient.relative_error = 0.0;
            transient.advance_to(start, start + span, budget)?;
            if transient.phase != from.phase {
                return Err(NO_PERIOD);
            }
            rows[state as usize] = sparse(&transient.distribution);
            pending.extend(&rows[state as usize]);
            error = transient.relative_error.max(error);
        }
    }
    Ok((rows, error))
}

/// The greatest relative difference within a column. The limit is a mean of the rows, so where a
/// round is long enough to forget its start, it is known as well as they are.
fn spread_of(rows: &SparseRows) -> f64 {
    let mut reached = rows.iter().filter(|row| !row.is_empty());
    let first = reached.next().map_or(&[][..], Vec::as_slice);
    let spreads = reached.map(|row| {
        let is_alike = row
            .iter()
            .map(|own| own.0)
            .eq(first.iter().map(|own| own.0));
        let ratios = std::iter::zip(row, first).map(|(a, b)| (a.1 / b.1).max(b.1 / a.1) - 1.0);
        if is_alike {
            ratios.fold(0.0, f64::max)
        } else {
            f64::INFINITY
        }
    });
    2.0 * spreads.fold(0.0, f64::max)
}

/// The least common multiple of the periods of a discrete chain's bottom components.
fn cyclic_period(rows: &SparseRows) -> Option<u64> {
    let mut chain = Chain::new((0..rows.len() as u32).map(|state| (state, 1.0)).collect());
    (rows.iter()).for_each(|row| chain.push_row(&mut row.clone()));
    let mut depths: Vec<Option<u64>> = vec![None; rows.len()];
    let mut multiple = 1;
    for members in components(&chain, |_| false).iter() {
        let targets = || members.iter().flat_map(|state| &rows[*state as usize]);
        // Components come after those that they lead to.
        let is_bottom = targets().all(|step| depths[step.0 as usize].is_none());
        let (mut queue, mut next, mut period) = (vec![members[0]], 0, 0);
        depths[members[0] as usize] = Some(0);
        while let Some(&state) = queue.get(next) {
            let depth = depths[state as usize]? + 1;
            for &(target, _) in &rows[state as usize] {
                queue.extend(depths[target as usize].is_none().then_some(target));
                period = gcd(
                    period,
                    depth.abs_diff(*depths[target as usize].get_or_insert(depth)),
                );
            }
            next += 1;
        }
        if is_bottom && period > 0 {
            multiple = Some(multiple / gcd(multiple, period) * period)
                .filter(|m| *m <= MOST_ROUNDS_IN_A_CYCLE)?;
        }
    }
    Some(multiple)
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn indicator(states: usize, state: usize) -> Vec<f64> {
    (0..states)
        .map(|other| f64::from(u8::from(other == state)))
        .collect()
}

/// One solution for each state, and their largest relative error.
pub fn by_state(
    states: usize,
    mut solve: impl FnMut(&[f64]) -> Result<Estimate, Refusal>,
) -> Option<(Vec<f64>, f64)> {
    let (mut values, mut error) = (Vec::new(), 4.0 * ROUNDING);
    for state in 0..states {
        let found = solve(&indicator(states, state)).ok()?;
        if found.value > 1e-6 * super::joint::UNDERFLOW {
            error = error.max(found.error / found.value);
        }
        values.push(Some(found.value).filter(|value| value.is_finite())?);
    }
    Some((values, error))
}

/// The steady-state distribution, and its relative error.
pub fn steady_state_of(chain: Arc<Chain>, budget: &Budget) -> Option<(Vec<f64>, f64)> {
    let (states, mut markov) = (chain.states(), CtmcSolver::new(chain));
    by_state(states, |reward| {
        markov.long_run(reward, LIMIT_TOLERANCE, budget)
    })
}
