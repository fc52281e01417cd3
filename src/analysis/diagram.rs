//! The graph of a model in its own words, to be drawn or listed.

use crate::diagnostic::{Code, Diagnostic};
use crate::graph::{Cause, Dynamics, Edge, Exploration, Obstacle, Staging};
use crate::lower::{Legend, Observer};
use crate::measure::Evaluator;
use crate::measure::obstacles::{describe, explain};
use crate::model::Settings;
use crate::process::{Law, Step};

#[derive(Clone, Debug)]
pub struct Diagram {
    pub states: Vec<DiagramState>,
    pub edges: Vec<DiagramEdge>,
    pub is_one_machine: bool,
}

#[derive(Clone, Debug)]
pub struct DiagramState {
    /// One phrase for each part of the plant.
    pub parts: Vec<String>,
    /// `None` where the model does not say when it is up.
    pub up: Option<bool>,
    /// The probability of starting here.
    pub initial: f64,
}

#[derive(Clone, Debug)]
pub struct DiagramEdge {
    pub from: usize,
    pub to: usize,
    pub event: String,
    /// The distribution of the clock, unless it is exponential.
    pub timing: Option<String>,
    /// A rate per hour. With a timing, the probability of this way once the clock runs out.
    pub weight: f64,
    /// Whether the general clocks all start afresh; `None` where they are not followed.
    pub regenerates: Option<bool>,
}

impl Diagram {
    /// For each state, whether it is ever entered with every clock new.
    pub fn regeneration_points(&self) -> Vec<bool> {
        let followed = self.edges.iter().all(|edge| edge.regenerates.is_some());
        let starts = self
            .states
            .iter()
            .map(|state| followed && state.initial > 0.0);
        let mut points: Vec<bool> = starts.collect();
        for edge in &self.edges {
            points[edge.to] |= edge.regenerates == Some(true);
        }
        points
    }
}

pub fn diagram(
    evaluator: &Evaluator,
    settings: &Settings,
    most_states: usize,
) -> Result<Diagram, Diagnostic> {
    let scope = evaluator.scope(settings.clone())?;
    let plant = evaluator.plant(&scope)?;
    let (legend, lowered) = (evaluator.legend(&plant), &*plant.lowered);
    let edges = |mut exploration: Exploration, staging: Option<Staging>| {
        exploration.most_states = exploration.most_states.min(most_states);
        exploration.staging = staging.unwrap_or(exploration.staging);
        exploration.edges()
    };
    let exploration = Exploration::new(&lowered.process, &evaluator.engine.budget);
    let mut loose = false;
    let mut explored = exploration.with_any_staging(|each| edges(each, None));
    if explored.as_ref().is_err_and(Obstacle::is_about_clocks) {
        loose = true;
        explored = exploration.with_any_staging(|e| edges(e, Some(Staging::Loose)));
    }
    let too_large = || {
        let message = format!("the graph has more than {most_states} states, too many to show");
        Diagnostic::error(Code::TooManyStates, None, message).help(
            match evaluator.model.structure.hierarchy.branches.is_empty() {
                true => "look at a smaller case with `--set`",
                false => {
                    "look at a smaller case with `--set`; `relc graph --blocks` draws its structure"
                }
            },
        )
    };
    let (graph, edges) = explored.map_err(|obstacle| match obstacle {
        Obstacle::TooLarge(_) => too_large(),
        _ => explain(evaluator, &obstacle, legend),
    })?;
    if graph.space.len() > most_states {
        return Err(too_large());
    }
    let constants = &scope.constants;
    let up = (evaluator
        .model
        .up
        .map(|up| Observer { lowered, constants }.formula(up)))
    .transpose()?;
    let up = up.and_then(|up| graph.holds(&up).ok());
    let mut states: Vec<DiagramState> = (0..graph.space.len())
        .map(|state| DiagramState {
            parts: describe(&graph.space, state as u32, legend),
            up: up.as_ref().map(|up| up[state]),
            initial: 0.0,
        })
        .collect();
    for (state, probability) in graph.initial() {
        states[*state as usize].initial = *probability;
    }
    let edges = edges.into_iter().enumerate();
    let edges = edges.flat_map(|(from, edges)| merged(from, edges, legend, loose));
    let mut edges: Vec<DiagramEdge> = edges.collect();
    // A calendar runs on through every transition, and its graph does not follow it.
    if matches!(graph.dynamics, Dynamics::Calendar(_)) {
        edges.iter_mut().for_each(|edge| edge.regenerates = None);
    }
    let is_one_machine = evaluator.model.machines.len() == 1 && evaluator.model.units.is_empty();
    Ok(Diagram {
        states,
        edges,
        is_one_machine,
    })
}

/// One edge for each timer and target.
fn merged(from: usize, mut edges: Vec<Edge>, legend: Legend, loose: bool) -> Vec<DiagramEdge> {
    edges.retain(|edge| edge.target as usize != from || matches!(edge.cause, Cause::Clocks(..)));
    edges.sort_by_key(|edge| (edge.timer, edge.target));
    let alike = |a: &Edge, b: &Edge| (a.timer, a.target, a.cause) == (b.timer, b.target, b.cause);
    let merged = edges.chunk_by(alike).filter_map(|same| {
        let (edge, timer) = (same[0], same[0].timer?);
        let mut weight: f64 = same.iter().map(|edge| edge.weight).sum();
        let timing = match legend.lowered.process.timers[timer].law {
            Law::General(law) if loose || edge.cause != Cause::Rates => Some(law.to_string()),
            Law::Level(..) => Some("as the level moves".to_owned()),
            _ => None,
        };
        if loose && timing.is_some() {
            let of_timer = edges.iter().filter(|other| other.timer == edge.timer);
            weight /= of_timer.map(|other| other.weight).sum::<f64>();
        }
        Some(DiagramEdge {
            from,
            to: edge.target as usize,
            event: legend.step(Step::Timer(timer)),
            timing,
            weight,
            regenerates: (!loose).then_some(edge.renews),
        })
    });
    merged.collect()
}
