//! The one namespace: what each name stands for.

use std::borrow::Cow;

use super::Reference;
use super::checker::{Checker, INVALID};
use super::definitions::Progress;
use super::tanks::Sizing;
use super::units::Outline;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{Declaration, DeclarationKind, Expr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    Param(ParamId),
    Let(LetId),
    Measure(MeasureId),
    Up,
    Unit(UnitId),
    Crew(CrewId),
    Store(StoreId),
    Tank(TankId),
    Machine(MachineId),
    Var(VarId),
    Event(EventId),
    /// By its place in `Model::quantities`.
    Quantity(usize),
    /// Has a name, but nothing can refer to it.
    Other(&'static str),
    /// Its declaration could not be read.
    Broken,
}

#[derive(Clone, Copy)]
pub struct Symbol {
    pub entity: Entity,
    pub declared: Span,
}

impl Entity {
    pub fn noun(self) -> &'static str {
        match self {
            Entity::Param(_) => "a param",
            Entity::Let(_) => "a `let`",
            Entity::Measure(_) => "a measure",
            Entity::Up => "a condition",
            Entity::Unit(_) => "a unit",
            Entity::Crew(_) => "a crew",
            Entity::Store(_) => "a store",
            Entity::Tank(_) => "a tank",
            Entity::Machine(_) => "a machine",
            Entity::Var(_) => "a variable",
            Entity::Event(_) => "an event",
            Entity::Quantity(_) => "a quantity",
            Entity::Other(noun) => noun,
            Entity::Broken => "a name",
        }
    }
}

fn reserved_name(declaration: &Declaration) -> Diagnostic {
    let name = &declaration.name;
    let fault = Diagnostic::error(
        Code::ReservedName,
        name.span,
        format!("`{name}` is a reserved word"),
    );
    match (&declaration.kind, name.text.as_str()) {
        (DeclarationKind::Let(_) | DeclarationKind::Param(_), "up") => fault
            .write(
                declaration
                    .span
                    .between(declaration.span.start, name.span.end),
                "up",
            )
            .also("the line that says when the system works has no keyword"),
        (_, "up") => {
            fault.help("choose another name; the line `up = CONDITION` says when the system works")
        }
        _ => fault.help(format!(
            "choose another name, here and wherever it is used; `{name}` is a measurement unit"
        )),
    }
}

fn pushed<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

impl<'t> Checker<'t> {
    /// Enters a name, and keeps its place in the model. `None` for a name that is taken.
    pub fn declare(&mut self, declaration: &'t Declaration) -> Option<Entity> {
        let name = &declaration.name;
        let is_broken = matches!(declaration.kind, DeclarationKind::Broken);
        self.has_gaps |= is_broken;
        match self.symbols.get(name.text.as_str()) {
            Some(_) if is_broken => return None,
            Some(first) if first.entity != Entity::Broken => {
                let fault =
                    Diagnostic::duplicate(&format!("the name `{name}`"), name.span, first.declared);
                return self.refuse(
                    fault.help("rename or remove one: all declarations share one namespace"),
                );
            }
            _ => {}
        }
        let is_reserved = name.text == "up" || is_reserved_unit(&name.text);
        let entity =
            if is_reserved && !is_broken && !matches!(declaration.kind, DeclarationKind::Up(_)) {
                self.has_gaps = true;
                self.report(reserved_name(declaration));
                Entity::Broken
            } else {
                self.make_room(declaration)
            };
        self.symbols.insert(
            &name.text,
            Symbol {
                entity,
                declared: name.span,
            },
        );
        if let Entity::Unit(_)
        | Entity::Store(_)
        | Entity::Tank(_)
        | Entity::Machine(_)
        | Entity::Event(_) = entity
        {
            let rank = self.model.ranks.len();
            self.model.ranks.insert(name.span, rank);
        }
        (entity != Entity::Broken).then_some(entity)
    }

