//! The transient distribution. It serves every reward, and goes on from the last time asked.

use super::chain::PeriodicChain;
use super::powers::MatrixPowers;
use crate::budget::Budget;
use crate::graph::is_due;
use crate::numeric::{ROUNDING, dot};
use crate::solve::embedded::{FLOOR, MOST_WORK, Work};
use crate::solve::{Algorithm, Estimate, Refusal};

pub struct PeriodicTransient {
    /// The next stop, and the hours since the one before.
    stop: u64,
    since: f64,
    time: f64,
    mass: Vec<f64>,
    stay: Vec<f64>,
    error: f64,
    /// Its shortest span is one period, which has this relative error.
    periods: Option<(MatrixPowers, f64)>,
}

impl PeriodicTransient {
    /// At `time`, after whatever is due then.
    pub fn to(
        earlier: Option<PeriodicTransient>,
        chain: &mut PeriodicChain,
        time: f64,
        budget: &Budget,
    ) -> Result<PeriodicTransient, Refusal> {
        if chain.schedule().period().is_none() && !is_due(time, chain.time(chain.anchor())) {
            let reason = "the calendars have no short common period, and too many occasions";
            return Err(Refusal::new(reason, None));
        }
        let mut transient = match earlier {
            Some(transient) if transient.time <= time => transient,
            earlier => PeriodicTransient {
                stop: 0,
                since: 0.0,
                time: 0.0,
                mass: chain.initial(),
                stay: vec![0.0; chain.slots()],
                error: 8.0 * ROUNDING,
                periods: earlier.and_then(|transient| transient.periods),
            },
        };
        transient.advance(chain, time, &mut Work::new(budget, MOST_WORK))?;
        Ok(transient)
    }

    fn advance(
        &mut self,
        chain: &mut PeriodicChain,
        time: f64,
        work: &mut Work,
    ) -> Result<(), Refusal> {
        if chain
            .schedule()
            .period()
            .is_some_and(|period| time / period * chain.stops_in_period() as f64 > 1e11)
        {
            return Err(Refusal::new("the calendars have too many occasions", None));
        }
        let mut held = chain.held(&self.mass);
        while is_due(chain.time(self.stop), time) {
            let stretch = ((chain.gap(self.stop) - self.since).max(0.0), self.stop);
            self.error += chain.reach(stretch, &mut held, &mut self.mass, &mut self.stay, work)?;
            let beyond = self.stop.checked_sub(chain.anchor());
            if beyond.is_some_and(|beyond| beyond % chain.stops_in_period() == 0) {
                let stop = self.stop;
                self.leap(chain, time, work)?;
                if self.stop != stop {
                    held = chain.held(&self.mass);
                }
            }
            (self.stop, self.since) = (self.stop + 1, 0.0);
        }
        let last = (self.stop.checked_sub(1)).map_or(0.0, |stop| chain.time(stop));
        let hours = time - last - self.since;
        if hours > 0.0 && !is_due(time, last) {
            self.error += chain.advance(hours, &held, &mut self.mass, &mut self.stay, work)?;
            self.since = time - last;
            // The time of the last stop is rounded.
            let sensitivity = (chain.fastest() * self.since + 8.0).min(700.0);
            self.error += ROUNDING * sensitivity * last / self.since;
        }
        self.time = time;
        Ok(())
    }

    /// From the start of a period, passes whole periods by squaring where they are many.
    fn leap(
        &mut self,
        chain: &mut PeriodicChain,
        time: f64,
        work: &mut Work,
    ) -> Result<(), Refusal> {
        let period = chain.schedule().period().unwrap_or(f64::INFINITY);
        let count = ((time - chain.time(self.stop)) / period).floor() - 1.0;
        let (states, slots) = (self.mass.len(), self.stay.len());
        if count < (64 + 4 * states) as f64
            || MatrixPowers::cost(states, slots, count, &work.budget) > work.left() / 2.0
        {
            return Ok(());
        }
        let periods = match self.periods.take() {
            Some(known) => known,
            None => {
                let mut error = ROUNDING * states as f64;
                let powers = MatrixPowers::new(states, slots, |mass, stay| {
                    error = error.max(chain.pass_period(mass, stay, work)?);
                    Ok(())
                })?;
                (powers, error)
            }
        };
        let (powers, error) = self.periods.insert(periods);
        powers.apply(count as u64, &mut self.mass, &mut self.stay, work)?;
        self.error += *error * count;
        self.stop += count as u64 * chain.stops_in_period();
        Ok(())
    }

    pub fn rate(&self, rewards: &[f64]) -> Estimate {
        self.estimate(rewards, &self.mass, 1.0)
    }

    pub fn total(&self, rewards: &[f64]) -> Estimate {
        self.estimate(rewards, &self.stay, 1.0 + self.time + self.stop as f64)
    }

    /// `span` bounds what a unit of mass adds to the amounts.
    fn estimate(&self, rewards: &[f64], amounts: &[f64], span: f64) -> Estimate {
        let value = dot(rewards, amounts);
        let share = self.error + ROUNDING * amounts.len() as f64;
        let mut estimate = Estimate::relative(value, share, Algorithm::Calendar);
        if value > 0.0 {
            let marks = FLOOR * self.mass.len() as f64 * (2 + self.stop) as f64;
            estimate.error += marks * span * rewards.iter().sum::<f64>();
        }
        estimate
    }
}
