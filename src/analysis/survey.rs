//! A short walk through the states, for the faults and doubts that the text alone does not show.

use hashbrown::HashSet;

use crate::check;
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::{Exploration, Graph, Obstacle, Staging, Survey, TroubleKind};
use crate::lower::{Legend, Observer, Origin};
use crate::measure::Evaluator;
use crate::measure::Plant;
use crate::measure::Scope;
use crate::measure::obstacles::explain;
use crate::model::{Cause, ExprKind, MachineId, Model, Settings};
use crate::process::{Law, Step};

/// The bytes of graph that a survey may take for each state that it is allowed.
const BYTES_PER_STATE: usize = 1000;

/// Looks at no more than about `most_states`, and at fewer in a large model.
pub fn survey(evaluator: &Evaluator, settings: &Settings, most_states: usize) -> Vec<Diagnostic> {
    let surveyed = evaluator.scope(settings.clone()).and_then(|scope| {
        let plant = evaluator.plant(&scope)?;
        Ok(survey_plant(evaluator, &scope, &plant, most_states))
    });
    check::tidy(surveyed.unwrap_or_else(|fault| vec![fault]))
}

fn survey_plant(
    evaluator: &Evaluator,
    scope: &Scope,
    plant: &Plant,
    most_states: usize,
) -> Vec<Diagnostic> {
    let (legend, process) = (evaluator.legend(plant), &plant.lowered.process);
    // The successors of the first state alone would pass the allowance.
    if process.timers.len() * process.variables.len() / 8 > most_states * BYTES_PER_STATE {
        return Vec::new();
    }
    let machines = (0..evaluator.model.machines.len()).map(MachineId);
    let survey = Survey::new(process, machines.map(|id| legend.machine_variable(id)));
    let size = process.gates.len() + process.timers.len();
    let mut exploration = Exploration {
        staging: Staging::Loose,
        most_states: most_states.min(200 * most_states / size.max(1)),
        most_bytes: most_states * BYTES_PER_STATE,
        ..Exploration::new(process, &evaluator.engine.budget)
    };
    match exploration.survey(survey) {
        Ok((graph, survey)) => {
            let doubts = doubts(evaluator, scope, legend, &graph, &survey);
            if process.is_exponential() {
                plant.cache.keep_whole(graph);
            }
            return doubts;
        }
        // No other exploration takes a tank. Exponential clocks can run out before any other.
        Err(
            ref obstacle @ Obstacle::Trouble {
                ref trouble,
                ref path,
                ..
            },
        ) if process.tanks().next().is_some() => {
            let is_sure = path
                .iter()
                .chain(trouble.steps.first())
                .all(|step| match step {
                    Step::Timer(timer) => {
                        matches!(process.timers[*timer].law, Law::Rate(_) | Law::Immediate)
                    }
                    Step::Reaction(_) => true,
                });
            let is_told = is_sure && obstacle.is_in_the_model();
            return Vec::from_iter(is_told.then(|| explain(evaluator, obstacle, legend)));
        }
        Err(Obstacle::Trouble { .. }) => exploration.staging = Staging::Erlang,
        Err(_) => return Vec::new(),
    }
    // With its true clocks the model may never get to the trouble.
    match exploration.run() {
        Err(ref obstacle @ Obstacle::Trouble { ref trouble, .. })
            if matches!(
                trouble.kind,
                TroubleKind::Fault(_) | TroubleKind::Endless(_)
            ) =>
        {
            vec![explain(evaluator, obstacle, legend)]
        }
        _ => Vec::new(),
    }
}

fn doubts(
    evaluator: &Evaluator,
    scope: &Scope,
    legend: Legend,
    graph: &Graph,
    seen: &Survey,
) -> Vec<Diagnostic> {
    let shapes = evaluator.inputs().params_that_shape(&scope.constants);
    if varied_params(evaluator.model).any(|param| shapes[param]) {
        return Vec::new();
    }
    let mut doubts = unreached_states(evaluator.model, seen);
    doubts.extend(idle_steps(legend, seen));
    doubts.extend(uncalled_modes(legend, seen));
    let (lowered, constants) = (legend.lowered, &scope.constants);
    if let Some(up) = evaluator.model.up
        && let read = evaluator.model.params_read([up])
        && !varied_params(evaluator.model).any(|param| read[param])
        && let Ok(formula) = (Observer { lowered, constants }).formula(up)
        && graph.holds(&formula).is_ok_and(|up| !up.contains(&false))
    {
        let (span, message) = (evaluator.model[up].span, "the system can never fail");
        doubts.push(
            Diagnostic::warning(Code::NeverFails, span, message)
                .help("`up` holds in every state: look at it, at `need`, and for rates of zero"),
        );
    }
    doubts
}

