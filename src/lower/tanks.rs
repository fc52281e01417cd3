//! Turns a tank into three timers: one for each end that its level can come to, and an immediate
//! one that keeps `.empty` and `.full` in step with the level and the flow.

use super::{Legend, Lowering, Origin};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Constants, Operator, Tank, TankId, arithmetic::same};
use crate::process::{
    self, Action, Effects, End, Holder, Instruction, Law, Node, Process, State, Step, Timer,
    Variable,
};

/// In the order of the timers.
pub const TANK_ROLES: [TankRole; 3] = [
    TankRole::Arrive(End::Bottom),
    TankRole::Arrive(End::Top),
    TankRole::Settle,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TankRole {
    Arrive(End),
    Settle,
}

#[derive(Clone, Copy, Debug)]
pub struct TankSlots {
    size: f64,
    start: f64,
    pub level: Node,
    is_at: [Node; 2],
    /// `.empty` and `.full`.
    pub flags: [Node; 2],
}

impl TankSlots {
    pub fn allocate(
        tank: &Tank,
        constants: &Constants,
        process: &mut Process,
    ) -> Result<TankSlots, Diagnostic> {
        let size = constants.number(tank.size)?;
        let start = tank.start.map(|id| constants.number(id)).transpose()?;
        let start = start.filter(|start| !same(*start, size)).unwrap_or(size);
        let mut variable = |high: i32, is_set: bool| {
            let (low, initial) = (0, i32::from(is_set));
            process.variables.push(Variable { low, high, initial });
            Node(process.variables.len() as u32 - 1)
        };
        Ok(TankSlots {
            size,
            start,
            level: variable(0, false),
            is_at: [0.0, size].map(|end| variable(1, start == end)),
            flags: [false; 2].map(|is_set| variable(1, is_set)),
        })
    }

    /// Where the level is, as far as the state tells.
    pub fn phrase(&self, state: &State) -> &'static str {
        match self.flags.map(|flag| state.value(flag) == 1.0) {
            [true, true] => "empty and full",
            [true, false] => "empty",
            [false, true] => "full",
            [false, false] => "part full",
        }
    }
}

impl Lowering<'_> {
    pub(super) fn tank_timer(&mut self, id: TankId, role: TankRole) -> Result<Timer, Diagnostic> {
        let (tank, slots) = (&self.compiler.model[id], self.compiler.slots.tanks[id.0]);
        let flow = self.compiler.compile(tank.flow)?;
        let circuit = &mut self.compiler.circuit;
        let [zero, one] = [0.0, 1.0].map(|value| circuit.constant(value));
        // By end, whether the flow leads to it.
        let leads_to = [Operator::Less, Operator::Greater].map(|to| circuit.apply(to, flow, zero));
        let (law, guard, changes) = match role {
            TankRole::Arrive(end) => {
                let (here, other) = (end as usize, 1 - end as usize);
                let is_away = circuit.not(slots.is_at[here]);
                let tank = process::Tank {
                    size: slots.size,
                    start: slots.start,
                    flow,
                    level: slots.level,
                    is_at: slots.is_at,
                };
                // Whatever follows the ties between variables takes the level for one that changes.
                let changes = vec![
                    (slots.is_at[here], one),
                    (slots.is_at[other], zero),
                    (slots.level, zero),
                ];
                let guard = circuit.apply(Operator::And, leads_to[here], is_away);
                (Law::Level(tank, end), guard, changes)
            }
            TankRole::Settle => {
                let changes = [0, 1].map(|here| {
                    let stays = circuit.not(leads_to[1 - here]);
                    let holds = circuit.apply(Operator::And, slots.is_at[here], stays);
                    (slots.flags[here], holds)
                });
                let [empty, full] =
                    changes.map(|(flag, holds)| circuit.apply(Operator::NotEqual, flag, holds));
                let guard = circuit.apply(Operator::Or, empty, full);
                // A flow without a value must be met here, before it is assigned to anything.
                let has_value = circuit.apply(Operator::Equal, flow, flow);
                let guard = circuit.apply(Operator::Multiply, guard, has_value);
                (Law::Immediate, guard, changes.to_vec())
            }
        };
        let instructions = changes.into_iter().map(|(variable, value)| {
            let span = tank.name.span;
            Instruction::Assign {
                variable,
                value,
                span,
            }
        });
        Ok(Timer {
            law,
            holder: Holder::State { guard },
            only_while: one,
            progress: None,
            action: Action::Effects(Effects {
                instructions: instructions.collect(),
                signals: Vec::new(),
            }),
        })
    }
}

impl<'a> Legend<'a> {
    /// The tank that a step belongs to.
    pub fn tank(self, step: Step) -> Option<&'a Tank> {
        match step {
            Step::Timer(timer) => match self.lowered.origins[timer] {
                Origin::Tank(tank, _) => Some(&self.model[tank]),
                _ => None,
            },
            Step::Reaction(_) => None,
        }
    }

    pub(super) fn tank_step(self, tank: TankId, role: TankRole) -> String {
        let name = &self.model[tank].name;
        match role {
            TankRole::Arrive(End::Bottom) => format!("{name} runs dry"),
            TankRole::Arrive(End::Top) => format!("{name} fills up"),
            TankRole::Settle => name.text.clone(),
        }
    }

    /// A loop in no time in which a tank takes part.
    pub(super) fn endless_tank(self, steps: &[Step]) -> Option<Diagnostic> {
        let Tank { name, flow, .. } = steps.iter().find_map(|step| self.tank(*step))?;
        let message = format!("the flow of `{name}` turns back and forth, and no time passes");
        let mut fault = Diagnostic::error(Code::ImmediateLoop, self.model[*flow].span, message);
        if steps.len() > 1 {
            let names = steps.iter().map(|step| format!("`{}`", self.step(*step)));
            fault = fault.note(format!("in the loop: {}", Vec::from_iter(names).join(", ")));
        }
        Some(fault.help(format!(
            "what `{name}.empty` or `{name}.full` sets off undoes it at once; the level stops at its \
             ends by itself, so leave the flow as it is, or let an `event` with a delay switch it"
        )))
    }
}
