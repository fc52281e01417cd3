//! Checks that the general clocks of each state all started at one instant, and fires them.

use super::PacedLaw;
use super::batch::{Batch, Cause, Trouble, TroubleKind};
use super::calendar::is_due;
use super::clocking::{STAGE_BITS, Treatment, mark_for};
use super::due::Due;
use super::vanishing::{Resolver, Trigger};
use crate::model::{Distribution, Family};
use crate::process::{Action, Clocks, Fault, Run};

impl<'a, 'p: 'a> Resolver<'a, 'p> {
    fn general_clocks(&self) -> Result<Vec<Clocks>, Fault> {
        let mut all = Vec::new();
        for timer in &self.clocking.general {
            self.runner
                .running_clocks(*timer, |clocks| all.push(clocks))?;
        }
        Ok(all)
    }

    /// Marks the running clocks of the state that has just been loaded.
    pub fn mark_clocks(&mut self) -> Result<(), Fault> {
        let clocking = self.clocking;
        for clocks in self.general_clocks()? {
            let (state, mark) = (&mut self.runner.state, mark_for(clocks.pace));
            if let Some((place, index)) = clocks.run {
                // Neighbouring runs already differ in stage or place, so marking merges none and
                // the indices stay valid.
                let run = state.line(place.line)[index];
                let tag = clocking.with_digit(clocks.timer, run.tag, mark);
                state.replace(place.line, index, 0, Run { tag, ..run });
            } else if let Some(progress) = self.process.timers[clocks.timer].progress {
                state.set(progress, f64::from(mark));
            }
        }
        self.runner.state.refresh();
        self.runner.state.checkpoint();
        Ok(())
    }

    /// Whether the clocks are all new at the end of an instant.
    #[inline]
    pub fn renews(&mut self, due: Due) -> Result<bool, Box<Trouble>> {
        if self.clocking.general.is_empty() {
            return Ok(true);
        }
        let has_turned = (due.calendars.iter()).any(|timer| self.process.turn(*timer).is_some());
        match self.compare_ages(due) {
            // A clock that the turn has stopped in some other way than by its `while` may be due.
            Err(kind @ TroubleKind::Interrupted(_)) if has_turned => Err(self.trouble(kind)),
            Err(_) if self.is_stopped() => Ok(true),
            ages => ages.map_err(|kind| self.trouble(kind)),
        }
    }

    fn compare_ages(&mut self, due: Due) -> Result<bool, TroubleKind> {
        let (clocking, state) = (self.clocking, &self.runner.state);
        let (mut old, mut fresh, mut steady) = (Vec::new(), Vec::new(), Vec::new());
        for clocks in self.general_clocks().map_err(TroubleKind::Fault)? {
            match clocking.digit(self.process, state, clocks) {
                0 => fresh.push(clocks.timer),
                mark if mark == mark_for(clocks.pace) => steady.push(clocks),
                _ => {}
            }
        }
        let interrupted = clocking.general.iter().copied().filter(|timer| {
            let running = steady.iter().filter(|clocks| clocks.timer == *timer);
            self.marked(*timer) > running.map(|clocks| clocks.count).sum()
        });
        let interrupted: Vec<usize> = interrupted.collect();
        if !interrupted.is_empty() {
            return Err(TroubleKind::Interrupted(interrupted));
        }
        old.extend(steady.iter().map(|clocks| clocks.timer));
        if let Some(phase) = &clocking.phase {
            // When a fixed clock runs out, the time left to the next occasion is known again.
            let may_restart = old.is_empty() && !fresh.is_empty();
            let later = || phase.later(state, due.age.filter(|_| may_restart)?);
            match due.new_phase.or_else(later) {
                Some(new) => {
                    self.runner.state.set(phase.variable, new);
                    fresh.extend(&clocking.calendars);
                }
                None => old.extend(&clocking.calendars),
            }
        }
        if old.is_empty() || fresh.is_empty() {
            return Ok(old.is_empty());
        }
        old.dedup();
        fresh.dedup();
        Err(TroubleKind::MixedAges { old, fresh })
    }

    /// How many clocks of a timer bear a mark, wherever their tokens are.
    fn marked(&self, timer: usize) -> u32 {
        let (process, state) = (self.process, &self.runner.state);
        let places = match (&process.timers[timer].action, process.owner(timer)) {
            (Action::Deliver(store), _) => process.stores[*store].orders.into_iter().collect(),
            (_, Some(unit)) => process.places_of(unit),
            _ => {
                let progress = process.timers[timer].progress;
                return u32::from(progress.is_some_and(|mark| state.value(mark) != 0.0));
            }
        };
        let runs = places.iter().flat_map(|place| {
            let runs = state.line(place.line).iter();
            runs.filter(|run| run.place == place.count && run.tag > STAGE_BITS)
        });
        runs.filter(|run| self.clocking.digit_of(timer, run.tag) != 0)
            .map(|run| run.count)
            .sum()
    }

    /// Adds a group for the clocks of each law, and one for the earliest fixed time.
    pub fn fire_general_clocks(&mut self, batch: &mut Batch) {
        let (clocking, stride) = (self.clocking, self.packing.words);
        let phase = clocking.phase.as_ref();
        let occasion = phase.map(|phase| phase.next_occasion(&self.runner.state));
        let (mut earliest, mut random) = (occasion.map_or(f64::INFINITY, |o| o.0), Vec::new());
        for clocks in self.general_clocks().unwrap_or_default() {
            if let Treatment::General(law) = clocking.treatments[clocks.timer] {
                match law.fixed_time() {
                    Some(time) => earliest = earliest.min(time / clocks.pace),
                    None => random.push((law, clocks)),
                }
            }
        }
        let ends = random.iter().map(|(law, c)| law.support().1 / c.pace);
        let latest = ends.fold(f64::INFINITY, f64::min);
        for (distribution, clocks) in random {
            let trigger = Trigger {
                fired: Some(clocks),
                due: Due::default(),
                weight: 1.0,
            };
            let can_fire = distribution.support().0 / clocks.pace < latest.min(earliest);
            let resolved = can_fire.then(|| self.resolve(trigger, batch));
            let pace = clocks.pace;
            let cause = Cause::Clocks(PacedLaw { distribution, pace }, clocks.count);
            batch.close(cause, stride, resolved.unwrap_or(Ok(())));
        }
        if earliest.is_finite() {
            let occasion = occasion.filter(|occasion| is_due(occasion.0, earliest));
            let due = Due {
                age: Some(earliest),
                calendars: occasion.map_or(&[], |occasion| occasion.1),
                new_phase: occasion.map(|occasion| occasion.2),
            };
            let resolved = (earliest < latest).then(|| self.resolve(Trigger::within(due), batch));
            let distribution = Distribution {
                family: Family::Fixed,
                arguments: [earliest, 0.0, 0.0],
            };
            let pace = 1.0;
            let cause = Cause::Clocks(PacedLaw { distribution, pace }, 1);
            batch.close(cause, stride, resolved.unwrap_or(Ok(())));
        }
    }
}
