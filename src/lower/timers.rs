//! Turns every timing of the model into a timer, and every `on` event into a reaction.

use super::effects::Program;
use super::tanks::{TANK_ROLES, TankRole};
use super::{InputValues, Lowered, Lowering};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Cause, Constants, Countable, Distribution, EventId, MachineId, Model, Operator, Reading,
    StoreId, TankId, Target, Timing, Trigger, Type, UnitId, Value,
};
use crate::numeric::DoubleDouble;
use crate::process::{Action, Effects, Gate, Holder, Law, Node, Reaction, Timer};
use crate::source::Span;

/// The part of the model that a timer stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Mode(UnitId, usize, Role),
    Clock(MachineId, usize),
    Event(EventId),
    Restock(StoreId),
    Timetable(crate::model::ExprId),
    Tank(TankId, TankRole),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Failure,
    CommonCause,
    Due,
    Delay,
    Repair,
    Test,
}

impl Origin {
    /// `None` where the model has no such timer, and for a tank, whose times follow from its level.
    pub fn timing(self, model: &Model) -> Option<Timing> {
        match self {
            Origin::Mode(unit, mode, role) => {
                let mode = &model[unit].modes[mode];
                match (role, mode.cause) {
                    (Role::Failure, Cause::Failure(timing)) => Some(timing),
                    (Role::CommonCause, Cause::Failure(timing)) => {
                        mode.common_cause.map(|_| timing)
                    }
                    (Role::Due, Cause::Due(timing)) => Some(timing),
                    (Role::Failure | Role::CommonCause | Role::Due, _) => None,
                    (Role::Delay, _) => mode.delay,
                    (Role::Repair, _) => mode.repair.map(|repair| repair.timing),
                    (Role::Test, _) => mode.test,
                }
            }
            Origin::Clock(machine, clock) => Some(model[machine].clocks[clock].timing),
            Origin::Event(event) => match model[event].trigger {
                Trigger::After(timing) => Some(timing),
                Trigger::On(_) => None,
            },
            Origin::Restock(store) => model[store].restock,
            Origin::Timetable(_) => None,
            Origin::Tank(..) => None,
        }
    }

    /// The name of the declaration that it belongs to.
    pub fn declared_at(self, model: &Model) -> Span {
        match self {
            Origin::Mode(unit, ..) => model[unit].name.span,
            Origin::Clock(machine, _) => model[machine].name.span,
            Origin::Event(event) => model[event].name.span,
            Origin::Restock(store) => model[store].name.span,
            Origin::Timetable(id) => model[id].span,
            Origin::Tank(tank, _) => model[tank].name.span,
        }
    }
}

/// The timers of a model, in the order in which they fire at one instant.
pub fn origins(model: &Model) -> Vec<Origin> {
    let mut origins = Vec::new();
    for (index, unit) in model.units.iter().enumerate() {
        for mode in 0..unit.modes.len() {
            let roles = [
                Role::Failure,
                Role::CommonCause,
                Role::Due,
                Role::Delay,
                Role::Repair,
                Role::Test,
            ];
            origins.extend(roles.map(|role| Origin::Mode(UnitId(index), mode, role)));
        }
    }
    for (index, machine) in model.machines.iter().enumerate() {
        let clocks = 0..machine.clocks.len();
        origins.extend(clocks.map(|clock| Origin::Clock(MachineId(index), clock)));
    }
    origins.extend((0..model.events.len()).map(|index| Origin::Event(EventId(index))));
    origins.extend((0..model.stores.len()).map(|index| Origin::Restock(StoreId(index))));
    origins.retain(|origin| origin.timing(model).is_some());
    for tank in (0..model.tanks.len()).map(TankId) {
        origins.extend(TANK_ROLES.map(|role| Origin::Tank(tank, role)));
    }
    // What an analysis has added to the model comes last.
    origins.sort_by_cached_key(|origin| {
        model
            .ranks
            .get(&origin.declared_at(model))
            .copied()
            .unwrap_or(usize::MAX)
    });
    origins
}

/// `None` for a rate.
pub fn distribution(
    constants: &Constants,
    timing: Option<Timing>,
) -> Result<Option<Distribution>, Diagnostic> {
    let law = timing.map(|timing| timing.law);
    let law = law.filter(|law| constants.model[*law].ty == Type::Distribution);
    Ok(match law.map(|law| constants.value(law)).transpose()? {
        Some(Value::Distribution(distribution)) => Some(distribution),
        _ => None,
    })
}

