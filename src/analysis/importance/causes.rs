//! Splits downtime and outages by what began each outage. The copy of the model gets two
//! variables: what first happened at this instant, and whether an outage is under way.

use std::collections::BTreeMap;

use crate::analysis::{Figure, OutageCause};
use crate::budget::Budget;
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Engine;
use crate::measure::{Context, Evaluator};
use crate::model::{
    Cause, Constants, Countable, Dimension, Effect, Event, EventId, ExprId, ExprKind, Family,
    HOURS_PER_YEAR, Level, MachineId, Model, Name, Operator, Reading, Settings, TankId, Target,
    Timetable, TimetableValue, Timing, Trigger, Type, UnitId, Var, VarId,
};
use crate::process::{Question, RewardSum, Stretch};
use crate::source::Span;

const PLAIN: Type = Type::Number(Dimension::NONE);
/// For an outage that is there from the start, or that a repair or a delivery begins.
const OTHER: &str = "(other)";
/// Each cause takes a solution of its own.
const MOST_STATES_TOLD_APART: usize = 200;
const MOST_SUBTOTALS: usize = 20;

struct Suspect {
    name: String,
    owner: String,
    signs: Vec<Countable>,
}

/// Of two that happen at one instant the earlier in this list is blamed, so a failure on demand
/// comes before the failure that made the demand.
fn suspects(model: &Model) -> Vec<Suspect> {
    let (mut all, mut in_time, mut planned) = (Vec::new(), Vec::new(), Vec::new());
    for (id, unit) in model.units.iter().enumerate() {
        for (index, mode) in unit.modes.iter().enumerate() {
            let name = match &mode.name {
                Some(mode) => format!("{}.{mode}", unit.name),
                None => unit.name.text.clone(),
            };
            let suspect = Suspect {
                name,
                owner: unit.name.text.clone(),
                signs: vec![match mode.is_service() {
                    true => Countable::Begun(UnitId(id), index),
                    false => Countable::Failure(UnitId(id), Some(index)),
                }],
            };
            match mode.cause {
                Cause::OnDemand(_) => all.push(suspect),
                Cause::Failure(_) => in_time.push(suspect),
                Cause::Due(_) => planned.push(suspect),
                Cause::AtStart => {}
            }
        }
    }
    all.extend(in_time.into_iter().chain(planned));
    for machine in (0..model.machines.len()).map(MachineId) {
        all.extend(machine_suspects(model, machine));
    }
    all.extend(model.events.iter().enumerate().map(|(id, event)| Suspect {
        name: event.name.text.clone(),
        owner: event.name.text.clone(),
        signs: vec![Countable::Event(EventId(id))],
    }));
    all
}

/// Each named clock, and the plain arcs by the state that they lead to.
fn machine_suspects(model: &Model, id: MachineId) -> Vec<Suspect> {
    let machine = &model[id];
    let mut groups: BTreeMap<String, Vec<Countable>> = BTreeMap::new();
    for (index, clock) in machine.clocks.iter().enumerate() {
        let target = clock.arcs.first().map(|arc| &model[arc.target].kind);
        let name = match (&clock.name, target) {
            (Some(clock), _) => format!("{}.{clock}", machine.name),
            (_, Some(ExprKind::Number(state)))
                if machine.states.len() <= MOST_STATES_TOLD_APART =>
            {
                format!(
                    "{} -> {}",
                    machine.name, machine.states[state.high as usize]
                )
            }
            _ => machine.name.text.clone(),
        };
        groups
            .entry(name)
            .or_default()
            .push(Countable::Clock(id, index));
    }
    groups
        .into_iter()
        .map(|(name, signs)| Suspect {
            name,
            owner: machine.name.text.clone(),
            signs,
        })
        .collect()
}

/// The outermost blocks and groups that hold several suspects, with the places of those. A
/// simulation knows the whole of such a one far better than the sum of its rare members tells.
fn branches<'m>(model: &'m Model, suspects: &[Suspect]) -> Vec<(&'m str, Vec<usize>)> {
    let mut branches: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (place, suspect) in suspects.iter().enumerate() {
        if let Some(branch) = model.structure.hierarchy.holders(&suspect.owner).last() {
            branches.entry(&branch.name.text).or_default().push(place);
        }
    }
    let mut branches = Vec::from_iter(branches.into_iter().filter(|branch| branch.1.len() > 1));
    branches.sort_by_key(|branch| std::cmp::Reverse(branch.1.len()));
    branches.truncate(MOST_SUBTOTALS);
    branches
}

#[derive(Default)]
pub struct Split {
    /// By falling downtime.
    pub causes: Vec<OutageCause>,
    pub subtotals: Vec<OutageCause>,
    pub simulated_because: Option<String>,
}

