//! Makes the turns of timetables, which come first in an instant.

use super::model::{ClockKind, SimulationModel};
use super::path::Path;
use crate::process::{Action, Holder, Place};

impl Path<'_> {
    /// Makes all turns that are due, as one step. Gives whether there were any.
    #[inline]
    pub(super) fn make_turns(&mut self, slack: f64) -> bool {
        let model = self.driver.model;
        self.turned.clear();
        self.spared.clear();
        while let Some(timer) = self.driver.schedule.first_ready(slack)
            && self.driver.schedule.clocks[timer].leads
            && let ClockKind::Calendar { period, .. } = model.kinds[timer]
        {
            let due = self.driver.occasion(timer, period, 0.5 * period);
            self.driver.schedule.set_due(timer, 1.0, due);
            self.turned.push(timer);
        }
        self.steps += self.turned.len() as u64;
        (self.runner.turn(&self.turned, &mut self.driver)).is_some()
    }

    /// Whether the clock in a slot, which is about to be paused, still fires: it has run out just
    /// as a turn paused it.
    #[inline]
    pub(super) fn spares(&mut self, slot: usize) -> bool {
        if !self.driver.schedule.is_ready(slot) {
            return false;
        } else if self.is_turning {
            self.spared.push(slot);
        }
        self.is_turning || self.spared.contains(&slot)
    }
}

impl SimulationModel {
    /// Whether a token's clock of this timer is only paused in a place where it does not run.
    pub fn is_paused_in(&self, timer: usize, place: Place) -> bool {
        let (process, timer) = (&self.process, &self.process.timers[timer]);
        matches!(&timer.holder, Holder::Tokens(places) if places.iter().any(|own| own.0 == place))
            || matches!(timer.action, Action::Fail(failure) | Action::Due(failure)
                if process.units[process.failures[failure].unit].idle == place)
    }
}
