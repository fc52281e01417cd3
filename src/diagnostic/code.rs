//! The stable name of each kind of diagnostic.

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    // Reading and checking.
    // Follows from an error already reported, and is never shown.
    Echo = "echo",
    NotANumber = "not-a-number",
    InvalidValue = "invalid-value",
    Limit = "limit",

    // Exploring.
    OutOfRange = "out-of-range",
    ConflictingEffects = "conflicting-effects",
    ConflictingArcs = "conflicting-arcs",
    ImmediateLoop = "immediate-loop",
    UnsettledRunning = "unsettled-running",
    TooManyStates = "too-many-states",
    UnreachableState = "unreachable-state",
    NeverFires = "never-fires",
    NeverCalled = "never-called",
    NeverFails = "never-fails",

    // Solving.
    Unsupported = "unsupported",
    OutOfReach = "out-of-reach",
    NoBreakEven = "no-break-even",
    Undecided = "undecided",

    // Files and options.
    Unreadable = "unreadable",
    Usage = "usage",
}
