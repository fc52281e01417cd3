//! Follows a name and its members to the thing that they stand for.

use std::sync::Arc;

use super::elaborator::Elaborator;
use super::namespace::Entry;
use super::scope::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::sheet::Holds;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::vocabulary::is_field_word;
use crate::syntax::{DeclarationKind, Expr, ExprKind as Written, Name, Step};

impl<'p> Elaborator<'p> {
    /// Where the name of a system or of the top level is declared.
    pub fn place_of(&self, name: &str, scope: &Scope) -> Option<(InstanceId, usize)> {
        let own = self.instances[scope.instance.0].names.places.get(name);
        let own = own.map(|place| (scope.instance, *place));
        own.or_else(|| Some((TOP, *self.top.places.get(name)?)))
    }

    /// `None` for a name that is not declared, and for the `up` of the top level.
    pub fn look_up(&mut self, name: &Name, scope: &Scope<'p>) -> Option<Thing> {
        if let Some((declared, value)) = scope.variables().find(|entry| entry.0.text == name.text) {
            self.refer(name.span, declared.span);
            return Some(value);
        }
        if name.text == "up" {
            return (scope.instance != TOP).then(|| self.own_up(name, scope.instance));
        }
        let (instance, place) = self.place_of(&name.text, scope)?;
        Some(self.use_slot(instance, place, name.span))
    }

    fn own_up(&mut self, name: &Name, instance: InstanceId) -> Thing {
        let Instance { names, block, .. } = &self.instances[instance.0];
        let line = names
            .places
            .get("up")
            .map(|place| names.entries[*place].name().span);
        let thing = block.map_or(Thing::Invalid, Thing::Item);
        line.into_iter()
            .for_each(|line| self.refer(name.span, line));
        thing
    }

    fn use_slot(&mut self, instance: InstanceId, place: usize, at: Span) -> Thing {
        let entry = self.instances[instance.0].names.entries[place];
        let name = entry.name();
        self.refer(at, name.span);
        if matches!(entry.kind(), Some(DeclarationKind::Param(_)))
            && !self.flat.mentioned.contains(&name.text)
        {
            self.flat.mentioned.insert(name.text.clone());
        }
        if let Slot::Underway = self.instances[instance.0].slots[place] {
            let message = format!("the members of `{name}` depend on `{name}` itself");
            let fault = Diagnostic::error(Code::Circular, at, message)
                .label(name.span, "its set needs this");
            return self.refuse(fault.help("give its set by params, tables and other groups"));
        }
        self.slot(instance, place)
    }

    /// What a name of an instance stands for. It is made when it is first needed.
    pub fn slot(&mut self, instance: InstanceId, place: usize) -> Thing {
        let Instance {
            names,
            slots,
            block,
            scope,
        } = &self.instances[instance.0];
        let declaration = match (slots[place], names.entries[place]) {
            (Slot::Made(thing), _) => return thing,
            (Slot::Unmade, Entry::Declared(declaration)) => declaration,
            _ => return Thing::Invalid,
        };
        let (written, scope) = (&declaration.name, scope.clone());
        let name: Arc<str> = match block {
            Some(block) => format!("{}.{written}", self.items[block.0].name).into(),
            None => written.text.as_str().into(),
        };
        self.instances[instance.0].slots[place] = Slot::Underway;
        let thing = match (&declaration.kind, &declaration.index) {
            (DeclarationKind::Broken, _) => Thing::Invalid,
            (DeclarationKind::System(_), _) => Thing::System,
            (DeclarationKind::Table(_), _) => {
                let place = self
                    .project
                    .tables
                    .iter()
                    .position(|table| table.declared == written.span);
                place.map_or(Thing::Invalid, Thing::Table)
            }
            (_, Some(binder)) => {
                deeper(|| self.apart(|own| own.group(name, declaration, binder, scope)))
            }
            _ => Thing::Item(self.add_item(name, written.span, Role::Declared(declaration), scope)),
        };
        self.instances[instance.0].slots[place] = Slot::Made(thing);
        thing
    }

