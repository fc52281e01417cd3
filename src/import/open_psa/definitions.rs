//! What the files define, how a name finds it, and what the top gate needs of it.

use hashbrown::HashMap;

use super::unsupported;
use super::xml::Element;
use crate::diagnostic::{Code, Diagnostic, excerpt, listed, nearest};
use crate::import::order::inputs_first;

const LONGEST_PATH: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Gate,
    Basic,
    House,
    Parameter,
    /// A common-cause group.
    Group,
    /// A basic event that the group with this index defines.
    Member(usize),
}

pub struct Definition<'a> {
    pub kind: Kind,
    pub element: &'a Element,
    /// Its name, or if it is private, its whole path.
    pub id: String,
    /// The path of the fault tree or component that holds it.
    pub container: String,
}

#[derive(Default)]
pub struct Definitions<'a> {
    pub all: Vec<Definition<'a>>,
    /// By whether it is a parameter, and by each path or public name that leads to it.
    known: HashMap<(bool, String), usize>,
}

fn path(container: &str, name: &str) -> String {
    if container.is_empty() {
        name.to_owned()
    } else {
        format!("{container}.{name}")
    }
}

impl<'a> Definitions<'a> {
    pub fn of(roots: &'a [Element], warnings: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let mut own = Definitions::default();
        for root in roots {
            if root.name != "opsa-mef" {
                return Err(unsupported(
                    root,
                    "an Open-PSA file starts with `<opsa-mef>`",
                ));
            }
            own.collect(root, "", false)?;
        }
        let converted = own.all.iter().find_map(|each| {
            Some((
                each.element,
                each.element
                    .attribute("unit")
                    .filter(|unit| matches!(*unit, "years" | "years-1" | "fit"))?,
            ))
        });
        warnings.extend(converted.map(|(element, unit)| {
            Diagnostic::warning(Code::Doubtful, element.span, format!("the unit `{unit}` changes no value"))
                .help("every time counts in hours and every rate for an hour: convert the value, unless its formula does")
        }));
        Ok(own)
    }

