//! What a formula reads of the time: its *readings*, and when each holds.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::Allowance;
use crate::graph::{TimetableWalk, is_due};
use crate::model::Tracked;
use crate::process::{Formula, Gate, Node};
use crate::solve::Failure;
use crate::solve::modular::ModularSolver;
use crate::solve::modular::classes::{Classes, Input};
use crate::solve::modular::compiler::DiagramCompiler;
use crate::solve::modular::expression::Expression;
use crate::solve::modular::joint::JointPolynomial;
use crate::solve::modular::modularisation::List;
use crate::solve::modular::polynomial::Bounds;
use crate::solve::modular::timeline::Timeline;

/// With no more turns than this in all their cycles, timetables suit a decision diagram.
const FEW_READINGS: usize = 16;
/// A common period with no more turns than this is followed to its end, whatever the question.
const FEW_TURNS: f64 = 20_000.0;
const MOST_TURNS: f64 = 4e6;
pub const TOO_LONG: &str = "its shifts and profiles take too long to repeat together";

/// How far the timetables are followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reach {
    CommonPeriod,
    /// Up to two hours to this power, so that the points of a curve share their polynomials.
    Until(i32),
}

/// The timers of some modules, if these are timetables and nothing else.
fn timetables_of(modular: &ModularSolver, modules: &[usize]) -> Option<Vec<usize>> {
    let mut timers = Vec::new();
    for members in (modules.iter()).map(|module| &modular.modularisation().modules[*module]) {
        let is_turn = |timer: &usize| modular.process.turn(*timer).is_some();
        let is_plain = members[List::Reactions].is_empty() && members[List::Signals].is_empty();
        if !is_plain
            || members[List::Timers].is_empty()
            || !members[List::Timers].iter().all(is_turn)
        {
            return None;
        }
        timers.extend(&members[List::Timers]);
    }
    Some(timers)
}

fn timetables_among(modular: &ModularSolver, modules: &[usize]) -> Vec<usize> {
    let is_time_only = &modular.modularisation().is_time_only;
    let of_time = modules.iter().filter(|module| is_time_only[**module]);
    let timers = of_time.filter_map(|module| timetables_of(modular, &[*module]));
    timers.flatten().collect()
}

/// Whether the timetables among some modules are too many, or too long, for a decision diagram.
pub fn has_many_readings(modular: &ModularSolver, modules: &[usize], reach: Reach) -> bool {
    let timers = timetables_among(modular, modules).into_iter();
    let turns = timers.filter_map(|timer| modular.process.turn(timer));
    let turns = turns.map(|turn| turn.occasions_in_a_cycle().unwrap_or(1));
    reach != Reach::CommonPeriod || turns.sum::<usize>() > FEW_READINGS
}

/// For a question about some modules that looks no further than `horizon`.
pub fn reach(modular: &ModularSolver, modules: &[usize], horizon: f64) -> Reach {
    let walk = TimetableWalk::new(modular.process, timetables_among(modular, modules));
    let exponent = (1.001 * horizon).max(f64::MIN_POSITIVE).log2().ceil();
    let allowed = FEW_TURNS.max(walk.turns_until(exponent.exp2()));
    match walk.cycle() {
        (start, Some(period)) if walk.turns_until(start + period) <= allowed => Reach::CommonPeriod,
        _ => Reach::Until(exponent as i32),
    }
}

#[derive(Default)]
pub struct Clock {
    /// For each of the formula's times, the values that it takes.
    pub values: Vec<Vec<Tracked>>,
    /// For each reading, which of its values each time has.
    pub readings: Vec<Vec<u32>>,
    /// From which reading to which other the clock can go.
    moves: Vec<(u32, u32)>,
    source: Source,
}

#[derive(Default)]
enum Source {
    /// It has one reading.
    #[default]
    Still,
    Timeline(Timeline),
    /// An entry among the classes of the joint polynomial.
    Classes(usize),
}

/// Where the weights of the readings and of their changes are among the inputs of a polynomial.
pub struct ClockInputs {
    /// `None` if there is one reading, which always holds.
    first: Option<usize>,
    readings: usize,
    /// Those that have a flow, and then those that have only a jump.
    moves: Vec<(u32, u32)>,
    flows: usize,
}

/// A reading or a change of it, from one to another, with its weight.
pub type Weighted = (u32, u32, Bounds);

