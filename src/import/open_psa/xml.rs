//! From XML to elements with their places. It knows no entity but the five of XML itself, and
//! reads no other file.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::import::too_large;
use crate::limits;
use crate::source::{Source, Span};

pub struct Element {
    pub name: String,
    /// Of its opening tag.
    pub span: Span,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|own| own.0 == name);
        found.map(|own| own.1.trim())
    }

    pub fn required(&self, name: &str) -> Result<&str, Diagnostic> {
        self.attribute(name)
            .filter(|value| !value.is_empty())
            .ok_or_else(|| {
                Diagnostic::error(
                    Code::MissingField,
                    self.span,
                    format!("`<{}>` has no `{name}`", self.name),
                )
                .help(format!("add `{name}=\"...\"` inside the tag"))
            })
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|own| own.name == name)
    }

    /// All children but for those that only describe it.
    pub fn content(&self) -> impl Iterator<Item = &Element> {
        self.children
            .iter()
            .filter(|own| !matches!(&*own.name, "label" | "attributes"))
    }

    /// Its content, if that is so many elements.
    pub fn exactly<const N: usize>(&self) -> Result<[&Element; N], Diagnostic> {
        Vec::from_iter(self.content())
            .try_into()
            .map_err(|found: Vec<_>| {
                let plural = if found.len() == 1 { "" } else { "s" };
                let message = format!("`<{}>` holds {} element{plural}", self.name, found.len());
                Diagnostic::error(Code::WrongArguments, self.span, message)
                    .help(format!("it takes {N}"))
            })
    }
}

pub fn read(file: Source) -> Result<Element, Diagnostic> {
    let (mut reader, mut open, mut root) =
        (Reader::from_str(file.text), Vec::<Element>::new(), None);
    let place = |from: u64, to: u64| {
        let [from, to] = [from, to].map(|at| file.text.floor_char_boundary(at as usize));
        Span::new(file.id, from, to.max(from))
    };
    let mut elements = 0;
    loop {
        let (start, event) = (reader.buffer_position(), reader.read_event());
        let span = place(start, reader.buffer_position());
        let event = event.map_err(|error| {
            malformed(
                place(reader.error_position(), reader.error_position() + 1),
                error,
            )
        })?;
        let (ends, mut text) = (
            matches!(event, Event::Empty(_) | Event::End(_)),
            String::new(),
        );
        match event {
            Event::Start(_) | Event::Empty(_) if root.is_some() => {
                return Err(malformed(span, "a file has one outermost element"));
            }
            Event::Start(_) | Event::Empty(_) if open.len() >= limits::TREE_NESTING => {
                let message = format!(
                    "elements are nested more than {} deep",
                    limits::TREE_NESTING
                );
                return Err(Diagnostic::error(Code::Limit, span, message)
                    .help("give the inner formulas gates of their own"));
            }
            Event::Start(tag) | Event::Empty(tag) => {
                elements += 1;
                open.push(element(&tag, span)?);
            }
            Event::Text(own) => text = own.to_string(),
            Event::CData(own) => text = own.to_string(),
            Event::GeneralRef(own) => match (
                own.resolve_char_ref(),
                quick_xml::escape::resolve_xml_entity(&own),
            ) {
                (Ok(Some(letter)), _) => text.push(letter),
                (_, Some(letter)) => text += letter,
                _ => return Err(entity(span, &format!("the entity `&{};`", excerpt(&own)))),
            },
            Event::DocType(own) if own.contains("<!ENTITY") || own.contains("<!ATTLIST") => {
                return Err(entity(
                    span.between(span.start, span.start + "<!DOCTYPE".len()),
                    "a document type that declares entities or attributes",
                ));
            }
            Event::Eof => break,
            Event::End(_)
            | Event::Comment(_)
            | Event::Decl(_)
            | Event::PI(_)
            | Event::DocType(_) => {}
        }
        match open.last_mut() {
            _ if elements > limits::TREE_ELEMENTS => {
                return Err(too_large(format!(
                    "it has more than {} elements",
                    limits::TREE_ELEMENTS
                )));
            }
            Some(last) if last.name == "label" => last.text += &text,
            _ if text.trim().is_empty() => {}
            _ => {
                return Err(malformed(
                    span,
                    "text belongs in a `<label>`, and a value in `<float value=\"...\"/>`",
                ));
            }
        }
        if ends && let Some(done) = open.pop() {
            match open.last_mut() {
                Some(parent) => parent.children.push(done),
                None => root = Some(done),
            }
        }
    }
    match (open.last(), root) {
        (Some(last), _) => Err(malformed(
            last.span,
            format!("`<{}>` is never closed", excerpt(&last.name)),
        )),
        (None, Some(root)) => Ok(root),
        (None, None) => Err(malformed(place(0, 0), "it holds no element")),
    }
}

fn element(tag: &BytesStart, span: Span) -> Result<Element, Diagnostic> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| malformed(span, error))?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(|error| malformed(span, error))?;
        attributes.push((attribute.key.0.to_owned(), value.into_owned()));
        if attributes.len() > limits::TREE_NESTING {
            return Err(malformed(span, "this tag has far too many attributes"));
        }
    }
    Ok(Element {
        name: tag.name().0.to_owned(),
        span,
        attributes,
        children: Vec::new(),
        text: String::new(),
    })
}

fn malformed(span: Span, cause: impl std::fmt::Display) -> Diagnostic {
    let cause: String = cause.to_string().chars().take(200).collect();
    Diagnostic::error(Code::Syntax, span, "this is no well-formed tree in XML")
        .note(cause)
        .help("mend it here, or write the file again with the tool that it came from")
}

fn entity(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, span, format!("{what} is not supported"))
        .help("write the text out, and name every file of the model on the command line")
}
