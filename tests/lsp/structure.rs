//! Systems, blocks, groups, tables and quantities in one file.

use serde_json::json;

use super::editing::renamed;
use super::editor::{Editor, each, list};
use super::half_typed::try_everything;
use super::reading::{colours, hover};

/// A column needs no file to be known.
const PLANT: &str = "
param n = 2
quantity crate
crew fitters { size: 1 }
table fleet from \"fleet.csv\" { tag: key; mttr: h }
unit gen[r in fleet] { failure: 1 / h; mode seal { failure: 1 / h } }
system train(rating, staff, λ = 2 / year) {
  unit pump { failure: λ; repair: 1 / h; crew: staff }
  machine valve { states: open, shut }
  event trip { after: λ; do: valve = shut }
  let output = rating
}
block north = train(rating: 1 MW, staff: fitters)
block south[i in 1 to n] = train(rating: i * 1 MW, staff: fitters)
";

fn offered(editor: &mut Editor, text: &str) -> String {
    let answer = editor.change(text).ask("completion");
    (answer.get("items")).map_or(String::new(), |items| each(items, "label").join(" "))
}

#[test]
fn members_columns_and_labels_are_offered() {
    const TRAIN: &str = "rating staff λ pump valve output";
    let mut editor = Editor::open("");
    for (line, expected) in [
        ("let x = north.‸", TRAIN),
        ("let x = south[n - 1].‸", TRAIN),
        ("let x = south.‸", ""),
        ("let x = sum(t.‸ for t in south)", TRAIN),
        ("let x = sum(1 for south in south where south.‸", TRAIN),
        ("let x = north.pump.‸", "healthy running failed repairing"),
        ("let x = north.staff.‸", "busy waiting"),
        ("let x = north.valve in [‸", "open shut"),
        (
            "cost c: 1 EUR per south[1].‸",
            "rating staff λ pump valve trip",
        ),
        (
            "cost c[r in fleet]: 1 EUR per gen[r].seal.‸",
            "failure repair test",
        ),
        ("unit u[r in fleet] { repair: 1 / r.‸ }", "tag mttr"),
        (
            "let x = sum(sum(r.m‸ for t in south) for r in fleet)",
            "tag mttr",
        ),
        ("let x = sum(1 for r in fleet) + r.‸", ""),
        (
            "system rig(row) { let x = row.‸ }\nblock b[r in fleet] = rig(row: r)",
            "tag mttr",
        ),
        ("block b = ‸", "train"),
        ("block b = train(‸", "rating staff λ"),
        ("block b[i in 1 to 2] = train(λ: 1 / h, ‸)", "rating staff"),
        ("system rig(a, ‸) {}", ""),
        (
            "system rig(a) { unit u { crew: ‸ } }",
            "fitters a north south",
        ),
        (
            "system rig() { machine m { states: a, b; a -> ‸ } }",
            "a b if",
        ),
        ("system rig() { crew c { ‸ } }", "size order"),
        (
            "system rig() { ‸ }",
            "let up unit crew store tank machine var event revenue cost block",
        ),
        ("unit u[‸", ""),
        ("unit u[r ‸", "in"),
        ("unit u[r in ‸] {}", "fleet gen south north n"),
        ("unit u[r in fleet] ‸", "like"),
        ("table t ‸", "from"),
        ("table t from \"a.xlsx\" ‸", "sheet"),
        ("table t from \"a.csv\" { a: h ‸ }", "from"),
        ("import \"a‸\"", ""),
    ] {
        assert_eq!(
            offered(&mut editor, &format!("{line}{PLANT}")),
            expected,
            "{line}"
        );
    }
}

#[test]
fn only_the_names_in_scope_are_offered() {
    let mut editor = Editor::open("");
    for (line, present, absent) in [
        ("‸", "system block table import quantity", "n"),
        (
            "let x = ‸",
            "north south gen n sum all any",
            "rating pump r i train",
        ),
        (
            "system rig(a) { let b = 1; let c = ‸ }",
            "a b n north",
            "c rating",
        ),
        ("let x[k in 1 to 3] = ‸", "k x", "i"),
        ("let x = sum(‸ for k in 1 to 3)", "k", "i"),
        ("let x = sum(n ‸", "for", "where"),
        ("let x = sum(n for r in fleet ‸", "where", "for"),
        ("let x = sum(n for r in fleet where ‸", "r not", "and"),
        ("block b = train(staff: ‸", "fitters weibull", "rating"),
        ("param p = 3 ‸", "crate m3", "for"),
        (
            "table t from \"a.csv\" { a: ‸ }",
            "key text bool number h crate",
            "n",
        ),
    ] {
        let offered = offered(&mut editor, &format!("{line}{PLANT}"));
        let has = |word: &str| offered.split(' ').any(|each| each == word);
        assert!(
            present.split(' ').all(has) && !absent.split(' ').any(has),
            "{line}: {offered}"
        );
    }
}

#[test]
fn a_system_has_a_signature() {
    let help =
        Editor::open(&format!("block b = train(staff: fitters, λ: ‸{PLANT}")).ask("signatureHelp");
    let signature = &help["signatures"][0];
    assert_eq!(
        signature["label"],
        "train(rating: value, staff: value, λ: 2 / year)"
    );
    assert_eq!(signature["parameters"][2]["label"], json!([35, 46]));
    assert_eq!(help["activeParameter"], 2);
}

