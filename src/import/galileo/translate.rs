//! Writes a dynamic fault tree as a model.

use super::dormancy::Modules;
use super::tree::{Basic, Kind, Tree};
use crate::diagnostic::Diagnostic;
use crate::import::logic::Logic;
use crate::import::names::Names;
use crate::import::too_large;
use crate::import::writer::{Writer, file_name, number};
use crate::limits;

pub struct Translation<'a> {
    pub tree: &'a Tree<'a>,
    pub writer: Writer,
    /// All these are by element.
    pub names: Vec<String>,
    /// The variable in which a dynamic gate remembers, and else nothing.
    pub helpers: Vec<String>,
    /// The place in the tree's order.
    pub ranks: Vec<usize>,
    /// Whether a `seq` or a `mutex` reads it, also through gates.
    pub is_restricted: Vec<bool>,
    /// For the basic events that can be made to fail, when they may.
    allowed: Vec<Option<Logic>>,
    modules: Modules,
    /// By module, the name that tells whether it is awake, once something has asked.
    awake: Vec<Option<String>>,
    steps: usize,
}

pub fn model(tree: &Tree, file: &str) -> Result<Writer, Diagnostic> {
    let wanted = Vec::from_iter(tree.elements.iter().map(|own| own.name));
    let (mut taken, names) = Names::for_file(&["mission", "unreliability", "mttf"], &wanted);
    let helpers =
        std::iter::zip(&tree.elements, &names).map(|(element, name)| match element.kind {
            Kind::Spare => taken.fresh(&format!("{name}_uses")),
            Kind::PriorityAnd | Kind::PriorityOr => taken.fresh(&format!("{name}_in_order")),
            _ => String::new(),
        });
    let (helpers, modules, count) = (helpers.collect(), Modules::of(tree), names.len());
    let (mut ranks, mut is_restricted) = (vec![0; count], vec![false; count]);
    for (rank, &element) in tree.order.iter().enumerate().rev() {
        let mut users = tree.users[element].iter();
        ranks[element] = rank;
        is_restricted[element] = users.any(|&user| {
            is_restricted[user] || matches!(tree.kind(user), Kind::Sequence | Kind::Mutex)
        });
    }
    let mut own = Translation {
        tree,
        writer: Writer::new(taken),
        names,
        helpers,
        ranks,
        is_restricted,
        allowed: vec![None; count],
        awake: vec![None; modules.all.len()],
        modules,
        steps: 0,
    };
    own.writer
        .comment(&format!("The fault tree of {}.", file_name(file)));
    own.writer
        .comment("A name is true while its event has not occurred.");
    own.writer.line(None, "param mission = 1 h");
    own.writer.gap();
    let minds_order = tree.minds_order();
    for (index, element) in tree.elements.iter().enumerate() {
        if let Kind::Basic(basic) = element.kind {
            own.basic_event(
                index,
                basic,
                tree.is_dependent(index) || (basic.chance > 0.0 && minds_order[index]),
            )?;
        }
    }
    own.writer.gap();
    tree.order
        .iter()
        .try_for_each(|element| own.gate(*element))?;
    own.wakings();
    own.writer.gap();
    (0..count).for_each(|element| own.failures_at_once(element));
    own.writer.gap();
    own.writer.line(
        tree.elements[tree.top].span,
        format!("up = {}", own.names[tree.top]),
    );
    own.writer.gap();
    own.writer.line(
        None,
        "measure unreliability = unreliability(mission)\nmeasure mttf = mttf()",
    );
    Ok(own.writer)
}

