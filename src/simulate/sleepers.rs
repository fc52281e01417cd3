//! Shifts that do nothing but pause the clocks of tokens. While there is no such token, as between
//! repairs, their turns are not played. They are worked out from the time when one comes.

use hashbrown::HashSet;

use super::model::{ClockKind, SimulationModel};
use super::path::Path;
use crate::process::{Change, Gate, Holder, Node, Runner};

/// A `during` with a period.
pub struct Sleeper {
    position: Node,
    period: f64,
    /// Its two timers, each with the position that it turns to.
    turns: [(usize, f64); 2],
}

impl SimulationModel {
    /// The sleepers, and by node whether it reads one.
    pub(super) fn find_sleepers(&self) -> (Vec<Sleeper>, Vec<bool>) {
        let process = &self.process;
        let mut follows = vec![false; process.gates.len()];
        let turn_timers = Vec::from_iter(process.turn_timers());
        if turn_timers.is_empty() {
            return (Vec::new(), follows);
        }
        let mut needed: HashSet<Node> = Runner::nodes_read(process).into_iter().collect();
        needed.extend(self.read_beside_timers());
        for (index, timer) in process.timers.iter().enumerate() {
            // The pause comes first.
            let is_of_tokens = matches!(timer.holder, Holder::Tokens(_));
            needed.extend(self.nodes_of(index).iter().skip(usize::from(is_of_tokens)));
        }
        let is_needed = Gate::read_by(&process.gates, needed);
        let turn_of = |timer: usize| match (process.turn(timer)?, self.kinds[timer]) {
            (turn, ClockKind::Calendar { period, .. }) => match turn.change {
                Change::To(next) => Some((turn.position, period, (timer, f64::from(next)))),
                _ => None,
            },
            _ => None,
        };
        let turns = Vec::from_iter(turn_timers.into_iter().filter_map(turn_of));
        let sleepers = turns
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(|own| match *own {
                [(position, period, first), (.., second)] if !is_needed[position.index()] => {
                    let turns = [first, second];
                    Some(Sleeper {
                        position,
                        period,
                        turns,
                    })
                }
                _ => None,
            });
        let sleepers: Vec<Sleeper> = sleepers.collect();
        (sleepers.iter()).for_each(|own| follows[own.position.index()] = true);
        for (index, gate) in process.gates.iter().enumerate() {
            follows[index] |= gate.operands().any(|node| follows[node.index()]);
        }
        (sleepers, follows)
    }
}

impl Path<'_> {
    /// After a turn.
    #[inline]
    pub(super) fn let_shifts_sleep(&mut self) {
        if self.pauses.sleepless > 0 || self.pauses.are_asleep {
            return;
        }
        for sleeper in &self.driver.model.sleepers {
            (sleeper.turns.iter()).for_each(|turn| self.driver.schedule.unwind(turn.0));
            self.pauses.are_asleep = true;
        }
    }

    /// A turn that falls on this instant has been made, since turns come first.
    pub(super) fn wake_shifts(&mut self) {
        self.pauses.are_asleep = false;
        let slack = self.driver.slack().max(f64::MIN_POSITIVE);
        for sleeper in &self.driver.model.sleepers {
            let [first, second] = sleeper.turns.map(|(timer, position)| {
                let due = self.driver.occasion(timer, sleeper.period, slack);
                self.driver.schedule.set_due(timer, 1.0, due);
                (due, position)
            });
            // The turn that comes later is the one that came last.
            let position = if first.0 > second.0 {
                first.1
            } else {
                second.1
            };
            self.runner.state.set(sleeper.position, position);
        }
        self.take_changes();
    }
}

#[cfg(test)]
mod tests {
    use crate::budget::Budget;
    use crate::lower::{Observer, lower};
    use crate::model::{Constants, Settings};
    use crate::process::{Question, Stretch};
    use crate::simulate::accumulator::Setting;
    use crate::simulate::experiment::Experiment;
    use crate::simulate::model::SimulationModel;
    use crate::simulate::path::Path;
    use crate::simulate::replicator::Replicator;

    /// The uptime in each of some runs, their steps, and the conditions that are shared pauses.
    fn runs(text: &str) -> (Vec<f64>, u64, usize) {
        let (checked, _) = crate::check::compile(text);
        let constants = &Constants::new(&checked, Settings::default());
        let lowered = &lower(constants).unwrap();
        let up = Observer { lowered, constants }.hourly(checked.up).unwrap();
        let question = Question::Total(vec![up], Stretch::until(3000.0));
        let model = SimulationModel::new(&lowered.process, &question);
        let setting = Setting {
            model: &model,
            outline: None,
            budget: &Budget::default(),
        };
        let (experiment, new) = (Experiment::of(&question, 1_000_000), Path::new(&model));
        let mut replicator = Replicator::new(setting, &experiment, &new);
        let uptimes = (0..4).map(|seed| replicator.replicate(seed).unwrap()[0]);
        (uptimes.collect(), replicator.steps(), model.pauses.len())
    }

    #[test]
    fn shifts_that_sleep_and_share_their_pauses_change_no_run() {
        let shifts = [
            "during(every: 1 day, from: 6 h, to: 18 h)",
            "during(every: 1 day, from: 22 h, to: 6 h)",
            "during(every: 1 day, from: 0 h, to: 8 h) and during(every: 1 week, from: 1 day, to: 1 week)",
        ];
        // With fixed times, failures and the ends of repairs fall on turns.
        let units = [
            "failure: weibull(shape: 2, scale: 2000 h); repair: lognormal(mean: 5 h, sd: 3 h)",
            "failure: fixed(i * 294 h); repair: fixed(6 h)",
            "failure: 1 / 2000 h; repair: 1 / 5 h",
        ];
        for (shift, unit) in shifts
            .iter()
            .flat_map(|shift| units.map(|unit| (shift, unit)))
        {
            let plant = |pause: &str, guard: &str| {
                runs(&format!(
                    "let shift = {shift}\ncrew fitters {{ size: 2 }}\nvar on[i in 1 to 9]: bool = true
                    unit u[i in 1 to 9] {{ {unit} while {pause}; crew: fitters }}
                    event look {{ when: {guard}; after: 1e-30 / h }}"
                ))
            };
            let (quick, plain) = (plant("shift", "true"), plant("shift and on[i]", "shift"));
            assert!(
                (quick.2, plain.2) == (1, 0) && quick.1 < plain.1,
                "{quick:?} {plain:?}"
            );
            for (found, right) in std::iter::zip(quick.0, plain.0) {
                assert!(
                    right < 3000.0 && (found - right).abs() < 1e-8,
                    "{shift}, {unit}"
                );
            }
        }
    }
}
