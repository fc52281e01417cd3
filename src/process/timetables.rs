//! Timetables: variables that follow the clock alone, such as a shift or a load profile.
//!
//! Each is changed by calendar timers whose action is a [`Turn`]. The turns that are due at one
//! instant come first in it, and are one step.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashSet;

use super::{
    Action, Clocks, Driver, Gate, Holder, Node, Per, Process, Question, Runner, Step, Timer,
};

/// What an occasion of its calendar does to a timetable.
#[derive(Clone, Debug)]
pub struct Turn {
    /// The variable that says where the timetable stands.
    pub position: Node,
    pub change: Change,
}

#[derive(Clone, Debug)]
pub enum Change {
    To(i32),
    /// Only the first occasion of the calendar counts. The timer's guard then turns false.
    OnceTo(i32),
    /// To the next row of a profile, or from the last to the first. A row holds a value for each
    /// of the variables `digits`.
    Next {
        digits: Vec<Node>,
        rows: Arc<[i32]>,
    },
}

impl Change {
    /// After how many occasions it does the same again. `None` if it never does.
    pub fn occasions_in_a_cycle(&self) -> Option<usize> {
        match self {
            Change::To(_) => Some(1),
            Change::OnceTo(_) => None,
            Change::Next { digits, rows } => Some(rows.len() / digits.len()),
        }
    }
}

impl Turn {
    /// The variables that it sets.
    pub fn variables(&self) -> impl Iterator<Item = Node> + '_ {
        let digits = match &self.change {
            Change::Next { digits, .. } => &digits[..],
            Change::To(_) | Change::OnceTo(_) => &[],
        };
        std::iter::once(self.position).chain(digits.iter().copied())
    }

    pub fn occasions_in_a_cycle(&self) -> Option<usize> {
        self.change.occasions_in_a_cycle()
    }

    /// Calls `set` with the new value of each variable.
    #[inline]
    pub fn apply(&self, position: f64, mut set: impl FnMut(Node, f64)) {
        match &self.change {
            Change::To(next) | Change::OnceTo(next) => set(self.position, f64::from(*next)),
            Change::Next { digits, rows } => {
                let next = position as usize + 1;
                let next = if next * digits.len() < rows.len() {
                    next
                } else {
                    0
                };
                set(self.position, next as f64);
                for (digit, value) in std::iter::zip(digits, &rows[next * digits.len()..]) {
                    set(*digit, f64::from(*value));
                }
            }
        }
    }

    /// The same over other variables.
    pub fn rewired(&self, new: impl Fn(Node) -> Node) -> Turn {
        let mut turn = self.clone();
        turn.position = new(turn.position);
        if let Change::Next { digits, .. } = &mut turn.change {
            digits.iter_mut().for_each(|digit| *digit = new(*digit));
        }
        turn
    }
}

impl Process {
    #[inline]
    pub fn turn(&self, timer: usize) -> Option<&Turn> {
        match &self.timers[timer].action {
            Action::Turn(turn) => Some(turn),
            _ => None,
        }
    }

    /// The timers of the timetables, in rising order.
    pub fn turn_timers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.timers.len()).filter(|timer| self.turn(*timer).is_some())
    }

    /// The variables that say where the timetables stand.
    pub fn positions(&self) -> Vec<Node> {
        let turns = self.turn_timers().filter_map(|timer| self.turn(timer));
        let mut positions: Vec<Node> = turns.map(|turn| turn.position).collect();
        positions.dedup();
        positions
    }

    /// The values of its longest profile; one, if it has none.
    pub fn longest_profile(&self) -> usize {
        let turns = self.turn_timers().filter_map(|timer| self.turn(timer));
        turns
            .filter_map(Turn::occasions_in_a_cycle)
            .max()
            .unwrap_or(1)
    }

    /// The time after which what a calendar does repeats itself: for a profile, that of all its
    /// values. `None` if it is no calendar, or acts only once.
    pub fn cycle(&self, timer: usize) -> Option<f64> {
        let occasions = self
            .turn(timer)
            .map_or(Some(1), Turn::occasions_in_a_cycle)?;
        Some(self.calendar(timer)?.1 * occasions as f64)
    }
}

