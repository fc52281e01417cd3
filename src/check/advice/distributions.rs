//! The arguments of distributions, under the names and in the orders that other tools give them.
//!
//! Greek letters stand for different things in different books, so the dimensions decide.

use super::{Given, is_among};
use crate::check::expect::{PLAIN, TIME};
use crate::diagnostic::Offer;
use crate::model::{Dimension, Type};

const RATE: Type = Type::Number(Dimension::RATE);
const MEANS: &str = "mean average avg mttf mtbf mttr mdt";
const RATES: &str = "rate lambda λ";
const SHAPES: &str = "shape k n stages phases order slope";
const SCALES: &str = "scale eta η theta θ life characteristic_life char_life";
/// These are a shape in one book and a scale in another.
const EITHER: &str = " beta β alpha α a b c m";
const LOCATIONS: &str = "location loc gamma γ shift offset threshold t0";
const DEVIATIONS: &str = "sd std stdev stddev std_dev standard_deviation";
/// The quantile of the normal law at 95 %, by which an error factor is defined.
const Z95: &str = "1.645";

/// Each offer is a list of arguments.
pub(super) fn relabelled(name: &str, given: &[Given]) -> Vec<Offer> {
    match (name, given) {
        ("exponential", [only]) => exponential(only),
        ("fixed", [only]) if only.ty != RATE => vec![Offer::plain(&only.text)],
        ("every", [only]) if only.label != "first" => vec![Offer::plain(&only.text)],
        ("every", [period, first])
            if period.label != "first"
                && is_among(&first.label, " first start offset phase from delay") =>
        {
            vec![Offer::plain(format!(
                "{}, first: {}",
                period.text, first.text
            ))]
        }
        ("weibull" | "gamma" | "erlang", [one, other]) => shape_and_size(name, one, other),
        ("weibull", [_, _, _]) => shifted_weibull(given),
        ("normal", [one, other]) => [
            normal(one, other),
            normal(other, one).filter(|_| !one.label.is_empty()),
        ]
        .into_iter()
        .flatten()
        .collect(),
        ("lognormal" | "uncertain", [one, other]) if is_centre(other) => {
            lognormal(name, other, one)
        }
        ("lognormal" | "uncertain", [one, other]) if name == "lognormal" || is_centre(one) => {
            lognormal(name, one, other)
        }
        ("uncertain", [one, other])
            if one.label.is_empty() && other.label.is_empty() && other.ty == PLAIN =>
        {
            let by_factor = Offer::plain(format!(
                "median: {}, error_factor: {}",
                one.text, other.text
            ));
            [vec![by_factor], in_order(given, &["min", "max"])].concat()
        }
        ("uniform" | "uncertain", [_, _]) => in_order(given, &["min", "max"]),
        ("triangular" | "uncertain", [_, _, _]) => in_order(given, &["min", "mode", "max"]),
        _ => Vec::new(),
    }
}

fn exponential(given: &Given) -> Vec<Offer> {
    let labelled = |label| Offer::plain(format!("{label}: {}", given.text));
    match (given.label.as_str(), given.ty) {
        ("median" | "half_life", _) => {
            vec![Offer::plain(format!("mean: {} / ln(2)", given.operand))]
        }
        (_, TIME) => vec![labelled("mean")],
        (_, RATE) => vec![labelled("rate")],
        (label, _) if is_among(label, MEANS) || label == "scale" => vec![labelled("mean")],
        (label, _) if is_among(label, RATES) => vec![labelled("rate")],
        _ => vec![labelled("rate"), labelled("mean")],
    }
}

fn shape_and_size(name: &str, one: &Given, other: &Given) -> Vec<Offer> {
    let may_be_shape = |given: &Given| {
        given.ty == PLAIN && (is_among(&given.label, SHAPES) || is_among(&given.label, EITHER))
    };
    let mut orders = vec![(one, other), (other, one)];
    orders.retain(|(shape, size)| may_be_shape(shape) && !is_among(&size.label, SHAPES));
    // Of two bare numbers, the smaller is more often the shape.
    if one.value > other.value {
        orders.reverse();
    }
    orders
        .into_iter()
        .flat_map(|(shape, size)| sized(name, shape, size))
        .collect()
}

fn sized(name: &str, shape: &Given, size: &Given) -> Vec<Offer> {
    let first = if name == "erlang" { "k" } else { "shape" };
    let offer = |size: String, gloss| Offer::new(format!("{first}: {}, {size}", shape.text), gloss);
    let (text, operand, k) = (&size.text, &size.operand, &shape.operand);
    let label = size.label.as_str();
    let (mean, scale) = (format!("mean: {text}"), format!("scale: {text}"));
    let inverse = format!("scale: 1 / {operand}");
    let is_rate = size.ty == RATE || label == "rate";
    let may_be_rate = size.ty == PLAIN
        && (is_among(label, RATES) || (name == "gamma" && is_among(label, "beta β")));
    match name {
        _ if is_among(label, MEANS) => vec![offer(mean, "")],
        "weibull" if label == "median" => {
            vec![offer(format!("scale: {operand} / ln(2)^(1 / {k})"), "")]
        }
        "weibull" if label == "b10" => vec![offer(
            format!("scale: {operand} / (-ln(90 %))^(1 / {k})"),
            "",
        )],
        _ if ![RATES, SCALES, EITHER]
            .iter()
            .any(|list| is_among(label, list)) =>
        {
            Vec::new()
        }
        "erlang" if is_rate || may_be_rate => vec![
            offer(
                format!("mean: {k} / {operand}"),
                "if the rate is that of each stage",
            ),
            offer(format!("mean: 1 / {operand}"), "if it is that of the whole"),
        ],
        "erlang" if label.is_empty() => vec![
            offer(mean, "if the time is the mean of the whole"),
            offer(
                format!("mean: {k} * {operand}"),
                "if it is that of each stage",
            ),
        ],
        "erlang" => vec![offer(format!("mean: {k} * {operand}"), "")],
        _ if is_rate => vec![offer(inverse, "")],
        _ if may_be_rate => vec![offer(scale, "for a time"), offer(inverse, "for a rate")],
        "gamma" if label.is_empty() => vec![offer(scale, ""), offer(mean, "")],
        _ => vec![offer(scale, "")],
    }
}

