//! Keeps the clocks in step with the state, looking only at what has changed.

use super::driver::Token;
use super::model::{ClockKind, Concern};
use super::path::Path;
use crate::process::{Clocks, Fault, Holder, Place, Run, Tag};

/// The schedule counts anew from the present once a duration would lose this many digits.
pub const DIGITS_LOST: f64 = 1e6;

impl Path<'_> {
    /// Notes the timers that the latest changes concern.
    #[inline]
    pub(super) fn take_changes(&mut self) {
        let model = self.driver.model;
        let tracking = self.excursion.is_tracked;
        if let Some(recorder) = &mut self.driver.recorder {
            recorder.note(&self.runner.state, None);
            recorder.changes_seen = 0;
        }
        self.runner.commit(|node, earlier| {
            for concern in model.concerns_of.of(node.index()) {
                match model.concerns[concern] {
                    Concern::Rate(timer) => self.stale_rates.insert(timer as usize),
                    Concern::Clocks(timer) => self.stale_clocks.insert(timer as usize),
                    Concern::Tokens(timer) => self.pauses.list(model, timer as usize),
                    Concern::Pause(pause) => self.stale_pauses.insert(pause as usize),
                }
            }
            if tracking && model.is_lasting[node.index()] {
                self.excursion.note(node, earlier);
            }
        });
    }

    /// Brings the clocks that are not exponential up to date with a settled state.
    #[inline]
    pub(super) fn update_clocks(&mut self) -> Result<(), Fault> {
        self.take_changes();
        if self.pauses.are_asleep && self.pauses.sleepless > 0 {
            self.wake_shifts();
        }
        self.spread_pauses();
        self.follow_tokens()?;
        while let Some(timer) = self.stale_clocks.pop_first() {
            let model = self.driver.model;
            if model.pacing.timer(timer).is_member {
                for (place, _) in model.pacing.places(timer) {
                    for index in 0..self.runner.state.line(place.line).len() {
                        self.pace_token(self.runner.state.line(place.line)[index].tag)?;
                    }
                }
                continue;
            }
            let definition = &model.process.timers[timer];
            match (model.kinds[timer], &definition.holder) {
                (ClockKind::Rate(_) | ClockKind::Immediate, _) => {}
                (ClockKind::Level(tank), _) => self.update_tank(tank)?,
                (ClockKind::Calendar { period, .. }, _) => self.update_calendar(timer, period)?,
                (_, Holder::State { guard }) => {
                    let pace = self.total_pace(timer)?;
                    let state = &mut self.runner.state;
                    if let Some(progress) = definition.progress
                        && state.value(progress) == 0.0
                    {
                        self.driver.schedule.unwind(timer);
                        state.set(progress, state.value(*guard));
                    }
                    if pace > 0.0 || !self.spares(timer) {
                        self.driver.run_clock(timer, timer, pace);
                    }
                }
                (_, Holder::Tokens(_)) => {}
            }
        }
        Ok(())
    }

    /// Rates are read only in states in which time passes. The clock of an exponential timer
    /// keeps its progress through a change of rate (Gibson and Bruck, 2000).
    #[inline]
    pub fn update_rates(&mut self) -> Result<(), Fault> {
        while let Some(timer) = self.stale_rates.pop_first() {
            let mut pace = self.total_pace(timer)?;
            if let (ClockKind::Rate(rate), true) = (self.driver.model.kinds[timer], pace > 0.0) {
                pace *= self.runner.rate(timer, rate)?;
            }
            if pace * self.driver.schedule.now.high > 16.0 * DIGITS_LOST * self.crowd {
                self.driver.rebase();
            }
            self.driver.run_clock(timer, timer, pace);
        }
        Ok(())
    }

    /// The sum of the paces of a timer's clocks.
    #[inline]
    fn total_pace(&self, timer: usize) -> Result<f64, Fault> {
        let mut total = 0.0;
        match &self.runner.process.timers[timer].holder {
            Holder::State { .. } => self.runner.running_clocks(timer, |_| total = 1.0)?,
            Holder::Tokens(places) => {
                let counts = places.iter();
                total = (counts.map(|(place, pace)| pace * self.runner.state.value(place.count)))
                    .fold(0.0, |sum, pace| sum + pace);
                if total > 0.0 && !self.is_unpaused(timer)? {
                    total = 0.0;
                }
            }
        }
        Ok(total)
    }

    #[inline]
    fn is_unpaused(&self, timer: usize) -> Result<bool, Fault> {
        let only_while = self.driver.model.pacing.timer(timer).only_while;
        match self.runner.state.value(only_while) {
            flag if flag.is_nan() => Err(Fault::UndefinedGuard { timer }),
            flag => Ok(flag != 0.0),
        }
    }

    /// A calendar is in the schedule only while it has something to fire.
    fn update_calendar(&mut self, timer: usize, period: f64) -> Result<(), Fault> {
        if self.total_pace(timer)? == 0.0 {
            self.driver.schedule.unwind(timer);
        } else if self.driver.schedule.clocks[timer].pace == 0.0 {
            let slack = self.driver.slack().max(f64::MIN_POSITIVE);
            let wait = match timer < self.turn {
                true => slack.max(1e-300 * period),
                false => -slack,
            };
            let due = self.driver.occasion(timer, period, wait);
            self.driver.schedule.set_due(timer, 1.0, due);
        }
        Ok(())
    }

    /// Gives tokens that have moved the paces of their new places, and new ones their clocks.
    #[inline]
    fn follow_tokens(&mut self) -> Result<(), Fault> {
        let mut arrivals = std::mem::take(&mut self.arrivals);
        self.runner.state.swap_arrivals(&mut arrivals);
        if let Some(recorder) = &mut self.driver.recorder {
            recorder.arrivals_seen = 0;
        }
        for arrival in arrivals.iter().filter(|arrival| arrival.tag != 0) {
            if let Some(token) = &mut self.driver.tokens[arrival.tag as usize] {
                (token.place, token.index) = (arrival.place, arrival.index);
            }
        }
        for arrival in &arrivals {
            if arrival.tag != 0 {
                self.pace_token(arrival.tag)?;
            } else if let Some(family) = self.driver.model.family_at[arrival.place.count.index()] {
                self.name_tokens(arrival.place, family, arrivals.len())?;
            }
        }
        arrivals.clear();
        self.arrivals = arrivals;
        Ok(())
    }

    /// Tags the tokens of a place that have no tag. Tokens join a line of one place at its end, so
    /// there they are among the last `recent` runs.
    #[inline]
    pub(super) fn name_tokens(
        &mut self,
        place: Place,
        family: usize,
        recent: usize,
    ) -> Result<(), Fault> {
        let length = self.runner.state.line(place.line).len();
        let first = match self.runner.process.lines[place.line].places.len() {
            1 => length.saturating_sub(recent),
            _ => 0,
        };
        for start in (first..length).rev() {
            let runs = self.runner.state.line_mut(place.line);
            let run = runs[start];
            if run.tag != 0 || run.place != place.count {
                continue;
            }
            if run.count > 1 {
                let singles = std::iter::repeat_n(Run { count: 1, ..run }, run.count as usize);
                runs.splice(start..=start, singles);
            }
            for index in start..start + run.count as usize {
                let tag = self.driver.new_tag(family);
                self.driver.tokens[tag] = Some(Token { place, index });
                self.runner.state.line_mut(place.line)[index].tag = tag as Tag;
                self.pace_token(tag as Tag)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn pace_token(&mut self, tag: Tag) -> Result<(), Fault> {
        let (model, first) = (self.driver.model, tag as usize);
        let Some(token) = self.driver.tokens[first] else {
            return Ok(());
        };
        let first_timer = self.driver.schedule.clocks[first].timer as usize;
        for (slot, &timer) in (first..).zip(model.pacing.family(first_timer)) {
            let timer = timer as usize;
            let has_clock = model.pacing.timer(timer).is_member
                && self.driver.schedule.clocks[slot].ticket == 0;
            let mut places = model.pacing.places(timer).iter();
            let pace = match places.find(|entry| has_clock && entry.0 == token.place) {
                Some((_, pace)) if self.is_unpaused(timer)? => *pace,
                _ => 0.0,
            };
            let is_paused = pace == 0.0
                && self.driver.schedule.is_ready(slot)
                && model.has_timetables
                && model.is_paused_in(timer, token.place);
            if !(is_paused && self.spares(slot)) {
                self.driver.run_clock(slot, timer, pace);
            }
        }
        Ok(())
    }

    /// Who holds the clock in a slot; for an exponential timer, one of its holders by chance.
    #[inline]
    pub(super) fn holder(&mut self, slot: usize, timer: usize) -> Clocks {
        let model = self.driver.model;
        let run = match (model.pacing.places(timer), model.member[timer]) {
            ([], _) => None,
            (_, Some((_, index))) => self.find_token(slot - index),
            (places, None) => self.pick_token(timer, places),
        };
        Clocks {
            timer,
            run: run.map(|(place, index)| (place, self.move_to_end(place, index))),
            count: 1,
            pace: 1.0,
        }
    }

    #[inline]
    fn find_token(&self, tag: usize) -> Option<(Place, usize)> {
        let Token { place, index } = self.driver.tokens[tag]?;
        let runs = self.runner.state.line(place.line);
        let is_it = |run: &Run| run.tag == tag as Tag;
        match runs.get(index) {
            Some(run) if is_it(run) => Some((place, index)),
            _ => Some((place, runs.iter().position(is_it)?)),
        }
    }

    #[inline]
    fn pick_token(&mut self, timer: usize, places: &[(Place, f64)]) -> Option<(Place, usize)> {
        let state = &self.runner.state;
        if let [(place, _)] = places
            && state.line(place.line).len() == 1
        {
            return Some((*place, 0));
        }
        let share = |(place, pace): &(Place, f64)| pace * state.value(place.count);
        let mut mark = self.driver.choice(Some(timer)) * places.iter().map(share).sum::<f64>();
        let mut chosen = None;
        for entry in places.iter().filter(|entry| share(entry) > 0.0) {
            chosen = Some((entry.0, (mark / entry.1) as u32));
            mark -= share(entry);
            if mark < 0.0 {
                break;
            }
        }
        let (place, skipped) = chosen?;
        let (runs, count) = (state.line(place.line), state.count(place));
        let mut skipped = skipped.min(count - 1);
        if runs.len() == count as usize && self.runner.process.lines[place.line].places.len() == 1 {
            return Some((place, skipped as usize));
        }
        let index = runs.iter().position(|run| {
            let here = if run.place == place.count {
                run.count
            } else {
                0
            };
            let passed = skipped.checked_sub(here);
            skipped = passed.unwrap_or(0);
            passed.is_none()
        })?;
        Some((place, index))
    }

    /// Where order means nothing, a token leaves from the end, at a cost that the length of the
    /// line does not raise.
    #[inline]
    fn move_to_end(&mut self, place: Place, index: usize) -> usize {
        let last = self.runner.state.line(place.line).len() - 1;
        if index == last || self.runner.process.lines[place.line].ordered {
            return index;
        }
        let runs = self.runner.state.line_mut(place.line);
        runs.swap(index, last);
        if let Some(token) = &mut self.driver.tokens[runs[index].tag as usize] {
            token.index = index;
        }
        last
    }
}
