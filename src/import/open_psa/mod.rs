//! Fault trees in the Open-PSA Model Exchange Format, version 2.

mod common_cause;
mod definitions;
mod events;
mod expressions;
mod gates;
mod xml;

use super::names::Names;
use super::writer::{Writer, file_name};
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::source::Source;
use definitions::{Definitions, Kind};
use xml::Element;

struct Translation<'a> {
    definitions: &'a Definitions<'a>,
    /// By definition.
    names: Vec<String>,
    writer: Writer,
    has_tests: bool,
}

pub fn translate(
    files: &[Source],
    top: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Writer, Diagnostic> {
    let roots: Vec<Element> = files
        .iter()
        .map(|file| xml::read(*file))
        .collect::<Result<_, _>>()?;
    let definitions = Definitions::of(&roots, warnings)?;
    let (top, order) = definitions.needed_for(top, &roots[0])?;
    let wanted = Vec::from_iter(definitions.all.iter().map(|own| own.id.as_str()));
    let (taken, names) = Names::for_file(&["mission", "probability"], &wanted);
    let mut own = Translation {
        definitions: &definitions,
        names,
        writer: Writer::new(taken),
        has_tests: false,
    };
    let listed = Vec::from_iter(files.iter().map(|file| file_name(file.name)));
    own.writer
        .comment(&format!("The fault tree of {}.", listed.join(", ")));
    own.writer.comment(
        "A name is true while its event has not occurred; that of a house event, while it has.",
    );
    own.writer.line(None, "param mission = 8760 h");
    for kind in [
        Kind::Parameter,
        Kind::House,
        Kind::Basic,
        Kind::Group,
        Kind::Gate,
    ] {
        for &index in order
            .iter()
            .filter(|index| definitions.all[**index].kind == kind)
        {
            match kind {
                Kind::Parameter => own.parameter(index)?,
                Kind::House => own.house_event(index)?,
                Kind::Basic => own.basic_event(index)?,
                Kind::Group => own.group(index)?,
                _ => own.gate(index)?,
            }
        }
        own.writer.gap();
    }
    own.writer.line(
        definitions.all[top].element.span,
        format!("up = {}", own.names[top]),
    );
    own.writer.gap();
    if own.has_tests {
        own.writer
            .comment("A test at the very end of the mission comes too late.");
        own.writer.line(
            None,
            "measure probability = unavailability(at: mission * (1 - 1e-10))",
        );
    } else {
        own.writer
            .line(None, "measure probability = unavailability(at: mission)");
    }
    Ok(own.writer)
}

impl Translation<'_> {
    /// Writes the line of a definition, with its label and any name that it had to give up.
    fn declare(&mut self, index: usize, line: String) {
        let own = &self.definitions.all[index];
        self.writer.line(own.element.span, line);
        let renamed = (self.names[index] != own.id).then(|| format!("\"{}\"", own.id));
        let label = own.element.child("label").map_or("", |label| &label.text);
        self.writer
            .remark(&format!("{} {label}", renamed.unwrap_or_default()));
    }
}

fn unsupported(element: &Element, help: &str) -> Diagnostic {
    let message = format!("`<{}>` is not supported here", excerpt(&element.name));
    Diagnostic::error(Code::Unsupported, element.span, message).help(help)
}
