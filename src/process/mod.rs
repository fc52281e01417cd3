//! The lowered model, and the one interpreter that says what it does.
//!
//! A state is a set of whole-number variables and of lines in which tokens stand: copies of a
//! piece of equipment, or orders for parts. Timers act on it. The interpreter knows nothing of
//! time or chance: a [`Driver`] decides which timer fires and how each draw comes out.

mod ageing;
mod agenda;
mod circuit;
mod copies;
mod crews;
mod effects;
mod equipment;
mod forcings;
mod precision;
mod question;
mod reading;
mod runner;
mod services;
mod state;
mod sums;
mod symmetry;
mod tanks;
mod time_only;
mod timetables;

pub use ageing::Ageing;
pub use agenda::{Agenda, Listeners};
pub use circuit::{CircuitBuilder, Formula, Gate, Node};
pub use equipment::{
    CommonDemand, Crew, Delay, Failure, Handover, Job, Remedy, Request, Store, Unit,
};
pub use forcings::{Forcings, Replacements};
pub use precision::DelicateValues;
pub use question::{Per, Question, RewardSum, RewardTerm, Stretch};
pub use runner::{Clocks, Driver, Fault, Runner, Step};
pub use state::{Arrival, Run, State, Tag, line_up};
pub use symmetry::{LikeParts, Symmetry};
pub use tanks::{End, Tank};
pub use time_only::TimeOnly;
pub use timetables::{Change, Turn};

use crate::model::Distribution;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Process {
    /// Variable `i` is node `i` of `gates`.
    pub variables: Vec<Variable>,
    pub gates: Vec<Gate>,
    pub lines: Vec<Line>,
    /// In the order in which they fire at one instant.
    pub timers: Vec<Timer>,
    /// The `on` events, in the order of declaration.
    pub reactions: Vec<Reaction>,
    pub units: Vec<Unit>,
    pub failures: Vec<Failure>,
    pub crews: Vec<Crew>,
    pub stores: Vec<Store>,
    /// What must be done at once after each step, in order of priority.
    pub immediate_actions: Vec<ImmediateAction>,
    /// For each signal, the variables that count the reactions it has set off.
    pub signals: Vec<Vec<Node>>,
    /// For each signal, whether an amount that depends on the state is earned with it.
    pub priced_by_state: Vec<bool>,
    /// For each variable that counts the copies at a place in a crew's or a store's line, their
    /// failure mode.
    pub failure_at: Vec<usize>,
    /// 1 until time first passes.
    pub starting: Option<Node>,
    /// Where there are general clocks: a variable in which the explorer may note how far the
    /// calendars have come.
    pub calendar_phase: Option<Node>,
}

/// The bounds hold whenever no step is under way.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub low: i32,
    pub high: i32,
    pub initial: i32,
}

/// Tokens in a row. Each is in one of the line's places.
#[derive(Clone, Debug)]
pub struct Line {
    /// Unless `mixed`, tokens stand in the order of their places.
    pub places: Vec<Node>,
    /// Tokens of different places can stand in any order, which is then part of the state.
    pub mixed: bool,
    /// Which token of a place stands first can make a difference.
    pub ordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub line: usize,
    /// The variable that counts the place's tokens.
    pub count: Node,
}

#[derive(Clone, Debug)]
pub struct Timer {
    pub law: Law,
    pub holder: Holder,
    /// While this is false the clock stands still and keeps its progress.
    pub only_while: Node,
    /// For a general clock that the state holds: a variable that the driver may set to say how far
    /// the clock has come. It goes back to 0 when the clock fires or is dropped.
    pub progress: Option<Node>,
    pub action: Action,
}

#[derive(Clone, Copy, Debug)]
pub enum Law {
    /// Exponential, at a rate that may depend on the state.
    Rate(Node),
    Immediate,
    General(Distribution),
    /// Until the level of a tank comes to one of its ends.
    Level(Tank, End),
}

/// What owns the clocks of a timer: the state as a whole, or each token in some places.
#[derive(Clone, Debug)]
pub enum Holder {
    /// One clock, for as long as `guard` is 1. A greater guard is a conflict between arcs.
    State { guard: Node },
    /// One clock for each token, which runs at the given pace in these places and rests elsewhere.
    Tokens(Vec<(Place, f64)>),
}

#[derive(Clone, Debug)]
pub enum Action {
    Effects(Effects),
    Fail(usize),
    /// A common cause fails every healthy copy.
    Shock(usize),
    Repair(usize),
    Test(usize),
    Deliver(usize),
    Turn(Turn),
    /// The delay before a repair is over.
    Arrive(usize),
    /// A service falls due: for the copy that holds the clock, or else for all healthy ones.
    Due(usize),
}

/// A program whose assignments take effect together at its end.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub instructions: Vec<Instruction>,
    pub signals: Vec<Signal>,
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Assign {
        variable: Node,
        value: Node,
        span: Span,
    },
    /// Sets a variable that exists for this draw alone.
    Draw {
        variable: Node,
        chance: Chance,
    },
    JumpUnless {
        condition: Node,
        to: usize,
        span: Span,
    },
    Jump {
        to: usize,
    },
}

/// The two outcomes of a draw. Both probabilities are given, so that a small `no` keeps its digits.
#[derive(Clone, Copy, Debug)]
pub struct Chance {
    pub yes: Node,
    pub no: Node,
    pub span: Span,
}

/// A kind of occurrence that something counts or reacts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signal(pub u32);

