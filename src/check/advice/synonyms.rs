//! Fields under the names that data books, standards and other tools give them.

use super::{Given, is_among};
use crate::check::checker::Checker;
use crate::check::expect::{PLAIN, TIME};
use crate::diagnostic::{Code, Diagnostic, Offer, listed, nearest};
use crate::model::*;
use crate::source::Span;
use crate::syntax::vocabulary::form_of;
use crate::syntax::{Block, Expr, Field, FieldValue, Item, ItemKind};

/// What a label says of its value.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It can stand as it is under our label.
    Same,
    Rate,
    MeanTime,
    Interval,
}

/// Our field, and its other labels in lower case without `_`.
const SYNONYMS: [(&str, Role, &str); 34] = [
    (
        "failure",
        Role::MeanTime,
        "mtbf mttf mttfd meantimetofailure meantimebetweenfailures meanlife life lifetime",
    ),
    (
        "failure",
        Role::Rate,
        "lambda λ failurerate fr hazard hazardrate lambdad λd lambdadu λdu lambdadd λdd lambdas λs",
    ),
    ("failure", Role::Same, "fail fails failures distribution"),
    (
        "repair",
        Role::MeanTime,
        "mttr mdt mrt mart repairtime meantimetorepair meandowntime meanrepairtime",
    ),
    ("repair", Role::Rate, "mu μ repairrate"),
    ("repair", Role::Same, "restore restoration"),
    (
        "test",
        Role::Interval,
        "t1 ti tau τ pti testinterval testperiod prooftest prooftestinterval inspection inspectioninterval",
    ),
    (
        "common_cause",
        Role::Same,
        "beta β betafactor ccf commoncause",
    ),
    (
        "on_demand",
        Role::Same,
        "fts failtostart failuretostart startfailure demand",
    ),
    (
        "count",
        Role::Same,
        "n copies number quantity qty units size installed",
    ),
    (
        "age",
        Role::Same,
        "initialage startage currentage agenow runninghours",
    ),
    (
        "at_start",
        Role::Same,
        "initial initially initiallyfailed failedatstart",
    ),
    (
        "delay",
        Role::MeanTime,
        "mobilisation mobilization travel traveltime logisticdelay mldt mld responsetime",
    ),
    (
        "renews",
        Role::Same,
        "renew renewal restorationfactor kijima",
    ),
    ("due", Role::Interval, "every period"),
    ("due", Role::MeanTime, "after interval runningtime"),
    (
        "takes",
        Role::MeanTime,
        "duration time length downtime repair mttr",
    ),
    ("need", Role::Same, "k m required needed min minimum"),
    (
        "crew",
        Role::Same,
        "crews repairmen repairers repaircrew repaircrews technicians team",
    ),
    (
        "size",
        Role::Same,
        "count n number members people stock capacity quantity qty",
    ),
    ("size", Role::Same, "volume energy"),
    ("start", Role::Same, "initial init level charge"),
    ("flow", Role::Same, "rate net netflow"),
    ("order", Role::Same, "discipline policy queue"),
    ("restock", Role::MeanTime, "leadtime delivery deliverytime"),
    ("after", Role::Rate, "rate lambda λ"),
    ("after", Role::Interval, "every interval period"),
    ("after", Role::Same, "delay duration time"),
    ("when", Role::Same, "if guard condition while"),
    ("do", Role::Same, "then action effect"),
    ("show", Role::Same, "measure measures output plot print"),
    ("maximize", Role::Same, "max"),
    ("minimize", Role::Same, "min"),
    (
        "subject_to",
        Role::Same,
        "constraint constraints st suchthat require",
    ),
];
const WEIBULL_SCALES: &str = "eta η scale alpha α theta θ";
const WEIBULL_SHAPES: &str = "beta β shape";

fn key(label: &Name) -> String {
    label.text.to_lowercase().replace('_', "")
}

fn synonym(label: &Name, known: &[&str]) -> Option<(&'static str, Role)> {
    let key = key(label);
    let entry = SYNONYMS
        .iter()
        .find(|entry| known.contains(&entry.0) && is_among(&key, entry.2))?;
    Some((entry.0, entry.1))
}

fn fields_of(block: &Block) -> impl Iterator<Item = (&Item, &Field)> {
    block
        .items
        .iter()
        .take(64)
        .filter_map(|item| match &item.kind {
            ItemKind::Field(field) => Some((item, field)),
            _ => None,
        })
}