/// Whether it matters how long a clock of this timer has run.
pub fn has_age(constants: &Constants, origin: Origin) -> Result<bool, Diagnostic> {
    Ok(
        distribution(constants, origin.timing(constants.model))?.is_some_and(|law| {
            law.constant_rate().is_none()
                && law.fixed_time() != Some(0.0)
                && law.calendar().is_none()
        }),
    )
}

/// A common cause takes its share of the rate at which copies fail alone.
fn share_of_rate(constants: &Constants, origin: Origin) -> Result<f64, Diagnostic> {
    let Origin::Mode(unit, mode, role) = origin else {
        return Ok(1.0);
    };
    let beta = constants.model[unit].modes[mode].common_cause;
    Ok(
        match (beta.map(|beta| constants.precise(beta)).transpose()?, role) {
            (Some(beta), Role::Failure) => {
                Operator::Subtract
                    .apply_precisely(DoubleDouble::ONE, beta)
                    .high
            }
            (Some(beta), Role::CommonCause) => beta.high,
            _ => 1.0,
        },
    )
}

impl Lowered {
    /// The process for constants that differ from this one's in positive rates alone.
    pub fn with_rates(
        &self,
        constants: &Constants,
        inputs: &InputValues,
    ) -> Result<Lowered, Diagnostic> {
        let mut lowered = self.clone();
        let process = &mut lowered.process;
        for (timer, origin) in self.origins.iter().enumerate() {
            let Some(rate) = inputs.positive_rate(timer) else {
                continue;
            };
            let rate = rate * share_of_rate(constants, *origin)?;
            if process.constant_rate(timer) != Some(rate) {
                // Other gates may share the old constant, so it stays as it is.
                process.timers[timer].law = Law::Rate(Node(process.gates.len() as u32));
                process.gates.push(Gate::constant(rate));
            }
        }
        Ok(lowered)
    }
}

