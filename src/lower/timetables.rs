//! Turns each `during` and `profile` into variables, and the calendars that turn them. Equal ones
//! share theirs.

use hashbrown::HashMap;

use super::digits::{BASE, Digits};
use super::{Compiler, Lowering, Origin};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Constants, Distribution, ExprId, Family, Operator, Timetable, TimetableValue, Tracked, Type,
};
use crate::process::{Action, Change, Gate, Holder, Law, Node, Process, Timer, Turn, Variable};

#[derive(Clone, Debug, Default)]
pub struct TimetableSlots {
    /// Those that differ, and that change.
    pub distinct: Vec<Slot>,
    /// The entry in `distinct` of each expression that has one.
    by_expr: HashMap<ExprId, usize>,
}

#[derive(Clone, Debug)]
pub struct Slot {
    /// The first expression that it stands for.
    pub id: ExprId,
    /// Of a `during`, 1 while it holds. Of a profile, the index of the present value.
    pub position: Node,
    /// Each with its first occasion and its period.
    turns: Vec<(f64, f64, Change)>,
    /// Of a profile: the digits of the present value, and their unit.
    value: Option<(Vec<Node>, Tracked)>,
}

impl TimetableSlots {
    /// A timetable without a value gets nothing: it may stand in a branch that is not taken.
    pub fn allocate(constants: &Constants, process: &mut Process) -> TimetableSlots {
        let (mut slots, mut known) = (TimetableSlots::default(), HashMap::new());
        for (id, timetable) in constants.model.timetables() {
            let Ok(value) = constants.timetable(timetable) else {
                continue;
            };
            let key = key_of(&value);
            if !known.contains_key(&key) {
                let Some(slot) = Slot::new(id, value, process) else {
                    continue;
                };
                known.insert(key.clone(), slots.distinct.len());
                slots.distinct.push(slot);
            }
            slots.by_expr.insert(id, known[&key]);
        }
        slots
    }
}

fn key_of(value: &TimetableValue) -> (u8, Vec<u64>) {
    let bits = |times: &[f64]| times.iter().map(|time| time.to_bits()).collect();
    match *value {
        TimetableValue::Constant(_) => (0, Vec::new()),
        TimetableValue::Repeating { period, from, to } => (1, bits(&[period, from, to])),
        TimetableValue::Once { from, to } => (2, bits(&[from, to])),
        TimetableValue::Profile { each, ref values } => {
            let values = values.iter().flat_map(|value| value.bits());
            (3, values.chain([each.to_bits()]).collect())
        }
    }
}

impl Slot {
    fn new(id: ExprId, value: TimetableValue, process: &mut Process) -> Option<Slot> {
        let mut variable = |low: i32, high: i32, initial: i32| {
            process.variables.push(Variable { low, high, initial });
            Node(process.variables.len() as u32 - 1)
        };
        let (position, turns, value) = match value {
            TimetableValue::Constant(_) => return None,
            TimetableValue::Repeating { period, from, to } => {
                let first = |time: f64| if time == 0.0 { period } else { time };
                let holds_at_first = from == 0.0 || (0.0 < to && to < from);
                let turns = vec![
                    (first(from), period, Change::To(1)),
                    (first(to), period, Change::To(0)),
                ];
                (variable(0, 1, holds_at_first.into()), turns, None)
            }
            TimetableValue::Once { from, to } => {
                let mut turns = vec![(from, to, Change::OnceTo(1)), (to, to, Change::OnceTo(2))];
                turns.retain(|turn| turn.0 > 0.0);
                (variable(0, 2, (from == 0.0).into()), turns, None)
            }
            TimetableValue::Profile { each, values } => {
                let Digits { unit, width, rows } = Digits::of(&values);
                let digit = |place: usize| {
                    let column = rows[place..].iter().step_by(width);
                    let (low, high) = column.fold((0, 0), |(low, high), digit| {
                        (i32::min(low, *digit), i32::max(high, *digit))
                    });
                    variable(low, high, rows[place])
                };
                let digits: Vec<Node> = (0..width).map(digit).collect();
                let (value, rows) = (Some((digits.clone(), unit)), rows.into());
                let turns = vec![(each, each, Change::Next { digits, rows })];
                (variable(0, values.len() as i32 - 1, 0), turns, value)
            }
        };
        Some(Slot {
            id,
            position,
            turns,
            value,
        })
    }
}

impl Compiler<'_> {
    pub(super) fn timetable(
        &mut self,
        id: ExprId,
        timetable: &Timetable,
    ) -> Result<Node, Diagnostic> {
        let slots = &self.slots.timetables;
        let Some(slot) = slots.by_expr.get(&id).map(|index| &slots.distinct[*index]) else {
            return match self.constants.timetable(timetable)? {
                TimetableValue::Constant(value) => Ok(self.circuit.constant(value)),
                _ => unreachable!("every timetable that changes has a slot"),
            };
        };
        let Some((digits, unit)) = &slot.value else {
            let position = self.variable(slot.position);
            return Ok((self.circuit).apply_constant(Operator::Equal, position, 1.0));
        };
        let mut terms = Vec::new();
        for (digit, place) in digits.iter().zip(0..) {
            let (digit, weight) = (self.variable(*digit), BASE.powi(-place));
            terms.push((self.circuit).apply_constant(Operator::Multiply, digit, weight));
        }
        let sum = (self.circuit).join(terms, 0.0, |a, b| Gate::Operator(Operator::Add, a, b));
        Ok(match self.model[id].ty {
            Type::Condition => self.circuit.apply_constant(Operator::NotEqual, sum, 0.0),
            // The value is always a gate of its own, which shows that the timetable is read.
            _ if *unit == 1.0.into() => self.circuit.apply_constant(Operator::Subtract, sum, 0.0),
            _ => self.circuit.apply_constant(Operator::Multiply, sum, *unit),
        })
    }
}

impl Lowering<'_> {
    /// They come after the timers that `origins` lists, and are added to it.
    pub(super) fn add_turns(&mut self, origins: &mut Vec<Origin>) {
        let (slots, circuit) = (self.compiler.slots, &mut self.compiler.circuit);
        // A turn that is made only once gets the longest period, and so adds no new common one.
        let turns = || {
            slots
                .timetables
                .distinct
                .iter()
                .flat_map(|slot| &slot.turns)
        };
        let cycles = turns()
            .filter_map(|(_, period, change)| Some(period * change.occasions_in_a_cycle()? as f64));
        let longest = cycles
            .reduce(f64::max)
            .or(turns().map(|turn| turn.1).reduce(f64::max));
        for slot in &slots.timetables.distinct {
            for (first, period, change) in slot.turns.iter().cloned() {
                let period = longest
                    .filter(|_| change.occasions_in_a_cycle().is_none())
                    .unwrap_or(period);
                let (position, always) = (slot.position, circuit.constant(1.0));
                let guard = match change {
                    Change::OnceTo(next) => {
                        circuit.apply_constant(Operator::Less, position, f64::from(next))
                    }
                    _ => always,
                };
                self.process.timers.push(Timer {
                    law: Law::General(Distribution {
                        family: Family::EveryFirst,
                        arguments: [period, first, 0.0],
                    }),
                    holder: Holder::State { guard },
                    only_while: always,
                    progress: None,
                    action: Action::Turn(Turn { position, change }),
                });
                origins.push(Origin::Timetable(slot.id));
            }
        }
    }
}
