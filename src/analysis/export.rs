//! An exponential model as other tools take it: a chain, labels, rewards and properties.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::graph::{
    Chain, Dynamics, Exploration, Graph, Obstacle, Staging, Treatment, ln_least_states,
};
use crate::lower::{Legend, Observer};
use crate::measure::Evaluator;
use crate::measure::obstacles::explain;
use crate::model::{
    Accrual, ExprId, ExprKind, Level, MachineId, Measure, Operator, Query, Reading, Settings, Type,
};
use crate::process::{CircuitBuilder, Formula, Gate, Law, Node, RewardTerm, Step};
use crate::solve::modular::may_fit;

pub struct Export {
    pub chain: Arc<Chain>,
    pub initial: usize,
    pub labels: Vec<(String, Vec<bool>)>,
    /// Per hour, and never negative. What is counted on a move adds its rate to its source.
    pub rewards: Vec<(String, Vec<f64>)>,
    pub properties: Vec<Property>,
}

/// A measure, in the unit in which it is shown, as a constant plus some multiples.
pub struct Property {
    pub measure: String,
    pub constant: f64,
    pub terms: Vec<(f64, Asked)>,
}

/// Rewards and labels are given by their number.
#[derive(Clone, Copy)]
pub enum Asked {
    Reward(usize, Extent),
    Reach { label: usize, by: Option<f64> },
}

#[derive(Clone, Copy)]
pub enum Extent {
    LongRun,
    At(f64),
    Total(f64),
    Until { label: usize },
}

pub fn export(evaluator: &Evaluator, settings: &Settings) -> Result<Export, Diagnostic> {
    let scope = evaluator.scope(settings.clone())?;
    let plant = evaluator.plant(&scope)?;
    let (legend, lowered) = (evaluator.legend(&plant), &*plant.lowered);
    let staged = |exploration: Exploration| {
        let staging = Staging::WholeShapes;
        Exploration {
            staging,
            ..exploration
        }
        .run()
    };
    refuse_other_clocks(legend)?;
    refuse_other_starts(legend)?;
    let too_many = || {
        let message = "this model has too many states for an export, which lists them all";
        Diagnostic::error(Code::TooManyStates, None, message).help(
            "give like units one `count`, export a part of the plant, or raise `--max-memory`",
        )
    };
    if !may_fit(ln_least_states(&lowered.process), &evaluator.engine.budget) {
        return Err(too_many());
    }
    let graph = Exploration::new(&lowered.process, &evaluator.engine.budget)
        .with_any_staging(staged)
        .map_err(|obstacle| match obstacle {
            Obstacle::TooLarge(_) => too_many(),
            _ => explain(evaluator, &obstacle, legend),
        })?;
    let (Dynamics::Markov(chain), &[(initial, _)]) = (&graph.dynamics, graph.initial()) else {
        let message = "this model starts in one of several states, which an export cannot say";
        return Err(Diagnostic::error(Code::Unsupported, None, message)
            .help("let the event that draws at time zero take a short exponential time"));
    };
    let constants = &scope.constants;
    let mut collector = Collector {
        observer: Observer { lowered, constants },
        graph: &graph,
        export: Export {
            chain: Arc::clone(chain),
            initial: initial as usize,
            labels: Vec::new(),
            rewards: Vec::new(),
            properties: Vec::new(),
        },
        labels: HashMap::new(),
        rewards: HashMap::new(),
        bytes_left: evaluator
            .options()
            .most_bytes
            .checked_sub(graph.space.memory()),
    };
    collector.add_names(legend);
    for measure in &evaluator.model.measures {
        let property = collector.property(measure);
        collector.export.properties.extend(property);
    }
    collector
        .bytes_left
        .map(|_| collector.export)
        .ok_or_else(|| {
            let message = "the labels and rewards of this model do not fit in memory";
            Diagnostic::error(Code::TooManyStates, None, message)
                .help("export a smaller case with `--set`")
        })
}

