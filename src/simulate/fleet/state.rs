//! The state of a fleet: its copies as they run, idle, queue and are repaired.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use super::counters::Counters;
use super::draws::Draws;
use super::model::{FleetModel, Plain, Repair, WayBack};
use super::tournament::Tournament;
use crate::process::{Process, Signal};

/// A life that has not been drawn yet.
const NEW: f64 = f64::NAN;

#[derive(Clone, Copy, PartialEq)]
enum Condition {
    Running,
    Idle,
    Failed,
}

#[derive(Clone, Copy)]
struct Item {
    unit: u32,
    /// The mode that it has failed in, or that it will unless its pace changes.
    mode: u32,
    /// Where the lives of its modes begin.
    lives: u32,
    condition: Condition,
    /// Whether it is the only copy of its unit.
    is_alone: bool,
    /// The time up to which its lives have been used up.
    since: f64,
    plain: Option<Plain>,
}

#[derive(Clone, Default)]
struct Crew {
    busy: u32,
    size: u32,
    visit: Option<Signal>,
    queue: VecDeque<(usize, f64)>,
}

pub struct FleetState<'a> {
    fleet_model: &'a FleetModel,
    pub counters: Counters<'a>,
    /// By copy, when it next fails or comes back.
    pub due: Tournament,
    /// The signals of the latest step.
    pub raised: Vec<Signal>,
    items: Vec<Item>,
    /// For each mode of each copy, the running time that is left until it fails.
    lives: Vec<f64>,
    /// By copy, the duration that its next plain step will draw, or else `NEW`. With this at hand,
    /// the next event is known sooner. Only a copy that has its timers to itself can know it.
    coming: Vec<f64>,
    /// By unit.
    running: Vec<u32>,
    idle: Vec<VecDeque<usize>>,
    crews: Vec<Crew>,
    /// By timer.
    draws: Vec<Draws>,
}

impl<'a> FleetState<'a> {
    pub fn new(process: &Process, fleet_model: &'a FleetModel) -> Self {
        let (mut items, mut lives) = (Vec::new(), 0);
        for (index, unit) in fleet_model.units.iter().enumerate() {
            for _ in 0..unit.copies {
                items.push(Item {
                    unit: index as u32,
                    mode: 0,
                    lives: lives as u32,
                    condition: Condition::Idle,
                    is_alone: unit.copies == 1,
                    since: 0.0,
                    plain: fleet_model.plain(index),
                });
                lives += unit.modes.len();
            }
        }
        let crews = std::iter::zip(&process.crews, &fleet_model.visits).map(|(crew, visit)| Crew {
            size: crew.size,
            visit: *visit,
            ..Crew::default()
        });
        FleetState {
            fleet_model,
            counters: Counters::new(&fleet_model.wiring),
            running: vec![0; fleet_model.units.len()],
            due: Tournament::new(items.len()),
            raised: Vec::new(),
            coming: vec![NEW; items.len()],
            items,
            lives: vec![NEW; lives],
            idle: vec![VecDeque::new(); fleet_model.units.len()],
            crews: crews.collect(),
            draws: vec![Draws::among(process.timers.len()); process.timers.len()],
        }
    }

    /// Starts all copies as new. In `empty` no place holds a copy.
    pub fn start(&mut self, seed: u64, streams: &crate::simulate::StreamNumbers, empty: &Counters) {
        self.counters.copy_from(empty);
        self.running.fill(0);
        for (timer, draws) in self.draws.iter_mut().enumerate() {
            draws.start(seed, streams.of(timer));
        }
        self.lives.fill(NEW);
        self.coming.fill(NEW);
        self.idle.iter_mut().for_each(VecDeque::clear);
        for crew in &mut self.crews {
            crew.busy = 0;
            crew.queue.clear();
        }
        (0..self.items.len()).for_each(|copy| self.admit(copy, 0.0));
    }

