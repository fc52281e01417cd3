//! Seeded random plants solved part by part, against their whole graphs.

use relc::{Model, Results};

const BY_PARTS: &str = "parts and decision diagram";

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) as usize % sides
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.roll(items.len())].clone()
    }
}

#[derive(Default)]
struct Plant {
    text: String,
    conditions: Vec<String>,
    numbers: Vec<String>,
    countables: Vec<String>,
}

impl Plant {
    fn add_part(&mut self, dice: &mut Dice, name: &str, tested: bool) {
        let failure = format!("failure: 1 / {} h", dice.pick(&[90, 400, 2500, 80_000]));
        let repair = format!("repair: 1 / {} h", dice.pick(&[3, 10, 40]));
        let first = dice.pick(&[50, 100, 330]);
        let test = format!("every({} h, first: {first} h)", dice.pick(&[100, 150]));
        let fields = match if tested {
            10 + dice.roll(2)
        } else {
            dice.roll(10)
        } {
            0 => format!("{failure}; {repair}"),
            1 => failure.clone(),
            2 => format!("count: 3; need: 2; {failure}; {repair}"),
            3 => format!("count: 2; need: 1; {failure}"),
            4 => format!(
                "count: 2; need: 1; standby: cold; crew: 1\n mode wear {{ {failure}; {repair} }}
                 mode start {{ on_demand: 5 %; {repair} }}"
            ),
            5 => format!(
                "count: 2; need: 1\n mode a {{ {failure}; {repair} }}
                 mode b {{ failure: 1 / 700 h; repair: erlang(k: 2, mean: 9 h) }}"
            ),
            6 => format!("count: 2; need: 1; {failure}; {repair}; common_cause: 10 %"),
            7 => {
                self.text += &format!("store {name}_parts {{ size: 1; restock: 1 / 60 h }}\n");
                format!("{failure}; {repair}; spare: {name}_parts")
            }
            8 => {
                self.text += &format!(
                    "machine {name}_sky {{ states: calm, storm
                       calm -> storm: 1 / 200 h; storm -> calm: 1 / 20 h }}
                     event {name}_luck {{ on: {name}.failure
                       do: if chance(30 %) then {name}_sky = storm }}\n"
                );
                self.conditions.push(format!("{name}_sky.calm"));
                format!("{failure}; {repair} while {name}_sky.calm")
            }
            9 => {
                self.text += &format!(
                    "crew {name}_crew {{ size: 1 }}
                     unit {name}_twin {{ {failure}; {repair}; crew: {name}_crew }}\n"
                );
                self.conditions.push(format!("{name}_twin"));
                self.countables.push(format!("{name}_crew.visit"));
                format!("{failure}; {repair}; crew: {name}_crew")
            }
            10 => format!("{failure}; {repair}; test: {test}"),
            _ => format!("count: 2; need: 1; {failure}; repair: immediately; test: {test}"),
        };
        self.text += &format!("unit {name} {{ {fields} }}\n");
        self.conditions.push(name.to_owned());
        self.numbers.push(format!("{name}.running"));
        self.numbers.push(format!("{name}.failed"));
        self.countables.push(format!("{name}.failure"));
    }

    fn condition(&self, dice: &mut Dice, depth: u32) -> String {
        if depth == 0 {
            return dice.pick(&self.conditions);
        }
        let [a, b, c] = [0; 3].map(|_| self.condition(dice, depth - 1));
        match dice.roll(8) {
            0 | 1 => format!("({a} and {b} and {c})"),
            2 | 3 => format!("({a} or {b})"),
            4 => format!("({a} and ({b} or not {c}))"),
            5 => format!("at_least(2, {a}, {b}, {c})"),
            6 => format!("({} >= 1.3)", self.sum(dice)),
            _ => format!("({} != {})", self.sum(dice), dice.pick(&self.numbers)),
        }
    }

    fn sum(&self, dice: &mut Dice) -> String {
        let terms = [0; 4].map(|_| {
            let factor = dice.pick(&["1", "0.1", "0.2", "0.7", "2", "-0.5"]);
            format!("{factor} * {}", dice.pick(&self.numbers))
        });
        terms.join(" + ")
    }

    fn number(&self, dice: &mut Dice) -> String {
        let (sum, other) = (self.sum(dice), dice.pick(&self.numbers));
        match dice.roll(5) {
            0 => format!("({sum} + 3)"),
            1 => format!("min({sum}, 1.5)"),
            2 => format!("max({other}, {sum})"),
            3 => format!("(({sum}) * {other})"),
            _ => format!("(if up then {sum} else {other})"),
        }
    }
}

