//! Tells which method each result will get, from the plans of the engine.

use hashbrown::HashSet;

use crate::diagnostic::Diagnostic;
use crate::engine::Plan;
use crate::measure::{Context, Evaluator, queries, refusals, spread};
use crate::model::{ExprId, ExprKind, HOURS_PER_YEAR, Level, Model, Name, Query, Settings};
use crate::process::Question;
use crate::solve::Failure;
use crate::stack::deeper;

/// Nested `with`s multiply the settings that one result needs.
const MOST_SCOPES: usize = 1000;

pub struct Forecast {
    pub name: String,
    /// One for each question that it asks, unless that is planned like an earlier one.
    pub choices: Vec<Choice>,
}

/// The methods for one question, in the order of trial, or the fault that none would get past.
pub type Choice = Result<Vec<Offer>, Diagnostic>;

#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    pub method: &'static str,
    pub is_exact: bool,
    pub plan: Result<Plan, NoPlan>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NoPlan {
    pub reason: String,
    /// Whether the method suits the question, and something in the model stands in its way.
    pub is_obstacle: bool,
}

/// One forecast for each measure, requirement, sweep and search, with the params as they stand.
pub fn forecast(evaluator: &Evaluator) -> Result<Vec<Forecast>, Diagnostic> {
    let scope = &evaluator.scope(Settings::default())?;
    let forecasts = asked(evaluator.model).into_iter().map(|(name, ids)| {
        let (mut walk, mut seen) = (Walk::default(), HashSet::new());
        for id in ids {
            walk.visit(evaluator.context(scope), id, &mut seen);
        }
        let name = name.text.clone();
        Forecast {
            name,
            choices: walk.choices,
        }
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

#[derive(Default)]
struct Walk {
    choices: Vec<Choice>,
    scopes: usize,
}

impl Walk {
    fn note(&mut self, choice: Choice) {
        if !self.choices.contains(&choice) {
            self.choices.push(choice);
        }
    }

    fn visit(&mut self, context: Context, id: ExprId, seen: &mut HashSet<ExprId>) {
        let (evaluator, expr) = (context.evaluator, &context.evaluator.model[id]);
        if expr.level != Level::Measure || !seen.insert(id) {
            return;
        }
        let mut operands = evaluator.model.operands(id);
        match &expr.kind {
            ExprKind::With(body, changes) => {
                let mut settings = context.scope.constants.settings.clone();
                for (param, value) in changes {
                    // A value that takes a solver is not known yet, and the param stays as it is.
                    if let Ok(value) = context.scope.constants.value(*value) {
                        settings.set(*param, value);
                    }
                }
                operands.retain(|operand| operand != body);
                self.scopes += 1;
                match evaluator.scope(settings) {
                    _ if self.scopes > MOST_SCOPES => {}
                    Ok(ref scope) => {
                        let visited =
                            evaluator
                                .context(scope)
                                .on_question(*body, |context, body| {
                                    deeper(|| self.visit(context, body, &mut HashSet::new()));
                                    Ok(())
                                });
                        self.choices.extend(visited.err().map(Err));
                    }
                    Err(fault) => self.choices.push(Err(fault)),
                }
            }
            ExprKind::IfPerfect(of, _) => {
                operands.clear();
                self.scopes += 1;
                if self.scopes <= MOST_SCOPES {
                    let visited = context.if_perfect(id, |context| {
                        deeper(|| self.visit(context, *of, &mut HashSet::new()));
                        Ok(())
                    });
                    self.choices.extend(visited.err().map(Err));
                }
            }
            ExprKind::Query(query) => self.note(choice(context, *query, id)),
            ExprKind::Spread(of, statistic) => {
                operands.clear();
                self.note(match spread::exact_question(context, *of, *statistic) {
                    Ok(Some(question)) => offers(context, &question, id),
                    Ok(None) => Ok(vec![Offer {
                        method: "distribution function",
                        is_exact: true,
                        plan: Err(NoPlan {
                            reason: spread::ONLY_SIMULATED.to_owned(),
                            is_obstacle: true,
                        }),
                    }]),
                    Err(fault) => Err(fault),
                });
            }
            _ => {}
        }
        for operand in operands {
            deeper(|| self.visit(context, operand, seen));
        }
    }
}

fn choice(context: Context, query: Query, id: ExprId) -> Choice {
    // A year stands for a time that takes a solver.
    let time = query
        .time()
        .and_then(|time| context.scope.constants.precise(time).ok());
    let time = time.map_or(HOURS_PER_YEAR, |time| time.high.max(0.0));
    offers(context, &queries::question(context, query, time)?, id)
}

fn offers(context: Context, question: &Question, id: ExprId) -> Choice {
    let (evaluator, plant) = (context.evaluator, context.evaluator.plant(context.scope)?);
    let span = evaluator.model[id].span;
    let explain = |failure: &Failure| refusals::no_exact_answer(evaluator, &plant, failure, span);
    let candidates = (evaluator.engine).forecast(&plant.lowered.process, &plant.cache, question);
    let offers = candidates.into_iter().map(|candidate| {
        let plan = match &candidate.plan {
            Ok(plan) => Ok(*plan),
            Err(failure) if failure.is_in_the_model() => return Err(explain(failure)),
            Err(Failure::Declined(reason)) => Err(NoPlan {
                reason: (*reason).to_owned(),
                is_obstacle: false,
            }),
            Err(failure) => Err(NoPlan {
                reason: refusals::in_one_line(&explain(failure)),
                is_obstacle: true,
            }),
        };
        Ok(Offer {
            method: candidate.name(),
            is_exact: candidate.is_exact(),
            plan,
        })
    });
    offers.collect()
}
