//! Diagnostics as an editor takes them, and their fixes as code actions.

use serde_json::{Value, json};

use super::document::Document;
use super::navigation::location;
use super::protocol::notification;
use crate::diagnostic::{Code, Diagnostic, Span, excerpt};

const METHOD: &str = "textDocument/publishDiagnostics";

pub fn publish(document: &Document) -> Value {
    let checked = document
        .analysis()
        .diagnostics
        .iter()
        .map(|d| render(document, d));
    let all: Value = checked.chain(document.surveyed.iter().cloned()).collect();
    let mut params = json!({ "uri": document.uri, "diagnostics": all });
    if let Some(version) = document.version {
        params["version"] = version.into();
    }
    notification(METHOD, params)
}

pub fn withdraw(uri: &str) -> Value {
    notification(METHOD, json!({ "uri": uri, "diagnostics": [] }))
}

pub fn render(document: &Document, diagnostic: &Diagnostic) -> Value {
    const UNNECESSARY: u8 = 1;
    let span = diagnostic.span.unwrap_or_else(|| document.text.line(0));
    let (own, others): (Vec<_>, Vec<_>) = diagnostic.labels.iter().partition(|l| l.0 == span);
    let lines = std::iter::once(diagnostic.message.clone())
        .chain(own.iter().map(|label| label.1.clone()))
        .chain(diagnostic.notes.iter().map(|note| format!("note: {note}")))
        .chain(diagnostic.help.iter().map(|help| format!("help: {help}")));
    let related = (others.iter())
        .map(|(span, words)| json!({ "location": location(document, *span), "message": words }));
    let is_unused = matches!(diagnostic.code, Code::UnusedParam | Code::UnusedPriority);
    json!({
        "range": document.text.range(span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": diagnostic.code.name(),
        "source": "relc",
        "message": lines.collect::<Vec<_>>().join("\n"),
        "relatedInformation": related.collect::<Value>(),
        "tags": Vec::from_iter(is_unused.then_some(UNNECESSARY)),
    })
}

/// The fixes of the diagnostics on the lines that `selection` touches.
pub fn actions(document: &Document, selection: Span) -> Value {
    let text = &document.text;
    let is_near = |span: Span| {
        text.line_of(span.start) <= text.line_of(selection.end)
            && text.line_of(selection.start) <= text.line_of(span.end)
    };
    let near = document
        .analysis()
        .diagnostics
        .iter()
        .filter(|d| d.span.is_some_and(is_near));
    let actions = near.flat_map(|diagnostic| {
        diagnostic.fixes.iter().map(move |fix| {
            json!({
                "title": title(text.slice(fix.span), &fix.replacement),
                "kind": "quickfix",
                "diagnostics": [render(document, diagnostic)],
                "isPreferred": diagnostic.fixes.len() == 1,
                "edit": { "changes": { &document.uri: [text.edit(fix.span, &fix.replacement)] } },
            })
        })
    });
    actions.collect()
}

fn title(old: &str, new: &str) -> String {
    match (excerpt(old.trim()), excerpt(new.trim())) {
        (old, "") => format!("Remove `{old}`"),
        ("", new) => format!("Insert `{new}`"),
        (old, new) => format!("Replace `{old}` with `{new}`"),
    }
}
