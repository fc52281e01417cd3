//! Qualitative analysis before simulation: where a process can end up, and what it can never do.
//!
//! With every clock taken for an exponential one, a process reaches all its true states and maybe
//! more. Where that graph is small, what it rules out is ruled out.

use hashbrown::{HashMap, HashSet};

use crate::budget::Budget;
use crate::graph::{Chain, Dynamics, Exploration, Graph, Staging};
use crate::model::Operator;
use crate::process::{
    Action, CircuitBuilder, Formula, Gate, Law, Node, Per, Process, Question, RewardTerm, State,
    Timer,
};
use crate::solve::components;
use crate::stack::deeper;

const MOST_STATES: usize = 20_000;
/// States times the size of the process.
const MOST_WORK: usize = 1_000_000;
const MOST_BYTES: usize = 64 << 20;

// What can follow a state, itself included.
const STOP: u8 = 1;
const GAIN: u8 = 2;
const LOSS: u8 = 4;
const NO_GAIN: u8 = 8;
/// The state is among those that the process never leaves.
const FINAL: u8 = 16;

/// States that the process never leaves, and among which it can get from each to each.
#[derive(Clone)]
pub struct BottomComponent {
    /// For each part, the least and the greatest that it can gain in an hour there.
    pub ranges: Vec<[f64; 2]>,
}

#[derive(Clone)]
pub struct Outline {
    /// By the values of `variables`.
    prospects: HashMap<Vec<i32>, u8>,
    variables: Vec<Node>,
    /// For a long run; `component_of` has the same keys as `prospects`, for the final states.
    pub bottom_components: Vec<BottomComponent>,
    component_of: HashMap<Vec<i32>, usize>,
    /// Every clock can be the first to run out, so the graph has no more than the true moves.
    pub is_faithful: bool,
    pub can_stop: bool,
    /// The fates of the states that are final and never stop.
    pub dead_ends: Vec<Fate>,
    /// For each part, its gain for each hour if that is the same in all states that matter.
    pub constants: Vec<Option<f64>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Open,
    /// It never stops, and earns nothing more.
    Spent,
    /// It never stops, and earns without end, with this sign.
    Infinite(f64),
}

