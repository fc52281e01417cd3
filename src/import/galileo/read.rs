//! From the text of a Galileo file to its tree.

use hashbrown::{HashMap, HashSet};
use pest::Parser as _;

use super::tree::{Basic, Element, Kind, Tree};
use crate::diagnostic::{Code, Diagnostic, excerpt, listed, nearest};
use crate::import::order::inputs_first;
use crate::import::too_large;
use crate::limits;
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/galileo.pest"]
struct Grammar;

const GATES: &str = "`and`, `or`, `2of3`, `vot2`, `pand`, `por`, `wsp`, `csp`, `hsp`, `fdep`, `pdep=0.2`, `seq` and `mutex`";

/// A word, or `word=value`. Quotes are taken off.
#[derive(Clone, Copy)]
struct Item<'t> {
    word: &'t str,
    value: Option<&'t str>,
    span: Span,
    is_quoted: bool,
}

pub fn tree<'t>(file: Source<'t>, top: Option<&str>) -> Result<Tree<'t>, Diagnostic> {
    let (mut elements, mut inputs, mut named_top) =
        (Vec::<Element>::new(), Vec::new(), None::<Item>);
    let mut places = HashMap::<&str, usize>::new();
    for statement in statements(file)? {
        match statement[..] {
            [first, name] if !first.is_quoted && first.word.eq_ignore_ascii_case("toplevel") => {
                if let Some(earlier) = named_top.replace(name) {
                    return Err(Diagnostic::duplicate("`toplevel`", name.span, earlier.span)
                        .help("keep one"));
                }
            }
            [name, ref rest @ ..] => {
                let (kind, named) = element(name, rest)?;
                if let Some(earlier) = places.insert(name.word, elements.len()) {
                    let what = format!("`{}`", excerpt(name.word));
                    return Err(
                        Diagnostic::duplicate(&what, name.span, elements[earlier].span)
                            .help("rename or remove one"),
                    );
                }
                elements.push(Element {
                    name: name.word,
                    span: name.span,
                    kind,
                    inputs: Vec::new(),
                });
                inputs.push(named.to_vec());
            }
            [] => {}
        }
    }
    let find = |name: &str, span: Option<Span>| {
        places.get(name).copied().ok_or_else(|| {
            let fault = Diagnostic::error(Code::UnknownName, span, format!("`{}` is not defined", excerpt(name)));
            fault.help(match nearest(name, elements.iter().take(5000).map(|own| own.name)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "define it as a gate or a basic event, or end the statement before it with `;`".to_owned(),
            })
        })
    };
    let found = inputs.iter().map(|named| {
        named
            .iter()
            .map(|own| find(own.word, Some(own.span)))
            .collect()
    });
    let found: Vec<Vec<usize>> = found.collect::<Result<_, _>>()?;
    let top = match (top, named_top) {
        (Some(name), _) => find(name, None)?,
        (None, Some(name)) => find(name.word, Some(name.span))?,
        (None, None) => {
            return Err(Diagnostic::error(
                Code::MissingField,
                Span::new(file.id, 0, 0),
                "the tree has no top event",
            )
            .help("add a line `toplevel \"NAME\";`"));
        }
    };
    for (index, own) in found.into_iter().enumerate() {
        connect(&mut elements, index, own, &inputs[index])?;
    }
    assemble(elements, top)
}

fn statements(file: Source<'_>) -> Result<Vec<Vec<Item<'_>>>, Diagnostic> {
    let signs = file.text.matches([';', '=', '"']).count() / 2;
    if file.text.split_whitespace().count() + signs > limits::TOKENS {
        return Err(too_large(format!(
            "it has more than {} words",
            limits::TOKENS
        )));
    }
    let mut parsed = Grammar::parse(Rule::file, file.text).map_err(|error| {
        let (pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _))) =
            error.location;
        let end = file.text.ceil_char_boundary(at + 1);
        let (message, help) = match file.text[at..].chars().next() {
            Some('"') => (
                "this quote is never closed",
                "end the name with `\"`, on the same line",
            ),
            Some('/') => ("this comment is never closed", "end it with `*/`"),
            _ => (
                "this `=` lacks a word on one side",
                "write an attribute as in `lambda=0.5`",
            ),
        };
        Diagnostic::error(Code::Syntax, Span::new(file.id, at, end), message).help(help)
    })?;
    // Some tools write a statement on each line, and no `;` at all.
    let (ends_with_lines, mut statements) = (!file.text.contains(';'), vec![Vec::<Item>::new()]);
    for pair in parsed.next().into_iter().flat_map(|file| file.into_inner()) {
        if pair.as_rule() == Rule::end {
            statements.push(Vec::new());
        }
        let mut parts = pair.into_inner();
        let Some(word) = parts.next() else { continue };
        let value = parts.next();
        let end = value.as_ref().unwrap_or(&word).as_span().end();
        let item = Item {
            word: word.as_str().trim_matches('"'),
            value: value.map(|own| own.as_str().trim_matches('"')),
            span: Span::new(file.id, word.as_span().start(), end),
            is_quoted: word.as_rule() == Rule::quoted,
        };
        let last = statements.last().and_then(|own| own.last());
        if ends_with_lines
            && last.is_some_and(|last| {
                file.text[last.span.end..item.span.start].contains(['\n', '\r'])
            })
        {
            statements.push(Vec::new());
        }
        statements
            .last_mut()
            .into_iter()
            .for_each(|own| own.push(item));
    }
    Ok(statements)
}

