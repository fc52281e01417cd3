//! Tells which method each result will get, by exploring a little and solving nothing.

use hashbrown::HashSet;

use super::evaluate::Context;
use super::{Approach, Options, Study};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ExprId, ExprKind, Level, Model, Name, Settings};
use crate::solve::Method;
use crate::stack::deeper;

const MOST_STATES: usize = 100_000;

pub struct Forecast {
    pub name: String,
    pub ways: Vec<Way>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Way {
    Exact(&'static str),
    /// No clock has stood in the way among the states that were looked at, but there are more.
    ExactIfItFits,
    /// With what prevents an exact answer.
    Simulated(Diagnostic),
    Refused(Diagnostic),
}

/// One forecast for each measure, requirement, sweep and search, with the params as they stand.
pub fn forecast(model: &Model, most_bytes: usize) -> Result<Vec<Forecast>, Diagnostic> {
    let options = Options {
        // Any number will do, so no solver is run.
        tolerance: Some(f64::INFINITY),
        approach: Approach::Exact,
        pruning: false,
        most_states: MOST_STATES,
        most_bytes: most_bytes.min(Options::default().most_bytes),
        ..Options::default()
    };
    let study = &Study::new(model, options);
    let scope = &study.scope(Settings::default())?;
    let forecasts = asked(model).into_iter().map(|(name, ids)| {
        let (mut ways, mut seen) = (Vec::new(), HashSet::new());
        let tightening = 1.0;
        for id in ids {
            Context {
                study,
                scope,
                tightening,
            }
            .foresee(id, &mut seen, &mut ways);
        }
        if ways.is_empty() {
            ways.push(Way::Exact("arithmetic"));
        }
        let name = name.text.clone();
        Forecast { name, ways }
    });
    Ok(forecasts.collect())
}

fn asked(model: &Model) -> Vec<(&Name, Vec<ExprId>)> {
    let measures = model.measures.iter().map(|m| (&m.name, vec![m.value]));
    let requirements = model
        .requirements
        .iter()
        .map(|r| (&r.name, vec![r.condition]));
    let sweeps = (model.sweeps.iter())
        .map(|sweep| (&sweep.name, sweep.columns.iter().map(|c| c.value).collect()));
    let searches = (model.searches.iter()).map(|search| {
        (
            &search.name,
            [&[search.objective.value], &search.constraints[..]].concat(),
        )
    });
    measures
        .chain(requirements)
        .chain(sweeps)
        .chain(searches)
        .collect()
}

impl Context<'_, '_> {
    fn foresee(self, id: ExprId, seen: &mut HashSet<ExprId>, ways: &mut Vec<Way>) {
        let (study, expr) = (self.study, &self.study.model[id]);
        if expr.level != Level::Measure || !seen.insert(id) {
            return;
        }
        let mut operands = study.model.operands(id);
        if let ExprKind::With(body, changes) = &expr.kind {
            let mut settings = self.scope.constants.settings.clone();
            for (param, value) in changes {
                // A value that takes a solver is not known yet, and the param stays as it is.
                if let Ok(value) = self.scope.constants.value(*value) {
                    settings.set(*param, value);
                }
            }
            operands.retain(|operand| operand != body);
            study.scopes_opened.set(study.scopes_opened.get() + 1);
            match study.scope(settings) {
                _ if study.scopes_opened.get() > MOST_STATES => {}
                Ok(ref scope) => {
                    deeper(|| Context { scope, ..self }.foresee(*body, &mut HashSet::new(), ways))
                }
                Err(fault) => ways.push(Way::Refused(fault)),
            }
        } else if operands
            .iter()
            .all(|id| study.model[*id].level != Level::Measure)
            || matches!(expr.kind, ExprKind::Query(_))
        {
            let way = self.way_to(id);
            ways.extend(way.filter(|way| !ways.contains(way)));
        }
        for operand in operands {
            deeper(|| self.foresee(operand, seen, ways));
        }
    }

    /// `None` where the failure comes from the stand-in numbers, which no solver gave.
    fn way_to(self, id: ExprId) -> Option<Way> {
        let fault = match self.evaluate(id) {
            Ok(amount) => {
                return Some(Way::Exact(match amount.pedigree.method? {
                    Method::Structure | Method::Elimination => "Markov chain",
                    method => method.name(),
                }));
            }
            Err(fault) => fault,
        };
        match fault.code {
            Code::TooManyStates if fault.span.is_none() => Some(Way::ExactIfItFits),
            Code::TooManyStates | Code::NotExact | Code::OutOfReach => Some(Way::Simulated(fault)),
            Code::OutOfRange
            | Code::ConflictingEffects
            | Code::ConflictingArcs
            | Code::ImmediateLoop
            | Code::UnsettledRunning => Some(Way::Refused(fault)),
            _ => None,
        }
    }
}
