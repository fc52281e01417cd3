//! A failure or a repair with what crews and spare copies do about it, as changes of bits.

use std::ops::Range;

use super::{is_unheard, shift};
use crate::graph::bytes::{read_line, write_line};
use crate::graph::packing::Field;
use crate::graph::vanishing::Resolver;
use crate::process::{Action, Node, Process, Remedy, Run, Signal};

pub struct Crews {
    /// `None` where a change may set off more within the instant.
    units: Vec<Option<Unit>>,
    crews: Vec<Option<Crew>>,
    /// By failure.
    destinations: Vec<Option<Destination>>,
    /// The lines in the tail of the state at hand, each with its bytes there.
    lines: Vec<(Vec<Run>, Range<usize>)>,
    edited: Vec<Run>,
}

#[derive(Clone, Copy)]
struct Unit {
    running: Field,
    idle: Field,
    most_running: i32,
    can_fail_to_start: bool,
}

struct Crew {
    size: u32,
    preemptive: bool,
    /// The most urgent first.
    jobs: Vec<Job>,
    visits: Option<(Field, Signal)>,
    /// The place of its queue among the lines of the tail.
    line: Option<usize>,
}

#[derive(Clone, Copy)]
struct Job {
    place: Node,
    priority: f64,
    queued: Field,
    served: Field,
}

#[derive(Clone, Copy)]
enum Destination {
    /// Hidden or lost.
    Place(Field),
    Crew(usize, Job),
}

pub struct Move {
    unit: Unit,
    from: Origin,
    destination: Destination,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Running,
    Idle,
    Repair,
}

/// The line of the tail that a move has changed.
pub type Edit = Option<usize>;

impl Crews {
    pub fn new(resolver: &Resolver, watched: &[bool]) -> Crews {
        let (process, packing) = (resolver.process, resolver.packing);
        let is_quiet = |node: Node| !watched[node.index()];
        let is_staged = &resolver.clocking.staged_owners;
        let units = process.units.iter().enumerate().map(|(index, unit)| {
            let most = process.gates[unit.most_running.index()].constant_value()?;
            let is_plain = !is_staged[index]
                && most.fract() == 0.0
                && [unit.running.count, unit.idle.count]
                    .into_iter()
                    .all(is_quiet);
            is_plain.then(|| Unit {
                running: packing.field(unit.running.count),
                idle: packing.field(unit.idle.count),
                most_running: most as i32,
                can_fail_to_start: !unit.on_demand.is_empty(),
            })
        });
        let tail_lines: Vec<usize> = (0..process.lines.len())
            .filter(|line| packing.in_tail[*line])
            .collect();
        let crews = process.crews.iter().map(|crew| {
            let line = tail_lines.binary_search(&crew.queue).ok();
            let is_plain = !(crew.preemptive && line.is_some())
                && crew
                    .visits
                    .is_none_or(|visits| is_unheard(process, &[visits.1]));
            is_plain.then(|| Crew {
                size: crew.size,
                preemptive: crew.preemptive,
                jobs: Vec::new(),
                visits: crew
                    .visits
                    .map(|(node, visit)| (packing.field(node), visit)),
                line,
            })
        });
        let mut crews: Vec<Option<Crew>> = crews.collect();
        let mut destinations = Vec::new();
        for way in &process.failures {
            let place = |count: Node| is_quiet(count).then(|| packing.field(count));
            destinations.push(match way.remedy {
                Remedy::None { lost } => place(lost.count).map(Destination::Place),
                Remedy::Repair(job) => {
                    let is_plain = job.gate.is_none() && !is_staged[way.unit];
                    let fields = place(job.queued.count).zip(place(job.served.count));
                    let own = fields.filter(|_| is_plain).map(|(queued, served)| Job {
                        place: job.queued.count,
                        priority: job.priority,
                        queued,
                        served,
                    });
                    match (own, &mut crews[job.crew]) {
                        (Some(own), Some(crew)) => crew.jobs.push(own),
                        (_, crew) => *crew = None,
                    }
                    own.map(|own| Destination::Crew(job.crew, own))
                }
            });
        }
        for crew in crews.iter_mut().flatten() {
            crew.jobs.sort_by(|a, b| b.priority.total_cmp(&a.priority));
        }
        Crews {
            units: units.collect(),
            crews,
            destinations,
            lines: vec![Default::default(); tail_lines.len()],
            edited: Vec::new(),
        }
    }

    /// What a timer does to a token in the place that `count` counts.
    pub fn move_of(&self, process: &Process, action: &Action, count: Node) -> Option<Move> {
        let (Action::Fail(failure) | Action::Repair(failure)) = *action else {
            return None;
        };
        let way = &process.failures[failure];
        let waits_first = |job: &crate::process::Job| job.part.is_some() || job.delay.is_some();
        let from = match action {
            Action::Repair(_) => Origin::Repair,
            _ if way.hidden.is_some() || process.job(failure).is_some_and(waits_first) => {
                return None;
            }
            _ if count == process.units[way.unit].running.count => Origin::Running,
            _ => Origin::Idle,
        };
        let destination = self.destinations[failure]?;
        if let Destination::Crew(crew, _) = destination {
            self.crews[crew].as_ref()?;
        }
        Some(Move {
            unit: self.units[way.unit]?,
            from,
            destination,
        })
    }

