//! The most that a model may ask of the front end. `docs/reference/limits.md` lists the same.

pub const FILE_BYTES: usize = 16 * 1024 * 1024;
/// Names, numbers and signs in a file.
pub const TOKENS: usize = 2_000_000;
/// The same in one declaration or field, all of which pest holds at once.
pub const TOKENS_IN_A_PIECE: usize = 1_000_000;
/// Characters in a name or a number.
pub const TOKEN_LENGTH: usize = 256;
pub const NESTING: usize = 256;
/// The largest power of a base unit in a dimension.
pub const EXPONENT: i32 = 60;
pub const MODES_OF_A_UNIT: usize = 256;
/// `like` multiplies modes, so the size of the file does not bound them.
pub const MODES: usize = 250_000;
/// Copies of a unit, members of a crew, parts in a store.
pub const COPIES: f64 = 1e6;
/// The distance from zero of either end of a variable's range.
pub const VARIABLE: f64 = 1e9;
/// Combinations in a sweep or a search.
pub const POINTS: usize = 1_000_000;
/// Occasions of an `every` within the time of a measure.
pub const OCCASIONS: f64 = 1e7;
/// Diagnostics shown for one file.
pub const DIAGNOSTICS: usize = 100;
/// Rows of a table or a sheet; as many as Excel has.
pub const TABLE_ROWS: usize = 1 << 20;
/// Columns beyond these are passed over; as many as Excel has.
pub const TABLE_COLUMNS: usize = 1 << 14;
/// Rows of a table times the columns that the model declares.
pub const TABLE_CELLS: usize = 10_000_000;
/// Rows in which the header of a table is looked for.
pub const HEADER_ROWS: usize = 1000;
/// All parts of a workbook, unpacked.
pub const WORKBOOK_BYTES: usize = 256 * 1024 * 1024;
/// A sheet as delimited text, and each part of a workbook that is no sheet.
pub const SHEET_BYTES: usize = 64 * 1024 * 1024;
/// Sheets in which a header is looked for, where none is named.
pub const SHEETS_SEARCHED: usize = 256;
/// The text of all tables of a model.
pub const BYTES_OF_ALL_TABLES: usize = 256 * 1024 * 1024;
/// The root and all that it imports. Together they may have `FILE_BYTES`.
pub const FILES: usize = 1000;
pub const TABLES_AND_QUANTITIES: usize = 2000;
/// Numbers in a range.
pub const RANGE: i64 = 1_000_000;
/// Declarations and arguments, with blocks and groups written out.
pub const FLAT_DECLARATIONS: usize = 500_000;
/// Names, numbers and operations in the same.
pub const FLAT_TERMS: usize = 5_000_000;
pub const FLAT_NESTING: usize = 2000;
/// These also count what is only worked out, such as a `where` for each row.
pub const FLATTENING_STEPS: usize = 60_000_000;
/// Elements in one Open-PSA file, and how deep they may be nested.
pub const TREE_ELEMENTS: usize = 1_000_000;
pub const TREE_NESTING: usize = 100;
