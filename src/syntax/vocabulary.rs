//! The words of the language.

/// Words that are never names. `up` and the measurement units are reserved too, but a state or a
/// mode may have their names.
pub const RESERVED: [&str; 17] = [
    "and", "or", "not", "if", "then", "else", "while", "when", "with", "in", "as", "per", "once",
    "to", "step", "true", "false",
];

/// The words that start a declaration, each with an example.
pub const DECLARATIONS: [(&str, &str); 21] = [
    ("param", "param pumps = 2"),
    ("let", "let idle = pump.healthy - pump.running"),
    ("up", "up = boiler and pump"),
    ("unit", "unit pump { failure: 1 / year }"),
    ("crew", "crew fitters { size: 2 }"),
    ("store", "store seals { size: 2; restock: fixed(1 week) }"),
    (
        "tank",
        "tank buffer { size: 600 m3; flow: supply - demand }",
    ),
    ("machine", "machine line { states: good, worn }"),
    ("var", "var stock: 0 to 3 = 3"),
    ("event", "event use { after: 1 / day; do: stock = 0 }"),
    ("revenue", "revenue power: 500 EUR / h while up"),
    ("cost", "cost call_out: 400 EUR per fitters.visit"),
    ("measure", "measure A = availability()"),
    ("sweep", "sweep sizes { vary pumps: [1, 2]; show: A }"),
    ("optimize", "optimize best { maximize: A; vary n: [1, 2] }"),
    ("require", "require safe: unavailability() < 1e-3"),
    ("system", "system skid(λ) { unit pump { failure: λ } }"),
    ("block", "block north = skid(λ: 2 / year)"),
    (
        "table",
        "table fleet from \"fleet.csv\" { tag: key; mttr: h }",
    ),
    ("import", "import \"lib/pumps.rel\""),
    ("quantity", "quantity crate = 24 bottle"),
];

/// Whether this word starts a declaration that no system can hold.
pub fn is_top_level_only(keyword: &str) -> bool {
    matches!(
        keyword,
        "param"
            | "measure"
            | "sweep"
            | "optimize"
            | "require"
            | "system"
            | "table"
            | "import"
            | "quantity"
    )
}

/// The fields that take words of their own, which no declared name hides.
pub const FIELD_WORDS: [(&str, &[&str]); 3] = [
    ("standby", &["cold", "hot"]),
    ("order", &["fifo", "priority", "preemptive"]),
    ("renews", &["all", "mode", "none"]),
];

pub fn is_field_word(word: &str) -> bool {
    FIELD_WORDS.iter().any(|field| field.1.contains(&word))
}

pub const UNIT_READINGS: [&str; 4] = ["healthy", "running", "failed", "repairing"];
pub const UNIT_OCCURRENCES: [&str; 3] = ["failure", "repair", "test"];

/// Whether every unit has a member of this name, so that no mode can take it.
pub fn is_unit_member(word: &str) -> bool {
    UNIT_READINGS.contains(&word) || UNIT_OCCURRENCES.contains(&word)
}

pub const UNIT_FIELDS: [&str; 16] = [
    "count",
    "need",
    "standby",
    "running",
    "crew",
    "priority",
    "failure",
    "on_demand",
    "repair",
    "spare",
    "renews",
    "test",
    "common_cause",
    "age",
    "at_start",
    "delay",
];
pub const MODE_FIELDS: [&str; 11] = [
    "failure",
    "on_demand",
    "repair",
    "spare",
    "renews",
    "test",
    "common_cause",
    "crew",
    "priority",
    "at_start",
    "delay",
];
pub const SERVICE_FIELDS: [&str; 5] = ["due", "takes", "crew", "priority", "renews"];
pub const CREW_FIELDS: [&str; 2] = ["size", "order"];
pub const STORE_FIELDS: [&str; 2] = ["size", "restock"];
pub const TANK_FIELDS: [&str; 3] = ["size", "start", "flow"];
pub const TANK_READINGS: [&str; 3] = ["empty", "full", "level"];
pub const MACHINE_FIELDS: [&str; 1] = ["states"];
pub const EVENT_FIELDS: [&str; 4] = ["when", "after", "on", "do"];
pub const SWEEP_FIELDS: [&str; 1] = ["show"];
pub const SEARCH_FIELDS: [&str; 3] = ["maximize", "minimize", "subject_to"];

/// An example of the declaration that starts with this word.
pub fn example_of(keyword: &str) -> Option<&'static str> {
    let entry = DECLARATIONS.iter().find(|entry| entry.0 == keyword)?;
    Some(entry.1)
}

/// How a declaration or an item is written. It holds no figure, so it cannot be pasted for a model.
pub fn form_of(keyword: &str) -> &'static str {
    match keyword {
        "param" => "param NAME = VALUE",
        "let" => "let NAME = VALUE",
        "up" => "up = CONDITION",
        "unit" => "unit NAME { failure: RATE }",
        "crew" => "crew NAME { size: NUMBER }",
        "store" => "store NAME { size: NUMBER; restock: TIMING }",
        "tank" => "tank NAME { size: AMOUNT; flow: INFLOW - OUTFLOW }",
        "machine" => "machine NAME { states: STATE, STATE }",
        "var" => "var NAME: LEAST to MOST = FIRST` or `var NAME: bool = FIRST",
        "event" => "event NAME { after: TIMING; do: EFFECT }",
        "revenue" => "revenue NAME: AMOUNT",
        "cost" => "cost NAME: AMOUNT",
        "measure" => "measure NAME = VALUE",
        "sweep" => "sweep NAME { vary PARAM: VALUES; show: MEASURE }",
        "optimize" => "optimize NAME { maximize: MEASURE; vary PARAM: VALUES }",
        "require" => "require NAME: CONDITION",
        "system" => "system NAME(ARGUMENT, ARGUMENT = DEFAULT) { DECLARATIONS }",
        "block" => "block NAME = SYSTEM(ARGUMENT: VALUE)",
        "table" => "table NAME from \"FILE\" { COLUMN: KIND }",
        "import" => "import \"FILE\"",
        "quantity" => "quantity NAME` or `quantity NAME = AMOUNT",
        "mode" => "mode NAME { failure: RATE }",
        "service" => "service NAME { due: TIMING; takes: TIMING }",
        "clock" => "clock NAME: TIMING { STATE -> STATE }",
        "vary" => "vary PARAM: FIRST to LAST step SIZE",
        "do" => "do: VARIABLE = VALUE, if CONDITION then VARIABLE = VALUE",
        _ => "STATE -> STATE: TIMING",
    }
}
