//! The simulation model: a process with the formulas of one question added, and for each node the
//! timers that depend on it.

use hashbrown::HashMap;

use super::SimulationFailure;
use super::dozing::Dozers;
use super::fleet::FleetModel;
use super::pacing::Pacing;
use super::sleepers::Sleeper;
use crate::distribution::Law;
use crate::process::{
    Action, Ageing, Formula, Gate, Holder, Instruction, Law as Timing, Listeners, Node, Per,
    Process, Question, Runner, State, Tank,
};

/// How the clocks of a timer are kept.
#[derive(Clone, Copy, Debug)]
pub enum ClockKind {
    Immediate,
    /// One clock for all holders, whose pace is the sum of their rates.
    Rate(Node),
    /// One clock for all holders.
    Calendar {
        first: f64,
        period: f64,
    },
    Fixed(f64),
    Spread(Law),
    /// It runs out when the level of the tank with this index comes to an end.
    Level(usize),
}

/// What must be looked at when a node changes.
#[derive(Clone, Copy, Debug)]
pub enum Concern {
    Rate(u32),
    Clocks(u32),
    /// The tokens of a timer that shares its pause.
    Tokens(u32),
    Pause(u32),
}

/// One reward term of the question.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub factor: f64,
    pub amount: Node,
    pub hourly: bool,
}

/// The endings that a long run is confined to.
#[derive(Clone, Copy, Debug)]
pub struct Destination {
    /// Holds in their states.
    pub condition: Node,
    /// For a rare ending, the seed of a forced walk that gets there. Otherwise runs start again
    /// until they do.
    pub way_in: Option<u64>,
}

pub struct SimulationModel {
    pub process: Process,
    known: HashMap<Gate, Node>,
    pub kinds: Vec<ClockKind>,
    /// What a change of each node concerns, as places in `concerns`.
    pub concerns_of: Listeners,
    pub concerns: Vec<Concern>,
    /// The conditions that pause many timers, and by timer, which of them is its own.
    pub pauses: Vec<Node>,
    pub pause_of: Vec<Option<usize>>,
    pub sleepers: Vec<Sleeper>,
    /// By pause, whether it reads one of them.
    pub wakes: Vec<bool>,
    pub pacing: Pacing,
    /// For each unit and then each store, the timers for which its tokens have clocks of their own.
    pub families: Vec<Vec<usize>>,
    /// For each timer of a family: the family, and the timer's index in it.
    pub member: Vec<Option<(usize, usize)>>,
    /// By timer, the family in which it has a slot, if any.
    pub family_of: Vec<Option<usize>>,
    /// By the timer of each service, the index in its family of the slot with a token's ticket.
    pub ticket_at: Vec<Option<usize>>,
    /// By family: its tokens hold an age or tickets, and so keep their tags from start to end.
    pub keeps_tags: Vec<bool>,
    pub ageing: Vec<Ageing>,
    /// For each variable that counts a place in which such clocks run, their family.
    pub family_at: Vec<Option<usize>>,
    pub calendars: Vec<usize>,
    pub has_timetables: bool,
    pub dozers: Option<Dozers>,
    /// Each with the timer of its bottom.
    pub tanks: Vec<(usize, Tank)>,
    pub parts: Vec<Term>,
    /// For each part, the tanks whose levels add to its amount, and their factors.
    pub level_factors: Vec<Vec<(usize, Node)>>,
    pub hourly: Vec<(usize, Node)>,
    /// The parts that are earned on entering a condition.
    pub entering: Vec<(usize, Node)>,
    /// The parts that each signal earns, and those of them whose amounts depend on the state.
    pub parts_of: Listeners,
    pub priced: Vec<usize>,
    pub stop: Option<Node>,
    pub destination: Option<Destination>,
    /// What an excursion disturbs: healthy copies, parts on hand, and what effects set.
    pub lasting: Vec<Node>,
    pub is_lasting: Vec<bool>,
    /// By node; only those that last are filled in.
    pub initial_values: Vec<f64>,
    /// The mean duration of one clock of each timer, where the first state tells it.
    pub means: Vec<Option<f64>>,
    pub shortest: f64,
    pub copies: usize,
    pub work_per_event: f64,
    pub streams: super::StreamNumbers,
    /// If the process is nothing but units and crews.
    pub fleet_model: Option<FleetModel>,
}

