//! Calendars and clocks of fixed length that are due at one instant, in the order of declaration.

use super::calendar::is_due;
use super::clocking::{Clocking, Treatment};
use crate::process::{Clocks, Fault, Runner};

#[derive(Clone, Copy, Debug, Default)]
pub struct Due<'a> {
    /// The age of the marked clocks, where it is a fixed time that some of them have.
    pub age: Option<f64>,
    /// Their timers, in rising order.
    pub calendars: &'a [usize],
    /// Where calendars run as one clock of fixed length: its phase, if it starts afresh.
    pub new_phase: Option<f64>,
}

/// Progress through the calendars that are due at one instant.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// The next calendar to take its turn.
    pub calendar: usize,
    /// How many more clocks the one before it may fire.
    pub left: u32,
}

impl Due<'_> {
    #[inline]
    pub fn next(
        self,
        runner: &Runner,
        clocking: &Clocking,
        paused_by_turn: &[usize],
        cursor: &mut Cursor,
    ) -> Result<Option<Clocks>, Fault> {
        if self.age.is_none() && self.calendars.is_empty() {
            return Ok(None);
        }
        let fixed = self.first_fixed(runner, clocking, paused_by_turn)?;
        loop {
            let turn = cursor.calendar - usize::from(cursor.left > 0);
            let timer = match self.calendars.get(turn) {
                Some(timer) if fixed.is_none_or(|fixed| *timer < fixed.timer) => *timer,
                _ => return Ok(fixed),
            };
            if runner.process.turn(timer).is_some() {
                (cursor.calendar, cursor.left) = (turn + 1, 0);
                continue;
            }
            let (mut first, mut count) = (None, 0);
            runner.running_clocks(timer, |clocks| {
                first = first.or(Some(clocks));
                count += clocks.count;
            })?;
            // Tokens that arrive after a calendar has taken its turn wait for its next occasion.
            let left = if cursor.left > 0 { cursor.left } else { count };
            cursor.calendar = turn + 1;
            cursor.left = first.map_or(0, |_| left - 1);
            if first.is_some() {
                return Ok(first);
            }
        }
    }

    /// A clock that runs out just as a turn pauses it still fires.
    fn first_fixed(
        self,
        runner: &Runner,
        clocking: &Clocking,
        paused_by_turn: &[usize],
    ) -> Result<Option<Clocks>, Fault> {
        let mut first = None;
        for &timer in &clocking.general {
            if let (None, Some(age), Treatment::General(law)) =
                (first, self.age, clocking.treatments[timer])
                && let Some(time) = law.fixed_time()
            {
                let look_at = |clocks: Clocks| {
                    let mark = clocking.digit(runner.process, &runner.state, clocks);
                    let steady = mark == super::clocking::mark_for(clocks.pace);
                    if steady && is_due(time / clocks.pace, age) {
                        first = first.or(Some(clocks));
                    }
                };
                match paused_by_turn.contains(&timer) {
                    true => runner.held_clocks(timer, look_at),
                    false => runner.running_clocks(timer, look_at)?,
                }
            }
        }
        Ok(first)
    }
}
