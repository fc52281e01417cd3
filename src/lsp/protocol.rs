//! The shapes of JSON-RPC messages, and what each side says it can do.

use serde_json::{Value, json};

use super::semantic;

#[derive(Clone, Copy)]
pub enum Reason {
    NotJson = -32700,
    InvalidRequest = -32600,
    UnknownMethod = -32601,
    InvalidParams = -32602,
    Internal = -32603,
    NotInitialized = -32002,
    Cancelled = -32800,
    ContentModified = -32801,
    Refused = -32803,
}

pub struct Failure {
    reason: Reason,
    pub message: String,
}

pub type Answer = Result<Value, Failure>;

impl Reason {
    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure {
            reason: self,
            message: message.into(),
        }
    }
}

/// The part of a message that is named `what`, which must be there and well formed.
pub fn required<T>(part: Option<T>, what: &str) -> Result<T, Failure> {
    part.ok_or_else(|| Reason::InvalidParams.because(format!("`{what}` is missing or malformed")))
}

pub fn uri(params: &Value) -> Result<&str, Failure> {
    required(params["textDocument"]["uri"].as_str(), "textDocument.uri")
}

pub fn response(id: &Value, answer: Answer) -> Value {
    match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(Failure { reason, message }) => {
            let error = json!({ "code": reason as i32, "message": message });
            json!({ "jsonrpc": "2.0", "id": id, "error": error })
        }
    }
}

pub fn notification(method: &str, params: Value) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": params })
}

/// What the editor can do, where the answers depend on it.
#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub snippets: bool,
    pub markdown: bool,
    pub nested_outline: bool,
    pub refreshes_hints: bool,
}

impl Abilities {
    pub fn of(capabilities: &Value) -> Abilities {
        let document = &capabilities["textDocument"];
        let formats = document["hover"]["contentFormat"].as_array();
        Abilities {
            snippets: document["completion"]["completionItem"]["snippetSupport"] == true,
            markdown: formats.is_some_and(|formats| formats.contains(&json!("markdown"))),
            nested_outline: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            refreshes_hints: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
        }
    }
}

pub fn greeting() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "relc", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT },
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "completionProvider": { "triggerCharacters": [".", "("] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": { "prepareProvider": true },
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "documentFormattingProvider": true,
            "semanticTokensProvider": { "legend": semantic::legend(), "full": true },
            "inlayHintProvider": true,
        },
    })
}