#[derive(Clone, Debug)]
pub struct Reaction {
    /// The variable that counts the occurrences not yet reacted to.
    pub pending: Node,
    pub guard: Node,
    pub effects: Effects,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ImmediateAction {
    /// Look at the next copy of a unit at time zero.
    HandOver(usize),
    /// Start or stop copies of a unit until the right number run.
    Balance(usize),
    /// Give a crew's free members the jobs that come first.
    Dispatch(usize),
    /// Send a repaired copy that found no room to the end of a unit's idle line.
    Park(usize),
    /// Drop the clock of a timer whose event has stopped being possible.
    Drop { guard: Node, progress: Node },
    /// Raise `signal` if `condition` has become true; the variable `held` is its last value,
    /// and starts at 1, because what holds from the start is not entered.
    Notice {
        condition: Node,
        held: Node,
        signal: Signal,
    },
}

impl Process {
    /// The rate of an exponential timer, unless it depends on the state.
    pub fn constant_rate(&self, timer: usize) -> Option<f64> {
        match self.timers[timer].law {
            Law::Rate(rate) => self.gates[rate.index()].constant_value(),
            Law::Immediate | Law::General(_) | Law::Level(..) => None,
        }
    }

    /// The first occasion and the period of a calendar, or of a fixed clock that always runs and so
    /// restarts itself.
    pub fn calendar(&self, timer: usize) -> Option<(f64, f64)> {
        let timer = &self.timers[timer];
        let Law::General(law) = timer.law else {
            return None;
        };
        let always = |node: Node| self.gates[node.index()].constant_value() == Some(1.0);
        match (law.fixed_time(), &timer.holder) {
            (Some(time), Holder::State { guard }) if always(*guard) && always(timer.only_while) => {
                Some((time, time))
            }
            _ => law.calendar(),
        }
    }

    /// Whether no clock is a general one.
    pub fn is_exponential(&self) -> bool {
        !(self.timers.iter()).any(|timer| matches!(timer.law, Law::General(_) | Law::Level(..)))
    }

    /// The unit, or after all units the store, whose tokens hold the clocks of a timer.
    pub fn owner(&self, timer: usize) -> Option<usize> {
        let timer = &self.timers[timer];
        match (&timer.holder, &timer.action) {
            (_, Action::Deliver(store)) => Some(self.units.len() + store),
            (Holder::Tokens(_), action) => Some(self.failures[action.failure()?].unit),
            (Holder::State { .. }, _) => None,
        }
    }

    pub fn copies(&self, unit: usize) -> u32 {
        self.variables[self.units[unit].idle.count.index()].initial as u32
    }

    /// By crew, whether it has a member for every copy that it serves.
    pub fn crews_that_never_wait(&self) -> Vec<bool> {
        let jobs = (0..self.failures.len())
            .filter_map(|failure| Some((self.job(failure)?.crew, self.failures[failure].unit)));
        let mut served: Vec<(usize, usize)> = jobs.collect();
        served.sort_unstable();
        served.dedup();
        let mut free: Vec<i64> = self.crews.iter().map(|crew| crew.size.into()).collect();
        for (crew, unit) in served {
            free[crew] -= i64::from(self.copies(unit));
        }
        free.into_iter().map(|free| free >= 0).collect()
    }

    /// Every place of a unit's copies, but for those that are lost.
    pub fn places_of(&self, unit: usize) -> Vec<Place> {
        let mut places = vec![self.units[unit].running, self.units[unit].idle];
        for failure in self.failures.iter().filter(|failure| failure.unit == unit) {
            places.extend(failure.hidden);
            if let Remedy::Repair(job) = failure.remedy {
                places.extend([job.queued, job.served]);
                places.extend(job.part.map(|part| part.1));
                places.extend(job.delay.iter().flat_map(|delay| delay.places()));
            }
        }
        places
    }

    pub fn job(&self, failure: usize) -> Option<&Job> {
        match &self.failures[failure].remedy {
            Remedy::Repair(job) => Some(job),
            Remedy::None { .. } => None,
        }
    }
}

impl Timer {
    /// Leaves it with no clock, so that it never fires.
    pub fn switch_off(&mut self) {
        (self.law, self.holder) = (Law::Immediate, Holder::Tokens(Vec::new()));
        if let Action::Turn(_) = self.action {
            self.action = Action::Effects(Effects::default());
        }
    }
}

impl Action {
    /// The failure or service that it acts for.
    pub fn failure(&self) -> Option<usize> {
        match *self {
            Action::Fail(failure)
            | Action::Shock(failure)
            | Action::Repair(failure)
            | Action::Test(failure)
            | Action::Arrive(failure)
            | Action::Due(failure) => Some(failure),
            Action::Effects(_) | Action::Deliver(_) | Action::Turn(_) => None,
        }
    }
}

impl Holder {
    /// The nodes that tell how many clocks there are.
    pub fn counts(&self) -> Vec<Node> {
        match self {
            Holder::State { guard } => vec![*guard],
            Holder::Tokens(places) => places.iter().map(|place| place.0.count).collect(),
        }
    }
}

impl Effects {
    /// The nodes that the program reads.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        self.instructions
            .iter()
            .flat_map(|instruction| match *instruction {
                Instruction::Assign { value, .. } => vec![value],
                Instruction::Draw { chance, .. } => vec![chance.yes, chance.no],
                Instruction::JumpUnless { condition, .. } => vec![condition],
                Instruction::Jump { .. } => Vec::new(),
            })
    }

    pub fn has_draws(&self) -> bool {
        self.instructions
            .iter()
            .any(|instruction| matches!(instruction, Instruction::Draw { .. }))
    }
}
