//! `--params`: the values of params from a table that a spreadsheet has saved.

mod numbers;
mod sheet;
mod value;

use hashbrown::HashMap;

use super::Exit;
use super::load::Source;
use crate::check;
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::model::{Constants, Model, Settings};
use crate::syntax::normalise;
use numbers::Habits;
use sheet::{Row, Sheet};

const MOST_FAULTS: usize = 20;

pub fn apply(source: &Source, model: &Model, settings: &mut Settings) -> Result<(), Exit> {
    let faults = set_all(&source.text, model, settings).unwrap_or_else(|fault| vec![fault]);
    source.tell(&faults).map_err(|_| Exit::Usage)
}

fn set_all(
    text: &str,
    model: &Model,
    settings: &mut Settings,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let sheet = Sheet::read(text)?;
    let habits = Habits::of(
        sheet.rows.iter().map(|row| row.value.as_str()),
        sheet.delimiter,
    );
    let mut first_rows = HashMap::new();
    let mut faults = Vec::new();
    for row in sheet.rows.iter().filter(|row| !is_heading(row, model)) {
        let set = value::written(row, habits).and_then(|value| {
            let constants = Constants::new(model, settings.clone());
            let (param, value) = check::setting(model, &constants, &row.name, &value)?;
            settings.set(param, value);
            match first_rows.insert(param, row.number) {
                None => Ok(()),
                Some(first) => {
                    let message = format!("`{}` is set in row {first} already", excerpt(&row.name));
                    Err(Diagnostic::error(Code::Duplicate, None, message)
                        .help("keep one of the two rows"))
                }
            }
        });
        faults.extend(set.err().map(|fault| placed(&fault, row)));
        if faults.len() == MOST_FAULTS {
            break;
        }
    }
    if faults.is_empty() && first_rows.is_empty() {
        let warning = Diagnostic::warning(
            Code::MissingField,
            None,
            "the table of `--params` sets no param",
        );
        faults.push(warning.help("give each param a row under the header"));
    }
    Ok(faults)
}

/// A row with words in its first cell and no value, such as `Pumps` above the pumps' data.
fn is_heading(row: &Row, model: &Model) -> bool {
    row.value.is_empty() && row.unit.is_empty() && !row.name.contains(['=', ',', ';', '\t']) && {
        let name = normalise(&row.name);
        model.params.iter().all(|param| param.name.text != name)
    }
}

fn placed(fault: &Diagnostic, row: &Row) -> Diagnostic {
    let message = format!("row {}: {}", row.number, fault.message);
    let placed = Diagnostic::error(fault.code, row.span, message);
    let placed = fault.notes.iter().fold(placed, Diagnostic::note);
    match &fault.help {
        _ if row.name.contains('?') => {
            placed.help("a letter was lost in saving; save as \"CSV UTF-8\"")
        }
        Some(help) => placed.help(help),
        None => placed,
    }
}
