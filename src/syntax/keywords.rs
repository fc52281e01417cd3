//! A line that starts with no keyword.

use super::slips::{self, Line};
use super::vocabulary::{DECLARATIONS, UNIT_FIELDS};
use crate::diagnostic::{Code, Diagnostic, Offer, excerpt, listed, nearest};

/// Names that people give to the condition that the whole plant works.
const SYSTEM: [&str; 9] = [
    "system",
    "sys",
    "plant",
    "works",
    "working",
    "available",
    "success",
    "operational",
    "structure",
];
/// Calls that show a value to be a result.
const RESULTS: [&str; 14] = [
    "availability",
    "unavailability",
    "reliability",
    "unreliability",
    "mttf",
    "mean",
    "total",
    "frequency",
    "count",
    "time_to",
    "reached",
    "profit",
    "npv",
    "irr",
];

pub fn unknown_declaration(line: &Line, has_block: bool) -> Diagnostic {
    if let Some(slip) = slips::foreign_sign(line, 0) {
        return slip;
    }
    let first = &line.tokens[0];
    let message = format!("`{}` does not start a declaration", excerpt(first.text));
    let fault = Diagnostic::error(Code::Syntax, first.span, message);
    let keywords = DECLARATIONS.map(|entry| entry.0);
    let meant = match first.text.to_lowercase().as_str() {
        "const" | "constant" | "parameter" => Some("param"),
        "component" | "equipment" | "item" => Some("unit"),
        "include" | "use" => Some("import"),
        "subsystem" | "class" | "template" | "module" => Some("system"),
        "battery" | "buffer" | "storage" | "reservoir" => Some("tank"),
        "variable" => Some("var"),
        "formula" | "label" => Some("let"),
        "optimise" => Some("optimize"),
        _ => nearest(first.text, keywords),
    };
    let sign = line.first_of(0, &["=", ":"]);
    match (line.at(1), meant) {
        (":", _) if UNIT_FIELDS.contains(&first.text) => {
            fault.help("it is a field: move it inside the braces of its `unit`")
        }
        ("=" | ":", Some("up")) => fault.suggest(first.span, "up"),
        ("=" | ":", _) if first.is_name() && line.tokens.len() > 2 => without_keyword(line, fault),
        _ if first.text == "for" => {
            fault.help("declare a group in place of a loop, as in `unit NAME[i in SET] { ... }`")
        }
        _ if first.text == "mode" || (first.text == "service" && has_block) => {
            fault.help("move it inside the braces of its `unit`")
        }
        _ if first.text == "clock" || line.at(1) == "->" => {
            fault.help("move it inside the braces of its `machine`")
        }
        ("", _) if has_block && first.is_name() && meant.is_none() => fault
            .write(first.span, format!("unit {}", first.text))
            .also("a `crew`, a `store` and a `machine` start with those words"),
        (_, Some(keyword)) if sign != 1 => fault.suggest(first.span, keyword),
        _ if first.text == "%" => fault.help("a comment starts with `#`").fix(first.span, "#"),
        _ => fault.help(format!(
            "a declaration starts with {}; a comment with `#`",
            listed(keywords, "or")
        )),
    }
}

/// `name = value`.
fn without_keyword(line: &Line, fault: Diagnostic) -> Diagnostic {
    let (name, value) = (line.at(0), 2..line.tokens.len());
    let offer = |keyword: &str, gloss: &str| Offer::new(format!("{keyword} {name} ="), gloss);
    let has = |test: &dyn Fn(usize) -> bool| value.clone().any(test);
    let keyword = |index| line.declared.keyword(line.at(index));
    let is_result = has(&|index| {
        RESULTS.contains(&line.at(index)) && line.at(index + 1) == "("
            || keyword(index) == Some("measure")
    });
    let reads_state = has(&|index| {
        matches!(
            keyword(index),
            Some("unit" | "machine" | "var" | "crew" | "store" | "tank" | "let")
        )
    });
    let is_logic = has(&|index| {
        matches!(
            line.at(index),
            "and" | "or" | "&" | "|" | "&&" | "||" | "at_least"
        )
    });
    let has_up = line.declared.keyword("up").is_some();
    if reads_state
        && !is_result
        && !has_up
        && matches!(
            name.to_lowercase().as_str(),
            "down" | "failed" | "top" | "top_event" | "outage"
        )
    {
        let text = line.quote(value.clone());
        let offers = [
            Offer::new(
                format!("up = not ({text})"),
                "if it says when the system is down",
            ),
            Offer::new(format!("let {name} = {text}"), "only to give it a name"),
        ];
        return fault.offer(line.span(0..value.end), offers);
    }
    let offers = if is_result {
        vec![offer("measure", "")]
    } else if (is_logic || SYSTEM.contains(&name.to_lowercase().as_str())) && reads_state && !has_up
    {
        vec![
            Offer::new("up =", "if it says when the system works"),
            offer("let", "only to give it a name"),
        ]
    } else if reads_state {
        vec![offer("let", "")]
    } else {
        vec![
            offer("param", "for a constant"),
            offer("measure", "to have it shown as a result"),
        ]
    };
    fault.offer_within(["", " ..."], line.span(0..2), offers)
}