impl Process {
    /// The nodes that its gates read. A timetable that the plant reads has a variable among them.
    pub fn nodes_read(&self) -> HashSet<Node> {
        let guards = self
            .turn_timers()
            .flat_map(|timer| self.timers[timer].holder.counts());
        let guards: HashSet<Node> = guards.collect();
        let gates =
            std::iter::zip(&self.gates, (0..).map(Node)).filter(|own| !guards.contains(&own.1));
        gates.flat_map(|own| own.0.operands()).collect()
    }

    /// The process with the timetables stopped that neither it nor a question reads, such as a
    /// price where the question is about availability.
    pub fn without_unread_timetables(&self, question: &Question) -> Cow<'_, Process> {
        if self.turn_timers().next().is_none() {
            return Cow::Borrowed(self);
        }
        let mut read = self.nodes_read();
        let of_terms = question
            .reward_terms()
            .iter()
            .flat_map(|(_, term)| match &term.per {
                Per::Entering(condition) => vec![&term.amount, condition],
                _ => vec![&term.amount],
            });
        for gate in of_terms
            .chain(question.stop())
            .flat_map(|formula| &formula.gates)
        {
            if let Gate::Variable(variable) = gate {
                read.insert(*variable);
            }
        }
        let is_unread = |timer: &Timer| matches!(&timer.action, Action::Turn(turn) if !turn.variables().any(|own| read.contains(&own)));
        let mut process = self.clone();
        // The other timers keep their numbers.
        while process.timers.pop_if(|timer| is_unread(timer)).is_some() {}
        for timer in process.timers.iter_mut().filter(|timer| is_unread(timer)) {
            timer.switch_off();
        }
        Cow::Owned(process)
    }
}

impl Runner<'_> {
    /// Whether a timer is that of a timetable, and has a turn to make.
    #[inline]
    pub fn can_turn(&self, timer: usize) -> bool {
        self.process
            .turn(timer)
            .is_some_and(|turn| match turn.change {
                Change::OnceTo(next) => self.state.value(turn.position) < f64::from(next),
                Change::To(_) | Change::Next { .. } => true,
            })
    }

    /// Makes the turns among these timers, as one step. Gives the first of them, if there is one.
    /// Follow this with [`Runner::advance`] until it gives `false`.
    #[inline]
    pub fn turn(&mut self, timers: &[usize], driver: &mut impl Driver) -> Option<usize> {
        let (process, mut first) = (self.process, None);
        for &timer in timers {
            if let (Some(turn), true) = (process.turn(timer), self.can_turn(timer)) {
                self.make_turn(turn);
                first = first.or(Some(timer));
            }
        }
        // What the turn sets off is priced at the new values.
        let step = Step::Timer(first?);
        self.state.refresh();
        driver.begin(&self.state, step);
        first
    }

    /// Moves a profile on by some steps at once.
    #[inline]
    pub fn skip_turns(&mut self, timer: usize, steps: usize) {
        if let (Some(turn), 1..) = (self.process.turn(timer), steps) {
            let before_last = self.state.value(turn.position) as usize + steps - 1;
            let position = before_last % turn.occasions_in_a_cycle().unwrap_or(1);
            turn.apply(position as f64, |variable, value| {
                self.state.set(variable, value)
            });
        }
    }

    #[inline]
    pub(super) fn make_turn(&mut self, turn: &Turn) {
        let position = self.state.value(turn.position);
        turn.apply(position, |variable, value| self.state.set(variable, value));
    }

    /// Calls `each` with the clocks of a timer that would run but for its `while`.
    pub fn held_clocks(&self, timer: usize, mut each: impl FnMut(Clocks)) {
        let mut found = |run, count, pace| {
            each(Clocks {
                timer,
                run,
                count,
                pace,
            })
        };
        match &self.process.timers[timer].holder {
            Holder::State { guard } if self.state.value(*guard) == 1.0 => found(None, 1, 1.0),
            Holder::State { .. } => {}
            Holder::Tokens(places) => {
                for &(place, pace) in places {
                    let runs = self.state.line(place.line).iter().enumerate();
                    for (index, run) in runs.filter(|run| run.1.place == place.count) {
                        found(Some((place, index)), run.count, pace);
                    }
                }
            }
        }
    }
}
