//! Results by block and group, in text and in the report.

use super::{between, with_files};
use crate::common::relc;

/// A series of units that are each down a tenth of the time, and fail 0.09 times an hour.
const TRAINS: &str = "
system train(rent) {
  unit a { failure: 0.1 / h; repair: 0.9 / h }
  unit b { failure: 0.1 / h; repair: 0.9 / h }
  cost parts: 100 EUR per a.repair
  cost lease: rent
}
block line[i in 1 to 2] = train(rent: i * 10 EUR / h)
cost fee[i in 1 to 100]: i * 1 EUR / h
measure margin = profit()";

/// The first number on the line with this label, in the part of the output after `title`.
#[track_caller]
fn number(output: &str, title: &str, label: &str) -> f64 {
    let mut lines = output.split_once(title).unwrap().1.lines();
    let rest = lines.find_map(|line| line.strip_prefix(label));
    let rest = rest.unwrap_or_else(|| panic!("no `{label}` in:\n{output}"));
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn money_has_subtotals_and_a_long_group_is_cut() {
    let text = relc(&["run", "-"], TRAINS).stdout;
    let amount = |label| number(&text, "margin", label);
    assert_eq!(amount("  line[…]"), -48.0);
    assert_eq!(amount("    line[2] (train)"), -29.0);
    assert_eq!(amount("      line[2].parts"), -9.0);
    assert_eq!(amount("  fee[…]"), -5050.0);
    assert_eq!(amount("    fee[81]"), -81.0);
    assert_eq!(amount("    and 80 more (see --format csv)"), -3240.0);
    assert!(!text.contains("fee[80]") && !text.contains("rent"));
}

#[test]
fn causes_have_subtotals_and_importance_has_none() {
    let text = relc(&["run", "-", "--importance"], TRAINS).stdout;
    let downtime = 8760.0 * (1.0 - 0.9f64.powi(4));
    for (label, share) in [
        ("line[…]", 1.0),
        ("  line[1] (train)", 0.5),
        ("    line[2].b", 0.25),
    ] {
        let shown = number(&text, "outages by cause", label);
        assert!((shown - share * downtime).abs() < 1e-3, "{label}: {shown}");
    }
    assert!(
        text.contains("\nline[…]\n  line[1] (train)\n    line[1].a "),
        "{text}"
    );
    assert_eq!(number(&text, "importance", "    line[1].a"), 0.729);
}

#[test]
fn json_and_csv_keep_every_member() {
    let json = relc(&["run", "-", "--importance", "--format", "json"], TRAINS).json();
    assert_eq!(
        json["measures"]["margin"]["terms"]
            .as_object()
            .unwrap()
            .len(),
        104
    );
    let csv = relc(&["run", "-", "--importance", "--format", "csv"], TRAINS).stdout;
    assert_eq!(csv.matches("\nmargin.").count(), 104);
    let (ranked, if_perfect) = csv.split_once("\nunit or block").unwrap();
    assert_eq!(ranked.matches("\nline[").count(), 8);
    assert_eq!(if_perfect.matches("\nline[").count(), 6);
    assert!(!csv.contains('…'));
}

#[test]
fn a_cash_flow_has_a_column_for_each_group() {
    let model = format!("{TRAINS}\nmeasure value = npv(over: 1 year, discount: 0 %)");
    let text = relc(&["run", "-", "--only", "value", "--cash-flow"], &model).stdout;
    let lines = Vec::from_iter(text.split_once("cash flow").unwrap().1.lines());
    let cell = |line: usize, column: usize| lines[line].split_whitespace().nth(column).unwrap();
    assert_eq!(
        [cell(1, 1), cell(1, 2), cell(1, 3)],
        ["line[…]", "fee[…]", "net"]
    );
    assert_eq!(cell(4, 2), (-5050 * 8760).to_string());
}

#[test]
fn the_report_folds_groups_of_results() {
    let model = format!(
        "{TRAINS}\nmeasure twice[i in 1 to 50] = 2 * i\nrequire small[i in 1 to 50]: twice[i] < 95"
    );
    let page = relc(&["report", "-"], &model).stdout;
    let summaries = between(&page, "<summary>", "<");
    for wanted in [
        "small: 3 of 50 failed",
        "small: 47 of 50 passed",
        "fee[…]",
        "line[…]",
    ] {
        assert!(summaries.contains(&wanted), "{summaries:?}");
    }
    assert_eq!(page.matches("class=\"card\"").count(), 1);
    assert!(page.contains("The 8 highest and the 8 lowest of 50."));
    assert_eq!(
        between(&page, "and 80 more", "</tr>")[0]
            .matches("−3,240")
            .count(),
        1
    );
}

#[test]
fn the_report_opens_folded_blocks_and_those_that_up_does_not_name() {
    let summaries = |model: &str, flags: &[&str]| {
        let page = relc(&[&["report", "-"], flags].concat(), model).stdout;
        let section = between(&page, "id=\"what-must-work\"", "</section>")[0];
        between(section, "<summary>", "<").join(" | ")
    };
    assert_eq!(summaries(TRAINS, &[]), "");
    assert_eq!(
        summaries(TRAINS, &["--depth", "0"]),
        "line[1] (train) | line[2] (train)"
    );
    assert_eq!(
        summaries(TRAINS, &["--fold", "line"]),
        "2 of 2 line | line[1] (train)"
    );
    let by_number = format!("{TRAINS}\nup = sum(t.a.healthy for t in line) > 0");
    assert_eq!(summaries(&by_number, &[]), "line[1] (train)");
}

#[test]
fn the_report_shows_imports_and_names_tables() {
    let library = "param life = 900 h # from the maker
        table kinds from \"kinds.csv\" { tag: key }
        unit pump[r in kinds] { failure: 1 / life; repair: 1 / h }
        measure wrong = 1 / mean(0 * pump[\"A\"].healthy)";
    let files = [
        ("lib/pumps.rel", library),
        ("lib/kinds.csv", "tag\nA\nB\nC\n"),
    ];
    let page = with_files("report", "import \"lib/pumps.rel\"", &files, &["-o", "-"]).stdout;
    let imported = between(&page, "<summary>lib/pumps.rel</summary>", "</details>");
    assert_eq!(imported[0].matches("<li>").count(), 4);
    assert!(page.contains("kinds</th><td>3 rows</td><td class=\"note\">lib/kinds.csv<"));
    assert!(page.contains("<td>900 h</td><td class=\"note\">from the maker<"));
    assert!(page.contains("on line 4 of lib/pumps.rel"));
}
