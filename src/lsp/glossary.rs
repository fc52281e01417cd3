//! One sentence on each word of the language, for hover and completion.

use super::symbols::Kind;

pub type Table = &'static [(&'static str, &'static str)];

pub fn look_up(table: Table, word: &str) -> Option<&'static str> {
    Some(table.iter().find(|entry| entry.0 == word)?.1)
}

#[rustfmt::skip]
pub const KEYWORDS: Table = &[
    ("param", "A constant that `--set`, `with`, sweeps and searches can replace."),
    ("let", "A name for any expression, also one that depends on the state."),
    ("up", "When the system works. Without this line, every unit and block must be up."),
    ("unit", "Identical copies of a piece of equipment, with how they fail and are repaired."),
    ("crew", "The people who repair. A job takes one member."),
    ("store", "Spare parts. It starts full, and each failure that needs a part orders one."),
    ("tank", "A tank or a battery: a level that moves at `flow`, and stops at zero and at `size`."),
    ("machine", "A state diagram. It starts in its first state."),
    ("var", "A whole number in a range, or a `bool`, that events change."),
    ("event", "Something that happens after a time or on an occurrence, and changes the state."),
    ("revenue", "Money that comes in: as a flow, `per` occurrence, or `once`."),
    ("cost", "Money that goes out: as a flow, `per` occurrence, or `once`."),
    ("measure", "A result to work out."),
    ("sweep", "A table of measures for every combination of some params."),
    ("optimize", "A search for the values of params at which a measure is best."),
    ("require", "A condition on measures. `relc run` exits with 3 where it fails."),
    ("system", "A design with arguments. It has no equipment until a `block` installs it."),
    ("block", "One installation of a system, with equipment of its own. Its name is the condition that it is up."),
    ("table", "The rows of a CSV file or a workbook. Each line names a column and says what it holds."),
    ("import", "Adds the declarations of another file. The path starts from the folder of this one."),
    ("quantity", "A measurement unit of the model's own: a new dimension, or an amount of another."),
    ("for", "One value for each member of a table, a group or a range: `sum(t.output for t in trains)`."),
    ("where", "Keeps the members of a set for which a constant condition holds."),
    ("from", "The file of a table, or the heading of a column where that is not its name."),
    ("sheet", "The sheet of the workbook that holds the table."),
    ("key", "Text that differs from row to row. It picks a row and names its results: `pump[\"P-101\"]`."),
    ("text", "A column of text, which can only be compared."),
    ("number", "A column of plain numbers."),
    ("bool", "Either true or false."),
    ("mode", "One way in which a unit fails."),
    ("service", "Planned work on each copy of a unit. The copy works on until the job starts."),
    ("clock", "A timing that several arcs share. It runs on while one of them is possible."),
    ("vary", "A param and its values: a list, `a to b step c`, or `logspace(...)`."),
    ("like", "Starts from the fields and modes of another unit."),
    ("while", "Pauses a clock, or stops a flow of money, while the condition is false."),
    ("when", "Lets a repair start, or an arc fire, only if the condition holds."),
    ("with", "The value with some params replaced: `A with pumps = 3`."),
    ("as", "The unit in which a measure is shown: `as h / year`."),
    ("per", "The amount falls due at each occurrence: `per pump.failure`."),
    ("once", "The amount falls due at time zero."),
    ("in", "Whether a machine is in one of some states: `line in [good, worn]`. After a new name, the set that it runs over."),
];