const MEASURES: [&str; 15] = [
    "unavailability()",
    "availability(at: 70 h)",
    "unavailability(over: 3000 h)",
    "frequency(entering(not up))",
    "count(entering(up), over: 500 h)",
    "mean(output)",
    "mean(output, at: 250 h)",
    "total(output, over: 200 h)",
    "profit()",
    "npv(over: 2.5 year, discount: 6 %)",
    "mttf()",
    "unreliability(800 h)",
    "reliability(9000 h)",
    "reached(not up)",
    "total(abs(output), until: not up)",
];

/// A plant in two texts: with enough idle parts to go by parts, and tied into one part.
fn random_plant(seed: u64, tested: usize) -> [String; 2] {
    let (dice, mut plant) = (&mut Dice(seed), Plant::default());
    for index in 0..3 {
        plant.add_part(dice, &format!("u{index}"), index < tested);
    }
    let depth = 1 + dice.roll(2) as u32;
    let mut text = format!(
        "{}up = {}\nlet output = {}
         revenue sales: 40 EUR / h * output while up
         cost outage: 300 EUR * (1 + {}) per entering(not up)
         cost jobs: 70 EUR per {}
         cost extra: 9 EUR * {} per {}\n",
        plant.text,
        plant.condition(dice, depth),
        plant.number(dice),
        dice.pick(&plant.numbers),
        dice.pick(&plant.countables),
        dice.pick(&plant.numbers),
        dice.pick(&plant.countables),
    );
    for (index, measure) in MEASURES.iter().enumerate() {
        text += &format!("measure m{index} = {measure}\n");
    }
    let idle = (0..11).map(|index| format!("unit idle{index} {{ failure: 1 / h }}\n"));
    let idle: String = idle.collect();
    let tie = "var tied: bool = false
               event tie { when: u0 and u1 and u2; after: 0 / h; do: tied = true }";
    [format!("{text}{idle}"), format!("{text}{tie}")]
}

fn solve(text: &str) -> Results {
    let solved = Model::compile(text).and_then(|model| model.run());
    solved.unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn compare_with_whole_graphs(seeds: std::ops::Range<u64>, tested: usize) {
    let mut joined = 0;
    for seed in seeds.clone() {
        let texts = random_plant(seed, tested);
        let [by_parts, whole] = [0, 1].map(|index| solve(&texts[index]));
        for (index, measure) in MEASURES.iter().enumerate() {
            let [a, b] = [&by_parts, &whole].map(|r| r.measure(&format!("m{index}")).unwrap());
            assert_ne!(b.method, BY_PARTS);
            joined += usize::from(a.method == BY_PARTS);
            let allowed = a.error + b.error + 1e-14 * b.value.abs();
            let agree = a.value == b.value || (a.value - b.value).abs() <= allowed;
            assert!(agree, "{}\nseed {seed}, {measure}: {a:?}, {b:?}", texts[1]);
        }
    }
    assert!(joined >= 14 * seeds.count());
}

#[test]
fn random_plants_agree_with_their_whole_graphs() {
    compare_with_whole_graphs(0..30, 0);
}

#[test]
fn random_plants_with_proof_tests_agree_with_their_whole_graphs() {
    compare_with_whole_graphs(100..108, 2);
}