impl Outline {
    /// `None` where the graph is too large, or has a fault that the true process may not have.
    pub fn of(process: &Process, question: &Question, budget: &Budget) -> Option<Outline> {
        if may_fire_when_paused(process) {
            return None;
        }
        // The states do not tell what a level earns.
        let levels: HashSet<Node> = process.tanks().map(|(_, tank)| tank.level).collect();
        let reads_level =
            |term: &RewardTerm| term.amount.variables().any(|own| levels.contains(&own));
        if question.stop().is_some()
            && question
                .reward_terms()
                .iter()
                .any(|own| reads_level(&own.1))
        {
            return None;
        }
        let exploration = Exploration {
            staging: Staging::Loose,
            stop: question.stop(),
            most_states: MOST_STATES.min(MOST_WORK / process.gates.len().max(1)),
            most_bytes: MOST_BYTES,
            ..Exploration::new(process, budget)
        };
        let graph = exploration.run().ok()?;
        let Dynamics::Markov(chain) = &graph.dynamics else {
            return None;
        };
        let stops = match question.stop() {
            Some(stop) => graph.holds(stop).ok()?,
            None => vec![false; chain.states()],
        };
        let mut gains = vec![0.0; chain.states()];
        let mut rates = Vec::new();
        for (factor, reward_term) in question.reward_terms() {
            let own = rates_of(&graph, reward_term)?;
            (gains.iter_mut().zip(&own)).for_each(|(gain, rate)| *gain += factor * rate);
            rates.push(own);
        }
        let prospects = prospects(chain, &stops, &gains);
        let is_long_run = matches!(question, Question::LongRun(_));
        let matters =
            |state: &usize| !stops[*state] && (!is_long_run || prospects[*state] & FINAL != 0);
        let constants =
            rates
                .iter()
                .zip(question.reward_terms())
                .map(|(rates, (_, reward_term))| {
                    let mut rates = (0..chain.states())
                        .filter(matters)
                        .map(|state| rates[state]);
                    let first = rates.next().unwrap_or(0.0);
                    // Only the zeros among the rates of occurrences mean anything.
                    let is_known = reward_term.per == Per::Hour
                        || (first == 0.0 && (is_long_run || !earns_at_start(&graph, reward_term)));
                    (is_known && !reads_level(reward_term) && rates.all(|rate| rate == first))
                        .then_some(first)
                });
        let progress: Vec<_> = process.timers.iter().filter_map(|t| t.progress).collect();
        let variables = (0..process.variables.len() as u32).map(Node);
        let mut outline = Outline {
            prospects: HashMap::new(),
            bottom_components: Vec::new(),
            component_of: HashMap::new(),
            variables: variables.filter(|node| !progress.contains(node)).collect(),
            is_faithful: process.timers.iter().all(|timer| match timer.law {
                Law::General(law) => law.support() == (0.0, f64::INFINITY),
                Law::Level(..) => false,
                Law::Rate(_) | Law::Immediate => true,
            }),
            can_stop: stops.contains(&true),
            dead_ends: Vec::new(),
            constants: constants.collect(),
        };
        let mut state = State::new(process, []);
        for (id, &prospect) in prospects.iter().enumerate() {
            graph.space.load(process, id as u32, &mut state);
            let key = outline.key(&state);
            *outline.prospects.entry(key).or_default() |= prospect;
            let fate = outline.fate_of(prospect);
            if prospect & (FINAL | STOP) == FINAL && !outline.dead_ends.contains(&fate) {
                outline.dead_ends.push(fate);
            }
        }
        let components = components(chain, |_| false);
        let is_bottom =
            |members: &&[u32]| is_long_run && prospects[members[0] as usize] & FINAL != 0;
        for members in components.iter().filter(is_bottom) {
            for id in members {
                graph.space.load(process, *id, &mut state);
                let key = outline.key(&state);
                outline
                    .component_of
                    .insert(key, outline.bottom_components.len());
            }
            let ranges =
                std::iter::zip(&rates, question.reward_terms()).map(|(rates, (_, earning))| {
                    let own = || members.iter().map(|id| rates[*id as usize]);
                    match earning.per {
                        _ if reads_level(earning) => [f64::NEG_INFINITY, f64::INFINITY],
                        Per::Hour => [
                            own().fold(f64::INFINITY, f64::min),
                            own().fold(f64::NEG_INFINITY, f64::max),
                        ],
                        _ if own().all(|rate| rate == 0.0) => [0.0; 2],
                        _ => [f64::NEG_INFINITY, f64::INFINITY],
                    }
                });
            outline.bottom_components.push(BottomComponent {
                ranges: ranges.collect(),
            });
        }
        Some(outline)
    }

    pub fn bottom_component_of(&self, state: &State) -> Option<usize> {
        self.component_of.get(&self.key(state)).copied()
    }

    /// The condition that holds in the states of some bottom components, and in no other.
    pub fn formula_of(&self, components: &[usize]) -> Formula {
        let mut is_wanted = vec![false; self.bottom_components.len()];
        components.iter().for_each(|own| is_wanted[*own] = true);
        let keys = self.prospects.keys();
        let cases = keys.map(|key| {
            (
                &key[..],
                self.component_of
                    .get(key)
                    .is_some_and(|own| is_wanted[*own]),
            )
        });
        let mut circuit = CircuitBuilder::default();
        let result = self.decision_tree(&mut circuit, cases.collect());
        Formula::extract(&circuit.finish(), result)
    }

