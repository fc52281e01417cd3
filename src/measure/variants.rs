//! The model as it is for other sizes of its groups, or with some units perfect. A sweep, a search
//! or a `with` that changes a structural param asks its questions there, and so does `if_perfect`.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::{Context, Evaluator};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Constants, ExprId, Model, Settings};

/// By the number of variants round them, since each keeps its own.
const MOST_VARIANTS_KEPT: [usize; 3] = [6, 3, 1];
const MOST_EXPRESSIONS_KEPT: usize = 2_000_000;
/// Elaborating and checking.
const WORK_PER_EXPRESSION: f64 = 3000.0;

self_cell::self_cell!(
    pub struct Variant {
        owner: Model,
        #[covariant]
        dependent: Evaluator,
    }
);

#[derive(Default)]
pub struct Variants {
    /// The latest comes first. Each has the `if_perfect` that it was made for, if any.
    kept: RefCell<Vec<(Option<ExprId>, Rc<Variant>)>>,
    depth: usize,
}

impl Variants {
    /// Fails where these settings give no sound model.
    pub fn resized(
        &self,
        evaluator: &Evaluator,
        settings: &Settings,
    ) -> Result<Rc<Variant>, Diagnostic> {
        let fits = |model: &Model| {
            model
                .structure
                .fits(&Constants::new(model, settings.clone()))
        };
        let variant = self.get(evaluator, None, fits, || {
            let model = evaluator.model;
            let builder = model.structure.builder.as_ref().ok_or_else(out_of_place)?;
            let mut variant = Arc::clone(builder).variant(model, settings)?;
            for id in &model.structure.perfected {
                let own = model.counterpart(*id, &variant);
                own.and_then(|own| variant.make_perfect(own))
                    .ok_or_else(out_of_place)?;
            }
            Ok(variant)
        })?;
        variant.borrow_dependent().scope(settings.clone())?;
        Ok(variant)
    }

    fn get(
        &self,
        evaluator: &Evaluator,
        perfected: Option<ExprId>,
        fits: impl Fn(&Model) -> bool,
        build: impl FnOnce() -> Result<Model, Diagnostic>,
    ) -> Result<Rc<Variant>, Diagnostic> {
        let mut kept = self.kept.borrow_mut();
        let found = kept
            .iter()
            .position(|(own, variant)| *own == perfected && fits(variant.borrow_owner()));
        let variant = match found {
            Some(index) => kept.remove(index).1,
            None => {
                let (model, budget) = (build()?, &evaluator.engine.budget);
                budget.charge(WORK_PER_EXPRESSION * model.exprs.len() as f64);
                Rc::new(Variant::new(model, |model| {
                    let mut own = evaluator.of_variant(model, budget);
                    own.variants.depth = self.depth + 1;
                    own
                }))
            }
        };
        let mut size = variant.borrow_owner().exprs.len();
        kept.truncate(MOST_VARIANTS_KEPT[self.depth.min(2)] - 1);
        kept.retain(|other| {
            size += other.1.borrow_owner().exprs.len();
            size <= MOST_EXPRESSIONS_KEPT
        });
        kept.insert(0, (perfected, Rc::clone(&variant)));
        Ok(variant)
    }
}

pub fn out_of_place() -> Diagnostic {
    let message = "this cannot be worked out while a param changes what is in the model";
    Diagnostic::error(Code::Unsupported, None, message)
        .help("give the param its value with `--set`")
}

impl Context<'_, '_> {
    /// Does some work on a question, in the model that this setting of the params gives.
    pub fn on_question<T>(
        self,
        id: ExprId,
        work: impl FnOnce(Context, ExprId) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let Some(variant) = &self.scope.variant else {
            return work(self, id);
        };
        let id = self
            .evaluator
            .model
            .counterpart(id, variant.borrow_owner())
            .ok_or_else(out_of_place)?;
        self.in_variant(variant, |context| work(context, id))
    }

    /// Does some work in the plant that an `if_perfect` stands for.
    pub fn if_perfect<T>(
        self,
        id: ExprId,
        work: impl FnOnce(Context) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let evaluator = self.evaluator;
        self.count_a_scope(evaluator.model[id].span)?;
        let variant = evaluator.variants.get(
            evaluator,
            Some(id),
            |_| true,
            || {
                let mut model = evaluator.model.clone();
                model.make_perfect(id).ok_or_else(out_of_place)?;
                Ok(model)
            },
        )?;
        self.in_variant(&variant, work)
    }

    fn in_variant<T>(
        self,
        variant: &Variant,
        work: impl FnOnce(Context) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let (outer, evaluator) = (self.evaluator, variant.borrow_dependent());
        let scope = &evaluator.scope(self.scope.constants.settings.clone())?;
        let exchange = || {
            evaluator.scopes_opened.swap(&outer.scopes_opened);
            evaluator.simulation_use.swap(&outer.simulation_use);
            evaluator.pairing.swap(&outer.pairing);
        };
        exchange();
        let tightening = self.tightening;
        let done = work(Context {
            evaluator,
            scope,
            tightening,
        });
        exchange();
        outer
            .simulated_because()
            .append(&mut evaluator.simulated_because());
        done
    }
}