#[rustfmt::skip]
pub const FIELDS: Table = &[
    ("count", "The number of copies. Default 1."),
    ("need", "The healthy copies needed for the unit to be up."),
    ("standby", "How an idle copy ages: `cold`, `warm(f)` or `hot`."),
    ("running", "At most this many healthy copies run; the others idle."),
    ("crew", "The crew that repairs, or a number for a crew that serves this unit alone."),
    ("priority", "For crews that order by it: higher goes first. Default 0."),
    ("failure", "The rate of failure of each copy, or the distribution of its life."),
    ("on_demand", "The chance that an idle copy fails when it is called to run."),
    ("repair", "The rate of repair, or the distribution of its length. Without it the failure is for good."),
    ("spare", "The store that the repair needs a part from."),
    ("renews", "What the work makes as new: `all` modes of the copy (default), this `mode`, `none`, or a share of its age."),
    ("test", "The timing of the tests. The failure stays hidden until one finds it."),
    ("common_cause", "The beta factor: the share of the rate, or of the chance on demand, that fails all copies at once."),
    ("age", "The age of each copy at time zero, in all its modes and services."),
    ("at_start", "The chance that a copy is failed in this way at time zero."),
    ("delay", "The timing of mobilisation or travel. It takes no crew, and the job queues after it."),
    ("due", "When the service falls due: after a running time, or with `every` by the calendar."),
    ("takes", "The timing of the service's work. With `when c`, it does not start while `c` is false."),
    ("size", "The members of a crew, the parts in a full store, or what a full tank holds."),
    ("start", "The level of the tank at time zero. Without it the tank starts full."),
    ("flow", "The rate at which the level rises: all that is offered, less all that is wanted."),
    ("order", "Which job goes first: `fifo` (default), `priority` or `preemptive`."),
    ("restock", "The timing with which each ordered part comes."),
    ("states", "The states of the machine. It starts in the first."),
    ("when", "The event is possible only while this holds."),
    ("after", "The timing of the event, counted from when it becomes possible."),
    ("on", "Fires the event straight after each occurrence of this."),
    ("do", "The effects. All of them read the state before the event."),
    ("show", "The columns of the table."),
    ("maximize", "What to make as large as possible."),
    ("minimize", "What to make as small as possible."),
    ("subject_to", "Conditions that the best choice must meet."),
];

#[rustfmt::skip]
pub const CONSTANTS: Table = &[
    ("immediately", "Takes no time: `fixed(0 h)`."),
    ("cold", "An idle copy does not age."),
    ("hot", "An idle copy ages as a running one does."),
    ("fifo", "First come, first served."),
    ("priority", "The highest priority goes first, but a started job is finished."),
    ("preemptive", "A higher priority displaces a started job, which keeps its progress."),
    ("all", "The repair makes the copy as new in all its modes."),
    ("none", "The copy comes back as old as it was."),
    ("mode", "The repair renews this mode alone; the others keep their age."),
];

#[rustfmt::skip]
pub const FUNCTIONS: Table = &[
    ("sum", "The sum over a set; of an empty one, zero."),
    ("all", "Whether the condition holds for every member of a set. It does for an empty one."),
    ("any", "Whether the condition holds for some member of a set."),
    ("min", "The least of its arguments, or of `value for x in SET`."),
    ("max", "The greatest of its arguments, or of `value for x in SET`."),
    ("abs", "The absolute value."),
    ("floor", "Rounds down to a whole number."),
    ("ceil", "Rounds up to a whole number."),
    ("round", "Rounds to the nearest whole number."),
    ("sqrt", "The square root."),
    ("exp", "The exponential function."),
    ("ln", "The natural logarithm."),
    ("log10", "The logarithm to base 10."),
    ("at_least", "Whether `k` or more of the conditions hold. They may be `condition for x in SET`."),
    ("chance", "An independent draw that is true with probability `p`."),
    ("during", "Holds from `from` up to `to` in each period, as a shift does; only once without `every`."),
    ("profile", "Takes its values in turn from time zero, each for the time `each`, and then starts again."),
    ("entering", "Occurs each time the condition goes from false to true."),
    ("logspace", "Points at equal ratios, with both ends."),
    ("warm", "An idle copy ages at `f` times the pace of a running one."),
    ("exponential", "A time without memory: a constant rate."),
    ("fixed", "Always the same time."),
    ("erlang", "The sum of `k` equal exponential stages."),
    ("gamma", "A gamma-distributed time."),
    ("weibull", "A Weibull time, after `location` if given. A shape above 1 means wear, and one below 1 early failures."),
    ("normal", "A normal time, given that it is above zero. `mean` and `sd` are those before that cut."),
    ("lognormal", "A time whose logarithm is normal; `sigma` is the deviation of the logarithm."),
    ("uniform", "Any time between `min` and `max`, all equally likely."),
    ("triangular", "A time between `min` and `max`, most likely near `mode`."),
    ("every", "Follows the calendar: at `first` (default: one period), and each period after it."),
    ("mean", "The average of `x`: in the long run, at a time, or from 0 to a time."),
    ("total", "The expected integral of `x`, to a time or until a condition first holds."),
    ("time_to", "The mean time until the condition first holds."),
    ("reached", "The probability that the condition holds at some time: ever, or by `t`."),
    ("frequency", "Occurrences per time in the long run."),
    ("count", "The expected number of occurrences from 0 to `t`."),
    ("availability", "The probability that the system is up: `mean(up, ...)`."),
    ("unavailability", "The probability that the system is down: `mean(not up, ...)`."),
    ("mttf", "The mean time to the first failure of the system: `time_to(not up)`."),
    ("unreliability", "The probability that the system has failed by `t`."),
    ("reliability", "The probability that the system has not failed by `t`."),
    ("profit", "Revenue less cost: per time in the long run, or in all from 0 to `t`."),
    ("npv", "Net present value: the profit to `t`, with year `k` divided by `(1 + r)^k`."),
    ("irr", "Internal rate of return: the discount rate at which the net present value to `t` is zero."),
    ("payback", "The time after which the expected profit, discounted or not, has made up for the outlay."),
    ("levelised_cost", "The discounted cost to `t` for each discounted unit of the output `x`."),
    ("levelized_cost", "Another spelling of `levelised_cost`."),
    ("uncertain", "A param that is known only by its distribution. A plain run uses its central value."),
    ("break_even", "The value of param `p`, between `a` and `b`, at which `m` is zero."),
    ("derivative", "The rate of change of `m` with param `p`."),
    ("if_perfect", "`m` in a plant whose named units, modes, blocks or groups never fail."),
    ("percentile", "The least value that `m`, in one history, stays at or below with a chance of at least `p`."),
    ("probability", "The chance that a condition on the measures of one history holds."),
    ("tail_mean", "The mean of the percentiles of `m` below or above the one at `p`."),
];

