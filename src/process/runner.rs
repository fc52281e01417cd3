//! Takes a process through one instant: a timer fires, and all that follows at once.

use super::agenda::{Agenda, Listeners};
use super::reading::{immediate_timers, read_by_steps, read_within_an_instant, watched};
use super::{
    Action, Chance, Holder, ImmediateAction, Node, Place, Process, Signal, State, Tag, Tank,
};
use crate::source::Span;

/// What a [`Runner`] leaves to whoever explores or simulates.
pub trait Driver {
    /// The outcome of a draw. Both probabilities are positive.
    fn draw(&mut self, yes: f64, no: f64) -> bool;
    /// A step is about to change `state`, which is settled.
    fn begin(&mut self, state: &State, step: Step);
    fn occurred(&mut self, signal: Signal, times: u32);
    /// An idle copy that can fail on demand in this way is called to run.
    fn called(&mut self, _failure: usize) {}
    /// The token's clock of this timer starts afresh; gives the token's tag from now on.
    fn renew(&mut self, timer: usize, tag: Tag) -> Tag;
    /// The same, at this share of the age that the clock has reached.
    fn rejuvenate(&mut self, timer: usize, tag: Tag, _kept: f64) -> Tag {
        self.renew(timer, tag)
    }
    /// The token's ticket for the service that falls due by this timer; 0 if it is not due.
    fn ticket(&self, timer: usize, tag: Tag) -> u32;
    /// Gives the token's tag from now on.
    fn with_ticket(&mut self, timer: usize, tag: Tag, ticket: u32) -> Tag;
    /// One of the numbers below `count`, each as likely as the others.
    fn pick(&mut self, count: u32) -> u32 {
        let is_it = |left: &u32| {
            let left = f64::from(*left);
            self.draw(left.recip(), (left - 1.0) / left)
        };
        count - (2..=count).rev().find(is_it).unwrap_or(1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Timer(usize),
    Reaction(usize),
}

/// An operation of the model that has no meaning in the state that it meets.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    BadValue {
        variable: Node,
        value: f64,
        span: Span,
    },
    TwoValues {
        variable: Node,
        values: [f64; 2],
        spans: [Span; 2],
    },
    BadChance {
        value: f64,
        span: Span,
    },
    BadRate {
        timer: usize,
        value: f64,
    },
    BadRunning {
        unit: usize,
        value: f64,
    },
    TwoArcs {
        timer: usize,
    },
    UndefinedGuard {
        timer: usize,
    },
    UndefinedCondition {
        span: Span,
    },
}

/// The clocks of one timer that are alike: they belong to one run of tokens, or to the state.
#[derive(Clone, Copy, Debug)]
pub struct Clocks {
    pub timer: usize,
    /// The place of the tokens, and the index of their run in its line.
    pub run: Option<(Place, usize)>,
    pub count: u32,
    pub pace: f64,
}

#[derive(Clone)]
pub struct Runner<'p> {
    pub process: &'p Process,
    pub state: State<'p>,
    /// The largest relative error, beyond the last digit, of a rate or chance that was read.
    pub digits_lost: f64,
    /// Empty, or by timer: a token whose tag has any of these bits holds none of its clocks.
    pub ticket_bits: Vec<Tag>,
    pub(super) due: Agenda,
    /// The immediate actions that a change of each node makes due, and after them the immediate
    /// timers that it arms.
    actions_of: Listeners,
    /// How many of the state's changes have made their immediate actions due.
    changes_seen: usize,
    /// The pending reactions, and perhaps some that no longer are.
    called: Agenda,
    /// The reactions, by the variable that counts their pending occurrences.
    reactions_of: Listeners,
    immediate_timers: Vec<usize>,
    /// The places in that list of those that may be able to fire.
    armed: Agenda,
    visited_crews: Vec<usize>,
    /// The variables that tell of a common cause drawn at this instant.
    common_draws: Vec<Node>,
    pub(super) tanks: Vec<Tank>,
    pub(super) assignments: Vec<(Node, f64, Span)>,
    /// For each variable, where in `assignments` it is, if it is there at all.
    pub(super) assigned_at: Vec<u32>,
}

