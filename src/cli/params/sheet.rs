//! Finds the header of a table, and gives the cells under `name`, `value` and `unit`.

use crate::diagnostic::{Code, Diagnostic, Span};

const DELIMITERS: [u8; 4] = *b",;\t|";
const HEADINGS: [&str; 3] = ["name", "value", "unit"];

pub struct Sheet {
    pub delimiter: u8,
    pub rows: Vec<Row>,
}

pub struct Row {
    /// As a spreadsheet counts them.
    pub number: usize,
    pub span: Span,
    pub name: String,
    pub value: String,
    pub unit: String,
    /// Whether it has cells beyond the header's, as a delimiter inside a value leaves.
    pub overflows: bool,
}

struct Record {
    number: usize,
    span: Span,
    cells: Vec<String>,
}

/// Without the spaces, invisible marks and text guards that spreadsheets leave.
fn cleaned(cell: &str) -> String {
    let is_blank =
        |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}');
    let cell = cell.trim_matches(is_blank);
    let cell = cell.strip_prefix(['\'', '=']).unwrap_or(cell);
    let unquoted = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    unquoted.unwrap_or(cell).trim_matches(is_blank).to_owned()
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    let mut reader = builder.from_reader(text.as_bytes());
    let (mut record, mut number, mut end) = (csv::StringRecord::new(), 0, 0);
    std::iter::from_fn(move || {
        reader
            .read_record(&mut record)
            .ok()
            .filter(|found| *found)?;
        // The reader passes over empty lines, which are rows all the same.
        let read = text.get(end..reader.position().byte() as usize)?;
        let breaks = &read[..read.len() - read.trim_start_matches(['\r', '\n']).len()];
        let passed = breaks
            .matches('\n')
            .count()
            .max(breaks.matches('\r').count());
        number += passed.max(1) + usize::from(end == 0 && passed > 0);
        let start = end + breaks.len();
        end = start + read.trim_matches(['\r', '\n']).len();
        Some(Record {
            number,
            span: Span::new(start, end),
            cells: record.iter().map(cleaned).collect(),
        })
    })
}

impl Record {
    fn places_of(&self, heading: &str) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(move |place| {
            let cell = self.cells[*place].to_ascii_lowercase();
            cell.strip_suffix('s').unwrap_or(&cell) == heading
        })
    }

    fn is_header(&self) -> bool {
        HEADINGS[..2]
            .iter()
            .all(|heading| self.places_of(heading).next().is_some())
    }

    fn cell(&self, place: Option<usize>) -> String {
        place
            .and_then(|place| self.cells.get(place))
            .cloned()
            .unwrap_or_default()
    }
}

impl Sheet {
    pub fn read(text: &str) -> Result<Sheet, Diagnostic> {
        let headers = DELIMITERS.into_iter().filter_map(|delimiter| {
            Some((records(text, delimiter).find(Record::is_header)?, delimiter))
        });
        let Some((header, delimiter)) = headers.min_by_key(|found| found.0.span.start) else {
            let message = "this table has no row with the headings `name` and `value`";
            return Err(
                Diagnostic::error(Code::MissingField, Span::default(), message)
                    .help("put a row such as `name,value,unit` above the params"),
            );
        };
        if let Some(twice) = HEADINGS
            .iter()
            .find(|heading| header.places_of(heading).count() > 1)
        {
            let message = format!("row {}: two columns are headed `{twice}`", header.number);
            return Err(Diagnostic::error(Code::Duplicate, header.span, message)
                .help("rename the one that is not meant"));
        }
        let [name, value, unit] = HEADINGS.map(|heading| header.places_of(heading).next());
        let mut rows = Vec::new();
        for record in records(text, delimiter).filter(|record| record.number > header.number) {
            let is_comment = record.cell(name).starts_with('#');
            if let Some(open) = unclosed_quote(&text[record.span.start..record.span.end], delimiter)
            {
                let message = format!("row {}: a quotation mark is never closed", record.number);
                let at = record.span.start + open;
                return Err(
                    Diagnostic::error(Code::Unbalanced, Span::new(at, at + 1), message)
                        .help("close it, or remove it"),
                );
            }
            let beyond = record.cells.get(header.cells.len()..).unwrap_or_default();
            let splits_digits = !beyond.is_empty()
                && record.cell(value).ends_with(|c: char| c.is_ascii_digit())
                && record
                    .cell(value.map(|place| place + 1))
                    .parse::<u64>()
                    .is_ok();
            let row = Row {
                number: record.number,
                span: record.span,
                name: record.cell(name),
                value: record.cell(value),
                unit: record.cell(unit),
                overflows: delimiter == b','
                    && (splits_digits || beyond.iter().any(|cell| !cell.is_empty())),
            };
            let is_empty = row.name.is_empty() && row.value.is_empty();
            if !(is_empty || is_comment || record.is_header()) {
                rows.push(row);
            }
        }
        Ok(Sheet { delimiter, rows })
    }
}

/// Where a quoted cell starts that runs to the end of the file, and so hides the rows after it.
fn unclosed_quote(row: &str, delimiter: u8) -> Option<usize> {
    let (mut open, mut may_open) = (None, true);
    for (place, byte) in row.bytes().enumerate() {
        (open, may_open) = match (open, byte) {
            (Some(_), b'"') => (None, true),
            (None, b'"') if may_open => (Some(place), false),
            _ => (open, byte == delimiter),
        };
    }
    open
}
