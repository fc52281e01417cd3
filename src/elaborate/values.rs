//! The flat expression for what a path names.

use std::sync::Arc;

use super::elaborator::Elaborator;
use super::scope::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Dimension, is_reserved_unit};
use crate::numeric::DoubleDouble;
use crate::sheet::{Cell, Holds};
use crate::source::{CopyOf, Origin, Span};
use crate::syntax::vocabulary::{UNIT_OCCURRENCES, is_field_word};
use crate::syntax::{Argument, DeclarationKind, Expr, ExprKind as Written, ItemKind, Name};
use crate::syntax::{Field, FieldValue};

impl<'p> Elaborator<'p> {
    pub fn named(&mut self, written: &'p Expr, scope: &Scope<'p>) -> Expr {
        let mut flat = self.value_of(written, scope);
        if let Some(given) = self
            .given(written, scope)
            .filter(|_| !self.is_evaluating && flat.span == scope.at(written.span))
        {
            flat.span.origin = self.origin(scope.origin, CopyOf::Argument(given), Thing::Invalid);
        }
        flat
    }

    /// The place of the value that the block gives an argument, if that is what is written.
    fn given(&self, written: &Expr, scope: &Scope<'p>) -> Option<Span> {
        let name = written
            .as_name()
            .filter(|name| scope.variables().all(|own| own.0.text != name.text))?;
        let instance = &self.instances[scope.instance.0];
        let place = instance
            .block
            .and(instance.names.places.get(name.text.as_str()))?;
        let Slot::Made(Thing::Item(item)) = instance.slots[*place] else {
            return None;
        };
        match &self.items[item.0] {
            Item {
                role: Role::Argument(value),
                scope: own,
                ..
            } if own.instance != scope.instance => Some(value.span),
            _ => None,
        }
    }

    fn value_of(&mut self, written: &'p Expr, scope: &Scope<'p>) -> Expr {
        let span = scope.at(written.span);
        let Some((found, head)) = self.path(written, scope) else {
            return Expr {
                kind: self.undeclared(written, scope),
                span,
            };
        };
        let kind = match found.thing {
            Thing::Invalid => Written::Invalid,
            Thing::Number(number) => {
                Written::Constant(DoubleDouble::new(number as f64), Dimension::NONE)
            }
            Thing::Cell(row, column) => return self.cell(row, column, span),
            Thing::Item(item) => {
                return self.item_value(item, &found.members, scope.at(head), span);
            }
            thing => self.fail(self.no_value(thing, span)),
        };
        Expr { kind, span }
    }

    pub fn fail(&mut self, fault: Diagnostic) -> Written {
        self.report(fault);
        Written::Invalid
    }

    /// The checker knows the built-in names, and has the best advice for slips at the top level.
    fn undeclared(&mut self, written: &Expr, scope: &Scope<'p>) -> Written {
        let (Written::Path(name, _) | Written::Picked(name, _)) = &written.kind else {
            return Written::Invalid;
        };
        let is_built_in = matches!(name.text.as_str(), "up" | "immediately")
            || crate::model::measurement_unit(&name.text).is_some()
            || is_field_word(&name.text);
        let members = match &written.kind {
            Written::Path(_, members) if is_built_in => members,
            _ if !self.is_news(name.span, Code::UnknownName) => return Written::Invalid,
            Written::Path(_, members)
                if !scope.is_dry && !self.is_evaluating && !self.has_near_local(name, scope) =>
            {
                members
            }
            _ => return self.fail(self.unknown_name(name, scope)),
        };
        Written::Path(
            scope.name(name),
            members.iter().map(|member| scope.name(member)).collect(),
        )
    }

    /// A number with a unit. A unit that is not reserved gives way to a declared name.
    pub fn quantity(&mut self, value: DoubleDouble, unit: &Name, scope: &Scope<'p>) -> Written {
        if !is_reserved_unit(&unit.text)
            && let Some((instance, place)) = self.place_of(&unit.text, scope)
        {
            let entry = self.instances[instance.0].names.entries[place];
            self.refer(unit.span, entry.name().span);
            if !matches!(entry.kind(), Some(DeclarationKind::Quantity(_))) {
                let message = format!("`{unit}` is a declared name, not a measurement unit");
                return self.fail(
                    Diagnostic::error(Code::UnknownUnit, scope.at(unit.span), message)
                        .label(entry.name().span, "declared here")
                        .help("to multiply, write `*`, and mind that `/` and `^` then bind otherwise; for the unit, rename the declaration"),
                );
            }
        }
        Written::Number(value, Some(Box::new(scope.name(unit))))
    }

