//! Lists all that can happen next in a state.

use super::batch::{Batch, Cause, TroubleKind};
use super::clocking::Treatment;
use super::due::Due;
use super::instant::{Beginning, Played, Player};
use crate::process::{Clocks, Run};

impl<'a, 'p: 'a> Player<'a, 'p> {
    /// Adds the group of the first instant. The runner must be new.
    pub fn begin(&mut self, batch: &mut Batch) {
        let clocking = &self.space.clocking;
        let at_once = |timer: &usize| matches!(clocking.treatments[*timer], Treatment::Calendar { first, .. } if first == 0.0);
        let calendars: Vec<usize> = clocking.calendars.iter().copied().filter(at_once).collect();
        let due = Due {
            age: None,
            calendars: &calendars,
            calendars_restart: true,
        };
        self.play_due(Cause::TimeZero, due, batch);
    }

    /// Adds the groups of a state. `occasions` are the sets of calendars that are due together.
    #[inline]
    pub fn expand(&mut self, state: u32, occasions: &[Vec<usize>], batch: &mut Batch) {
        self.runner.roll_back();
        self.space.load(self.process, state, &mut self.runner.state);
        self.source = Some(state);
        if let Some(survey) = &mut self.script.survey {
            survey.look_at(&self.runner.state);
        }
        let stride = self.space.packing.words;
        if self.is_stopped() {
            batch.close(Cause::Rates, stride, Ok(()));
            for kind in 0..occasions.len() {
                self.push_outcome(1.0, None, true, batch);
                batch.close(Cause::Occasion(kind), stride, Ok(()));
            }
            return;
        }
        let played = self.fire_exponential_clocks(batch);
        batch.close(Cause::Rates, stride, played);
        if !self.space.clocking.aged.is_empty() {
            self.fire_aged_clocks(batch);
        }
        for (kind, calendars) in occasions.iter().enumerate() {
            let due = Due {
                calendars,
                ..Due::default()
            };
            self.play_due(Cause::Occasion(kind), due, batch);
        }
    }

    #[inline]
    pub fn is_stopped(&mut self) -> bool {
        let state = &self.runner.state;
        (self.stop).is_some_and(|stop| stop.evaluate(|v| state.value(v), &mut self.scratch) == 1.0)
    }

    fn play_due(&mut self, cause: Cause, due: Due, batch: &mut Batch) {
        let beginning = Beginning {
            fired: None,
            due,
            weight: 1.0,
        };
        let played = self.play(beginning, batch);
        batch.close(cause, self.space.packing.words, played);
    }

    #[inline]
    fn fire_exponential_clocks(&mut self, batch: &mut Batch) -> Played {
        let clocking = &self.space.clocking;
        let mut running = std::mem::take(&mut self.running);
        running.clear();
        self.script.steps.clear();
        let marked = match clocking.aged.is_empty() {
            true => Ok(()),
            false => self.mark_clocks(),
        };
        let listed = marked.and_then(|()| {
            (0..clocking.treatments.len())
                .try_for_each(|timer| self.runner.running_clocks(timer, |c| running.push(c)))
        });
        listed.map_err(|fault| self.trouble(TroubleKind::Fault(fault)))?;
        for &clocks in &running {
            let rate = match clocking.treatments[clocks.timer] {
                Treatment::Rate(rate) => self.runner.rate(clocks.timer, rate).map_err(|fault| {
                    self.script.steps.clear();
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
                let beginning = Beginning {
                    fired: Some(clocks),
                    due: Due::default(),
                    weight: clocks.pace * f64::from(clocks.count),
                };
                let start = (batch.outcomes.len(), batch.sightings.len());
                self.play(beginning, batch)?;
                batch.scale_from(start, clocks.timer as u32, rate);
            }
        }
        self.running = running;
        Ok(())
    }

    fn next_stage(&mut self, clocks: Clocks, stage: u32, rate: f64, batch: &mut Batch) -> Played {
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
                let tag = self.space.clocking.with_digit(clocks.timer, run.tag, stage);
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
