//! Functions that Excel, Python, MATLAB and the standards have, and the language has not.

use super::{Given, is_among};
use crate::check::checker::Checker;
use crate::check::expect::PLAIN;
use crate::check::names::Entity;
use crate::check::queries::function_names;
use crate::diagnostic::{Code, Diagnostic, Offer, nearest};
use crate::model::*;
use crate::source::Span;
use crate::syntax::Argument;

/// Each of ours, with its names elsewhere, in lower case.
const SYNONYMS: [(&str, &str); 17] = [
    (
        "exponential",
        "expon expo exprnd expovariate exponent negexp",
    ),
    ("weibull", "wbl wblrnd weib weibullvariate"),
    (
        "lognormal",
        "lognorm logn lognrnd log_normal lognormvariate",
    ),
    ("normal", "norm gauss gaussian normrnd normalvariate"),
    ("fixed", "deterministic constant const det"),
    ("every", "periodic interval each"),
    ("uniform", "unif unifrnd"),
    ("triangular", "tri triang"),
    ("levelised_cost", "lcoe"),
    ("mttf", "mtsf mttff"),
    ("unavailability", "pfd pfdavg pfd_avg"),
    ("mean", "average avg expected prob"),
    ("percentile", "quantile prctile"),
    ("tail_mean", "cvar expected_shortfall"),
    ("ceil", "ceiling"),
    ("during", "shift between window"),
    ("profile", "curve timeseries time_series"),
];
/// These are near one of ours, and are other functions.
const OTHERS: &str = "sin cos tan sinh sign log2 log1p expm1 exp2 median mode mod var sqr cbrt mirr xirr pmt pv fv nper \
    count_if countif gammaln beta rand mdt int erf";
const OUTAGES: &str = "frequency(entering(not up))";

