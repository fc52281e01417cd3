//! Passes over the steps of a profile that cannot matter.
//!
//! An hourly load has twenty steps for each failure of a fleet, and at most of them the supply is
//! far above it. If only the question reads a profile, interval arithmetic (Moore 1966) tells for how
//! many steps nothing that it measures can change. The profile *dozes* for so long, or until the
//! next instant, and then catches up.

use super::model::SimulationModel;
use super::path::Path;
use crate::model::Operator;
use crate::process::{Change, Gate, Node, Process, State};

/// The numbers of steps that are tried, besides all of them.
const SPANS: [usize; 5] = [4, 16, 64, 256, 1024];
/// Shorter profiles never doze, and longer ones would take too much memory.
const LENGTHS: std::ops::RangeInclusive<usize> = 16..=2_000_000;
/// Far above the rounding of a gate, and the share within which numbers count as equal.
const MARGIN: f64 = 1e-12;

/// The least and the most that a gate can be; `None` where it stays as it is in the state.
pub type Range = Option<[f64; 2]>;
const ANYTHING: Range = Some([f64::NEG_INFINITY, f64::INFINITY]);

/// The profiles that may doze. They step together.
pub struct Dozers {
    each: f64,
    timers: Vec<usize>,
    /// No fewer steps than the longest has.
    longest: usize,
    digits: Vec<Digit>,
    /// The gates that read them, in rising order.
    readers: Vec<Node>,
    measured: Vec<Node>,
}

struct Digit {
    variable: Node,
    position: Node,
    /// For each of the [`SPANS`] and each position, its least and greatest value from there on.
    ranges: Vec<Vec<[i32; 2]>>,
    whole: [i32; 2],
}

impl Digit {
    fn new(variable: Node, position: Node, values: impl Iterator<Item = i32>) -> Digit {
        let hull = |a: [i32; 2], b: [i32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let mut shorter: Vec<[i32; 2]> = values.map(|own| [own; 2]).collect();
        let whole = shorter.iter().copied().fold(shorter[0], hull);
        let ranges = SPANS.map(|span| {
            let quarters = |start: usize| (0..4).map(move |own| start + own * span / 4);
            let longer = (0..shorter.len()).map(|start| {
                let quarters = quarters(start).map(|own| shorter[own % shorter.len()]);
                quarters.fold(shorter[start], hull)
            });
            shorter = longer.collect();
            shorter.clone()
        });
        Digit {
            variable,
            position,
            ranges: ranges.into(),
            whole,
        }
    }
}

impl Dozers {
    /// `plant` is the process before the model's question was added to it.
    pub fn of(plant: &Process, model: &SimulationModel) -> Option<Dozers> {
        let read = model.has_timetables.then(|| plant.nodes_read())?;
        let profiles = plant.turn_timers().filter_map(|timer| {
            let turn = plant.turn(timer)?;
            let Change::Next { digits, rows } = &turn.change else {
                return None;
            };
            let may_doze =
                LENGTHS.contains(&rows.len()) && !turn.variables().any(|own| read.contains(&own));
            may_doze.then_some((timer, plant.calendar(timer)?.1, turn.position, digits, rows))
        });
        let profiles: Vec<_> = profiles.collect();
        let mut dozers = Dozers {
            each: profiles.iter().map(|own| own.1).reduce(f64::min)?,
            timers: Vec::new(),
            longest: 0,
            digits: Vec::new(),
            readers: Vec::new(),
            measured: model.measured().collect(),
        };
        let mut varies = vec![false; model.process.gates.len()];
        for (timer, _, position, digits, rows) in
            profiles.into_iter().filter(|own| own.1 == dozers.each)
        {
            dozers.timers.push(timer);
            dozers.longest = dozers.longest.max(rows.len());
            for (place, variable) in digits.iter().enumerate() {
                let values = rows[place..].iter().step_by(digits.len()).copied();
                dozers.digits.push(Digit::new(*variable, position, values));
                varies[variable.index()] = true;
            }
        }
        for (index, gate) in model.process.gates.iter().enumerate() {
            if gate.operands().any(|own| varies[own.index()]) {
                varies[index] = true;
                dozers.readers.push(Node(index as u32));
            }
        }
        dozers.measured.retain(|own| varies[own.index()]);
        Some(dozers)
    }

    /// The nodes whose values it looks at.
    pub fn nodes<'a>(&'a self, gates: &'a [Gate]) -> impl Iterator<Item = Node> + 'a {
        (self.readers.iter()).flat_map(|own| gates[own.index()].operands())
    }

