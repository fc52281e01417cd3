//! Ctrl-C in the middle of long work. Only Linux tells how far a process has come.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::process::{Command, Output, Stdio};

/// Interrupts relc once it has computed for a second, however long that takes.
fn interrupted(model: &str, flags: &[&str]) -> Output {
    let mut child = Command::new(env!("CARGO_BIN_EXE_relc"))
        .args(["run", "-", "--format", "json"])
        .args(flags)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(model.as_bytes()).unwrap();
    drop(input);
    let id = child.id().to_string();
    let ticks = || -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap();
        status.split(' ').nth(13).unwrap().parse().unwrap()
    };
    while ticks() < 100 {
        assert!(child.try_wait().unwrap().is_none(), "it ended by itself");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let signal = ["-c", &format!("kill -INT {id}")];
    assert!(Command::new("sh").args(signal).status().unwrap().success());
    child.wait_with_output().unwrap()
}

#[test]
fn a_simulation_gives_what_it_knows() {
    let model = "unit pump { failure: weibull(shape: 2, mean: 90 h); repair: fixed(10 h) }
        measure U = unavailability()";
    let flags = ["--method", "simulate", "--tolerance", "2e-6"];
    let output = interrupted(model, &[&flags[..], &["--max-events", "1e13"]].concat());
    assert_eq!(output.status.code(), Some(130));
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let found = &result["measures"]["U"];
    let [value, error] = ["value", "error"].map(|key| found[key].as_f64().unwrap());
    assert!(error < 0.01 && (value - 0.1).abs() < 4.0 * error, "{found}");
}

#[test]
fn an_exact_run_keeps_the_measures_that_are_done() {
    let model = "var a: 0 to 300 = 0; var b: 0 to 300 = 0
        event arrive { when: a < 300; after: 0.999 / h; do: a = a + 1 }
        event pass { when: a > 0 and b < 300; after: 1 / h; do: a = a - 1, b = b + 1 }
        event leave { when: b > 0; after: 1 / h; do: b = b - 1 }
        measure early = 2 + 3
        measure late = mean(a + b, at: 40_000 h)";
    let output = interrupted(model, &["--method", "exact"]);
    assert_eq!(output.status.code(), Some(130));
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(result["measures"]["early"]["value"], 5.0);
    assert!(result["measures"]["late"]["value"].is_null());
}
