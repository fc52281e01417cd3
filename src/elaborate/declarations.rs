//! Emits the flat declarations, each block's and each group's where it is declared.

use std::rc::Rc;

use super::elaborator::Elaborator;
use super::namespace::Entry;
use super::scope::*;
use crate::model::{Branch, BranchKind, Operator};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::vocabulary::FIELD_WORDS;
use crate::syntax::{
    self, Block, Clause, Declaration, DeclarationKind, Effect, Expr, ExprKind as Written, Field,
    FieldValue, ItemKind, Name, Qualifier, Vary,
};

impl<'p> Elaborator<'p> {
    /// `branch` is the block's place in the hierarchy.
    pub fn emit_instance(&mut self, instance: InstanceId, branch: Option<usize>) {
        let names = Rc::clone(&self.instances[instance.0].names);
        let scope = self.instances[instance.0].scope.clone();
        let (mut needed, mut first_needed) = (Vec::new(), None);
        for (place, &entry) in names.entries.iter().enumerate() {
            if !self.spend(0, entry.name().span) {
                return;
            }
            match (entry, entry.kind()) {
                (Entry::Parameter(_, Some(default)), _) if self.walked.insert(default.span) => {
                    self.walk_default(default, instance)
                }
                (Entry::Declared(line), Some(DeclarationKind::Up(clause)))
                    if line.name.text == "up" =>
                {
                    let clause = self.apart(|own| own.clause(clause, &scope));
                    self.emit_up(instance, clause, line.name.span);
                    continue;
                }
                _ => {}
            }
            let thing = self.slot(instance, place);
            let members = self.emit(thing, entry, &scope, branch);
            if !names.places.contains_key("up") && self.bears_on_up(entry) {
                let span = entry.name().span;
                first_needed.get_or_insert(span);
                needed.extend(members.into_iter().map(|member| self.is_up(member, span)));
            }
        }
        if let Some(span) = first_needed {
            let kind = match needed.is_empty() {
                true => Written::Truth(true),
                false => Written::Fold(Operator::And, needed),
            };
            self.emit_up(
                instance,
                Expr {
                    kind,
                    span: scope.at(span),
                }
                .into(),
                span,
            );
        }
    }

    fn is_up(&self, member: Thing, span: Span) -> Expr {
        let Thing::Item(item) = member else {
            return Expr::invalid(span);
        };
        let Item { name, scope, .. } = &self.items[item.0];
        let (text, span) = (name.to_string(), scope.at(span));
        Expr {
            kind: Written::Path(Name { text, span }, Box::default()),
            span,
        }
    }

    fn emit_up(&mut self, instance: InstanceId, clause: Clause, span: Span) {
        let Instance { block, scope, .. } = &self.instances[instance.0];
        let (text, span) = (
            block
                .map_or("up", |block| &*self.items[block.0].name)
                .to_owned(),
            scope.at(span),
        );
        let kind = match block {
            None => DeclarationKind::Up(clause),
            Some(_) => {
                let (span, value) = (clause.value.span, vec![clause.value]);
                DeclarationKind::Let(Clause {
                    value: Expr {
                        kind: Written::Fold(Operator::And, value),
                        span,
                    },
                    ..clause
                })
            }
        };
        self.push(Name { text, span }, kind, span);
    }

    fn push(&mut self, name: Name, kind: DeclarationKind, span: Span) {
        self.flat.file.declarations.push(Declaration {
            name,
            index: None,
            kind,
            span,
        });
    }

    /// A name that fits anywhere. It also tells the checker that nothing can be said to be absent.
    pub fn broken_name(&mut self, span: Span) -> Name {
        let name = Name {
            text: "[]".to_owned(),
            span,
        };
        self.push(name.clone(), DeclarationKind::Broken, span);
        name
    }

    /// Emits what a name stands for, and gives its members.
    fn emit(
        &mut self,
        thing: Thing,
        entry: Entry<'p>,
        scope: &Scope<'p>,
        branch: Option<usize>,
    ) -> Vec<Thing> {
        match (thing, entry) {
            (Thing::Item(item), _) => self.emit_item(item, branch),
            (Thing::Group(group), _) => {
                let Group { name, members, .. } = &self.groups[group.0];
                let (name, members) = (
                    Name {
                        text: name.to_string(),
                        span: entry.name().span,
                    },
                    members.clone(),
                );
                let branch = self.flat.hierarchy.add(Branch {
                    name,
                    kind: BranchKind::Group,
                    parent: branch,
                });
                members
                    .iter()
                    .for_each(|member| self.emit_item(*member, Some(branch)));
                if members.is_empty()
                    && self.walked.insert(entry.name().span)
                    && let Thing::Item(phantom) = self.phantom(thing)
                {
                    self.walk_dry(|own| own.emit_item(phantom, None));
                }
                return members.into_iter().map(Thing::Item).collect();
            }
            (Thing::Invalid, Entry::Declared(declaration)) => {
                drop(self.broken_name(scope.at(declaration.name.span)))
            }
            _ => {}
        }
        vec![thing]
    }

