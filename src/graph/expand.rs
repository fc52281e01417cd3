//! Lists the successors of a state.

use std::ops::Range;

use super::batch::{Batch, Cause, TroubleKind};
use super::clocking::Treatment;
use super::due::Due;
use super::turns::can_follow;
use super::vanishing::{Resolved, Resolver, Trigger};
use crate::process::{Clocks, Run};

impl<'a, 'p: 'a> Resolver<'a, 'p> {
    /// Adds the group of the first instant. The runner must be new.
    pub fn begin(&mut self, batch: &mut Batch) {
        let clocking = self.clocking;
        let at_once = |timer: &usize| matches!(clocking.treatments[*timer], Treatment::Calendar { first, .. } if first == 0.0);
        let calendars: Vec<usize> = clocking.calendars.iter().copied().filter(at_once).collect();
        let due = Due {
            age: None,
            calendars: &calendars,
            new_phase: Some(0.0),
        };
        self.resolve_due(Cause::TimeZero, due, batch);
    }

    /// Makes a packed state the one that instants begin in.
    #[inline]
    pub fn load(&mut self, words: &[u64], tail: &[u8]) {
        self.runner.roll_back();
        (self.packing).unpack(words, tail, self.process, &mut self.runner.state);
        words.clone_into(&mut self.source);
    }

    /// Adds the groups of the loaded state. `occasions` are the sets of calendars that are due
    /// together.
    #[inline]
    pub fn expand(&mut self, occasions: &[Vec<usize>], batch: &mut Batch) {
        if let Some(survey) = &mut self.paths.survey {
            survey.look_at(&self.runner.state);
        }
        let stride = self.packing.words;
        if self.is_stopped() {
            batch.close(Cause::Rates, stride, Ok(()));
            for kind in 0..occasions.len() {
                self.push_outcome(1.0, None, true, batch);
                batch.close(Cause::Occasion(kind), stride, Ok(()));
            }
            return;
        }
        let resolved = self.fire_exponential_clocks(0..self.process.timers.len(), batch);
        let resolved = resolved.and_then(|()| self.make_loose_turns(batch));
        batch.close(Cause::Rates, stride, resolved);
        if !self.clocking.general.is_empty() {
            self.fire_general_clocks(batch);
        }
        self.resolve_occasions(occasions, batch);
    }

    #[inline]
    pub fn resolve_occasions(&mut self, occasions: &[Vec<usize>], batch: &mut Batch) {
        let next_turns = self
            .clocking
            .next_turns
            .as_ref()
            .filter(|_| !occasions.is_empty());
        let following = next_turns.map(|own| own.after(&self.runner));
        for (kind, calendars) in occasions.iter().enumerate() {
            if (following.as_ref()).is_some_and(|sets| !can_follow(sets, calendars, &self.runner)) {
                batch.close(Cause::Occasion(kind), self.packing.words, Ok(()));
                continue;
            }
            let due = Due {
                calendars,
                ..Due::default()
            };
            self.resolve_due(Cause::Occasion(kind), due, batch);
        }
    }

    #[inline]
    fn make_loose_turns(&mut self, batch: &mut Batch) -> Resolved {
        let clocking = self.clocking;
        let next_turns = clocking
            .next_turns
            .iter()
            .filter(|_| clocking.has_loose_turns);
        for own in next_turns {
            for calendars in own.after(&self.runner) {
                let due = Due {
                    calendars,
                    ..Due::default()
                };
                self.resolve(Trigger::within(due), batch)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn is_stopped(&mut self) -> bool {
        let state = &self.runner.state;
        (self.stop)
            .is_some_and(|stop| stop.evaluate(|v| state.value(v), &mut self.scratch) == 1.0.into())
    }

    fn resolve_due(&mut self, cause: Cause, due: Due, batch: &mut Batch) {
        let resolved = self.resolve(Trigger::within(due), batch);
        batch.close(cause, self.packing.words, resolved);
    }

    #[inline]
    pub fn fire_exponential_clocks(
        &mut self,
        mut timers: Range<usize>,
        batch: &mut Batch,
    ) -> Resolved {
        let clocking = self.clocking;
        let mut running = std::mem::take(&mut self.running);
        running.clear();
        self.paths.steps.clear();
        let marked = match clocking.general.is_empty() {
            true => Ok(()),
            false => self.mark_clocks(),
        };
        let listed = marked.and_then(|()| {
            timers.try_for_each(|timer| self.runner.running_clocks(timer, |c| running.push(c)))
        });
        listed.map_err(|fault| self.trouble(TroubleKind::Fault(fault)))?;
        for &clocks in &running {
            let rate = match clocking.treatments[clocks.timer] {
                Treatment::Rate(rate) => self.runner.rate(clocks.timer, rate).map_err(|fault| {
                    self.paths.steps.clear();
                    self.trouble(TroubleKind::Fault(fault))
                })?,
                Treatment::Stages { count, rate } => {
                    let stage = clocking.digit(self.process, &self.runner.state, clocks);
                    if stage + 1 < count {
                        self.next_stage(clocks, stage + 1, rate * clocks.pace, batch)?;
                        continue;
                    }
                    rate
                }
                _ => continue,
            };
            if rate > 0.0 {
                let trigger = Trigger {
                    fired: Some(clocks),
                    due: Due::default(),
                    weight: clocks.pace * f64::from(clocks.count),
                };
                let start = (batch.outcomes.len(), batch.signals.len());
                self.resolve(trigger, batch)?;
                batch.scale_from(start, clocks.timer as u32, rate);
            }
        }
        self.running = running;
        Ok(())
    }

    fn next_stage(&mut self, clocks: Clocks, stage: u32, rate: f64, batch: &mut Batch) -> Resolved {
        let ordered = (clocks.run).is_some_and(|(place, _)| self.process.lines[place.line].ordered);
        let (choices, weight) = match ordered {
            true => (clocks.count, rate),
            false => (1, rate * f64::from(clocks.count)),
        };
        let renews = self.renews(Due::default())?;
        for skipped in 0..choices {
            let state = &mut self.runner.state;
            if let Some((place, index)) = clocks.run {
                let run = state.line(place.line)[index];
                let tag = self.clocking.with_digit(clocks.timer, run.tag, stage);
                let count = 1;
                state.replace(place.line, index, skipped, Run { tag, count, ..run });
            } else if let Some(progress) = self.process.timers[clocks.timer].progress {
                state.set(progress, f64::from(stage));
            }
            self.push_outcome(weight, Some(clocks.timer as u32), renews, batch);
            self.runner.roll_back();
        }
        Ok(())
    }
}