    /// Gets ready for the moves of a state with this tail.
    #[inline]
    pub fn look_at(&mut self, tail: &[u8]) {
        let mut rest = tail;
        for (runs, bytes) in &mut self.lines {
            bytes.start = tail.len() - rest.len();
            read_line(&mut rest, runs);
            bytes.end = tail.len() - rest.len();
        }
    }

    /// Turns the words of a state into those of the next, and gives the visit that this begins.
    #[inline]
    pub fn make(&mut self, step: &Move, words: &mut [u64]) -> Option<(Option<Signal>, Edit)> {
        let unit = step.unit;
        match step.from {
            Origin::Repair if unit.running.read(words) < unit.most_running => {
                unit.running.add(words, 1);
            }
            Origin::Repair => unit.idle.add(words, 1),
            Origin::Running if unit.idle.read(words) == 0 => unit.running.add(words, -1),
            Origin::Running if unit.can_fail_to_start => return None,
            Origin::Running | Origin::Idle => unit.idle.add(words, -1),
        }
        let (crew, job) = match step.destination {
            Destination::Crew(crew, job) => (self.crews[crew].as_ref()?, job),
            Destination::Place(place) => {
                place.add(words, 1);
                return Some((None, None));
            }
        };
        let queue = crew
            .line
            .map(|line| (&self.lines[line].0, &mut self.edited));
        Some(match step.from {
            Origin::Repair => (None, crew.finish(job, words, queue)),
            _ => crew.request(job, words, queue),
        })
    }

    #[cfg(test)]
    pub fn has_edited(&self) -> bool {
        !self.edited.is_empty()
    }

    /// Appends `tail` with the changes of the latest move.
    pub fn write_tail(&self, tail: &[u8], edit: Edit, bytes: &mut Vec<u8>) {
        let Some(line) = edit else {
            return bytes.extend_from_slice(tail);
        };
        let old = &self.lines[line].1;
        bytes.extend_from_slice(&tail[..old.start]);
        write_line(bytes, &self.edited);
        bytes.extend_from_slice(&tail[old.end..]);
    }
}

/// A queue whose order is part of the state, and a buffer for the changed queue.
type Queue<'a> = Option<(&'a Vec<Run>, &'a mut Vec<Run>)>;

impl Crew {
    #[inline]
    fn busy(&self, words: &[u64]) -> u32 {
        let served = self.jobs.iter().map(|job| job.served.read(words) as u32);
        served.sum()
    }

    #[inline]
    fn request(&self, job: Job, words: &mut [u64], queue: Queue) -> (Option<Signal>, Edit) {
        let busy = self.busy(words);
        if busy < self.size {
            job.served.add(words, 1);
            let visit = self.visits.filter(|_| busy == 0);
            visit.inspect(|(on_site, _)| on_site.write(words, 1));
            return (visit.map(|visit| visit.1), None);
        }
        if self.preemptive
            && let Some(lowest) = self.jobs.iter().rfind(|j| j.served.read(words) > 0)
            && lowest.priority < job.priority
        {
            shift(words, lowest.served, lowest.queued);
            job.served.add(words, 1);
            return (None, None);
        }
        job.queued.add(words, 1);
        if let Some((runs, edited)) = queue {
            edited.clone_from(runs);
            let goes_first = |run: &Run| self.job_in(run).priority >= job.priority;
            match edited.iter().rposition(goes_first) {
                Some(last) if edited[last].place == job.place => edited[last].count += 1,
                last => {
                    let (place, tag, count) = (job.place, 0, 1);
                    edited.insert(last.map_or(0, |last| last + 1), Run { place, tag, count });
                }
            }
        }
        (None, self.line)
    }

    #[inline]
    fn finish(&self, job: Job, words: &mut [u64], queue: Queue) -> Edit {
        job.served.add(words, -1);
        let next = match &queue {
            Some((runs, _)) => runs.first().map(|run| self.job_in(run)),
            None => self.jobs.iter().find(|job| job.queued.read(words) > 0),
        };
        let Some(next) = next else {
            if let Some((on_site, _)) = self.visits {
                on_site.write(words, i64::from(self.busy(words) > 0));
            }
            return None;
        };
        shift(words, next.queued, next.served);
        if let Some((runs, edited)) = queue {
            edited.clone_from(runs);
            edited[0].count -= 1;
            edited.retain(|run| run.count > 0);
        }
        self.line
    }

    fn job_in(&self, run: &Run) -> &Job {
        let found = self.jobs.iter().find(|job| job.place == run.place);
        found.unwrap_or(&self.jobs[0])
    }
}
