//! The elements of a dynamic fault tree.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

pub struct Element<'t> {
    pub name: &'t str,
    pub span: Span,
    pub kind: Kind,
    /// Of a dependency, the trigger and then the events that it fails.
    pub inputs: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Basic(Basic),
    /// It fails when so many of its inputs have.
    Vote(usize),
    PriorityAnd,
    PriorityOr,
    Spare,
    /// With the chance that it acts.
    Dependency(f64),
    Sequence,
    Mutex,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Basic {
    /// Each for an hour.
    pub rate: f64,
    pub repair: Option<f64>,
    /// The share of the rate at which it fails as a spare that is not in use.
    pub dormancy: f64,
    /// The chance that it has failed at time zero.
    pub chance: f64,
}

pub struct Tree<'t> {
    /// In the order of the file.
    pub elements: Vec<Element<'t>>,
    pub top: usize,
    /// The basic events and the gates, each after its inputs.
    pub order: Vec<usize>,
    /// By element, those that have it as an input, in the order of the file.
    pub users: Vec<Vec<usize>>,
}

impl Kind {
    /// Dependencies and restrictions have no output.
    pub fn can_fail(self) -> bool {
        !matches!(self, Kind::Dependency(_) | Kind::Sequence | Kind::Mutex)
    }

    pub fn is_static(self) -> bool {
        matches!(self, Kind::Basic(_) | Kind::Vote(_))
    }
}

impl Tree<'_> {
    pub fn kind(&self, element: usize) -> Kind {
        self.elements[element].kind
    }

    /// The spare gates that have this input, each with its place there.
    pub fn claimants(&self, element: usize) -> impl Iterator<Item = (usize, usize)> {
        let spares = self.users[element]
            .iter()
            .filter(|user| self.kind(**user) == Kind::Spare);
        spares.filter_map(move |&spare| {
            Some((
                spare,
                self.elements[spare]
                    .inputs
                    .iter()
                    .position(|own| *own == element)?,
            ))
        })
    }

    /// Whether a dependency can fail this event.
    pub fn is_dependent(&self, element: usize) -> bool {
        let mut users = self.users[element].iter().map(|user| &self.elements[*user]);
        users.any(|user| matches!(user.kind, Kind::Dependency(_)) && user.inputs[0] != element)
    }

    /// By element, whether it can matter if it fails before or after another.
    pub fn minds_order(&self) -> Vec<bool> {
        let mut minds = vec![false; self.elements.len()];
        for &element in self.order.iter().rev() {
            minds[element] = self.users[element]
                .iter()
                .any(|&user| match self.kind(user) {
                    Kind::Basic(_) | Kind::Dependency(_) => false,
                    Kind::Vote(_) => minds[user],
                    _ => true,
                });
        }
        minds
    }

    /// A warning, if two events can be due to fail at one instant and their order may matter.
    pub fn open_order(&self) -> Option<Diagnostic> {
        let minds = self.minds_order();
        let mut due = (0..self.elements.len()).filter(|&element| {
            let is_drawn = matches!(self.kind(element), Kind::Basic(basic) if basic.chance > 0.0);
            minds[element] && (is_drawn || self.is_dependent(element))
        });
        let [first, second] = [due.next()?, due.next()?].map(|own| &self.elements[own]);
        let message = format!(
            "the format leaves open whether `{}` or `{}` fails first, if both are due at once",
            first.name, second.name
        );
        Some(Diagnostic::warning(Code::Doubtful, first.span, message)
            .label(first.span, "a dynamic gate or a restriction reads this")
            .label(second.span, "and this")
            .help("they are taken in the order of the file; to see whether that matters, change the order"))
    }
}