    /// Where a path leads, and the span of the part that names that thing. `None` for what is no
    /// path, or starts with a name that is not declared.
    pub fn path(&mut self, written: &'p Expr, scope: &Scope<'p>) -> Option<(Found<'p>, Span)> {
        let (head, members, steps): (_, &[Name], &[Step]) = match &written.kind {
            Written::Path(head, members) => (head, members, &[]),
            Written::Picked(head, steps) => (head, &[], steps),
            _ => return None,
        };
        let thing = self.look_up(head, scope)?;
        let (mut found, mut span) = (self.unaliased(thing.into()), head.span);
        let steps = steps.iter().map(|step| match step {
            Step::Member(member) => Ok(member),
            Step::Pick(index, brackets) => Err((index, *brackets)),
        });
        for step in members.iter().map(Ok).chain(steps) {
            found = self.followed(found);
            found = match step {
                Ok(member) => self.member(found, member, scope.at(span)),
                Err((index, brackets)) => self.pick(found, span, index, brackets, scope).into(),
            };
            if found.members.is_empty() {
                span = span.to(step.map_or_else(|pick| pick.1, |member| member.span));
            }
            found = self.unaliased(found);
        }
        Some((found, span))
    }

    /// An argument that only names something stands for that thing itself.
    fn unaliased(&mut self, found: Found<'p>) -> Found<'p> {
        match found.thing {
            Thing::Item(item) if found.members.is_empty() && self.is_alias(item) => {
                self.target_of(item).unwrap_or(found)
            }
            _ => found,
        }
    }

    pub fn is_alias(&self, item: ItemId) -> bool {
        let Item { role, scope, .. } = &self.items[item.0];
        let Role::Argument(value) = role else {
            return false;
        };
        match &value.bare().kind {
            Written::Path(head, _) | Written::Picked(head, _) => {
                scope
                    .variables()
                    .any(|variable| variable.0.text == head.text)
                    || (head.text != "up" && self.place_of(&head.text, scope).is_some())
            }
            _ => false,
        }
    }

    /// Looks through `let`s, and through `if`s with constant conditions.
    pub fn followed(&mut self, found: Found<'p>) -> Found<'p> {
        match found.thing {
            Thing::Item(item) if found.members.is_empty() && self.may_be_followed(item) => {
                let target = self.target_of(item);
                let further = target
                    .and_then(|target| self.once(item, Task::Follow, |own| own.followed(target)));
                // A value stays under its own name, so that `let x = λ` still follows the param.
                further
                    .filter(|further| !self.is_plain_value(further))
                    .unwrap_or(found)
            }
            _ => found,
        }
    }

    fn may_be_followed(&self, item: ItemId) -> bool {
        matches!(
            self.items[item.0].kind(),
            None | Some(DeclarationKind::Let(_))
        )
    }

    fn is_plain_value(&self, found: &Found) -> bool {
        match found.thing {
            Thing::Item(item) => self.items[item.0].definition().is_some(),
            thing => matches!(thing, Thing::Number(_) | Thing::Cell(..)),
        }
    }

    fn target_of(&mut self, item: ItemId) -> Option<Found<'p>> {
        let own = &self.items[item.0];
        if own.target.is_some() || !self.spend(0, own.declared) {
            return self.items[item.0].target.clone();
        }
        let own = &self.items[item.0];
        let (definition, scope) = (own.definition()?, own.scope.clone());
        let (target, missing) =
            self.catching(|own| own.once(item, Task::Follow, |own| own.target(definition, &scope)));
        let Some(target) = target else {
            // A `let` in a circle reaches the checker, which shows the whole of it.
            let is_told = self.is_alias(item) && !scope.is_dry;
            return is_told.then(|| self.refuse(self.circular(item)).into());
        };
        if missing.is_none() {
            self.items[item.0].target = target.clone();
        }
        self.raise(missing);
        target
    }

    /// The thing that an expression names, if it is a path or a constant choice among paths.
    pub fn target(&mut self, written: &'p Expr, scope: &Scope<'p>) -> Option<Found<'p>> {
        let Written::If(arms, otherwise) = &written.bare().kind else {
            return Some(self.path(written.bare(), scope)?.0);
        };
        for (condition, value) in arms {
            if scope.is_dry || self.decided(condition, scope)? {
                return deeper(|| self.target(value, scope));
            }
        }
        deeper(|| self.target(otherwise, scope))
    }

