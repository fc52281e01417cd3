//! What plants that differ in their rates alone have in common.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::exact::Solved;
use super::plant::MOST_GRAPHS_KEPT;
use crate::graph::Recipe;
use crate::lower::Lowered;
use crate::process::{Formula, Process};

/// A member's graph, and the means to give it other rates.
type Template = (Rc<RefCell<Solved>>, Recipe);

pub struct Family {
    /// The process of the first member, from which those of the others are made.
    pub first: Rc<Lowered>,
    /// By the condition at which each stops.
    templates: RefCell<HashMap<Option<Formula>, Template>>,
}

impl Family {
    pub fn new(first: Rc<Lowered>) -> Family {
        let templates = RefCell::default();
        Family { first, templates }
    }

    pub fn graph_for(&self, member: &Process, stop: &Option<Formula>) -> Option<Solved> {
        let templates = self.templates.borrow();
        let (solved, recipe) = templates.get(stop)?;
        let solved = solved.borrow();
        Some(solved.with_rates(recipe.apply(&solved.graph, member)))
    }

    pub fn remember(
        &self,
        stop: Option<Formula>,
        solved: &Rc<RefCell<Solved>>,
        recipe: Option<Recipe>,
    ) {
        if let Some(recipe) = recipe
            && self.templates.borrow().len() <= MOST_GRAPHS_KEPT
        {
            self.templates
                .borrow_mut()
                .insert(stop, (Rc::clone(solved), recipe));
        }
    }
}
