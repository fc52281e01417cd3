//! Calls: their arguments, and the functions of arithmetic.

use super::checker::{Checker, INVALID};
use super::expect::PLAIN;
use super::names::duplicate;
use super::queries::{QUERIES, function_names};
use crate::diagnostic::{Code, Diagnostic, Span, listed, nearest};
use crate::model::*;
use crate::syntax::{self, Argument};

pub const FUNCTIONS: [(&str, Function); 11] = [
    ("min", Function::Min),
    ("max", Function::Max),
    ("abs", Function::Abs),
    ("floor", Function::Floor),
    ("ceil", Function::Ceil),
    ("round", Function::Round),
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("ln", Function::Ln),
    ("log10", Function::Log10),
    ("at_least", Function::AtLeast),
];

impl Checker<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Argument], span: Span) -> ExprId {
        let called = name.text.as_str();
        let checked = if let Some((_, function)) = FUNCTIONS.iter().find(|entry| entry.0 == called)
        {
            self.function(*function, name, arguments, span)
        } else if Family::ALL.iter().any(|family| family.name() == called) {
            self.distribution(name, arguments, span)
        } else if QUERIES.iter().any(|query| query.0 == called) {
            self.query(name, arguments, span)
        } else if called == "chance" {
            self.positional(name, arguments, "chance(p)")
                .map(|[written]| {
                    let chance = self.stateful_of(written, PLAIN, "a chance");
                    self.combine(ExprKind::Chance(chance), Type::Condition, Level::Draw, span)
                })
        } else {
            self.refuse(self.unknown_function(name))
        };
        checked.unwrap_or(INVALID)
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let misplaced = |place: &str| {
            Diagnostic::error(
                Code::Misplaced,
                name.span,
                format!("`{name}` gives no value"),
            )
            .help(format!("it belongs {place}"))
        };
        let fault = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("unknown function `{name}`"),
        );
        match (name.text.as_str(), nearest(&name.text, function_names())) {
            ("entering", _) => misplaced("after `per` or `on`, or in `frequency` or `count`"),
            ("logspace", _) => misplaced("after `vary`"),
            ("uncertain", _) => misplaced("after `param name =`, as the whole value of a `param`"),
            ("warm", _) => misplaced("after `standby`"),
            ("log", _) => fault.help("write `ln` or `log10`"),
            ("pow", _) => fault.help("write `x^y`"),
            ("mttr", _) => fault.help(
                "the mean length of an outage is `unavailability() / frequency(entering(not up))`",
            ),
            ("mtbf", _) => fault
                .help("write `mttf()` for the first failure, or `1 / frequency(entering(not up))`"),
            ("lcoe", _) => fault.suggest(name.span, "levelised_cost"),
            ("mtsf", _) => fault.suggest(name.span, "mttf"),
            ("deterministic" | "constant", _) => fault.suggest(name.span, "fixed"),
            ("normal", _) => {
                fault.help("a duration cannot be negative; use `lognormal(mean:, sd:)`")
            }
            (text, _) if self.symbols.contains_key(text) => fault.help(format!(
                "`{name}` takes no arguments; to multiply, write `{name} * (...)`"
            )),
            (_, Some(meant)) => fault.suggest(name.span, meant),
            _ => fault
                .help("the language reference lists the functions; a model cannot define its own"),
        }
    }

    /// Exactly `N` arguments without labels.
    pub fn positional<'a, const N: usize>(
        &mut self,
        name: &Name,
        arguments: &'a [Argument],
        form: &str,
    ) -> Option<[&'a syntax::Expr; N]> {
        let (_, values) = self.form(name, arguments, &[vec![""; N]], [form.to_owned()])?;
        values.try_into().ok()
    }

    /// Which of `forms` the arguments fit, and their values in its order. A form is its labels,
    /// with an empty one for each argument that has none; `spelt` shows the forms to the user.
    pub fn form<'a>(
        &mut self,
        name: &Name,
        arguments: &'a [Argument],
        forms: &[Vec<&str>],
        spelt: impl IntoIterator<Item = String>,
    ) -> Option<(usize, Vec<&'a syntax::Expr>)> {
        let fitted = forms
            .iter()
            .enumerate()
            .find_map(|(index, form)| Some((index, fit(arguments, form)?)));
        if fitted.is_none() {
            self.report(misfit(name, arguments, forms, &Vec::from_iter(spelt)));
        }
        fitted
    }

    fn function(
        &mut self,
        function: Function,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Option<ExprId> {
        let (length, form) = match function {
            Function::Min | Function::Max => (arguments.len().max(1), format!("{name}(a, b, ...)")),
            Function::AtLeast => (arguments.len().max(2), format!("{name}(k, a, b, ...)")),
            _ => (1, format!("{name}(x)")),
        };
        let (_, written) = self.form(name, arguments, &[vec![""; length]], [form])?;
        let mut values: Vec<ExprId> = written.iter().map(|value| self.expression(value)).collect();
        let (first, what) = (values[0], format!("the argument of `{name}`"));
        let ty = match function {
            Function::AtLeast => {
                values[0] = self.typed(first, PLAIN, "the first argument of `at_least`");
                for value in &mut values[1..] {
                    *value = self.typed(*value, Type::Condition, "what `at_least` counts");
                }
                Type::Condition
            }
            Function::Min | Function::Max | Function::Abs => {
                let left = (
                    Type::Number(self.dimension(first, &what)?),
                    self.span(first),
                );
                let agreed = values[1..].iter().all(|value| {
                    self.agree(left, *value, |a, b| format!("cannot compare {a} with {b}"))
                });
                agreed.then_some(left.0)?
            }
            Function::Sqrt => match self.dimension(first, &what)?.square_root() {
                Some(root) => Type::Number(root),
                None => return Some(self.typed(first, PLAIN, &what)),
            },
            _ => {
                values[0] = self.typed(first, PLAIN, &what);
                PLAIN
            }
        };
        Some(self.derive(ExprKind::Call(function, values), ty, span))
    }
}

