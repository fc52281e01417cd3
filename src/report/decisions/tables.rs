//! The findings as tables.

use crate::analysis::{
    CashFlow, Change, Column, Design, Entry, Figure, Importance, Influence, Losses, Optimum,
    Results, Sensitivity, Table, Uncertainty,
};
use crate::model::spell_number;

pub fn column(name: &str, unit: &str) -> Column {
    Column {
        name: name.to_owned(),
        unit: unit.to_owned(),
    }
}

pub fn words(text: &str) -> Entry {
    Entry::Text(text.to_owned())
}

fn figure(figure: Option<Figure>) -> Entry {
    figure.map_or_else(|| words("undefined"), Entry::Figure)
}

pub fn all(results: &Results) -> Vec<Table> {
    let mut tables: Vec<Table> = results.optima.iter().map(optimum).collect();
    tables.extend(results.sensitivities.iter().flatten().map(sensitivity));
    tables.extend(results.importance.iter().flat_map(importance));
    tables.extend(
        results
            .importance
            .iter()
            .flat_map(|own| &own.losses)
            .map(losses),
    );
    tables.extend(results.cash_flows.iter().map(cash_flow));
    tables.extend(results.uncertainty.iter().flat_map(uncertainty));
    tables
}

pub fn optimum(optimum: &Optimum) -> Table {
    let row = |rank: &str, design: &Design| {
        let mut row = vec![words(rank)];
        row.extend(design.values.iter().cloned());
        row.push(Entry::Figure(design.objective));
        row
    };
    let mut rows = vec![row(
        if optimum.feasible { "best" } else { "nearest" },
        &optimum.best,
    )];
    let others = optimum.runners_up.iter();
    rows.extend(others.map(|design| row(if design.tied { "tied" } else { "next" }, design)));
    let mut columns = vec![column(&optimum.name, "")];
    columns.extend(optimum.params.iter().chain([&optimum.objective]).cloned());
    Table {
        name: format!("optimize {}", optimum.name),
        columns,
        rows,
    }
}

pub fn sensitivity(sensitivity: &Sensitivity) -> Table {
    let row = |influence: &Influence| {
        let mut row = vec![
            words(&influence.param.name),
            influence.value.clone(),
            words(&influence.param.unit),
        ];
        row.extend(match &influence.response {
            Ok(response) => [
                figure(response.elasticity),
                Entry::Figure(response.slope),
                words(match (response.change, &influence.value) {
                    (Change::Gradual, Entry::Text(_)) => "for a factor on its times",
                    (Change::Gradual, _) => "",
                    (Change::OneMore, _) => "from one more",
                    (Change::OneLess, _) => "from one less",
                }),
            ],
            Err(fault) => [Entry::Refused, Entry::Refused, words(&fault.message)],
        });
        row
    };
    let slope = format!("slope of {}", sensitivity.measure);
    let slope_unit = match sensitivity.unit.as_str() {
        "" => String::new(),
        unit => format!("{unit} per unit"),
    };
    let mut columns = ["param", "value", "unit", "elasticity"]
        .map(|name| column(name, ""))
        .to_vec();
    columns.extend([column(&slope, &slope_unit), column("note", "")]);
    Table {
        name: format!("sensitivity of {}", sensitivity.measure),
        columns,
        rows: sensitivity.influences.iter().map(row).collect(),
    }
}

pub fn importance(importance: &Importance) -> [Table; 2] {
    let units = importance.units.iter().map(|unit| {
        let figures = [
            unit.birnbaum,
            unit.criticality,
            unit.achievement_worth,
            unit.reduction_worth,
        ];
        std::iter::once(words(&unit.name))
            .chain(figures.map(figure))
            .collect()
    });
    let causes = importance.causes.iter().map(|cause| {
        vec![
            words(&cause.name),
            Entry::Figure(cause.downtime),
            Entry::Figure(cause.outages),
        ]
    });
    let headings = [
        "unit",
        "Birnbaum",
        "criticality",
        "achievement worth",
        "reduction worth",
    ];
    [
        Table {
            name: "importance".to_owned(),
            columns: headings.map(|name| column(name, "")).to_vec(),
            rows: units.collect(),
        },
        Table {
            name: "outages by cause".to_owned(),
            columns: vec![
                column("cause", ""),
                column("downtime", "h/year"),
                column("outages", "1/year"),
            ],
            rows: causes.collect(),
        },
    ]
}

pub fn losses(losses: &Losses) -> Table {
    let rows = (losses.entries.iter()).map(|own| vec![words(&own.name), Entry::Figure(own.change)]);
    let change = format!("change of {}", losses.measure);
    Table {
        name: format!("{} if perfect", losses.measure),
        columns: vec![column("unit or block", ""), column(&change, &losses.unit)],
        rows: rows.collect(),
    }
}

pub fn cash_flow(flow: &CashFlow) -> Table {
    let rows = flow.years.iter().enumerate().map(|(number, year)| {
        let mut row = vec![Entry::Number(number as f64)];
        row.extend(
            year.terms
                .iter()
                .chain([&year.net])
                .copied()
                .map(Entry::Figure),
        );
        row.extend([year.factor, year.present, year.balance].map(Entry::Figure));
        row
    });
    let money = |name: &str| column(name, &flow.unit);
    let mut columns = vec![column("year", "")];
    columns.extend(flow.terms.iter().map(|term| money(term)));
    columns.extend([
        money("net"),
        column("discount factor", ""),
        money("present value"),
        money("balance"),
    ]);
    Table {
        name: format!(
            "cash flow of {} at {} %",
            flow.measure,
            spell_number(100.0 * flow.discount)
        ),
        columns,
        rows: rows.collect(),
    }
}

pub fn uncertainty(uncertainty: &Uncertainty) -> [Table; 2] {
    let measures = uncertainty.measures.iter().map(|spread| {
        let mut row = vec![
            words(&spread.measure),
            words(&spread.unit),
            spread.mean.map_or(Entry::Refused, Entry::Figure),
        ];
        row.extend(spread.percentiles.map(Entry::Figure));
        row
    });
    let requirements = (uncertainty.requirements.iter())
        .map(|(name, chance)| vec![words(name), Entry::Figure(*chance)]);
    let drawn = match &uncertainty.params[..] {
        few if few.len() <= 4 => few.join(", "),
        many => format!("{} params", many.len()),
    };
    let plain = |names: &[&str]| names.iter().map(|name| column(name, "")).collect();
    [
        Table {
            name: format!(
                "uncertainty from {} samples of {drawn}",
                uncertainty.samples
            ),
            columns: plain(&["measure", "unit", "mean", "p5", "p50", "p95"]),
            rows: measures.collect(),
        },
        Table {
            name: "chance that a requirement holds".to_owned(),
            columns: plain(&["require", "chance"]),
            rows: requirements.collect(),
        },
    ]
}