    /// For how many steps, with the present one, what is measured stays as it is.
    fn quiet_steps(&self, gates: &[Gate], state: &State, ranges: &mut [Range]) -> usize {
        let mut is_quiet = |span: Option<usize>| {
            for digit in &self.digits {
                let position = state.value(digit.position) as usize;
                let own = span.map_or(digit.whole, |span| digit.ranges[span][position]);
                ranges[digit.variable.index()] = (own[0] < own[1]).then(|| own.map(f64::from));
            }
            for reader in &self.readers {
                ranges[reader.index()] = range_of(gates[reader.index()], ranges, state);
            }
            self.measured
                .iter()
                .all(|own| ranges[own.index()].is_none())
        };
        if is_quiet(None) {
            return self.longest.max(SPANS[SPANS.len() - 1]);
        }
        let quiet = (0..SPANS.len()).take_while(|span| is_quiet(Some(*span)));
        quiet.last().map_or(1, |span| SPANS[span])
    }
}

fn range_of(gate: Gate, ranges: &[Range], state: &State) -> Range {
    use Operator::{Add, And, Divide, Multiply, Or, Power, Subtract};
    let range = |node: Node| ranges[node.index()];
    let ends = |node: Node| range(node).unwrap_or([state.value(node); 2]);
    let is = |node: Node, value: f64| range(node).is_none() && state.value(node) == value;
    let is_finite = |node: Node| ends(node).iter().all(|end| end.is_finite());
    let size = |[low, high]: [f64; 2]| low.abs().max(high.abs());
    let is_below = |a: Node, b: Node| ends(a)[1] + MARGIN * size(ends(a)) < ends(b)[0];
    let widened =
        |[low, high]: [f64; 2], size: f64| Some([low - MARGIN * size, high + MARGIN * size]);
    match gate {
        _ if gate.operands().all(|own| range(own).is_none()) => None,
        Gate::Operator(And, a, b) if is(a, 0.0) || is(b, 0.0) => None,
        Gate::Operator(Or, a, b) if is(a, 1.0) || is(b, 1.0) => None,
        Gate::Select(condition, yes, _) if is(condition, 1.0) => range(yes),
        Gate::Select(condition, _, no) if is(condition, 0.0) => range(no),
        _ if !gate.operands().all(is_finite) => ANYTHING,
        Gate::Count(a, b) | Gate::Operator(Add, a, b) => {
            let (a, b) = (ends(a), ends(b));
            widened([a[0] + b[0], a[1] + b[1]], size(a) + size(b))
        }
        Gate::Operator(Subtract, a, b) => {
            let (a, b) = (ends(a), ends(b));
            widened([a[0] - b[1], a[1] - b[0]], size(a) + size(b))
        }
        Gate::Operator(Multiply, a, b) if is(a, 0.0) || is(b, 0.0) => None,
        Gate::Operator(Divide, _, b) if ends(b)[0] * ends(b)[1] <= 0.0 => ANYTHING,
        Gate::Operator(operator @ (Multiply | Divide), a, b) => {
            let corners = ends(a).map(|a| ends(b).map(|b| operator.apply(a, b)));
            let corners = corners.as_flattened().iter();
            let hull = corners.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| {
                [low.min(*own), high.max(*own)]
            });
            widened(hull, size(hull))
        }
        Gate::Operator(Power, ..) => ANYTHING,
        Gate::Operator(And | Or, ..) => Some([0.0, 1.0]),
        Gate::Operator(_, a, b) => (!is_below(a, b) && !is_below(b, a)).then_some([0.0, 1.0]),
        Gate::Min(a, b) | Gate::Min(b, a) if is_below(a, b) => range(a),
        Gate::Max(a, b) | Gate::Max(b, a) if is_below(a, b) => range(b),
        Gate::Min(a, b) => Some([0, 1].map(|end| ends(a)[end].min(ends(b)[end]))),
        Gate::Max(a, b) => Some([0, 1].map(|end| ends(a)[end].max(ends(b)[end]))),
        Gate::Select(_, a, b) => Some([ends(a)[0].min(ends(b)[0]), ends(a)[1].max(ends(b)[1])]),
        _ => ANYTHING,
    }
}

impl Path<'_> {
    /// At the end of an instant, puts off the next step of the profiles as far as it cannot matter.
    #[inline]
    pub(super) fn doze(&mut self, dozers: &Dozers) {
        let gates = &self.driver.model.process.gates;
        self.ranges.resize(gates.len(), None);
        let steps = dozers.quiet_steps(gates, &self.runner.state, &mut self.ranges);
        if steps > 1 {
            let next = self.driver.schedule.left(dozers.timers[0]);
            self.make_due(dozers, next + (steps - 1) as f64 * dozers.each);
            self.dozing = steps;
        }
    }

    /// At the start of an instant, takes the steps that have been put off and lie before it.
    #[inline]
    pub(super) fn catch_up(&mut self, dozers: &Dozers) {
        let steps = std::mem::take(&mut self.dozing);
        if steps == 0 {
            return;
        }
        let left = self.driver.schedule.left(dozers.timers[0]);
        let later = (((left + self.driver.slack()) / dozers.each) as usize).min(steps - 1);
        self.make_due(dozers, left - later as f64 * dozers.each);
        for timer in &dozers.timers {
            self.runner.skip_turns(*timer, steps - 1 - later);
        }
    }

    /// `wait` leads to an occasion of the profiles, but for rounding.
    fn make_due(&mut self, dozers: &Dozers, wait: f64) {
        for &timer in &dozers.timers {
            let due = (self.driver).occasion(timer, dozers.each, wait - 0.5 * dozers.each);
            self.driver.schedule.set_due(timer, 1.0, due);
        }
    }
}
