//! The examples that end `--help`, and go into the man page.

pub const PROGRAM: &str = "\
Examples:
  relc new plant.rel       write a commented model to start from
  relc run plant.rel       solve it
  relc report plant.rel    write plant.html, with charts and diagrams

Exit status:
  0  done
  1  the model is wrong, or cannot be solved
  2  wrong usage
  3  a `require` failed";

pub const RUN: &str = "\
Examples:
  relc run plant.rel --set \"pumps = 3\" --set \"price = 90 EUR / h\"
  relc run plant.rel --only spares --format csv > spares.csv
  relc run plant.rel --plot --watch";

pub const MERGE: &str = "\
Examples:
  relc run plant.rel --shard 1/2 > 1.shard
  relc run plant.rel --shard 2/2 > 2.shard
  relc merge *.shard";

pub const CHECK: &str = "\
Examples:
  relc check plant.rel
  relc check plant.rel --format json";

pub const GRAPH: &str = "\
Examples:
  relc graph plant.rel --format svg > states.svg
  relc graph plant.rel --set \"pumps = 3\" > states.dot
  relc graph plant.rel --blocks --fold north --format svg > blocks.svg";

pub const EXPORT: &str = "\
Examples:
  relc export plant.rel --to drn > plant.drn
  relc export plant.rel --to prism > plant.sm";

pub const IMPORT: &str = "\
Examples:
  relc import cooling.dft > cooling.rel
  relc import trees.xml data.xml --top core_damage > core.rel";

pub const EXPAND: &str = "\
Examples:
  relc expand plant.rel > flat.rel
  relc expand plant.rel --set \"pumps = 3\"";

pub const REPORT: &str = "\
Examples:
  relc report plant.rel
  relc report plant.rel --set \"pumps = 3\" -o three_pumps.html";

pub const FMT: &str = "\
Examples:
  relc fmt plant.rel
  relc fmt --check plant.rel";

pub const EXPLAIN: &str = "\
Examples:
  relc explain bare-time";

pub const NEW: &str = "\
Examples:
  relc new station.rel
  relc new plant.rel --from equipment.xlsx --sheet Units";

pub const COMPLETIONS: &str = "\
Examples:
  relc completions bash > ~/.local/share/bash-completion/completions/relc
  relc completions zsh > ~/.zfunc/_relc
  relc completions fish > ~/.config/fish/completions/relc.fish";

pub const MAN: &str = "\
Examples:
  relc man > ~/.local/share/man/man1/relc.1";

pub const LSP: &str = "\
Examples:
  relc lsp";