impl<'p> Runner<'p> {
    /// A runner at time zero, with everything still to be started.
    pub fn new(process: &'p Process) -> Self {
        Runner::watching(process, [])
    }

    /// As [`Runner::new`], with more nodes that are brought up to date after each step.
    pub fn watching(process: &'p Process, nodes: impl IntoIterator<Item = Node>) -> Self {
        let immediate_timers = immediate_timers(process);
        let watched = watched(process);
        let read = watched
            .iter()
            .map(|pair| pair.0)
            .chain(read_within_an_instant(process))
            .chain(nodes);
        let mut runner = Runner {
            process,
            state: State::new(process, read),
            digits_lost: 0.0,
            ticket_bits: Vec::new(),
            due: Agenda::new(process.immediate_actions.len()),
            actions_of: Listeners::new(
                process.gates.len(),
                watched.iter().map(|(node, action)| (node.index(), *action)),
            ),
            changes_seen: 0,
            called: Agenda::new(process.reactions.len()),
            reactions_of: Listeners::new(
                process.variables.len(),
                (process
                    .reactions
                    .iter()
                    .map(|reaction| reaction.pending.index()))
                .zip(0..),
            ),
            armed: Agenda::new(immediate_timers.len()),
            immediate_timers,
            visited_crews: (0..process.crews.len())
                .filter(|crew| process.crews[*crew].visits.is_some())
                .collect(),
            common_draws: (process.units.iter())
                .filter_map(|unit| Some(unit.common_demand.as_ref()?.drawn))
                .collect(),
            tanks: process.tanks().map(|own| own.1).collect(),
            assignments: Vec::new(),
            assigned_at: vec![0; process.variables.len()],
        };
        runner.resume();
        runner
    }

    /// What decides the steps of an instant, beside the conditions that pause clocks.
    pub fn nodes_read(process: &Process) -> Vec<Node> {
        let watched = watched(process).into_iter().map(|pair| pair.0);
        watched.chain(read_by_steps(process)).collect()
    }

    /// Makes every immediate action due, for a state that was loaded in the middle of an instant.
    pub fn resume(&mut self) {
        self.changes_seen = 0;
        (0..self.process.immediate_actions.len()).for_each(|action| self.due.insert(action));
        (0..self.process.reactions.len()).for_each(|reaction| self.called.insert(reaction));
        (0..self.immediate_timers.len()).for_each(|index| self.armed.insert(index));
    }

    /// About the work of the steps since the checkpoint.
    pub fn effort(&self) -> usize {
        self.state.changes().len() + self.assignments.len()
    }

    /// Returns to the state's checkpoint, with no immediate action due.
    #[inline]
    pub fn roll_back(&mut self) {
        self.state.roll_back();
        self.assignments.clear();
        self.changes_seen = 0;
        self.due.clear();
    }

    /// Calls `each` with every change since the checkpoint, and sets a new one. Actions stay due.
    #[inline]
    pub fn commit(&mut self, mut each: impl FnMut(Node, f64)) {
        self.notice_changes();
        for &(node, earlier) in self.state.changes() {
            each(node, earlier);
        }
        self.state.checkpoint();
        self.changes_seen = 0;
    }

    /// Goes on from another state of the same process, with no immediate action due.
    pub fn copy_from(&mut self, state: &State) {
        self.state.copy_from(state);
        self.changes_seen = 0;
        self.due.clear();
    }

    #[inline]
    fn notice_changes(&mut self) {
        self.state.refresh();
        let actions = self.process.immediate_actions.len();
        for (node, _) in &self.state.changes()[self.changes_seen..] {
            for index in self.actions_of.of(node.index()) {
                match index.checked_sub(actions) {
                    None => self.due.insert(index),
                    Some(timer) => self.armed.insert(timer),
                }
            }
        }
        self.changes_seen = self.state.changes().len();
    }