    /// The clock of a copy runs out. Gives its timer.
    #[inline(always)]
    pub fn step(&mut self, copy: usize, now: f64) -> usize {
        match self.plain_step(copy, now) {
            Some(timer) => timer,
            None => self.any_step(copy, now),
        }
    }

    /// A failure or a repair that touches no other copy. Which of the two it is cannot be foreseen,
    /// so both take the same instructions.
    #[inline(always)]
    fn plain_step(&mut self, copy: usize, now: f64) -> Option<usize> {
        let item = &mut self.items[copy];
        let plain = item.plain.as_ref()?;
        let (crew, fails) = (
            &mut self.crews[plain.crew as usize],
            item.condition != Condition::Failed,
        );
        if crew.busy as usize + crew.queue.len() + usize::from(fails) > crew.size as usize {
            return None;
        }
        let timer = plain.timers[usize::from(fails)] as usize;
        let timings = &self.fleet_model.timings;
        let length = match self.coming[copy] {
            unknown if unknown.is_nan() => self.draws[timer].peek(|| &timings[timer]),
            known => known,
        };
        self.due.set(copy, now + length);
        self.draws[timer].pass();
        let fired = plain.timers[usize::from(!fails)] as usize;
        if item.is_alone {
            self.coming[copy] = self.draws[fired].peek(|| &timings[fired]);
        }
        let change = 2 * i32::from(fails) - 1;
        item.condition = select_unpredictable(fails, Condition::Failed, Condition::Running);
        self.lives[item.lives as usize] = NEW;
        crew.busy = crew.busy.wrapping_add_signed(change);
        let running = &mut self.running[item.unit as usize];
        *running = running.wrapping_add_signed(-change);
        self.counters.add_to(plain.running, i64::from(-change));
        self.counters.add_to(plain.served, i64::from(change));
        Some(fired)
    }

    #[inline(never)]
    fn any_step(&mut self, copy: usize, now: f64) -> usize {
        self.coming[copy] = NEW;
        let item = self.items[copy];
        let mode = &self.fleet_model.modes[item.mode as usize];
        match (item.condition, &mode.way_back) {
            (Condition::Failed, WayBack::Repair(repair)) => {
                self.raise(&mode.on_repair);
                self.finish(repair, now);
                self.admit(copy, now);
                repair.timing.timer
            }
            _ => {
                self.raise(&mode.on_failure);
                self.fail(copy, now);
                mode.failure.timer
            }
        }
    }

    pub fn healthy(&self, unit: usize) -> f64 {
        f64::from(self.running[unit]) + self.idle[unit].len() as f64
    }

    /// Counts times from `now`.
    pub fn rebase(&mut self, now: f64) {
        self.due.change_all(|due| due - now);
        self.items.iter_mut().for_each(|item| item.since -= now);
    }

    #[inline(always)]
    fn raise(&mut self, signals: &[Signal]) {
        for signal in signals {
            self.raised.push(*signal);
        }
    }

    /// A healthy copy runs if there is room, and idles otherwise.
    #[inline(always)]
    fn admit(&mut self, copy: usize, now: f64) {
        let index = self.items[copy].unit as usize;
        let unit = &self.fleet_model.units[index];
        if self.running[index] < unit.most_running {
            self.running[index] += 1;
            self.counters.add(unit.running, 1);
            self.wind(copy, Condition::Running, now);
        } else {
            self.counters.add(unit.idle, 1);
            self.idle[index].push_back(copy);
            self.wind(copy, Condition::Idle, now);
        }
    }

