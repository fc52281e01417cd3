//! Times the `relc` program as a whole process. `cargo bench --bench speed -- WORD` runs only the
//! groups whose names hold that word. `docs/reference/performance.md` has the figures.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

const CLUSTER: &str = include_str!("models/cluster.rel");
const FLEET: &str = include_str!("models/fleet.rel");
const WORKS: &str = include_str!("models/works.rel");
const TANDEM: &str = include_str!("models/tandem.rel");
const COMBINED_CYCLE: &str = include_str!("../tests/acceptance/markov/combined_cycle.rel");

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

fn grow(name: &str, model: &str, sizes: &[u32], questions: &[&str]) {
    for question in questions {
        for size in sizes {
            let flags = format!("--set N={size} --tolerance 1e-6 --only {question}");
            show(&format!("{name} N={size} {question}"), model, &flags);
        }
    }
}

const CLUSTER_SIZES: [u32; 4] = [64, 128, 256, 512];
const CLUSTER_QUESTIONS: [&str; 4] = ["below_premium", "life", "F", "F --no-pruning"];

fn growth_at_one_load() {
    // The repairer keeps the load of N = 64, so that only the size changes.
    let cluster = CLUSTER.replace("/ 500 h", "* 64 / N / 500 h");
    grow("cluster", &cluster, &CLUSTER_SIZES, &CLUSTER_QUESTIONS);
    grow("tandem", TANDEM, &[316, 1000, 3162], &["jobs"]);
}

fn growth_into_overload() {
    grow("cluster", CLUSTER, &CLUSTER_SIZES, &CLUSTER_QUESTIONS);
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
    beside_its_twin(
        "one queue",
        "var a: 0 to 9999 = 0
         event fail { when: a < 9999; after: 0.098 / h; do: a = a + 1 }
         event mend { when: a > 0; after: REPAIR; do: a = a - 1 }
         measure backlog = mean(a)",
    );
    beside_its_twin(
        "two queues",
        "var a: 0 to 99 = 0; var b: 0 to 99 = 0
         event fail_a { when: a < 99; after: 0.04 / h; do: a = a + 1 }
         event fail_b { when: b < 99; after: 0.05 / h; do: b = b + 1 }
         event mend { when: a + b > 0; after: REPAIR; do: if a > 0 then a = a - 1 else b = b - 1 }
         measure backlog = mean(a + b)",
    );
    let groups = (1..=4).map(|i| {
        format!("unit g{i} {{ count: 8; need: 6; failure: {i} / 2000 h; repair: 1 / 8 h; crew: c; priority: {i} }}\n")
    });
    let plant = "crew c { size: 1; order: preemptive }
         unit main { failure: 1 / 900 h; repair: REPAIR; crew: c; priority: 5 }
         measure U = unavailability()\n";
    beside_its_twin("units", &(groups.collect::<String>() + plant));
}

/// Times a model with a lognormal and with an exponential time in the place of `REPAIR`.
fn beside_its_twin(name: &str, model: &str) {
    let [plain, general] =
        ["exponential(mean: 10 h)", "lognormal(mean: 10 h, sd: 6 h)"].map(|law| {
            let model = model.replace("REPAIR", law);
            show(&format!("{name}, {law}"), &model, "--method exact")
        });
    println!(
        "    the lognormal costs {:.0} times as much",
        general / plain
    );
}

/// The tolerance is so loose that each case makes the least number of replications.
fn simulation() {
    let unit = |_| {
        "failure: weibull(shape: 2.5, scale: 1000 h); repair: lognormal(mean: 100 h, sd: 50 h); crew: c"
            .to_owned()
    };
    for (units, unit_hours) in [(10, 2e8), (100, 2e8), (1000, 2e8), (10, 2e6), (10, 2e9)] {
        let (fitters, hours) = (units / 5, unit_hours / units as f64);
        let rest = format!(
            "crew c {{ size: {fitters} }}\nmeasure served = total(u0 or up, over: {hours} h)"
        );
        show(
            &format!("{units} units for {hours:e} h"),
            &(stages(units, unit) + &rest),
            "--method simulate --threads 1 --tolerance 0.1",
        );
    }
}

