//! Surveys and solves open models on other threads, within small bounds.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use hashbrown::HashMap;

use super::document::Document;
use super::hints::Outcome;
use crate::check::Analysis;
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Settings};
use crate::monitor::Monitor;
use crate::study::{Approach, Options, Study};

/// Nothing starts while keys follow one another faster than this.
const PAUSE: Duration = Duration::from_millis(150);
pub const MOST_TIME: Duration = Duration::from_secs(10);
const MOST_BYTES: usize = 32 << 20;
const STATES_SURVEYED: usize = 20_000;
/// One for the current text, and one that may still be on its way out of a solver.
const MOST_THREADS: usize = 2;
const STACK_BYTES: usize = 16 << 20;

/// What is known so far of one version of a document.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub outcomes: HashMap<String, Outcome>,
}

impl Findings {
    pub fn outcome(&self, name: &str) -> Option<&Outcome> {
        self.outcomes.get(name)
    }
}

pub enum Finding {
    Survey(Vec<Diagnostic>),
    Outcome(String, Outcome),
    End,
}

pub struct Report {
    job: u64,
    finding: Finding,
}

pub type Reporter = Arc<dyn Fn(Report) + Send + Sync>;

struct Job {
    id: u64,
    uri: String,
    analysis: Arc<Analysis>,
    monitor: Monitor,
    is_running: bool,
    /// When it is to start, or if it is running, to be given up.
    due: Instant,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.monitor.cancelled.store(true, Ordering::Relaxed);
    }
}

pub struct Background {
    reporter: Reporter,
    /// At most one for each document.
    jobs: Vec<Job>,
    jobs_made: u64,
    threads: usize,
}

impl Background {
    pub fn new(reporter: Reporter) -> Background {
        Background {
            reporter,
            jobs: Vec::new(),
            jobs_made: 0,
            threads: 0,
        }
    }

    pub fn schedule(&mut self, document: &Document, now: Instant) {
        self.cancel(&document.uri);
        self.jobs_made += 1;
        self.jobs.push(Job {
            id: self.jobs_made,
            uri: document.uri.clone(),
            analysis: Arc::clone(document.analysis()),
            monitor: Monitor::default(),
            is_running: false,
            due: now + PAUSE,
        });
    }

    pub fn cancel(&mut self, uri: &str) {
        self.jobs.retain(|job| job.uri != uri);
    }

    pub fn is_at_work_on(&self, uri: &str) -> bool {
        self.jobs.iter().any(|job| job.uri == uri)
    }

    /// When [`Background::advance`] next has something to do.
    pub fn next_due(&self) -> Option<Instant> {
        let can_act = |job: &&Job| job.is_running || self.threads < MOST_THREADS;
        self.jobs.iter().filter(can_act).map(|job| job.due).min()
    }

    /// Starts the jobs whose time has come, and gives up those whose time is over.
    pub fn advance(&mut self, now: Instant) {
        self.jobs.retain_mut(|job| {
            if job.due > now || (!job.is_running && self.threads == MOST_THREADS) {
                return true;
            }
            if job.is_running || spawn(job, Arc::clone(&self.reporter)).is_err() {
                return false;
            }
            (job.is_running, job.due) = (true, now + MOST_TIME);
            self.threads += 1;
            true
        });
    }

    /// The finding and the document that it is about, unless that has changed since.
    pub fn receive(&mut self, report: Report) -> Option<(String, Finding)> {
        let uri = self
            .jobs
            .iter()
            .find(|job| job.id == report.job)
            .map(|job| job.uri.clone());
        if matches!(report.finding, Finding::End) {
            self.threads -= 1;
            self.jobs.retain(|job| job.id != report.job);
        }
        Some((uri?, report.finding))
    }
}

fn spawn(job: &Job, reporter: Reporter) -> std::io::Result<()> {
    let (id, analysis, monitor) = (job.id, Arc::clone(&job.analysis), job.monitor.clone());
    let work = move || {
        let report = |finding| reporter(Report { job: id, finding });
        // A defect in a solver costs the hints; its message has gone to the editor's log.
        let _ = catch_unwind(AssertUnwindSafe(|| {
            examine(&analysis.model, &monitor, report)
        }));
        report(Finding::End);
    };
    let builder = thread::Builder::new().stack_size(STACK_BYTES);
    builder.spawn(work).map(drop)
}

fn examine(model: &Model, monitor: &Monitor, report: impl Fn(Finding)) {
    let options = Options {
        approach: Approach::Exact,
        most_bytes: MOST_BYTES,
        monitor: monitor.clone(),
        ..Options::default()
    };
    let (study, settings) = (Study::new(model, options), Settings::default());
    let diagnostics = study.survey(&settings, STATES_SURVEYED);
    let is_sound = !diagnostics.iter().any(Diagnostic::is_error);
    report(Finding::Survey(diagnostics));
    let measures = model.measures.iter().map(|measure| &measure.name);
    let names = measures.chain(model.requirements.iter().map(|each| &each.name));
    for name in names.take_while(|_| is_sound && !monitor.is_cancelled()) {
        let results = study.run(&settings, std::slice::from_ref(&name.text));
        if let Some(outcome) = Outcome::of(results) {
            report(Finding::Outcome(name.text.clone(), outcome));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    const MODEL: &str = "unit u { failure: 1 / h; repair: 3 / h }\nmeasure A = availability()";

    fn running(uris: &[&str], now: Instant) -> (Background, Receiver<Report>) {
        let (sender, reports) = channel();
        let mut background = Background::new(Arc::new(move |report| drop(sender.send(report))));
        for uri in uris {
            background.schedule(&Document::new(uri, None, MODEL.to_owned()), now);
        }
        background.advance(now);
        assert_eq!(background.threads, 0);
        background.advance(now + PAUSE);
        (background, reports)
    }

    #[test]
    fn an_edit_cancels_the_work_and_drops_what_it_finds() {
        let now = Instant::now();
        let (mut background, reports) = running(&["a"], now);
        let monitor = background.jobs[0].monitor.clone();
        background.schedule(&Document::new("a", None, MODEL.to_owned()), now);
        assert!(monitor.is_cancelled());
        while background.threads > 0 {
            assert!(background.receive(reports.recv().unwrap()).is_none());
        }
        assert!(background.is_at_work_on("a"));
    }

    #[test]
    fn work_is_given_up_when_its_time_is_over() {
        let now = Instant::now();
        let (mut background, _reports) = running(&["a"], now);
        let monitor = background.jobs[0].monitor.clone();
        background.advance(now + PAUSE + MOST_TIME);
        assert!(monitor.is_cancelled() && !background.is_at_work_on("a"));
    }

    #[test]
    fn further_documents_wait_for_a_thread() {
        let now = Instant::now();
        let (mut background, reports) = running(&["a", "b", "c"], now);
        assert_eq!(background.next_due(), Some(now + PAUSE + MOST_TIME));
        while background.threads == MOST_THREADS {
            background.receive(reports.recv().unwrap());
        }
        assert_eq!(background.next_due(), Some(now + PAUSE));
    }
}