    fn member(&mut self, mut found: Found<'p>, member: &'p Name, owner: Span) -> Found<'p> {
        let thing = match found.thing {
            Thing::Invalid => Thing::Invalid,
            Thing::Item(item) if self.items[item.0].is_block() => {
                self.member_of_block(item, member, owner)
            }
            Thing::Item(item)
                if found.members.is_empty()
                    && let Some(fault) = self.column_of_a_member(item, member, owner) =>
            {
                self.refuse(fault)
            }
            Thing::Item(_) => {
                found.members.push(member);
                return found;
            }
            Thing::Row(row) => {
                let table = &self.project.tables[row.table];
                match table
                    .columns
                    .iter()
                    .position(|column| column.name.text == member.text)
                {
                    Some(column) => {
                        self.refer(member.span, table.columns[column].name.span);
                        if table.is_broken {
                            Thing::Invalid
                        } else {
                            Thing::Cell(row, column)
                        }
                    }
                    None if table.is_broken => Thing::Invalid,
                    None => self.refuse(self.no_column(table, member)),
                }
            }
            thing => self.refuse(self.no_members(thing, member, owner)),
        };
        thing.into()
    }

    fn member_of_block(&mut self, block: ItemId, member: &Name, owner: Span) -> Thing {
        let Some(instance) = self.instance_of(block) else {
            return Thing::Invalid;
        };
        match self.instances[instance.0]
            .names
            .places
            .get(member.text.as_str())
        {
            _ if member.text == "up" => self.own_up(member, instance),
            Some(&place) => self.use_slot(instance, place, member.span),
            None => self.refuse(self.not_in_block(instance, member, owner)),
        }
    }

    /// Whether the definition of an item stands in for it.
    pub fn is_inlined(&mut self, item: ItemId) -> bool {
        let own = &mut self.items[item.0];
        let (None, Some(definition)) = (own.is_inlined, own.definition()) else {
            return own.is_inlined.unwrap_or(false);
        };
        own.is_inlined = Some(false);
        let (scope, kind) = (own.scope.clone(), own.kind());
        let is_inlined = match kind {
            None => deeper(|| self.is_no_value(definition, &scope, true)),
            Some(DeclarationKind::Let(_)) => deeper(|| self.is_no_value(definition, &scope, false)),
            Some(DeclarationKind::Param(_)) => matches!(definition.kind, Written::Text(_)),
            Some(_) => false,
        };
        *self.items[item.0].is_inlined.insert(is_inlined)
    }

    /// Whether an expression is text, a row, a crew or the like. An argument may also be what only
    /// a field or a function takes.
    pub fn is_no_value(&mut self, written: &'p Expr, scope: &Scope<'p>, is_argument: bool) -> bool {
        use DeclarationKind::{Crew, Event, Machine, Store, Tank};
        let written = written.bare();
        match &written.kind {
            Written::Text(_) => return true,
            Written::List(items) => {
                return is_argument
                    || items
                        .iter()
                        .any(|item| matches!(item.kind, Written::Each(..)));
            }
            Written::Call(name, _) => {
                return is_argument && matches!(name.text.as_str(), "warm" | "entering");
            }
            Written::If(arms, otherwise) => {
                let mut values = arms.iter().map(|arm| &arm.1).chain([&**otherwise]);
                return values.any(|value| deeper(|| self.is_no_value(value, scope, is_argument)));
            }
            _ => {}
        }
        let Some((found, _)) = self.catching(|own| own.path(written, scope)).0 else {
            return is_argument
                && written
                    .as_name()
                    .is_some_and(|name| is_field_word(&name.text));
        };
        match found.thing {
            Thing::Number(_) | Thing::Invalid => false,
            Thing::Cell(row, column) => {
                matches!(
                    self.project.tables[row.table].columns[column].holds,
                    Holds::Key | Holds::Text
                )
            }
            Thing::Item(_) if !found.members.is_empty() => false,
            Thing::Item(item) => {
                matches!(
                    self.items[item.0].kind(),
                    Some(Crew(_) | Store(_) | Tank(_) | Machine(_))
                ) || (is_argument && matches!(self.items[item.0].kind(), Some(Event(_))))
                    || self.is_inlined(item)
            }
            Thing::Table(_) | Thing::Row(_) | Thing::Group(_) | Thing::System => true,
        }
    }
}
