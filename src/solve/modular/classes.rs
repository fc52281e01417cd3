//! Sorts the states of a submodel into classes: the states of a class give the same value to all
//! that a formula reads of the submodel.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::ModularSolver;
use super::lifetime::Lifetime;
use super::steady_state::PeriodicSteadyState;
use super::submodels::Explored;
use super::timeline::Timeline;
use super::transient::TransientState;
use crate::budget::Budget;
use crate::graph::{Dynamics, Move, Mrgp, Rewards};
use crate::model::Tracked;
use crate::process::{Formula, Question};
use crate::solve::{Amount, Failure};

/// Each class is a reward to the solvers: this bounds the classes times the states.
const MOST_REWARD_ENTRIES: usize = 5_000_000;

pub struct Classes {
    pub explored: Explored,
    /// For each class, the value of each formula that is read of the submodel.
    pub values: Vec<Vec<Tracked>>,
    pub of_state: Vec<u32>,
    /// From which class to which other the submodel can go, and the same on occasions alone.
    pub moves: Vec<(u32, u32)>,
    pub jumps: Vec<(u32, u32)>,
    pub timeline: Option<Timeline>,
    lifetime: Option<Lifetime>,
    cycle: RefCell<Option<Result<Rc<PeriodicSteadyState>, Failure>>>,
}

/// What a joint polynomial needs to know of one submodel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    /// The probability of a class.
    Probability(u32),
    /// The rate of moves from one class to another.
    Flow(u32, u32),
    /// The probability of one class just before an occasion, and of another, or the same, after it.
    Jump(u32, u32),
}

impl Input {
    pub fn is_probability(self) -> bool {
        matches!(self, Input::Probability(_))
    }
}

impl Classes {
    /// `formulas` are over the submodel's own variables.
    pub fn new(explored: Explored, formulas: &[Formula]) -> Result<Classes, Failure> {
        let solver = Rc::clone(&explored.solver);
        let graph = &solver.borrow().graph;
        let is_deterministic =
            matches!(&graph.dynamics, Dynamics::Calendar(own) if own.chain.transitions() == 0);
        let mut values: Vec<Vec<Tracked>> = vec![Vec::new()];
        let mut of_state = vec![0; graph.space.len()];
        for formula in formulas {
            let (states, mut scratch) = (0..graph.space.len() as u32, Vec::new());
            let column = states.map(|state| graph.space.value(formula, state, &mut scratch));
            let mut column: Vec<Tracked> = column.collect();
            unify(&mut column)?;
            let (mut finer, mut known) = (Vec::new(), HashMap::new());
            for (class, value) in std::iter::zip(&mut of_state, column) {
                *class = *known.entry((*class, value.bits())).or_insert_with(|| {
                    finer.push([&values[*class as usize][..], &[value]].concat());
                    finer.len() as u32 - 1
                });
            }
            values = finer;
        }
        let timeline = is_deterministic
            .then(|| Timeline::of(&graph.dynamics, &of_state))
            .flatten();
        if values.len() > 8
            && values.len() * of_state.len() > MOST_REWARD_ENTRIES
            && timeline.is_none()
        {
            return Err(Failure::Declined("it reads too many values of one part"));
        }
        let (mut moves, mut jumps) = (BTreeSet::new(), BTreeSet::new());
        each_move(&graph.dynamics, |from, to, is_jump| {
            let change = (of_state[from], of_state[to]);
            if change.0 != change.1 {
                moves.insert(change);
                jumps.extend(is_jump.then_some(change));
            }
        });
        Ok(Classes {
            lifetime: Lifetime::of(&explored, &of_state),
            explored,
            values,
            of_state,
            moves: moves.into_iter().collect(),
            jumps: jumps.into_iter().collect(),
            timeline,
            cycle: RefCell::default(),
        })
    }