    /// Splits by the variable that leaves its two sides least mixed (Gini's impurity).
    fn decision_tree(&self, circuit: &mut CircuitBuilder, cases: Vec<(&[i32], bool)>) -> Node {
        let holding = cases.iter().filter(|case| case.1).count();
        let splits = (0..self.variables.len()).filter_map(|variable| {
            let values = || cases.iter().map(|case| case.0[variable]);
            let (low, high) = (values().min()?, values().max()?);
            let mut counts = [[0.0; 2]; 2];
            for (key, holds) in &cases {
                counts[usize::from(key[variable] > low + (high - low) / 2)][usize::from(*holds)] +=
                    1.0;
            }
            let impurity: f64 = counts.iter().map(|[no, yes]| no * yes / (no + yes)).sum();
            (low < high).then_some((impurity, variable, low + (high - low) / 2))
        });
        let is_mixed = holding > 0 && holding < cases.len();
        let Some((_, variable, middle)) = splits
            .take_while(|_| is_mixed)
            .min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return circuit.constant(f64::from(u8::from(holding > 0)));
        };
        let (above, below) = cases
            .into_iter()
            .partition(|case| case.0[variable] > middle);
        let [above, below] =
            [above, below].map(|side| deeper(|| self.decision_tree(circuit, side)));
        let value = circuit.add(Gate::Variable(self.variables[variable]));
        let is_above = circuit.apply_constant(Operator::Greater, value, f64::from(middle));
        circuit.add(Gate::Select(is_above, above, below))
    }

    fn key(&self, state: &State) -> Vec<i32> {
        (self.variables.iter().map(|node| state.value(*node) as i32)).collect()
    }

    /// Ties can take the true process to a state that the graph has only in passing.
    pub fn is_final(&self, state: &State) -> bool {
        (self.prospects.get(&self.key(state))).is_some_and(|prospect| prospect & FINAL != 0)
    }

    pub fn fate(&self, state: &State) -> Fate {
        (self.prospects.get(&self.key(state))).map_or(Fate::Open, |each| self.fate_of(*each))
    }

    fn fate_of(&self, prospect: u8) -> Fate {
        let goes_on = prospect & NO_GAIN == 0 || (self.is_faithful && prospect & FINAL != 0);
        match prospect & (STOP | GAIN | LOSS) {
            0 => Fate::Spent,
            GAIN if goes_on => Fate::Infinite(1.0),
            LOSS if goes_on => Fate::Infinite(-1.0),
            _ => Fate::Open,
        }
    }
}

/// A fixed clock that runs out just as a timetable pauses it fires in a state in which no
/// exponential one could.
fn may_fire_when_paused(process: &Process) -> bool {
    let is_constant = |node: Node| process.gates[node.index()].constant_value().is_some();
    let may_pause = |timer: &Timer| match timer.action {
        _ if !is_constant(timer.only_while) => true,
        Action::Fail(own) => !is_constant(process.units[process.failures[own].unit].most_running),
        _ => false,
    };
    let is_fixed =
        |timer: &&Timer| matches!(timer.law, Law::General(law) if law.fixed_time().is_some());
    process.turn_timers().next().is_some() && process.timers.iter().filter(is_fixed).any(may_pause)
}

/// For occurrences, a rate that is zero only where nothing is earned.
fn rates_of(graph: &Graph, reward_term: &RewardTerm) -> Option<Vec<f64>> {
    let rewards = graph.rewards(reward_term).ok()?;
    let sign = if reward_term.per == Per::Hour {
        -1.0
    } else {
        1.0
    };
    let mut rates = rewards.gains.rates;
    for (rate, loss) in rates
        .iter_mut()
        .zip(rewards.losses.unwrap_or_default().rates)
    {
        *rate += sign * loss;
    }
    Some(rates)
}

fn earns_at_start(graph: &Graph, reward_term: &RewardTerm) -> bool {
    !(graph.rewards(reward_term)).is_ok_and(|rewards| rewards.at_start.1 == 0.0)
}

fn prospects(chain: &Chain, stops: &[bool], gains: &[f64]) -> Vec<u8> {
    let own = |state: usize| match gains[state] {
        _ if stops[state] => STOP,
        0.0 => NO_GAIN,
        gain if gain > 0.0 => GAIN,
        _ => LOSS,
    };
    // A state's prospect stays zero until its component is done.
    let mut prospects = vec![0; chain.states()];
    let components = components(chain, |_| false);
    for members in components.iter() {
        let (mut shared, mut last) = (0, FINAL);
        for &state in members {
            shared |= own(state as usize);
            for (target, _) in chain.row(state as usize).filter(|to| prospects[to.0] != 0) {
                (shared, last) = (shared | (prospects[target] & !FINAL), 0);
            }
        }
        (members.iter()).for_each(|state| prospects[*state as usize] = shared | last);
    }
    prospects
}