impl Translation<'_> {
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.steps += steps;
        match self.steps > limits::FLAT_TERMS {
            true => Err(too_large(
                "its restrictions and spares have too many inputs".to_owned(),
            )),
            false => Ok(()),
        }
    }

    pub(super) fn works(&self, element: usize) -> Logic {
        Logic::name(&self.names[element])
    }

    fn declare(&mut self, element: usize, line: String) {
        let own = &self.tree.elements[element];
        self.writer.line(own.span, line);
        if self.names[element] != own.name {
            self.writer.remark(&format!("\"{}\"", own.name));
        }
    }

    /// An event that other things can fail is a variable, since nothing can set a unit.
    fn basic_event(
        &mut self,
        event: usize,
        basic: Basic,
        is_variable: bool,
    ) -> Result<(), Diagnostic> {
        let (name, span) = (self.names[event].clone(), self.tree.elements[event].span);
        let allowed = self.allowed(event)?;
        let allowed = self
            .writer
            .shortened(span, &format!("{name}_may_fail"), allowed);
        let sleeps = basic.rate > 0.0 && basic.dormancy != 1.0;
        let awake = if sleeps {
            self.is_awake(self.modules.module_of[event])
        } else {
            Logic::Known(true)
        };
        let mut rate = format!("{} / h", number(basic.rate));
        let mut runs = vec![allowed.clone()];
        match (basic.dormancy, awake) {
            (_, Logic::Known(true)) => {}
            (0.0, awake) => runs.push(awake),
            (share, awake) => rate = format!("(if {awake} then 1 else {}) * {rate}", number(share)),
        }
        if is_variable {
            self.declare(event, format!("var {name}: bool = true"));
            if basic.rate > 0.0 {
                let (own, when) = (
                    self.writer.names.fresh(&format!("{name}_fails")),
                    Logic::all([vec![self.works(event)], runs].concat()),
                );
                self.writer
                    .event(span, &own, &when, &rate, &format!("{name} = false"));
            }
            self.allowed[event] = Some(allowed);
            return Ok(());
        }
        let mut fields = match (basic.chance, Logic::all(runs)) {
            (0.0, Logic::Known(true)) => format!("failure: {rate}"),
            (0.0, runs) => format!("failure: {rate} while {runs}"),
            (chance, _) => format!("at_start: {}", number(chance)),
        };
        fields.extend(
            basic
                .repair
                .map(|rate| format!("; repair: {} / h", number(rate))),
        );
        self.declare(event, format!("unit {name} {{ {fields} }}"));
        Ok(())
    }

    /// Whether a gate other than a spare gate works, given that of its inputs.
    pub(super) fn output(&self, gate: usize, works: impl Fn(usize) -> Logic) -> Logic {
        let element = &self.tree.elements[gate];
        let inputs = element.inputs.iter().map(|input| works(*input));
        let out_of_order = Logic::name(&self.helpers[gate]).negated();
        match element.kind {
            Kind::Vote(wanted) => Logic::at_least(element.inputs.len() + 1 - wanted, inputs),
            Kind::PriorityOr => Logic::any(inputs.take(1).chain([out_of_order])),
            _ => Logic::any(inputs.chain([out_of_order])),
        }
    }

    fn gate(&mut self, gate: usize) -> Result<(), Diagnostic> {
        let element = &self.tree.elements[gate];
        let (name, helper) = (self.names[gate].clone(), self.helpers[gate].clone());
        let follows = |before: usize, later: usize| {
            Logic::all([self.works(before), self.works(later).negated()])
        };
        let overtaken = match element.kind {
            Kind::Basic(_) => return Ok(()),
            Kind::Spare => return self.spare_gate(gate),
            Kind::PriorityAnd => Some(Logic::any(
                element
                    .inputs
                    .windows(2)
                    .map(|pair| follows(pair[0], pair[1])),
            )),
            Kind::PriorityOr => Some(Logic::any(
                element.inputs[1..]
                    .iter()
                    .map(|later| follows(element.inputs[0], *later)),
            )),
            _ => None,
        };
        self.declare(
            gate,
            format!(
                "let {name} = {}",
                self.output(gate, |input| self.works(input))
            ),
        );
        if let Some(overtaken) = overtaken {
            let (event, when) = (
                self.writer.names.fresh(&format!("{name}_overtaken")),
                Logic::all([Logic::name(&helper), overtaken]),
            );
            self.writer
                .line(element.span, format!("var {helper}: bool = true"));
            self.writer.event(
                element.span,
                &event,
                &when,
                "immediately",
                &format!("{helper} = false"),
            );
        }
        Ok(())
    }

    fn uses(&self, (spare, place): (usize, usize)) -> Logic {
        Logic::Term(format!("{} == {place}", self.helpers[spare]))
    }

    /// Whether no spare gate but this one uses an input.
    pub(super) fn is_free(&self, input: usize, gate: usize) -> Logic {
        let rivals = self.tree.claimants(input).filter(|own| own.0 != gate);
        Logic::all(
            rivals.map(|(rival, place)| Logic::Term(format!("{} != {place}", self.helpers[rival]))),
        )
    }

    fn spare_gate(&mut self, gate: usize) -> Result<(), Diagnostic> {
        let (element, name, uses) = (
            &self.tree.elements[gate],
            self.names[gate].clone(),
            self.helpers[gate].clone(),
        );
        let count = element.inputs.len();
        self.spend(
            element
                .inputs
                .iter()
                .map(|input| self.tree.users[*input].len() * count)
                .sum(),
        )?;
        let inputs = || element.inputs.iter().copied().enumerate();
        let lost = Logic::any(inputs().map(|(place, input)| {
            Logic::all([self.uses((gate, place)), self.works(input).negated()])
        }));
        let next = inputs().skip(1).map(|(place, input)| {
            // The input in use has failed, so only those before it need be ruled out.
            let is_ahead = if place + 1 == count {
                Logic::Known(true)
            } else {
                Logic::Term(format!("{uses} < {place}"))
            };
            format!(
                "if {} then {place} else ",
                Logic::all([is_ahead, self.works(input), self.is_free(input, gate)])
            )
        });
        let next = String::from_iter(next);
        self.declare(gate, format!("let {name} = {uses} < {count}"));
        self.writer
            .line(element.span, format!("var {uses}: 0 to {count} = 0"));
        self.writer.remark(&format!(
            "the input in use, from 0; {count} when none is left"
        ));
        let event = self.writer.names.fresh(&format!("{name}_claims"));
        self.writer.event(
            element.span,
            &event,
            &lost,
            "immediately",
            &format!("{uses} = ({next}{count})"),
        );
        Ok(())
    }

    fn is_awake(&mut self, module: usize) -> Logic {
        // A first input is in use from the start, and what it is after its failure does not matter.
        let own = &self.modules.all[module];
        let is_from_the_start = |claimant: &(usize, usize)| {
            claimant.1 == 0
                && self.modules.all[self.modules.module_of[claimant.0]]
                    .claimants
                    .is_empty()
        };
        let Some(&(spare, place)) = own
            .claimants
            .first()
            .filter(|_| !own.claimants.iter().any(is_from_the_start))
        else {
            return Logic::Known(true);
        };
        let wanted = format!(
            "{}_awake",
            self.names[self.tree.elements[spare].inputs[place]]
        );
        let name = self.awake[module].get_or_insert_with(|| self.writer.names.fresh(&wanted));
        Logic::name(name)
    }

    /// Declares the names that [`Self::is_awake`] has given out, which may ask for more.
    fn wakings(&mut self) {
        let mut pending = Vec::from_iter(
            (0..self.awake.len())
                .rev()
                .filter(|own| self.awake[*own].is_some()),
        );
        self.writer.gap();
        while let Some(module) = pending.pop() {
            let mut reasons = Vec::new();
            let claimants = self.modules.all[module].claimants.clone();
            for &claimant in &claimants {
                let above = self.modules.module_of[claimant.0];
                let was_asked = self.awake[above].is_some();
                reasons.push(Logic::all([self.uses(claimant), self.is_awake(above)]));
                pending.extend((!was_asked && self.awake[above].is_some()).then_some(above));
            }
            let (name, span) = (
                self.awake[module].clone().unwrap_or_default(),
                self.tree.elements[claimants[0].0].span,
            );
            if self.modules.all[module].stays_awake {
                let (event, when) = (
                    self.writer.names.fresh(&format!("{name}ns")),
                    Logic::all([Logic::name(&name).negated(), Logic::any(reasons)]),
                );
                self.writer.line(span, format!("var {name}: bool = false"));
                self.writer.event(
                    span,
                    &event,
                    &when,
                    "immediately",
                    &format!("{name} = true"),
                );
            } else {
                self.writer
                    .line(span, format!("let {name} = {}", Logic::any(reasons)));
            }
        }
    }

    /// What a dependency fails, or a chance at time zero. A failure that a restriction forbids waits
    /// until it is allowed.
    fn failures_at_once(&mut self, index: usize) {
        let element = &self.tree.elements[index];
        let (mut trigger, chance, name, events) = match element.kind {
            Kind::Dependency(chance) => (
                self.works(element.inputs[0]).negated(),
                chance,
                self.names[index].clone(),
                &element.inputs[1..],
            ),
            Kind::Basic(basic) if basic.chance > 0.0 && self.allowed[index].is_some() => {
                let name = self
                    .writer
                    .names
                    .fresh(&format!("{}_at_start", self.names[index]));
                (
                    Logic::Known(true),
                    basic.chance,
                    name,
                    std::slice::from_ref(&index),
                )
            }
            _ => return,
        };
        if chance < 1.0 {
            let when = if trigger == Logic::Known(true) {
                String::new()
            } else {
                format!(" when {trigger}")
            };
            let arc = format!(
                "armed -> if chance({}) then acts else fails_to: immediately{when}",
                number(chance)
            );
            self.writer.line(
                element.span,
                format!("machine {name} {{ states: armed, acts, fails_to; {arc} }}"),
            );
            trigger = Logic::Term(format!("{name}.acts"));
        }
        for &event in events {
            let when = Logic::all(
                [trigger.clone(), self.works(event)]
                    .into_iter()
                    .chain(self.allowed[event].clone()),
            );
            let (failed, own) = (
                &self.names[event],
                self.writer
                    .names
                    .fresh(&format!("{name}_fails_{}", self.names[event])),
            );
            self.writer.event(
                element.span,
                &own,
                &when,
                "immediately",
                &format!("{failed} = false"),
            );
        }
    }
}
