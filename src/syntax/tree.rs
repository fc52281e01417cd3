//! A model as it is written. What could not be read is marked, and has been reported.

pub use crate::model::{Name, Operator};

use crate::diagnostic::Diagnostic;
use crate::model::Dimension;
use crate::numeric::DoubleDouble;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    /// Each from its `#` to the end of its line.
    pub comments: Vec<Span>,
    /// `false` if it has nothing that `elaborate` must take out.
    pub may_have_structure: bool,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    /// Of an `import`, the path.
    pub name: Name,
    /// What makes it a group.
    pub index: Option<Box<Binder>>,
    pub kind: DeclarationKind,
    /// From the keyword to the end, with the block.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DeclarationKind {
    Param(Clause),
    Let(Clause),
    Up(Clause),
    Measure(Clause),
    Revenue(Clause),
    Cost(Clause),
    Require(Clause),
    Var(Box<Variable>),
    Unit {
        like: Option<Box<Expr>>,
        block: Block,
    },
    Crew(Block),
    Store(Block),
    Tank(Block),
    Machine(Block),
    Event(Block),
    Sweep(Block),
    Optimize(Block),
    System(Box<System>),
    /// A `block`: the name of its system, and the arguments.
    Installation(Name, Box<[Argument]>),
    Table(Box<Table>),
    Import,
    Quantity(Option<Expr>),
    /// Only the name could be read.
    Broken,
}

/// `x in SET`, `x in a to b`, and either with `where c`.
#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: Name,
    /// A table, a group, or the first number of a range.
    pub set: Expr,
    pub last: Option<Expr>,
    pub filter: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct System {
    /// Each with its default.
    pub parameters: Vec<(Name, Option<Expr>)>,
    pub declarations: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub path: Text,
    pub sheet: Option<Text>,
    pub columns: Vec<Column>,
    /// A column could not be read.
    pub damaged: bool,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: Name,
    /// `key`, `text`, `bool`, `number`, or a measurement unit.
    pub holds: Expr,
    pub heading: Option<Text>,
    pub default: Option<Expr>,
}

/// Without its quotation marks and outer spaces, which the span covers.
#[derive(Clone, Debug)]
pub struct Text {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// `None` for a `bool`.
    pub range: Option<(Expr, Expr)>,
    pub initial: Expr,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub items: Vec<Item>,
    /// Something in it could not be read, so what seems to be missing may be there.
    pub damaged: bool,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Field(Field),
    Mode(Name, Block),
    Service(Name, Block),
    Clock(Name, Clause, Block),
    Arc(Box<Arc>),
    Vary(Box<Vary>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub label: Name,
    pub value: FieldValue,
}

#[derive(Clone, Debug)]
pub enum FieldValue {
    /// One or more, with commas between.
    Clauses(Vec<Clause>),
    Effects(Vec<Effect>),
    Broken,
}

#[derive(Clone, Debug)]
pub struct Arc {
    pub sources: Vec<Name>,
    pub target: Clause,
    pub timing: Option<Clause>,
}

/// `vary param: first [to last [step step]]`.
#[derive(Clone, Debug)]
pub struct Vary {
    pub param: Name,
    pub first: Expr,
    pub last: Option<Expr>,
    pub step: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Effect {
    /// The target is a path.
    Assign(Expr, Expr),
    If(Vec<(Expr, Vec<Effect>)>, Vec<Effect>),
}

/// An expression and what follows it; the checker knows which qualifiers fit where.
#[derive(Clone, Debug)]
pub struct Clause {
    pub value: Expr,
    pub qualifiers: Vec<Qualifier>,
}

/// `while`, `when`, `per` or `as` with its operand, or `once`.
#[derive(Clone, Debug)]
pub struct Qualifier {
    pub word: Name,
    pub operand: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Invalid,
    /// With the measurement unit after it, if any.
    Number(DoubleDouble, Option<Box<Name>>),
    Truth(bool),
    /// A name and the members after it: `pump.seal.repairing`. Also `%` alone.
    Path(Name, Box<[Name]>),
    Group(Box<Expr>),
    List(Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    In(Box<Expr>, Box<Expr>),
    If(Vec<(Expr, Expr)>, Box<Expr>),
    Call(Name, Box<[Argument]>),
    With(Box<Expr>, Vec<(Name, Expr)>),
    Text(String),
    /// A path with at least one pick: `south[2].pump`.
    Picked(Name, Box<[Step]>),
    /// `value for x in SET`, in a list or among arguments.
    Each(Box<Expr>, Box<Binder>),
    /// Only in a flat tree: one or more terms of `sum`, `all` or `any`, with their operator.
    Fold(Operator, Vec<Expr>),
    /// Only in a flat tree: a cell of a table in base units, or a number of a range.
    Constant(DoubleDouble, Dimension),
    /// Only in a flat tree: a zero with the dimension of this expression, which is never worked out.
    ZeroLike(Box<Expr>),
    /// Only in a flat tree: a question that needs other sizes of groups than these, with the fault
    /// that it has here and an expression of its type.
    Unavailable(Diagnostic, Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Step {
    Member(Name),
    /// With the span of the brackets.
    Pick(Expr, Span),
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub label: Option<Name>,
    pub value: Expr,
}

impl Expr {
    pub fn invalid(span: Span) -> Expr {
        Expr {
            kind: ExprKind::Invalid,
            span,
        }
    }

    /// The expression inside any parentheses.
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Group(inner) => inner.bare(),
            _ => self,
        }
    }

    /// Calls `visit` with each expression that stands directly in this one.
    pub fn for_each_part<'e>(&'e self, mut visit: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match &self.kind {
            Invalid | Number(..) | Truth(_) | Path(..) | Text(_) | Constant(..) => {}
            Group(only) | Negate(only) | Not(only) | ZeroLike(only) | Unavailable(_, only) => {
                visit(only)
            }
            List(items) | Fold(_, items) => items.iter().for_each(visit),
            Chain(first, rest) => {
                visit(first);
                rest.iter().for_each(|link| visit(&link.1));
            }
            In(subject, list) => [&**subject, &**list].into_iter().for_each(visit),
            If(arms, otherwise) => {
                (arms.iter().flat_map(|arm| [&arm.0, &arm.1])).for_each(&mut visit);
                visit(otherwise);
            }
            Call(_, arguments) => arguments.iter().for_each(|argument| visit(&argument.value)),
            With(body, changes) => {
                visit(body);
                changes.iter().for_each(|change| visit(&change.1));
            }
            Picked(_, steps) => {
                for step in steps {
                    if let Step::Pick(index, _) = step {
                        visit(index);
                    }
                }
            }
            Each(value, binder) => {
                let ends = [&**value, &binder.set].into_iter().chain(&binder.last);
                ends.chain(&binder.filter).for_each(visit);
            }
        }
    }

    /// A whole number as it is written, with any sign and parentheses.
    pub fn whole_literal(&self) -> Option<i32> {
        match &self.bare().kind {
            ExprKind::Number(value, None) if value.high.fract() == 0.0 => Some(value.high as i32),
            ExprKind::Negate(operand) => operand.whole_literal().map(i32::saturating_neg),
            _ => None,
        }
    }

    /// The name, where the expression is nothing else.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.bare().kind {
            ExprKind::Path(name, members) if members.is_empty() => Some(name),
            _ => None,
        }
    }
}

impl From<Expr> for Clause {
    fn from(value: Expr) -> Clause {
        Clause {
            value,
            qualifiers: Vec::new(),
        }
    }
}