/// Without labels, books put the location last and SciPy puts it before the scale.
fn shifted_weibull(given: &[Given]) -> Vec<Offer> {
    let places = match given
        .iter()
        .position(|each| is_among(&each.label, LOCATIONS))
    {
        Some(place) => vec![place],
        None if given.iter().all(|each| each.label.is_empty()) => vec![2, 1],
        None => Vec::new(),
    };
    let mut offers = Vec::new();
    for place in places {
        let mut rest = given.to_vec();
        let location = rest.remove(place);
        // A mean or a quantile may count from zero or from the location.
        let is_unclear =
            |each: &Given| is_among(&each.label, MEANS) || is_among(&each.label, "median b10");
        if rest.iter().any(is_unclear) {
            continue;
        }
        let lists = shape_and_size("weibull", &rest[0], &rest[1]).into_iter();
        offers.extend(lists.map(|list| {
            Offer::new(
                format!("{}, location: {}", list.text, location.text),
                list.gloss,
            )
        }));
    }
    offers
}

fn normal(centre: &Given, spread: &Given) -> Option<Offer> {
    let sd = match spread.label.as_str() {
        "var" | "variance" => format!("sqrt({})", spread.text),
        "cv" | "cov" => format!("{} * {}", spread.operand, centre.operand),
        label if is_among(label, DEVIATIONS) || is_among(label, " sigma σ s scale") => {
            spread.text.clone()
        }
        _ => return None,
    };
    (is_among(&centre.label, MEANS) || is_among(&centre.label, " mu μ m loc"))
        .then(|| Offer::plain(format!("mean: {}, sd: {sd}", centre.text)))
}

fn is_centre(given: &Given) -> bool {
    is_among(&given.label, MEANS) || is_among(&given.label, "median scale mu μ meanlog")
}

fn lognormal(name: &str, centre: &Given, spread: &Given) -> Vec<Offer> {
    let (middle, width) = (&centre.text, &spread.text);
    let is_mean = is_among(&centre.label, MEANS);
    let is_median = is_among(&centre.label, "median scale");
    let is_factor = is_among(&spread.label, "ef error_factor errorfactor");
    let is_sd = is_among(&spread.label, DEVIATIONS);
    let by_sd = |sd: &str, gloss| Offer::new(format!("mean: {middle}, sd: {sd}"), gloss);
    let sigma = if is_factor {
        format!("(ln({width}) / {Z95})")
    } else {
        spread.operand.clone()
    };
    let last = if name == "uncertain" {
        format!("error_factor: {width}")
    } else {
        format!("sigma: {sigma}")
    };
    let by_median = |median: &str, gloss| Offer::new(format!("median: {median}, {last}"), gloss);
    let from_mean = format!("{} * exp(-{sigma}^2 / 2)", centre.operand);
    if (!is_centre(centre) && !centre.label.is_empty()) || (name == "uncertain" && !is_factor) {
        return Vec::new();
    }
    match spread.label.as_str() {
        "var" | "variance" if is_mean => vec![by_sd(&format!("sqrt({width})"), "")],
        "cv" | "cov" if is_mean => vec![by_sd(
            &format!("{} * {}", spread.operand, centre.operand),
            "",
        )],
        label if !(is_factor || is_sd || is_among(label, " sigma σ s shape sdlog")) => Vec::new(),
        _ if is_median && (spread.ty != PLAIN || is_sd) => Vec::new(),
        _ if is_median => vec![by_median(middle, "")],
        _ if spread.ty == TIME || is_sd => vec![by_sd(width, "")],
        _ if is_mean && name == "uncertain" => {
            vec![Offer::plain(format!("mean: {middle}, {last}"))]
        }
        _ if is_mean && is_factor => vec![by_median(&from_mean, "")],
        _ if is_mean => vec![
            by_median(&from_mean, "if sigma is that of the logarithm"),
            by_sd(width, "if it is that of the time"),
        ],
        _ if centre.ty == PLAIN && name == "lognormal" => vec![
            by_median(
                &format!("exp({middle}) * h"),
                "if they are those of the logarithm of the time in hours",
            ),
            by_sd(width, "if they are those of the time"),
        ],
        _ => vec![
            by_median(middle, "if the first is the median"),
            by_median(&from_mean, "if it is the mean"),
        ],
    }
}

/// Tools differ on where the mode goes, but it always lies between the ends.
fn in_order(given: &[Given], labels: &[&str]) -> Vec<Offer> {
    const POINTS: &str = " a b c min max mode low high lo hi lower upper left right from minimum maximum likely most_likely peak";
    let mut sorted = given.to_vec();
    if !given.iter().all(|given| {
        given.value.is_some() && is_among(&given.label, POINTS) && given.ty == sorted[0].ty
    }) {
        return Vec::new();
    }
    sorted.sort_by(|one, other| {
        one.value
            .unwrap_or_default()
            .total_cmp(&other.value.unwrap_or_default())
    });
    let arguments =
        std::iter::zip(labels, &sorted).map(|(label, given)| format!("{label}: {}", given.text));
    vec![Offer::plain(Vec::from_iter(arguments).join(", "))]
}