    fn make_room(&mut self, declaration: &'t Declaration) -> Entity {
        let (name, value, model) = (declaration.name.clone(), INVALID, &mut self.model);
        let (entity, clause) = match &declaration.kind {
            DeclarationKind::Param(clause) => (
                Entity::Param(ParamId(pushed(&mut model.params, Binding { name, value }))),
                clause,
            ),
            DeclarationKind::Let(clause) => (
                Entity::Let(LetId(pushed(&mut model.lets, Binding { name, value }))),
                clause,
            ),
            DeclarationKind::Up(clause) => {
                model.up = Some(INVALID);
                (Entity::Up, clause)
            }
            DeclarationKind::Measure(clause) => {
                let measure = Measure {
                    name,
                    value,
                    unit: Dimension::NONE.unit(),
                    implied: false,
                };
                (
                    Entity::Measure(MeasureId(pushed(&mut model.measures, measure))),
                    clause,
                )
            }
            DeclarationKind::Unit { like, block } => {
                self.outlines
                    .push(Outline::new(declaration.span, like.as_deref(), block));
                let unit = Unit {
                    name,
                    count: None,
                    need: None,
                    standby: None,
                    running: None,
                    age: None,
                    modes: Vec::new(),
                };
                return Entity::Unit(UnitId(pushed(&mut model.units, unit)));
            }
            DeclarationKind::Crew(_) => {
                let crew = Crew {
                    name,
                    private: false,
                    size: None,
                    order: Order::Fifo,
                };
                return Entity::Crew(CrewId(pushed(&mut model.crews, crew)));
            }
            DeclarationKind::Store(_) => {
                let store = Store {
                    name,
                    size: INVALID,
                    restock: None,
                };
                return Entity::Store(StoreId(pushed(&mut model.stores, store)));
            }
            DeclarationKind::Tank(block) => {
                self.tanks.sizings.push(Sizing::Unchecked(block));
                let tank = Tank {
                    name,
                    size: INVALID,
                    start: None,
                    flow: INVALID,
                };
                return Entity::Tank(TankId(pushed(&mut model.tanks, tank)));
            }
            DeclarationKind::Machine(block) => {
                let machine = Machine {
                    name,
                    states: Vec::new(),
                    clocks: Vec::new(),
                };
                let id = MachineId(pushed(&mut model.machines, machine));
                self.outline_machine(id, block);
                return Entity::Machine(id);
            }
            DeclarationKind::Var(var) => {
                let range = var.range.as_ref().map(|_| (INVALID, INVALID));
                return Entity::Var(VarId(pushed(
                    &mut model.vars,
                    Var {
                        name,
                        range,
                        initial: INVALID,
                    },
                )));
            }
            DeclarationKind::Event(_) => {
                let trigger = Trigger::After(Timing {
                    law: INVALID,
                    only_while: None,
                });
                let event = Event {
                    name,
                    guard: None,
                    trigger,
                    effects: Vec::new(),
                };
                return Entity::Event(EventId(pushed(&mut model.events, event)));
            }
            DeclarationKind::Revenue(clause) => {
                self.money.unchecked.push((&declaration.name, true, clause));
                return Entity::Other("a revenue");
            }
            DeclarationKind::Cost(clause) => {
                self.money
                    .unchecked
                    .push((&declaration.name, false, clause));
                return Entity::Other("a cost");
            }
            DeclarationKind::Sweep(_) => return Entity::Other("a sweep"),
            DeclarationKind::Optimize(_) => return Entity::Other("a search"),
            DeclarationKind::Require(_) => return Entity::Other("a requirement"),
            DeclarationKind::Quantity(_) => {
                let place = model
                    .quantities
                    .iter()
                    .position(|unit| unit.name.span == name.span);
                return place.map_or(Entity::Broken, Entity::Quantity);
            }
            // Elaboration has taken out all but the last.
            DeclarationKind::System(_)
            | DeclarationKind::Installation(..)
            | DeclarationKind::Table(_)
            | DeclarationKind::Import
            | DeclarationKind::Broken => return Entity::Broken,
        };
        self.unfinished
            .insert(entity, Progress::Unchecked(&declaration.name, clause));
        entity
    }

    pub fn refer(&mut self, at: Span, declared: Span) {
        let (at, declared) = (at.place(), declared.place());
        self.references.push(Reference { at, declared });
    }

    /// What a name stands for, if it is declared.
    pub fn find(&mut self, name: &Name) -> Option<Entity> {
        let symbol = *self.symbols.get(name.text.as_str())?;
        // Elaboration has noted those in blocks and groups.
        if name.span == name.span.place() {
            self.refer(name.span, symbol.declared);
        }
        Some(symbol.entity)
    }

    /// A name that must be `noun`, such as "a store"; `pick` says which are.
    pub fn find_as<T>(
        &mut self,
        name: &Name,
        noun: &str,
        pick: impl Fn(Entity) -> Option<T>,
    ) -> Option<T> {
        let Some(entity) = self.find(name) else {
            return self.refuse(self.unknown_name(name, noun, |entity| pick(entity).is_some()));
        };
        let picked = pick(entity);
        if picked.is_none() && entity != Entity::Broken {
            let message = format!("`{name}` is {}, not {noun}", entity.noun());
            let fault = Diagnostic::error(Code::WrongType, name.span, message)
                .label(self.symbols[name.text.as_str()].declared, "declared here");
            self.report(match entity {
                Entity::Let(_) if noun == "a param" => {
                    fault.help("declare it with `param` in place of `let`")
                }
                _ => fault.help(format!("name {noun} here")),
            });
        }
        picked
    }

    /// The same for a path, as after `like`.
    pub fn find_path_as<T>(
        &mut self,
        path: &Expr,
        noun: &str,
        pick: impl Fn(Entity) -> Option<T>,
    ) -> Option<T> {
        match (path.as_name(), &path.kind) {
            (Some(name), _) => self.find_as(name, noun, pick),
            (_, crate::syntax::ExprKind::Invalid) => None,
            _ => {
                let message = format!("`{}` is not {noun}", self.quote(path.span));
                self.refuse(
                    Diagnostic::error(Code::WrongType, path.span, message)
                        .help(format!("name {noun} here")),
                )
            }
        }
    }

    /// A name as the text has it, for helps. In a block or a `for`, the flat name is another.
    pub fn as_written<'n>(&self, name: &'n Name) -> Cow<'n, Name> {
        match self.flat {
            Some(_) if self.text(name.span) != name.text => Cow::Owned(Name {
                text: self.text(name.span).to_owned(),
                span: name.span,
            }),
            _ => Cow::Borrowed(name),
        }
    }

    pub fn find_param(&mut self, name: &Name) -> Option<ParamId> {
        self.find_as(name, "a param", |entity| match entity {
            Entity::Param(id) => Some(id),
            _ => None,
        })
    }
}
