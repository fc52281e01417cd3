//! Crews: which job each member takes, by priority and then by arrival.

use super::{Driver, Fault, Job, Place, Process, Run, Runner, Tag};

impl<'p> Runner<'p> {
    pub(super) fn enqueue(&mut self, job: &Job, tag: Tag, count: u32) {
        self.join_queue(job, job.queued, tag, count);
    }

    #[inline]
    pub(super) fn join_queue(&mut self, job: &Job, place: Place, tag: Tag, count: u32) {
        let process = self.process;
        let goes_first =
            |run: &Run| job_of(process, run).is_some_and(|other| other.priority >= job.priority);
        let ahead = self
            .state
            .line(job.queued.line)
            .iter()
            .rposition(goes_first);
        self.state
            .insert(place, ahead.map_or(0, |last| last + 1), tag, count);
        self.due.insert(process.crews[job.crew].dispatch_action);
    }

    /// Starts or displaces one job, or several that are alike; gives whether there was one.
    pub(super) fn dispatch(
        &mut self,
        crew: usize,
        driver: &mut impl Driver,
    ) -> Result<bool, Fault> {
        let process = self.process;
        let crew = &process.crews[crew];
        let free = crew.size - self.state.value(crew.busy) as u32;
        if free == 0 && !crew.preemptive {
            return Ok(false);
        }
        let Some((index, run, job)) = self.first_ready_job(crew.queue)? else {
            return Ok(false);
        };
        if free == 0 && !self.displace(crew.queue, job.priority) {
            return Ok(false);
        }
        if run.place != job.queued.count {
            self.begin_service(process.failure_at[run.place.index()], driver);
        } else if free == 0 {
            // The freed member starts this job at once, before the job's gate is read again.
            self.serve(index, run, job, 1);
        } else {
            // A gate may read how many jobs are under way, so it is read again after each.
            self.serve(
                index,
                run,
                job,
                if job.gate.is_some() {
                    1
                } else {
                    free.min(run.count)
                },
            );
        }
        if let Some((on_site, visit)) = crew.visits
            && self.state.value(on_site) == 0.0
        {
            self.state.set(on_site, 1.0);
            self.raise(&[visit], 1, driver);
        }
        self.due.insert(crew.dispatch_action);
        Ok(true)
    }

    fn first_ready_job(&self, queue: usize) -> Result<Option<(usize, Run, &'p Job)>, Fault> {
        for (index, run) in self.state.line(queue).iter().enumerate() {
            if let Some(job) = job_of(self.process, run).filter(|job| job.served.count != run.place)
                && job
                    .gate
                    .map_or(Ok(true), |(gate, span)| self.holds(gate, span))?
            {
                return Ok(Some((index, *run, job)));
            }
        }
        Ok(None)
    }

    fn serve(&mut self, index: usize, run: Run, job: &Job, count: u32) {
        if job.served.line == job.queued.line {
            let served = Run {
                place: job.served.count,
                count,
                ..run
            };
            self.state.replace(job.queued.line, index, 0, served);
        } else {
            self.shift(job.queued, index, count, job.served);
        }
    }

    /// Takes the member from the lowest, latest job, if that is below `priority`.
    fn displace(&mut self, queue: usize, priority: f64) -> bool {
        let last_served =
            self.state
                .line(queue)
                .iter()
                .enumerate()
                .rev()
                .find_map(|(index, run)| {
                    let job =
                        job_of(self.process, run).filter(|job| job.served.count == run.place)?;
                    Some((index, *run, job))
                });
        let Some((index, run, job)) = last_served.filter(|found| found.2.priority < priority)
        else {
            return false;
        };
        let queued = Run {
            place: job.queued.count,
            count: 1,
            ..run
        };
        self.state.replace(queue, index, run.count - 1, queued);
        true
    }
}

fn job_of<'p>(process: &'p Process, run: &Run) -> Option<&'p Job> {
    process.job(process.failure_at[run.place.index()])
}