impl ClockKind {
    fn of(timer: usize, timing: Timing, tanks: &[(usize, Tank)]) -> ClockKind {
        match timing {
            Timing::Level(..) => ClockKind::Level(tanks.partition_point(|own| own.0 <= timer) - 1),
            Timing::Immediate => ClockKind::Immediate,
            Timing::Rate(rate) => ClockKind::Rate(rate),
            Timing::General(law) => match (law.calendar(), law.fixed_time(), Law::of(law, 1.0)) {
                (Some((first, period)), ..) => ClockKind::Calendar { first, period },
                (None, None, Some(spread)) => ClockKind::Spread(spread),
                (None, ..) => ClockKind::Fixed(law.arguments[0]),
            },
        }
    }

    pub fn is_random(self) -> bool {
        matches!(self, ClockKind::Rate(_) | ClockKind::Spread(_))
    }

    fn has_age(self) -> bool {
        matches!(self, ClockKind::Fixed(_) | ClockKind::Spread(_))
    }
}

impl SimulationModel {
    pub fn new(process: &Process, question: &Question) -> SimulationModel {
        let tanks: Vec<(usize, Tank)> = process.tanks().collect();
        let kinds: Vec<ClockKind> = (process.timers.iter().enumerate())
            .map(|(index, timer)| ClockKind::of(index, timer.law, &tanks))
            .collect();
        let idle = |node: Node| process.variables[node.index()].initial as usize;
        let mut model = SimulationModel {
            process: process.clone(),
            known: process.gates.iter().copied().zip((0..).map(Node)).collect(),
            concerns_of: Listeners::new(0, []),
            concerns: Vec::new(),
            pauses: Vec::new(),
            pause_of: Vec::new(),
            sleepers: Vec::new(),
            wakes: Vec::new(),
            pacing: Pacing::default(),
            families: vec![Vec::new(); process.units.len() + process.stores.len()],
            member: vec![None; kinds.len()],
            family_of: vec![None; kinds.len()],
            ticket_at: vec![None; kinds.len()],
            keeps_tags: vec![false; process.units.len() + process.stores.len()],
            ageing: process.ageing(),
            family_at: vec![None; process.variables.len()],
            calendars: (0..kinds.len())
                .filter(|timer| matches!(kinds[*timer], ClockKind::Calendar { .. }))
                .collect(),
            dozers: None,
            has_timetables: process.turn_timers().next().is_some(),
            kinds,
            tanks,
            parts: Vec::new(),
            level_factors: Vec::new(),
            hourly: Vec::new(),
            entering: Vec::new(),
            parts_of: Listeners::new(0, []),
            priced: Vec::new(),
            stop: None,
            destination: None,
            lasting: Vec::new(),
            is_lasting: Vec::new(),
            initial_values: Vec::new(),
            means: Vec::new(),
            shortest: 0.0,
            copies: process.units.iter().map(|unit| idle(unit.idle.count)).sum(),
            work_per_event: super::work_per_event(process, question.reward_terms().len()),
            streams: Default::default(),
            fleet_model: None,
        };
        model.wire_question(question);
        model.find_what_lasts();
        model.wire_timers();
        model.read_initial_state();
        model.dozers = Dozers::of(process, &model);
        model.fleet_model = FleetModel::of(&model);
        model
    }

    /// Confines the long run to the endings in which a condition holds.
    pub fn bind_for(&mut self, condition: &Formula) {
        let condition = self.graft(condition);
        self.destination = Some(Destination {
            condition,
            way_in: None,
        });
        self.is_lasting.resize(self.process.gates.len(), false);
        self.wire_listeners();
    }

    /// The work of copying a state, in events.
    pub fn bulk(&self) -> u64 {
        let tokens = self.families.iter().any(|family| !family.is_empty());
        1 + (self.process.gates.len() + self.copies * usize::from(tokens)) as u64 / 64
    }

    /// The most clocks that a run can hold.
    pub fn most_clocks(&self) -> usize {
        let process = &self.process;
        let copies = (process.units.iter().map(|unit| unit.idle.count))
            .map(|idle| process.variables[idle.index()].initial);
        let orders = (process.stores.iter().map(|store| store.orders))
            .map(|orders| orders.map_or(0, |o| process.variables[o.count.index()].high));
        let owned = (copies.chain(orders).zip(&self.families))
            .map(|(tokens, family)| tokens as usize * family.len());
        self.kinds.len() + owned.sum::<usize>()
    }

    /// The nodes that the question reads.
    pub fn measured(&self) -> impl Iterator<Item = Node> {
        let conditions = self.entering.iter().map(|entry| entry.1).chain(self.stop);
        let factors = self.level_factors.iter().flatten().map(|own| own.1);
        (self.parts.iter().map(|part| part.amount))
            .chain(conditions)
            .chain(factors)
    }

