//! The conversation with the editor: its start and end, the open documents, and who waits for what.

use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use hashbrown::{HashMap, HashSet};
use serde_json::{Value, json};

use super::background::{self, Background, Report};
use super::document::Document;
use super::examiner::Finding;
use super::protocol::{self, Abilities, Answer, Failure, Reason, required};
use super::requests::{HINTS, Request};
use super::{diagnostics, transport};

/// Messages read ahead; a burst of edits among them is checked once.
const QUEUE_LENGTH: usize = 16;
const MOST_WAITING: usize = 64;
/// How long a request for hints waits, where the editor can be told to ask again.
const SHORT_WAIT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// After the editor asked for `shutdown`.
    Orderly,
    Abrupt,
}

enum Event {
    Message(Result<Value, String>),
    Report(Report),
    EndOfInput,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    New,
    Serving,
    ShutDown,
}

/// A request for hints that are still being worked out.
struct Waiting {
    id: Value,
    uri: String,
    params: Value,
    until: Instant,
}

struct Server {
    phase: Phase,
    abilities: Abilities,
    documents: HashMap<String, Document>,
    /// Edited, and not yet checked.
    edited: HashSet<String>,
    /// Their hints were sent before all were known.
    partly_hinted: HashSet<String>,
    waiting: Vec<Waiting>,
    background: Background,
    requests_sent: u64,
    outbox: Vec<Value>,
}

/// Serves one editor until it says `exit` or goes away. `examiner` is to run [`super::examine`].
pub fn serve(
    mut input: impl BufRead + Send + 'static,
    mut output: impl Write,
    examiner: Command,
) -> io::Result<Ending> {
    let (sender, events) = sync_channel(QUEUE_LENGTH);
    let reports = sender.clone();
    thread::Builder::new().spawn(move || {
        let messages = std::iter::from_fn(|| transport::read(&mut input)).map(Event::Message);
        (messages.chain([Event::EndOfInput])).all(|event| sender.send(event).is_ok())
    })?;
    let reporter = Arc::new(move |report| drop(reports.send(Event::Report(report))));
    let mut server = Server::new(Background::new(examiner, reporter));
    loop {
        let first = next_event(&events, server.next_due());
        let mut burst = first
            .into_iter()
            .chain(events.try_iter().take(QUEUE_LENGTH));
        let goes_on = burst.all(|event| server.handle(event));
        server.catch_up();
        for message in server.outbox.drain(..) {
            transport::write(&mut output, &message)?;
        }
        match (goes_on, server.phase) {
            (true, _) => {}
            (false, Phase::ShutDown) => return Ok(Ending::Orderly),
            (false, _) => return Ok(Ending::Abrupt),
        }
    }
}

fn next_event(events: &Receiver<Event>, due: Option<Instant>) -> Option<Event> {
    match due {
        Some(due) => events
            .recv_timeout(due.saturating_duration_since(Instant::now()))
            .ok(),
        None => Some(events.recv().unwrap_or(Event::EndOfInput)),
    }
}

/// Keeps a defect in one feature from ending the session.
fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Reason::Internal.because("relc has a defect here; its log says where"))
    })
}

impl Server {
    fn new(background: Background) -> Server {
        Server {
            phase: Phase::New,
            abilities: Abilities::default(),
            documents: HashMap::new(),
            edited: HashSet::new(),
            partly_hinted: HashSet::new(),
            waiting: Vec::new(),
            background,
            requests_sent: 0,
            outbox: Vec::new(),
        }
    }

    fn next_due(&self) -> Option<Instant> {
        let deadlines = self.waiting.iter().map(|waiting| waiting.until);
        deadlines.chain(self.background.next_due()).min()
    }

    fn respond(&mut self, id: &Value, answer: Answer) {
        self.outbox.push(protocol::response(id, answer));
    }

    fn log(&mut self, subject: &str, reason: &str) {
        let params = json!({ "type": 1, "message": format!("{subject}: {reason}") });
        self.outbox
            .push(protocol::notification("window/logMessage", params));
    }