fn unsupported(item: Item, what: &str) -> Diagnostic {
    Diagnostic::error(
        Code::Unsupported,
        item.span,
        format!("{what} `{}` is not supported", excerpt(item.word)),
    )
}

/// The kind of an element, and the names of its inputs.
fn element<'a, 't>(name: Item, rest: &'a [Item<'t>]) -> Result<(Kind, &'a [Item<'t>]), Diagnostic> {
    let syntax = |item: Item, message: String, help: &str| {
        Err(Diagnostic::error(Code::Syntax, item.span, message).help(help))
    };
    let Some((&first, inputs)) = rest.split_first().filter(|_| name.value.is_none()) else {
        let message = format!(
            "`{}` is neither a gate nor a basic event",
            excerpt(name.word)
        );
        return syntax(
            name,
            message,
            "write `\"NAME\" and \"A\" \"B\";` or `\"NAME\" lambda=0.5;`",
        );
    };
    if !name.is_quoted && name.word == "param" && inputs.is_empty() && first.value.is_none() {
        return Err(unsupported(name, "the statement").help("write the value in place of the parameter; the imported model can make a `param` of it"));
    } else if !name.is_quoted && name.word.eq_ignore_ascii_case("toplevel") {
        return syntax(
            name,
            "`toplevel` takes one name".to_owned(),
            "end the statement after the name with `;`",
        );
    }
    let word = first.word.to_ascii_lowercase();
    if first.value.is_some() && word != "pdep" {
        return Ok((Kind::Basic(basic(name, rest)?), &[]));
    } else if let Some(&stray) = inputs.iter().find(|own| own.value.is_some()) {
        return syntax(
            stray,
            "a gate has no attributes".to_owned(),
            "end the statement of the gate with `;`, before the next name",
        );
    }
    let vote = word
        .split_once("of")
        .and_then(|(k, n)| Some((k.parse::<usize>().ok()?, n.parse().ok()?)));
    let vote = vote.or_else(|| Some((word.strip_prefix("vot")?.parse().ok()?, inputs.len())));
    let kind = match (word.as_str(), vote) {
        (_, Some((wanted, of))) if of == inputs.len() && (1..=of).contains(&wanted) => {
            Kind::Vote(wanted)
        }
        (_, Some(_)) => {
            let message = format!("`{word}` does not fit {} inputs", inputs.len());
            return syntax(
                first,
                message,
                "`2of3` has three inputs, and fails when two of them have",
            );
        }
        ("and", _) => Kind::Vote(inputs.len()),
        ("or", _) => Kind::Vote(1),
        ("pand" | "pand-inc" | "pand<=", _) => Kind::PriorityAnd,
        ("por" | "por-inc" | "por<=", _) => Kind::PriorityOr,
        ("wsp" | "csp" | "hsp" | "spare", _) => Kind::Spare,
        ("fdep", _) => Kind::Dependency(1.0),
        ("pdep", _) => Kind::Dependency(value(first, 1.0)?),
        ("seq", _) => Kind::Sequence,
        ("mutex", _) => Kind::Mutex,
        _ => return Err(unsupported(first, "the gate").help(format!("relc reads {GATES}"))),
    };
    let least = if kind.can_fail() { 1 } else { 2 };
    match inputs.len() >= least {
        true => Ok((kind, inputs)),
        false => syntax(
            first,
            format!("`{word}` has too few inputs"),
            &format!("it needs {least} or more"),
        ),
    }
}

/// From zero to `most`.
fn value(item: Item, most: f64) -> Result<f64, Diagnostic> {
    let number = item.value.and_then(|text| text.parse::<f64>().ok());
    number
        .filter(|own| (0.0..=most).contains(own))
        .ok_or_else(|| {
            let message = format!(
                "`{}` cannot be `{}`",
                item.word,
                excerpt(item.value.unwrap_or_default())
            );
            Diagnostic::error(Code::InvalidValue, item.span, message).help(match most {
                1.0 => format!("it is a number from 0 to 1, as in `{}=0.2`", item.word),
                _ => format!("it is a number, zero or more, as in `{}=2.5e-6`", item.word),
            })
        })
}

