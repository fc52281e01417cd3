//! Finds the clocks of fixed length that run out at times known in advance. Such a clock is a
//! calendar in all but name, and as one it needs no age in the state.

use super::calendar::{SAME_INSTANT, common_divisor, is_due};
use crate::process::{
    Action, Clocks, Driver, Holder, Law, Node, Process, Runner, Signal, State, Step, Tag, TimeOnly,
};

/// A replay that has not repeated itself after this many instants, or steps, is given up.
const MOST_INSTANTS: usize = 20_000;
const MOST_STEPS: usize = 1_000_000;

/// A calendar's first occasion and its period.
pub type Dates = (f64, f64);

/// By timer, the calendar that can take the place of its fixed clocks. Empty if there is none.
pub fn fixed_calendars(process: &Process) -> Vec<Option<Dates>> {
    let timers = 0..process.timers.len();
    if !timers.clone().any(|timer| length(process, timer).is_some()) {
        return Vec::new();
    }
    let lone = |timer: usize| length(process, timer).and(process.calendar(timer));
    let mut found: Vec<Option<Dates>> = timers.map(lone).collect();
    add_repairs_after_tests(process, &mut found);
    add_cycles(process, &mut found);
    if found.iter().all(Option::is_none) {
        found.clear();
    }
    found
}

fn length(process: &Process, timer: usize) -> Option<f64> {
    match process.timers[timer].law {
        Law::General(law) => law.fixed_time(),
        _ => None,
    }
}

/// A repair that starts at a test and never waits ends a fixed time after a test.
fn add_repairs_after_tests(process: &Process, found: &mut [Option<Dates>]) {
    let mut tests = vec![None; process.failures.len()];
    for (index, timer) in process.timers.iter().enumerate() {
        if let Action::Test(failure) = timer.action {
            tests[failure] = process.calendar(index);
        }
    }
    let never_waits = process.crews_that_never_wait();
    for (index, timer) in process.timers.iter().enumerate() {
        if let Action::Repair(failure) = timer.action
            && let (Some(length), Some((first, period))) = (length(process, index), tests[failure])
            && let Some(job) = process.job(failure)
            && (job.gate.is_none()
                && job.part.is_none()
                && job.delay.is_none()
                && never_waits[job.crew])
            && process.gates[timer.only_while.index()].constant_value() == Some(1.0)
            && !is_due(period, length)
        {
            found[index] = Some((first + length, period));
        }
    }
}

/// Fixed clocks that depend on time alone, as in a machine that goes from day to night and back.
/// One run shows when they fire, and a second, with calendars in their place, must do the same.
fn add_cycles(process: &Process, found: &mut Vec<Option<Dates>>) {
    // A replay knows nothing of the order in which timetables turn.
    let time_only = TimeOnly::apart_from_timetables(process);
    let is_open = |timer: &usize| {
        time_only.timers[*timer] && found[*timer].is_none() && length(process, *timer).is_some()
    };
    let open: Vec<usize> = (0..process.timers.len()).filter(is_open).collect();
    if open.is_empty() {
        return;
    }
    let mut alone = process.clone();
    for (timer, is_kept) in std::iter::zip(&mut alone.timers, &time_only.timers) {
        if !is_kept {
            timer.switch_off();
        }
    }
    alone.units.iter_mut().for_each(|unit| unit.handover = None);
    let mut first = Replay::new(&alone, found);
    let Some(cycle) = first.run_to_cycle() else {
        return;
    };
    // For a clock that fires once, any period will do that adds no new common period.
    let periods = (0..process.timers.len()).filter_map(|timer| process.calendar(timer));
    let usual = periods.map(|dates| dates.1).reduce(f64::max);
    let usual = cycle.or(usual).unwrap_or(first.now.max(1.0));
    let horizon = first.now + 2.0 * usual;
    let mut proposed = found.clone();
    if first.run_until(horizon).is_none() {
        return;
    }
    for timer in open {
        let firings = first.firings.iter().filter(|firing| firing.0 == timer);
        let times: Vec<f64> = firings.map(|firing| firing.1).collect();
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        proposed[timer] = match times[..] {
            [] => Some((usual, usual)),
            [only] => Some((only, usual)),
            _ => common_divisor(gaps).map(|period| (times[0], period)),
        };
    }
    let mut second = Replay::new(&alone, &proposed);
    let is_alike = |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && is_near(a.1, b.1, a.1);
    if second.run_until(horizon).is_some()
        && first.firings.len() == second.firings.len()
        && std::iter::zip(&first.firings, &second.firings).all(is_alike)
    {
        *found = proposed;
    }
}

fn is_near(a: f64, b: f64, now: f64) -> bool {
    a == b || (a - b).abs() <= SAME_INSTANT * now
}

/// One run of a process in which only calendars and fixed clocks fire.
struct Replay<'p> {
    runner: Runner<'p>,
    /// Each timer with its calendar or its length, and the hours that are left of it.
    clocks: Vec<(usize, Result<Dates, f64>, f64)>,
    now: f64,
    firings: Vec<(usize, f64)>,
    steps: usize,
}