pub fn split(
    evaluator: &Evaluator,
    budget: &Budget,
    settings: &Settings,
    up: ExprId,
    until: Option<f64>,
) -> Result<Split, Diagnostic> {
    let (mut suspects, span) = (suspects(evaluator.model), evaluator.model[up].span);
    let model = evaluator.model.clone();
    let mut extension = Extension { model, span };
    suspects.extend(extension.tank_suspects());
    suspects.extend(
        extension.timetable_suspects(up, &Constants::new(evaluator.model, settings.clone())),
    );
    let mut blamed = extension.keep_blame(up, &suspects);
    let branches = branches(evaluator.model, &suspects);
    for (_, places) in &branches {
        let others = places[1..]
            .iter()
            .map(|place| (Operator::Or, blamed[place + 1]));
        let any = ExprKind::Chain(blamed[places[0] + 1], others.collect());
        blamed.push(extension.add(any, Type::Condition, Level::State));
    }
    let own = Evaluator::on(
        &extension.model,
        Engine::within(budget, evaluator.options().clone()),
    );
    let scope = own.scope(settings.clone())?;
    let yearly = |context: Context, reward_sum: RewardSum| {
        let question = match until {
            Some(time) => Question::Total(reward_sum, Stretch::until(time)),
            None => Question::LongRun(reward_sum),
        };
        let terms = context.ask_by_term(&question, span)?.terms;
        let factor = HOURS_PER_YEAR / until.unwrap_or(1.0);
        Ok(terms
            .iter()
            .map(|term| term.times_rounded(factor))
            .collect())
    };
    let (hours, beginnings) = own.context(&scope).observe(|observer| {
        let hours = blamed.iter().map(|outage| observer.hourly(Some(*outage)));
        let beginnings = blamed
            .iter()
            .map(|outage| observer.count(Countable::Entering(*outage)));
        Ok((
            hours.collect::<Result<RewardSum, _>>()?,
            beginnings.collect::<Result<RewardSum, _>>()?,
        ))
    })?;
    let groups = vec![hours, beginnings];
    let amounts = super::ask_in_groups(own.context(&scope), groups, "outages by cause", yearly)?;
    let [downtimes, outages] = [0, 1].map(|group| amounts[group].iter().map(Figure::plain));
    let names = suspects
        .iter()
        .map(|each| (&each.name[..], &each.owner[..]));
    let names = std::iter::once((OTHER, OTHER)).chain(names);
    let names = names.chain(branches.iter().map(|branch| (branch.0, branch.0)));
    let causes = names
        .zip(downtimes.zip(outages))
        .map(|((name, owner), (downtime, outages))| OutageCause {
            name: name.to_owned(),
            owner: owner.to_owned(),
            downtime,
            outages,
        });
    let mut causes: Vec<OutageCause> = causes.collect();
    let subtotals = causes.split_off(1 + suspects.len());
    causes.retain(|cause| cause.downtime.value.high > 0.0);
    causes
        .sort_by(|a, b| (b.downtime.value.high as f32).total_cmp(&(a.downtime.value.high as f32)));
    let total: f64 = causes.iter().map(|cause| cause.downtime.value.high).sum();
    let is_unknown = |cause: &OutageCause| cause.downtime.error > total;
    if causes.first().is_some_and(is_unknown) {
        let message = "the simulated runs saw too few outages";
        return Err(Diagnostic::error(Code::OutOfReach, span, message)
            .help("a larger `--max-events` lets them see more"));
    }
    let simulated_because = own.simulated_because().pop_first();
    Ok(Split {
        causes,
        subtotals,
        simulated_because,
    })
}

/// A copy of a model that is being added to.
struct Extension {
    model: Model,
    /// Where a fault in what is added is shown.
    span: Span,
}

impl Extension {
    /// Gives the condition that an outage is under way for which none is to blame, and then the
    /// same for each suspect.
    fn keep_blame(&mut self, up: ExprId, suspects: &[Suspect]) -> Vec<ExprId> {
        let numbers: Vec<ExprId> = (0..=suspects.len())
            .map(|n| self.number(n as f64, Dimension::NONE))
            .collect();
        let (nobody, [no, yes]) = (numbers[0], [false, true].map(|holds| self.truth(holds)));
        let (blame_var, blame) =
            self.variable("blame", Some((nobody, numbers[suspects.len()])), nobody);
        let (outage_var, outage) = self.variable("outage", None, no);
        let (down, no_outage) = (self.not(up), self.not(outage));
        let unblamed = self.condition(blame, Operator::Equal, nobody);
        let open = self.condition(no_outage, Operator::And, unblamed);
        for (suspect, number) in std::iter::zip(suspects, &numbers[1..]) {
            for sign in &suspect.signs {
                self.event(Trigger::On(*sign), open, &[(blame_var, *number)]);
            }
        }
        // Declared last, these two wait for the model's own immediate events.
        let zero = self.number(0.0, Dimension::TIME);
        let law = ExprKind::Distribution(Family::Fixed, vec![zero]);
        let at_once = Trigger::After(Timing {
            law: self.add(law, Type::Distribution, Level::Constant),
            only_while: None,
        });
        let begins = self.condition(down, Operator::And, no_outage);
        self.event(at_once, begins, &[(outage_var, yes)]);
        let marked = self.not(open);
        let is_over = self.condition(up, Operator::And, marked);
        self.event(at_once, is_over, &[(outage_var, no), (blame_var, nobody)]);
        let blamed = numbers.into_iter().map(|number| {
            let is_blamed = self.condition(blame, Operator::Equal, number);
            self.condition(outage, Operator::And, is_blamed)
        });
        blamed.collect()
    }

