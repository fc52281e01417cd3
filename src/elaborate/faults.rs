//! The words for names, members and picks that lead nowhere.

use super::elaborator::Elaborator;
use super::namespace::reaches_the_checker;
use super::scope::*;
use super::tables::Table;
use crate::diagnostic::{Code, Diagnostic, Offer, excerpt, listed, nearest};
use crate::source::Span;
use crate::syntax::vocabulary::is_unit_member;
use crate::syntax::{Binder, DeclarationKind, Expr, ExprKind as Written, ItemKind, Name};

/// How many names a search for a near one looks at.
pub const SEARCHED: usize = 5000;

impl<'p> Elaborator<'p> {
    fn quote(&self, span: Span) -> &'p str {
        excerpt(self.sources.text(span))
    }

    /// The names that are known here, and that the checker never sees under this spelling.
    fn local_names(&self, scope: &Scope<'p>) -> Vec<&'p str> {
        let own = self.instances[scope.instance.0]
            .names
            .entries
            .iter()
            .filter(|_| scope.instance != TOP);
        let top = self
            .top
            .entries
            .iter()
            .take(SEARCHED)
            .filter(|entry| !reaches_the_checker(**entry));
        let variables = scope.variables().map(|variable| variable.0);
        let names = variables.chain(own.take(SEARCHED).chain(top).map(|entry| entry.name()));
        names.map(|name| name.text.as_str()).collect()
    }

    pub fn has_near_local(&mut self, name: &Name, scope: &Scope<'p>) -> bool {
        // Each copy of a place has the same names round it.
        self.walked.insert(name.span)
            && self.walked.len() < SEARCHED
            && (nearest(&name.text, self.local_names(scope)).is_some()
                || self.owner_of(name, scope).is_some())
    }

    /// A variable whose row or block has a member of this name.
    fn owner_of(&self, name: &Name, scope: &Scope<'p>) -> Option<&'p Name> {
        let has_it = |thing: Thing| match thing {
            Thing::Row(row) => self.project.tables[row.table]
                .columns
                .iter()
                .any(|column| column.name.text == name.text),
            Thing::Item(item) => match self.items[item.0].kind() {
                Some(DeclarationKind::Installation(system, _)) => {
                    self.system(&system.text).is_some_and(|(_, system)| {
                        let parameters = system.parameters.iter().map(|parameter| &parameter.0);
                        parameters
                            .chain(system.declarations.iter().map(|own| &own.name))
                            .any(|own| own.text == name.text)
                    })
                }
                _ => false,
            },
            _ => false,
        };
        Some(scope.variables().find(|variable| has_it(variable.1))?.0)
    }

    pub fn unknown_name(&self, name: &Name, scope: &Scope<'p>) -> Diagnostic {
        let fault = Diagnostic::error(
            Code::UnknownName,
            scope.at(name.span),
            format!("unknown name `{name}`"),
        );
        if !self.is_news(name.span, Code::UnknownName) {
            return fault;
        }
        if let Some(owner) = self.owner_of(name, scope) {
            return fault.write(name.span, format!("{owner}.{name}"));
        }
        let top = self
            .top
            .entries
            .iter()
            .take(SEARCHED)
            .map(|entry| entry.name().text.as_str());
        match nearest(&name.text, self.local_names(scope).into_iter().chain(top)) {
            Some(meant) => fault.suggest(name.span, meant),
            None if scope.instance != TOP => fault.help(
                "add it to the arguments of the system, or declare it there or at the top level",
            ),
            None => fault.help("declare it, or use a name that is declared"),
        }
    }

    pub fn circular(&self, item: ItemId) -> Diagnostic {
        let own = &self.items[item.0];
        let span = own
            .definition()
            .map_or(own.declared, |definition| definition.span);
        let message = format!("`{}` is defined by itself", excerpt(&own.name));
        Diagnostic::error(Code::Circular, own.scope.at(span), message)
            .help("define it without itself")
    }

    pub fn no_column(&self, table: &Table, member: &Name) -> Diagnostic {
        let message = format!(
            "the table `{}` declares no column `{member}`",
            self.quote(table.declared)
        );
        let fault = Diagnostic::error(Code::UnknownName, member.span, message);
        let columns = table
            .columns
            .iter()
            .take(SEARCHED)
            .map(|column| column.name.text.as_str());
        match nearest(&member.text, columns.filter(|_| self.is_news(member.span, Code::UnknownName))) {
            Some(meant) => fault.suggest(member.span, meant),
            None => fault
                .label(table.declared, "declared here")
                .help(format!("add a line `{member}: KIND` to the table, with `text`, `bool`, `number` or a unit for KIND")),
        }
    }

    pub fn not_in_block(&self, instance: InstanceId, member: &Name, owner: Span) -> Diagnostic {
        let (text, names) = (self.quote(owner), &self.instances[instance.0].names);
        let span = member.span.in_copy(owner.origin);
        let fault = Diagnostic::error(
            Code::UnknownName,
            span,
            format!("`{text}` has no member `{member}`"),
        );
        let whole = owner.to(span);
        let offer = match member.text.as_str() {
            _ if !self.is_news(span, Code::UnknownName) => return fault,
            "failure" | "outage" => Offer::new(
                format!("entering(not {text})"),
                "for an outage of the block",
            ),
            "repair" => Offer::new(format!("entering({text})"), "for its return"),
            "failed" | "down" => Offer::new(format!("(not {text})"), "for the block being down"),
            "healthy" | "running" | "ok" | "available" => {
                Offer::new(text, "for the block being up")
            }
            _ => {
                let names = names
                    .entries
                    .iter()
                    .take(SEARCHED)
                    .map(|entry| entry.name().text.as_str());
                return fault.help("its system declares nothing").choices(
                    &member.text,
                    span,
                    names,
                );
            }
        };
        fault.offer(whole, [offer])
    }

    fn noun(&self, thing: Thing) -> &'static str {
        match thing {
            Thing::Number(_) => "a number",
            Thing::Table(_) => "a table",
            Thing::Row(_) => "a row",
            Thing::Cell(..) => "a cell",
            Thing::Group(_) => "a group",
            Thing::System => "a system",
            Thing::Item(item) if self.items[item.0].is_block() => "a block",
            Thing::Item(_) | Thing::Invalid => "a single thing",
        }
    }

    /// `[2]` or `["P-101"]`, for the first member of a set.
    fn first_pick(&self, set: Thing) -> String {
        let first = match set {
            Thing::Group(group) => self.groups[group.0]
                .members
                .first()
                .copied()
                .map(Thing::Item),
            Thing::Table(table) => {
                (!self.project.tables[table].rows.is_empty()).then_some(Thing::Row(Row {
                    table,
                    place: Some(0),
                }))
            }
            _ => None,
        };
        match first.and_then(|first| self.key_of(first)) {
            Some(key) => format!("[{}]", spelt(&key)),
            None => "[...]".to_owned(),
        }
    }

    pub fn no_members(&self, thing: Thing, member: &Name, owner: Span) -> Diagnostic {
        let text = self.quote(owner);
        let message = format!(
            "`{text}` is {}, and has no member `{member}`",
            self.noun(thing)
        );
        let fault = Diagnostic::error(
            Code::UnknownName,
            member.span.in_copy(owner.origin),
            message,
        );
        fault.help(match thing {
            Thing::Table(_) | Thing::Group(_) => format!(
                "pick one, as in `{text}{}.{member}`, or go over all, as in `sum(x.{member} for x in {text})`",
                self.first_pick(thing)
            ),
            Thing::System => format!("install it with `block NAME = {text}(...)`, and read `NAME.{member}`"),
            _ => format!("remove `.{member}`"),
        })
    }

    pub fn no_value(&self, thing: Thing, span: Span) -> Diagnostic {
        let text = self.quote(span);
        let message = format!("`{text}` is {}, not a value", self.noun(thing));
        let fault = Diagnostic::error(Code::WrongType, span, message);
        let before = self.sources.before(span).trim_end();
        let is_argument = self.sources.after(span).trim_start().starts_with(')')
            && (["all(", "any(", "sum(", "min(", "max("]
                .iter()
                .any(|call| before.ends_with(call))
                || (before.ends_with(',')
                    && before
                        .rsplit_once('(')
                        .is_some_and(|parts| parts.0.ends_with("at_least"))));
        match thing {
            Thing::Group(_) if is_argument => fault.write(span, format!("each for each in {text}")),
            Thing::Group(_) => fault.help(format!(
                "pick one, as in `{text}{}`, or join them with `all`, `any`, `at_least` or `sum`, as in `all(x for x in {text})`",
                self.first_pick(thing)
            )),
            Thing::Table(_) => fault.help(format!("go over its rows, as in `sum(r.COLUMN for r in {text})`")),
            Thing::Row(row) => {
                let columns = self.project.tables[row.table].columns.iter();
                let columns = listed(columns.map(|column| format!("{text}.{}", column.name)), "or");
                fault.help(format!("pick a member of a group with it, as in `GROUP[{text}]`, or read {columns}"))
            }
            _ => fault.help(format!("install it with `block NAME = {text}(...)`, and use that name")),
        }
    }

    pub fn no_group(
        &self,
        found: &Found,
        owner: Span,
        brackets: Span,
        scope: &Scope,
    ) -> Diagnostic {
        let owner = found
            .members
            .last()
            .map_or(owner, |last| owner.to(last.span));
        let message = format!(
            "`{}` is no group, so nothing can be picked from it",
            self.quote(owner)
        );
        let fault = Diagnostic::error(Code::WrongType, scope.at(brackets), message);
        fault.help("remove the brackets, or declare a group with `NAME[i in 1 to N]`; the copies of a `count` have no names")
    }

    pub fn no_set(&self, binder: &Binder, thing: Option<Thing>, scope: &Scope<'p>) -> Diagnostic {
        let (text, span) = (self.quote(binder.set.span), scope.at(binder.set.span));
        let fault = Diagnostic::error(
            Code::WrongType,
            span,
            format!("`{text}` is no range, table or group"),
        );
        match (thing, &binder.set.bare().kind) {
            (Some(Thing::Invalid), _) | (_, Written::Invalid) => Diagnostic::echo(),
            (None, Written::Path(name, _) | Written::Picked(name, _)) => self.unknown_name(name, scope),
            (_, Written::List(_)) => fault.help("write a range, as in `1 to 3`, or put the values in a `table`"),
            (Some(Thing::Item(item)), _) if self.items[item.0].definition().is_none() => {
                fault.help("declare a group with `NAME[i in 1 to N]`; the copies of a `count` have no names")
            }
            _ => fault.offer(span, [Offer::new(format!("1 to {}", self.sources.text(span)), "for so many")]),
        }
    }

    pub fn not_in_group(&mut self, set: Thing, key: &Key, span: Span, index: &Expr) -> Diagnostic {
        // An `if` may leave thousands of these out, so only the first at a place gets its help.
        let is_first = self
            .walked
            .insert(index.span.between(index.span.start, index.span.start));
        let most = if is_first { SEARCHED } else { 0 };
        let (name, count, keys): (String, _, Vec<Key>) = match set {
            Thing::Group(group) => {
                let Group { name, members, .. } = &self.groups[group.0];
                let keys = members.iter().take(most).chain(members.last());
                (
                    name.to_string(),
                    members.len(),
                    keys.filter_map(|member| self.key_of(Thing::Item(*member)))
                        .collect(),
                )
            }
            Thing::Table(table) => {
                let Table { declared, rows, .. } = &self.project.tables[table];
                let places = (0..rows.len()).take(most).chain(rows.len().checked_sub(1));
                let keys = places.filter_map(|place| {
                    self.key_of(Thing::Row(Row {
                        table,
                        place: Some(place),
                    }))
                });
                (self.quote(*declared).to_owned(), rows.len(), keys.collect())
            }
            _ => Default::default(),
        };
        let message = format!("`{}` has no member {}", excerpt(&name), spelt(key));
        let fault = Diagnostic::error(Code::NotInGroup, span, message);
        let texts = keys.iter().filter_map(|key| match key {
            Key::Text(text) => Some(&**text),
            Key::Number(_) => None,
        });
        if let (Written::Text(text), true) = (&index.kind, is_first)
            && let Some(meant) = nearest(text, texts)
        {
            return fault.suggest(index.span, &format!("\"{meant}\""));
        }
        let first = self.first_pick(set);
        let held = match (count, keys.last()) {
            (1, _) => format!("it has only `{first}`"),
            (_, Some(last)) => format!(
                "its {count} members go from `{first}` to `[{}]`",
                spelt(last)
            ),
            _ => "it is empty".to_owned(),
        };
        fault.help(format!(
            "{held}; pick one that is there, or leave this out with `if` and a constant condition"
        ))
    }

    /// A call of another function with `value for x in SET`.
    pub fn no_aggregate(
        &self,
        name: &Name,
        value: &Expr,
        binder: &Binder,
        span: Span,
    ) -> Diagnostic {
        let fault = Diagnostic::error(
            Code::WrongArguments,
            span,
            format!("`{name}` takes no `for`"),
        );
        let (value, set) = (
            self.sources.text(value.span),
            self.sources.text(binder.span),
        );
        let over = |value: &str| format!("sum({value} for {set})");
        match name.text.as_str() {
            "count" | "len" | "size" => fault.offer(span, [
                Offer::new(over(&format!("if {value} then 1 else 0")), "for those for which a condition holds"),
                Offer::new(over("1"), "for all"),
            ]),
            "mean" | "average" | "avg" => fault.offer(span, [
                Offer::new(format!("mean({})", over(value)), "for the mean of the sum over time"),
                Offer::new(format!("({} / {})", over(value), over("1")), "for the average over the set"),
            ]),
            _ => fault.help(format!("`sum`, `all`, `any`, `min`, `max` and `at_least` do, as in `sum({name}(VALUE) for x in SET)`")),
        }
    }

    /// `pump[P-101]`, as results have it.
    pub fn unquoted_key(&self, set: Thing, index: &Expr, scope: &Scope<'p>) -> Option<Diagnostic> {
        let first = match &index.kind {
            Written::Chain(first, _) => first.as_name()?,
            _ => index.as_name()?,
        };
        if scope.variables().any(|own| own.0.text == first.text)
            || self.place_of(&first.text, scope).is_some()
        {
            return None;
        }
        let text = self.sources.text(index.span);
        let is_a_key = match set {
            Thing::Group(group) => self.groups[group.0]
                .by_key
                .contains_key(&Key::Text(text.into())),
            Thing::Table(table) => self.project.tables[table].rows_by_key.contains_key(text),
            _ => false,
        };
        let fault = || {
            Diagnostic::error(
                Code::UnknownName,
                scope.at(index.span),
                "a key stands in quotation marks",
            )
        };
        is_a_key.then(|| fault().write(index.span, format!("\"{text}\"")))
    }

    /// `x.rating`, where `x` is a unit that was declared for a row.
    pub fn column_of_a_member(
        &self,
        item: ItemId,
        member: &Name,
        owner: Span,
    ) -> Option<Diagnostic> {
        let Item {
            member_of: Some((group, _)),
            ..
        } = &self.items[item.0]
        else {
            return None;
        };
        let Group {
            over: Thing::Table(table),
            declaration,
            ..
        } = &self.groups[group.0]
        else {
            return None;
        };
        let DeclarationKind::Unit { like: None, block } = &declaration.kind else {
            return None;
        };
        let is_its_own = is_unit_member(&member.text)
            || block.items.iter().any(
                |own| matches!(&own.kind, ItemKind::Mode(mode, _) | ItemKind::Service(mode, _) if mode.text == member.text),
            );
        let table = &self.project.tables[*table];
        if is_its_own
            || table
                .columns
                .iter()
                .all(|column| column.name.text != member.text)
        {
            return None;
        }
        let (table, own) = (self.quote(table.declared), self.quote(owner));
        let message = format!("`{member}` is a column of `{table}`, and no member of a unit");
        let fault = Diagnostic::error(
            Code::UnknownName,
            member.span.in_copy(owner.origin),
            message,
        );
        Some(fault.write(owner.to(member.span), format!("{table}[{own}].{member}")))
    }

    pub fn no_up(&self, block: ItemId, span: Span) -> Diagnostic {
        let message = format!(
            "the block `{}` does not say when it is `up`",
            excerpt(&self.items[block.0].name)
        );
        Diagnostic::error(Code::NoUp, span, message)
            .help("add a line `up = CONDITION` to its system, which has no unit and no block that has one")
    }

    pub fn not_text(&self, text: &Expr, other: &Expr) -> Diagnostic {
        let message = format!(
            "cannot compare text with `{}`, which is none",
            self.quote(other.span)
        );
        let fault =
            Diagnostic::error(Code::WrongType, other.span, message).label(text.span, "text");
        let is_unknown = other.as_name().is_some_and(|name| {
            !self.top.places.contains_key(name.text.as_str())
                && self.sources.text(name.span) == name.text
        });
        match other.kind {
            Written::Number(_, None) => fault.write(other.span, format!("\"{}\"", self.sources.text(other.span))),
            Written::Path(..) if is_unknown => fault.write(other.span, format!("\"{}\"", self.sources.text(other.span))),
            _ => fault.help("compare text with text, which stands in `\"`; a column of numbers is declared as `number`"),
        }
    }

    /// For an `if` that chooses among things that are no values, and is left with these arms.
    pub fn undecided_choice(&self, arms: &[(Expr, Expr)]) -> Option<Diagnostic> {
        let condition = &arms.first()?.0;
        let message =
            "this condition must be a constant, since what it chooses is no number or condition";
        let fault = Diagnostic::error(Code::NotConstant, condition.span, message);
        Some(
            fault.help(
                "use params and cells in it, or let the `if` choose the values that are read",
            ),
        )
    }
}

fn spelt(key: &Key) -> String {
    match key {
        Key::Number(number) => number.to_string(),
        Key::Text(text) => format!("\"{}\"", excerpt(text)),
    }
}
