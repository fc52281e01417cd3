//! Sorts out the items of a block and the qualifiers of a clause.

use super::advice::offer;
use super::checker::Checker;
use crate::diagnostic::{Code, Diagnostic, Offer, listed};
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
                // What the field stands for shows only once its value can be read.
                if !matches!(field.value, FieldValue::Broken) {
                    let fault = self.unknown_field(field, block, noun, known);
                    self.report(fault);
                }
                continue;
            };
            match fields.get(known) {
                Some(first) => self.report(
                    Diagnostic::duplicate(&format!("`{label}`"), label.span, first.label.span)
                        .help(match *known {
                            "failure" => {
                                "give each way to fail a `mode` of its own, or keep one of the two"
                            }
                            "do" | "show" | "subject_to" | "states" => {
                                "give them in one field, with commas between"
                            }
                            "when" => "give them in one field, joined with `and`",
                            _ => "keep one of the two",
                        }),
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
                fault.help("keep one; decimals follow a point, conditions are joined with `and`, and a field ends with `;`"),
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
            self.report(fault.help(format!("add a line `{example}`")));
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
        self.qualifiers_of("", clause, allowed)
    }

    /// The same, where the label of the field bears on what a faulty one means.
    pub fn qualifiers_of<'a, const N: usize>(
        &mut self,
        field: &str,
        clause: &'a Clause,
        allowed: [&str; N],
    ) -> [Option<&'a Qualifier>; N] {
        let mut found: [Option<&Qualifier>; N] = [None; N];
        for qualifier in &clause.qualifiers {
            let word = &qualifier.word;
            match allowed.iter().position(|allowed| *allowed == word.text) {
                None if self.divides(qualifier) => {
                    self.report(self.per_for_division(clause, qualifier, field))
                }
                None => self.report(misplaced_qualifier(qualifier, &allowed)),
                Some(place) => match found[place] {
                    Some(first) => self.report(
                        Diagnostic::duplicate(&format!("`{word}`"), word.span, first.word.span)
                            .help(match word.text.as_str() {
                                "per" => "give each amount a line of its own",
                                _ => "keep one; conditions are joined with `and`",
                            }),
                    ),
                    None => found[place] = Some(qualifier),
                },
            }
        }
        found
    }
}

fn misplaced_qualifier(qualifier: &Qualifier, allowed: &[&str]) -> Diagnostic {
    let word = &qualifier.word;

    let fault = Diagnostic::error(
        Code::Misplaced,
        word.span,
        format!("`{word}` has no meaning here"),
    );
    if word.text == "when" && allowed.contains(&"while") {
        let (gloss, rest) = match allowed.contains(&"once") {
            true => (
                "for money that flows as long as a condition holds",
                "`per` is for an amount at each occurrence",
            ),
            false => (
                "to pause the clock",
                "`when` follows the timing of a repair or an arc, and an event has the field `when:`",
            ),
        };
        return fault
            .offer(word.span, [Offer::new("while", gloss)])
            .also(rest);
    }
    fault.help(match word.text.as_str() {
"when" => "it follows the timing of a repair or an arc; to choose a value, write `if c then a else b`",
        "while" => "it follows a timing or a flow of money; to choose a value, write `if c then a else b`",
        "as" => "it says in which unit a `measure` is shown; elsewhere units convert by themselves",
        _ => "it follows the amount of a `cost` or a `revenue`",
    })
}

fn misplaced(item: &syntax::Item, noun: &str) -> Diagnostic {
    let (what, home, span) = match &item.kind {
        ItemKind::Mode(name, _) => ("a mode", "directly in a `unit`", name.span),
        ItemKind::Service(name, _) => ("a service", "directly in a `unit`", name.span),
        ItemKind::Clock(name, ..) => ("a clock", "directly in a `machine`", name.span),
        ItemKind::Vary(_) => ("`vary`", "in a `sweep` or an `optimize`", item.span),
        _ => ("an arc", "in a `machine`", item.span),
    };
    Diagnostic::error(Code::Misplaced, span, format!("{noun} cannot hold {what}"))
        .help(format!("it belongs {home}"))
}
