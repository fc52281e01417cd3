//! `relc lsp`

use std::io::{self, BufReader, IsTerminal};

use super::Exit;
use super::output::tell;
use crate::lsp::{Ending, serve};

#[derive(clap::Args)]
pub struct Arguments {
    /// Speak over standard input and output, as it always does; some editors pass this
    #[arg(long)]
    stdio: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    if !arguments.stdio && io::stdin().is_terminal() {
        tell("relc lsp waits for an editor on standard input; press Ctrl-C to stop it\n");
    }
    match serve(BufReader::new(io::stdin()), io::stdout()) {
        Ok(Ending::Orderly) => Ok(()),
        Ok(Ending::Abrupt) => Err(Exit::Refused),
        Err(fault) => {
            tell(&format!("relc lsp lost its editor: {fault}\n"));
            Err(Exit::Refused)
        }
    }
}