#[test]
fn hover_gives_the_value_in_each_block() {
    let mut editor = Editor::open("");
    let plant = PLANT.replace("table", "#").replace("unit gen", "#");
    for (old, new, expected) in [
        ("= rating", "= ‸rating", "argument of `train`: a power"),
        ("let output", "let ‸output", "`south[2].output` = `2 MW`"),
        ("i * 1", "‸i * 1", "i in 1 to n\n\nloop variable"),
        ("block south", "block ‸south", "block group"),
        ("system", "‸system", "A design"),
    ] {
        let shown = hover(&mut editor, &plant.replace(old, new));
        assert!(shown.contains(expected), "{new}: {shown}");
    }
}

#[test]
fn rename_follows_scopes() {
    let mut editor = Editor::open("");
    for (pattern, old) in [
        (
            "param a = 1\nsystem rig(‸@, b = @) { let c = @ }\nblock k = rig(@: a)\nlet d = k.@",
            "a",
        ),
        (
            "param ‸@ = 1\nsystem rig(a) { let c = a }\nsystem t() { let c = @ }\nblock k = rig(a: @)",
            "a",
        ),
        (
            "let a[@ in 1 to 2 where @ > 1] = ‸@ + sum(i for i in 1 to @)",
            "i",
        ),
        (
            "system rig() { unit @ { failure: 1 / h } }\nblock k[i in 1 to 2] = rig()\nup = k[1].‸@ or all(t.@ for t in k)",
            "u",
        ),
        (
            "system rig() { unit u { failure: 1 / h } }\nblock ‸@ = rig()\nmeasure m = mean(@)",
            "k",
        ),
        (
            "quantity ‸@\nquantity crate = 24 @\nmeasure m = 3 crate as @",
            "bottle",
        ),
    ] {
        let expected = pattern.replace('@', "new").replace('‸', "");
        assert_eq!(
            renamed(&mut editor, &pattern.replace('@', old), "new"),
            Ok(expected)
        );
    }
}

const ALIKE: &str =
    "system a() { let x = 1 }\nsystem b() { let x = 2 }\nsystem rig(k) { let y = k.‸x }
block p = a()\nblock q = b()\nblock u = rig(k: p)\nblock v = rig(k: q)";

#[test]
fn rename_refuses_to_capture_a_name_or_to_guess() {
    let mut editor = Editor::open("");
    for (text, name, reason) in [
        (
            "param a = 1\nsystem rig(‸b) { let c = a + b }\nblock k = rig(b: 1)",
            "a",
            "means something else",
        ),
        (
            "param a = 1\nlet c = sum(a * ‸i for i in 1 to 2)",
            "a",
            "means something else",
        ),
        (
            "system rig(‸b) { let c = b }",
            "c",
            "taken by the let on line 1",
        ),
        (
            "system rig(‸b) { let c = b }\nblock k = rig(b: 1 +)",
            "a",
            "mend the errors",
        ),
        (
            "system a() { let ‸x = 1 }\nsystem rig(k) { let y = k.x }",
            "z",
            "puts line 2 to use",
        ),
        (ALIKE, "z", "also stands for the let on line 2"),
    ] {
        let refusal = renamed(&mut editor, text, name).unwrap_err();
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
    assert_eq!(list(&editor.change(ALIKE).ask("definition")).len(), 2);
}

#[test]
fn a_group_of_measures_has_one_hint() {
    let mut editor = Editor::open(
        "unit u[i in 1 to 5] { failure: 1 / h; repair: (2^i - 1) / h }\nmeasure ‸loss[i in 1 to 5] = mean(not u[i])",
    );
    let hints = editor.ask("inlayHint");
    assert_eq!(
        each(&hints, "label"),
        ["[1] = 0.5, [2] = 0.25, [3] = 0.125, and 2 more"]
    );
    assert!(each(&hints, "tooltip")[0].contains("loss[5] = 0.03125"));
    assert!(
        editor
            .ask("hover")
            .to_string()
            .contains("`loss[4]` = 0.0625")
    );
}

#[test]
fn the_outline_goes_into_systems_and_tables() {
    let nesting = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
    let outline = Editor::with(json!({ "textDocument": nesting }), PLANT).ask("documentSymbol");
    let names = |part: &serde_json::Value| each(part, "name").join(" ");
    assert_eq!(
        names(&outline),
        "n crate fitters fleet gen train north south"
    );
    assert_eq!(names(&outline[3]["children"]), "tag mttr");
    assert_eq!(
        names(&outline[5]["children"]),
        "rating staff λ pump valve trip output"
    );
    assert_eq!(names(&outline[5]["children"][4]["children"]), "open shut");
}

#[test]
fn a_new_word_is_a_keyword_only_in_its_place() {
    let mut editor = Editor::open(
        "param where = 1\ntable t from \"t\" { key: key }\nlet for = sum(where for r in t where r.key == \"a\")",
    );
    let shown = Vec::from_iter(colours(&mut editor).iter().map(|(a, b)| format!("{a}:{b}")));
    assert_eq!(
        shown.join(" "),
        "param:keyword where:variable 1:number table:keyword t:namespace from:keyword key:property \
         key:keyword let:keyword for:variable sum:function where:variable for:keyword r:variable \
         in:keyword t:namespace where:keyword r:variable key:property"
    );
}

#[test]
fn every_feature_answers_at_each_place_of_odd_structure() {
    let mut editor = Editor::open("");
    for text in [
        "system rig(a=a.b){block b[i in b]=s(a:b[i].a.)}",
        "let a=b;let b=a.[(for x in,for y in y where].",
        "table t from\"\"{a:\"};unit u[r in]like u[r].",
        "block[in=(;import\"\";let a[i in",
    ] {
        for offset in 0..=text.len() {
            try_everything(
                &mut editor,
                &format!("{}‸{}", &text[..offset], &text[offset..]),
            );
        }
    }
}
