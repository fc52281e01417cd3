//! Galileo and Open-PSA files, against closed forms.

use crate::common::{Ran, relc};

fn on_files(command: &str, files: &[(&str, &[u8])], flags: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    let paths = Vec::from_iter(files.iter().map(|(name, bytes)| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    }));
    let paths = Vec::from_iter(paths.iter().map(String::as_str));
    relc(&[&[command][..], &paths, flags].concat(), "")
}

/// Runs the files directly, and the model that `import` prints.
#[track_caller]
fn check(files: &[(&str, &[u8])], measure: &str, wanted: f64) {
    let flags = [
        "--only",
        measure,
        "--method",
        "exact",
        "--samples",
        "0",
        "--format",
        "json",
    ];
    let imported = on_files("import", files, &[]);
    assert_eq!(imported.code, 0, "{}", imported.stderr);
    let again = relc(&[&["run", "-"][..], &flags].concat(), &imported.stdout);
    for ran in [on_files("run", files, &flags), again] {
        assert_eq!(ran.code, 0, "{}{}", imported.stdout, ran.stderr);
        let found = ran.json()["measures"][measure]["value"].as_f64().unwrap();
        assert!(
            (found - wanted).abs() <= 1e-8 * wanted,
            "{found}, not {wanted}\n{}",
            imported.stdout
        );
    }
}

#[track_caller]
fn galileo(text: &str, measure: &str, wanted: f64) {
    check(
        &[("tree.dft", format!("toplevel top; {text}").as_bytes())],
        measure,
        wanted,
    );
}

fn mef(definitions: &str) -> String {
    format!("<opsa-mef><define-fault-tree name=\"t\">{definitions}</define-fault-tree></opsa-mef>")
}

fn gate(name: &str, formula: &str) -> String {
    format!("<define-gate name=\"{name}\">{formula}</define-gate>")
}

fn event(name: &str, law: &str) -> String {
    format!("<define-basic-event name=\"{name}\">{law}</define-basic-event>")
}

fn floats(values: &[f64]) -> String {
    String::from_iter(
        values
            .iter()
            .map(|value| format!("<float value=\"{value}\"/>")),
    )
}

#[track_caller]
fn open_psa(definitions: &str, wanted: f64) {
    check(
        &[("tree.xml", mef(definitions).as_bytes())],
        "probability",
        wanted,
    );
}

#[track_caller]
fn refusal(name: &str, text: &str, words: &[&str]) {
    let ran = on_files("run", &[(name, text.as_bytes())], &[]);
    assert!(
        ran.code != 0 && ran.code != 101 && words.iter().all(|own| ran.stderr.contains(own)),
        "{}",
        ran.stderr
    );
}

#[test]
fn static_gates() {
    let events = "a lambda=1; b lambda=1; c lambda=1;";
    for (gate, mean) in [
        ("or", 1.0 / 3.0),
        ("2of3", 5.0 / 6.0),
        ("vot2", 5.0 / 6.0),
        ("and", 11.0 / 6.0),
    ] {
        galileo(&format!("top {gate} a b c; {events}"), "mttf", mean);
    }
    galileo(
        "top and a b; a lambda=1 repair=9; b lambda=1 repair=9;",
        "mttf",
        6.0,
    );
    galileo(
        "top or a b; a prob=0.25; b lambda=2;",
        "unreliability",
        1.0 - 0.75 * (-2f64).exp(),
    );
}

#[test]
fn priority_gates_mind_the_order() {
    let (events, both) = ("a lambda=1; b lambda=2;", 1.0 - (-3f64).exp());
    galileo(
        &format!("top por a b; {events}"),
        "unreliability",
        both / 3.0,
    );
    galileo(
        &format!("top pand a b; {events}"),
        "unreliability",
        both / 3.0 - (-2f64).exp() * (1.0 - (-1f64).exp()),
    );
    // Inputs that fail at one instant count as in order.
    galileo("top pand x y; x or a; y or a; a lambda=4;", "mttf", 0.25);
}

