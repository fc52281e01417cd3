//! Writes a model out flat, as text that is itself a model with the same values.

mod expression;
mod names;

use hashbrown::{HashMap, HashSet};

use crate::elaborate::{self, Project, Request};
use crate::model::{self, Dimension, Model, Settings, Type};
use crate::source::{SourceMap, Span};
use crate::syntax::*;

struct Printer<'a> {
    project: &'a Project,
    sources: &'a SourceMap,
    /// For each flat name that is no legal one.
    names: HashMap<&'a str, String>,
    declared: HashSet<&'a str>,
    /// Of the literals of the checked model, for the zero of an empty sum.
    dimensions: HashMap<Span, Dimension>,
    out: String,
}

/// `model` is the one that has been checked for these settings.
pub fn expand(
    project: &Project,
    sources: &SourceMap,
    model: &Model,
    settings: &Settings,
) -> String {
    let flat = elaborate::flatten(project, sources, &Request::of(model, settings));
    let (file, structural) = match &flat {
        Some(flat) => (&flat.file, flat.structural.clone()),
        None => (project.root(), HashSet::new()),
    };
    let literals = model
        .exprs
        .iter()
        .filter_map(|expr| match (&expr.kind, expr.ty) {
            (model::ExprKind::Number(zero), Type::Number(dimension)) if zero.high == 0.0 => {
                Some((expr.span, dimension))
            }
            _ => None,
        });
    let is_no_unit =
        |declaration: &&Declaration| !matches!(declaration.kind, DeclarationKind::Quantity(_));
    let mut printer = Printer {
        project,
        sources,
        names: names::legal(file),
        declared: file
            .declarations
            .iter()
            .filter(is_no_unit)
            .map(|own| own.name.text.as_str())
            .collect(),
        dimensions: literals.collect(),
        out: format!(
            "# {} written out by `relc expand`.\n",
            names::in_comment(sources.root().name)
        ),
    };
    let set = settings.iter().map(|(param, value)| {
        let param = &model[param];
        (
            param.name.text.as_str(),
            expression::spelt(value, model[param.value].ty),
        )
    });
    let set = HashMap::<_, _>::from_iter(set);
    let left_out = left_out(file, &structural);
    let mut last_home = None;
    for declaration in &file.declarations {
        let name = declaration.name.text.as_str();
        let home = model
            .structure
            .hierarchy
            .holders(name)
            .next()
            .map(|branch| branch.name.text.as_str());
        // A block's `up` has the block's name, and stands among its members.
        if home != last_home && last_home != Some(name) {
            printer.out += "\n";
            printer
                .out
                .extend(home.map(|home| format!("# {}\n", names::in_comment(home))));
            last_home = home;
        }
        match (&declaration.kind, left_out.get(name)) {
            (_, Some(param)) => {
                let name = names::in_comment(name);
                printer.out += &format!(
                    "# `{name}` is left out: it changes `{param}`, which decides what is in the model."
                );
            }
            (DeclarationKind::Param(clause), _)
                if set.contains_key(name) || structural.contains(name) =>
            {
                let is_fixed = structural.contains(name);
                printer.out += &format!("{} {name} = ", if is_fixed { "let" } else { "param" });
                match set.get(name) {
                    Some(value) => printer.out += value,
                    None => printer.clause(clause),
                }
                printer.out += if is_fixed {
                    " # a param that decides what is in the model"
                } else {
                    " # as set"
                };
            }
            _ => printer.declaration(declaration),
        }
        if printer
            .names
            .get(name)
            .is_some_and(|legal| !names::is_plainly(legal, name))
        {
            printer.out += &format!(" # {}", names::in_comment(name));
        }
        printer.out += "\n";
    }
    printer.out
}