fn label_of(argument: &Argument) -> &str {
    argument.label.as_ref().map_or("", |label| &label.text)
}

fn fit<'a>(arguments: &'a [Argument], form: &[&str]) -> Option<Vec<&'a syntax::Expr>> {
    if arguments.len() != form.len() {
        return None;
    }
    let mut unlabelled = arguments.iter().filter(|argument| argument.label.is_none());
    form.iter()
        .map(|label| match *label {
            "" => unlabelled.next(),
            _ => arguments
                .iter()
                .find(|argument| label_of(argument) == *label),
        })
        .map(|argument| Some(&argument?.value))
        .collect()
}

fn misfit(
    name: &Name,
    arguments: &[Argument],
    forms: &[Vec<&str>],
    spelt: &[String],
) -> Diagnostic {
    let help = format!("write {}", listed(spelt, "or"));
    let known = forms
        .iter()
        .flatten()
        .copied()
        .filter(|label| !label.is_empty());
    let mut seen: Vec<&Name> = Vec::new();
    for label in arguments
        .iter()
        .filter_map(|argument| argument.label.as_ref())
    {
        if let Some(first) = seen.iter().find(|first| first.text == label.text) {
            return duplicate(&format!("`{label}`"), label.span, first.span).help(help);
        }
        if known.clone().all(|known| known != label.text) {
            let fault = Diagnostic::error(
                Code::WrongArguments,
                label.span,
                format!("`{name}` has no argument `{label}`"),
            );
            return match nearest(&label.text, known) {
                Some(meant) => fault.suggest(label.span, meant),
                None => fault.help(help),
            };
        }
        seen.push(label);
    }
    let bare = arguments.len() - seen.len();
    let takes_bare = |form: &Vec<&str>| form.iter().filter(|label| label.is_empty()).count();
    let message = if forms.iter().all(|form| form.len() > arguments.len()) {
        format!("`{name}` needs more arguments")
    } else if forms.iter().all(|form| form.len() < arguments.len()) {
        format!("`{name}` has too many arguments")
    } else if forms.iter().all(|form| takes_bare(form) < bare) {
        format!("`{name}` needs labels on its arguments")
    } else {
        format!("these arguments of `{name}` do not go together")
    };
    Diagnostic::error(Code::WrongArguments, name.span, message).help(help)
}