impl Checker<'_> {
    pub fn unknown_function(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Diagnostic {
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
        let word = name.text.to_lowercase();
        match name.text.as_str() {
            "entering" => return misplaced("after `per` or `on`, or in `frequency` or `count`"),
            "logspace" => return misplaced("after `vary`"),
            "uncertain" => {
                return misplaced("after `param name =`, as the whole value of a `param`");
            }
            "warm" => return misplaced("after `standby`"),
            _ if self.is_flooded() => return fault,
            _ => {}
        }
        let entity = self
            .symbols
            .get(name.text.as_str())
            .map(|symbol| symbol.entity);
        if let (Some(Entity::Param(_) | Entity::Let(_) | Entity::Var(_)), [factor]) =
            (entity, arguments)
        {
            let product = format!("{name} * ({})", self.text(factor.value.span));
            let is_divisor = self.before(span).ends_with('/') && !self.after(span).starts_with('^');
            let product = if is_divisor {
                format!("({product})")
            } else {
                product
            };
            return fault
                .offer(span, [Offer::new(product, "to multiply")])
                .also(&format!("`{name}` takes no arguments"));
        }
        let given = self.all_given(arguments);
        if let Some(offers) = self.written_out(&word, &given, span) {
            return fault.offer(span, offers);
        }
        let synonym = SYNONYMS
            .iter()
            .find(|entry| is_among(&word, entry.1))
            .map(|entry| entry.0);
        let meant = synonym
            .or_else(|| nearest(&name.text, function_names()).filter(|_| !is_among(&word, OTHERS)));
        match (word.as_str(), meant) {
            ("log", _) => {
                let offers = [
                    Offer::new("ln", "for the natural logarithm"),
                    Offer::new("log10", "for that to base ten"),
                ];
                fault.offer(name.span, offers)
            }
            ("sum", _) => fault.help("add with `+`; `total(x, over: t)` sums over time"),
            (_, Some(meant)) => fault.suggest(name.span, meant),
            _ if entity.is_some() => fault.help(format!(
                "`{name}` takes no arguments; `{name} with p = ...` gives a param another value"
            )),
            _ => fault
                .help("the language reference lists the functions; a model cannot define its own"),
        }
    }

    /// The call in the words of the language, where it has no function for it.
    fn written_out(&self, word: &str, given: &[Given], span: Span) -> Option<Vec<Offer>> {
        let joined = |link: &str| {
            Vec::from_iter(given.iter().map(|given| given.operand.as_str())).join(link)
        };
        let all_are = |ty| {
            !given.is_empty()
                && given
                    .iter()
                    .all(|given| given.ty == ty || given.ty == Type::Invalid)
        };
        let is_alone = !self.is_bound(span)
            && self.before(span).ends_with(['=', ':', '(', ','])
            && !self.after(span).starts_with(char::is_alphabetic);
        let whole = |text: String| if is_alone { text } else { format!("({text})") };
        let text = match (word, given) {
            ("mtbf", []) => {
                let between = Offer::new(
                    whole(format!("1 / {OUTAGES}")),
                    "for the time from one outage to the next",
                );
                return Some(vec![
                    between,
                    Offer::new("mttf()", "for the time to the first"),
                ]);
            }
            ("mttr" | "mdt", []) => format!("unavailability() / {OUTAGES}"),
            ("mut", []) => format!("availability() / {OUTAGES}"),
            ("pfh", []) => return Some(vec![Offer::plain(OUTAGES)]),
            ("rrf", []) => "1 / unavailability()".to_owned(),
            ("pow" | "power", [_, _]) => joined("^"),
            ("if" | "iif" | "ifelse" | "where", [condition, then, otherwise]) => {
                format!(
                    "if {} then {} else {}",
                    condition.text, then.text, otherwise.text
                )
            }
            ("and" | "all" | "series" | "serial", _) if all_are(Type::Condition) => joined(" and "),
            ("or" | "any" | "parallel", _) if all_are(Type::Condition) => joined(" or "),
            ("not", [only]) => format!("not {}", only.operand),
            ("sum", [first, _, ..]) if all_are(first.ty) => joined(" + "),
            ("average" | "avg", [first, _, ..]) if all_are(first.ty) => {
                format!("({}) / {}", joined(" + "), given.len())
            }
            ("mod", [a, b]) => format!("{0} - {1} * floor({0} / {1})", a.operand, b.operand),
            (
                "koon" | "kofn" | "k_of_n" | "k_out_of_n" | "moon" | "vote" | "voting",
                [k, rest @ ..],
            ) if k.ty == PLAIN
                && rest.len() > 1
                && rest.iter().all(|given| given.ty == Type::Condition) =>
            {
                return Some(vec![Offer::plain(format!("at_least({})", joined(", ")))]);
            }
            _ => return None,
        };
        Some(vec![Offer::plain(whole(text))])
    }

    /// `linspace(a, b, n)` and `range(a, b)` after `vary`.
    pub fn foreign_range(
        &mut self,
        fault: Diagnostic,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Diagnostic {
        let given = self.all_given(arguments);
        match (name.text.as_str(), &given[..]) {
            ("linspace", [from, to, points]) => {
                let step = format!("({} - {}) / ({} - 1)", to.text, from.operand, points.text);
                fault.write(span, format!("{} to {} step {step}", from.text, to.text))
            }
            ("range" | "arange", [from, to, step @ ..]) if step.len() < 2 => {
                let step = step.first().map_or("1", |step| &step.operand);
                let short = Offer::new(
                    format!("{} to {} - {step} step {step}", from.text, to.text),
                    "to stop before the end, as Python does",
                );
                fault.offer(
                    span,
                    [
                        short,
                        Offer::new(
                            format!("{} to {} step {step}", from.text, to.text),
                            "to include it",
                        ),
                    ],
                )
            }
            _ => fault,
        }
    }

    /// MATLAB's and NumPy's `logspace` takes the exponents of its ends.
    pub fn exponents_as_ends(&mut self, ends: [&crate::syntax::Expr; 2]) -> Option<Diagnostic> {
        let [from, to] = ends.map(crate::syntax::Expr::whole_literal);
        let (from, to) = from.zip(to).filter(|(from, to)| *from.min(to) < 0)?;
        let span = ends[0].span.to(ends[1].span);
        let is_plain = ends[0].span.end < ends[1].span.start && !self.text(span).contains(':');
        let fault = Diagnostic::error(
            Code::InvalidValue,
            span,
            "`logspace` takes its ends, not their exponents",
        );
        is_plain.then(|| {
            fault.offer_within(
                ["logspace(", ", ...)"],
                span,
                [Offer::plain(format!("1e{from}, 1e{to}"))],
            )
        })
    }
}
