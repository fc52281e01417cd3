//! Names and their members: what they read of the state, and what they count.

use super::advice::offer;
use super::checker::{Checker, INVALID};
use super::expect::PLAIN;
use super::names::Entity;
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::numeric::DoubleDouble;
use crate::source::Span;
use crate::syntax::vocabulary::{TANK_READINGS, UNIT_OCCURRENCES, UNIT_READINGS};
use crate::syntax::{self, ExprKind as Written};

/// What a name and its members stand for.
enum Meaning {
    Reads(Reading),
    Counts(Countable),
}

impl Checker<'_> {
    pub fn read(&mut self, reading: Reading, span: Span) -> ExprId {
        let ty = match &reading {
            Reading::Var(var) if self.model[*var].range.is_none() => Type::Condition,
            Reading::InStates(..) | Reading::UnitUp(_) => Type::Condition,
            Reading::Empty(_) | Reading::Full(_) => Type::Condition,
            Reading::Level(tank) => return self.read_level(*tank, span),
            _ => PLAIN,
        };
        self.add(ExprKind::Read(reading), ty, Level::State, span)
    }

    pub fn path(&mut self, name: &Name, members: &[Name], span: Span) -> ExprId {
        let entity = match self.find(name) {
            Some(Entity::Quantity(_)) if members.is_empty() => return self.built_in(name),
            Some(entity) => entity,
            None if name.text == "up" => Entity::Up,
            None if members.is_empty() => return self.built_in(name),
            None => return self.fail(self.unknown_value(name)),
        };
        if let (Entity::Param(_) | Entity::Let(_) | Entity::Measure(_) | Entity::Up, []) =
            (entity, members)
        {
            return self.named_value(entity, span);
        }
        match self.meaning(entity, &self.as_written(name), members, false) {
            Some(Meaning::Reads(reading)) => self.read(reading, span),
            Some(Meaning::Counts(_)) => {
                let text = self.quote(span);
                self.fail(
                    Diagnostic::error(
                        Code::WrongType,
                        span,
                        format!("`{text}` is something that happens, not a value"),
                    )
                    .help(match self.money.underway {
                        true => {
                            format!("for an amount each time, write `per {text}` after the amount")
                        }
                        false => {
                            format!("count it with `frequency({text})` or `count({text}, over: t)`")
                        }
                    }),
                )
            }
            None => INVALID,
        }
    }

    fn built_in(&mut self, name: &Name) -> ExprId {
        if let Some((size, dimension)) = self.unit_named(name) {
            return self.literal(size, dimension, name.span);
        }
        if name.text != "immediately" {
            return self.fail(self.unknown_value(name));
        }
        let no_time = self.literal(DoubleDouble::ZERO, Dimension::TIME, name.span);
        self.derive(
            ExprKind::Distribution(Family::Fixed, vec![no_time]),
            Type::Distribution,
            name.span,
        )
    }

    /// What follows `per` and `on`, and stands in `frequency` and `count`.
    pub fn countable(&mut self, written: &syntax::Expr) -> Option<Countable> {
        let (span, text) = (written.span, self.quote(written.span));
        let fault = Diagnostic::error(Code::WrongType, span, format!("`{text}` cannot be counted"));
        if let Some((tag, name)) = self.tag_at(span) {
            return self.refuse(fault.write(tag, name).also(syntax::NAME_RULE));
        }
        let entering = format!("entering({})", self.text(span));
        let mut offers = vec![Offer::new(
            entering,
            "for the moments at which a condition turns true",
        )];
        match &written.bare().kind {
            Written::Invalid => return None,
            Written::Fold(operator, terms)
                if *operator == Operator::Add || is_an_occurrence(&terms[0]) =>
            {
                return self.refuse(fault.help(match self.is_asking {
                    true => "one thing is counted at a time; put `sum` outside, as in `sum(frequency(x.failure) for x in SET)`",
                    false => "one thing is counted at a time; declare a group, as in `cost NAME[x in SET]: AMOUNT per x.repair`",
                }));
            }
            Written::Chain(_, rest)
                if matches!(
                    rest[0].0,
                    Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide
                ) =>
            {
                return self.refuse(fault.help("one thing is counted at a time; give each a line or a term of its own, and put any factor before it"));
            }
            Written::Call(name, arguments) if name.text == "entering" => {
                let [condition] = self.positional(name, arguments, "entering(condition)")?;
                let condition = self.stateful_of(condition, Type::Condition, "what is entered");
                return (condition != INVALID).then_some(Countable::Entering(condition));
            }
            Written::Path(name, _)
                if measurement_unit(&name.text).is_some() && self.find(name).is_none() =>
            {
                return self
                    .refuse(fault.help(format!("for an amount in each {name}, write `/ {name}`")));
            }
            Written::Path(name, members) if name.text != "up" => {
                let Some(entity) = self.find(name) else {
                    return self.refuse(self.unknown_occurrence(name));
                };
                let name = &*self.as_written(name);
                match (entity, members.is_empty()) {
                    (Entity::Quantity(_), true) => {
                        return self.refuse(
                            fault.help(format!("for an amount for each {name}, write `/ {name}`")),
                        );
                    }
                    (Entity::Param(_) | Entity::Let(_) | Entity::Measure(_), true) => {}
                    (Entity::Tank(_), _) if !matches!(&members[..], [own] if own.text != "level") =>
                    {
                        let entering = |flag| Offer::plain(format!("entering({name}.{flag})"));
                        offers = ["empty", "full"].map(entering).into();
                    }
                    (Entity::Unit(_), true) => {
                        offers = vec![
                            Offer::plain(format!("{name}.failure")),
                            Offer::plain(format!("{name}.repair")),
                            Offer::new(
                                format!("entering(not {name})"),
                                "for an outage of the whole unit",
                            ),
                        ];
                    }
                    _ => match self.meaning(entity, name, members, true)? {
                        Meaning::Counts(countable) => return Some(countable),
                        Meaning::Reads(Reading::Failed(_, mode)) => {
                            let owner = if mode.is_some() {
                                format!("{name}.{}", members[0])
                            } else {
                                name.to_string()
                            };
                            offers = vec![Offer::plain(format!("{owner}.failure"))];
                        }
                        Meaning::Reads(Reading::InService(..)) => {
                            offers = vec![Offer::plain(format!("{name}.{}.done", members[0]))];
                        }
                        Meaning::Reads(_) => {}
                    },
                }
            }
            _ => {}
        }
        self.refuse(fault.offer(span, offers))
    }

    /// `counting` settles a name that is both a state and a clock, and picks what is offered.
    fn meaning(
        &mut self,
        entity: Entity,
        name: &Name,
        members: &[Name],
        counting: bool,
    ) -> Option<Meaning> {
        use Meaning::{Counts, Reads};
        if let Entity::Unit(unit) = entity {
            return self.unit_meaning(unit, name, members, counting);
        }
        self.used.insert(entity);
        let member = members.first().map(|member| member.text.as_str());
        let meaning = match (entity, member) {
            (Entity::Broken, _) => return None,
            (Entity::Var(id), None) => Reads(Reading::Var(id)),
            (Entity::Event(id), None) => Counts(Countable::Event(id)),
            (Entity::Crew(id), Some("busy")) => Reads(Reading::CrewBusy(id)),
            (Entity::Crew(id), Some("waiting")) => Reads(Reading::CrewWaiting(id)),
            (Entity::Crew(id), Some("visit")) => Counts(Countable::Visit(id)),
            (Entity::Store(id), Some("on_hand")) => Reads(Reading::OnHand(id)),
            (Entity::Store(id), Some("waiting")) => Reads(Reading::StoreWaiting(id)),
            (Entity::Store(id), Some("order")) => Counts(Countable::Order(id)),
            (Entity::Tank(id), Some("empty")) => Reads(Reading::Empty(id)),
            (Entity::Tank(id), Some("full")) => Reads(Reading::Full(id)),
            (Entity::Tank(id), Some("level")) => Reads(Reading::Level(id)),
            (Entity::Machine(id), Some(text)) => {
                let is_state = self.states.contains_key(&(id, text));
                match self.clocks.get(&(id, text)).copied() {
                    Some((clock, declared)) if counting || !is_state => {
                        self.refer(members[0].span, declared);
                        Counts(Countable::Clock(id, clock))
                    }
                    _ if counting && !is_state => {
                        return self.no_member(entity, name, members, counting);
                    }
                    _ => Reads(Reading::InStates(id, vec![self.state(id, &members[0])?])),
                }
            }
            _ => return self.no_member(entity, name, members, counting),
        };
        self.ending(members, 1).then_some(meaning)
    }

    fn unit_meaning(
        &mut self,
        unit: UnitId,
        name: &Name,
        members: &[Name],
        counting: bool,
    ) -> Option<Meaning> {
        use Meaning::{Counts, Reads};
        let outline = &self.outlines[unit.0];
        // The default `up` of a block reads a unit at the place of its name.
        let is_inside =
            outline.span.origin == name.span.origin && outline.span.holds_the_start_of(name.span);
        if !is_inside || name.span == self.model[unit].name.span {
            self.used.insert(Entity::Unit(unit));
        }
        if let Some((service, declared)) =
            members.first().and_then(|own| outline.service(&own.text))
        {
            self.refer(members[0].span, declared.span);
            return match members.get(1) {
                None => Some(Reads(Reading::InService(unit, service))),
                Some(member) if member.text == "done" => self
                    .ending(members, 2)
                    .then_some(Counts(Countable::Done(unit, service))),
                Some(other) => {
                    let message = format!(
                        "the service `{name}.{}` has no member `{other}`",
                        members[0]
                    );
                    let fault = Diagnostic::error(Code::UnknownName, other.span, message);
                    self.refuse(match counting {
                        true => fault.write(other.span, "done"),
                        false => fault
                            .help(format!(
                                "remove `.{other}` for the number of copies in this service"
                            ))
                            .fix(members[0].span.to(other.span), members[0].text.clone()),
                    })
                }
            };
        }
        let mode = members.first().and_then(|first| {
            outline
                .modes
                .iter()
                .position(|mode| mode.text == first.text)
        });
        if let Some(mode) = mode {
            self.refer(members[0].span, outline.modes[mode].span);
        }
        let place = usize::from(mode.is_some());
        let meaning = match (members.get(place).map(|member| member.text.as_str()), mode) {
            (None, None) => Reads(Reading::UnitUp(unit)),
            (Some("healthy"), None) => Reads(Reading::Healthy(unit)),
            (Some("running"), None) => Reads(Reading::Running(unit)),
            (None | Some("failed"), _) => Reads(Reading::Failed(unit, mode)),
            (Some("repairing"), _) => Reads(Reading::Repairing(unit, mode)),
            (Some("failure"), _) => Counts(Countable::Failure(unit, mode)),
            (Some("repair"), _) => Counts(Countable::Repair(unit, mode)),
            (Some("test"), _) => Counts(Countable::Test(unit, mode)),
            (Some(_), None) => return self.no_member(Entity::Unit(unit), name, members, counting),
            (Some(other), Some(_)) => {
                let message = format!("the mode `{name}.{}` has no member `{other}`", members[0]);
                let fault = Diagnostic::error(Code::UnknownName, members[1].span, message);
                let choices: &[&str] = if counting {
                    &UNIT_OCCURRENCES
                } else {
                    &["repairing"]
                };
                return self.refuse(offer(fault, &members[1], choices.iter().copied()));
            }
        };
        self.ending(members, place + 1).then_some(meaning)
    }

    /// Whether a path has no more than `length` members.
    fn ending(&mut self, members: &[Name], length: usize) -> bool {
        if let Some(extra) = members.get(length) {
            let message = format!("`{}` has no members", members[length - 1]);
            self.report(
                Diagnostic::error(Code::UnknownName, extra.span, message)
                    .help(format!("remove `.{extra}`")),
            );
        }
        members.len() <= length
    }

    fn no_member<T>(
        &mut self,
        entity: Entity,
        name: &Name,
        members: &[Name],
        counting: bool,
    ) -> Option<T> {
        if self.damaged.contains(&entity) {
            return None;
        }
        let choices = if self.may_search(0) {
            self.members(entity, counting)
        } else {
            Vec::new()
        };
        let Some(member) = members.first() else {
            let not = if counting {
                "something to count"
            } else {
                "a value"
            };
            let fault = Diagnostic::error(
                Code::WrongType,
                name.span,
                format!("`{name}` is {}, not {not}", entity.noun()),
            );
            return self.refuse(match (entity, choices.first()) {
                (Entity::Machine(_), Some(_)) if !counting => {
                    fault.help(format!("ask for a state: `{name}.STATE`, or `{name} in [STATE, STATE]`"))
                }
                (_, Some(_)) => {
                    let members = choices.iter().take(4).map(|member| Offer::plain(format!("{name}.{member}")));
                    fault.offer(name.span, members)
                }
                (Entity::Other("a cost" | "a revenue"), _) => {
                    fault.help("`profit()` sums all terms and lists each; to use its amount elsewhere, name that with `let`")
                }
                _ => fault.help("to use a value in several places, name it with `let`"),
            });
        };
        let fault = Diagnostic::error(
            Code::UnknownName,
            member.span,
            format!("`{name}` has no member `{member}`"),
        );
        if let Entity::Unit(_) = entity
            && let Some(fault) = self.foreign_member(fault.clone(), name, member, counting)
        {
            return self.refuse(fault);
        }
        self.refuse(match entity {
            Entity::Machine(_) if choices.is_empty() => {
                fault.help("only a named `clock` of a machine can be counted")
            }
            _ if choices.is_empty() => {
                fault.help(format!("it is {}, which has no members", entity.noun()))
            }
            _ => offer(fault, member, choices.iter().copied()),
        })
    }

    fn members(&self, entity: Entity, counting: bool) -> Vec<&str> {
        match (entity, counting) {
            (Entity::Unit(id), _) => {
                let own: &[&str] = if counting {
                    &UNIT_OCCURRENCES
                } else {
                    &UNIT_READINGS
                };
                let outline = &self.outlines[id.0];
                let modes =
                    (outline.modes.iter().chain(&outline.services)).map(|mode| mode.text.as_str());
                own.iter().copied().chain(modes).collect()
            }
            (Entity::Crew(_), false) => vec!["busy", "waiting"],
            (Entity::Crew(_), true) => vec!["visit"],
            (Entity::Store(_), false) => vec!["on_hand", "waiting"],
            (Entity::Store(_), true) => vec!["order"],
            (Entity::Tank(_), false) => TANK_READINGS.to_vec(),
            (Entity::Machine(id), false) => self.model[id]
                .states
                .iter()
                .map(|state| state.text.as_str())
                .collect(),
            (Entity::Machine(id), true) => {
                let mut clocks: Vec<&str> = self
                    .clocks
                    .keys()
                    .filter(|key| key.0 == id)
                    .map(|key| key.1)
                    .collect();
                clocks.sort_unstable();
                clocks
            }
            _ => Vec::new(),
        }
    }
}

fn is_an_occurrence(written: &syntax::Expr) -> bool {
    matches!(&written.kind, Written::Path(_, members)
        if members.last().is_some_and(|last| UNIT_OCCURRENCES.contains(&last.text.as_str())))
}
