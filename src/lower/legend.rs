//! Describes states and steps with the names that the model gives them.

use super::Lowered;
use super::timers::{Origin, Role};
use crate::model::{EventId, ExprKind, MachineId, Model, Timetable, UnitId, VarId, spell_number};
use crate::process::{Node, Place, State, Step};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Legend<'a> {
    pub model: &'a Model,
    pub lowered: &'a Lowered,
}

impl Legend<'_> {
    /// `pump`, or `pump.seal`.
    pub fn mode(self, unit: UnitId, mode: usize) -> String {
        let unit = &self.model[unit];
        match &unit.modes[mode].name {
            Some(name) => format!("{}.{name}", unit.name),
            None => unit.name.text.clone(),
        }
    }

    /// The unit and the mode that a failure of the process stands for.
    pub fn failure(self, failure: usize) -> (UnitId, usize) {
        let unit = self.lowered.process.failures[failure].unit;
        let first = self.lowered.slots.units[unit].first_failure;
        (UnitId(unit), failure - first)
    }

    pub fn reaction(self, reaction: usize) -> EventId {
        self.lowered.slots.reactions[reaction].event
    }

    pub fn machine_variable(self, machine: MachineId) -> Node {
        self.lowered.slots.machines[machine.0]
    }

    pub fn step(self, step: Step) -> String {
        let model = self.model;
        match step {
            Step::Reaction(reaction) => model[self.reaction(reaction)].name.text.clone(),
            Step::Timer(timer) => match self.lowered.origins[timer] {
                Origin::Mode(unit, mode, role) => {
                    let role = match role {
                        Role::Failure => "failure",
                        Role::CommonCause => "common_cause",
                        Role::Due => "due",
                        Role::Delay => "delay",
                        Role::Repair if model[unit].modes[mode].is_service() => "done",
                        Role::Repair => "repair",
                        Role::Test => "test",
                    };
                    format!("{}.{role}", self.mode(unit, mode))
                }
                Origin::Clock(machine, clock) => self.clock(machine, clock),
                Origin::Event(event) => model[event].name.text.clone(),
                Origin::Restock(store) => format!("{}.restock", model[store].name),
                Origin::Timetable(id) => self.model.timetable_name(id),
                Origin::Tank(tank, role) => self.tank_step(tank, role),
            },
        }
    }

    fn clock(self, machine: MachineId, clock: usize) -> String {
        let machine = &self.model[machine];
        let clock = &machine.clocks[clock];
        match (&clock.name, clock.arcs.first()) {
            (None, Some(arc)) => {
                let target = match self.model[arc.target].kind {
                    ExprKind::Number(index) => &machine.states[index.high as usize].text,
                    _ => "...",
                };
                let source = &machine.states[arc.source];
                format!("{}: {source} -> {target}", machine.name)
            }
            (name, _) => format!("{}.{}", machine.name, name.clone().unwrap_or_default()),
        }
    }

    /// Where a step is written: the timing of a timer, or the name of an `on` event.
    pub fn span(self, step: Step) -> Span {
        match step {
            Step::Reaction(reaction) => self.model[self.reaction(reaction)].name.span,
            Step::Timer(timer) => {
                let origin = self.lowered.origins[timer];
                match origin.timing(self.model) {
                    Some(timing) => self.model[timing.law].span,
                    None => origin.declared_at(self.model),
                }
            }
        }
    }

    /// The name of a variable that effects can set, and a value of it as the model would write it.
    pub fn assignment(self, variable: Node, value: f64) -> (String, String) {
        let slots = &self.lowered.slots;
        let is_it = |node: &Node| *node == variable;
        if let Some(machine) = slots.machines.iter().position(is_it) {
            let machine = &self.model.machines[machine];
            let state = machine.states.get(value as usize).cloned();
            return (machine.name.text.clone(), state.unwrap_or_default().text);
        }
        let var = VarId(slots.vars.iter().position(is_it).unwrap_or_default());
        (self.model[var].name.text.clone(), self.value(var, value))
    }

    pub fn value(self, var: VarId, value: f64) -> String {
        match self.model[var].range {
            _ if value.is_nan() => "no number".to_owned(),
            Some(_) => spell_number(value),
            None => (value != 0.0).to_string(),
        }
    }

    /// One phrase for each part of the plant, such as `pump: 1 running, 1 seal under repair`.
    pub fn state(self, state: &State) -> Vec<String> {
        let (model, slots) = (self.model, &self.lowered.slots);
        let mut parts: Vec<(Span, String)> = Vec::new();
        for (index, unit) in model.units.iter().enumerate() {
            let copies = self.copies(UnitId(index), state);
            parts.push((unit.name.span, format!("{}: {copies}", unit.name)));
        }
        for (machine, node) in std::iter::zip(&model.machines, &slots.machines) {
            let current = &machine.states[state.value(*node) as usize];
            parts.push((machine.name.span, format!("{}: {current}", machine.name)));
        }
        for (index, var) in model.vars.iter().enumerate() {
            let value = self.value(VarId(index), state.value(slots.vars[index]));
            parts.push((var.name.span, format!("{} = {value}", var.name)));
        }
        for (store, slots) in std::iter::zip(&model.stores, &slots.stores) {
            let mut text = format!("{}: {} on hand", store.name, state.value(slots.on_hand));
            if let Some(order) = self.order(slots.waiting_line, state) {
                text += &format!(", owed to {order}");
            }
            parts.push((store.name.span, text));
        }
        for slot in &slots.timetables.distinct {
            let (name, position) = (
                self.model.timetable_name(slot.id),
                state.value(slot.position),
            );
            let text = match model[slot.id].kind {
                ExprKind::Timetable(Timetable::Profile { .. }) => {
                    format!("{name}: value {}", position + 1.0)
                }
                _ if position == 2.0 => format!("{name}: over"),
                _ => format!("{name} = {}", position == 1.0),
            };
            parts.push((model[slot.id].span, text));
        }
        for (tank, slots) in std::iter::zip(&model.tanks, &slots.tanks) {
            let text = format!("{}: {}", tank.name, slots.phrase(state));
            parts.push((tank.name.span, text));
        }
        parts.sort_by_key(|part| part.0);
        let queues = std::iter::zip(&model.crews, &slots.crews).filter_map(|(crew, own)| {
            let order = self.order(own.queue, state)?;
            Some(format!("queue of {}: {order}", crew.name))
        });
        let parts = parts.into_iter().map(|part| part.1);
        parts.chain(queues).collect()
    }

    fn copies(self, unit: UnitId, state: &State) -> String {
        let slots = &self.lowered.slots.units[unit.0];
        let mut phrases = Vec::new();
        let mut say = |place: Option<Place>, mode: &str, what: &str| match place
            .map_or(0, |place| state.count(place))
        {
            0 => {}
            _ if slots.count == 1 => phrases.push(format!("{mode}{what}")),
            count => phrases.push(format!("{count} {mode}{what}")),
        };
        say(Some(slots.running), "", "running");
        say(Some(slots.idle), "", "idle");
        for (mode, places) in std::iter::zip(&self.model[unit].modes, &slots.modes) {
            let name = (mode.name.as_ref()).map_or(String::new(), |name| format!("{name} "));
            if let Some(job) = places.job.filter(|_| mode.is_service()) {
                say(job.asked, &name, "due");
                say(Some(job.served), &name, "under way");
                say(Some(job.queued), &name, "interrupted");
                continue;
            }
            say(places.hidden, &name, "failed unseen");
            let delay = places.delay;
            say(delay.map(|delay| delay.place), &name, "delayed");
            say(
                delay.and_then(|delay| delay.without_part),
                &name,
                "delayed and without a part",
            );
            say(places.awaiting_part, &name, "waiting for a part");
            say(places.job.map(|job| job.served), &name, "under repair");
            say(places.job.map(|job| job.queued), &name, "waiting");
            say(places.lost, &name, "failed");
        }
        if phrases.is_empty() {
            return "no copies".to_owned();
        }
        phrases.join(", ")
    }

    /// The order of the tokens in a line, if the counts do not determine it.
    fn order(self, line: usize, state: &State) -> Option<String> {
        let process = &self.lowered.process;
        let runs = state.line(line);
        let names = runs.iter().map(|run| {
            let (unit, mode) = self.failure(process.failure_at[run.place.index()]);
            match run.count {
                1 => self.mode(unit, mode),
                count => format!("{count} {}", self.mode(unit, mode)),
            }
        });
        (process.lines[line].mixed && runs.len() > 1).then(|| names.collect::<Vec<_>>().join(", "))
    }
}