    /// Calls `each` with the clocks of a timer that are running.
    #[inline]
    pub fn running_clocks(&self, timer: usize, mut each: impl FnMut(Clocks)) -> Result<(), Fault> {
        let definition = &self.process.timers[timer];
        let runs = || match self.state.value(definition.only_while) {
            flag if flag.is_nan() => Err(Fault::UndefinedGuard { timer }),
            flag => Ok(flag != 0.0),
        };
        match &definition.holder {
            Holder::State { guard } => match self.state.value(*guard) {
                0.0 => {}
                1.0 if runs()? => each(Clocks {
                    timer,
                    run: None,
                    count: 1,
                    pace: 1.0,
                }),
                1.0 => {}
                arcs if arcs > 1.0 => return Err(Fault::TwoArcs { timer }),
                _ => return Err(Fault::UndefinedGuard { timer }),
            },
            Holder::Tokens(places) => {
                for &(place, pace) in places {
                    if self.state.count(place) == 0 || !runs()? {
                        continue;
                    }
                    let ticket_bits = self.ticket_bits.get(timer).copied().unwrap_or(0);
                    for (index, run) in self.state.line(place.line).iter().enumerate() {
                        if run.place == place.count && run.tag & ticket_bits == 0 {
                            each(Clocks {
                                timer,
                                run: Some((place, index)),
                                count: run.count,
                                pace,
                            });
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The rate of one clock of an exponential timer, at full pace.
    #[inline]
    pub fn rate(&mut self, timer: usize, rate: Node) -> Result<f64, Fault> {
        match self.weight(rate) {
            value if (0.0..1e200).contains(&value) => Ok(value),
            value => Err(Fault::BadRate { timer, value }),
        }
    }

    /// Reads a rate or a chance.
    #[inline]
    fn weight(&mut self, node: Node) -> f64 {
        let lost = self.state.digits_lost(node);
        if lost > self.digits_lost {
            self.digits_lost = lost;
        }
        self.state.value(node)
    }

    /// One of the clocks runs out. Follow this with [`Runner::advance`] until it gives `false`.
    #[inline]
    pub fn fire(&mut self, clocks: Clocks, driver: &mut impl Driver) -> Result<(), Fault> {
        driver.begin(&self.state, Step::Timer(clocks.timer));
        let process = self.process;
        let action = &process.timers[clocks.timer].action;
        let stays_in_line = matches!(action, Action::Arrive(_) | Action::Due(_));
        let tag = match clocks.run {
            Some((place, index)) if !stays_in_line => self.state.take(place.line, index, 1).tag,
            _ => 0,
        };
        if let Some(progress) = process.timers[clocks.timer].progress {
            self.state.set(progress, 0.0);
        }
        match *action {
            Action::Effects(ref effects) => self.apply(effects, driver)?,
            Action::Fail(failure) => self.fail(failure, tag, 1, driver),
            Action::Shock(failure) => self.shock(failure, driver),
            Action::Test(failure) => self.test(failure, driver),
            Action::Deliver(store) => self.deliver(store),
            Action::Turn(ref turn) => self.make_turn(turn),
            Action::Due(service) => self.fall_due(service, clocks.run, driver),
            Action::Arrive(failure) => {
                if let Some((job, run)) = process.job(failure).zip(clocks.run) {
                    self.arrive(job, clocks.timer, run, driver);
                }
            }
            Action::Repair(failure) => {
                let tag = driver.renew(clocks.timer, tag);
                self.return_to_unit(failure, tag, driver);
            }
        }
        Ok(())
    }

    /// Does the next thing that takes no time. Gives `false` once time must pass.
    #[inline]
    pub fn advance(&mut self, driver: &mut impl Driver) -> Result<bool, Fault> {
        self.notice_changes();
        while let Some(action) = self.due.pop_first() {
            if self.perform(action, driver)? {
                return Ok(true);
            }
        }
        if self.react(driver)? {
            return Ok(true);
        }
        while let Some(index) = self.armed.pop_first() {
            let mut first = None;
            self.running_clocks(self.immediate_timers[index], |clocks| {
                let tag = clocks
                    .run
                    .map(|(at, index)| self.state.line(at.line)[index].tag);
                if first.is_none() && tag.is_none_or(|tag| driver.ticket(clocks.timer, tag) == 0) {
                    first = Some(clocks);
                }
            })?;
            if let Some(clocks) = first {
                self.armed.insert(index);
                self.fire(clocks, driver)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Ends the instant: crews without work leave the site.
    #[inline]
    pub fn rest(&mut self) {
        for crew in self
            .visited_crews
            .iter()
            .map(|crew| &self.process.crews[*crew])
        {
            if let Some((on_site, _)) = crew.visits {
                self.state
                    .set(on_site, self.state.value(crew.busy).min(1.0));
            }
        }
        for drawn in &self.common_draws {
            self.state.set(*drawn, 0.0);
        }
        self.let_levels_leave();
        if let Some(starting) = self.process.starting {
            self.state.set(starting, 0.0);
        }
    }

    /// Gives whether the immediate action changed anything that others may read.
    fn perform(&mut self, action: usize, driver: &mut impl Driver) -> Result<bool, Fault> {
        match self.process.immediate_actions[action] {
            ImmediateAction::HandOver(unit) => return self.hand_over(unit, driver),
            ImmediateAction::Balance(unit) => return self.balance(unit, driver),
            ImmediateAction::Dispatch(crew) => return self.dispatch(crew, driver),
            ImmediateAction::Park(unit) => self.park(unit),
            ImmediateAction::Drop { guard, progress } => {
                if self.state.value(guard) == 0.0 {
                    self.state.set(progress, 0.0);
                }
            }
            ImmediateAction::Notice {
                condition,
                held,
                signal,
            } => {
                let holds = self.state.value(condition) == 1.0;
                if holds && self.state.value(held) == 0.0 {
                    self.raise(&[signal], 1, driver);
                }
                self.state.set(held, f64::from(u8::from(holds)));
            }
        }
        Ok(false)
    }

    fn react(&mut self, driver: &mut impl Driver) -> Result<bool, Fault> {
        let process = self.process;
        while let Some(index) = self.called.pop_first() {
            let reaction = &process.reactions[index];
            if self.state.value(reaction.pending) == 0.0 {
                continue;
            }
            if !self.holds(reaction.guard, reaction.span)? {
                self.state.set(reaction.pending, 0.0);
                continue;
            }
            driver.begin(&self.state, Step::Reaction(index));
            self.state.add(reaction.pending, -1.0);
            self.called.insert(index);
            self.apply(&reaction.effects, driver)?;
            return Ok(true);
        }
        debug_assert!((process.reactions.iter()).all(|each| self.state.value(each.pending) == 0.0));
        Ok(false)
    }

    #[inline]
    pub(super) fn raise(&mut self, signals: &[Signal], times: u32, driver: &mut impl Driver) {
        for &signal in signals {
            driver.occurred(signal, times);
            for &pending in &self.process.signals[signal.0 as usize] {
                self.state.add(pending, f64::from(times));
                (self.reactions_of.of(pending.index())).for_each(|index| self.called.insert(index));
            }
        }
    }

    #[inline]
    pub(super) fn holds(&self, condition: Node, span: Span) -> Result<bool, Fault> {
        match self.state.value(condition) {
            flag if flag.is_nan() => Err(Fault::UndefinedCondition { span }),
            flag => Ok(flag != 0.0),
        }
    }

    pub(super) fn draw(&mut self, chance: Chance, driver: &mut impl Driver) -> Result<bool, Fault> {
        match (self.weight(chance.yes), self.weight(chance.no)) {
            (0.0, _) => Ok(false),
            (_, 0.0) => Ok(true),
            (yes, no) if yes > 0.0 && no > 0.0 => Ok(driver.draw(yes, no)),
            (value, _) => Err(Fault::BadChance {
                value,
                span: chance.span,
            }),
        }
    }
}
