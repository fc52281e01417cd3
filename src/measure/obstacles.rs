//! Says in the model's words why there is no graph, and shows the shortest way there.

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::graph::{Obstacle, StateSpace, Trouble, TroubleKind};
use crate::lower::Legend;
use crate::measure::Evaluator;
use crate::process::{State, Step};

const MOST_STEPS_SHOWN: usize = 12;
const MOST_PARTS_SHOWN: usize = 12;
const STATES_SAMPLED: usize = 2000;
pub(super) const NO_EXACT_METHOD: &str = "no exact method applies: ";
const CLOCKS_HELP: &str = "an exact answer needs the clocks that are not exponential or Erlang to \
                           start together and run without a pause; `--method simulate` takes any model";

pub fn explain(evaluator: &Evaluator, obstacle: &Obstacle, legend: Legend) -> Diagnostic {
    match obstacle {
        Obstacle::Trouble {
            trouble,
            path,
            state,
            space,
        } => {
            let steps = [&path[..], &trouble.steps].concat();
            let mut diagnostic = explain_trouble(trouble, legend);
            if let Some(state) = state {
                diagnostic = diagnostic.note(in_the_state(space, *state, legend));
            }
            diagnostic.note(match steps.is_empty() {
                true => "at time zero".to_owned(),
                false => format!(
                    "shortest path from the start: {}",
                    spell_path(&steps, legend)
                ),
            })
        }
        Obstacle::TooLarge(_) if evaluator.monitor().is_cancelled() => Diagnostic::error(
            Code::OutOfReach,
            None,
            "stopped before all states were found",
        ),
        Obstacle::TooLarge(space) => too_large(evaluator, space, legend),
        Obstacle::Aged(timer) => {
            let message = format!(
                "{NO_EXACT_METHOD}{} starts at an age, by the unit's `age` or a `renews` of less than `all`",
                names(&[*timer], legend)
            );
            Diagnostic::error(Code::NotExact, legend.span(Step::Timer(*timer)), message)
                .help("`--method simulate` takes any model")
        }
        Obstacle::Clocks(timers) => {
            if let Some(tank) = timers
                .first()
                .and_then(|own| legend.tank(Step::Timer(*own)))
            {
                let message =
                    format!("{NO_EXACT_METHOD}the level of a tank changes between events");
                return Diagnostic::error(Code::NotExact, tank.name.span, message)
                    .help("what a tank can affect is simulated: leave out `--method exact`");
            }
            let message = format!("the clocks of {} do not go together", names(timers, legend));
            about_clocks(message, timers, legend)
        }
    }
}

fn too_large(evaluator: &Evaluator, space: &StateSpace, legend: Legend) -> Diagnostic {
    let mut seen: HashMap<String, HashSet<String>> = HashMap::new();
    let sampled = STATES_SAMPLED.min(20_000_000 / legend.lowered.process.gates.len().max(1));
    for state in (0..space.len()).step_by(space.len().div_ceil(sampled.max(1)).max(1)) {
        for phrase in describe(space, state as u32, legend) {
            let name = phrase.split([':', '=']).next().unwrap_or_default().trim();
            seen.entry(name.to_owned()).or_default().insert(phrase);
        }
    }
    let mut parts: Vec<(usize, &String)> = seen.iter().map(|(k, v)| (v.len(), k)).collect();
    parts.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(b.1)));
    let worst = parts.iter().take(5).filter(|part| part.0 > 1);
    let worst: Vec<String> = worst
        .map(|(n, name)| format!("{name} ({n} or more)"))
        .collect();
    let mut help = "raise `--max-memory`, try `--method simulate`, or give alike units one \
                    `count`"
        .to_owned();
    if parts
        .iter()
        .take(3)
        .any(|part| part.1.starts_with("queue of"))
    {
        help += "; a crew with `order: priority` and unlike priorities keeps no order of arrival";
    }
    let megabytes = evaluator.options().most_bytes >> 20;
    let message = match space.len() {
        1 => format!("the states that follow the first are too many for {megabytes} MB"),
        found => {
            format!("the model has more than {found} states, which is too many for {megabytes} MB")
        }
    };
    let fault = Diagnostic::error(Code::TooManyStates, None, message).help(help);
    match worst.is_empty() {
        true => fault,
        false => fault.note(format!(
            "the parts with the most states: {}",
            worst.join(", ")
        )),
    }
}