/// An export starts in one state, with every clock at its first stage.
fn refuse_other_starts(legend: Legend) -> Result<(), Diagnostic> {
    let process = &legend.lowered.process;
    let refusal = |name: String, span, cause: &str, help: &str| {
        let message = format!("`{name}` cannot be exported: {cause}");
        Err(Diagnostic::error(Code::Unsupported, span, message).help(help))
    };
    if let Some(timer) = process.ageing().iter().position(|own| own.matters()) {
        let step = Step::Timer(timer);
        let cause = "it starts at an age, by `age` or by a `renews` of less than `all`";
        let help =
            "Storm and PRISM know no ages: export the plant with new copies and full repairs";
        return refusal(legend.step(step), legend.span(step), cause, help);
    }
    let handovers = process.units.iter().flat_map(|unit| &unit.handover);
    for (failure, chance) in handovers.flat_map(|own| &own.failed) {
        let is_zero = |node: Node| process.gates[node.index()].constant_value() == Some(0.0);
        if !is_zero(chance.yes) && !is_zero(chance.no) {
            let (unit, mode) = legend.failure(*failure);
            let cause = "with `at_start` the plant starts in one of several states";
            let help = "an export has one first state: make this chance 0 % or 100 %";
            return refusal(legend.mode(unit, mode), chance.span, cause, help);
        }
    }
    Ok(())
}

fn refuse_other_clocks(legend: Legend) -> Result<(), Diagnostic> {
    if let Some(tank) = legend.model.tanks.first() {
        let message = format!("`{}` cannot be exported: it is a tank", tank.name);
        return Err(Diagnostic::error(Code::Unsupported, tank.name.span, message)
            .help("Storm and PRISM take no level that moves between events; a `var` that events raise and lower in steps can stand for it"));
    }
    let timers = legend.lowered.process.timers.iter().enumerate();
    let mut others = timers.filter_map(|(index, timer)| {
        match (timer.law, Staging::WholeShapes.treat(timer.law)) {
            (Law::General(law), Treatment::General(_) | Treatment::Calendar { .. }) => {
                Some((Step::Timer(index), law))
            }
            _ => None,
        }
    });
    let Some((step, law)) = others.next() else {
        return Ok(());
    };
    if matches!(step, Step::Timer(timer) if legend.lowered.process.turn(timer).is_some()) {
        let message = format!(
            "`{}` cannot be exported: it follows the calendar",
            legend.step(step)
        );
        return Err(Diagnostic::error(Code::Unsupported, legend.span(step), message)
            .help("Storm and PRISM have no `during` or `profile`; put a constant in its place, or a machine with exponential times"));
    }
    let message = format!(
        "`{}` cannot be exported: it takes `{law}`",
        legend.step(step)
    );
    let diagnostic = Diagnostic::error(Code::Unsupported, legend.span(step), message)
        .help("Storm and PRISM take exponential times only; `erlang` is exported as its stages");
    Err(others.take(5).fold(diagnostic, |diagnostic, (step, law)| {
        diagnostic.note(format!("nor can `{}`, with `{law}`", legend.step(step)))
    }))
}

/// Gives `None` for what has no value in some state, or no counterpart in the other tools.
struct Collector<'a> {
    observer: Observer<'a>,
    graph: &'a Graph,
    export: Export,
    labels: HashMap<Formula, usize>,
    rewards: HashMap<(u64, Arc<RewardTerm>), Signed>,
    /// `None` once memory has run out.
    bytes_left: Option<usize>,
}

/// The rewards of a reward term, each with its sign, and what it brings at time zero.
type Signed = (Vec<(f64, usize)>, f64);