impl Clock {
    fn new(times: usize) -> Clock {
        Clock {
            values: vec![Vec::new(); times],
            ..Clock::default()
        }
    }

    fn number(
        &mut self,
        known: &mut HashMap<(usize, [u64; 2]), u32>,
        time: usize,
        value: Tracked,
    ) -> u32 {
        *known.entry((time, value.bits())).or_insert_with(|| {
            self.values[time].push(value);
            self.values[time].len() as u32 - 1
        })
    }

    /// Follows the timetables that `times` read. `None` if they read something else.
    pub fn of_timetables(
        modular: &ModularSolver,
        expression: &Expression,
        times: &[Node],
        reach: Reach,
        allowance: &mut Allowance,
    ) -> Result<Option<Clock>, Failure> {
        let formulas: Vec<Formula> = times.iter().map(|own| expression.formula(*own)).collect();
        let modules = modular.modularisation().modules_read(&formulas);
        let Some(timers) = timetables_of(modular, &modules) else {
            return Ok(None);
        };
        let mut walk = TimetableWalk::new(modular.process, timers.iter().copied());
        let (start, end) = match (reach, walk.cycle()) {
            // It is never asked about the time after which this starts again.
            (Reach::Until(exponent), _) => (0.0, f64::from(exponent).exp2()),
            (_, (start, Some(0.0))) => (start, start + start.max(1.0)),
            (_, (start, period)) => (start, start + period.ok_or(Failure::Declined(TOO_LONG))?),
        };
        if walk.turns_until(end) > MOST_TURNS {
            return Err(Failure::Declined(TOO_LONG));
        }
        allowance
            .spend(walk.turns_until(end) as usize * (3 + (times.len() + timers.len()) / 16))?;
        let readers = readers_by_timer(modular, &formulas, &timers);
        let (mut clock, mut scratch) = (Clock::new(times.len()), Vec::new());
        let (mut numbers, mut known) = (HashMap::new(), HashMap::<Vec<u32>, u32>::new());
        let (mut present, mut stale) = (vec![0; times.len()], Vec::from_iter(0..times.len()));
        let (mut changes, mut repeats_from, mut now) = (Vec::<(f64, u32)>::new(), None, 0.0);
        while !is_due(end, now) {
            for time in stale.drain(..) {
                let value = formulas[time].evaluate(|own| walk.values[own.index()], &mut scratch);
                present[time] = clock.number(&mut numbers, time, value);
            }
            let count = known.len();
            let reading = *known.entry_ref(&present[..]).or_insert(count as u32);
            if reading as usize == count {
                allowance.spend(8 + times.len())?;
                clock.readings.push(present.clone());
            }
            if repeats_from.is_none() && is_due(start, now) {
                repeats_from = Some(changes.len());
                changes.push((now, reading));
            } else if changes.last().is_none_or(|last| last.1 != reading) {
                changes.push((now, reading));
            }
            now = walk.next_time().min(end);
            walk.turn(now);
            stale.extend(walk.turned.iter().flat_map(|timer| &readers[timer]));
        }
        if let (Some(repeats_from), true) = (repeats_from, clock.readings.len() > 1) {
            changes.push((end, changes[repeats_from].1));
            let moves = changes.windows(2).map(|two| (two[0].1, two[1].1));
            let moves: BTreeSet<_> = moves.filter(|(from, to)| from != to).collect();
            clock.moves = moves.into_iter().collect();
            clock.source = Source::Timeline(Timeline::closed(changes, repeats_from));
        }
        Ok(Some(clock))
    }

    /// Takes the level of a diagram that has `times` for its atoms.
    pub fn of_level(compiler: &DiagramCompiler, times: &[Node]) -> Result<Clock, Failure> {
        const IRREGULAR: Failure = Failure::Declined("what it reads of the time has no calendar");
        let mut levels = compiler.levels.iter();
        let level = levels.find(|level| level.atoms == times).ok_or(IRREGULAR)?;
        let (mut clock, mut numbers) = (Clock::new(times.len()), HashMap::new());
        for values in &level.values {
            let values = values.iter().enumerate();
            let reading = values.map(|(time, value)| clock.number(&mut numbers, time, *value));
            let reading = reading.collect();
            clock.readings.push(reading);
        }
        let classes = &compiler.classes[level.classes];
        if classes.count() > 1 {
            classes.timeline.as_ref().ok_or(IRREGULAR)?;
            (clock.moves, clock.source) = (classes.moves.clone(), Source::Classes(level.classes));
        }
        Ok(clock)
    }