/// What may follow a `.`, other than a declared name.
pub struct Member {
    pub of: Kind,
    pub name: &'static str,
    /// It is something that happens, and not a value.
    pub is_counted: bool,
    pub meaning: &'static str,
}

const fn reading(of: Kind, name: &'static str, meaning: &'static str) -> Member {
    Member {
        of,
        name,
        is_counted: false,
        meaning,
    }
}

const fn occurrence(of: Kind, name: &'static str, meaning: &'static str) -> Member {
    Member {
        of,
        name,
        is_counted: true,
        meaning,
    }
}

#[rustfmt::skip]
pub const MEMBERS: &[Member] = &[
    reading(Kind::Unit, "healthy", "The number of copies that have not failed."),
    reading(Kind::Unit, "running", "The number of copies that run."),
    reading(Kind::Unit, "failed", "The number of copies that have failed."),
    reading(Kind::Unit, "repairing", "The number of copies with a repair under way."),
    occurrence(Kind::Unit, "failure", "Occurs each time a copy fails."),
    occurrence(Kind::Unit, "repair", "Occurs each time the repair of a copy ends."),
    occurrence(Kind::Unit, "test", "Occurs at each test."),
    reading(Kind::Mode, "failed", "The number of copies that have failed in this mode."),
    reading(Kind::Mode, "repairing", "The number of copies with a repair of this mode under way."),
    occurrence(Kind::Mode, "failure", "Occurs each time a copy fails in this mode."),
    occurrence(Kind::Mode, "repair", "Occurs each time a repair of this mode ends."),
    occurrence(Kind::Mode, "test", "Occurs at each test for this mode."),
    occurrence(Kind::Service, "done", "Occurs each time this service of a copy ends."),
    reading(Kind::Crew, "busy", "The number of members who have a job."),
    reading(Kind::Crew, "waiting", "The number of jobs in the queue."),
    occurrence(Kind::Crew, "visit", "Occurs each time the crew goes from wholly idle to busy."),
    reading(Kind::Store, "on_hand", "The number of parts on the shelf."),
    reading(Kind::Store, "waiting", "The number of failures that wait for a part."),
    occurrence(Kind::Store, "order", "Occurs each time a part is ordered."),
    reading(Kind::Tank, "empty", "Whether the level is zero and the flow is not positive."),
    reading(Kind::Tank, "full", "Whether the level is at `size` and the flow is not negative."),
    reading(Kind::Tank, "level", "What the tank holds. Only measures and money read it, as a term with a constant factor."),
];

#[cfg(test)]
mod tests {
    use super::super::lexicon;
    use super::*;
    use crate::syntax::vocabulary::DECLARATIONS;

    #[test]
    fn every_declaration_field_and_function_is_explained() {
        let fields = lexicon::BLOCKS.iter().flat_map(|block| block.1);
        let classes: [(&str, Table, Vec<&str>); 3] = [
            ("KEYWORDS", KEYWORDS, DECLARATIONS.map(|d| d.0).to_vec()),
            ("FIELDS", FIELDS, fields.copied().collect()),
            ("FUNCTIONS", FUNCTIONS, lexicon::FUNCTIONS.clone()),
        ];
        for (name, table, mut words) in classes {
            words.retain(|word| look_up(table, word).is_none());
            assert!(
                words.is_empty(),
                "add a sentence on each of {words:?} to {name} in src/lsp/glossary.rs"
            );
        }
    }
}