    fn emit_item(&mut self, item: ItemId, branch: Option<usize>) {
        let Item {
            name,
            declared,
            role,
            scope,
            ..
        } = &self.items[item.0];
        let (role, scope) = (*role, scope.clone());
        let name = Name {
            text: name.to_string(),
            span: scope.at(*declared),
        };
        if !self.spend(1, name.span) {
            return;
        }
        if let Some(DeclarationKind::Installation(system, _)) = self.items[item.0].kind() {
            let Some(instance) = self.instance_of(item) else {
                let span = name.span;
                return self.push(name, DeclarationKind::Broken, span);
            };
            let kind = BranchKind::Block {
                system: system.text.clone(),
            };
            let branch = self.flat.hierarchy.add(Branch {
                name,
                kind,
                parent: branch,
            });
            return deeper(|| self.emit_instance(instance, Some(branch)));
        }
        let (kind, missing) = self.catching(|own| match role {
            _ if own.is_alias(item) || own.is_inlined(item) => {
                own.look_at(item, &scope);
                None
            }
            Role::Argument(value) => {
                Some(DeclarationKind::Let(own.expression(value, &scope).into()))
            }
            Role::Declared(declaration) => Some(own.declaration(&declaration.kind, &scope)),
        });
        let is_idle = self.request.is_variant
            && matches!(
                kind,
                Some(DeclarationKind::Sweep(_) | DeclarationKind::Optimize(_))
            );
        missing
            .filter(|_| !is_idle && !scope.is_dry)
            .into_iter()
            .for_each(|fault| self.report(fault));
        if let Some(kind) = kind {
            let span = match role {
                Role::Declared(declaration) => declaration.span,
                Role::Argument(value) => value.span,
            };
            self.flat.hierarchy.place(&name.text, branch);
            if let Role::Argument(_) = role {
                self.flat.hierarchy.mark_argument(&name.text);
            }
            self.push(name, kind, scope.at(span));
        }
    }

    /// Finds the faults of a definition that stands in for its name, and may never be used.
    fn look_at(&mut self, item: ItemId, scope: &Scope<'p>) {
        if let Some(definition) = self.items[item.0].definition()
            && self.target(definition, scope).is_none()
            && self.walked.insert(definition.span)
        {
            self.expression(definition, scope);
        }
    }

    fn declaration(&mut self, written: &'p DeclarationKind, scope: &Scope<'p>) -> DeclarationKind {
        use DeclarationKind::*;
        match written {
            Param(clause) => Param(self.clause(clause, scope)),
            Let(clause) => Let(self.clause(clause, scope)),
            Revenue(clause) => Revenue(self.clause(clause, scope)),
            Cost(clause) => Cost(self.clause(clause, scope)),
            Measure(clause) => Measure(self.asked(clause, &[], scope)),
            Require(clause) => Require(self.asked(clause, &[], scope)),
            Var(variable) => Var(Box::new(syntax::Variable {
                range: variable.range.as_ref().map(|ends| {
                    (
                        self.expression(&ends.0, scope),
                        self.expression(&ends.1, scope),
                    )
                }),
                initial: self.expression(&variable.initial, scope),
            })),
            Unit { like, block } => Unit {
                like: like
                    .as_ref()
                    .map(|like| Box::new(self.expression(like, scope))),
                block: self.block(block, scope),
            },
            Crew(block) => Crew(self.block(block, scope)),
            Store(block) => Store(self.block(block, scope)),
            Tank(block) => Tank(self.block(block, scope)),
            Machine(block) => Machine(self.block(block, scope)),
            Event(block) => Event(self.block(block, scope)),
            Sweep(block) => Sweep(self.block(block, scope)),
            Optimize(block) => Optimize(self.block(block, scope)),
            Quantity(size) => Quantity(size.clone()),
            Up(_) | System(_) | Installation(..) | Table(_) | Import | Broken => Broken,
        }
    }

    fn clause(&mut self, written: &'p Clause, scope: &Scope<'p>) -> Clause {
        let value = self.expression(&written.value, scope);
        self.qualified(value, written, scope)
    }

