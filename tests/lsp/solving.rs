//! What is worked out in the background.

use serde_json::json;

use crate::editor::{Editor, each};

const PUMP: &str = "unit pump { failure: 1 / 900 h; repair: exponential(mean: 100 h) }\n";

#[test]
fn measures_and_requirements_get_hints_that_follow_the_edits() {
    let text = format!(
        "{PUMP}measure ‸𝐴 = availability() # 😀\nmeasure T = mttf() as day\nrequire r: 𝐴 > 95 %"
    );
    let mut editor = Editor::open(&text);
    let hints = editor.ask("inlayHint");
    assert_eq!(each(&hints, "label"), ["= 0.9", "= 37.5 day", "fails"]);
    assert_eq!(hints[0]["position"], json!({ "line": 1, "character": 27 }));
    assert!(
        editor.ask("hover")["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("= 0.9 ")
    );
    let hints = editor.change(&text.replace("900", "2400")).ask("inlayHint");
    assert_eq!(each(&hints, "label"), ["= 0.96", "= 100 day", "holds"]);
    assert_eq!(
        editor.change(&format!("{text} +")).ask("inlayHint"),
        json!([])
    );
}

#[test]
fn a_file_without_measures_gets_the_usual_ones() {
    let hints = Editor::open(PUMP).ask("inlayHint");
    assert_eq!(each(&hints, "label"), ["availability = 0.9"]);
    assert!(each(&hints, "tooltip")[0].contains("mttf = 900 h"));
}

#[test]
fn a_model_that_is_too_large_gets_no_hint_and_no_error() {
    let mut editor = Editor::open(
        "var n: 0 to 100_000_000 = 0
         event rise { when: n < 100_000_000; after: 1 / h; do: n = n + 1 }
         measure sum = 1 + 1
         measure T = time_to(n == 100_000_000)",
    );
    assert_eq!(editor.diagnostics(), json!([]));
    assert_eq!(each(&editor.ask("inlayHint"), "label"), ["= 2"]);
}

#[test]
fn the_survey_adds_its_warnings_and_errors() {
    let mut editor = Editor::open("machine m { states: a, b, c; a -> b: 1 / h }\nup = m.a");
    assert_eq!(editor.diagnostics(), json!([]));
    let warnings = editor.diagnostics();
    assert_eq!(each(&warnings, "code"), ["unreachable-state"]);
    assert_eq!(editor.slice(&warnings[0]["range"]), "c");
    editor.change("var n: 0 to 1 = 0\nevent e { after: 1 / h; do: n = n + 1 }\nup = n == 0");
    assert_eq!(editor.diagnostics(), json!([]));
    assert_eq!(each(&editor.diagnostics(), "code"), ["out-of-range"]);
}
