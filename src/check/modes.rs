//! The fields of a mode or a service, and a mode made from them.

use super::advice::offer;
use super::checker::{Checker, INVALID};
use super::expect::PLAIN;
use super::fields::Fields;
use super::names::Entity;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::vocabulary::SERVICE_FIELDS;
use crate::syntax::{Block, Field};

/// Stands for a timing that could not be read.
pub const NO_TIMING: Timing = Timing {
    law: INVALID,
    only_while: None,
};

#[derive(Clone, Copy)]
pub enum Staffing {
    Shared(CrewId),
    /// A crew of this size.
    Private(ExprId),
}

/// The fields as they are given, before `like` and the unit fill in the rest.
#[derive(Clone, Copy, Default)]
pub struct ModeFields {
    pub cause: Option<Cause>,
    repair: Option<Repair>,
    spare: Option<(StoreId, Span)>,
    at_start: Option<ExprId>,
    delay: Option<(Timing, Span)>,
    renews: Option<Renews>,
    test: Option<Timing>,
    common_cause: Option<ExprId>,
    pub crew: Option<Staffing>,
    pub priority: Option<ExprId>,
    pub damaged: bool,
}

impl ModeFields {
    pub fn or(self, inherited: ModeFields) -> ModeFields {
        ModeFields {
            cause: self.cause.or(inherited.cause),
            repair: self.repair.or(inherited.repair),
            spare: self.spare.or(inherited.spare),
            at_start: self.at_start.or(inherited.at_start),
            delay: self.delay.or(inherited.delay),
            renews: self.renews.or(inherited.renews),
            test: self.test.or(inherited.test),
            common_cause: self.common_cause.or(inherited.common_cause),
            crew: self.crew.or(inherited.crew),
            priority: self.priority.or(inherited.priority),
            damaged: self.damaged || inherited.damaged,
        }
    }
}