#[test]
fn spares_lie_dormant_and_go_to_whoever_needs_them_first() {
    galileo(
        "top wsp a b; a lambda=1; b lambda=2 dorm=0.5;",
        "mttf",
        1.0 + 0.5 * 0.5,
    );
    galileo(
        "top wsp a b; a lambda=1; b lambda=2;",
        "mttf",
        1.0 + 0.5 / 3.0,
    );
    galileo(
        "top or x y; x csp a c; y csp b c; a lambda=1; b lambda=1; c lambda=3 dorm=0;",
        "mttf",
        0.5 + 0.25,
    );
    galileo(
        "top csp a x; x csp b y; y or c d; a lambda=1; b lambda=2 dorm=0; c lambda=1 dorm=0; d lambda=3 dorm=0;",
        "mttf",
        1.75,
    );
}

#[test]
fn dependencies_fail_others_also_in_a_circle() {
    galileo(
        "top and a b; f fdep a b; g fdep b a; a lambda=1; b lambda=3;",
        "mttf",
        0.25,
    );
    // One draw decides for all.
    galileo(
        "top and a b; f pdep=0.3 c a b; a prob=0; b prob=0; c lambda=1;",
        "unreliability",
        0.3 * (1.0 - (-1f64).exp()),
    );
}

#[test]
fn restrictions_hold_failures_back() {
    galileo("top or a; r seq top a; a lambda=1;", "unreliability", 0.0);
    galileo(
        "top and a b; r seq a b; a lambda=1; b lambda=2;",
        "mttf",
        1.5,
    );
    galileo(
        "top or a b; r seq c top; a lambda=1; b lambda=3; c lambda=2;",
        "mttf",
        0.75,
    );
    galileo(
        "top or a; r mutex a b; a lambda=1; b lambda=3;",
        "unreliability",
        0.25 * (1.0 - (-4f64).exp()),
    );
    galileo(
        "top or a; r seq c a; f fdep b a; a prob=0; b lambda=1; c lambda=1;",
        "mttf",
        1.5,
    );
}

#[test]
fn an_open_order_is_that_of_the_file_and_is_warned_of() {
    let tree =
        |order: &str| format!("top pand a b; f fdep c {order}; a prob=0; b prob=0; c lambda=1;");
    galileo(&tree("a b"), "unreliability", 1.0 - (-1f64).exp());
    galileo(&tree("b a"), "unreliability", 0.0);
    let ran = on_files(
        "check",
        &[("t.dft", format!("toplevel top; {}", tree("a b")).as_bytes())],
        &[],
    );
    assert!(
        ran.code == 0 && ran.stderr.contains("whether `a` or `b` fails first"),
        "{}",
        ran.stderr
    );
}

#[test]
fn files_are_read_as_tools_write_them_and_names_are_kept_where_legal() {
    let text = "// A pump.\r\ntoplevel \"No flow\"\r\n\"No flow\" OR \"P-1\" \"P_1\" h /* two\r\nlines */\r\n\
        \"P-1\" lambda = 1E0\r\n\"P_1\" lambda=\"2\"\r\nh lambda=1 cov=1";
    let wide: Vec<u8> = [0xfeff]
        .into_iter()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    check(&[("PUMP.DFT", &wide)], "mttf", 0.25);
    let model = on_files("import", &[("pump.dft", text.as_bytes())], &[]).stdout;
    assert!(
        model.contains("let No_flow = P_1_2 and P_1 and h_") && model.contains("# \"P-1\""),
        "{model}"
    );
}

