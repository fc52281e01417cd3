//! Times the `relc` program as a whole process. `cargo bench --bench speed -- WORD` runs only the
//! groups whose names hold that word. `docs/performance.md` has the figures.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

const CLUSTER: &str = include_str!("models/cluster.rel");
const WORKS: &str = include_str!("models/works.rel");
const COMBINED_CYCLE: &str = include_str!("../examples/combined_cycle.rel");

struct Timed {
    seconds: f64,
    bytes: f64,
    /// Null if relc refused.
    result: Value,
}

/// The best of as many runs as fit in about a second.
fn time(model: &str, flags: &str) -> Timed {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, model).unwrap();
    let once = || {
        let start = Instant::now();
        let mut child = Command::new(env!("CARGO_BIN_EXE_relc"))
            .args(["run", file.path().to_str().unwrap(), "--format", "json"])
            .args(flags.split_whitespace())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = String::new();
        child
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut output)
            .unwrap();
        let usage = child.wait4().unwrap();
        Timed {
            seconds: start.elapsed().as_secs_f64(),
            bytes: usage.rusage.maxrss as f64,
            result: match usage.status.success() {
                true => serde_json::from_str(&output).unwrap(),
                false => Value::Null,
            },
        }
    };
    let first = once();
    let more = (0..(1.0 / first.seconds).min(30.0) as usize).map(|_| once());
    more.fold(first, |best, next| {
        if next.seconds < best.seconds {
            next
        } else {
            best
        }
    })
}

/// Prints a line, and gives the seconds; not a number if relc refused.
fn show(name: &str, model: &str, flags: &str) -> f64 {
    let timed = time(model, flags);
    let Some(states) = timed.result["model"]["states"].as_f64() else {
        println!("  {name:44} refused");
        return f64::NAN;
    };
    print!(
        "  {name:44}{:9.4} s{:7.0} MB{states:9} states",
        timed.seconds,
        timed.bytes / 1e6
    );
    if states > 1e5 {
        print!("{:5.0} bytes a state", timed.bytes / states);
    }
    println!();
    timed.seconds
}

fn growth() {
    for size in [64, 128, 256, 512] {
        for question in ["below_premium", "life", "F", "F --no-pruning"] {
            let flags = format!("--set N={size} --tolerance 1e-6 --only {question}");
            show(&format!("cluster N={size} {question}"), CLUSTER, &flags);
        }
    }
}

fn works() {
    for question in ["U", "life", "F"] {
        show(
            question,
            WORKS,
            &format!("--tolerance 1e-6 --only {question}"),
        );
    }
}

fn sweeps() {
    let plant = COMBINED_CYCLE.split("\nsweep").next().unwrap();
    let single = show("one run", plant, "--only A0,margin,mtsf");
    let sweep =
        "sweep long { vary λ: logspace(1e-5 / h, 1e-2 / h, 10_000); show: A0, margin, mtsf }";
    let long = show("10,000 points", &format!("{plant}\n{sweep}"), "--only long");
    println!("  the sweep costs {:.0} runs", long / single);
}

/// Stages in series, each of two units with this body.
fn stages(units: usize, body: impl Fn(usize) -> String) -> String {
    let declared: String = (0..units)
        .map(|i| format!("unit u{i} {{ {} }}\n", body(i)))
        .collect();
    let pairs = (0..units / 2).map(|i| format!("(u{} or u{})", 2 * i, 2 * i + 1));
    format!(
        "{declared}up = {}\n",
        pairs.collect::<Vec<_>>().join(" and ")
    )
}

fn whole_plants() {
    let plant = stages(1000, |i| {
        format!("failure: 1 / {} h; repair: 1 / 8 h", 5000 + 7 * i)
    });
    let measures = "measure U = unavailability(); measure U_t = unavailability(at: 10 h)
        measure outages = frequency(entering(not up))";
    show("1000 unlike units", &(plant + measures), "--method exact");
    let farm = "unit turbine { count: 20_000; need: 19_800; crew: 140; failure: 1 / 4000 h; repair: 1 / 24 h }";
    show("20,000 copies", farm, "--method exact");
}

fn general_times() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/acceptance/general");
    let mut paths: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|e| e.unwrap().path())
        .collect();
    paths.sort();
    for path in paths {
        let model = std::fs::read_to_string(&path).unwrap();
        if model.contains("--method exact") && !model.contains("# expect refusal") {
            let name = path.file_stem().unwrap().to_string_lossy();
            let exact = show(&name, &model, "--method exact");
            if exact >= 0.05 {
                let simulated = show("  simulated to 1 %", &model, "--method simulate");
                println!("    exact takes {:.3} of that", exact / simulated);
            }
        }
    }
    let twin = |repair: &str| {
        format!(
            "var a: 0 to 99 = 0; var b: 0 to 99 = 0
             event fail_a {{ when: a < 99; after: 0.04 / h; do: a = a + 1 }}
             event fail_b {{ when: b < 99; after: 0.05 / h; do: b = b + 1 }}
             event mend {{ when: a + b > 0; after: {repair}; do: if a > 0 then a = a - 1 else b = b - 1 }}
             measure backlog = mean(a + b)"
        )
    };
    let plain = show(
        "10,000 states, exponential",
        &twin("exponential(mean: 10 h)"),
        "",
    );
    let general = twin("lognormal(mean: 10 h, sd: 6 h)");
    let general = show("10,000 states, lognormal", &general, "--method exact");
    println!(
        "  the lognormal repair costs {:.1} times as much",
        general / plain
    );
}

fn simulation() {
    // With outages this common, the work is that of plain simulation.
    for units in [10, 100, 1000] {
        let unit = |_| {
            "failure: weibull(shape: 2.5, scale: 1000 h); repair: lognormal(mean: 100 h, sd: 50 h)"
                .to_owned()
        };
        let model = stages(units, unit)
            + &format!(
                "measure up_time = total(u0 or up, over: {} h)",
                2e7 / units as f64
            );
        show(
            &format!("{units} units, as many events"),
            &model,
            "--method simulate --threads 1",
        );
    }
}

fn main() {
    let wanted = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let groups: [(&str, fn()); 6] = [
        ("works", works),
        ("sweeps", sweeps),
        ("whole plants", whole_plants),
        ("general times", general_times),
        ("simulation", simulation),
        ("growth", growth),
    ];
    for (name, run) in groups {
        if wanted.as_ref().is_none_or(|word| name.contains(word)) {
            println!("{name}");
            run();
        }
    }
}
