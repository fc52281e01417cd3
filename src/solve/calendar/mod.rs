//! Exact answers for a Markov chain that also jumps at the occasions of calendars.
//!
//! The long run is the average over the common period. `docs/general-times.md` has the methods.

mod flow;
mod ladder;
mod periods;
#[cfg(test)]
mod tests;
mod timetable;
mod walk;

use std::sync::Arc;

use super::estimate::largest;
use super::renewal::{Embedded, Question, Recent, check_time, indicator, worths};
use super::{Estimate, Method, Refusal};
use crate::graph::{CalendarChain, Reward};
use timetable::Timetable;
use walk::Walk;

/// A calendar chain, with the work done on it so far. Tolerances are relative.
pub struct Calendar {
    calendar: Arc<CalendarChain>,
    journeys: Recent<Vec<bool>, Journey>,
}

impl Calendar {
    pub fn new(calendar: Arc<CalendarChain>) -> Calendar {
        Calendar {
            calendar,
            journeys: Recent::new(),
        }
    }

    /// The reward per hour, averaged over all time.
    pub fn long_run(&mut self, reward: &Reward, tol: f64) -> Result<Estimate, Refusal> {
        let worths = worths(reward, self.states())?;
        self.journey(&[]).answer(Question::LongRun(&worths), tol)
    }

    /// The expected reward until the target is first reached, or for ever if it is not.
    pub fn total_until(
        &mut self,
        target: &[bool],
        reward: &Reward,
        tol: f64,
    ) -> Result<Estimate, Refusal> {
        let worths = worths(reward, self.states())?;
        (self.journey(target)).answer(Question::TotalUntil(&worths), tol)
    }

    /// The probability that the target is ever reached.
    pub fn reach(&mut self, target: &[bool], tol: f64) -> Result<Estimate, Refusal> {
        let found = self.journey(target).answer(Question::Reach, tol)?;
        Ok(found.at_most(1.0))
    }

    /// The probability that the target is never reached.
    pub fn never_reach(&mut self, target: &[bool], tol: f64) -> Result<Estimate, Refusal> {
        let found = self.journey(target).answer(Question::NeverReach, tol)?;
        Ok(found.at_most(1.0))
    }

    /// The expected reward per hour at `time`, after whatever is due then.
    pub fn at(&mut self, rates: &[f64], time: f64, tol: f64) -> Result<Estimate, Refusal> {
        super::markov::check_finite(rates)?;
        let found = self.journey(&[]).walk_to(time)?.rate(rates);
        found.at_most(largest(rates.iter().copied())).within(tol)
    }

    /// The expected reward from time zero to `time`, with what is due then.
    pub fn total(&mut self, reward: &Reward, time: f64, tol: f64) -> Result<Estimate, Refusal> {
        let worths = worths(reward, self.states())?;
        let found = self.journey(&[]).walk_to(time)?.total(&worths);
        if found.value.is_finite() {
            found.within(tol)
        } else {
            Err(Refusal::out_of_range())
        }
    }

    /// The probability that the target has been reached by `time`.
    pub fn reached_by(
        &mut self,
        target: &[bool],
        time: f64,
        tol: f64,
    ) -> Result<Estimate, Refusal> {
        let worths = indicator(self.states(), true);
        let found = self.journey(target).walk_to(time)?.rate(&worths);
        found.at_most(1.0).within(tol)
    }

    /// The probability that the target has not been reached by `time`.
    pub fn avoided_until(
        &mut self,
        target: &[bool],
        time: f64,
        tol: f64,
    ) -> Result<Estimate, Refusal> {
        let worths = indicator(self.states(), false);
        let found = self.journey(target).walk_to(time)?.rate(&worths);
        found.at_most(1.0).within(tol)
    }

    fn states(&self) -> usize {
        self.calendar.chain.states()
    }

    fn journey(&mut self, target: &[bool]) -> &mut Journey {
        self.journeys.get(target.to_vec(), |target| Journey {
            timetable: Timetable::new(Arc::clone(&self.calendar), target),
            embedded: None,
            walk: None,
        })
    }
}

/// The chain on its way to one target, or to none.
struct Journey {
    timetable: Timetable,
    embedded: Option<Result<Embedded, Refusal>>,
    walk: Option<Walk>,
}

impl Journey {
    fn answer(&mut self, question: Question, tol: f64) -> Result<Estimate, Refusal> {
        let embedded = (self.embedded).get_or_insert_with(|| periods::embed(&mut self.timetable));
        let embedded = embedded.as_mut().map_err(|refusal| refusal.clone())?;
        embedded
            .answer(question, tol, Method::Calendar)?
            .within(tol)
    }

    fn walk_to(&mut self, time: f64) -> Result<&Walk, Refusal> {
        check_time(time)?;
        let walk = Walk::to(self.walk.take(), &mut self.timetable, time)?;
        Ok(self.walk.insert(walk))
    }
}
