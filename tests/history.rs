//! `relc run --history`

use std::collections::HashMap;

use crate::common::{Ran, on_model, relc};

fn history(model: &str, flags: &[&str]) -> (Ran, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.csv");
    let model = format!("{model}\nmeasure nothing = 0");
    let ran = on_model(
        "run",
        &model,
        &[&["--history", path.to_str().unwrap()], flags].concat(),
    );
    (ran, std::fs::read_to_string(&path).unwrap_or_default())
}

#[track_caller]
fn tells(model: &str, length: &str, wanted: &str) {
    let (ran, text) = history(model, &["--history-over", length]);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let wanted = Vec::from_iter(wanted.lines().map(str::trim));
    assert_eq!(
        text,
        format!("time (h),name,copy,event,detail\n{}\n", wanted.join("\n"))
    );
}

#[test]
fn a_copy_is_followed_from_its_failure_to_its_return() {
    let model = "store seals { size: 1; restock: fixed(15 h) }
        unit pump {
          count: 2; need: 1; standby: cold
          mode leak { failure: fixed(10 h); test: every(12 h); delay: fixed(1 h); repair: fixed(2 h); spare: seals }
        }";
    let rows = "0,seals,,on hand,1
        0,pump,1,starts,
        0,pump,2,stands by,
        0,up,,plant up,
        10,pump,1,fails,leak
        10,pump,2,starts,
        12,pump,,test,leak
        12,pump,1,found,leak
        12,pump,1,part taken,leak
        12,pump,1,delay starts,leak
        12,seals,,on hand,0
        13,pump,1,delay ends,leak
        13,pump,1,repair starts,leak
        15,pump,1,repair ends,leak
        15,pump,1,stands by,
        20,pump,2,fails,leak
        20,pump,1,starts,
        24,pump,,test,leak
        24,pump,2,found,leak
        24,pump,2,waits for a part,leak
        24,pump,2,delay starts,leak
        25,pump,2,delay ends,leak
        27,seals,,part arrives,
        27,pump,2,part taken,leak
        27,pump,2,repair starts,leak";
    tells(model, "28 h", rows);
}

#[test]
fn services_machines_events_and_tanks_are_told() {
    let model = "unit fan { failure: 0 / h; service oil { due: fixed(4 h); takes: fixed(3 h) } }
        machine sky { states: clear, grey; clear -> grey: fixed(1 h) }
        let night = during(from: 2 h, to: 3 h)
        var alarms: 0 to 1 = 0
        tank air { size: 2 kg; flow: if fan then 1 kg / h else -1 kg / h }
        event alarm { on: entering(air.empty); do: alarms = 1 }
        up = night or not air.empty";
    let rows = "0,alarms,,becomes,0
        0,sky,,moves to,clear
        0,fan,1,starts,
        0,air,,full,
        0,up,,plant up,
        1,sky,,moves to,grey
        2,night,,begins,
        3,night,,ends,
        4,fan,1,service due,oil
        4,fan,1,service starts,oil
        4,air,,no longer full,
        6,air,,empty,
        6,alarm,,occurs,
        6,alarms,,becomes,1
        6,up,,plant down,
        7,fan,1,service ends,oil
        7,fan,1,starts,
        7,air,,no longer empty,
        7,up,,plant up,";
    tells(model, "8 h", rows);
}

const FANS: &str = "unit fan { count: 3; need: 2; failure: 1 / 40 h; repair: 1 / 10 h; crew: 1 }";

#[test]
fn copies_keep_their_numbers_and_the_plant_has_its_exact_downtime() {
    let (ran, text) = history(FANS, &[]);
    assert!(ran.stderr.contains("over 87600 h"), "{}", ran.stderr);
    let (mut last, mut failures) = (HashMap::new(), HashMap::new());
    let (mut since, mut downtime) = (0.0, 0.0);
    for row in text
        .lines()
        .skip(1)
        .map(|row| Vec::from_iter(row.split(',')))
    {
        let (time, copy, event) = (row[0].parse::<f64>().unwrap(), row[2], row[3]);
        let before: &[_] = match event {
            "starts" => &[None, Some("repair ends")],
            "fails" => &[Some("starts")],
            "waits for repair" => &[Some("fails")],
            "repair starts" => &[Some("fails"), Some("waits for repair")],
            "repair ends" => &[Some("repair starts")],
            "plant up" => &[None, Some("plant down")],
            _ => &[Some("plant up")],
        };
        assert!(before.contains(&last.insert(copy, event)), "{row:?}");
        match event {
            "fails" => *failures.entry(copy).or_insert(0) += 1,
            "plant down" => since = time,
            "plant up" => downtime += time - since,
            _ => {}
        }
    }
    assert!(
        failures.len() == 3 && failures.values().all(|count| *count > 1400),
        "{failures:?}"
    );
    // The states of the queue weigh 1, 3/4, 3/8 and 3/32.
    assert!(
        (downtime / 87600.0 - 15.0 / 71.0).abs() < 0.02,
        "{downtime}"
    );
}

#[test]
fn the_seed_and_the_longest_time_decide_it() {
    let model = format!("{FANS}\nmeasure a = availability(at: 300 h) + reliability(20 h)");
    let [first, again, other] = ["1", "1", "2"].map(|seed| history(&model, &["--seed", seed]));
    assert!(first.0.stderr.contains("over 300 h"), "{}", first.0.stderr);
    assert!(first.1 == again.1 && first.1 != other.1);
}

#[test]
fn a_long_one_is_cut_and_a_faulty_one_leads_up_to_its_fault() {
    let (ran, text) = history("event tick { after: 1 / min }", &[]);
    assert!(ran.stderr.contains("limit"), "{}", ran.stderr);
    assert_eq!(text.lines().count(), 1 + 100_000);
    let model = "var n: 0 to 3000 = 0\nevent more { after: fixed(1 h); do: n = n + 1 }";
    let (ran, text) = history(model, &[]);
    assert!(
        ran.code == 1 && ran.stderr.contains("outside its range"),
        "{}",
        ran.stderr
    );
    assert!(text.ends_with("3000,n,,becomes,3000\n3001,more,,occurs,\n"));
}

#[test]
fn it_takes_the_place_of_no_input_and_its_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let [model, table, output] = ["m.rel", "t.csv", "h.csv"]
        .map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let rows = "tag,n\n\"a;=1+1\",1\n";
    std::fs::write(&table, rows).unwrap();
    let text =
        "table t from \"t.csv\" { tag: key }\nunit u[r in t] { failure: 1 / year; repair: 1 / h }";
    std::fs::write(&model, text).unwrap();
    for input in [&model, &table] {
        assert_eq!(relc(&["run", &model, "--history", input], "").code, 2);
    }
    assert_eq!(std::fs::read_to_string(&table).unwrap(), rows);
    assert_eq!(relc(&["run", &model, "--history", &output], "").code, 0);
    assert!(
        std::fs::read_to_string(&output)
            .unwrap()
            .contains("u[a;'=1+1]")
    );
}