/// The params that the model itself gives other values.
fn varied_params(model: &Model) -> impl Iterator<Item = usize> {
    let sweeps = model.sweeps.iter().flat_map(|sweep| &sweep.axes);
    let axes = sweeps.chain(model.searches.iter().flat_map(|search| &search.axes));
    let inline = model.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::With(_, changes) => changes.iter().map(|change| change.0).collect(),
        ExprKind::BreakEven { vary, .. } => vec![*vary],
        _ => Vec::new(),
    });
    let params: HashSet<_> = axes.map(|axis| axis.param).chain(inline).collect();
    params.into_iter().map(|param| param.0)
}

fn unreached_states(model: &Model, seen: &Survey) -> Vec<Diagnostic> {
    let mut doubts = Vec::new();
    for (machine, (_, reached)) in std::iter::zip(&model.machines, &seen.values) {
        for (state, _) in std::iter::zip(&machine.states, reached).filter(|pair| !pair.1) {
            let message = format!("`{}` never reaches its state `{state}`", machine.name);
            doubts.push(
                Diagnostic::warning(Code::UnreachableState, state.span, message)
                    .help("add an arc that leads to it, or remove it"),
            );
        }
    }
    doubts
}

/// Events and arcs that never fire; an arc from a state that is never reached is no news.
fn idle_steps(legend: Legend, seen: &Survey) -> Vec<Diagnostic> {
    let (model, origins) = (legend.model, &legend.lowered.origins);
    let mut idle: Vec<Step> = Vec::new();
    let mut arcs_used = HashSet::new();
    for (timer, origin) in origins.iter().enumerate() {
        let worth_telling = match *origin {
            Origin::Clock(machine, clock) => {
                let arcs = &model[machine].clocks[clock].arcs;
                let switched_off = legend.lowered.process.constant_rate(timer) == Some(0.0);
                !switched_off && arcs.iter().any(|arc| seen.values[machine.0].1[arc.source])
            }
            Origin::Event(_) => true,
            Origin::Timetable(_) => false,
            Origin::Mode(..) | Origin::Restock(_) | Origin::Tank(..) => false,
        };
        if seen.timers[timer] {
            arcs_used.insert(legend.span(Step::Timer(timer)));
        } else if worth_telling {
            idle.push(Step::Timer(timer));
        }
    }
    let reactions = 0..seen.reactions.len();
    idle.extend(
        reactions
            .filter(|r| !seen.reactions[*r])
            .map(Step::Reaction),
    );
    // One line with several sources is told once, and only if it serves none of them.
    idle.retain(|step| arcs_used.insert(legend.span(*step)));
    let doubts = idle.into_iter().map(|step| {
        let span = match step {
            Step::Timer(timer) if matches!(origins[timer], Origin::Event(_)) => {
                origins[timer].declared_at(model)
            }
            _ => legend.span(step),
        };
        let message = format!("`{}` never fires", legend.step(step));
        Diagnostic::warning(Code::NeverFires, span, message)
            .help("no state that the model reaches lets it: look at its `when` and its timing")
    });
    doubts.collect()
}

fn uncalled_modes(legend: Legend, seen: &Survey) -> Vec<Diagnostic> {
    let uncalled = (0..seen.called.len()).filter(|failure| !seen.called[*failure]);
    let doubts = uncalled.filter_map(|failure| {
        let (unit, mode) = legend.failure(failure);
        let Cause::OnDemand(chance) = legend.model[unit].modes[mode].cause else {
            return None;
        };
        let name = legend.mode(unit, mode);
        let message = format!("`{name}` never fails on demand: no idle copy is ever called to run");
        let span = legend.model[chance].span;
        Some(
            Diagnostic::warning(Code::NeverCalled, span, message)
                .help("give the unit a spare copy and `standby`, or a `running` that can rise"),
        )
    });
    doubts.collect()
}