    fn collect(
        &mut self,
        holder: &'a Element,
        container: &str,
        is_private: bool,
    ) -> Result<(), Diagnostic> {
        for element in holder.content() {
            let is_private = element
                .attribute("role")
                .map_or(is_private, |role| role == "private");
            let kind = match &*element.name {
                "define-gate" => Kind::Gate,
                "define-basic-event" => Kind::Basic,
                "define-house-event" => Kind::House,
                "define-parameter" => Kind::Parameter,
                "define-CCF-group" => Kind::Group,
                "model-data" => {
                    self.collect(element, container, is_private)?;
                    continue;
                }
                "define-fault-tree" | "define-component" => {
                    let inner = path(container, element.required("name")?);
                    if inner.len() > LONGEST_PATH {
                        let message =
                            format!("the path of this has more than {LONGEST_PATH} characters");
                        return Err(Diagnostic::error(Code::Limit, element.span, message)
                            .help("shorten the names of the components"));
                    }
                    self.collect(element, &inner, is_private)?;
                    continue;
                }
                _ => {
                    return Err(unsupported(
                        element,
                        "relc reads fault trees with their gates, events, parameters and common-cause groups; remove this, or give it a file of its own",
                    ));
                }
            };
            let group = self.add(kind, element, container, is_private)?;
            for member in element
                .child("members")
                .iter()
                .filter(|_| kind == Kind::Group)
                .flat_map(|own| own.content())
            {
                self.add(Kind::Member(group), member, container, is_private)?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        kind: Kind,
        element: &'a Element,
        container: &str,
        is_private: bool,
    ) -> Result<usize, Diagnostic> {
        let (name, index) = (element.required("name")?, self.all.len());
        let whole = path(container, name);
        let id = if is_private {
            whole.clone()
        } else {
            name.to_owned()
        };
        for key in [&whole, &id].into_iter().filter(|_| kind != Kind::Group) {
            if let Some(earlier) = self
                .known
                .insert((kind == Kind::Parameter, key.clone()), index)
                .filter(|own| *own != index)
            {
                return Err(Diagnostic::duplicate(
                    &format!("`{}`", excerpt(key)),
                    element.span,
                    self.all[earlier].element.span,
                )
                .help("rename or remove one, or give it `role=\"private\"`"));
            }
        }
        self.all.push(Definition {
            kind,
            element,
            id,
            container: container.to_owned(),
        });
        Ok(index)
    }

    /// What a reference names, if the element is one. It looks in its own container first.
    pub fn find(&self, reference: &Element, within: usize) -> Result<Option<usize>, Diagnostic> {
        let wanted = match &*reference.name {
            "event" => reference.attribute("type").unwrap_or("event"),
            own @ ("gate" | "basic-event" | "house-event" | "parameter") => own,
            _ => return Ok(None),
        };
        let (name, is_parameter) = (reference.required("name")?, wanted == "parameter");
        let fits = |index: &usize| match self.all[*index].kind {
            Kind::Gate => matches!(wanted, "event" | "gate"),
            Kind::House => matches!(wanted, "event" | "house-event"),
            Kind::Basic | Kind::Member(_) => matches!(wanted, "event" | "basic-event"),
            Kind::Parameter | Kind::Group => true,
        };
        let keys = [path(&self.all[within].container, name), name.to_owned()];
        let found = keys
            .into_iter()
            .find_map(|key| self.known.get(&(is_parameter, key)).copied().filter(fits));
        found.map(Some).ok_or_else(|| {
            let others = (0..self.all.len().min(5000)).filter(|own| fits(own) && (self.all[*own].kind == Kind::Parameter) == is_parameter);
            let message = format!("no {} `{}` is defined", wanted.replace('-', " "), excerpt(name));
            Diagnostic::error(Code::UnknownName, reference.span, message).help(match nearest(name, others.map(|own| self.all[own].id.as_str())) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "define it, or also name the file that does; a private one is named by its path, as in `tree.component.name`".to_owned(),
            })
        })
    }

    fn inputs_of(&self, index: usize) -> Result<Vec<usize>, Diagnostic> {
        let own = &self.all[index];
        if let Kind::Member(group) = own.kind {
            return Ok(vec![group]);
        }
        let (mut inputs, mut pending) = (
            Vec::new(),
            Vec::from_iter(own.element.content().filter(|own| own.name != "members")),
        );
        pending.reverse();
        while let Some(element) = pending.pop() {
            inputs.extend(self.find(element, index)?);
            pending.extend(element.children.iter().rev());
        }
        Ok(inputs)
    }

    /// The top gate, and all that it needs, each after its inputs.
    pub fn needed_for(
        &self,
        top: Option<&str>,
        root: &Element,
    ) -> Result<(usize, Vec<usize>), Diagnostic> {
        let inputs: Vec<Vec<usize>> = (0..self.all.len())
            .map(|index| self.inputs_of(index))
            .collect::<Result<_, _>>()?;
        let mut order = inputs_first(&inputs).map_err(|circle| {
            let names = circle.iter().take(8).map(|own| &self.all[*own].id);
            Diagnostic::error(
                Code::Circular,
                self.all[circle[0]].element.span,
                format!(
                    "these depend on each other, in a circle: {}",
                    listed(names, "and")
                ),
            )
            .help("break the circle: nothing may be among its own inputs")
        })?;
        let mut is_used = vec![false; self.all.len()];
        inputs
            .iter()
            .flatten()
            .for_each(|input| is_used[*input] = true);
        let is_gate = |index: &usize| self.all[*index].kind == Kind::Gate;
        let tops = Vec::from_iter(
            (0..self.all.len())
                .filter(is_gate)
                .filter(|own| !is_used[*own]),
        );
        let choices = || {
            format!(
                "name one with `--top`: {}",
                listed(tops.iter().take(8).map(|own| &self.all[*own].id), "or")
            )
        };
        let top = match (top, &tops[..]) {
            (_, []) => {
                return Err(Diagnostic::error(
                    Code::MissingField,
                    root.span,
                    "the model has no gate",
                )
                .help("also name the file that holds its fault tree"));
            }
            (Some(name), _) => self
                .known
                .get(&(false, name.to_owned()))
                .copied()
                .filter(is_gate)
                .ok_or_else(|| {
                    Diagnostic::error(
                        Code::UnknownName,
                        None,
                        format!("no gate `{}` is defined", excerpt(name)),
                    )
                    .help(choices())
                })?,
            (None, [only]) => *only,
            (None, _) => {
                let message = format!(
                    "{} gates could be the top event, since nothing uses them",
                    tops.len()
                );
                return Err(Diagnostic::error(
                    Code::Usage,
                    self.all[tops[1]].element.span,
                    message,
                )
                .help(choices()));
            }
        };
        let mut is_needed = vec![false; self.all.len()];
        is_needed[top] = true;
        for &index in order.iter().rev() {
            if is_needed[index] {
                inputs[index]
                    .iter()
                    .for_each(|input| is_needed[*input] = true);
            }
        }
        order.retain(|index| is_needed[*index]);
        Ok((top, order))
    }
}
