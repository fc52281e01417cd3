//! `relc man`: one page for the program and all its commands.

use std::io;

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::Exit;
use super::output::print;

pub fn run() -> Result<(), Exit> {
    let mut command = super::Arguments::command().disable_help_subcommand(true);
    command.build();
    print(&page(&command).map_err(|_| Exit::Refused)?)
}

fn page(program: &Command) -> io::Result<String> {
    let man = Man::new(program.clone());
    let mut text = Vec::new();
    man.render_title(&mut text)?;
    man.render_name_section(&mut text)?;
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    let mut page = String::from_utf8_lossy(&text).into_owned();
    page += &closing_words(program, "SH");
    for command in program.get_subcommands().filter(|c| !c.is_hide_set()) {
        page += &section(command)?;
    }
    Ok(page)
}

/// What would be the command's own page, with its sections one level down.
fn section(command: &Command) -> io::Result<String> {
    let man = Man::new(command.clone());
    let mut text = Vec::new();
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    let title = format!("RELC {}", command.get_name().to_uppercase());
    let heading = Roff::new().control("SH", [title.as_str()]).to_roff();
    let body = String::from_utf8_lossy(&text).replace("\n.SH ", "\n.SS ");
    Ok(heading + &body + &closing_words(command, "SS"))
}

/// The examples after the help. A line that is not indented is a heading.
fn closing_words(command: &Command, level: &str) -> String {
    let words = command.get_after_help().map(ToString::to_string);
    let mut roff = Roff::new();
    for line in words.unwrap_or_default().lines().filter(|l| !l.is_empty()) {
        match line.strip_prefix("  ") {
            Some(line) => roff.control("nf", []).text([roman(line)]).control("fi", []),
            None => roff.control(level, [line.trim_end_matches(':').to_uppercase().as_str()]),
        };
    }
    roff.to_roff()
}
