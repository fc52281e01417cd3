//! Hands each request about a document to its feature.

use hashbrown::HashMap;
use serde_json::Value;

use super::document::Document;
use super::protocol::{self, Abilities, Answer, Failure, Reason, required};
use super::text::Position;
use super::{completion, diagnostics, formatting, hints, hover};
use super::{navigation, outline, rename, semantic, signature};
use crate::diagnostic::{Span, excerpt};

pub const HINTS: &str = "textDocument/inlayHint";

pub struct Request<'r> {
    pub method: &'r str,
    pub params: &'r Value,
    pub documents: &'r HashMap<String, Document>,
    pub abilities: Abilities,
}

impl Request<'_> {
    fn document(&self) -> Result<&Document, Failure> {
        let document = self.documents.get(protocol::uri(self.params)?);
        document.ok_or_else(|| Reason::InvalidParams.because("this document is not open"))
    }

    fn offset(&self) -> Result<usize, Failure> {
        let position = required(Position::from_json(&self.params["position"]), "position")?;
        Ok(self.document()?.text.offset(position))
    }

    fn span(&self) -> Result<Span, Failure> {
        required(self.document()?.text.span(&self.params["range"]), "range")
    }

    pub fn answer(&self) -> Answer {
        let (params, abilities) = (self.params, self.abilities);
        let (document, offset) = (self.document(), self.offset());
        Ok(match self.method {
            "textDocument/completion" => {
                completion::complete(document?, offset?, abilities.snippets).into()
            }
            "textDocument/signatureHelp" => signature::help(document?, offset?).into(),
            "textDocument/hover" => hover::hover(document?, offset?, abilities.markdown).into(),
            "textDocument/definition" => navigation::definition(document?, offset?).into(),
            "textDocument/references" => {
                let with_declaration = params["context"]["includeDeclaration"] != false;
                navigation::references(document?, offset?, with_declaration).into()
            }
            "textDocument/documentHighlight" => navigation::highlights(document?, offset?).into(),
            "textDocument/prepareRename" => rename::prepare(document?, offset?)?,
            "textDocument/rename" => {
                let name = required(params["newName"].as_str(), "newName")?;
                rename::rename(document?, offset?, name)?
            }
            "textDocument/documentSymbol" if abilities.nested_outline => outline::nested(document?),
            "textDocument/documentSymbol" => outline::flat(document?),
            "textDocument/foldingRange" => outline::folds(document?),
            "textDocument/semanticTokens/full" => semantic::tokens(document?),
            "textDocument/formatting" => formatting::edits(document?).into(),
            "textDocument/codeAction" => diagnostics::actions(document?, self.span()?),
            HINTS => hints::hints(document?, self.span()?),
            method => {
                let message = format!("relc has no method `{}`", excerpt(method));
                return Err(Reason::UnknownMethod.because(message));
            }
        })
    }
}