/// Each difference to 1 %, and how many times narrower that is than the designs' own intervals.
fn paired_designs() {
    let plant = "param scale = 1000 h
        param n = 10
        crew fitters { size: 2 }
        unit u[i in 1 to n] {
          failure: weibull(shape: 2.5, scale: scale)
          repair: lognormal(mean: 10 h, sd: 5 h)
          crew: fitters
        }
        measure lost = total(not up, over: 1 year)";
    let others = [
        ("a perfect unit", "if_perfect(lost, u[1])"),
        ("a life 2 % longer", "(lost with scale = 1020 h)"),
        ("one unit less", "(lost with n = 9)"),
    ];
    for (name, other) in others {
        let model = format!("{plant}\nmeasure other = {other}\nmeasure gain = lost - other");
        let timed = time(&model, "--threads 1");
        let error = |name: &str| {
            timed.result["measures"][name]["error"]
                .as_f64()
                .unwrap_or(f64::NAN)
        };
        let narrower = (error("lost") + error("other")) / error("gain");
        println!(
            "  {name:44}{:9.4} s{narrower:7.0} times narrower",
            timed.seconds
        );
    }
    show("the cost of each unit", plant, "--threads 1 --importance");
}

/// A made-up fleet of 32 generators against a made-up load for each hour of 52 weeks.
fn adequacy() {
    let shares = (0..8736).map(|hour| {
        let wave = |period: f64| (std::f64::consts::TAU * f64::from(hour) / period).cos();
        format!(
            "{:.5}",
            0.66 + 0.13 * wave(8736.0) + 0.05 * wave(168.0) - 0.16 * wave(24.0)
        )
    });
    let load = format!(
        "let load = 2900 MW * profile(each: 1 h, values: [{}])",
        shares.collect::<Vec<_>>().join(", ")
    );
    let model = format!("{FLEET}\n{load}\n");
    let cases = [
        ("long run", "--only lole,eens,lolf"),
        (
            "long run, ratings to 0.01 MW",
            "--only lole,eens,lolf --set odd=0.37",
        ),
        (
            "long run, with shutdowns",
            "--only lole,eens,lolf --set shutdowns=true",
        ),
        ("the first year", "--only first_lole,first_eens,first_lolf"),
    ];
    for (name, flags) in cases {
        show(name, &model, &format!("{flags} --method exact"));
    }
    show(
        "long run, simulated to 5 %",
        &model,
        "--only lole --method simulate --threads 1 --tolerance 0.05",
    );
}

/// The same number of failures in a small plant and in a large one, with a shared crew and a sum of
/// ratings. A shift takes the plant from the fleet's simulator to the general one.
fn cost_of_an_event() {
    for (name, pause) in [("fleet", ""), ("with a shift", "while day_shift")] {
        let [small, large] = [20, 2000].map(|units| {
            let model = format!(
                "param unit_hours = 1 h
                crew fitters {{ size: {units} / 10 }}
                let day_shift = during(every: 1 day, from: 6 h, to: 18 h)
                unit u[i in 1 to {units}] {{
                  failure: weibull(shape: 2.5, scale: 1000 h)
                  repair: lognormal(mean: 24 h, sd: 12 h) {pause}
                  crew: fitters
                }}
                let made = sum(if u[i] then (50 + i / 7) * 1 MW else 0 MW for i in 1 to {units})
                measure energy = total(made, over: unit_hours / {units})"
            );
            // Both make the least number of replications, and the difference leaves out the set-up.
            let [short, long] = ["2e7", "6e7"].map(|hours| {
                let flags = "--method simulate --threads 1 --tolerance 0.1";
                let case = format!("{name}, {units} units, {hours} unit hours");
                show(
                    &case,
                    &model,
                    &format!("{flags} --set unit_hours={hours}*h"),
                )
            });
            long - short
        });
        println!(
            "  {name}: an event costs {:.1} times as much at 2,000 units",
            large / small
        );
    }
}

fn main() {
    let wanted = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let groups: [(&str, fn()); 10] = [
        ("adequacy", adequacy),
        ("works", works),
        ("sweeps", sweeps),
        ("whole plants", whole_plants),
        ("general times", general_times),
        ("simulation", simulation),
        ("cost of an event", cost_of_an_event),
        ("paired designs", paired_designs),
        ("growth at one load", growth_at_one_load),
        ("growth into overload", growth_into_overload),
    ];
    for (name, run) in groups {
        if wanted.as_ref().is_none_or(|word| name.contains(word)) {
            println!("{name}");
            run();
        }
    }
}
