//! Small plants with services, delays, failures at the start and common causes on demand.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Plant {
    pub counted: String,
    /// The same with a unit for each copy, where that means the same. It needs no tickets to tell
    /// whose request is whose.
    pub apart: Option<String>,
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }
}

pub fn generate(seed: u64) -> Plant {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
    let order = dice.pick(&["fifo", "fifo", "priority", "preemptive"]);
    let count = dice.pick(&[1, 2, 2, 3]);
    let crew = dice.pick(&["; crew: fitters", "; crew: fitters", ""]);
    let life = match count {
        1 => dice.pick(&[
            "1 / 60 h",
            "erlang(k: 2, mean: 60 h)",
            "weibull(shape: 2, scale: 60 h)",
        ]),
        2 => dice.pick(&["1 / 60 h", "erlang(k: 2, mean: 60 h)"]),
        _ => "1 / 60 h",
    };
    let mut wear = format!(
        "failure: {life}; repair: 1 / 12 h; priority: {}",
        dice.pick(&[0, 1])
    );
    wear += dice.pick(&["", "", "; renews: mode"]);
    wear += dice.pick(&["", "; delay: 1 / 9 h", "; delay: fixed(0 h)"]);
    wear += dice.pick(&["", "", "; spare: parts"]);
    wear += dice.pick(&["", "", "; at_start: 30 %"]);
    let due = dice.pick(&[
        "1 / 40 h",
        "1 / 40 h",
        "every(48 h)",
        "immediately while not b",
        "fixed(50 h)",
    ]);
    let takes = dice.pick(&["1 / 6 h", "1 / 6 h", "1 / 6 h when b"]);
    let renews = dice.pick(&["all", "none"]);
    let mut fields = format!(
        "mode wear {{ {wear} }}{crew}\n service s {{ due: {due}; takes: {takes}; renews: {renews} }}"
    );
    let has_second = count < 3 && dice.pick(&[true, false, false]);
    if has_second {
        fields += "\n service t { due: 1 / 70 h; takes: 1 / 5 h; renews: none; priority: 2 }";
    }
    let standby = dice.pick(&[
        "",
        "",
        "; standby: warm(0.5)",
        "; running: if b then 1 else 2\n mode start { on_demand: 20 %; common_cause: 40 %; repair: 1 / 3 h }",
    ]);
    let rest = format!(
        "crew fitters {{ size: 1; order: {order} }}
         store parts {{ size: 1; restock: 1 / 30 h }}
         unit b {{ failure: 1 / 50 h; repair: 1 / 10 h{} }}
         unit c {{ count: 2; need: 1; at_start: 20 %; failure: 1 / 90 h; delay: 1 / 4 h; repair: 1 / 7 h }}
         up = sound >= 1 and c\n",
        dice.pick(&["; crew: fitters", ""])
    );
    let model = |names: &[String], declared: &str| {
        let sum =
            |each: &dyn Fn(&String) -> String| Vec::from_iter(names.iter().map(each)).join(" + ");
        let measures = [
            "mean(sound + 2 * serviced + 3 * fitters.waiting)".to_owned(),
            sum(&|name| format!("frequency({name}.s.done)")),
            "unavailability(at: 70 h)".to_owned(),
            sum(&|name| format!("count({name}.failure, over: 100 h)")),
            "unreliability(100 h)".to_owned(),
            "mean(fitters.busy + parts.waiting, over: 100 h)".to_owned(),
            "mttf()".to_owned(),
            "unavailability()".to_owned(),
        ];
        let measures = (measures
            .iter()
            .cycle()
            .skip(seed as usize % 8)
            .zip(0..super::plants::MEASURES))
        .map(|(value, index)| format!("measure m{index} = {value}\n"));
        format!(
            "{declared}\n{rest}let sound = {}\nlet serviced = {}\n{}",
            sum(&|name| format!("{name}.healthy")),
            sum(&|name| format!("{name}.s")),
            String::from_iter(measures)
        )
    };
    let names = Vec::from_iter((0..count).map(|copy| format!("a{copy}")));
    let declared = String::from_iter(
        names
            .iter()
            .map(|name| format!("unit {name} {{ {fields} }}\n")),
    );
    // Copies that fall due together queue in the order in which they stand, and units in that of
    // the text.
    let is_separable = count > 1 && standby.is_empty() && due.starts_with('1');
    let counted = format!("unit a {{ count: {count}; need: 1{standby}\n {fields} }}");
    Plant {
        counted: model(&["a".to_owned()], &counted),
        apart: is_separable.then(|| model(&names, &declared)),
    }
}