    #[inline(always)]
    fn fail(&mut self, copy: usize, now: f64) {
        let item = self.items[copy];
        let unit = &self.fleet_model.units[item.unit as usize];
        let mode = &self.fleet_model.modes[item.mode as usize];
        if mode.renews_all {
            for life in &mut self.lives[item.lives as usize..][..unit.modes.len()] {
                *life = NEW;
            }
        } else {
            self.wear(copy, now);
            self.lives[(item.lives + item.mode) as usize - unit.modes.start] = NEW;
        }
        self.items[copy].condition = Condition::Failed;
        let idle = &mut self.idle[item.unit as usize];
        if item.condition == Condition::Idle {
            idle.retain(|other| *other != copy);
            self.counters.add(unit.idle, -1);
        } else if let Some(spare) = idle.pop_front() {
            self.counters.add(unit.idle, -1);
            self.wear(spare, now);
            self.wind(spare, Condition::Running, now);
        } else {
            self.running[item.unit as usize] -= 1;
            self.counters.add(unit.running, -1);
        }
        match &mode.way_back {
            WayBack::Repair(repair) => self.request(copy, repair, now),
            WayBack::None { lost } => {
                self.counters.add(*lost, 1);
                self.due.set(copy, f64::INFINITY);
            }
        }
    }

    #[inline(always)]
    fn request(&mut self, copy: usize, repair: &Repair, now: f64) {
        let crew = &mut self.crews[repair.crew];
        if crew.busy < crew.size {
            if let (0, Some(visit)) = (crew.busy, crew.visit) {
                self.raised.push(visit);
            }
            crew.busy += 1;
            return self.serve(copy, repair, now);
        }
        let ahead = (crew.queue.iter()).rposition(|job| job.1 >= repair.priority);
        (crew.queue).insert(ahead.map_or(0, |last| last + 1), (copy, repair.priority));
        self.counters.add(repair.queued, 1);
        self.due.set(copy, f64::INFINITY);
    }

    #[inline(always)]
    fn serve(&mut self, copy: usize, repair: &Repair, now: f64) {
        self.counters.add(repair.served, 1);
        let length = self.draws[repair.timing.timer].next(|| &repair.timing);
        self.due.set(copy, now + length);
    }

    /// The member goes on to the next job, or home.
    #[inline(always)]
    fn finish(&mut self, repair: &Repair, now: f64) {
        self.counters.add(repair.served, -1);
        let crew = &mut self.crews[repair.crew];
        let Some((next, _)) = crew.queue.pop_front() else {
            crew.busy -= 1;
            return;
        };
        if let WayBack::Repair(repair) =
            &self.fleet_model.modes[self.items[next].mode as usize].way_back
        {
            self.counters.add(repair.queued, -1);
            self.serve(next, repair, now);
        }
    }

    /// Takes from the lives of a healthy copy what it has used since it was last wound.
    fn wear(&mut self, copy: usize, now: f64) {
        let item = self.items[copy];
        let modes =
            &self.fleet_model.modes[self.fleet_model.units[item.unit as usize].modes.clone()];
        for (life, mode) in self.lives[item.lives as usize..].iter_mut().zip(modes) {
            let pace = match item.condition {
                Condition::Running => 1.0,
                _ => mode.idle_pace,
            };
            *life -= pace * (now - item.since);
            // Not `max`, which would make a number of a life that is still to be drawn.
            if *life < 0.0 {
                *life = 0.0;
            }
        }
    }

    /// Lets the modes of a healthy copy race from now on.
    #[inline(always)]
    fn wind(&mut self, copy: usize, condition: Condition, now: f64) {
        let item = &mut self.items[copy];
        (item.condition, item.since) = (condition, now);
        let mut shortest = f64::INFINITY;
        let modes = self.fleet_model.units[item.unit as usize].modes.clone();
        for (life, index) in self.lives[item.lives as usize..].iter_mut().zip(modes) {
            let mode = &self.fleet_model.modes[index];
            if condition == Condition::Idle && mode.idle_pace == 0.0 {
                continue;
            }
            if life.is_nan() {
                *life = self.draws[mode.failure.timer].next(|| &mode.failure);
            }
            let wait = match condition {
                Condition::Running => *life,
                _ => *life / mode.idle_pace,
            };
            if wait < shortest {
                (shortest, item.mode) = (wait, index as u32);
            }
        }
        self.due.set(copy, now + shortest);
    }
}
