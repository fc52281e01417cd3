//! Units, with what they take from `like`, and the crews and stores that serve them.

use super::checker::{Checker, INVALID};
use super::definitions::circle;
use super::expect::{PLAIN, TIME};
use super::modes::ModeFields;
use super::names::Entity;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::model::*;
use crate::numeric::DoubleDouble;
use crate::source::Span;
use crate::syntax::vocabulary::{
    CREW_FIELDS, MODE_FIELDS, STORE_FIELDS, UNIT_FIELDS, is_unit_member,
};
use crate::syntax::{Block, DeclarationKind, Expr, ExprKind as Written, Field, File, ItemKind};

/// What must be known of every unit before any expression is checked.
pub struct Outline<'t> {
    pub span: Span,
    like: Option<&'t Expr>,
    block: &'t Block,
    parent: Option<UnitId>,
    /// The named modes, those from `like` first.
    pub modes: Vec<&'t Name>,
    /// The same for its services.
    pub services: Vec<&'t Name>,
}

impl<'t> Outline<'t> {
    pub fn new(span: Span, like: Option<&'t Expr>, block: &'t Block) -> Self {
        Outline {
            span,
            like,
            block,
            parent: None,
            modes: Vec::new(),
            services: Vec::new(),
        }
    }

    /// The index of a service among the modes of the model's unit, and its name.
    pub fn service(&self, name: &str) -> Option<(usize, &'t Name)> {
        let place = self.services.iter().position(|own| own.text == name)?;
        Some((self.modes.len().max(1) + place, self.services[place]))
    }
}

/// What a unit hands on to those that are like it, beside what the model holds.
#[derive(Clone, Default)]
struct Pattern {
    direct: ModeFields,
    /// A field that makes `direct` a mode.
    direct_field: Option<Span>,
    /// In the order of `Outline::modes`.
    modes: Vec<ModeFields>,
    /// In the order of `Outline::services`.
    services: Vec<ModeFields>,
}

fn own_modes(block: &Block) -> impl Iterator<Item = (&Name, &Block)> {
    block.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Mode(name, block) => Some((name, block)),
        _ => None,
    })
}

fn own_services(block: &Block) -> impl Iterator<Item = (&Name, &Block)> {
    block.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Service(name, block) => Some((name, block)),
        _ => None,
    })
}

impl<'t> Checker<'t> {
    /// Each needs a mode. Counting them first saves the memory that they would take.
    pub fn has_too_many_units(&mut self, file: &File) -> bool {
        let mut units = (file.declarations.iter())
            .filter(|declaration| matches!(declaration.kind, DeclarationKind::Unit { .. }));
        let Some(surplus) = units.nth(limits::MODES) else {
            return false;
        };
        self.report(too_many_modes(&surplus.name));
        true
    }

    /// Follows `like` and lists each unit's modes. Gives the units, each after its parent.
    pub fn outline_units(&mut self) -> Vec<UnitId> {
        let units = self.outlines.len();
        for index in 0..units {
            let Some(like) = self.outlines[index].like else {
                continue;
            };
            self.outlines[index].parent =
                self.find_path_as(like, "a unit", |entity| match entity {
                    Entity::Unit(id) => Some(id),
                    _ => None,
                });
        }
        let (mut order, mut seen, mut room) = (Vec::new(), vec![false; units], limits::MODES);
        for start in (0..units).map(UnitId) {
            let (mut line, mut next) = (Vec::new(), Some(start));
            while let Some(unit) = next.filter(|unit| !seen[unit.0]) {
                seen[unit.0] = true;
                line.push(unit);
                next = self.outlines[unit.0].parent;
            }
            if let Some(again) = line.iter().position(|unit| Some(*unit) == next) {
                let names: Vec<&Name> = line[again..]
                    .iter()
                    .map(|unit| &self.model[*unit].name)
                    .collect();
                self.report(circle(&names));
                self.outlines[line[line.len() - 1].0].parent = None;
            }
            for unit in line.into_iter().rev() {
                self.outline_modes(unit, &mut room);
                order.push(unit);
            }
        }
        order
    }