impl Checker<'_> {
    /// `noun` names the block, and `known` are its fields.
    pub fn unknown_field(
        &mut self,
        field: &Field,
        block: &Block,
        noun: &str,
        known: &[&str],
    ) -> Diagnostic {
        let (label, key) = (&field.label, key(&field.label));
        let fault = Diagnostic::error(
            Code::UnknownField,
            label.span,
            format!("{noun} has no field `{label}`"),
        );
        let is_mode = known.contains(&"failure");
        if is_mode && let Some(fault) = self.weibull_in_fields(fault.clone(), field, block) {
            return fault;
        }
        let has = |ours: &str| {
            fields_of(block).any(|(_, other)| {
                other.label.span != label.span
                    && (other.label.text == ours
                        || synonym(&other.label, known).is_some_and(|found| found.0 == ours))
            })
        };
        match (key.as_str(), synonym(label, known)) {
            ("lambdadu" | "λdu", Some(_)) if !has("test") => fault.help(
                "give it as `failure`, and add `test: every(...)` with the proof test interval, since it stays hidden until then; each other rate needs a `mode` of its own",
            ),
            ("mu" | "μ" | "sigma" | "σ", _) if is_mode && fields_of(block).any(|(_, other)| is_among(&self::key(&other.label), "sigma σ")) => {
                fault.help("a lognormal time is one timing, `lognormal(median: ..., sigma: ...)`; its median is `exp(mu)` times the unit of time")
            }
            (_, Some(("failure", _))) if has("failure") => {
                fault.help("give each way to fail a `mode` of its own, with its rate as `failure`, and its own `repair` and `test`")
            }
            (_, Some(("repair", _))) if has("repair") => fault.help("a failure has one `repair`; give there the whole time that it takes"),
            ("age", _) if is_mode || known.contains(&"due") => fault.help("a copy has one age: move the field out of these braces, into the unit"),
            ("service" | "maintenance" | "overhaul" | "pm" | "due" | "takes", _) if is_mode => {
                fault.help(format!("planned work is a block of its own in the unit: `{}`", form_of("service")))
            }
            (_, Some((ours, role))) => self.renamed(fault, field, ours, role),
            ("rate", _) if is_mode => fault.offer(label.span, [Offer::plain("failure"), Offer::plain("repair")]),
            ("redundancy" | "voting" | "architecture", _) if is_mode => fault.help("give all the copies as `count`, and those that must be healthy as `need`"),
("hft", _) if is_mode => fault.help("give `count` and `need`; the fault tolerance is the first less the second"),
("spares", _) if is_mode => fault.help("installed spares are part of `count`, with `standby`; for parts on a shelf, name a `store` in `spare`"),
            ("dc" | "coverage" | "diagnosticcoverage" | "ptc", _) if is_mode => {
                fault.help("split the failure rate between two modes: the share that is found in one, and the rest in one with its own `test`")
            }
            ("cost" | "costs" | "repaircost" | "price", _) if is_mode => {
                fault.help("a cost is a declaration of its own, outside the braces: `cost NAME: AMOUNT per UNIT.repair`")
            }
            ("inflow" | "outflow" | "in" | "out" | "fill" | "drain" | "supply" | "demand", _) if known.contains(&"flow") => {
                fault.help("a tank has one `flow`: all that comes in, less all that goes out")
            }
            ("initial" | "start" | "init", _) if known == ["states"] => fault.help("a machine starts in the first of its `states`; put this one first"),
            _ => match nearest(&label.text, known.iter().copied()) {
                Some(meant) => fault.suggest(label.span, meant),
                None if known.is_empty() => fault.help("it holds only arcs, written `STATE -> STATE`"),
                None => fault.help(format!("it takes {}", listed(known, "and"))),
            },
        }
    }

    pub fn not_a_standby(&self, value: &Expr) -> Diagnostic {
        let (span, text) = (value.span, self.quote(value.span));
        let fault = Diagnostic::error(
            Code::InvalidValue,
            span,
            format!("`standby` cannot be `{text}`"),
        );
        let is_pace = text.ends_with('%')
            || text
                .parse::<f64>()
                .is_ok_and(|pace| pace > 0.0 && pace < 1.0);
        match text.to_lowercase().as_str() {
            "cold" | "passive" => fault.write(span, "cold"),
            "hot" | "active" => fault.write(span, "hot"),
            _ if is_pace => fault.write(span, format!("warm({text})")),
            _ => fault.help("write `cold`, `hot`, or `warm(...)` with the pace at which an idle copy ages; `count` includes the idle copies"),
        }
    }

    /// The value of a field that has just one, and the span from the label to its end.
    fn value_given(&mut self, field: &Field) -> Option<(Given, Span)> {
        let FieldValue::Clauses(clauses) = &field.value else {
            return None;
        };
        let [clause] = &clauses[..] else {
            return None;
        };
        // The value of `2 per year` is not yet whole.
        if self.dividing_per(clause).is_some() {
            return None;
        }
        let given = self.given(Some(&field.label), &clause.value);

        Some((given, field.label.span.to(clause.value.span)))
    }

    fn renamed(&mut self, fault: Diagnostic, field: &Field, ours: &str, role: Role) -> Diagnostic {
        let Some((given, span)) = self.value_given(field) else {
            return match role {
                Role::Same | Role::Rate => fault.write(field.label.span, ours),
                _ => fault.help(format!(
                    "it goes into the timing `{ours}`; mend its value first"
                )),
            };
        };
        let Given { text, operand, .. } = &given;
        let offer = |value: String, gloss: &str| Offer::new(format!("{ours}: {value}"), gloss);
        let is_literal = text.parse::<f64>().is_ok();
        let with = |unit: &str| {
            if is_literal {
                format!("{text} {unit}")
            } else {
                format!("({operand} * {unit})")
            }
        };
        let ty = if given.ty == Type::Invalid && role != Role::Rate {
            TIME
        } else {
            given.ty
        };
        let offers = match (role, ty) {
            (Role::MeanTime, TIME) if given.value == Some(0.0) => {
                vec![offer("immediately".to_owned(), "")]
            }
            (Role::MeanTime, TIME) if ours == "due" => vec![
                offer(format!("fixed({text})"), "for running time"),
                offer(format!("every({text})"), "to follow the calendar"),
            ],
            (Role::MeanTime, TIME) if ours == "failure" => {
                vec![offer(format!("1 / {operand}"), "")]
            }
            (Role::MeanTime, PLAIN) if ours == "failure" => ["h", "year"]
                .map(|unit| offer(format!("1 / {}", with(unit)), ""))
                .to_vec(),
            (Role::MeanTime, TIME | PLAIN) => vec![
                offer(
                    format!("exponential(mean: {text})"),
                    "for a random time with this mean",
                ),
                offer(format!("fixed({text})"), "for exactly this long"),
            ],
            // `MTTR: 1/2 h` is half an hour.
            (Role::MeanTime, Type::Number(_)) => {
                vec![offer(format!("exponential(mean: {text})"), "")]
            }
            (Role::Rate, PLAIN)
                if given.value.is_some_and(|rate| rate >= 1.0) && ours != "failure" =>
            {
                ["h", "day", "year"]
                    .map(|unit| offer(format!("{operand} / {unit}"), ""))
                    .to_vec()
            }
            (Role::Interval, Type::Number(_)) => vec![offer(format!("every({text})"), "")],
            _ => vec![offer(text.clone(), "")],
        };
        let fault = fault.offer(span, offers);
        match key(&field.label).as_str() {
            "mtbf" | "meantimebetweenfailures" => fault.note("this takes the time as running time; if it includes the repair, take that off first"),
            "mdt" | "meandowntime" => fault.note("relc adds any wait for a `test`, a `crew` or a `spare`; leave those out of this time"),
            "beta" | "β" if given.value.is_some_and(|beta| beta > 1.0) => {
                fault.also("the shape of a Weibull law goes in `failure: weibull(shape: ..., scale: ...)`")
            }
            _ => fault,
        }
    }

    /// `beta: 2; eta: 1000 h` as two fields.
    fn weibull_in_fields(
        &mut self,
        fault: Diagnostic,
        field: &Field,
        block: &Block,
    ) -> Option<Diagnostic> {
        let find = |labels| {
            fields_of(block)
                .enumerate()
                .find(|(_, (_, field))| is_among(&key(&field.label), labels))
        };
        let (shape, scale) = (find(WEIBULL_SHAPES)?, find(WEIBULL_SCALES)?);
        let ((one, (shape_item, shape)), (other, (scale_item, scale))) = (shape, scale);
        if ![shape, scale]
            .iter()
            .any(|own| own.label.span == field.label.span)
        {
            return None;
        }
        let (shape, scale) = (self.value_given(shape)?.0, self.value_given(scale)?.0);
        let law = format!(
            "failure: weibull(shape: {}, scale: {})",
            shape.text, scale.text
        );
        let has_failure = fields_of(block).any(|(_, field)| field.label.text == "failure");
        Some(
            match one.abs_diff(other) == 1
                && !has_failure
                && fields_of(block).count() == block.items.len()
            {
                true => fault
                    .write(shape_item.span.to(scale_item.span), law)
                    .also("it takes the place of both fields"),
                false => fault.help(format!(
                    "in place of both fields, write `{}`",
                    crate::diagnostic::excerpt(&law)
                )),
            },
        )
    }
}