    /// They come last, so that a failure which empties a tank at once takes the blame itself.
    fn tank_suspects(&mut self) -> Vec<Suspect> {
        let mut suspects = Vec::new();
        for id in (0..self.model.tanks.len()).map(TankId) {
            for (flag, reading) in [("empty", Reading::Empty(id)), ("full", Reading::Full(id))] {
                let holds = self.add(ExprKind::Read(reading), Type::Condition, Level::State);
                let owner = self.model[id].name.text.clone();
                suspects.push(Suspect {
                    name: format!("{owner}.{flag}"),
                    owner,
                    signs: vec![Countable::Entering(holds)],
                });
            }
        }
        suspects
    }

    /// Those that `up` reads, or that start and stop copies. They come after all else, so that a
    /// standby which fails to start at a shutdown takes the blame itself.
    fn timetable_suspects(&mut self, up: ExprId, constants: &Constants) -> Vec<Suspect> {
        let model = constants.model;
        let mut pending = Vec::from_iter(
            model
                .units
                .iter()
                .filter_map(|unit| unit.running)
                .chain([up]),
        );
        let mut is_read = vec![false; model.exprs.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_read[id.0], true) {
                pending.extend(model.operands(id));
            }
        }
        let mut groups: BTreeMap<String, Vec<Countable>> = BTreeMap::new();
        for (id, timetable) in model.timetables().filter(|own| is_read[own.0.0]) {
            let flips = match (timetable, constants.timetable(timetable)) {
                (_, Err(_) | Ok(TimetableValue::Constant(_))) => continue,
                (Timetable::During { .. }, _) => id,
                (&Timetable::Profile { each, .. }, _) => {
                    let values = [false, true].map(|holds| self.truth(holds)).into();
                    let steps = ExprKind::Timetable(Timetable::Profile { each, values });
                    self.add(steps, Type::Condition, Level::State)
                }
            };
            let signs = [flips, self.not(flips)].map(Countable::Entering);
            groups
                .entry(model.timetable_name(id))
                .or_default()
                .extend(signs);
        }
        let suspects = groups.into_iter().map(|(name, signs)| Suspect {
            owner: name.clone(),
            name,
            signs,
        });
        suspects.collect()
    }

    fn add(&mut self, kind: ExprKind, ty: Type, level: Level) -> ExprId {
        self.model.add(kind, ty, level, self.span)
    }

    fn number(&mut self, value: f64, dimension: Dimension) -> ExprId {
        self.add(
            ExprKind::Number(value.into()),
            Type::Number(dimension),
            Level::Constant,
        )
    }

    fn truth(&mut self, holds: bool) -> ExprId {
        self.add(ExprKind::Truth(holds), Type::Condition, Level::Constant)
    }

    fn not(&mut self, condition: ExprId) -> ExprId {
        self.add(ExprKind::Not(condition), Type::Condition, Level::State)
    }

    fn condition(&mut self, left: ExprId, operator: Operator, right: ExprId) -> ExprId {
        let kind = ExprKind::Chain(left, vec![(operator, right)]);
        self.add(kind, Type::Condition, Level::State)
    }

    fn name(&self, text: &str) -> Name {
        Name {
            text: format!("({text})"),
            span: self.span,
        }
    }

    fn variable(
        &mut self,
        name: &str,
        range: Option<(ExprId, ExprId)>,
        initial: ExprId,
    ) -> (VarId, ExprId) {
        let (id, name) = (VarId(self.model.vars.len()), self.name(name));
        self.model.vars.push(Var {
            name,
            range,
            initial,
        });
        let ty = range.map_or(Type::Condition, |_| PLAIN);
        (
            id,
            self.add(ExprKind::Read(Reading::Var(id)), ty, Level::State),
        )
    }

    fn event(&mut self, trigger: Trigger, guard: ExprId, changes: &[(VarId, ExprId)]) {
        let effects = changes.iter().map(|&(var, value)| Effect::Assign {
            target: Target::Var(var),
            value,
            span: self.span,
        });
        self.model.events.push(Event {
            name: self.name("blame"),
            guard: Some(guard),
            trigger,
            effects: effects.collect(),
        });
    }
}