    fn outline_modes(&mut self, unit: UnitId, room: &mut usize) {
        let Outline {
            like,
            block,
            parent,
            ..
        } = self.outlines[unit.0];
        let (mut modes, mut services) = parent.map_or_else(Default::default, |parent| {
            let outline = &self.outlines[parent.0];
            (outline.modes.clone(), outline.services.clone())
        });
        let mut damaged = block.damaged
            || parent.map_or(like.is_some(), |parent| {
                self.damaged.contains(&Entity::Unit(parent))
            });
        self.add_names(unit, "mode", own_modes(block), &mut modes);
        self.add_names(unit, "service", own_services(block), &mut services);
        for service in &services {
            if let Some(mode) = modes.iter().find(|mode| mode.text == service.text) {
                self.report(
                    Diagnostic::duplicate(
                        &format!("the name `{service}`"),
                        service.span,
                        mode.span,
                    )
                    .help("a mode and a service need names of their own: rename one"),
                );
            }
        }
        if modes.len() + services.len() > limits::MODES_OF_A_UNIT.min(*room) {
            self.report(too_many_modes(&self.model[unit].name));
            (modes, services, damaged) = (Vec::new(), Vec::new(), true);
        }
        if damaged {
            self.damaged.insert(Entity::Unit(unit));
        }
        *room -= modes.len() + services.len();
        self.outlines[unit.0].modes = modes;
        self.outlines[unit.0].services = services;
    }

    /// Adds a unit's own modes or services to those from `like`, or puts them in their place.
    fn add_names(
        &mut self,
        unit: UnitId,
        noun: &str,
        written: impl Iterator<Item = (&'t Name, &'t Block)>,
        all: &mut Vec<&'t Name>,
    ) {
        let mut own: Vec<&'t Name> = Vec::new();
        for (name, _) in written.take(limits::MODES_OF_A_UNIT + 1) {
            if is_unit_member(&name.text) {
                let message = format!("a {noun} cannot be named `{name}`");
                let help = format!(
                    "choose another name; `{}.{name}` has a meaning already",
                    self.model[unit].name
                );
                self.report(Diagnostic::error(Code::ReservedName, name.span, message).help(help));
            }
            if let Some(first) = own.iter().find(|first| first.text == name.text) {
                self.report(
                    Diagnostic::duplicate(&format!("the {noun} `{name}`"), name.span, first.span)
                        .help("rename or remove one"),
                );
            }
            own.push(name);
            match all.iter_mut().find(|other| other.text == name.text) {
                Some(replaced) => *replaced = name,
                None => all.push(name),
            }
        }
    }

    pub fn units(&mut self, parents_first: &[UnitId]) {
        if self.is_flooded() {
            return;
        }
        let mut patterns = vec![Pattern::default(); parents_first.len()];
        for &unit in parents_first {
            let parent = self.outlines[unit.0].parent;
            let inherited = parent.map_or(Pattern::default(), |parent| patterns[parent.0].clone());
            patterns[unit.0] = self.unit(unit, inherited);
        }
        for (index, pattern) in patterns.iter().enumerate() {
            self.model.units[index].modes = self.modes(UnitId(index), pattern);
        }
    }

    fn unit(&mut self, id: UnitId, mut pattern: Pattern) -> Pattern {
        let Outline { block, parent, .. } = self.outlines[id.0];
        let mut fields = self.fields(block, "a unit", &UNIT_FIELDS, |item| {
            matches!(item, ItemKind::Mode(..) | ItemKind::Service(..))
        });
        fields.damaged |= pattern.direct.damaged || self.damaged.contains(&Entity::Unit(id));
        let running = fields.get("running").map(|field| {
            let value = self.value(field);
            value.map_or(INVALID, |value| self.stateful_of(value, PLAIN, "`running`"))
        });
        let standby = fields
            .get("standby")
            .map(|field| self.standby(field).unwrap_or(INVALID));
        let (count, need) = (
            self.number_field(&fields, "count"),
            self.number_field(&fields, "need"),
        );
        let age = fields.get("age").map(|field| {
            let value = self.value(field);
            value.map_or(INVALID, |value| self.constant_of(value, TIME, "`age`"))
        });
        let base = &self.model[parent.unwrap_or(id)];
        let unit = Unit {
            name: self.model[id].name.clone(),
            count: count.or(base.count).or(fields.damaged.then_some(INVALID)),
            need: need.or(base.need),
            standby: standby.or(base.standby),
            running: running.or(base.running),
            age: age.or(base.age),
            modes: Vec::new(),
        };
        if count.is_some() && unit.need.is_none() {
            self.missing(
                &fields,
                &unit.name,
                "`need`, to say how many of its `count` must be healthy",
                "need: NUMBER",
            );
        }
        self.model.units[id.0] = unit;

        pattern.direct = self.mode_fields(&fields).or(pattern.direct);
        let makes_mode = |label: &&Name| {
            MODE_FIELDS.contains(&label.text.as_str())
                && !matches!(label.text.as_str(), "crew" | "priority")
        };
        pattern.direct_field = fields
            .labels()
            .find(makes_mode)
            .map(|label| label.span)
            .or(pattern.direct_field);
        pattern
            .modes
            .resize(self.outlines[id.0].modes.len(), ModeFields::default());
        pattern.modes.shrink_to_fit();
        for (name, block) in own_modes(block) {
            let fields = self.fields(block, "a mode", &MODE_FIELDS, |_| false);
            let checked = self.mode_fields(&fields);
            if let Some(place) = self.outlines[id.0]
                .modes
                .iter()
                .position(|mode| mode.span == name.span)
            {
                pattern.modes[place] = checked;
            }
        }
        (pattern.services).resize(self.outlines[id.0].services.len(), ModeFields::default());
        for (name, block) in own_services(block) {
            let checked = self.service_fields(name, block);
            let mut services = self.outlines[id.0].services.iter();
            if let Some(place) = services.position(|own| own.span == name.span) {
                pattern.services[place] = checked;
            }
        }
        pattern
    }

