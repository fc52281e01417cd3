//! The choice among the methods that follow a region over time, and the work that they keep.

use super::elimination::LazyPlan;
use super::estimate::{Method, NEGLIGIBLE};
use super::evolution::Query;
use super::laguerre::Laguerre;
use super::region::{Finding, Region};
use super::squaring::Squaring;
use super::uniformisation::Uniformisation;
use crate::wide::Wide;

/// The budget of one pass, in multiplications of doubles.
const MOST_WORK: f64 = 1e11;
/// How much longer a step takes in wide numbers.
const PRECISE_COST: f64 = 6.0;
/// No implicit pass is cheaper than this many explicit steps, so they come before any ordering.
const FIRST_STEPS: f64 = 30_000.0;
/// The first implicit pass serves results down to this share of their ceiling.
const USUAL_SHARE: f64 = 1e-9;

pub struct Passes {
    pub region: Region,
    /// How the region was chosen; zero if it leaves nothing out.
    pub fineness: f64,
    plain: Option<Uniformisation<f64>>,
    precise: Option<Uniformisation<Wide>>,
    squaring: Option<Squaring>,
    plan: LazyPlan,
    laguerre: Option<Laguerre>,
}

impl Passes {
    pub fn new(region: Region, fineness: f64) -> Passes {
        Passes {
            region,
            fineness,
            plain: None,
            precise: None,
            squaring: None,
            plan: LazyPlan::default(),
            laguerre: None,
        }
    }

    /// Explicit steps come first, as the chain may settle, but for no longer than another method
    /// would take.
    pub fn find(&mut self, query: Query) -> Option<(Finding, Method)> {
        let squaring_work = Squaring::work(&self.region, query.time).filter(|&w| w <= MOST_WORK);
        let mut budget = squaring_work.unwrap_or(MOST_WORK);
        let is_close = |found: &Finding| is_close(found, query);
        if self.squaring.is_none() || squaring_work.is_none() {
            let size = self.region.chain.transitions() + 2 * self.region.states();
            let first_budget = budget.min(FIRST_STEPS * size as f64);
            let mut stepped = self.step(query, first_budget);
            if !stepped.as_ref().is_some_and(is_close) && first_budget < budget {
                if let Some(work) = self.implicit_work(budget) {
                    stepped = self.step(query, work).filter(is_close);
                    if stepped.is_none() {
                        if let Some(found) = self.step_implicitly(query, budget) {
                            return Some((found, Method::ImplicitSteps));
                        }
                        budget = budget.max(work);
                    }
                }
                stepped = stepped.or_else(|| self.step(query, budget));
            }
            if squaring_work.is_none() || stepped.as_ref().is_some_and(is_close) {
                return Some((stepped?, Method::Uniformisation));
            }
        }
        let squaring = self
            .squaring
            .get_or_insert_with(|| Squaring::new(&self.region));
        Some((squaring.find(&self.region, query), Method::Squaring))
    }

    fn step(&mut self, query: Query, most_work: f64) -> Option<Finding> {
        let region = &self.region;
        let plain = self
            .plain
            .get_or_insert_with(|| Uniformisation::new(region));
        if plain.rounding_until(query.time) <= query.tol / 4.0 {
            return plain.find(query, most_work);
        }
        let precise = self
            .precise
            .get_or_insert_with(|| Uniformisation::new(region));
        precise.find(query, most_work / PRECISE_COST)
    }

    fn implicit_work(&self, most_work: f64) -> Option<f64> {
        let plan = self.plan.within(&self.region.chain, most_work / 20.0)?;
        Some(Laguerre::work(&self.region, plan)).filter(|&work| work <= most_work)
    }

    /// A pass must know how small a result may be, so it is made again if that was misjudged.
    fn step_implicitly(&mut self, query: Query, most_work: f64) -> Option<Finding> {
        let (region, mut share) = (&self.region, USUAL_SHARE);
        let plan = self.plan.within(&region.chain, most_work)?;
        for _ in 0..4 {
            let pass = self
                .laguerre
                .get_or_insert_with(|| Laguerre::new(region, query.tol, share));
            let found = pass.find(region, plan, query, most_work)?;
            if is_close(&found, query) {
                return Some(found);
            }
            let least = (found.value - found.error) / query.ceiling;
            share = if least > 0.0 {
                share.min(least / 100.0)
            } else {
                share.powi(4)
            };
            self.laguerre = None;
        }
        None
    }
}

fn is_close(found: &Finding, query: Query) -> bool {
    found.error <= 0.5 * query.tol * found.value || found.value + found.error <= NEGLIGIBLE / 2.0
}