    fn cell(&mut self, row: Row, column: usize, mut span: Span) -> Expr {
        let table = &self.project.tables[row.table];
        if !self.is_evaluating
            && let Some(origin) = self.row_origin(row)
        {
            span.origin = self.sources.origins.add(Origin {
                outer: span.origin,
                copy: None,
                row: Some(origin),
                heading: Some(Arc::clone(&table.headings[column])),
            });
            self.cells_read = (self.cells_read.0 + 1, span.origin);
        }
        let cell = row.place.map(|place| &table.rows[place].cells[column]);
        let kind = match (cell, table.columns[column].holds, &table.defaults[column]) {
            (Some(Cell::Text(text)), ..) if self.spend(text.len() / 32, span) => {
                Written::Text(text.to_string())
            }
            (Some(Cell::Truth(holds)), ..) => Written::Truth(*holds),
            (Some(Cell::Number(value)), Holds::Number { dimension, .. }, _) => {
                Written::Constant(*value, dimension)
            }
            (Some(Cell::Empty), _, Some(default)) => {
                let top = Scope::new(TOP, span.origin, false);
                return self.expression(default, &top);
            }
            (None, Holds::Number { dimension, .. }, _) => {
                Written::Constant(DoubleDouble::ONE, dimension)
            }
            (None, Holds::Truth, _) => Written::Truth(true),
            (None, ..) => Written::Text(String::new()),
            _ => Written::Invalid,
        };
        Expr { kind, span }
    }

    fn item_value(&mut self, item: ItemId, members: &[&Name], head: Span, span: Span) -> Expr {
        let is_phantom = self.items[item.0].scope.is_dry;
        if members.is_empty()
            && let Some(definition) = self.items[item.0].definition()
            && (is_phantom || self.is_inlined(item))
        {
            let scope = self.items[item.0].scope.clone();
            let mut flat = self
                .once(item, Task::Unfold, |own| own.expression(definition, &scope))
                .unwrap_or_else(|| {
                    // An `if` round this may have a branch that leads out of the circle.
                    self.raise(Some(self.circular(item)));
                    Expr::invalid(span)
                });
            // Text is at fault only where it is used.
            if let Written::Text(_) = flat.kind {
                flat.span = span;
            }
            return flat;
        }
        if self.items[item.0].is_block() {
            match self.instance_of(item) {
                None => return Expr::invalid(span),
                Some(instance) if !self.instances[instance.0].names.has_up => {
                    return Expr {
                        kind: self.fail(self.no_up(item, span)),
                        span,
                    };
                }
                Some(_) => {}
            }
        }
        let own = &self.items[item.0];
        if is_phantom && let Some(size) = size_behind_level(own.kind(), members) {
            let scope = own.scope.clone();
            let size = self.once(item, Task::Unfold, |own| own.expression(size, &scope));
            return size.unwrap_or_else(|| Expr::invalid(span));
        }
        if is_phantom {
            return Expr {
                kind: reading_of_a_phantom(own.kind(), members, span),
                span,
            };
        }
        let name = Name {
            text: own.name.to_string(),
            span: head,
        };
        let members = members.iter().map(|member| Name {
            text: member.text.clone(),
            span: member.span.in_copy(span.origin),
        });
        self.spend(name.text.len() / 32, span);
        Expr {
            kind: Written::Path(name, members.collect()),
            span,
        }
    }
}

/// The size of a tank whose level is read, which has the level's dimension.
fn size_behind_level<'p>(kind: Option<&'p DeclarationKind>, members: &[&Name]) -> Option<&'p Expr> {
    let (Some(DeclarationKind::Tank(block)), [member]) = (kind, members) else {
        return None;
    };
    block.items.iter().find_map(|item| match &item.kind {
        ItemKind::Field(Field {
            label,
            value: FieldValue::Clauses(clauses),
        }) if label.text == "size" && member.text == "level" => Some(&clauses.first()?.value),
        _ => None,
    })
}

/// A literal of the type that the reading would have.
fn reading_of_a_phantom(kind: Option<&DeclarationKind>, members: &[&Name], span: Span) -> Written {
    use DeclarationKind::*;
    let last = members.last().map(|member| member.text.as_str());
    let is_counted = match (kind, last) {
        (Some(Event(_)), _) => true,
        (Some(Unit { .. }), Some(last)) => UNIT_OCCURRENCES.contains(&last),
        (Some(Crew(_)), Some("visit")) | (Some(Store(_)), Some("order")) => true,
        (Some(Machine(block)), Some(last)) => (block.items.iter())
            .any(|item| matches!(&item.kind, ItemKind::Clock(name, ..) if name.text == last)),
        _ => false,
    };
    match (kind, last) {
        _ if is_counted => {
            let (text, value) = (
                "entering".to_owned(),
                Expr {
                    kind: Written::Truth(true),
                    span,
                },
            );
            Written::Call(
                Name { text, span },
                Box::new([Argument { label: None, value }]),
            )
        }
        (Some(Var(variable)), _) if variable.range.is_none() => Written::Truth(true),
        (Some(Machine(_) | Tank(_)), _) | (Some(Unit { .. } | Installation(..)), None) => {
            Written::Truth(true)
        }
        _ => Written::Constant(DoubleDouble::ONE, Dimension::NONE),
    }
}
