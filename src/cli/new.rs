//! `relc new`

use std::path::{Path, PathBuf};

use super::output::{print, tell};
use super::{Exit, files};

const STARTER: &str = include_str!("starter.rel");

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write; `.rel` is added to a bare name, and `-` is standard output
    #[arg(default_value = "plant.rel")]
    file: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let mut path = arguments.file.clone();
    if path == Path::new("-") {
        return print(STARTER);
    }
    if path.extension().is_none() {
        path.set_extension("rel");
    }
    files::create(&path, STARTER.as_bytes()).map_err(|error| files::cannot_write(&path, &error))?;
    let name = path.display();
    tell(&format!(
        "wrote {name}\nsolve it with `relc run {name}`, or see it with `relc report {name}`\n"
    ));
    Ok(())
}
