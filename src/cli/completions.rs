//! `relc completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::Exit;
use super::output::print;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell to write them for
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    // clap_complete panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    let mut command = super::Arguments::command();
    clap_complete::generate(arguments.shell, &mut command, "relc", &mut script);
    print(&String::from_utf8_lossy(&script))
}