    /// Whether the condition holds after which nothing matters.
    #[inline]
    pub fn is_stopped(&self, state: &State) -> Result<bool, SimulationFailure> {
        match self.stop.map_or(0.0, |stop| state.value(stop)) {
            flag if flag.is_nan() => Err(SimulationFailure::Undefined),
            flag => Ok(flag != 0.0),
        }
    }

    /// Earns the parts whose conditions an instant has entered. `before` holds, for each of
    /// `entering`, whether its condition held after the instant before, and its amount then.
    #[inline]
    pub fn notice_entries(
        &self,
        state: &State,
        before: &mut [(bool, f64)],
        mut earn: impl FnMut(usize, f64),
    ) -> Result<(), SimulationFailure> {
        for (&(part, condition), before) in self.entering.iter().zip(before) {
            match state.value(condition) {
                flag if flag.is_nan() => return Err(SimulationFailure::Undefined),
                1.0 if !before.0 => earn(part, before.1),
                _ => {}
            }
            let amount = state.value(self.parts[part].amount);
            *before = (state.value(condition) == 1.0, amount);
        }
        Ok(())
    }

    /// What a run reads, other than for the pace of a clock.
    pub(super) fn read_beside_timers(&self) -> Vec<Node> {
        let mut read: Vec<Node> = self.measured().collect();
        read.extend(&self.lasting);
        read.extend(self.destination.map(|own| own.condition));
        for timer in &self.process.timers {
            if let Action::Effects(effects) = &timer.action {
                read.extend(effects.nodes());
            }
        }
        read
    }