fn basic(name: Item, attributes: &[Item]) -> Result<Basic, Diagnostic> {
    let (mut basic, mut given) = (
        Basic {
            dormancy: 1.0,
            ..Basic::default()
        },
        HashMap::new(),
    );
    for &item in attributes {
        let word = item.word.to_ascii_lowercase();
        match (word.as_str(), item.value) {
            (_, None) => {
                return Err(unsupported(item, "among the attributes of a basic event,")
                    .help("an attribute is written as in `lambda=0.5`; end the statement with `;` before the next name"));
            }
            ("lambda", _) => basic.rate = value(item, 1e100)?,
            ("dorm", _) => basic.dormancy = value(item, 1e100)?,
            ("prob", _) => basic.chance = value(item, 1.0)?,
            ("repair", _) => basic.repair = Some(value(item, 1e100)?).filter(|rate| *rate > 0.0),
            // At these values they change nothing.
            ("cov" | "repl" | "phases", _) if value(item, 1e100)? == 1.0 => {}
            ("res", _) if value(item, 1e100)? == 0.0 => {}
            _ => return Err(unsupported(item, "the attribute").help("relc reads `lambda`, `prob`, `dorm` and `repair`; remove this one, and say it in the imported model")),
        }
        if let Some(earlier) = given.insert(word, item.span) {
            return Err(
                Diagnostic::duplicate(&format!("`{}`", item.word), item.span, earlier)
                    .help("keep one"),
            );
        }
    }
    match ["lambda", "prob"].map(|word| given.contains_key(word)) {
        [true, false] | [false, true] => Ok(basic),
        _ => Err(Diagnostic::error(Code::MissingField, name.span, format!("`{}` needs either `lambda` or `prob`", excerpt(name.word)))
            .help("`lambda` is its rate for an hour, and `prob` the chance that it has failed from the start")),
    }
}

/// A gate may list a dependency or a restriction, which only draws it into the picture.
fn connect(
    elements: &mut [Element],
    index: usize,
    inputs: Vec<usize>,
    named: &[Item],
) -> Result<(), Diagnostic> {
    let (kind, mut seen) = (elements[index].kind, HashSet::new());
    for (place, (&input, item)) in std::iter::zip(&inputs, named).enumerate() {
        let (name, own) = (excerpt(item.word), elements[input].kind);
        let (message, help) = match kind {
            _ if !seen.insert(input) => (format!("`{name}` is an input twice"), "keep one"),
            Kind::Dependency(_) if place > 0 && !matches!(own, Kind::Basic(_)) => (
                format!("a dependency cannot fail the gate `{name}`"),
                "give the gate an `or` with a new basic event of `prob=0`, and let the dependency fail that",
            ),
            Kind::Vote(wanted) if !own.can_fail() && (wanted == 1 || wanted == inputs.len()) => {
                continue;
            }
            _ if !own.can_fail() => (
                format!("`{name}` has no output"),
                "remove it from these inputs; it acts all the same",
            ),
            _ => continue,
        };
        return Err(Diagnostic::error(Code::Misplaced, item.span, message).help(help));
    }
    let kept = Vec::from_iter(
        inputs
            .into_iter()
            .filter(|input| elements[*input].kind.can_fail()),
    );
    if let Kind::Vote(wanted) = &mut elements[index].kind {
        *wanted = kept.len().min(*wanted).max(1);
    }
    elements[index].inputs = kept;
    Ok(())
}

fn assemble(elements: Vec<Element>, top: usize) -> Result<Tree, Diagnostic> {
    if !elements[top].kind.can_fail() {
        let message = format!(
            "`{}` has no output, so it cannot be the top event",
            excerpt(elements[top].name)
        );
        return Err(
            Diagnostic::error(Code::Misplaced, elements[top].span, message)
                .help("name a gate or a basic event"),
        );
    }
    let inputs = Vec::from_iter(elements.iter().map(|own| own.inputs.clone()));
    let mut order = inputs_first(&inputs).map_err(|circle| {
        let names = circle.iter().take(8).map(|own| elements[*own].name);
        Diagnostic::error(
            Code::Circular,
            elements[circle[0]].span,
            format!(
                "gates are their own inputs, in a circle: {}",
                listed(names, "and")
            ),
        )
        .help("a circle can be written only with `fdep`")
    })?;
    order.retain(|own| elements[*own].kind.can_fail());
    let mut users = vec![Vec::new(); elements.len()];
    for (user, own) in inputs.iter().enumerate() {
        own.iter().for_each(|input| users[*input].push(user));
    }
    let repaired = elements.iter().find(|own| {
        matches!(
            own.kind,
            Kind::Basic(Basic {
                repair: Some(_),
                ..
            })
        )
    });
    if let Some((event, gate)) = repaired.zip(elements.iter().find(|own| !own.kind.is_static())) {
        return Err(Diagnostic::error(
            Code::Unsupported,
            event.span,
            "`repair` is not supported in a tree with dynamic gates",
        )
        .label(event.span, "this is repaired")
        .label(
            gate.span,
            "the format does not say what a repair does to this",
        )
        .help("import the tree without `repair`, and say in the model how it recovers"));
    }
    let tree = Tree {
        elements,
        top,
        order,
        users,
    };
    for (index, element) in tree.elements.iter().enumerate() {
        let mut first_users = tree.claimants(index).filter(|claimant| claimant.1 == 0);
        if let (Some(_), Some((second, _))) = (first_users.next(), first_users.next()) {
            let message = format!("two spare gates start with `{}`", excerpt(element.name));
            return Err(
                Diagnostic::error(Code::Misplaced, tree.elements[second].span, message)
                    .help("only one gate can use it at a time: give each a first input of its own"),
            );
        }
    }
    Ok(tree)
}