    fn asked(&mut self, written: &'p Clause, varied: &[&'p Name], scope: &Scope<'p>) -> Clause {
        let value = self.question(&written.value, varied.to_vec(), scope);
        self.qualified(value, written, scope)
    }

    fn qualified(&mut self, value: Expr, written: &'p Clause, scope: &Scope<'p>) -> Clause {
        let qualifiers = written
            .qualifiers
            .iter()
            .map(|Qualifier { word, operand }| Qualifier {
                word: scope.name(word),
                operand: operand.as_ref().map(|operand| match word.text.as_str() {
                    // Only units stand there, so that no variable hides one.
                    "as" => operand.clone(),
                    _ => self.expression(operand, scope),
                }),
            });
        Clause {
            value,
            qualifiers: qualifiers.collect(),
        }
    }

    fn block(&mut self, written: &'p Block, scope: &Scope<'p>) -> Block {
        let varied = Vec::from_iter(written.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Vary(vary) => Some(&vary.param),
            _ => None,
        }));
        let items = written.items.iter().map(|item| {
            self.spend(2, item.span);
            let kind = deeper(|| self.item(&item.kind, &varied, scope));
            syntax::Item {
                kind,
                span: scope.at(item.span),
            }
        });
        Block {
            items: items.collect(),
            damaged: written.damaged,
        }
    }

    fn item(&mut self, written: &'p ItemKind, varied: &[&'p Name], scope: &Scope<'p>) -> ItemKind {
        match written {
            ItemKind::Field(field) => ItemKind::Field(Field {
                label: scope.name(&field.label),
                value: self.field(field, varied, scope),
            }),
            ItemKind::Mode(name, block) => {
                ItemKind::Mode(scope.name(name), self.block(block, scope))
            }
            ItemKind::Service(name, block) => {
                ItemKind::Service(scope.name(name), self.block(block, scope))
            }
            ItemKind::Clock(name, timing, block) => ItemKind::Clock(
                scope.name(name),
                self.clause(timing, scope),
                self.block(block, scope),
            ),
            ItemKind::Arc(arc) => {
                self.spend(arc.sources.len(), arc.target.value.span);
                let target = self.state(&arc.target.value, scope);
                ItemKind::Arc(Box::new(syntax::Arc {
                    sources: arc
                        .sources
                        .iter()
                        .map(|source| scope.name(source))
                        .collect(),
                    target: self.qualified(target, &arc.target, scope),
                    timing: arc.timing.as_ref().map(|timing| self.clause(timing, scope)),
                }))
            }
            ItemKind::Vary(vary) => ItemKind::Vary(Box::new(Vary {
                param: self.varied(&vary.param, scope),
                first: self.expression(&vary.first, scope),
                last: vary.last.as_ref().map(|last| self.expression(last, scope)),
                step: vary.step.as_ref().map(|step| self.expression(step, scope)),
            })),
        }
    }

    fn field(&mut self, field: &'p Field, varied: &[&'p Name], scope: &Scope<'p>) -> FieldValue {
        let label = field.label.text.as_str();
        let clauses = match &field.value {
            FieldValue::Clauses(clauses) => clauses,
            FieldValue::Effects(effects) => {
                return FieldValue::Effects(self.effects(effects, scope));
            }
            FieldValue::Broken => return FieldValue::Broken,
        };
        let words = FIELD_WORDS
            .iter()
            .find(|field| field.0 == label)
            .map_or(&[][..], |field| field.1);
        let clauses = clauses
            .iter()
            .map(|clause| match (label, clause.value.as_name()) {
                ("show" | "maximize" | "minimize" | "subject_to", _) => {
                    self.asked(clause, varied, scope)
                }
                (_, Some(word)) if label == "states" || words.contains(&word.text.as_str()) => {
                    self.spend(1, word.span);
                    let word = self.state(&clause.value, scope);
                    self.qualified(word, clause, scope)
                }
                _ => self.clause(clause, scope),
            });
        FieldValue::Clauses(clauses.collect())
    }

    fn effects(&mut self, written: &'p [Effect], scope: &Scope<'p>) -> Vec<Effect> {
        let mut flat = Vec::new();
        for effect in written {
            match effect {
                Effect::Assign(target, value) => {
                    let value = match self.machine(target, scope) {
                        Some(_) => self.state(value, scope),
                        None => self.expression(value, scope),
                    };
                    flat.push(Effect::Assign(self.expression(target, scope), value));
                }
                Effect::If(arms, otherwise) => {
                    let branch = |own: &mut Self, effects: &'p Vec<Effect>, scope: &Scope<'p>| {
                        deeper(|| own.effects(effects, scope))
                    };
                    match self.branches(arms, otherwise, scope, false, branch) {
                        (arms, only) if arms.is_empty() => flat.extend(only),
                        (arms, otherwise) => flat.push(Effect::If(arms, otherwise)),
                    }
                }
            }
        }
        flat
    }
}