    /// Whether to go on.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::EndOfInput => return false,
            Event::Message(Ok(message)) if message["method"] == "exit" => return false,
            Event::Message(Ok(message)) => self.message(&message),
            Event::Message(Err(why)) => {
                self.respond(&Value::Null, Err(Reason::NotJson.because(why)))
            }
            Event::Report(report) => self.report(report),
        }
        true
    }

    fn message(&mut self, message: &Value) {
        let (id, params) = (&message["id"], &message["params"]);
        let is_id = id.is_number() || id.is_string();
        match message["method"].as_str() {
            Some(method) if is_id => self.request(id, method, params),
            Some(method) if id.is_null() => {
                if let Err(failure) = guarded(|| self.notification(method, params)) {
                    self.log(method, &failure.message);
                }
            }
            None if message.get("result").or(message.get("error")).is_some() => {}
            _ => {
                let failure = Reason::InvalidRequest.because("this is not a JSON-RPC message");
                self.respond(if is_id { id } else { &Value::Null }, Err(failure));
            }
        }
    }

    fn request(&mut self, id: &Value, method: &str, params: &Value) {
        let answer = match (self.phase, method) {
            (Phase::New, "initialize") => {
                (self.phase, self.abilities) =
                    (Phase::Serving, Abilities::of(&params["capabilities"]));
                Ok(protocol::greeting())
            }
            (Phase::New, _) => Err(Reason::NotInitialized.because("`initialize` comes first")),
            (Phase::ShutDown, _) => Err(Reason::InvalidRequest.because("the server has shut down")),
            (_, "initialize") => {
                Err(Reason::InvalidRequest.because("`initialize` comes only once"))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                let open: Vec<String> = self.documents.keys().cloned().collect();
                open.iter().for_each(|uri| self.forget(uri));
                Ok(Value::Null)
            }
            (_, HINTS) if self.waiting.len() < MOST_WAITING => {
                return self.wait_for_hints(id, params);
            }
            _ => self.answer(method, params),
        };
        self.respond(id, answer);
    }

    fn answer(&self, method: &str, params: &Value) -> Answer {
        let request = Request {
            method,
            params,
            documents: &self.documents,
            abilities: self.abilities,
        };
        guarded(|| request.answer())
    }

    fn wait_for_hints(&mut self, id: &Value, params: &Value) {
        let patience = match self.abilities.refreshes_hints {
            true => SHORT_WAIT,
            false => background::MOST_TIME,
        };
        self.waiting.push(Waiting {
            id: id.clone(),
            uri: protocol::uri(params).unwrap_or_default().to_owned(),
            params: params.clone(),
            until: Instant::now() + patience,
        });
    }

    fn dismiss(&mut self, which: impl Fn(&Waiting) -> bool, reason: Reason) {
        for waiting in self.waiting.extract_if(.., |waiting| which(waiting)) {
            let failure = reason.because("these hints are no longer wanted");
            self.outbox
                .push(protocol::response(&waiting.id, Err(failure)));
        }
    }

    fn notification(&mut self, method: &str, params: &Value) -> Result<(), Failure> {
        let version = params["textDocument"]["version"].as_i64();
        match method {
            _ if self.phase != Phase::Serving => {}
            "textDocument/didOpen" => {
                let text = required(params["textDocument"]["text"].as_str(), "textDocument.text")?;
                self.store(Document::new(
                    protocol::uri(params)?,
                    version,
                    text.to_owned(),
                ));
            }
            "textDocument/didChange" => {
                let last = params["contentChanges"]
                    .as_array()
                    .and_then(|all| all.last());
                let whole = last.filter(|change| change["range"].is_null());
                let text = required(whole.and_then(|c| c["text"].as_str()), "the whole text")?;
                self.store(Document::new(
                    protocol::uri(params)?,
                    version,
                    text.to_owned(),
                ));
            }
            "textDocument/didClose" => {
                let uri = protocol::uri(params)?;
                self.forget(uri);
                self.outbox.push(diagnostics::withdraw(uri));
            }
            "$/cancelRequest" => {
                self.dismiss(|waiting| waiting.id == params["id"], Reason::Cancelled)
            }
            _ => {}
        }
        Ok(())
    }

    fn store(&mut self, document: Document) {
        self.forget(&document.uri);
        self.edited.insert(document.uri.clone());
        self.documents.insert(document.uri.clone(), document);
    }

    fn forget(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.edited.remove(uri);
        self.partly_hinted.remove(uri);
        self.background.cancel(uri);
        self.dismiss(|waiting| waiting.uri == uri, Reason::ContentModified);
    }

    fn report(&mut self, report: Report) {
        let Some((uri, finding)) = self.background.receive(report) else {
            return;
        };
        match (self.documents.get_mut(&uri), finding) {
            (Some(document), Finding::Diagnostics(found)) => {
                document.surveyed = found;
                self.outbox.push(diagnostics::publish(document));
            }
            (Some(document), Finding::Outcome(name, outcome)) => {
                document.outcomes.insert(name, outcome);
            }
            _ => {}
        }
    }

    /// Does what the latest messages, or the time that has passed, call for.
    fn catch_up(&mut self) {
        for uri in std::mem::take(&mut self.edited) {
            if let Err(failure) = guarded(|| self.check(&uri)) {
                self.log(&uri, &failure.message);
            }
        }
        let now = Instant::now();
        if let Err(fault) = self.background.advance(now) {
            self.log("cannot start relc to solve the model", &fault.to_string());
        }
        self.release_hints(now);
    }

    fn check(&mut self, uri: &str) -> Result<(), Failure> {
        let document = required(self.documents.get(uri), "the document")?;
        self.outbox.push(diagnostics::publish(document));
        if !document.has_errors() {
            self.background.schedule(document);
        }
        Ok(())
    }

    fn release_hints(&mut self, now: Instant) {
        for waiting in std::mem::take(&mut self.waiting) {
            let is_partial = self.background.is_at_work_on(&waiting.uri);
            if is_partial && now < waiting.until {
                self.waiting.push(waiting);
                continue;
            }
            self.respond(&waiting.id, self.answer(HINTS, &waiting.params));
            if is_partial && self.abilities.refreshes_hints {
                self.partly_hinted.insert(waiting.uri);
            }
        }
        let is_done = |uri: &String| !self.background.is_at_work_on(uri);
        if self.partly_hinted.extract_if(is_done).count() > 0 {
            self.requests_sent += 1;
            let method = "workspace/inlayHint/refresh";
            self.outbox
                .push(json!({ "jsonrpc": "2.0", "id": self.requests_sent, "method": method }));
        }
    }
}