impl Checker<'_> {
    pub fn mode_fields(&mut self, fields: &Fields) -> ModeFields {
        self.exclusive(
            fields,
            "failure",
            "on_demand",
            "give each way to fail a `mode` of its own",
        );
        let failure = self.timing_field(fields, "failure").map(Cause::Failure);
        let on_demand = self.number_field(fields, "on_demand").map(Cause::OnDemand);
        ModeFields {
            cause: failure.or(on_demand),
            at_start: self.number_field(fields, "at_start"),
            delay: (self.timing_field(fields, "delay"))
                .zip(fields.get("delay").map(|own| own.label.span)),
            repair: self.job_field(fields, "repair"),
            spare: fields.get("spare").and_then(|field| self.spare(field)),
            renews: self.renews(fields, &["all", "mode", "none"]),
            test: self.timing_field(fields, "test"),
            common_cause: self.number_field(fields, "common_cause"),
            crew: fields.get("crew").and_then(|field| self.staffing(field)),
            priority: self.number_field(fields, "priority"),
            damaged: fields.damaged,
        }
    }

    pub fn service_fields(&mut self, name: &Name, block: &Block) -> ModeFields {
        let fields = self.fields(block, "a service", &SERVICE_FIELDS, |_| false);
        let (due, takes) = (
            self.timing_field(&fields, "due"),
            self.job_field(&fields, "takes"),
        );
        if due.is_none() {
            let example = "due: fixed(RUNNING TIME)`, or `due: every(PERIOD)";
            self.missing(&fields, name, "`due`", example);
        }
        if takes.is_none() {
            self.missing(&fields, name, "`takes`", "takes: fixed(TIME)");
        }
        ModeFields {
            cause: Some(Cause::Due(due.unwrap_or(NO_TIMING))),
            repair: takes,
            renews: self.renews(&fields, &["all", "none"]),
            crew: fields.get("crew").and_then(|field| self.staffing(field)),
            priority: self.number_field(&fields, "priority"),
            damaged: fields.damaged,
            ..ModeFields::default()
        }
    }

    fn job_field(&mut self, fields: &Fields, label: &str) -> Option<Repair> {
        let clause = self.clause(fields.get(label)?);
        let (timing, gate) =
            clause.map_or((NO_TIMING, None), |clause| self.gated_timing(clause, label));
        Some(Repair { timing, gate })
    }

    /// One of these words, or a share.
    fn renews(&mut self, fields: &Fields, words: &[&'static str]) -> Option<Renews> {
        let value = self.value(fields.get("renews")?)?;
        let word = value.as_name();
        let is_declared = |word: &Name| self.symbols.contains_key(word.text.as_str());
        match word.map(|word| (word, word.text.as_str())) {
            Some((_, "all")) => Some(Renews::All),
            Some((_, "none")) => Some(Renews::None),
            Some((_, "mode")) if words.contains(&"mode") => Some(Renews::Mode),
            Some((word, _)) if !is_declared(word) => {
                let message = format!("`renews` cannot be `{}`", self.quote(value.span));
                let fault = Diagnostic::error(Code::InvalidValue, value.span, message);
                let fault = offer(fault, word, words.iter().copied());
                self.refuse(fault.also("it may also be the share that is taken off the age"))
            }
            _ => Some(Renews::Share(self.constant_of(value, PLAIN, "`renews`"))),
        }
    }

    /// A field that is a plain constant number.
    pub fn number_field(&mut self, fields: &Fields, label: &str) -> Option<ExprId> {
        let value = self.value(fields.get(label)?);
        Some(value.map_or(INVALID, |value| {
            let (id, what) = (self.expression(value), format!("`{label}`"));
            let help = match (label, self.ty(id)) {
                ("common_cause", Type::Number(Dimension::RATE)) => {
                    "it is the share of `failure` that is common: divide this rate by that one"
                }
                ("on_demand", Type::Number(Dimension::RATE)) => {
                    "it is the chance for one call; a rate belongs in `failure`"
                }
                ("at_start", Type::Number(Dimension::RATE)) => {
                    "it is the chance of being failed at time zero; a rate belongs in `failure`"
                }
                _ => {
                    let id = self.typed(id, PLAIN, &what);
                    return self.constant(id, &what);
                }
            };
            let message = format!("{what} must be a plain number, but this is a rate (1/h)");
            self.fail(Diagnostic::error(Code::WrongDimension, self.span(id), message).help(help))
        }))
    }

    pub fn timing_field(&mut self, fields: &Fields, label: &str) -> Option<Timing> {
        let clause = self.clause(fields.get(label)?);
        Some(clause.map_or(NO_TIMING, |clause| self.timing(clause, label)))
    }

    fn spare(&mut self, field: &Field) -> Option<(StoreId, Span)> {
        let value = self.value(field)?;
        let Some(name) = value.as_name() else {
            return self.refuse(
                Diagnostic::error(Code::WrongType, value.span, "`spare` must name a store")
                    .help("for parts on a shelf, declare `store NAME { size: NUMBER; restock: TIMING }`; installed spares are part of `count`"),
            );
        };
        self.find_as(name, "a store", |entity| match entity {
            Entity::Store(id) => Some((id, field.label.span)),
            _ => None,
        })
    }

    fn staffing(&mut self, field: &Field) -> Option<Staffing> {
        let value = self.value(field)?;
        let is_size = |name: &Name| {
            let entity = self
                .symbols
                .get(name.text.as_str())
                .map(|symbol| symbol.entity);
            matches!(entity, Some(Entity::Param(_) | Entity::Let(_)))
        };
        match value.as_name() {
            Some(name)
                if matches!(name.text.as_str(), "unlimited" | "inf" | "infinite")
                    && !self.symbols.contains_key(name.text.as_str()) =>
            {
                let fault = Diagnostic::error(
                    Code::UnknownName,
                    name.span,
                    format!("unknown name `{name}`"),
                );
                self.refuse(
                    fault
                        .help("remove the field: without a `crew`, every repair starts at once")
                        .fix(field.label.span.to(value.span), ""),
                )
            }
            Some(name) if !is_size(name) => self.find_as(name, "a crew", |entity| match entity {
                Entity::Crew(id) => Some(Staffing::Shared(id)),
                _ => None,
            }),
            _ => Some(Staffing::Private(self.constant_of(
                value,
                PLAIN,
                "the size of a crew",
            ))),
        }
    }

    pub fn crew_for(&mut self, staffing: Staffing, name: impl FnOnce() -> Name) -> CrewId {
        let size = match staffing {
            Staffing::Shared(id) => return id,
            Staffing::Private(size) => Some(size),
        };
        self.model.crews.push(Crew {
            name: name(),
            private: true,
            size,
            order: Order::Fifo,
        });
        CrewId(self.model.crews.len() - 1)
    }

    /// `owner` is the name of the mode, or else of its unit.
    pub fn mode(
        &mut self,
        fields: ModeFields,
        owner: &Name,
        name: Option<Name>,
        crew: Option<CrewId>,
    ) -> Mode {
        if !fields.damaged {
            self.check_mode(fields, owner);
        }
        Mode {
            name,
            cause: fields.cause.unwrap_or(match fields.at_start {
                Some(_) => Cause::AtStart,
                None => Cause::Failure(NO_TIMING),
            }),
            at_start: fields.at_start,
            delay: fields.delay.map(|delay| delay.0),
            repair: fields.repair,
            spare: fields.spare.map(|spare| spare.0),
            renews: fields.renews.unwrap_or(Renews::All),
            test: fields.test,
            common_cause: fields.common_cause,
            crew,
            priority: fields.priority,
        }
    }

    fn check_mode(&mut self, fields: ModeFields, owner: &Name) {
        if let (Some((_, span)), None) = (fields.spare, fields.repair) {
            self.report(
                Diagnostic::error(
                    Code::MissingField,
                    span,
                    "a `spare` is named, but no `repair` that uses it",
                )
                .help("add `repair: immediately` if fitting the part takes no time"),
            );
        }
        if let (Some((_, span)), None) = (fields.delay, fields.repair) {
            let message = "a `delay` is given, but no `repair` that follows it";
            self.report(
                Diagnostic::error(Code::MissingField, span, message)
                    .help("add `repair: immediately` if the work itself takes no time"),
            );
        }
        let beta = fields.common_cause.filter(|beta| *beta != INVALID);
        match (fields.cause, beta) {
            (None, None) if fields.at_start.is_some() => {}
            (None, Some(beta)) if fields.at_start.is_some() => self.report(
                Diagnostic::error(Code::Misplaced, self.span(beta), "`common_cause` has no meaning for `at_start`")
                    .help("for a fault of all copies at time zero, declare a unit with that `at_start`, and name it in `up`"),
            ),
            (None, _) => self.report(
                Diagnostic::error(
                    Code::MissingField,
                    owner.span,
                    format!("`{owner}` has no `failure`"),
                )
                .help("add a line `failure: RATE`, or `on_demand: CHANCE`"),
            ),
            (Some(Cause::Failure(timing)), Some(beta))
                if self.model[timing.law].level == Level::State =>
            {
                self.report(needs_constant_rate(
                    self.span(beta),
                    self.span(timing.law),
                    "this depends on the state",
                ));
            }
            _ => {}
        }
    }
}

pub fn needs_constant_rate(beta: Span, cause: Span, why_not: &str) -> Diagnostic {
    Diagnostic::error(
        Code::InvalidValue,
        beta,
        "`common_cause` needs a constant failure rate",
    )
    .label(cause, why_not)
    .help("give the common cause a `mode` of its own, with its constant rate as `failure`, and `common_cause: 100 %`")
}
