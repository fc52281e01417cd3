//! Tanks: levels that move between two ends at a rate that the state decides.
//!
//! The state tells only whether a level is at an end. The level itself is the driver's, like the
//! progress of a clock: it fires a tank's timer when the level arrives at that timer's end.

use super::{Formula, Gate, Law, Node, Per, Process, Question, Runner};

#[derive(Clone, Copy, Debug)]
pub struct Tank {
    pub size: f64,
    pub start: f64,
    pub flow: Node,
    /// A variable that stays 0. It marks the place of the level in the amounts of rewards, which
    /// are linear in it.
    pub level: Node,
    /// By [`End`], the variable that is 1 while the level is there.
    pub is_at: [Node; 2],
}

/// A tank has a timer for each, and that of the top follows that of the bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    Bottom,
    Top,
}

impl Process {
    /// Each with the timer of its bottom.
    pub fn tanks(&self) -> impl Iterator<Item = (usize, Tank)> + '_ {
        (self.timers.iter().enumerate()).filter_map(|(index, timer)| match timer.law {
            Law::Level(tank, End::Bottom) => Some((index, tank)),
            _ => None,
        })
    }
}

impl Formula {
    pub fn variables(&self) -> impl Iterator<Item = Node> + '_ {
        self.gates.iter().filter_map(|gate| match gate {
            Gate::Variable(variable) => Some(*variable),
            _ => None,
        })
    }
}

impl Question {
    /// All that it reads of the state.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let of_terms = self.reward_terms().iter().flat_map(|(_, term)| {
            let entered = match &term.per {
                Per::Entering(condition) => Some(condition),
                Per::Hour | Per::Signal(_) => None,
            };
            entered.into_iter().chain([&term.amount])
        });
        of_terms.chain(self.stop())
    }
}

impl Runner<'_> {
    /// A level leaves its end only as time passes: within an instant the flow may turn back.
    #[inline]
    pub(super) fn let_levels_leave(&mut self) {
        for tank in &self.tanks {
            let flow = self.state.value(tank.flow);
            if flow != 0.0 && tank.size > 0.0 {
                let behind = if flow > 0.0 { End::Bottom } else { End::Top };
                self.state.set(tank.is_at[behind as usize], 0.0);
            }
        }
    }
}