    /// Makes the weights of the readings inputs of a polynomial, and if it `counts_changes`, those
    /// of their changes too. Where `modules_jump`, an occasion may leave the reading as it is.
    pub fn attach(
        &mut self,
        modular: &ModularSolver,
        joint: &mut JointPolynomial,
        counts_changes: bool,
        modules_jump: bool,
    ) -> Result<ClockInputs, Failure> {
        let readings = 0..self.readings.len() as u32;
        let mut moves = std::mem::take(&mut self.moves);
        moves.retain(|_| counts_changes);
        let flows = moves.len();
        moves.extend(
            readings
                .clone()
                .filter(|_| modules_jump)
                .map(|own| (own, own)),
        );
        joint.clock = match std::mem::take(&mut self.source) {
            Source::Still => None,
            Source::Classes(classes) => Some(classes),
            Source::Timeline(timeline) => {
                let nothing = modular.explored(modular.submodel(&[], false), None)?;
                let classes = Classes::of_timeline(nothing.clone(), timeline, readings.len());
                joint.levels.push((nothing, joint.classes.len()));
                joint.classes.push(classes);
                Some(joint.classes.len() - 1)
            }
        };
        let first = joint.clock.map(|classes| {
            let first = joint.inputs.len();
            let inputs = (readings.map(Input::Probability))
                .chain(moves[..flows].iter().map(|own| Input::Flow(own.0, own.1)))
                .chain(moves.iter().map(|own| Input::Jump(own.0, own.1)));
            joint.inputs.extend(inputs.map(|input| (classes, input)));
            first
        });
        Ok(ClockInputs {
            first,
            readings: self.readings.len(),
            moves,
            flows,
        })
    }
}

/// For each timer, the formulas that read what it turns.
fn readers_by_timer(
    modular: &ModularSolver,
    formulas: &[Formula],
    timers: &[usize],
) -> HashMap<usize, Vec<usize>> {
    let mut by_variable: HashMap<Node, Vec<usize>> = HashMap::new();
    for (index, formula) in formulas.iter().enumerate() {
        for gate in &formula.gates {
            if let Gate::Variable(variable) = gate {
                by_variable.entry(*variable).or_default().push(index);
            }
        }
    }
    let readers = timers.iter().map(|timer| {
        let variables = modular
            .process
            .turn(*timer)
            .into_iter()
            .flat_map(|turn| turn.variables());
        let readers = variables.filter_map(|variable| by_variable.get(&variable));
        let readers: BTreeSet<usize> = readers.flatten().copied().collect();
        (*timer, readers.into_iter().collect())
    });
    readers.collect()
}

impl ClockInputs {
    pub fn changes(&self) -> bool {
        self.flows > 0
    }

    /// The changes of the reading.
    pub fn moves(&self) -> &[(u32, u32)] {
        &self.moves[..self.flows]
    }

    /// How many weights there are.
    pub fn count(&self) -> usize {
        self.readings + self.flows + self.moves.len()
    }

    /// The readings that hold, each as a change to itself.
    pub fn holding(&self, inputs: &[Bounds]) -> Vec<Weighted> {
        let Some(first) = self.first else {
            return vec![(0, 0, [1.0; 2])];
        };
        let weights = inputs[first..][..self.readings].iter().zip(0..);
        let positive = weights.filter(|(weight, _)| weight[1] > 0.0);
        positive.map(|(weight, own)| (own, own, *weight)).collect()
    }

    /// The changes that happen at some rate.
    pub fn flowing(&self, inputs: &[Bounds]) -> Vec<Weighted> {
        let first = self.first.map(|first| first + self.readings);
        first.map_or(Vec::new(), |first| positive(self.moves(), &inputs[first..]))
    }

    /// The changes that happen at the present occasion.
    pub fn jumping(&self, inputs: &[Bounds]) -> Vec<Weighted> {
        match self.first {
            Some(first) => positive(&self.moves, &inputs[first + self.readings + self.flows..]),
            None => vec![(0, 0, [1.0; 2])],
        }
    }
}

fn positive(moves: &[(u32, u32)], weights: &[Bounds]) -> Vec<Weighted> {
    let positive = std::iter::zip(weights, moves).filter(|(weight, _)| weight[1] > 0.0);
    positive
        .map(|(weight, own)| (own.0, own.1, *weight))
        .collect()
}
