//! Sorts out the items of a block and the qualifiers of a clause.

use super::checker::Checker;
use super::names::{duplicate, offer};
use crate::diagnostic::{Code, Diagnostic, Span, listed, nearest};
use crate::model::Name;
use crate::syntax::{self, Block, Clause, Field, FieldValue, ItemKind, Qualifier};

/// The fields of one block, each known and given once.
pub struct Fields<'a> {
    given: Vec<(&'static str, &'a Field)>,
    /// Something could not be read or placed, so a field that seems to be missing may be there.
    pub damaged: bool,
}

impl<'a> Fields<'a> {
    pub fn get(&self, label: &str) -> Option<&'a Field> {
        Some(self.given.iter().find(|entry| entry.0 == label)?.1)
    }

    pub fn labels(&self) -> impl Iterator<Item = &'a Name> {
        self.given.iter().map(|entry| &entry.1.label)
    }
}

/// What a field is called in other tools.
fn synonym(label: &str) -> Option<(&'static str, &'static str)> {
    Some(match label.to_lowercase().as_str() {
        "mttf" | "mtbf" => ("failure", "failure: exponential(mean: 4000 h)"),
        "mttr" => ("repair", "repair: exponential(mean: 8 h)"),
        "failure_rate" | "fail" | "fails" | "lambda" | "λ" => ("failure", "failure: 0.001 / h"),
        "repair_rate" | "mu" | "μ" => ("repair", "repair: 0.1 / h"),
        "repair_time" => ("repair", "repair: fixed(8 h)"),
        "copies" | "n" => ("count", "count: 2"),
        "k" | "required" => ("need", "need: 1"),
        "beta" | "β" => ("common_cause", "common_cause: 5 %"),
        "rate" => ("after", "after: 0.1 / h"),
        "if" | "guard" => ("when", "when: stock < 3"),
        _ => return None,
    })
}

impl Checker<'_> {
    /// `noun` names the block, as in "a unit"; `holds` says which other items it may have.
    pub fn fields<'a>(
        &mut self,
        block: &'a Block,
        noun: &str,
        known: &[&'static str],
        holds: fn(&ItemKind) -> bool,
    ) -> Fields<'a> {
        let mut fields = Fields {
            given: Vec::new(),
            damaged: block.damaged,
        };
        for item in &block.items {
            if self.is_flooded() {
                break;
            }
            let ItemKind::Field(field) = &item.kind else {
                if !holds(&item.kind) {
                    fields.damaged = true;
                    self.report(misplaced(item, noun));
                }
                continue;
            };
            let label = &field.label;
            let Some(known) = known.iter().find(|known| **known == label.text) else {
                fields.damaged = true;
                self.report(unknown_field(label, noun, known));
                continue;
            };
            match fields.get(known) {
                Some(first) => self.report(
                    duplicate(&format!("`{label}`"), label.span, first.label.span)
                        .help("keep one of the two"),
                ),
                None => fields.given.push((known, field)),
            }
        }
        fields
    }

    /// The one value of a field; `None` where it has been reported as faulty.
    pub fn clause<'a>(&mut self, field: &'a Field) -> Option<&'a Clause> {
        let FieldValue::Clauses(clauses) = &field.value else {
            return None;
        };
        if let Some(second) = clauses.get(1) {
            let message = format!("`{}` takes one value", field.label);
            let fault = Diagnostic::error(Code::Syntax, second.value.span, message);
            return self.refuse(
                fault.help("remove this one; join conditions with `and`, and end a field with `;`"),
            );
        }
        clauses.first()
    }

    /// The same, for a field that takes no qualifier.
    pub fn value<'a>(&mut self, field: &'a Field) -> Option<&'a syntax::Expr> {
        let clause = self.clause(field)?;
        self.unqualified(clause)
    }

    /// Which of a few words a field gives.
    pub fn choice<T: Copy>(&mut self, field: &Field, choices: &[(&str, T)]) -> Option<T> {
        let value = self.value(field)?;
        let words = choices.iter().map(|choice| choice.0);
        let message = format!("`{}` cannot be `{}`", field.label, self.quote(value.span));
        let fault = Diagnostic::error(Code::InvalidValue, value.span, message);
        let Some(word) = value.as_name() else {
            return self.refuse(fault.help(format!("write {}", listed(words, "or"))));
        };
        match choices.iter().find(|choice| choice.0 == word.text) {
            Some(choice) => Some(choice.1),
            None => self.refuse(offer(fault, word, words)),
        }
    }

    pub fn missing(&mut self, fields: &Fields, owner: &Name, what: &str, example: &str) {
        if !fields.damaged {
            let fault = Diagnostic::error(
                Code::MissingField,
                owner.span,
                format!("`{owner}` has no {what}"),
            );
            self.report(fault.help(format!("add a line such as `{example}`")));
        }
    }

    /// Reports two fields of which only one may be given.
    pub fn exclusive(&mut self, fields: &Fields, one: &str, other: &str, help: &str) {
        if let (Some(one), Some(other)) = (fields.get(one), fields.get(other)) {
            let (first, second) = if one.label.span < other.label.span {
                (one, other)
            } else {
                (other, one)
            };
            let message = format!("`{}` cannot stand beside `{}`", second.label, first.label);
            self.report(
                Diagnostic::error(Code::Misplaced, second.label.span, message)
                    .label(first.label.span, "given here")
                    .help(help),
            );
        }
    }

    /// The value of a clause, unless a qualifier leaves its meaning in doubt.
    pub fn unqualified<'a>(&mut self, clause: &'a Clause) -> Option<&'a syntax::Expr> {
        let [] = self.qualifiers(clause, []);
        clause.qualifiers.is_empty().then_some(&clause.value)
    }

    /// The qualifier for each allowed word; any other is reported.
    pub fn qualifiers<'a, const N: usize>(
        &mut self,
        clause: &'a Clause,
        allowed: [&str; N],
    ) -> [Option<&'a Qualifier>; N] {
        let mut found: [Option<&Qualifier>; N] = [None; N];
        for qualifier in &clause.qualifiers {
            let word = &qualifier.word;
            match allowed.iter().position(|allowed| *allowed == word.text) {
                None => self.report(misplaced_qualifier(qualifier, &allowed)),
                Some(place) => match found[place] {
                    Some(first) => self.report(
                        duplicate(&format!("`{word}`"), word.span, first.word.span)
                            .help("keep one; conditions are joined with `and`"),
                    ),
                    None => found[place] = Some(qualifier),
                },
            }
        }
        found
    }
}

