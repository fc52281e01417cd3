//! One run in which every copy is followed by its number, and all that happens is told.

use super::SimulationFailure;
use super::model::SimulationModel;
use super::pacing::Pacing;
use super::path::Path;
use super::random::derive;
use crate::budget::Budget;
use crate::process::{
    Action, Effects, Formula, Gate, Holder, Law, Node, Process, Question, RewardTerm, State, Step,
    Timer,
};

/// An instant that goes round without end is told only so far.
const MOST_ENTRIES: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
pub enum Entry {
    Step(Step),
    /// A copy has come to the place that this variable counts. All begin idle. `copy` counts from 0
    /// within the unit.
    Move {
        copy: usize,
        place: Node,
    },
    Value(Node, f64),
    /// The condition that is followed, where time passes.
    Holds(bool),
}

pub struct Telling<'a> {
    pub process: &'a Process,
    pub condition: Option<Formula>,
    /// The variables whose changes are told.
    pub variables: Vec<Node>,
    pub seed: u64,
    pub end: f64,
    pub most_steps: u64,
    pub budget: &'a Budget,
}

#[derive(Clone)]
pub struct Recorder {
    /// Until the instant is over, a move has its token's tag in the place of the number.
    entries: Vec<Entry>,
    /// By variable, the last value told of those that are followed.
    told: Vec<Option<f64>>,
    /// How many of the state's arrivals and changes have been looked at.
    pub arrivals_seen: usize,
    pub changes_seen: usize,
}

impl Recorder {
    /// Takes in what has changed, and then the step that begins, if one does.
    #[cold]
    pub fn note(&mut self, state: &State, step: Option<Step>) {
        if self.entries.len() > MOST_ENTRIES {
            return;
        }
        let arrivals = &state.arrivals()[self.arrivals_seen..];
        // Orders and requests have no tag, or else a place that is no copy's.
        for arrival in arrivals.iter().filter(|arrival| arrival.tag != 0) {
            let (copy, place) = (arrival.tag as usize, arrival.place.count);
            self.entries.push(Entry::Move { copy, place });
        }
        for &(node, _) in &state.changes()[self.changes_seen..] {
            if let Some(Some(told)) = self.told.get_mut(node.index())
                && *told != state.value(node)
            {
                *told = state.value(node);
                self.entries.push(Entry::Value(node, *told));
            }
        }
        (self.arrivals_seen, self.changes_seen) = (state.arrivals().len(), state.changes().len());
        self.entries.extend(step.map(Entry::Step));
    }
}

impl Telling<'_> {
    /// Gives each instant to `listen`, with its time, for as long as that answers `true`. An instant
    /// that ends in a fault is told up to there. Gives whether the run came to its end.
    pub fn tell(
        &self,
        mut listen: impl FnMut(f64, &[Entry]) -> bool,
    ) -> Result<bool, SimulationFailure> {
        let model = self.model();
        let new = Path::new(&model);
        let mut path = new.clone();
        let mut told = vec![None; self.process.variables.len()];
        (self.variables.iter()).for_each(|own| told[own.index()] = Some(new.value(*own)));
        path.driver.recorder = Some(Box::new(Recorder {
            entries: Vec::new(),
            told,
            arrivals_seen: 0,
            changes_seen: 0,
        }));
        path.driver.streams.seed_each(derive(self.seed, 0));
        let mut played = path.start(&new, false);
        let (numbers, mut held) = (numbers_by_tag(&path), None);
        loop {
            let holds = (model.parts.first()).map(|part| path.value(part.amount) == 1.0);
            let (time, state) = (path.driver.time().high, &path.runner.state);
            let mut entries = (path.driver.recorder.as_mut()).map_or(Vec::new(), |recorder| {
                recorder.note(state, None);
                std::mem::take(&mut recorder.entries)
            });
            entries.retain_mut(|entry| match entry {
                Entry::Move { copy, .. } => {
                    let number = numbers.get(*copy).copied().flatten();
                    number.map(|number| *copy = number).is_some()
                }
                _ => true,
            });
            if played.is_ok() && std::mem::replace(&mut held, holds) != holds {
                entries.extend(holds.map(Entry::Holds));
            }
            let goes_on = listen(time, &entries);
            played?;
            if !goes_on || path.steps > self.most_steps || self.budget.is_cancelled() {
                return Ok(false);
            }
            match path.sojourn(self.end)?.fires {
                Some(slot) => played = path.play(slot),
                None => return Ok(true),
            }
        }
    }

    /// A tag is the slot of a token's first clock, so each unit gets a timer that never fires.
    fn model(&self) -> SimulationModel {
        let mut process = self.process.clone();
        let (zero, first) = (Node(process.gates.len() as u32), process.timers.len());
        process.gates.push(Gate::constant(0.0));
        process
            .timers
            .extend(self.process.units.iter().map(|_| Timer {
                law: Law::Rate(zero),
                holder: Holder::State { guard: zero },
                only_while: zero,
                progress: None,
                action: Action::Effects(Effects::default()),
            }));
        let followed = self.condition.clone().map(RewardTerm::hourly);
        let question = Question::At(Vec::from_iter(followed.map(|own| (1.0, own))), self.end);
        let mut model = SimulationModel::new(&process, &question);
        for unit in 0..process.units.len() {
            model.families[unit].push(first + unit);
            model.family_of[first + unit] = Some(unit);
            model.keeps_tags[unit] = true;
        }
        // Every turn of a shift is told.
        (model.pacing, model.sleepers) = (Pacing::of(&model), Vec::new());
        model
    }
}

/// Copies get their tags in the order in which they stand at the start.
fn numbers_by_tag(path: &Path) -> Vec<Option<usize>> {
    let model = path.driver.model;
    let mut counts = vec![0; model.process.units.len()];
    let tokens = path.driver.tokens.iter().enumerate();
    let numbers = tokens.map(|(tag, token)| {
        let family = token.and(model.family_of[path.timer_in(tag)])?;
        let count = counts.get_mut(family)?;
        *count += 1;
        Some(*count - 1)
    });
    numbers.collect()
}
