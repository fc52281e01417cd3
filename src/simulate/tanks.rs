//! The levels of tanks. Between two instants each moves in a straight line, so the time at which
//! it comes to an end is known, and so is what it earns.

use super::driver::ClockDriver;
use super::model::SimulationModel;
use super::path::Path;
use crate::graph::SAME_INSTANT;
use crate::model::Operator;
use crate::numeric::DoubleDouble;
use crate::process::{End, Fault, Formula, Gate, Node, State, Tank};

#[derive(Clone, Copy, Debug)]
pub struct Level {
    value: f64,
    /// Zero while an end holds it.
    speed: f64,
    /// The time of `value`, as the schedule counts it.
    since: DoubleDouble,
}

impl Level {
    pub fn new(tank: &Tank) -> Level {
        Level {
            value: tank.start,
            speed: 0.0,
            since: DoubleDouble::ZERO,
        }
    }

    pub fn rebase(&mut self, shift: f64) {
        self.since += DoubleDouble::new(-shift);
    }
}

impl SimulationModel {
    /// For each tank whose level a formula reads, the node of its factor there. `nodes` are the
    /// formula's gates in the process.
    pub(super) fn factors_of_levels(
        &mut self,
        formula: &Formula,
        nodes: &[Node],
    ) -> Vec<(usize, Node)> {
        let mut factors = Vec::new();
        for variable in formula.variables() {
            // Tanks are in the order of their timers, which need not be that of their variables.
            let Some(tank) = self.tanks.iter().position(|own| own.1.level == variable) else {
                continue;
            };
            let [zero, one] = [0.0, 1.0].map(|value| self.add(Gate::constant(value)));
            let mut slopes: Vec<Node> = Vec::new();
            for gate in &formula.gates {
                let (slope, value) = (|at: Node| slopes[at.index()], |at: Node| nodes[at.index()]);
                slopes.push(match *gate {
                    Gate::Variable(own) if own == variable => one,
                    _ if gate.operands().all(|operand| slope(operand) == zero) => zero,
                    Gate::Operator(Operator::Add | Operator::Subtract, a, b)
                        if slope(b) == zero =>
                    {
                        slope(a)
                    }
                    Gate::Operator(Operator::Add, a, b) if slope(a) == zero => slope(b),
                    Gate::Operator(sum @ (Operator::Add | Operator::Subtract), a, b) => {
                        self.add(Gate::Operator(sum, slope(a), slope(b)))
                    }
                    Gate::Operator(product, a, b) if slope(b) == zero => {
                        self.add(Gate::Operator(product, slope(a), value(b)))
                    }
                    Gate::Operator(Operator::Multiply, a, b) if slope(a) == zero => {
                        self.add(Gate::Operator(Operator::Multiply, value(a), slope(b)))
                    }
                    Gate::Select(condition, yes, no) => {
                        self.add(Gate::Select(value(condition), slope(yes), slope(no)))
                    }
                    // The checker lets no other use through. One would be refused as undefined.
                    _ => self.add(Gate::constant(f64::NAN)),
                });
            }
            factors.push((tank, slopes[formula.result.index()]));
        }
        factors
    }
}

impl ClockDriver<'_> {
    /// The level of a tank after `wait`, if nothing happens until then.
    #[inline]
    pub fn level(&self, tank: usize, wait: f64) -> f64 {
        let (level, now) = (&self.levels[tank], self.schedule.now);
        let elapsed = (now.high - level.since.high) + (now.low - level.since.low) + wait;
        (level.value + level.speed * elapsed).clamp(0.0, self.model.tanks[tank].1.size)
    }

    /// What levels add to the amount of a part after `wait`.
    #[inline]
    pub fn added_by_levels(&self, state: &State, part: usize, wait: f64) -> f64 {
        let factors = self.model.level_factors[part].iter();
        factors.fold(0.0, |sum, (tank, factor)| {
            sum + state.value(*factor) * self.level(*tank, wait)
        })
    }

    /// Whether the levels are the given ones, but for rounding.
    pub fn has_levels(&self, levels: &[f64]) -> bool {
        levels.iter().enumerate().all(|(tank, other)| {
            let (own, speed) = (self.level(tank, 0.0), self.levels[tank].speed);
            (own - other).abs() <= (SAME_INSTANT * own).max(self.slack() * speed.abs())
        })
    }
}

impl Path<'_> {
    /// Brings a level up to now, and sets the time at which it will come to an end.
    pub(super) fn update_tank(&mut self, index: usize) -> Result<(), Fault> {
        let (bottom, tank) = &self.driver.model.tanks[index];
        let flow = self.value(tank.flow);
        if !flow.is_finite() {
            return Err(Fault::UndefinedGuard { timer: *bottom });
        }
        let is_at = tank.is_at.map(|node| self.value(node) == 1.0);
        let value = match is_at {
            [true, _] => 0.0,
            [_, true] => tank.size,
            _ => self.driver.level(index, 0.0),
        };
        let (end, way) = match flow > 0.0 {
            true => (End::Top as usize, tank.size - value),
            false => (End::Bottom as usize, value),
        };
        let speed = if is_at[end] { 0.0 } else { flow };
        let schedule = &mut self.driver.schedule;
        let since = schedule.now;
        self.driver.levels[index] = Level {
            value,
            speed,
            since,
        };
        // A level that is due at an end has arrived, whatever the flow has come to meanwhile.
        if schedule.is_ready(*bottom) || schedule.is_ready(bottom + 1) {
            return Ok(());
        }
        schedule.unwind(bottom + 1 - end);
        match speed {
            0.0 => schedule.unwind(bottom + end),
            _ => {
                let wait = DoubleDouble::new((way / speed.abs()).min(1e300));
                schedule.set_due(bottom + end, 1.0, since + wait);
            }
        }
        Ok(())
    }

    /// The amount of an hourly part after `wait`. Halfway through a sojourn, it is its mean.
    #[inline]
    pub fn amount(&self, part: usize, node: Node, wait: f64) -> f64 {
        match self.driver.levels.is_empty() {
            true => self.value(node),
            false => self.value(node) + self.driver.added_by_levels(&self.runner.state, part, wait),
        }
    }

    /// How far each level is from its start. This grows on average both while a level drifts and
    /// while it only spreads.
    pub fn strayed(&self) -> impl Iterator<Item = f64> + '_ {
        let tanks = self.driver.model.tanks.iter().enumerate();
        tanks.map(|(index, (_, tank))| match tank.size {
            0.0 => 0.0,
            size => (self.driver.level(index, 0.0) - tank.start).abs() / size,
        })
    }
}