    /// So many classes that follow a timeline, and have no graph. `explored` has one state.
    pub fn of_timeline(explored: Explored, timeline: Timeline, count: usize) -> Classes {
        Classes {
            explored,
            values: vec![Vec::new(); count],
            of_state: vec![0],
            moves: Vec::new(),
            jumps: Vec::new(),
            timeline: Some(timeline),
            lifetime: None,
            cycle: RefCell::default(),
        }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub fn dynamics(&self) -> Dynamics {
        self.explored.solver.borrow().graph.dynamics.clone()
    }

    pub fn has_closed_form(&self) -> bool {
        self.timeline.is_some() || self.lifetime.is_some()
    }

    /// Whether the submodel may stay periodic for ever, so that it has no limit but only an average.
    pub fn may_be_periodic(&self) -> bool {
        self.count() > 1
            && match self.dynamics() {
                Dynamics::Markov(_) => self.timeline.is_some(),
                Dynamics::Calendar(_) => true,
                Dynamics::Mrgp(chain) => !loses_its_phase(&chain),
            }
    }

    pub fn cycle(&self, budget: &Budget) -> Result<Rc<PeriodicSteadyState>, Failure> {
        let find = || {
            Ok(Rc::new(PeriodicSteadyState::of(
                TransientState::new(self.dynamics())?,
                budget,
            )?))
        };
        self.cycle.borrow_mut().get_or_insert_with(find).clone()
    }

    /// An input at a time, or without one, its average in the long run. The average of a flow
    /// includes the moves on occasions, so that of a jump is zero.
    pub fn read(
        &self,
        modular: &ModularSolver,
        input: Input,
        time: Option<f64>,
    ) -> Result<Amount, Failure> {
        let is = |class: u32| self.of_state.iter().map(move |own| *own == class);
        let rewards = match (input, &self.timeline, &self.lifetime) {
            (_, Some(timeline), _) => return Ok(timeline.read(input, time)),
            (Input::Probability(class), _, Some(lifetime)) => {
                return Ok(lifetime.probability(class, time));
            }
            (Input::Jump(..), ..) => return Ok(Amount::constant(0.0)),
            (Input::Probability(class), ..) => Rewards::hourly(is(class).map(f64::from).collect()),
            (Input::Flow(from, to), ..) => {
                let leaves = |state: u32| f64::from(self.of_state[state as usize] == from).into();
                let graph = &self.explored.solver.borrow().graph;
                let entries = graph.entry_rewards(&is(to).collect::<Vec<_>>(), leaves);
                entries.map_err(|_| Failure::Declined("a rate is too large"))?
            }
        };
        let question = match time {
            Some(time) => Question::At(rewards, time),
            None => Question::LongRun(rewards),
        };
        (self.explored).ask(modular, |own| {
            own.answer_for(&question, modular.accuracy, modular.budget)
        })
    }
}

/// Gives one value to all that differ by rounding alone, so that they make one class.
fn unify(column: &mut [Tracked]) -> Result<(), Failure> {
    const NO_VALUE: Failure = Failure::Declined("a term has no value in some state");
    let mut seen = HashSet::new();
    let mut sorted = column.to_vec();
    sorted.retain(|number| seen.insert(number.bits()));
    if sorted.iter().any(|number| !number.value.high.is_finite()) {
        return Err(NO_VALUE);
    }
    sorted.sort_unstable_by(|a, b| a.value.partial_cmp(&b.value).unwrap_or(Ordering::Equal));
    let runs: Vec<&[Tracked]> = sorted.chunk_by(|a, b| a.is_same(*b)).collect();
    if !runs.iter().all(|run| run[0].is_same(run[run.len() - 1])) {
        return Err(NO_VALUE);
    }
    for number in column {
        *number = runs[runs.partition_point(|run| run[0].value <= number.value) - 1][0];
    }
    Ok(())
}

/// Tells of each move whether it is the jump of an occasion.
fn each_move(dynamics: &Dynamics, mut each: impl FnMut(usize, usize, bool)) {
    let (chain, jumps) = match dynamics {
        Dynamics::Markov(chain) => (chain, &[][..]),
        Dynamics::Calendar(calendar) => (&calendar.chain, &calendar.jumps[..]),
        Dynamics::Mrgp(chain) => return each_mrgp_move(chain, |from, to| each(from, to, false)),
    };
    for from in 0..chain.states() {
        chain.row(from).for_each(|(to, _)| each(from, to, false));
        let jumps = jumps.iter().flat_map(|rows| &rows[from]);
        jumps.for_each(|jump| each(from, jump.0 as usize, true));
    }
}

fn each_mrgp_move(chain: &Mrgp, mut each: impl FnMut(usize, usize)) {
    for (from, state) in chain.states.iter().enumerate() {
        let by_clocks = state.clocks.iter().flat_map(|clock| &clock.moves);
        (state.moves.iter().chain(by_clocks)).for_each(|step| each(from, step.target as usize));
    }
}

/// Whether every closed set of states starts afresh at times that have a density. The cycles are
/// then not on a lattice, and the key renewal theorem gives the submodel a limit.
fn loses_its_phase(chain: &Mrgp) -> bool {
    let renews = |moves: &[Move]| moves.iter().any(|step| step.renews);
    let mut leads_to_one: Vec<bool> = (chain.states.iter())
        .map(|state| {
            let is_random = |law: usize| chain.laws[law].distribution.fixed_time().is_none();
            let mut clocks = state.clocks.iter();
            state.clocks.is_empty()
                || renews(&state.moves)
                || clocks.any(|clock| is_random(clock.law) && renews(&clock.moves))
        })
        .collect();
    let mut sources = vec![Vec::new(); chain.states.len()];
    each_mrgp_move(chain, |from, to| sources[to].push(from));
    spread_back(&sources, &mut leads_to_one);
    !leads_to_one.contains(&false)
}

/// Marks every state from which a marked one can be reached.
fn spread_back(sources: &[Vec<usize>], marked: &mut [bool]) {
    let mut pending: Vec<usize> = (0..marked.len()).filter(|state| marked[*state]).collect();
    while let Some(state) = pending.pop() {
        for &source in &sources[state] {
            if !std::mem::replace(&mut marked[source], true) {
                pending.push(source);
            }
        }
    }
}