    /// A runner at time zero that keeps all that a run reads up to date.
    pub fn runner(&self) -> Runner<'_> {
        let mut read = self.read_beside_timers();
        read.extend(
            self.dozers
                .iter()
                .flat_map(|own| own.nodes(&self.process.gates)),
        );
        read.extend((0..self.kinds.len()).flat_map(|timer| self.nodes_of(timer)));
        let mut runner = Runner::watching(&self.process, read);
        runner.state.go_forward_only();
        runner
    }

    /// The nodes that decide how fast the clocks in a timer's own slot run, or all its clocks.
    pub(super) fn nodes_of(&self, index: usize) -> Vec<Node> {
        let (timer, kind) = (&self.process.timers[index], self.kinds[index]);
        let mut nodes = vec![timer.only_while];
        match &timer.holder {
            Holder::State { guard } => nodes.extend(timer.progress.into_iter().chain([*guard])),
            Holder::Tokens(_) if kind.has_age() => {}
            Holder::Tokens(places) => nodes.extend(places.iter().map(|place| place.0.count)),
        }
        match kind {
            ClockKind::Rate(rate) => nodes.push(rate),
            ClockKind::Level(tank) => nodes.push(self.tanks[tank].1.flow),
            ClockKind::Immediate => nodes.clear(),
            _ => {}
        }
        nodes
    }

    pub(super) fn add(&mut self, gate: Gate) -> Node {
        let gates = &mut self.process.gates;
        *self.known.entry(gate).or_insert_with(|| {
            gates.push(gate);
            Node(gates.len() as u32 - 1)
        })
    }

    fn graft(&mut self, formula: &Formula) -> Node {
        self.graft_all(formula)[formula.result.index()]
    }

    /// Gives the node of each gate.
    fn graft_all(&mut self, formula: &Formula) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::new();
        for gate in &formula.gates {
            nodes.push(match *gate {
                Gate::Variable(variable) => variable,
                gate => self.add(gate.rewired(|operand| nodes[operand.index()])),
            });
        }
        nodes
    }

    fn wire_question(&mut self, question: &Question) {
        self.stop = question.stop().map(|stop| self.graft(stop));
        let mut earned = Vec::new();
        for (index, &(factor, ref reward_term)) in question.reward_terms().iter().enumerate() {
            let (amount, levels) = match (factor, &reward_term.amount) {
                (0.0, _) => (self.add(Gate::constant(0.0)), Vec::new()),
                (_, formula) => {
                    let nodes = self.graft_all(formula);
                    (
                        nodes[formula.result.index()],
                        self.factors_of_levels(formula, &nodes),
                    )
                }
            };
            self.level_factors.push(levels);
            self.parts.push(Term {
                factor,
                amount,
                hourly: reward_term.per == Per::Hour,
            });
            match &reward_term.per {
                Per::Hour => self.hourly.push((index, amount)),
                Per::Entering(condition) => {
                    let condition = self.graft(condition);
                    self.entering.push((index, condition));
                }
                Per::Signal(signal) => {
                    earned.push((signal.0 as usize, index));
                    if !matches!(self.process.gates[amount.index()], Gate::Constant(_)) {
                        self.priced.push(index);
                    }
                }
            }
        }
        self.parts_of = Listeners::new(self.process.signals.len(), earned);
    }

    fn find_what_lasts(&mut self) {
        let process = &self.process;
        let of_timers = (process.timers.iter()).filter_map(|timer| match &timer.action {
            Action::Effects(effects) => Some(effects),
            _ => None,
        });
        let effects = of_timers.chain(process.reactions.iter().map(|each| &each.effects));
        let assigned = (effects.flat_map(|each| &each.instructions)).filter_map(|i| match i {
            Instruction::Assign { variable, .. } => Some(*variable),
            _ => None,
        });
        let on_hand = process.stores.iter().map(|store| store.on_hand);
        let mut lasting: Vec<Node> = assigned.chain(on_hand).collect();
        lasting.sort_unstable();
        lasting.dedup();
        for unit in 0..self.process.units.len() {
            let unit = &self.process.units[unit];
            lasting.push(self.add(Gate::Count(unit.running.count, unit.idle.count)));
        }
        self.is_lasting = vec![false; self.process.gates.len()];
        (lasting.iter()).for_each(|node| self.is_lasting[node.index()] = true);
        self.lasting = lasting;
    }

    fn wire_timers(&mut self) {
        let process = &self.process;
        for (index, timer) in process.timers.iter().enumerate() {
            let asks_for = match timer.action {
                Action::Due(service) => Some(process.failures[service].unit),
                _ => None,
            };
            let owner = process.owner(index).filter(|_| self.kinds[index].has_age());
            let Some(family) = owner.or(asks_for) else {
                continue;
            };
            let place_in_family = self.families[family].len();
            self.families[family].push(index);
            self.family_of[index] = Some(family);
            self.ticket_at[index] = asks_for.map(|_| place_in_family);
            self.keeps_tags[family] |= asks_for.is_some() || self.ageing[index].matters();
            if let (Holder::Tokens(places), Some(_)) = (&timer.holder, owner) {
                self.member[index] = Some((family, place_in_family));
                for (place, _) in places {
                    self.family_at[place.count.index()] = Some(family);
                }
            }
        }
        self.wire_listeners();
    }

    fn wire_listeners(&mut self) {
        let (sleepers, follows_one) = self.find_sleepers();
        (self.pauses, self.pause_of) = self.shared_pauses(&follows_one);
        self.wakes = self
            .pauses
            .iter()
            .map(|own| follows_one[own.index()])
            .collect();
        (self.sleepers, self.pacing) = (sleepers, Pacing::of(self));
        let mut listening: Vec<(Node, Concern)> =
            std::iter::zip(self.pauses.clone(), (0..).map(Concern::Pause)).collect();
        for (index, timer) in self.process.timers.iter().enumerate() {
            let concern = match self.kinds[index] {
                ClockKind::Immediate => continue,
                ClockKind::Rate(_) => Concern::Rate(index as u32),
                _ => Concern::Clocks(index as u32),
            };
            let mut nodes = self.nodes_of(index);
            if self.pause_of[index].is_some() {
                // The pause comes first.
                nodes.remove(0);
                let counts = timer.holder.counts().into_iter();
                listening.extend(counts.map(|node| (node, Concern::Tokens(index as u32))));
            }
            listening.extend(nodes.into_iter().map(|node| (node, concern)));
        }
        listening.sort_by_key(|own| own.0);
        let nodes = listening.iter().map(|own| own.0.index());
        self.concerns_of = Listeners::new(self.process.gates.len(), nodes.zip(0..));
        self.concerns = listening.into_iter().map(|own| own.1).collect();
    }

    fn read_initial_state(&mut self) {
        let state = self.runner().state;
        let mut initial_values = vec![0.0; self.process.gates.len()];
        for node in &self.lasting {
            initial_values[node.index()] = state.value(*node);
        }
        let means = self.kinds.iter().map(|kind| match *kind {
            ClockKind::Immediate | ClockKind::Level(_) => 0.0,
            ClockKind::Rate(rate) => state.value(rate).recip(),
            ClockKind::Calendar { period: time, .. } | ClockKind::Fixed(time) => time,
            ClockKind::Spread(law) => law.mean(),
        });
        let usable = |mean: &f64| *mean > 0.0 && mean.is_finite();
        self.means = means.map(|mean| Some(mean).filter(usable)).collect();
        self.initial_values = initial_values;
        self.shortest = (self.means.iter().flatten()).fold(f64::MAX, |a, b| a.min(*b));
    }
}
