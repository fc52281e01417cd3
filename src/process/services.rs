//! Planned service. A copy works on while its job waits, so the crew's queue holds a request in its
//! stead, and the copy holds a *ticket*: which of that service's requests is its own, counted from 1.
//! A copy that is away holds the ticket 1 for each service that it is still owed.

use super::{Driver, Job, Law, Place, Process, Request, Run, Runner, Tag};

impl<'p> Runner<'p> {
    /// The service falls due for one copy of a run, or without a run, for all healthy copies.
    pub(super) fn fall_due(
        &mut self,
        service: usize,
        run: Option<(Place, usize)>,
        driver: &mut impl Driver,
    ) {
        let Some((_, request)) = request_of(self.process, service) else {
            return;
        };
        if let Some((place, index)) = run {
            let skipped = self.place_in_run(request.timer, place, index, driver);
            return self.ask(service, place, index, skipped, driver);
        }
        let unit = &self.process.units[self.process.failures[service].unit];
        for place in [unit.running, unit.idle] {
            // Each ticket differs from its neighbours, so the copy that gets it leaves its run.
            let mut index = 0;
            while index < self.state.line(place.line).len() {
                self.ask(service, place, index, 0, driver);
                index += 1;
            }
        }
    }

    /// How many tokens of a run stand before the one whose clock has run out.
    pub(super) fn place_in_run(
        &self,
        timer: usize,
        place: Place,
        index: usize,
        driver: &mut impl Driver,
    ) -> u32 {
        let count = self.state.line(place.line)[index].count;
        let is_random = match self.process.timers[timer].law {
            Law::Rate(_) => true,
            Law::General(law) => law.calendar().is_none() && law.fixed_time().is_none(),
            Law::Immediate | Law::Level(..) => false,
        };
        match count > 1 && is_random && self.process.lines[place.line].ordered {
            true => driver.pick(count),
            false => 0,
        }
    }

    /// Queues a request for a copy, unless it has one.
    pub(super) fn ask(
        &mut self,
        service: usize,
        place: Place,
        index: usize,
        skipped: u32,
        driver: &mut impl Driver,
    ) {
        let run = self.state.line(place.line)[index];
        let Some((_, request)) = request_of(self.process, service)
            .filter(|(_, request)| driver.ticket(request.timer, run.tag) == 0)
        else {
            return;
        };
        let tag = driver.renew(request.timer, run.tag);
        let tag = self.queue_request(service, tag, driver);
        (self.state).replace(
            place.line,
            index,
            skipped,
            Run {
                tag,
                count: 1,
                ..run
            },
        );
    }

    fn queue_request(&mut self, service: usize, tag: Tag, driver: &mut impl Driver) -> Tag {
        let Some((job, request)) = request_of(self.process, service) else {
            return tag;
        };
        self.join_queue(job, request.place, 0, 1);
        driver.with_ticket(request.timer, tag, self.state.count(request.place))
    }

    /// A copy that comes back asks again for the services that it is owed.
    pub(super) fn ask_again(&mut self, unit: usize, mut tag: Tag, driver: &mut impl Driver) -> Tag {
        for &service in &self.process.units[unit].services {
            if request_of(self.process, service)
                .is_some_and(|(_, request)| driver.ticket(request.timer, tag) > 0)
            {
                tag = self.queue_request(service, tag, driver);
            }
        }
        tag
    }

    /// Takes the requests of a copy that leaves in this way out of their queues, but for that of
    /// the service which it leaves for.
    pub(super) fn withdraw(&mut self, way: usize, mut tag: Tag, driver: &mut impl Driver) -> Tag {
        let process = self.process;
        let (unit, makes_new) = (process.failures[way].unit, process.failures[way].makes_new);
        for &service in process.units[unit].services.iter().filter(|s| **s != way) {
            let Some((_, request)) = request_of(process, service) else {
                continue;
            };
            let ticket = driver.ticket(request.timer, tag);
            if let Some(index) = self.find_request(request, ticket) {
                self.state.take(request.place.line, index, 1);
                self.move_up(unit, request, ticket, driver);
            }
            if makes_new {
                tag = driver.renew(request.timer, tag);
            }
            tag = driver.with_ticket(request.timer, tag, u32::from(ticket > 0 && !makes_new));
        }
        tag
    }

    /// A member takes the first request for a service, and its copy stops.
    pub(super) fn begin_service(&mut self, service: usize, driver: &mut impl Driver) {
        let process = self.process;
        let Some((job, request)) = request_of(process, service) else {
            return;
        };
        let owner = process.failures[service].unit;
        let unit = &process.units[owner];
        // A copy that has just come back has had its chance to run.
        self.park(owner);
        let holder = [unit.running, unit.idle].into_iter().find_map(|place| {
            let mut runs = self.state.line(place.line).iter();
            let index = runs.position(|run| driver.ticket(request.timer, run.tag) == 1)?;
            Some((place.line, index))
        });
        let (line, index) = holder.expect("a healthy copy holds the ticket of each request");
        let tag = self.state.take(line, index, 1).tag;
        self.raise(&process.failures[service].on_failure, 1, driver);
        let tag = self.leave(service, tag, driver);
        let tag = driver.with_ticket(request.timer, tag, 0);
        self.move_up(owner, request, 1, driver);
        let Some(index) = self.find_request(request, 1) else {
            return;
        };
        if job.served.line == request.place.line {
            let (place, count) = (job.served.count, 1);
            (self.state).replace(job.served.line, index, 0, Run { place, tag, count });
        } else {
            self.state.take(request.place.line, index, 1);
            self.state.push(job.served, tag, 1);
        }
    }

    /// The index in the queue of the run that holds the request with this ticket.
    fn find_request(&self, request: Request, ticket: u32) -> Option<usize> {
        let mut ahead = ticket.checked_sub(1)?;
        self.state.line(request.place.line).iter().position(|run| {
            let here = u32::from(run.place == request.place.count) * run.count;
            let further = ahead.checked_sub(here);
            ahead = further.unwrap_or(0);
            further.is_none()
        })
    }

    /// The request with the ticket `gone` has left the queue.
    fn move_up(&mut self, unit: usize, request: Request, gone: u32, driver: &mut impl Driver) {
        let unit = &self.process.units[unit];
        for place in [unit.running, unit.idle] {
            for run in self.state.line_mut(place.line) {
                let ticket = driver.ticket(request.timer, run.tag);
                if ticket > gone {
                    run.tag = driver.with_ticket(request.timer, run.tag, ticket - 1);
                }
            }
        }
    }
}

fn request_of(process: &Process, service: usize) -> Option<(&Job, Request)> {
    let job = process.job(service)?;
    Some((job, job.request?))
}
