//! What a flat model keeps of the blocks and groups that it was written with.

use std::fmt;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::*;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceId, Span};

#[derive(Clone, Debug, Default)]
pub struct Structure {
    /// The params that decide what is in the model, with the values that it was built for.
    pub params: Vec<(ParamId, Option<Value>)>,
    pub builder: Option<Arc<dyn Builder>>,
    /// The expressions that are worked out with params changed, by their spans as written.
    questions: HashMap<Span, ExprId>,
    spans: HashMap<ExprId, Span>,
    pub hierarchy: Hierarchy,
    /// The `if_perfect`s that have been applied to it.
    pub perfected: Vec<ExprId>,
    /// The files that the root imports, at any depth.
    pub imports: Vec<SourceId>,
    pub tables: Vec<TableRead>,
}

/// A `table`, and where its rows came from.
#[derive(Clone, Debug)]
pub struct TableRead {
    pub name: String,
    pub source: SourceId,
    pub sheet: Option<String>,
    pub rows: usize,
}

/// Makes the model again, for other values of the structural params. Params keep their ids.
pub trait Builder: fmt::Debug + Send + Sync {
    fn variant(self: Arc<Self>, of: &Model, settings: &Settings) -> Result<Model, Diagnostic>;
}

impl Structure {
    /// Whether these values of the params give this very model.
    pub fn fits(&self, constants: &Constants) -> bool {
        (self.params.iter()).all(|(param, value)| constants.param(*param).ok() == *value)
    }

    pub fn is_shaped_by(&self, param: ParamId) -> bool {
        self.params.iter().any(|entry| entry.0 == param)
    }

    pub fn add_question(&mut self, written: Span, id: ExprId) {
        self.questions.insert(written, id);
        self.spans.insert(id, written);
    }
}

impl Model {
    /// Takes the failures that an `if_perfect` names out of the plant. Expressions keep their ids.
    /// `None` if the expression is another.
    pub fn make_perfect(&mut self, id: ExprId) -> Option<()> {
        let (ExprKind::IfPerfect(_, ways), span) = (self[id].kind.clone(), self[id].span) else {
            return None;
        };
        let [law, chance] = [Dimension::RATE, Dimension::NONE].map(|dimension| {
            self.add(
                ExprKind::Number(0.0.into()),
                Type::Number(dimension),
                Level::Constant,
                span,
            )
        });
        for (unit, only) in ways {
            let modes = self.units[unit.0].modes.iter_mut().enumerate();
            for (_, mode) in modes.filter(|entry| only.is_none_or(|only| only == entry.0)) {
                mode.cause = match mode.cause {
                    Cause::Failure(_) => Cause::Failure(Timing {
                        law,
                        only_while: None,
                    }),
                    Cause::OnDemand(_) => Cause::OnDemand(chance),
                    same @ (Cause::AtStart | Cause::Due(_)) => same,
                };
                mode.at_start = None;
            }
        }
        self.structure.perfected.push(id);
        Some(())
    }

    /// The model in which these units never fail.
    pub fn with_perfect(&self, units: &[UnitId]) -> Model {
        let mut model = self.clone();
        if let Some(span) = units.first().map(|unit| self[*unit].name.span) {
            let of = model.add(
                ExprKind::Truth(true),
                Type::Condition,
                Level::Constant,
                span,
            );
            let ways = ExprKind::IfPerfect(of, units.iter().map(|unit| (*unit, None)).collect());
            let id = model.add(ways, Type::Condition, Level::Measure, span);
            model.make_perfect(id);
        }
        model
    }

    /// The same question in a variant of this model.
    pub fn counterpart(&self, id: ExprId, variant: &Model) -> Option<ExprId> {
        if let Some(span) = self.structure.spans.get(&id) {
            return variant.structure.questions.get(span).copied();
        }
        let name = &self
            .measures
            .iter()
            .find(|measure| measure.value == id)?
            .name
            .text;
        Some(
            variant
                .measures
                .iter()
                .find(|measure| measure.name.text == *name)?
                .value,
        )
    }
}

/// The blocks and groups, and the one that holds each declaration.
#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    /// Each after its parent.
    pub branches: Vec<Branch>,
    homes: HashMap<String, usize>,
    places: HashMap<String, usize>,
    /// For each branch, how many things it holds directly.
    sizes: Vec<usize>,
    arguments: HashSet<String>,
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// Its whole path. A block's is also the name of the `let` that holds its `up`.
    pub name: Name,
    pub kind: BranchKind,
    pub parent: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BranchKind {
    Block { system: String },
    Group,
}

impl Branch {
    /// `None` for a group.
    pub fn system(&self) -> Option<&str> {
        match &self.kind {
            BranchKind::Block { system } => Some(system),
            BranchKind::Group => None,
        }
    }
}

impl Hierarchy {
    pub fn add(&mut self, branch: Branch) -> usize {
        self.place(&branch.name.text, branch.parent);
        (self.places).insert(branch.name.text.clone(), self.branches.len());
        self.sizes.push(0);
        self.branches.push(branch);
        self.branches.len() - 1
    }

    pub fn place(&mut self, name: &str, branch: Option<usize>) {
        if let Some(branch) = branch {
            self.homes.insert(name.to_owned(), branch);
            self.sizes[branch] += 1;
        }
    }

    pub fn mark_argument(&mut self, name: &str) {
        self.arguments.insert(name.to_owned());
    }

    /// Whether a `let` only holds what a block was given.
    pub fn is_argument(&self, name: &str) -> bool {
        self.arguments.contains(name)
    }

    /// The block or the group of this name.
    pub fn branch(&self, name: &str) -> Option<&Branch> {
        Some(&self.branches[*self.places.get(name)?])
    }

    /// The number of members of a group.
    pub fn size(&self, group: &Branch) -> usize {
        (self.places.get(&group.name.text)).map_or(0, |place| self.sizes[*place])
    }

    /// The blocks and groups in which a flat name is declared, the innermost first.
    pub fn holders(&self, name: &str) -> impl Iterator<Item = &Branch> {
        let parent = |place: &usize| self.branches[*place].parent;
        std::iter::successors(self.homes.get(name).copied(), parent)
            .map(|place| &self.branches[place])
    }
}