fn explain_trouble(trouble: &Trouble, legend: Legend) -> Diagnostic {
    let last = trouble.steps.last().copied();
    match &trouble.kind {
        TroubleKind::Fault(fault) => legend.fault(*fault, last),
        TroubleKind::Endless(steps) => legend.endless_instant(steps),
        TroubleKind::TooManyWays | TroubleKind::NoRoom => {
            let message = "one instant can go on in too many ways to follow them all";
            Diagnostic::error(
                Code::OutOfReach,
                last.map(|step| legend.span(step)),
                message,
            )
            .help("`--method simulate` takes any number of draws")
        }
        TroubleKind::MixedAges { old, fresh } => {
            let is_one = old == fresh || old.len() == 1;
            let verb = if is_one { "is" } else { "are" };
            let message = format!(
                "{NO_EXACT_METHOD}{} starts while {} {verb} under way",
                names(fresh, legend),
                match old == fresh {
                    true => "another such clock".to_owned(),
                    false => names(old, legend),
                }
            );
            about_clocks(message, &[&fresh[..], old].concat(), legend)
        }
        TroubleKind::Interrupted(timers) => {
            let names = names(timers, legend);
            let message = format!("{NO_EXACT_METHOD}{names} pauses or changes its pace");
            about_clocks(message, timers, legend)
        }
    }
}

fn about_clocks(message: String, timers: &[usize], legend: Legend) -> Diagnostic {
    let span = timers.first().map(|timer| legend.span(Step::Timer(*timer)));
    let diagnostic = Diagnostic::error(Code::NotExact, span, message).help(CLOCKS_HELP);
    let mut labelled = HashSet::new();
    timers.iter().take(4).fold(diagnostic, |diagnostic, timer| {
        let step = Step::Timer(*timer);
        match labelled.insert(legend.span(step)) {
            true => diagnostic.label(legend.span(step), format!("`{}`", legend.step(step))),
            false => diagnostic,
        }
    })
}

fn names(timers: &[usize], legend: Legend) -> String {
    let names = timers
        .iter()
        .map(|timer| format!("`{}`", legend.step(Step::Timer(*timer))));
    let mut names: Vec<String> = names.take(6).collect();
    names.extend((timers.len() > 6).then(|| format!("{} more", timers.len() - 6)));
    names.join(" and ")
}

/// `a, b (3 times), c`, without the middle of a long path.
fn spell_path(steps: &[Step], legend: Legend) -> String {
    let runs: Vec<&[Step]> = steps.chunk_by(|a, b| a == b).collect();
    let spell = |run: &&[Step]| match run.len() {
        1 => legend.step(run[0]),
        times => format!("{} ({times} times)", legend.step(run[0])),
    };
    if runs.len() <= MOST_STEPS_SHOWN {
        return runs.iter().map(spell).collect::<Vec<_>>().join(", ");
    }
    let (start, rest) = runs.split_at(MOST_STEPS_SHOWN / 2);
    let (middle, end) = rest.split_at(rest.len() - MOST_STEPS_SHOWN / 2);
    let skipped: usize = middle.iter().map(|run| run.len()).sum();
    let words = start
        .iter()
        .map(spell)
        .chain([format!("({skipped} more steps)")]);
    words
        .chain(end.iter().map(spell))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(super) fn in_the_state(space: &StateSpace, state: u32, legend: Legend) -> String {
    let parts = describe(space, state, legend);
    let more = if parts.len() > MOST_PARTS_SHOWN {
        "; ..."
    } else {
        ""
    };
    let shown = parts[..parts.len().min(MOST_PARTS_SHOWN)].join("; ");
    format!("in the state {shown}{more}")
}

/// One phrase for each part of the plant, and for each clock that is past its first stage.
pub fn describe(space: &StateSpace, id: u32, legend: Legend) -> Vec<String> {
    let process = &legend.lowered.process;
    let mut state = State::new(process, []);
    space.load(process, id, &mut state);
    let mut parts = legend.state(&state);
    for timer in 0..process.timers.len() {
        let stages = space.clocking.stages(process, &state, timer);
        let stages: Vec<String> = stages.iter().map(u32::to_string).collect();
        if !stages.is_empty() {
            let name = legend.step(Step::Timer(timer));
            parts.push(format!("stages of {name}: {}", stages.join(", ")));
        }
    }
    parts
}
