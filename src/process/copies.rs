//! The life of a copy: it runs or idles, fails, is found, gets its part, and comes back.

use super::{Driver, Fault, Job, Place, Remedy, Run, Runner, Tag};
use crate::model::arithmetic::whole;

impl Runner<'_> {
    /// Fails copies that the caller has already taken out of their unit's line.
    pub(super) fn fail(&mut self, failure: usize, tag: Tag, count: u32, driver: &mut impl Driver) {
        self.raise(&self.process.failures[failure].on_failure, count, driver);
        self.put_out_of_use(failure, tag, count, driver);
    }

    fn put_out_of_use(&mut self, failure: usize, tag: Tag, count: u32, driver: &mut impl Driver) {
        let tag = self.leave(failure, tag, driver);
        match self.process.failures[failure].hidden {
            Some(hidden) => self.state.push(hidden, tag, count),
            None => self.find(failure, tag, count, driver),
        }
    }

    /// Copies have left their unit's line. They do not age while away, so their clocks are set
    /// now to what the repair or the service will make of them.
    #[inline]
    pub(super) fn leave(&mut self, failure: usize, tag: Tag, driver: &mut impl Driver) -> Tag {
        let way = &self.process.failures[failure];
        let unit = &self.process.units[way.unit];
        self.due.insert(unit.actions[0]);
        let tag = way
            .renews
            .iter()
            .fold(tag, |tag, timer| match way.age_kept {
                0.0 => driver.renew(*timer, tag),
                kept => driver.rejuvenate(*timer, tag, kept),
            });
        match unit.services.is_empty() {
            true => tag,
            false => self.withdraw(failure, tag, driver),
        }
    }

    /// Moves the first idle copy to the end of its line, with what is wrong with it at time zero.
    /// Gives whether there was one left.
    pub(super) fn hand_over(
        &mut self,
        unit: usize,
        driver: &mut impl Driver,
    ) -> Result<bool, Fault> {
        let unit = &self.process.units[unit];
        let Some(handover) =
            (unit.handover.as_ref()).filter(|own| self.state.value(own.left) > 0.0)
        else {
            return Ok(false);
        };
        self.state.add(handover.left, -1.0);
        self.due.insert(handover.action);
        self.shift(unit.idle, 0, 1, unit.idle);
        let last = |runner: &Self| runner.state.line(unit.idle.line).len() - 1;
        for &service in &handover.past_due {
            let skipped = self.state.line(unit.idle.line)[last(self)].count - 1;
            self.ask(service, unit.idle, last(self), skipped, driver);
        }
        for &(failure, chance) in &handover.failed {
            if self.draw(chance, driver)? {
                let copy = self.state.take(unit.idle.line, last(self), 1);
                self.put_out_of_use(failure, copy.tag, 1, driver);
                break;
            }
        }
        Ok(true)
    }

    pub(super) fn shock(&mut self, failure: usize, driver: &mut impl Driver) {
        let unit = &self.process.units[self.process.failures[failure].unit];
        self.fail_all(failure, unit.running, driver);
        self.fail_all(failure, unit.idle, driver);
    }

    fn fail_all(&mut self, failure: usize, place: Place, driver: &mut impl Driver) {
        while self.state.count(place) > 0 {
            let copies = self.state.take(place.line, 0, u32::MAX);
            self.fail(failure, copies.tag, copies.count, driver);
        }
    }

    pub(super) fn test(&mut self, failure: usize, driver: &mut impl Driver) {
        let way = &self.process.failures[failure];
        self.raise(&way.on_test, 1, driver);
        while let Some(hidden) = way.hidden.filter(|hidden| self.state.count(*hidden) > 0) {
            let copies = self.state.take(hidden.line, 0, u32::MAX);
            self.find(failure, copies.tag, copies.count, driver);
        }
    }

    /// The failure becomes known: parts are ordered and taken, and the jobs are delayed or queue.
    fn find(&mut self, failure: usize, tag: Tag, count: u32, driver: &mut impl Driver) {
        let process = self.process;
        let job = match &process.failures[failure].remedy {
            Remedy::None { lost } => return self.state.push(*lost, tag, count),
            Remedy::Repair(job) => job,
        };
        let mut supplied = count;
        if let Some((store, waiting)) = job.part {
            let store = &process.stores[store];
            self.raise(&store.on_order, count, driver);
            if let Some(orders) = store.orders {
                self.state.push(orders, 0, count);
            }
            supplied = count.min(self.state.value(store.on_hand) as u32);
            self.state.add(store.on_hand, -f64::from(supplied));
            if supplied < count {
                let delayed = job.delay.and_then(|delay| delay.without_part);
                self.state
                    .push(delayed.unwrap_or(waiting), tag, count - supplied);
            }
        }
        match job.delay {
            _ if supplied == 0 => {}
            Some(delay) => self.state.push(delay.place, tag, supplied),
            None => self.enqueue(job, tag, supplied),
        }
    }

    /// The delay of one copy in this run is over. If its part has not come, it keeps its turn.
    pub(super) fn arrive(
        &mut self,
        job: &Job,
        timer: usize,
        (place, index): (Place, usize),
        driver: &mut impl Driver,
    ) {
        let tag = driver.renew(timer, self.state.line(place.line)[index].tag);
        match job.part {
            Some((_, waiting)) if waiting.line == place.line => {
                let skipped = self.place_in_run(timer, place, index, driver);
                let (place, count) = (waiting.count, 1);
                (self.state).replace(waiting.line, index, skipped, Run { place, tag, count });
            }
            _ => {
                self.state.take(place.line, index, 1);
                self.enqueue(job, tag, 1);
            }
        }
    }

    pub(super) fn deliver(&mut self, store: usize) {
        let process = self.process;
        let store = &process.stores[store];
        if self.state.line(store.waiting).is_empty() {
            return self.state.add(store.on_hand, 1.0);
        }
        let copy = self.state.take(store.waiting, 0, 1);
        let Some(job) = process.job(process.failure_at[copy.place.index()]) else {
            return;
        };
        match job.delay {
            Some(delay) if delay.places().any(|own| own.count == copy.place) => {
                self.state.push(delay.place, copy.tag, 1)
            }
            _ => self.enqueue(job, copy.tag, 1),
        }
    }

    /// A repaired copy waits at the head of the idle line to see whether there is room to run.
    pub(super) fn return_to_unit(&mut self, failure: usize, tag: Tag, driver: &mut impl Driver) {
        let process = self.process;
        let way = &process.failures[failure];
        let unit = &process.units[way.unit];
        self.raise(&way.on_repair, 1, driver);
        let tag = self.ask_again(way.unit, tag, driver);
        self.state.insert(unit.idle, 0, tag, 1);
        self.state.set(unit.just_repaired, 1.0);
        unit.actions
            .iter()
            .for_each(|action| self.due.insert(*action));
        if let Some(job) = process.job(failure) {
            self.due.insert(process.crews[job.crew].dispatch_action);
        }
    }

    pub(super) fn park(&mut self, unit: usize) {
        let unit = &self.process.units[unit];
        if self.state.value(unit.just_repaired) == 1.0 {
            self.state.set(unit.just_repaired, 0.0);
            self.shift(unit.idle, 0, 1, unit.idle);
        }
    }

    /// Makes one move toward the right number of running copies; gives whether one was needed.
    pub(super) fn balance(
        &mut self,
        index: usize,
        driver: &mut impl Driver,
    ) -> Result<bool, Fault> {
        let process = self.process;
        let unit = &process.units[index];
        let value = self.state.value(unit.most_running);
        let most = whole(value).filter(|most| *most >= 0.0);
        let most = most.ok_or(Fault::BadRunning { unit: index, value })? as u32;
        let running = self.state.count(unit.running);
        let starting = process
            .starting
            .is_some_and(|flag| self.state.value(flag) == 1.0);
        if running > most {
            let last = self.state.line(unit.running.line).len() - 1;
            self.shift(unit.running, last, running - most, unit.idle);
        } else if running == most || self.state.count(unit.idle) == 0 {
            return Ok(false);
        } else if self.state.value(unit.just_repaired) == 1.0 {
            self.state.set(unit.just_repaired, 0.0);
            self.shift(unit.idle, 0, 1, unit.running);
        } else if starting || unit.on_demand.is_empty() {
            self.shift(unit.idle, 0, most - running, unit.running);
        } else {
            self.call(index, driver)?;
        }
        self.due.insert(unit.actions[0]);
        Ok(true)
    }

    /// The copy idle longest is called to run, and may fail to.
    fn call(&mut self, unit: usize, driver: &mut impl Driver) -> Result<(), Fault> {
        let unit = &self.process.units[unit];
        if let Some(common) = &unit.common_demand
            && self.state.value(common.drawn) == 0.0
        {
            self.state.set(common.drawn, 1.0);
            for &(failure, chance) in &common.chances {
                driver.called(failure);
                if self.draw(chance, driver)? {
                    self.fail_all(failure, unit.idle, driver);
                    return Ok(());
                }
            }
        }
        for &(failure, chance) in &unit.on_demand {
            driver.called(failure);
            if self.draw(chance, driver)? {
                let copy = self.state.take(unit.idle.line, 0, 1);
                self.fail(failure, copy.tag, 1, driver);
                return Ok(());
            }
        }
        self.shift(unit.idle, 0, 1, unit.running);
        Ok(())
    }

    /// Moves at most `most` tokens of one run to the end of another place.
    pub(super) fn shift(&mut self, from: Place, index: usize, most: u32, to: Place) {
        let tokens = self.state.take(from.line, index, most);
        self.state.push(to, tokens.tag, tokens.count);
    }
}