#[test]
fn every_formula_of_open_psa() {
    let events = event("a", &floats(&[0.1])) + &event("b", &floats(&[0.3]));
    let cases = [
        ("and", 0.03),
        ("or", 0.37),
        ("nand", 0.97),
        ("nor", 0.63),
        ("xor", 0.34),
        ("iff", 0.66),
        ("imply", 0.93),
        ("atleast min=\"2\"", 0.03),
        ("cardinality min=\"0\" max=\"1\"", 0.97),
    ];
    for (tag, wanted) in cases {
        let name = tag.split(' ').next().unwrap();
        open_psa(
            &(gate(
                "top",
                &format!("<{tag}><event name=\"a\"/><basic-event name=\"b\"/></{name}>"),
            ) + &events),
            wanted,
        );
    }
    let house = "<define-house-event name=\"on\"><constant value=\"true\"/></define-house-event>";
    let formula = "<and><house-event name=\"on\"/><not><event name=\"a\"/></not></and>";
    open_psa(&(gate("top", formula) + &events + house), 0.9);
}

#[test]
fn laws_of_basic_events_at_the_end_of_the_mission() {
    let failed = |hazard: f64| -(-hazard).exp_m1();
    let cases = [
        ("exponential", &[1e-4][..], failed(0.876)),
        ("Weibull", &[8000.0, 2.0, 760.0], failed(1.0)),
        ("GLM", &[0.5, 1e-4, 3e-4], 0.25 + 0.25 * (-3.504f64).exp()),
    ];
    for (law, arguments, wanted) in cases {
        for time in ["<system-mission-time/>", "<int value=\"8760\"/>"] {
            let law = format!("<{law}>{}{time}</{law}>", floats(arguments));
            open_psa(
                &(gate("top", "<event name=\"a\"/>") + &event("a", &law)),
                wanted,
            );
        }
    }
    for (period, since) in [(1000.0, 660.0), (866.0, 866.0)] {
        let law = format!(
            "<periodic-test>{}<system-mission-time/></periodic-test>",
            floats(&[1e-4, period, 100.0])
        );
        open_psa(
            &(gate("top", "<event name=\"a\"/>") + &event("a", &law)),
            failed(1e-4 * since),
        );
    }
}

#[test]
fn a_deviate_stands_for_its_mean() {
    let deviate = format!(
        "<lognormal-deviate>{}</lognormal-deviate>",
        floats(&[0.01, 3.0, 0.95])
    );
    let tree = gate("top", "<event name=\"a\"/>") + &event("a", &deviate);
    open_psa(&tree, 0.01);
    let found = on_files(
        "run",
        &[("t.xml", mef(&tree).as_bytes())],
        &["--format", "json"],
    )
    .json();
    let spread = &found["uncertainty"]["measures"]["probability"];
    let [mean, middle, high] =
        ["mean", "p50", "p95"].map(|key| spread[key]["value"].as_f64().unwrap());
    assert!(
        (mean / 0.01 - 1.0).abs() < 0.02 && (high / middle - 3.0).abs() < 0.1,
        "{spread}"
    );
}

#[test]
fn common_cause_groups() {
    let tree = |model: &str, factors: &[(u32, f64)]| {
        let factors =
            String::from_iter(factors.iter().map(|(level, own)| {
                format!("<factor level=\"{level}\">{}</factor>", floats(&[*own]))
            }));
        let members = "<basic-event name=\"a\"/><basic-event name=\"b\"/><basic-event name=\"c\"/>";
        gate("top", &format!("<and>{members}</and>"))
            + &format!(
                "<define-CCF-group name=\"g\" model=\"{model}\"><members>{members}</members><distribution>{}</distribution><factors>{factors}</factors></define-CCF-group>",
                floats(&[0.1])
            )
    };
    // By the number of pairs that have failed together.
    let all_three = |[one, two, three]: [f64; 3]| {
        let without = (1.0 - two).powi(3) * one.powi(3)
            + 3.0 * two * (1.0 - two).powi(2) * one
            + two * two * (3.0 - 2.0 * two);
        three + (1.0 - three) * without
    };
    open_psa(
        &tree("beta-factor", &[(3, 0.2)]),
        all_three([0.08, 0.0, 0.02]),
    );
    open_psa(
        &tree("MGL", &[(3, 0.4), (2, 0.2)]),
        all_three([0.08, 0.006, 0.008]),
    );
    open_psa(
        &tree("alpha-factor", &[(1, 0.7), (2, 0.2), (3, 0.1)]),
        all_three([0.07 / 1.4, 0.02 / 1.4, 0.03 / 1.4]),
    );
}