impl Collector<'_> {
    fn reserve(&mut self, bytes_per_state: usize) -> Option<()> {
        let bytes = bytes_per_state * self.graph.space.len();
        self.bytes_left = self.bytes_left?.checked_sub(bytes);
        self.bytes_left.map(drop)
    }

    fn label(&mut self, name: String, condition: Formula) -> Option<usize> {
        self.reserve(1)?;
        let labels = &mut self.export.labels;
        labels.push((name, self.graph.holds(&condition).ok()?));
        Some(*self.labels.entry(condition).or_insert(labels.len() - 1))
    }

    /// A label that is there already, or else a new one of this name.
    fn label_for(&mut self, name: &str, condition: ExprId) -> Option<usize> {
        let condition = self.observer.formula(condition).ok()?;
        let known = self.labels.get(&condition).copied();
        known.or_else(|| self.label(name.to_owned(), condition))
    }

    fn reward(
        &mut self,
        name: &str,
        (factor, reward_term): (f64, Arc<RewardTerm>),
    ) -> Option<Signed> {
        self.reserve(16)?;
        let rewards = self.graph.rewards(&reward_term).ok()?;
        let mut signed = Vec::new();
        let losses = (rewards.losses).map(|losses| (-1.0, format!("{name}_negative"), losses));
        for (sign, name, reward) in [(1.0, name.to_owned(), rewards.gains)]
            .into_iter()
            .chain(losses)
        {
            let rates: Vec<f64> = reward
                .rates
                .iter()
                .map(|rate| (rate * factor).abs())
                .collect();
            rates.iter().all(|rate| rate.is_finite()).then_some(())?;
            // Storm takes a reward of zeros for a missing one, so no property may name it.
            if rates.iter().any(|rate| *rate > 0.0) {
                signed.push((sign * factor.signum(), self.export.rewards.len()));
            }
            self.export.rewards.push((name, rates));
        }
        let entry = self.rewards.entry((factor.to_bits(), reward_term));
        Some(
            entry
                .or_insert((signed, factor * rewards.at_start.0))
                .clone(),
        )
    }

    fn reward_for(&mut self, name: &str, scaled: (f64, Arc<RewardTerm>)) -> Option<Signed> {
        let known = self
            .rewards
            .get(&(scaled.0.to_bits(), Arc::clone(&scaled.1)));
        known.cloned().or_else(|| self.reward(name, scaled))
    }

    /// Labels and rewards for what has a name in the model.
    fn add_names(&mut self, legend: Legend) {
        let (observer, model) = (self.observer, legend.model);
        let mut conditions: Vec<(String, Formula)> = Vec::new();
        if let Some(up) = model.up.and_then(|up| observer.formula(up).ok()) {
            let down = is_equal(&up, 0.0);
            conditions.extend([("up".to_owned(), up), ("down".to_owned(), down)]);
        }
        let mut seen = vec![false; model.units.len()];
        for (index, expr) in model.exprs.iter().enumerate() {
            if let ExprKind::Read(Reading::UnitUp(unit)) = expr.kind
                && !std::mem::replace(&mut seen[unit.0], true)
                && let Ok(formula) = observer.formula(ExprId(index))
            {
                conditions.push((model[unit].name.text.clone(), formula));
            }
        }
        for (index, machine) in model.machines.iter().enumerate() {
            let gates = [Gate::Variable(legend.machine_variable(MachineId(index)))];
            let current = Formula::extract(&gates, Node(0));
            for (state, number) in std::iter::zip(&machine.states, 0..) {
                let name = format!("{}_{state}", machine.name);
                conditions.push((name, is_equal(&current, f64::from(number))));
            }
        }
        let mut reward_terms = Vec::from_iter(observer.hourly(None).map(|one| ("time", one)));
        let is_own = |name: &str| !model.structure.hierarchy.is_argument(name);
        for binding in model.lets.iter().filter(|each| is_own(&each.name.text)) {
            let (name, value) = (&binding.name.text, binding.value);
            match (model[value].level, model[value].ty) {
                (Level::State, Type::Number(_)) => {
                    reward_terms.extend(observer.hourly(Some(value)).map(|own| (&name[..], own)));
                }
                (Level::State, _) => {
                    conditions.extend(observer.formula(value).map(|own| (name.clone(), own)));
                }
                _ => {}
            }
        }
        for term in &model.terms {
            let own = observer.term(term).ok().flatten();
            reward_terms.extend(own.map(|own| (&term.name.text[..], own)));
        }
        for (name, condition) in conditions {
            self.label(name, condition);
        }
        for (name, reward_term) in reward_terms {
            self.reward(name, reward_term);
        }
    }

    /// For a measure that is one call of a function.
    fn property(&mut self, measure: &Measure) -> Option<Property> {
        let (observer, name) = (self.observer, &measure.name.text[..]);
        let model = observer.constants.model;
        let mut value = measure.value;
        while let Some(definition) = model.definition(value) {
            value = definition;
        }
        let ExprKind::Query(query) = model[value].kind else {
            return None;
        };
        let hours = |time: ExprId| {
            let constant = (model[time].level == Level::Constant).then_some(time)?;
            (observer.constants.number(constant).ok()).filter(|hours| *hours > 0.0)
        };
        let mut reach = |condition: ExprId, by: Option<f64>| {
            let label = self.label_for(name, condition)?;
            Some(Asked::Reach { label, by })
        };
        let (constant, terms) = match query {
            Query::Reached(condition) => (0.0, vec![(1.0, reach(condition, None)?)]),
            Query::ReachedBy { condition, time } => {
                (0.0, vec![(1.0, reach(condition, Some(hours(time)?))?)])
            }
            Query::AvoidedUntil { condition, time } => {
                (1.0, vec![(-1.0, reach(condition, Some(hours(time)?))?)])
            }
            _ => self.earned(name, query, hours)?,
        };
        let divisor = match query {
            Query::MeanOver { time, .. } => hours(time)? * measure.unit.size.high,
            _ => measure.unit.size.high,
        };
        Some(Property {
            measure: name.to_owned(),
            constant: constant / divisor,
            terms: (terms
                .into_iter()
                .map(|(sign, asked)| (sign / divisor, asked)))
            .collect(),
        })
    }

    fn earned(
        &mut self,
        name: &str,
        query: Query,
        hours: impl Fn(ExprId) -> Option<f64>,
    ) -> Option<(f64, Vec<(f64, Asked)>)> {
        let observer = self.observer;
        let extent = match query {
            Query::Mean(_) | Query::Frequency(_) | Query::Profit => Extent::LongRun,
            Query::MeanAt { time, .. } => Extent::At(hours(time)?),
            Query::MeanOver { time, .. }
            | Query::TotalOver { time, .. }
            | Query::Count { time, .. }
            | Query::ProfitOver(time) => Extent::Total(hours(time)?),
            Query::TotalUntil { until, .. } | Query::TimeTo(until) => Extent::Until {
                label: self.label_for(&format!("{name}_end"), until)?,
            },
            _ => return None,
        };
        let (mut reward_terms, mut at_start) = (Vec::new(), 0.0);
        match query {
            Query::Mean(of)
            | Query::MeanAt { of, .. }
            | Query::MeanOver { of, .. }
            | Query::TotalOver { of, .. }
            | Query::TotalUntil { of, .. } => reward_terms.push(observer.hourly(Some(of)).ok()?),
            Query::TimeTo(_) => reward_terms.push(observer.hourly(None).ok()?),
            Query::Frequency(of) | Query::Count { of, .. } => {
                reward_terms.push(observer.count(of).ok()?);
            }
            _ => {
                for term in &observer.constants.model.terms {
                    reward_terms.extend(observer.term(term).ok()?);
                    if let Accrual::Once = term.accrual {
                        let amount = observer.constants.number(term.amount).ok()?;
                        at_start += if term.is_revenue { amount } else { -amount };
                    }
                }
            }
        }
        let mut terms = Vec::new();
        for reward_term in reward_terms {
            let (signed, own) = self.reward_for(name, reward_term)?;
            terms.extend(
                signed
                    .iter()
                    .map(|(sign, id)| (*sign, Asked::Reward(*id, extent))),
            );
            at_start += own;
        }
        let counts_the_start = matches!(extent, Extent::Total(_));
        Some((if counts_the_start { at_start } else { 0.0 }, terms))
    }
}

fn is_equal(formula: &Formula, value: f64) -> Formula {
    let (mut circuit, mut nodes) = (CircuitBuilder::default(), Vec::<Node>::new());
    for gate in &formula.gates {
        let node = circuit.add(gate.rewired(|operand| nodes[operand.index()]));
        nodes.push(node);
    }
    let result = circuit.apply_constant(Operator::Equal, nodes[formula.result.index()], value);
    Formula::extract(&circuit.finish(), result)
}
