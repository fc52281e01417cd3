//! The report: one page that needs neither the network nor a script.

mod answer;
mod bars;
mod blocks;
mod charts;
mod designs;
mod drivers;
mod files;
mod folds;
mod listing;
mod losses;
mod money;
mod outcomes;
mod resources;
mod safety;
mod structure;
mod summary;
mod tables;
mod timeline;
mod uncertainty;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::names::{self, printable};
use crate::analysis::overview::Overview;
use crate::diagnostic::Diagnostic;
use crate::model::Model;
use crate::source::{SourceId, SourceMap, Span, line_and_column};

const STYLE: &str = include_str!("style.css");
const ENDINGS: [&str; 3] = [".rel", ".dft", ".xml"];
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

#[derive(Clone, Copy)]
pub struct Page<'a> {
    /// The name of the model's file, without its folder.
    pub file: &'a str,
    pub sources: &'a SourceMap,
    pub model: &'a Model,
    pub overview: &'a Overview,
}

/// A part of the report; `None` for its body where the model has nothing to show there.
struct Section {
    title: &'static str,
    body: Option<Markup>,
}

impl Page<'_> {
    pub fn render(self) -> String {
        let sections = self.sections();
        let shown = sections.iter().filter_map(|section| {
            let id = section.title.to_lowercase().replace(' ', "-");
            Some((id, section.title, section.body.as_ref()?))
        });
        let shown: Vec<_> = shown.collect();
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { (self.title()) " · reliability report" }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header {
                        p.kind { "Reliability report" }
                        h1 { (self.title()) }
                        (listing::introduction(self.sources.root().text))
                        nav { @for (id, title, _) in &shown { a href={ "#" (id) } { (title) } } }
                    }
                    main {
                        @for (id, title, body) in &shown { section id=(id) { h2 { (title) } (body) } }
                    }
                    footer { (self.colophon()) }
                }
            }
        };
        printable(&page.into_string()) + "\n"
    }

    fn sections(self) -> Vec<Section> {
        let section = |title, body| Section { title, body };
        vec![
            section("The answer", summary::results(self)),
            section("Requirements", summary::requirements(self)),
            section("Not solved", self.refusals()),
            section("Losses", losses::by_block_and_unit(self)),
            section("Spread of outcomes", outcomes::spread(self)),
            section("Crews and stores", resources::crews_and_stores(self)),
            section("Safety integrity", safety::function(self)),
            section("Best designs", designs::searches(self)),
            section("Money", money::by_term(self)),
            section("Downtime", drivers::downtime(self)),
            section("Uncertainty", uncertainty::spreads(self)),
            section("What matters", drivers::tornadoes(self)),
            section("Sweeps", charts::sweeps(self)),
            section("Over time", charts::curves(self)),
            section("One history", timeline::one_history(self)),
            section("What must work", blocks::diagram(self)),
            section("States", structure::states(self)),
            section("Methods", summary::methods(self)),
            section("Params", listing::params(self)),
            section("Model", Some(files::model(self))),
        ]
    }

    fn title(self) -> String {
        match heading(
            ENDINGS
                .iter()
                .find_map(|end| self.file.strip_suffix(end))
                .unwrap_or(self.file),
        ) {
            title if title.is_empty() => "Model".to_owned(),
            title => title,
        }
    }

    fn colophon(self) -> Markup {
        let size = self.overview.results.size;
        html! {
            "Made by relc " (env!("CARGO_PKG_VERSION")) " from " code { (self.file) } "."
            @if size.states > 1 {
                " It explored " (size.states) " states and " (size.transitions) " transitions."
            }
        }
    }

    fn refusals(self) -> Option<Markup> {
        let refusals = &self.overview.results.refusals;
        (!refusals.is_empty()).then(|| {
            html! { @for fault in refusals { (self.left_out(self.line_of(fault), fault)) } }
        })
    }

    fn line_of(self, fault: &Diagnostic) -> Markup {
        html! {
            @if let Some(span) = fault.span {
                @let line = line_and_column(self.sources.get(span.source).text, span.start).0;
                code { (self.written(span)) } " on line " (line)
                @if span.source != SourceId::ROOT { " of " (files::name(self.sources, span.source)) }
            } @else { "A result" }
        }
    }

    /// Stands in the place of a part that could not be worked out.
    fn left_out(self, what: impl maud::Render, fault: &Diagnostic) -> Markup {
        html! {
            div.left-out {
                p { strong { (what) " is left out: " } (with_code(&fault.message)) "." }
                @for note in fault.notes.iter().chain(&fault.help) { p.note { (with_code(note)) } }
            }
        }
    }

    fn written(self, span: Span) -> String {
        names::written(self.sources, span)
    }
}

/// Sets what a message has in backticks as code.
fn with_code(message: &str) -> Markup {
    html! {
        @for (index, piece) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

/// `steam_plant` gives `Steam plant`.
fn heading(name: &str) -> String {
    let mut heading = name.replace(['_', '-'], " ").trim().to_owned();
    if let Some(first) = heading.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    heading
}