impl Lowering<'_> {
    pub(super) fn add_timers(&mut self, origins: &[Origin]) -> Result<(), Diagnostic> {
        let (model, slots) = (self.compiler.model, self.compiler.slots);
        for &origin in origins {
            if let Origin::Tank(tank, role) = origin {
                let timer = self.tank_timer(tank, role)?;
                self.process.timers.push(timer);
            }
            let Some(timing) = origin.timing(model) else {
                continue;
            };
            let mut law = self.law(timing)?;
            if let Law::Rate(rate) = &mut law {
                let share = share_of_rate(self.compiler.constants, origin)?;
                *rate = (self.compiler.circuit).apply_constant(Operator::Multiply, *rate, share);
            }
            let (holder, action) = match origin {
                Origin::Mode(unit, mode, role) => self.mode_timer(unit, mode, role, law)?,
                Origin::Clock(machine, clock) => self.machine_timer(machine, clock)?,
                Origin::Event(event) => {
                    let guard = self.compiler.condition(model[event].guard)?;
                    let effects = self.event_effects(event)?;
                    (Holder::State { guard }, Action::Effects(effects))
                }
                Origin::Tank(..) => continue,
                Origin::Restock(store) => {
                    let orders = slots.stores[store.0].orders.map(|orders| (orders, 1.0));
                    let holder = Holder::Tokens(orders.into_iter().collect());
                    (holder, Action::Deliver(store.0))
                }
                Origin::Timetable(_) => continue,
            };
            // A delay of no length has no place, and should not cost what an immediate timer does.
            if matches!(action, Action::Arrive(_)) && holder.counts().is_empty() {
                law = Law::Rate(self.compiler.circuit.constant(0.0));
            }
            self.process.timers.push(Timer {
                law,
                holder,
                only_while: self.compiler.condition(timing.only_while)?,
                progress: slots.progress.get(&origin).copied(),
                action,
            });
        }
        Ok(())
    }

    fn law(&mut self, timing: Timing) -> Result<Law, Diagnostic> {
        if self.compiler.model[timing.law].ty != Type::Distribution {
            let rate = self.compiler.compile(timing.law)?;
            return Ok(Law::Rate(self.compiler.circuit.rounded(rate)));
        }
        let circuit = &mut self.compiler.circuit;
        Ok(match self.compiler.constants.value(timing.law)? {
            Value::Number(rate) => Law::Rate(circuit.constant(rate.high)),
            Value::Distribution(distribution) => match distribution.constant_rate() {
                Some(rate) => Law::Rate(circuit.constant(rate)),
                None if distribution.fixed_time() == Some(0.0) => Law::Immediate,
                None => Law::General(distribution),
            },
        })
    }

    fn mode_timer(
        &mut self,
        unit: UnitId,
        mode: usize,
        role: Role,
        law: Law,
    ) -> Result<(Holder, Action), Diagnostic> {
        let (model, constants) = (self.compiler.model, self.compiler.constants);
        let slots = &self.compiler.slots.units[unit.0];
        let failure = slots.first_failure + mode;
        let circuit = &mut self.compiler.circuit;
        Ok(match role {
            Role::Due if matches!(law, Law::General(law) if law.calendar().is_some()) => {
                let guard = circuit.constant(1.0);
                (Holder::State { guard }, Action::Due(failure))
            }
            Role::Failure | Role::Due => {
                let pace = (model[unit].standby).map_or(Ok(0.0), |pace| constants.number(pace))?;
                let mut places = vec![(slots.running, 1.0)];
                places.extend((pace > 0.0).then_some((slots.idle, pace)));
                let action = if role == Role::Due {
                    Action::Due
                } else {
                    Action::Fail
                };
                (Holder::Tokens(places), action(failure))
            }
            Role::CommonCause => {
                let guard = circuit.apply_constant(Operator::Greater, slots.running.count, 0.0);
                (Holder::State { guard }, Action::Shock(failure))
            }
            Role::Delay => {
                let places = slots.modes[mode]
                    .delay
                    .iter()
                    .flat_map(|delay| delay.places());
                let holder = Holder::Tokens(places.map(|place| (place, 1.0)).collect());
                (holder, Action::Arrive(failure))
            }
            Role::Repair => {
                let served = slots.modes[mode].job.map(|job| (job.served, 1.0));
                let holder = Holder::Tokens(served.into_iter().collect());
                (holder, Action::Repair(failure))
            }
            Role::Test => {
                // A test that is due at once would never let time pass, so it waits for a failure.
                let guard = match (slots.modes[mode].hidden, law) {
                    (Some(hidden), Law::Immediate) => {
                        circuit.apply_constant(Operator::Greater, hidden.count, 0.0)
                    }
                    _ => circuit.constant(1.0),
                };
                (Holder::State { guard }, Action::Test(failure))
            }
        })
    }

    fn machine_timer(
        &mut self,
        machine: MachineId,
        clock: usize,
    ) -> Result<(Holder, Action), Diagnostic> {
        let arcs = &self.compiler.model[machine].clocks[clock].arcs;
        let mut possible = Vec::new();
        for arc in arcs {
            let in_source = (self.compiler).read(&Reading::InStates(machine, vec![arc.source]));
            let guard = self.compiler.condition(arc.guard)?;
            possible.push(self.compiler.circuit.apply(Operator::And, in_source, guard));
        }
        let mut program = Program::new(&mut self.compiler);
        for (arc, possible) in std::iter::zip(arcs, &possible) {
            let go = |program: &mut Program| {
                program.assign(Target::Machine(machine), arc.target, arc.span)
            };
            if arcs.len() == 1 {
                go(&mut program)?;
            } else {
                program.only_if(*possible, arc.span, go)?;
            }
        }
        let effects = Effects {
            instructions: program.instructions,
            signals: self.signals.any_of([Countable::Clock(machine, clock)]),
        };
        let guard = self.compiler.circuit.join(possible, 0.0, Gate::Count);
        Ok((Holder::State { guard }, Action::Effects(effects)))
    }

    fn event_effects(&mut self, event: EventId) -> Result<Effects, Diagnostic> {
        let effects = &self.compiler.model[event].effects;
        let mut program = Program::new(&mut self.compiler);
        program.effects(effects)?;
        Ok(Effects {
            instructions: program.instructions,
            signals: self.signals.any_of([Countable::Event(event)]),
        })
    }

    pub(super) fn add_reactions(&mut self) -> Result<(), Diagnostic> {
        let model = self.compiler.model;
        for slots in &self.compiler.slots.reactions {
            let event = &model[slots.event];
            let reaction = Reaction {
                pending: slots.pending,
                guard: self.compiler.condition(event.guard)?,
                effects: self.event_effects(slots.event)?,
                span: event.guard.map_or(event.name.span, |id| model[id].span),
            };
            self.process.reactions.push(reaction);
        }
        Ok(())
    }
}