#[test]
fn several_files_private_names_and_a_chosen_top() {
    let inner = format!(
        "<define-component name=\"c\" role=\"private\">{}{}</define-component>",
        gate("g", "<event name=\"a\"/>"),
        event("a", &floats(&[0.5]))
    );
    let tree = mef(&(gate("top", "<and><gate name=\"c.g\"/><event name=\"a\"/></and>") + &inner));
    let data = format!(
        "<opsa-mef><model-data>{}</model-data></opsa-mef>",
        event("a", &floats(&[0.1]))
    );
    let files = [("tree.xml", tree.as_bytes()), ("data.xml", data.as_bytes())];
    check(&files, "probability", 0.05);
    let found = on_files("run", &files, &["--top", "t.c.g", "--format", "json"]).json();
    assert_eq!(found["measures"]["probability"]["value"], 0.5);
    assert_eq!(on_files("check", &files, &[]).code, 0);
    assert!(
        on_files("report", &files, &["-o", "-"])
            .stdout
            .contains("<title>Tree")
    );
    refusal(
        "two.xml",
        &mef(&(gate("x", "<constant value=\"true\"/>") + &gate("y", "<constant value=\"true\"/>"))),
        &["--top", "`x` or `y`"],
    );
}

#[test]
fn faults_point_into_the_file() {
    refusal(
        "t.dft",
        "toplevel top;\ntop or pmup;\npump lambda=1;",
        &["t.dft:2:8", "`pump`"],
    );
    refusal("t.dft", "toplevel a;\na or b;\nb and a;", &["circle"]);
    refusal(
        "t.dft",
        "toplevel a;\na or b\nb lambda=1;",
        &["t.dft:3:3", "`;`"],
    );
    refusal(
        "t.dft",
        "toplevel a; a 2insp4 b; b lambda=1;",
        &["`2insp4` is not supported"],
    );
    refusal(
        "t.dft",
        "toplevel a; a lambda=1 phases=3;",
        &["`phases` is not supported"],
    );
    refusal(
        "t.dft",
        "toplevel a; a pand b c; b lambda=1 repair=1; c lambda=1;",
        &["`repair` is not supported"],
    );
    let tree = mef(&format!(
        "{}\n{}",
        gate("top", "<event name=\"a\"/>"),
        event("a", &floats(&[1.5]))
    ));
    refusal("t.xml", &tree, &["t.xml:2:1", "from 0 to 1"]);
    refusal(
        "t.xml",
        "<opsa-mef><define-event-tree name=\"e\"/></opsa-mef>",
        &["`<define-event-tree>` is not supported"],
    );
}

#[test]
fn entities_includes_and_deep_nesting_are_refused() {
    refusal(
        "t.xml",
        "<!DOCTYPE x [<!ENTITY e SYSTEM \"other.xml\">]><opsa-mef>&e;</opsa-mef>",
        &["declares entities"],
    );
    refusal(
        "t.xml",
        "<opsa-mef><label>&e;</label></opsa-mef>",
        &["`&e;` is not supported"],
    );
    refusal(
        "t.xml",
        "<opsa-mef><xi:include href=\"other.xml\"/></opsa-mef>",
        &["`<xi:include>` is not supported"],
    );
    refusal("t.xml", &"<not>".repeat(100_000), &["nested more than"]);
}

#[test]
fn a_long_chain_of_gates_is_solved() {
    let gates = String::from_iter((0..3000).map(|index| format!("g{index} or g{};\n", index + 1)));
    galileo(&format!("top or g0; {gates} g3000 lambda=2;"), "mttf", 0.5);
}