    fn standby(&mut self, field: &Field) -> Option<ExprId> {
        let value = self.value(field)?;
        if let Written::Call(name, arguments) = &value.kind
            && name.text == "warm"
        {
            let [pace] = self.positional(name, arguments, "warm(f)")?;
            let pace = self.constant_of(pace, PLAIN, "the pace of `warm`");
            self.shares.push((pace, "the pace of `warm`"));
            return Some(pace);
        }
        let pace = match value.as_name().map(|word| word.text.as_str()) {
            Some("cold") => DoubleDouble::ZERO,
            Some("hot") => DoubleDouble::ONE,
            _ => return self.refuse(self.not_a_standby(value)),
        };
        Some(self.literal(pace, Dimension::NONE, value.span))
    }

    /// The unit's modes and then its services.
    fn modes(&mut self, id: UnitId, pattern: &Pattern) -> Vec<Mode> {
        let (unit, outline) = (self.model[id].name.clone(), &self.outlines[id.0]);
        let names = [&outline.modes[..], &outline.services].concat();
        let first = outline.modes.first().copied();
        if let Some((first, span)) = first.zip(pattern.direct_field) {
            let message = format!("`{}` cannot stand beside named modes", self.quote(span));
            self.report(
                Diagnostic::error(Code::Misplaced, span, message)
                    .label(first.span, "a named mode")
                    .help("move it into each `mode` that it holds for, or into a new one if it is another way to fail"),
            );
        }
        let named = || pattern.modes.iter().chain(&pattern.services);
        let is_needed = first.is_none() || named().any(|mode| mode.crew.is_none());
        let for_all = pattern.direct.crew.filter(|_| is_needed);
        let for_all = for_all.map(|staffing| self.crew_for(staffing, || unit.clone()));
        let mut modes = Vec::new();
        if first.is_none() {
            let mut direct = pattern.direct;
            // A unit that only stops for its services needs no way to fail.
            if pattern.direct_field.is_none() && !pattern.services.is_empty() {
                direct.cause = Some(Cause::AtStart);
            }
            modes.push(self.mode(direct, &unit, None, for_all));
        }
        for (name, fields) in names.into_iter().zip(named()) {
            let full_name = || Name {
                text: format!("{unit}.{name}"),
                span: name.span,
            };
            let crew = fields
                .crew
                .map(|staffing| self.crew_for(staffing, full_name));
            let mut mode = self.mode(*fields, name, Some(name.clone()), crew.or(for_all));
            mode.priority = mode.priority.or(pattern.direct.priority);
            modes.push(mode);
        }
        modes
    }

    pub fn crew(&mut self, id: CrewId, block: &Block) {
        let fields = self.fields(block, "a crew", &CREW_FIELDS, |_| false);
        let orders = [
            ("fifo", Order::Fifo),
            ("priority", Order::Priority),
            ("preemptive", Order::Preemptive),
        ];
        let order = fields
            .get("order")
            .and_then(|field| self.choice(field, &orders));
        self.model.crews[id.0].order = order.unwrap_or(Order::Fifo);
        self.model.crews[id.0].size = self.number_field(&fields, "size");
    }

    pub fn store(&mut self, id: StoreId, block: &Block) {
        let fields = self.fields(block, "a store", &STORE_FIELDS, |_| false);
        match self.number_field(&fields, "size") {
            Some(size) => self.model.stores[id.0].size = size,
            None => self.missing(
                &fields,
                &self.model[id].name.clone(),
                "`size`",
                "size: NUMBER",
            ),
        }
        self.model.stores[id.0].restock = self.timing_field(&fields, "restock");
    }
}

fn too_many_modes(unit: &Name) -> Diagnostic {
    Diagnostic::error(Code::Limit, unit.span, "there are too many modes").help(format!(
        "a unit may have {} modes, and a model {}",
        limits::MODES_OF_A_UNIT,
        limits::MODES
    ))
}