/// The declarations that change a structural param, or need one that does, each with that param.
fn left_out<'f>(file: &'f File, structural: &HashSet<String>) -> HashMap<&'f str, &'f str> {
    let (mut users, mut pending) = (HashMap::<&str, Vec<&str>>::new(), Vec::new());
    for declaration in file.declarations.iter().filter(|_| !structural.is_empty()) {
        let (mut changed, mut parts) = (Vec::new(), Vec::new());
        match &declaration.kind {
            DeclarationKind::Let(clause)
            | DeclarationKind::Measure(clause)
            | DeclarationKind::Require(clause) => parts.push(&clause.value),
            DeclarationKind::Sweep(block) | DeclarationKind::Optimize(block) => {
                for item in &block.items {
                    match &item.kind {
                        ItemKind::Vary(vary) => changed.push(&vary.param),
                        ItemKind::Field(Field {
                            value: FieldValue::Clauses(clauses),
                            ..
                        }) => parts.extend(clauses.iter().map(|clause| &clause.value)),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
        while let Some(part) = parts.pop() {
            match &part.kind {
                ExprKind::Path(name, _) => users
                    .entry(&name.text)
                    .or_default()
                    .push(&declaration.name.text),
                ExprKind::With(_, changes) => {
                    changed.extend(changes.iter().map(|change| &change.0))
                }
                ExprKind::Call(name, arguments) => {
                    let is_varied = |place: usize, argument: &Argument| match (
                        name.text.as_str(),
                        &argument.label,
                    ) {
                        ("break_even", Some(label)) => label.text == "vary",
                        (called, _) => called == "derivative" && place == 1,
                    };
                    let varied = arguments
                        .iter()
                        .enumerate()
                        .filter(|entry| is_varied(entry.0, entry.1));
                    changed.extend(varied.filter_map(|entry| entry.1.value.as_name()));
                }
                _ => {}
            }
            part.for_each_part(|inner| parts.push(inner));
        }
        let param = changed
            .into_iter()
            .find(|param| structural.contains(&param.text));
        pending.extend(param.map(|param| (declaration.name.text.as_str(), param.text.as_str())));
    }
    let mut left_out = HashMap::new();
    while let Some((name, param)) = pending.pop() {
        left_out.entry(name).or_insert(param);
        pending.extend(
            users
                .remove(name)
                .into_iter()
                .flatten()
                .map(|user| (user, param)),
        );
    }
    left_out
}

impl Printer<'_> {
    fn declaration(&mut self, declaration: &Declaration) {
        use DeclarationKind::*;
        let (keyword, sign) = match &declaration.kind {
            Param(_) => ("param ", " = "),
            Let(_) => ("let ", " = "),
            Up(_) => ("", " = "),
            Measure(_) => ("measure ", " = "),
            Revenue(_) => ("revenue ", ": "),
            Cost(_) => ("cost ", ": "),
            Require(_) => ("require ", ": "),
            Var(_) => ("var ", ": "),
            Unit { like: Some(_), .. } => ("unit ", " like "),
            Unit { .. } => ("unit ", ""),
            Crew(_) => ("crew ", ""),
            Store(_) => ("store ", ""),
            Tank(_) => ("tank ", ""),
            Machine(_) => ("machine ", ""),
            Event(_) => ("event ", ""),
            Sweep(_) => ("sweep ", ""),
            Optimize(_) => ("optimize ", ""),
            Quantity(Some(_)) => ("quantity ", " = "),
            Quantity(None) => ("quantity ", ""),
            System(_) | Installation(..) | Table(_) | Import | Broken => return,
        };
        self.out += keyword;
        self.name(&declaration.name);
        self.out += sign;
        match &declaration.kind {
            Param(clause) | Let(clause) | Up(clause) | Measure(clause) | Revenue(clause)
            | Cost(clause) | Require(clause) => self.clause(clause),
            Var(variable) => {
                match &variable.range {
                    Some((least, most)) => self.range(least, Some(most)),
                    None => self.out += "bool",
                }
                self.out += " = ";
                self.whole(&variable.initial);
            }
            Unit { like, block } => {
                like.iter().for_each(|like| self.whole(like));
                self.block(block, "");
            }
            Crew(block) | Store(block) | Tank(block) | Machine(block) | Event(block)
            | Sweep(block) | Optimize(block) => self.block(block, ""),
            Quantity(Some(size)) => self.whole(size),
            _ => {}
        }
    }

    fn range(&mut self, first: &Expr, last: Option<&Expr>) {
        self.closed(first);
        if let Some(last) = last {
            self.out += " to ";
            self.closed(last);
        }
    }

    fn clause(&mut self, clause: &Clause) {
        self.whole(&clause.value);
        for Qualifier { word, operand } in &clause.qualifiers {
            self.out += &format!(" {word}");
            if let Some(operand) = operand {
                self.out += " ";
                self.whole(operand);
            }
        }
    }

    /// A few plain fields share a line.
    fn block(&mut self, block: &Block, indent: &str) {
        let is_short = block.items.len() <= 3
            && block
                .items
                .iter()
                .all(|item| matches!(item.kind, ItemKind::Field(_)));
        let inner = format!("{indent}  ");
        self.out += " {";
        for (place, item) in block.items.iter().enumerate() {
            match is_short {
                true => self.out += if place == 0 { " " } else { "; " },
                false => self.out += &format!("\n{inner}"),
            }
            self.item(&item.kind, &inner);
        }
        self.out += &if is_short {
            " }".to_owned()
        } else {
            format!("\n{indent}}}")
        };
    }

    fn item(&mut self, item: &ItemKind, indent: &str) {
        match item {
            ItemKind::Field(Field { label, value }) => {
                self.out += &format!("{label}: ");
                match value {
                    FieldValue::Clauses(clauses) => self.commas(clauses, Self::clause),
                    FieldValue::Effects(effects) if !effects.is_empty() => {
                        self.commas(effects, Self::effect)
                    }
                    // An `if` has left out all effects, and with them the field.
                    _ => self.out.truncate(self.out.len() - label.text.len() - 2),
                }
            }
            ItemKind::Mode(name, block) => {
                self.out += &format!("mode {name}");
                self.block(block, indent);
            }
            ItemKind::Service(name, block) => {
                self.out += &format!("service {name}");
                self.block(block, indent);
            }
            ItemKind::Clock(name, timing, block) => {
                self.out += &format!("clock {name}: ");
                self.clause(timing);
                self.block(block, indent);
            }
            ItemKind::Arc(arc) => {
                self.commas(&arc.sources, |own, source| own.out += &source.text);
                self.out += " -> ";
                self.clause(&arc.target);
                if let Some(timing) = &arc.timing {
                    self.out += ": ";
                    self.clause(timing);
                }
            }
            ItemKind::Vary(vary) => {
                self.out += &format!("vary {}: ", vary.param);
                self.range(&vary.first, vary.last.as_ref());
                if let Some(step) = &vary.step {
                    self.out += " step ";
                    self.closed(step);
                }
            }
        }
    }

    fn effect(&mut self, effect: &Effect) {
        match effect {
            Effect::Assign(target, value) => {
                self.whole(target);
                self.out += " = ";
                self.closed(value);
            }
            Effect::If(arms, otherwise) => crate::stack::deeper(|| self.branches(arms, otherwise)),
        }
    }

    /// An arm that has lost its effects becomes a condition on those after it.
    fn branches(&mut self, arms: &[(Expr, Vec<Effect>)], otherwise: &[Effect]) {
        let (mut idle, mut start) = (Vec::new(), "if ");
        let all = arms
            .iter()
            .map(|arm| (Some(&arm.0), &arm.1[..]))
            .chain([(None, otherwise)]);
        for (condition, effects) in all {
            if effects.is_empty() {
                idle.extend(condition);
                continue;
            }
            let tests = Vec::from_iter(
                idle.iter()
                    .map(|test| ("not ", *test))
                    .chain(condition.map(|test| ("", test))),
            );
            self.out += if tests.is_empty() { " else " } else { start };
            for (place, (not, test)) in tests.iter().enumerate() {
                self.out += &format!("{}{not}", if place == 0 { "" } else { " and " });
                match tests.len() == 1 && not.is_empty() {
                    true => self.closed(test),
                    false => self.atom(test),
                }
            }
            self.out += if tests.is_empty() { "(" } else { " then (" };
            self.commas(effects, Self::effect);
            self.out += ")";
            start = " else if ";
        }
    }

    fn commas<T>(&mut self, items: &[T], mut print: impl FnMut(&mut Self, &T)) {
        for (place, item) in items.iter().enumerate() {
            self.out += if place == 0 { "" } else { ", " };
            print(self, item);
        }
    }

    fn name(&mut self, name: &Name) {
        self.out += self.names.get(name.text.as_str()).unwrap_or(&name.text);
    }
}