impl<'p> Replay<'p> {
    fn new(process: &'p Process, calendars: &[Option<Dates>]) -> Self {
        let clock = |timer: usize| match calendars[timer].or(process.calendar(timer)) {
            Some(dates) => Some((timer, Ok(dates), dates.0)),
            None => length(process, timer).map(|length| (timer, Err(length), length)),
        };
        Replay {
            runner: Runner::new(process),
            clocks: (0..process.timers.len()).filter_map(clock).collect(),
            now: 0.0,
            firings: Vec::new(),
            steps: 0,
        }
    }

    fn run_until(&mut self, end: f64) -> Option<()> {
        loop {
            self.play_instant()?;
            let wait = self.wait()?;
            if !is_due(self.now + wait, end) {
                return Some(());
            }
            self.pass(wait)?;
        }
    }

    /// Gives the period with which the run repeats itself (Brent's method), or none if it ends.
    fn run_to_cycle(&mut self) -> Option<Option<f64>> {
        let mut mark: Option<(f64, Vec<f64>)> = None;
        for instant in 1..MOST_INSTANTS {
            self.play_instant()?;
            let variables = 0..self.runner.process.variables.len() as u32;
            let values = variables.map(|index| self.runner.state.value(Node(index)));
            let here: Vec<f64> = values.chain(self.clocks.iter().map(|c| c.2)).collect();
            if let Some((then, there)) = &mark
                && std::iter::zip(&here, there).all(|(a, b)| is_near(*a, *b, self.now))
            {
                return Some(Some(self.now - then));
            }
            if instant.is_power_of_two() {
                mark = Some((self.now, here));
            }
            match self.wait()? {
                f64::INFINITY => return Some(None),
                wait => self.pass(wait)?,
            }
        }
        None
    }

    fn running(&self, timer: usize) -> Option<Option<Clocks>> {
        let mut running = None;
        let listed = self.runner.running_clocks(timer, |own| running = Some(own));
        listed.ok().map(|()| running)
    }

    /// Whether a clock is running. A calendar always is.
    fn moves(&self, index: usize) -> Option<bool> {
        let (timer, kind, _) = self.clocks[index];
        Some(kind.is_ok() || self.running(timer)?.is_some())
    }

    fn wait(&self) -> Option<f64> {
        (0..self.clocks.len()).try_fold(f64::INFINITY, |wait, index| match self.moves(index)? {
            true => Some(wait.min(self.clocks[index].2)),
            false => Some(wait),
        })
    }

    fn pass(&mut self, hours: f64) -> Option<()> {
        self.now += hours;
        for index in 0..self.clocks.len() {
            if self.moves(index)? {
                self.clocks[index].2 -= hours;
            }
        }
        Some(())
    }

    fn play_instant(&mut self) -> Option<()> {
        self.settle()?;
        for index in 0..self.clocks.len() {
            let (timer, kind, left) = self.clocks[index];
            if !is_near(left, 0.0, self.now) {
                continue;
            }
            if let Ok((_, period)) = kind {
                self.clocks[index].2 = period;
            }
            if let Some(clocks) = self.running(timer)? {
                self.runner.fire(clocks, &mut Unobserved).ok()?;
                self.firings.push((timer, self.now));
                self.settle()?;
            }
        }
        self.runner.rest();
        Some(())
    }

    /// A clock whose progress the runner has cleared starts anew.
    fn settle(&mut self) -> Option<()> {
        loop {
            self.steps += 1 + self.clocks.len() / 16;
            if self.steps > MOST_STEPS {
                return None;
            }
            if !self.runner.advance(&mut Unobserved).ok()? {
                break;
            }
        }
        for (timer, kind, left) in &mut self.clocks {
            let timer = &self.runner.process.timers[*timer];
            if let (Err(length), Some(progress), Holder::State { guard }) =
                (*kind, timer.progress, &timer.holder)
                && self.runner.state.value(progress) == 0.0
            {
                *left = length;
                let is_possible = self.runner.state.value(*guard);
                self.runner.state.set(progress, is_possible);
            }
        }
        self.runner.commit(|_, _| {});
        Some(())
    }
}

/// A driver that ignores draws and signals, which cannot affect what depends on time alone.
struct Unobserved;

impl Driver for Unobserved {
    fn draw(&mut self, yes: f64, no: f64) -> bool {
        yes > no
    }

    fn begin(&mut self, _: &State, _: Step) {}

    fn occurred(&mut self, _: Signal, _: u32) {}

    fn renew(&mut self, _: usize, tag: Tag) -> Tag {
        tag
    }

    fn ticket(&self, _: usize, _: Tag) -> u32 {
        0
    }

    fn with_ticket(&mut self, _: usize, tag: Tag, _: u32) -> Tag {
        tag
    }
}