/// The `per` of `2 per year`, which stands for `/`.
pub fn per_unit(clause: &Clause) -> Option<Span> {
    clause
        .qualifiers
        .iter()
        .find(|qualifier| divides(qualifier))
        .map(|qualifier| qualifier.word.span)
}

fn divides(qualifier: &Qualifier) -> bool {
    let is_time = |operand: &syntax::Expr| match &operand.kind {
        syntax::ExprKind::Number(_, unit) => unit.is_some(),
        _ => operand
            .as_name()
            .is_some_and(|name| crate::model::measurement_unit(&name.text).is_some()),
    };
    qualifier.word.text == "per" && qualifier.operand.as_ref().is_some_and(is_time)
}

pub fn per_for_division(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Misplaced, span, "`per` does not divide")
        .help("write `/`, as in `2 / year`; `per` is for something that is counted, such as `pump.failure`")
        .fix(span, "/")
}

fn misplaced_qualifier(qualifier: &Qualifier, allowed: &[&str]) -> Diagnostic {
    let word = &qualifier.word;
    if divides(qualifier) {
        return per_for_division(word.span);
    }
    let fault = Diagnostic::error(
        Code::Misplaced,
        word.span,
        format!("`{word}` has no meaning here"),
    );
    fault.help(match word.text.as_str() {
        "when" if allowed.contains(&"once") => "write `while` for money that flows as long as a condition holds",
        "when" if allowed.contains(&"while") => "write `while` to pause the clock; `when` follows the timing of a repair or an arc, and an event has the field `when:`",
        "when" => "it follows the timing of a repair or an arc; to choose a value, write `if c then a else b`",
        "while" => "it follows a timing or a flow of money; to choose a value, write `if c then a else b`",
        "as" => "it says in which unit a `measure` is shown; elsewhere units convert by themselves",
        _ => "it follows the amount of a `cost` or a `revenue`",
    })
}

fn misplaced(item: &syntax::Item, noun: &str) -> Diagnostic {
    let (what, home, span) = match &item.kind {
        ItemKind::Mode(name, _) => ("a mode", "directly in a `unit`", name.span),
        ItemKind::Clock(name, ..) => ("a clock", "directly in a `machine`", name.span),
        ItemKind::Vary(_) => ("`vary`", "in a `sweep` or an `optimize`", item.span),
        _ => ("an arc", "in a `machine`", item.span),
    };
    Diagnostic::error(Code::Misplaced, span, format!("{noun} cannot hold {what}"))
        .help(format!("it belongs {home}"))
}

fn unknown_field(label: &Name, noun: &str, known: &[&str]) -> Diagnostic {
    let fault = Diagnostic::error(
        Code::UnknownField,
        label.span,
        format!("{noun} has no field `{label}`"),
    );
    let synonym = synonym(&label.text).filter(|synonym| known.contains(&synonym.0));
    match (synonym, nearest(&label.text, known.iter().copied())) {
        (Some((_, example)), _) => fault.help(format!("write it like `{example}`")),
        (_, Some(meant)) => fault.suggest(label.span, meant),
        _ if known.is_empty() => fault.help("it holds only arcs, such as `worn -> good`"),
        _ => fault.help(format!("it takes {}", listed(known, "and"))),
    }
}
